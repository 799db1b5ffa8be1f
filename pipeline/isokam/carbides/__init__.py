"""Find carbides, in a map or in a micrograph, and measure them."""
