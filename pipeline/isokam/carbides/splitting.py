"""Cut regions at their necks: a watershed of the thickness, for either lattice."""

from dataclasses import dataclass

import numpy as np

from isokam.carbides.moments import renumber
from isokam.maps.filters import smooth
from isokam.maps.kernel import half_kernel, pair_windows
from isokam.maps.neighbours import distance_um
from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Floats, Ints, Mask

# A neck is narrower than this share of the smaller part, and by more than a raster's roughness.
_NECK_SHARE = 0.8
_ROUGHNESS_PX = 0.2


@dataclass(frozen=True, eq=False)
class Pieces:
    """Labels from 1, and for each label (0 too) the flat index of its thickest point."""

    labels: Ints
    summit: Ints

    @property
    def count(self) -> int:
        return len(self.summit) - 1


def thickness_px(mask: Mask, lattice: Lattice) -> Floats:
    """The distance to the nearest point outside the mask, smoothed to even out the raster."""
    distance_px = distance_um(~mask, lattice) / lattice.step_x_um
    # Nothing is known beyond the edge, so a line along it must not seem twice as thick.
    for axis, step_px in enumerate((lattice.step_y_um / lattice.step_x_um, 1.0)):
        steps = np.arange(1, mask.shape[axis] + 1, dtype=np.float32)
        to_edge_px = np.minimum(steps, steps[::-1]) * step_px
        np.minimum(distance_px, np.expand_dims(to_edge_px, 1 - axis), out=distance_px)
    return smooth(distance_px, lattice, 0.7)


def split(labels: Ints, thickness: Floats, lattice: Lattice) -> Pieces:
    """Divide each label among the summits of ``thickness`` that a neck parts."""
    basins, summit = _basins(labels, thickness, lattice)
    height = thickness.ravel()[summit].tolist()
    owner = list(range(len(summit)))

    def root(basin: int) -> int:
        while owner[basin] != basin:
            owner[basin] = owner[owner[basin]]
            basin = owner[basin]
        return basin

    for one, other, neck in passes(basins, labels, thickness, lattice):
        lower, higher = sorted((root(one), root(other)), key=height.__getitem__)
        if neck > min(_NECK_SHARE * height[lower], height[lower] - _ROUGHNESS_PX):
            owner[lower] = higher
    kept, new_label = np.unique([root(basin) for basin in range(len(owner))], return_inverse=True)
    return Pieces(renumber(basins, new_label.astype(np.int32)), summit[kept])


def _basins(labels: Ints, thickness: Floats, lattice: Lattice) -> tuple[Ints, Ints]:
    """Send each labelled point uphill within its label, and number the summits reached."""
    flat = np.flatnonzero(labels)
    number = np.zeros(labels.shape, dtype=np.int32)
    number.ravel()[flat] = np.arange(1, len(flat) + 1)
    uphill, steepest = number.copy(), np.zeros(labels.shape, dtype=np.float32)
    for offset in half_kernel(lattice):
        run = offset.length_um(lattice) / lattice.step_x_um
        for one, other in pair_windows(lattice, [offset]):
            same = (labels[one] == labels[other]) & (labels[one] > 0)
            rise = (thickness[other] - thickness[one]) / run
            for here, there, gain in ((one, other, rise), (other, one, -rise)):
                better = same & (gain > steepest[here])
                np.copyto(uphill[here], number[there], where=better)
                np.copyto(steepest[here], gain, where=better)
    target = np.concatenate([[0], uphill.ravel()[flat]])
    while not np.array_equal(further := target[target], target):
        target = further
    summits, basin = np.unique(target, return_inverse=True)
    return renumber(number, basin.astype(np.int32)), np.concatenate([[0], flat])[summits]


def passes(
    basins: Ints, labels: Ints, thickness: Floats, lattice: Lattice
) -> list[tuple[int, int, float]]:
    """The highest crossing between each two basins of one label, highest first."""
    keys, necks = [np.zeros(0, dtype=np.int64)], [np.zeros(0, dtype=np.float32)]
    for here, there in pair_windows(lattice, half_kernel(lattice)):
        meet = (labels[here] == labels[there]) & (basins[here] != basins[there])
        low, high = np.sort([basins[here][meet], basins[there][meet]], axis=0).astype(np.int64)
        keys.append(low << 32 | high)
        necks.append(np.minimum(thickness[here][meet], thickness[there][meet]))
    key, neck = np.concatenate(keys), np.concatenate(necks)
    order = np.argsort(-neck, kind="stable")
    order = order[np.sort(np.unique(key[order], return_index=True)[1])]
    one, other = np.divmod(key[order], 1 << 32)
    return list(zip(one.tolist(), other.tolist(), neck[order].tolist(), strict=True))
