"""The test for the four lobes of rotation that plastic flow leaves round a hard particle.

They point the same way at every particle. The test keeps the sign of each rotation, so errors of
random sign cancel, however much neighbouring points share them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Final

import numpy as np
from scipy.special import chdtrc, ndtr, stdtrit

from isokam.maps.flips import Flip
from isokam.spatial.near.lobes import SECTORS, Discs, LobeSums
from isokam.spatial.near.sums import solve
from isokam.support.arrays import Floats, Ints
from isokam.support.frozen import Frozen

ALPHA_SHARE: Final = 0.5
"""The other half goes to the curvature test, whose p-value is two-sided."""
FEWEST_CARBIDES: Final = 8
"""With n groups the statistic cannot exceed n, and 2.5% needs 7.4."""
_FEWEST_GROUPS = 16
_LEAST_WEIGHT = 0.1  # a round carbide with matrix all round has about 10
_OF_THE_OPPOSITE_SIDE = 0.2
_ROUNDING_DEG = 1e-3  # on a flawless synthetic lattice, there is no other error


class RotationPattern(Frozen):
    """``significant`` holds ``p_value`` against half of alpha. All is None without a test.

    The lobes are ``amplitude_deg`` (a/r)² sin 2(θ - ``axis_deg``), up to their sign. The axis runs
    from the map's x towards its y, and is that of the strain to within a quarter turn.
    ``one_sided`` says that the lobes would be significant, but are not seen on every side.
    ``mean_deg`` is the mean rotation in rings from 1 to 4 radii, each in sectors from θ = 0;
    ``sign`` is that of the lobes in it.
    """

    p_value: float | None = None
    significant: bool | None = None
    amplitude_deg: float | None = None
    amplitude_low_deg: float | None = None
    amplitude_high_deg: float | None = None
    axis_deg: float | None = None
    sign: int | None = None
    one_sided: bool | None = None
    carbides: int | None = None
    mean_deg: tuple[tuple[float | None, ...], ...] = ()


def rotation_pattern(sums: LobeSums, discs: Discs, alpha: float) -> RotationPattern:
    seen = np.flatnonzero(sums.weights > _LEAST_WEIGHT)
    if len(seen) < FEWEST_CARBIDES:
        return RotationPattern()
    # The two lobe shapes, less what they have in common with a rotation all round.
    lobes = np.vstack([np.eye(2), -solve(sums.squares[2:, 2:], sums.squares[2:, :2])])
    groups, squares = [*_groups(seen, discs)], lobes.T @ sums.squares @ lobes
    order, starts = np.concatenate(groups), np.cumsum([0, *map(len, groups[:-1])])
    by_side = np.add.reduceat(sums.scores[order] @ lobes, starts)
    shares = np.add.reduceat(sums.weights[order], starts) / sums.weights[order].sum()
    scores = by_side.sum(axis=(1, 2))
    total, least_error = scores.sum(axis=0), _ROUNDING_DEG * np.trace(squares) / 2
    scatter = scores.T @ scores + least_error**2 * np.eye(2)
    p_whole = float(chdtrc(2, total @ np.linalg.solve(scatter, total)))

    inverse = solve(squares, np.eye(2))
    cosine_deg, sine_deg = inverse @ total
    amplitude_deg, phase = math.hypot(cosine_deg, sine_deg), math.atan2(-cosine_deg, sine_deg)
    p = max(p_whole, _weakest_side_p(by_side @ [-math.sin(phase), math.cos(phase)], least_error))
    significant = p <= ALPHA_SHARE * alpha
    errors_deg = (scores - np.outer(shares, total)) @ inverse
    margin_deg = _margin_deg(errors_deg, shares, alpha)
    points, total_deg = sums.stack
    mean_deg = (total_deg / np.maximum(points, 1)).round(5).astype(object)
    mean_deg[points == 0] = None
    return RotationPattern(
        p_value=p,
        significant=significant,
        amplitude_deg=amplitude_deg,
        amplitude_low_deg=max(amplitude_deg - margin_deg, 0.0) if significant else 0.0,
        amplitude_high_deg=amplitude_deg + margin_deg,
        axis_deg=math.degrees(phase) % 180 / 2,
        sign=1 if math.degrees(phase) % 360 < 180 else -1,
        one_sided=p_whole <= ALPHA_SHARE * alpha < p,
        carbides=len(seen),
        mean_deg=tuple(map(tuple, mean_deg.tolist())),
    )


def pattern_flipped_back(pattern: RotationPattern, flip: Flip) -> RotationPattern:
    """Give the lobes that were found on the flipped map their directions on the original one."""
    if pattern.axis_deg is None or pattern.sign is None:
        return pattern
    # A positive lobe lies 45° from the axis, on the side that the sign says.
    lobe_deg = flip.undo_direction_deg(pattern.axis_deg + 45 * pattern.sign)
    axis_deg = (lobe_deg - 45) % 180
    sector_deg = 360 / SECTORS
    directions_deg = [flip.undo_direction_deg(sector * sector_deg) for sector in range(SECTORS)]
    sectors = np.argsort(directions_deg)
    return replace(
        pattern,
        axis_deg=axis_deg % 90,
        sign=1 if axis_deg < 90 else -1,
        mean_deg=tuple(tuple(ring[sector] for sector in sectors) for ring in pattern.mean_deg),
    )


def pooled_pattern(maps: Sequence[RotationPattern], alpha: float) -> RotationPattern:
    """By Fisher's method, which needs no common axis. The amplitudes are weighted by carbides."""
    maps = [one for one in maps if one.carbides]
    if not maps:
        return RotationPattern()
    p_each, carbides, *amplitudes_deg = np.transpose(
        [
            (m.p_value, m.carbides, m.amplitude_deg, m.amplitude_low_deg, m.amplitude_high_deg)
            for m in maps
        ]
    )
    p = float(chdtrc(2 * len(maps), -2 * np.log(np.maximum(p_each, 1e-300)).sum()))
    significant = p <= ALPHA_SHARE * alpha
    value_deg, low_deg, high_deg = np.average(amplitudes_deg, axis=1, weights=carbides).tolist()
    return RotationPattern(
        p_value=p,
        significant=significant,
        amplitude_deg=value_deg,
        amplitude_low_deg=low_deg if significant else 0.0,
        amplitude_high_deg=high_deg,
        one_sided=not significant and any(one.one_sided for one in maps),
        carbides=int(carbides.sum()),
    )


def _groups(seen: Ints, discs: Discs) -> Iterator[Ints]:
    """The carbides of one grain are not independent. A grain that holds many is cut in halves."""
    seen = seen[np.argsort(discs.grain[seen], kind="stable")]
    waiting = np.split(seen, np.flatnonzero(np.diff(discs.grain[seen])) + 1)
    while waiting:
        if len(group := waiting.pop()) <= max(len(seen) / _FEWEST_GROUPS, 1):
            yield group
            continue
        along = max(discs.centre_px[group].real, discs.centre_px[group].imag, key=np.ptp)
        waiting += np.array_split(group[np.argsort(along, kind="stable")], 2)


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
    return float(stdtrit(groups - 1, 1 - alpha / 2)) * math.sqrt(variance + _ROUNDING_DEG**2)
