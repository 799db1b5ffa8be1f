"""Charts and maps as plain data, and drawn by Matplotlib."""
