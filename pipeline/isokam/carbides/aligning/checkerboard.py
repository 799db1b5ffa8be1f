"""An aligned picture as it lies on the map, for the eye to check."""

import numpy as np

from isokam.carbides.aligning.features import MapPictures, averaged, resampled
from isokam.carbides.aligning.placement import Transform
from isokam.carbides.moments import bands
from isokam.support.arrays import Floats

_SQUARES_A_SIDE = 8


def on_lattice(grey: Floats, transform: Transform) -> Floats:
    """The picture's grey level at each map point; NaN where it does not reach."""
    lattice = transform.lattice
    aligned, reduced = np.empty(lattice.shape, dtype=np.float32), averaged(grey, transform, 1.0)
    for band in bands(lattice.shape):
        values, covered = resampled(reduced, transform.points_in_picture(band), grey.shape)
        aligned[band] = np.where(covered, values, np.nan)
    return aligned


def checkerboard(aligned: Floats, of_map: MapPictures) -> Floats | None:
    """Squares of both in turn, in like shades: the map's are inverted if the picture's are."""
    covered = np.isfinite(aligned)
    if not of_map.pictures or not covered.any():
        return None
    picture, own = (
        (values - values[covered].mean()) / (values[covered].std() or 1)
        for values in (aligned, of_map.pictures[0])
    )
    own *= -1 if (picture * own)[covered].sum() < 0 else 1
    side = max(1, round(np.sqrt(aligned.size) / _SQUARES_A_SIDE))
    rows, cols = np.ogrid[: len(aligned), : aligned.shape[1]]
    return np.asarray(np.where((rows // side + cols // side) % 2, own, picture))
