"""Tests and intervals that respect the positions of the squares."""
