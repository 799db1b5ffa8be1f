"""The release number."""

__version__ = "0.16.0"
