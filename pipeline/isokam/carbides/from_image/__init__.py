"""Carbides from a micrograph or a mask."""
