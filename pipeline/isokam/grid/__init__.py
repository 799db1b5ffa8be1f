"""Squares over a map, and groups of squares by count."""
