"""From the network's scores to separate spots, each with the sensitivity that would accept it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, special
from skimage.segmentation import watershed

from isokam.carbides.from_image.films import find_films
from isokam.carbides.from_image.lettering import find_lettering
from isokam.carbides.moments import areas_px, keep_only, means
from isokam.maps.morphology import any_of, fill_holes, spread
from isokam.maps.neighbours import label_regions
from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Floats, Ints, Mask

# In log odds: the least for a particle's edge, for a likely core and for a doubtful one.
_OUTLINE, _LIKELY, _DOUBTFUL = -0.5, 0.0, -2.5
# What doubling the sensitivity takes off the sureness that a particle needs. At 1 that is zero.
_PER_DOUBLING = 1.5
_PER_DOUBLED_AREA, _PER_HALVED_AREA = 0.3, 0.3
_FOR_FULL_CONTRAST = 0.3
# Below this area, being smaller still is not held against a spot.
_SHAPELESS_PX = 8
_OVERALL_PX, _OVERALL_CUT = 100, 0.8
_CLEAR, _ENOUGH_CLEAR = 2.5, 10
# A particle has this share of the median one's contrast. Those many times as large are another
# population: they neither set that measure nor have to meet it.
_FAINTEST = 0.6
_MUCH_LARGER = 10
_PEAK_SIGMA_PX = 0.7


@dataclass(frozen=True, eq=False)
class Spots:
    """Entry i is label i + 1.

    ``sureness`` is the network's, in log odds, and ``share`` the contrast over the usual one.
    No spot lies in ``films``.
    """

    labels: Ints
    area_px: Ints
    sureness: Floats
    share: Floats
    films: Mask
    printed: Mask

    @property
    def needs(self) -> Floats:
        """The lowest sensitivity at which each is a particle."""
        doubt = np.exp2(-self.sureness / _PER_DOUBLING)
        return np.asarray(np.maximum(doubt, _FAINTEST / self.share))

    def without(self, hidden: Mask) -> "Spots":
        """A spot that is mostly hidden is none."""
        is_hidden = means(hidden, self.labels, len(self.share)) > 0.5
        labels, sureness = self.labels * ~hidden, np.where(is_hidden, -50, self.sureness)
        return replace(self, labels=labels, sureness=sureness, films=self.films & ~hidden)

    @property
    def evidence(self) -> float:
        """How much speaks for particles of this shade: their outlines' length, if they are sure."""
        return float(np.sqrt(self.area_px) @ np.clip(self.sureness, 0, 3))


def find_spots(logits: Floats, grey: Floats, lattice: Lattice) -> Spots:
    """Each core is one spot, and takes the pixels of particle about it."""
    body, core, film, printed = logits
    labels, count = _cores(core, lattice)
    peak = _largest(core, labels, count).clip(max=50)
    labels = watershed(-body, labels, mask=(body > _OUTLINE) | (labels > 0)).astype(
        np.int32, copy=False
    )
    films = find_films(body, film, labels, count, lattice)
    is_spot = ~any_of(labels, films, count)[1:]
    labels, peak, count = keep_only(labels, is_spot), peak[is_spot], int(is_spot.sum())
    fill_holes(labels, lattice)
    films &= labels == 0
    area_px = areas_px(labels, count)
    # The more pixels, the higher their highest score by chance.
    sureness = peak - _PER_DOUBLED_AREA * np.log2(np.maximum(area_px / 4, 1))
    # A large particle's core is often in doubt where the particle is not.
    overall = means(body, labels, count) - _OVERALL_CUT
    sureness = np.where(area_px >= _OVERALL_PX, np.maximum(sureness, overall), sureness)
    if (sure := sureness > 0).any():
        # Where hardly a spot is clear, there may be no particles at all, and doubt weighs more.
        clearest = np.quantile(sureness[sure], max(0.9, 1 - _ENOUGH_CLEAR / sure.sum()))
        sureness -= max(0.0, _CLEAR - float(clearest))
    share = np.ones(count)
    if (sure := sureness > 0).any():
        contrast = _contrast(grey, labels, count, lattice)
        is_like = area_px <= _MUCH_LARGER * np.median(area_px[sure])
        # Knobs of a rough matrix are mostly smaller than the particles.
        relative = np.maximum(area_px, _SHAPELESS_PX) / np.median(area_px[sure & is_like])
        sureness += _PER_HALVED_AREA * np.log2(np.minimum(relative, 1))
        usual = max(float(np.median(contrast[sure & is_like])), 1e-30)
        share[is_like] = np.maximum(contrast[is_like] / usual, 1e-3)
        sureness += np.interp(share, (_FAINTEST, 1), (0, _FOR_FULL_CONTRAST))
        is_rounding = (contrast <= 1.05) & np.array_equal(grey, np.rint(grey))
        sureness[is_rounding | _is_chance(grey, labels, area_px)] = -50
    return Spots(labels, area_px, sureness, share, films, find_lettering(printed, grey))


def _cores(core: Floats, lattice: Lattice) -> tuple[Ints, int]:
    """The likely cores, and the doubtful ones that stand apart from them."""
    seeds = core > _LIKELY
    for level in np.linspace(_LIKELY, _DOUBTFUL, 4)[1:]:
        patches, count = label_regions(core > level, lattice)
        is_free = ~any_of(patches, seeds, count)
        is_free[0] = False
        seeds |= is_free[patches]
    return label_regions(seeds, lattice)


def _largest(values: Floats, labels: Ints, count: int) -> Floats:
    largest = np.full(count + 1, -np.inf, dtype=np.float32)
    np.maximum.at(largest, labels[labels > 0], values[labels > 0])
    return largest[1:]


def _contrast(grey: Floats, labels: Ints, count: int, lattice: Lattice) -> Floats:
    """Each spot's peak over the mean of the matrix round it."""
    rings = labels.copy()
    spread(rings, labels == 0, lattice, 3)
    rings[labels > 0] = 0
    owner = rings[rings > 0]
    # A spot that others enclose is set against the picture's mean.
    points = np.bincount(owner, minlength=count + 1)[1:] + 1e-6
    around = (np.bincount(owner, grey[rings > 0], count + 1)[1:] + 1e-6 * grey.mean()) / points
    peak = _largest(ndimage.gaussian_filter(grey, _PEAK_SIGMA_PX), labels, count)
    return np.asarray(peak - around)


def _is_chance(grey: Floats, labels: Ints, area_px: Ints) -> Mask:
    """Which spots Poisson's law accounts for, in counts so sparse that most points have none.

    To the network, a few such counts side by side are a bright particle on a black ground.
    """
    counts = grey - grey.min()
    if np.count_nonzero(counts) > counts.size / 2 or not (matrix := counts[labels == 0]).any():
        return np.zeros(len(area_px), dtype=bool)
    one_count = np.average(matrix, weights=matrix)
    found = np.bincount(labels[labels > 0], counts[labels > 0], len(area_px) + 1)[1:] / one_count
    # Twice the area, since the outline was drawn to fit the counts.
    expected = 2 * area_px * matrix.mean() / one_count
    return np.asarray(special.gammainc(found, expected) > 0.1 / counts.size)
