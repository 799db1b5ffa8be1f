"""What is different next to the carbides? None of this needs a grid.

`tiles` cuts the map up, and `sums` reduces each tile to a few numbers for each carbide. From
those come the curvature test (`points`, `evidence`), the size of the excess (`excess`), the
rotation pattern (`lobes`, `pattern`) and the plain means of KAM (`kam_means`).
"""
