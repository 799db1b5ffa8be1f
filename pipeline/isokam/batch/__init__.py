"""Many maps in one command: which they are, who analyses them, and how they compare."""
