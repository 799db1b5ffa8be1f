"""One module a format, and each vendor's rules."""
