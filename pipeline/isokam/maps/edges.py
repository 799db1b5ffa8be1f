"""The rotation from each point to the next, along the edges of the scan grid."""

from typing import NamedTuple, TypeAlias

import numpy as np

from isokam.maps.kernel import Offset, edge_offsets, pair_windows
from isokam.maps.misorientation import Patch
from isokam.support.arrays import Floats, Mask

_MAX_EDGE_DEG = 5.0


class EdgeSet(NamedTuple):
    """Which points have an edge to one neighbour, and its rotation vector (3, rows, cols)."""

    exists: Mask
    turn_deg: Floats

    @property
    def squared_deg2(self) -> Floats:
        return np.asarray(np.einsum("qij,qij->ij", self.turn_deg, self.turn_deg))


Edges: TypeAlias = dict[Offset, EdgeSet]


def edges_of(patch: Patch) -> Edges:
    """Those between points of one phase that turn by 5° at most."""
    edges, lattice = {}, patch.lattice
    for offset in edge_offsets(lattice):
        exists = np.zeros(lattice.shape, dtype=bool)
        turn_deg = np.zeros((3, *lattice.shape), dtype=np.float32)
        for here, there in pair_windows(lattice, [offset]):
            exists[here], turn_deg[:, *here] = patch.turns_deg(here, there, _MAX_EDGE_DEG)
        edges[offset] = EdgeSet(exists, turn_deg)
    return edges
