"""From a draft to a map: lattice, angles and phases."""
