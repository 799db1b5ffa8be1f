"""The Python interface, which `isokam` exports."""
