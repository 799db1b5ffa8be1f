"""The controls of the five steps."""
