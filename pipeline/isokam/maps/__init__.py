"""KAM, grains and GND density, computed on the map's own lattice."""
