"""Text, rows, columns, binary records and HDF5 access."""
