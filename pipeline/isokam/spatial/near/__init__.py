"""Is the lattice more curved next to carbides than at like points further off? It needs no grid.

`points` describes each matrix point, `sums` reduces the points to a matrix for each carbide, and
`evidence` and `excess` read the test and the size of the effect from those matrices.
"""
