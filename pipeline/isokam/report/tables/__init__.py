"""Tables as plain data, and as CSV and LaTeX."""
