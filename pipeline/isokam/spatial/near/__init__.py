"""What is different next to the carbides? None of this needs a grid.

`tiles` cuts the map up, and `sums` reduces each tile to a few numbers for each carbide. From those
come the two tests of rotation (`lobes`, checked by `bands`, and `winding`), their pictures
(`stack`), and two measurements of KAM (`kam_means` and `excess`). Both tests check what they find
with the mask `moved`.
"""
