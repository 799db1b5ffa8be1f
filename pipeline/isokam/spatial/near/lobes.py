"""The test for the four lobes of rotation that plastic flow leaves round a hard particle.

At r and θ from the centre of a carbide of radius a, the rotation about the surface normal is set
against the real and the imaginary part of (a/r)² exp(2iθ). The lobes point the same way at every
particle.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc, ndtr, stdtrit

from isokam.maps.flips import Flip
from isokam.spatial.near.bands import BandSigns
from isokam.spatial.near.discs import Groups, Surroundings
from isokam.spatial.near.least_squares import solve, sum_products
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
from isokam.support.arrays import Floats, Mask
from isokam.support.frozen import Frozen

_LEAST_WEIGHT = 0.1  # a round carbide with matrix all round has about 10
_OF_THE_OPPOSITE_SIDE = 0.2
# Large rotations are weighted down or dropped, which makes the fit up to this much too low.
_BIAS_SHARE = 0.07


class RotationPattern(Frozen):
    """The lobes. All is None without a test.

    Attributes
    ----------
    p_value, significant
        ``significant`` holds ``p_value`` against half of alpha.
    amplitude_deg, axis_deg, sign
        The lobes are sign · amplitude · (a/r)² sin 2(θ - axis). The axis runs from the map's x
        towards its y, and is that of the strain to within a quarter turn.
    amplitude_low_deg, amplitude_high_deg
        The confidence interval. It starts at zero unless the lobes are significant.
    normal
        The axis of the Euler frame about which the lobes were fitted.
    one_sided
        The lobes would be significant, but are not seen on every side.
    band_signs
        The check for deformation bands; None if the lobes are too faint to need it.
    on_bands
        The lobes would be significant, but fail that check. ``p_value`` is then 1.
    mean_deg
        The mean rotation around all carbides.
    """

    p_value: float | None = None
    significant: bool | None = None
    amplitude_deg: float | None = None
    amplitude_low_deg: float | None = None
    amplitude_high_deg: float | None = None
    axis_deg: float | None = None
    sign: int | None = None
    normal: EulerAxis | None = None
    one_sided: bool | None = None
    band_signs: BandSigns | None = None
    on_bands: bool | None = None
    carbides: int | None = None
    mean_deg: Picture = ()


@dataclass(frozen=True, eq=False)
class LobeSums:
    """For each carbide, sums over its edges of the rotation and the change of each shape.

    Attributes
    ----------
    scores
        (carbides, axes, 3, 3, shapes): rotation times change; for the edges above, level with and
        below the centre, and for those left of it, in line with it and right of it.
    squares
        (carbides, shapes, shapes): the products of the changes.
    """

    scores: Floats
    squares: Floats

    @property
    def weights(self) -> Floats:
        """For each carbide, the squared change of the lobes."""
        return np.asarray(self.squares[:, 0, 0] + self.squares[:, 1, 1])

    @property
    def is_seen(self) -> Mask:
        """Which carbides have edges around them that can show a rotation."""
        return self.weights > _LEAST_WEIGHT


@dataclass(frozen=True, eq=False)
class _Fit:
    """The lobes about one axis. ``mixture`` makes the fitted lobes from the lobe shapes."""

    pattern: RotationPattern
    p_value: float
    high_deg: float
    normal: EulerAxis
    mixture: Floats


def lobe_sums(surroundings: Surroundings) -> LobeSums:
    """Sum over one tile, for each of its carbides."""
    edges, count = surroundings.edges, len(surroundings.carbides)
    change = edges.change(surroundings.lobe_shapes())
    weighted = change * edges.weight
    middle = surroundings.way_radii.take(edges.start) + surroundings.way_radii.take(edges.end)
    down, right = (
        np.sign(part.round(3)).astype(np.intp) + 1 for part in (middle.imag, middle.real)
    )
    side = 9 * edges.carbide + 3 * down + right
    scores = sum_products(side, 9 * count, edges.turn_deg, weighted)
    scores = scores.reshape(count, 3, 3, len(AXES), len(change))
    squares = sum_products(edges.carbide, count, weighted, change)
    return LobeSums(np.moveaxis(scores, 3, 1), squares)


def rotation_pattern(
    sums: LobeSums,
    groups: Groups,
    alpha: float,
    check_for_bands: Callable[[EulerAxis, Floats], BandSigns],
) -> RotationPattern:
    """Test for lobes about z, and if there are none, about x and y.

    ``check_for_bands`` reads the map again, and so is called only for lobes that could count, on
    this map or together with others.
    """
    limit = ALPHA_SHARE * alpha
    fits = [_fit(sums, groups, normal, alpha) for normal in AXIS_SHARES]
    usual, best_other = fits[0], min(fits[1:], key=lambda fit: fit.p_value)
    fit = best_other if best_other.p_value <= limit < usual.p_value else usual
    signs = check_for_bands(fit.normal, fit.mixture) if could_count(fit.p_value, alpha) else None
    on_bands = fit.p_value <= limit and bool(signs and signs.show_bands)
    pattern = replace(fit.pattern, band_signs=signs, on_bands=on_bands)
    if pattern.significant and not on_bands:
        return pattern
    return replace(
        pattern,
        p_value=1.0 if on_bands else fit.p_value,
        significant=False,
        amplitude_low_deg=0.0,
        amplitude_high_deg=max(one.high_deg for one in fits),  # any axis may be the normal
    )


def pattern_flipped_back(pattern: RotationPattern, flip: Flip) -> RotationPattern:
    """Give the lobes that were found on the flipped map their axis on the original one."""
    if pattern.axis_deg is None or pattern.sign is None:
        return pattern
    # A positive lobe lies 45° from the axis, on the side that the sign says.
    lobe_deg = flip.undo_direction_deg(pattern.axis_deg + 45 * pattern.sign)
    axis_deg = (lobe_deg - 45) % 180
    return replace(pattern, axis_deg=axis_deg % 90, sign=1 if axis_deg < 90 else -1)


def pooled_pattern(maps: Sequence[RotationPattern], alpha: float) -> RotationPattern:
    """Combine the maps of a specimen. Their amplitudes are weighted by their carbides."""
    maps = [one for one in maps if one.carbides]
    if not maps:
        return RotationPattern()
    # Bands that are too faint to be significant on one map must not add up either.
    p = fisher_p(
        [1 if one.band_signs and one.band_signs.show_bands else one.p_value or 0 for one in maps]
    )
    significant = p <= ALPHA_SHARE * alpha
    carbides = [one.carbides or 0 for one in maps]
    each_deg = [(one.amplitude_deg, one.amplitude_low_deg, one.amplitude_high_deg) for one in maps]
    value_deg, low_deg, high_deg = np.average(np.array(each_deg), 0, weights=carbides).tolist()
    return RotationPattern(
        p_value=p,
        significant=significant,
        amplitude_deg=value_deg,
        amplitude_low_deg=low_deg if significant else 0.0,
        amplitude_high_deg=high_deg,
        one_sided=not significant and any(one.one_sided for one in maps),
        on_bands=not significant and any(one.on_bands for one in maps),
        carbides=sum(carbides),
    )


def _fit(sums: LobeSums, groups: Groups, normal: EulerAxis, alpha: float) -> _Fit:
    """Fit and test the lobes about one axis, with each group of carbides as one observation."""
    all_squares = sums.squares.sum(axis=0, dtype=float)
    # The two lobe shapes, less what they have in common with a rotation all round.
    lobes = np.vstack([np.eye(2), -solve(all_squares[2:, 2:], all_squares[2:, :2])])
    squares = lobes.T @ all_squares @ lobes
    by_side = groups.sums(sums.scores[:, AXES.index(normal)]) @ lobes
    scores = by_side.sum(axis=(1, 2))
    total = scores.sum(axis=0)
    least_error = ROUNDING_DEG * np.trace(squares) / 2
    scatter = scores.T @ scores + least_error**2 * np.eye(2)
    p_whole = corrected_for_axes(float(chdtrc(2, total @ np.linalg.solve(scatter, total))), normal)

    inverse = solve(squares, np.eye(2))
    cosine_deg, sine_deg = inverse @ total
    amplitude_deg = math.hypot(cosine_deg, sine_deg)
    phase = math.atan2(-cosine_deg, sine_deg)
    fitted = np.array([-math.sin(phase), math.cos(phase)])
    p = max(p_whole, corrected_for_axes(_weakest_side_p(by_side @ fitted, least_error), normal))

    weights = groups.sums(sums.weights)
    shares = weights / weights.sum()
    errors_deg = (scores - np.outer(shares, total)) @ inverse
    margin_deg = _margin_deg(errors_deg, shares, alpha)
    high_deg = (1 + _BIAS_SHARE) * amplitude_deg + margin_deg
    pattern = RotationPattern(
        p_value=p,
        significant=p <= ALPHA_SHARE * alpha,
        amplitude_deg=amplitude_deg,
        amplitude_low_deg=max(amplitude_deg - margin_deg, 0.0),
        amplitude_high_deg=high_deg,
        axis_deg=math.degrees(phase) % 180 / 2,
        sign=1 if math.degrees(phase) % 360 < 180 else -1,
        normal=normal,
        one_sided=p_whole <= ALPHA_SHARE * alpha < p,
        carbides=len(groups.members),
    )
    return _Fit(pattern, p, high_deg, normal, lobes @ fitted)


def _weakest_side_p(scores: Floats, least_error: float) -> float:
    """Above, below, left and right, the lobes must exceed a fifth of those on the opposite side.

    A shadow lies on one side, and only a little of it falls on the near side of the next carbide.
    """
    sides = np.array([scores.sum(axis=2), scores.sum(axis=1)])[..., ::2]
    own = sides - _OF_THE_OPPOSITE_SIDE * sides[..., ::-1]
    z = own.sum(axis=1) / np.sqrt((own**2).sum(axis=1) + least_error**2 / 4)
    return float(ndtr(-z.min()))


def _margin_deg(errors_deg: Floats, shares: Floats, alpha: float) -> float:
    """In the least certain direction, with Student's t for the groups that carry the weight."""
    groups = max(1 / float(shares @ shares), 2)
    variance = np.linalg.eigvalsh(errors_deg.T @ errors_deg)[-1] * groups / (groups - 1)
    return float(stdtrit(groups - 1, 1 - alpha / 2)) * math.sqrt(variance + ROUNDING_DEG**2)
