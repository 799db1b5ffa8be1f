"""Frozen records of what a run found, and the one codec between them and results.json."""
