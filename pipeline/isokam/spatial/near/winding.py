"""The test for the rotation that plastic flow leaves in a section across the load.

There the matrix turns about an axis in the plane, which goes round with the particle's rim: one
way if the section lies above the particle's middle, and the other way if below. So the sign
differs from particle to particle, but the sense in which the axis goes round does not.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from isokam.spatial.near.discs import Discs, Groups, Surroundings
from isokam.spatial.near.least_squares import sum_products
from isokam.spatial.near.moved import moved_edges, moves_radii, over_wide_tiles
from isokam.spatial.near.rotation import (
    ALPHA_SHARE,
    AXES,
    AXIS_SHARES,
    ROUNDING_DEG,
    EulerAxis,
    corrected_for_axes,
    could_count,
    fisher_p,
)
from isokam.spatial.near.stack import Picture
from isokam.spatial.near.tiles import Neighbourhood
from isokam.support.arrays import Complexes, Floats, Ints
from isokam.support.frozen import Frozen

_OWN_WINDING = 0.2  # real maps wind about this much without any particle
_MOST_OF_ONE_SIGN = 0.8
_MOVES_RADII = moves_radii(8)


class Winding(Frozen):
    """All is None without a test.

    Attributes
    ----------
    p_value, significant
        ``significant`` holds ``p_value`` against half of alpha.
    share
        How much of the rotation goes round with the rim, from 0 to 1.
    share_when_moved
        The same with the mask moved; None if the winding is too faint to need that check.
    normal
        The axis of the Euler frame that was taken for the surface normal.
    one_sign
        The winding would be significant, but nearly all carbides have the same sign, as with a
        fault of the measurement. ``p_value`` is then 1.
    mean_deg
        The mean rotation about each of the two other axes, in the order x, y, z.
    """

    p_value: float | None = None
    significant: bool | None = None
    share: float | None = None
    share_when_moved: float | None = None
    normal: EulerAxis | None = None
    one_sign: bool | None = None
    carbides: int | None = None
    mean_deg: tuple[Picture, ...] = ()

    @property
    def least_share(self) -> float:
        """Only what exceeds this counts: as for bands, less than half may be left when moved."""
        return max(_OWN_WINDING, 2 * (self.share_when_moved or 0))


@dataclass(frozen=True, eq=False)
class WindingFit:
    """The winding about one axis.

    For each of the two ``axes`` in the plane, ``signs`` holds each carbide's sign as judged by the
    other axis alone. A picture with these signs shows no pattern by chance.
    """

    winding: Winding
    p_value: float
    axes: tuple[int, int]
    signs: Floats


def winding_sums(surroundings: Surroundings, weighted: Floats | None = None) -> Floats:
    """Sum over one tile's edges, as (carbides, directions of edges, 4, 3).

    The products are of the weight times (1, the rotation about x, about y, about z), with
    (1, the real and the imaginary part of the change of (a/r)² exp(iθ)). The first four are those
    of the edges themselves, unless they are given as ``weighted``.
    """
    edges, directions = surroundings.edges, len(surroundings.tile.edges)
    if weighted is None:
        weighted = np.vstack([edges.weight, edges.weight * edges.turn_deg])
    change = edges.change(surroundings.wave(1))
    right = np.array([np.ones_like(edges.weight), change.real, change.imag])
    labels = directions * edges.carbide + edges.direction
    sums = sum_products(labels, directions * len(surroundings.carbides), weighted, right)
    return sums.reshape(-1, directions, 4, 3)


def moved_winding_sums(around: Neighbourhood, discs: Discs) -> Floats:
    """Give `winding_sums` over the whole map, with a row for each move of each carbide."""

    def sum_tile(surroundings: Surroundings) -> tuple[Ints, Floats]:
        each = moved_edges(surroundings, discs, range(len(AXES)), _MOVES_RADII)
        sums = [winding_sums(surroundings, np.array(weighted)) for weighted in each]
        return surroundings.carbides, np.stack(sums, axis=1)

    parts = over_wide_tiles(around, discs, sum_tile)
    total = np.zeros((len(discs.grain), *parts[0][1].shape[1:]), dtype=np.float32)
    for carbides, sums in parts:
        total[carbides] += sums
    return total.reshape(-1, *total.shape[2:])


def winding_fit(
    sums: Floats, groups: Groups, alpha: float, moved_sums: Callable[[], Floats]
) -> WindingFit:
    """Test for winding about z, and if there is none, about x and y.

    ``moved_sums`` reads the map again, and so is called only for a winding that could count.
    """
    scores, limit = _scores(sums), ALPHA_SHARE * alpha
    fits = [_fit(scores, None, groups, normal, limit) for normal in AXIS_SHARES]
    if any(could_count(fit.p_value, alpha) for fit in fits):
        moved_scores = _scores(moved_sums())
        fits = [_fit(scores, moved_scores, groups, normal, limit) for normal in AXIS_SHARES]
    usual, best_other = fits[0], min(fits[1:], key=lambda fit: fit.p_value)
    return best_other if best_other.p_value <= limit < usual.p_value else usual


def pooled_winding(maps: Sequence[Winding], alpha: float) -> Winding:
    """Combine the maps of a specimen. Their shares are weighted by their carbides."""
    maps = [one for one in maps if one.carbides]
    if not maps:
        return Winding()
    p = fisher_p([one.p_value or 0 for one in maps])
    significant = p <= ALPHA_SHARE * alpha
    carbides = [one.carbides or 0 for one in maps]
    return Winding(
        p_value=p,
        significant=significant,
        share=float(np.average([one.share or 0 for one in maps], weights=carbides)),
        one_sign=not significant and any(one.one_sign for one in maps),
        carbides=sum(carbides),
    )


def _scores(sums: Floats) -> Complexes:
    """Give each carbide's sums of rotation times change, as (axes, carbides).

    The mean change along each direction of edges is taken off, so that an even bend gives 0.
    """
    weight, turn_deg = sums[:, :, :1, 0], sums[:, :, 1:, 0]
    with_change = sums[..., 1] + 1j * sums[..., 2]
    mean_change = with_change[:, :, :1] / np.maximum(weight, 1e-9)
    return np.asarray((with_change[:, :, 1:] - turn_deg * mean_change).sum(axis=1).T, dtype=complex)


def _windings(first: Complexes, second: Complexes) -> tuple[Floats, Floats]:
    """Give each carbide's winding, from its scores about two axes, and the most that it could be.

    It is 0 for a wall, a band, or any other rotation about one axis.
    """
    size = np.hypot(np.abs(first), np.abs(second)) + ROUNDING_DEG
    return 2 * (first.conj() * second).imag / size, size


def _fit(
    scores: Complexes,
    moved_scores: Complexes | None,
    groups: Groups,
    normal: EulerAxis,
    limit: float,
) -> WindingFit:
    """Test the winding in the plane of the two other axes, with each group as one observation."""
    first_axis, second_axis = (number for number, axis in enumerate(AXES) if axis != normal)
    first, second = scores[first_axis], scores[second_axis]
    winding, size = _windings(first, second)
    # A mirrored Euler frame reverses the sense of all carbides.
    sense = 1 if groups.sums(winding).sum() >= 0 else -1
    measured = Winding(share=float(sense * groups.sums(winding).sum() / groups.sums(size).sum()))
    if moved_scores is not None:
        moved, moved_size = _windings(moved_scores[first_axis], moved_scores[second_axis])
        measured = replace(measured, share_when_moved=float(sense * moved.sum() / moved_size.sum()))
    beyond_own = groups.sums(sense * winding - measured.least_share * size)
    z = beyond_own.sum() / np.sqrt(beyond_own @ beyond_own)
    p = corrected_for_axes(float(ndtr(-z)), normal)

    # Each axis gives each carbide's amplitude, once the turn of the Euler frame is undone.
    parts = np.array([first, -1j * sense * second])
    whole = parts.sum(axis=0)[groups.members]
    frame_turn = np.exp(-0.5j * np.angle(np.sum(whole**2 / (np.abs(whole) + ROUNDING_DEG))))
    amplitudes = (whole * frame_turn).real
    of_one_sign = max(amplitudes.clip(0).sum(), -amplitudes.clip(None, 0).sum())
    is_one_sign = bool(of_one_sign > _MOST_OF_ONE_SIGN * np.abs(amplitudes).sum())
    kept_p = 1.0 if is_one_sign else p
    result = replace(
        measured,
        p_value=kept_p,
        significant=kept_p <= limit,
        normal=normal,
        one_sign=is_one_sign and p <= limit,
        carbides=len(groups.members),
    )
    signs = np.sign((parts[::-1] * frame_turn).real)
    return WindingFit(result, kept_p, (first_axis, second_axis), signs)
