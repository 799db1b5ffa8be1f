"""A regular lattice that is turned in its plane, as after a rotation in OIM or MTEX."""

import math
from dataclasses import dataclass
from typing import Final

import numpy as np

from isokam.readers.assembly.lattice import HEX_RATIO, blocks
from isokam.support.arrays import Floats

_PATCH: Final = 200
_MOST_FITTED: Final = 50_000
_TOLERANCE: Final = 0.2  # how far a point may lie from its site, in steps


@dataclass(frozen=True, eq=False)
class Straightened:
    """The points on upright axes, and the angle from x towards y by which they were turned."""

    x: Floats
    y: Floats
    angle_deg: float


def straighten(x: Floats, y: Floats) -> Straightened | None:
    """None unless the points lie on a square or hexagonal lattice whose rows are oblique."""
    moves = np.column_stack([np.diff(x[:2000]), np.diff(y[:2000])])
    if len(x) < 6 or np.mean((moves == 0).any(axis=1)) > 0.5:
        return None
    distance = np.hypot(x - np.median(x), y - np.median(y))
    nearest = np.argpartition(distance, min(_PATCH, len(x) - 1))[:_PATCH]
    nearest = nearest[np.argsort(distance[nearest])]
    basis = _rough_basis(np.column_stack([x[nearest], y[nearest]]), moves)
    if basis is None:
        return None
    fitted = np.r_[nearest, np.arange(0, len(x), 1 + len(x) // _MOST_FITTED)]
    origin, basis = _refine(np.column_stack([x[fitted], y[fitted]]), basis)
    angle = math.atan2(basis[0, 1], basis[0, 0])
    along = np.array([math.cos(angle), math.sin(angle)])
    step, offset, height = basis[0] @ along, basis[1] @ along, _cross(along, basis[1])
    stagger = round(2 * offset / step) / 2 if min(step, height) > 0 else math.nan
    # Rows that flat are the diagonals of a square lattice.
    if not abs(offset / step - stagger) < 0.01 or (stagger % 1 and height < 0.6 * step):
        return None
    regular = step * (HEX_RATIO if stagger % 1 else 1)
    height = regular if abs(height / regular - 1) < 1e-3 else height
    across, down = np.empty((2, len(x)))
    for block in blocks(len(x)):
        sites = (np.column_stack([x[block], y[block]]) - origin) @ np.linalg.inv(basis)
        if np.abs(sites - np.rint(sites)).max() > _TOLERANCE:
            return None
        col, row = np.rint(sites).T
        across[block], down[block] = col + stagger * row, row
    if abs(math.sin(2 * angle)) * max(np.ptp(across), np.ptp(down)) < _TOLERANCE:
        return None
    # Rounded coordinates give the step to about five digits.
    scale = float(f"{step:.5g}") / step
    return Straightened(
        (across - across.min()) * step * scale,
        (down - down.min()) * height * scale,
        math.degrees(angle),
    )


def _cross(along: Floats, others: Floats) -> Floats:
    return np.asarray(along[0] * others[..., 1] - along[1] * others[..., 0])


def _rough_basis(patch: Floats, moves: Floats) -> Floats | None:
    """The step along a row, and one to the next row. Rows are those of the file, if it has any."""
    pairs = (patch[:, None] - patch).reshape(-1, 2)
    pairs = pairs[pairs.any(axis=1)]
    if not len(pairs):
        return None
    lengths = np.hypot(*pairs.T)
    pairs, lengths = pairs[np.argsort(lengths)], np.sort(lengths)
    slack = _TOLERANCE * lengths[0]
    # A scan that runs to and fro makes each move in both senses.
    along = moves[0]
    is_like = np.minimum(np.hypot(*(moves - along).T), np.hypot(*(moves + along).T)) < slack
    if is_like.mean() <= 0.5 or not along.any():
        closest = pairs[lengths < lengths[0] + slack]
        if (closest == 0).any():
            return None
        along = closest[np.argmax(closest[:, 0] / np.hypot(*closest.T))]
    beside = pairs[_cross(along, pairs) > slack * np.hypot(*along)]
    if not len(beside):
        return None
    alike = (pairs[np.hypot(*(pairs - step).T) < slack] for step in (along, beside[0]))
    means = [found.mean(axis=0) for found in alike if len(found)]
    return np.array(means) if len(means) == 2 else None


def _refine(points: Floats, basis: Floats) -> tuple[Floats, Floats]:
    """Fit outwards from the first point, so that no site is numbered before the fit can tell it."""
    origin, distance = points[0], np.hypot(*(points - points[0]).T)
    reach = 2 * np.abs(basis).max()
    while reach < 2 * distance.max():
        reach *= 2
        near = points[distance <= reach]
        design = np.column_stack(
            [np.rint((near - origin) @ np.linalg.pinv(basis)), np.ones(len(near))]
        )
        solution, _, rank, _ = np.linalg.lstsq(design, near)
        if rank == 3:
            basis, origin = solution[:2], solution[2]
    return origin, basis
