"""Carbides that a map itself shows."""
