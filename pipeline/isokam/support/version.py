"""The release number."""

__version__ = "0.15.0"
