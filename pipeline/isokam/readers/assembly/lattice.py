"""Put points on a square or hexagonal lattice. Coordinates overrule the header."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Final, Literal, NoReturn, Protocol

import numpy as np

from isokam.readers.ebsd import Lattice
from isokam.readers.parsing.limits import MAX_POINTS
from isokam.support.arrays import Floats, Ints, Mask

_BLOCK: Final = 1 << 18
_TOLERANCE: Final = 0.25  # how far a point may lie from its site, in steps
_LEAST_FILL: Final = 0.02
_SMALLEST_TILE: Final = 8
HEX_RATIO: Final = math.sqrt(3) / 2
_NOT_A_GRID: Final = "KAM needs a map on a regular grid, not a list of points or of grains."


class Refuse(Protocol):
    def __call__(self, cause: str, remedy: str, point: int | None = None) -> NoReturn: ...


@dataclass(frozen=True)
class HeaderGrid:
    """What a header claims, in the file's unit of length. On a hex grid, ``cols`` counts the
    points of the first row and ``even_cols`` those of the second."""

    kind: Literal["square", "hex"] | None = None
    rows: int | None = None
    cols: int | None = None
    even_cols: int | None = None
    step_x: float | None = None
    step_y: float | None = None

    @property
    def second_row(self) -> int:
        return (self.even_cols if self.kind == "hex" else None) or self.cols or 0

    @property
    def points(self) -> int | None:
        if not self.rows or not self.cols or min(self.rows, self.cols, self.second_row) < 1:
            return None
        return (self.rows + 1) // 2 * self.cols + self.rows // 2 * self.second_row


@dataclass(frozen=True)
class Placement:
    """A lattice, with steps in the file's unit, and the flat site of each point on it.

    ``sites`` is None where the points fill the lattice in raster order. ``repeated`` marks the
    points of a montage that an earlier tile has too; they have no entry in ``sites``.
    """

    lattice: Lattice
    sites: Ints | None
    from_order: bool = False
    transposed: bool = False
    repeated: Mask | None = None


@dataclass(frozen=True)
class _Levels:
    """Equally spaced values along one axis."""

    origin: float
    step: float
    count: int

    def index(self, values: Floats) -> Ints:
        return np.asarray(np.rint((values - self.origin) / self.step), np.int64)


def blocks(count: int) -> Iterator[slice]:
    """Slices that keep temporary arrays small."""
    return (slice(start, min(start + _BLOCK, count)) for start in range(0, count, _BLOCK))


def place_in_order(count: int, header: HeaderGrid) -> Placement:
    """Points without coordinates, row by row as the header describes them."""
    cols, second = header.cols or 1, header.second_row or 1
    step_x = header.step_x or 1.0
    is_hex = header.kind == "hex"
    rows = int(_raster(np.array([count - 1]), header)[0][0]) + 1
    lattice = Lattice(
        "hex" if is_hex and rows > 1 else "square",
        rows,
        min(cols, count),
        step_x,
        header.step_y or step_x * (HEX_RATIO if is_hex else 1),
        short_shifted_rows=second < cols and rows > 1,
    )
    if rows * lattice.cols == count:
        return Placement(lattice, None)
    sites = np.empty(count, np.int32)
    for block in blocks(count):
        row, col = _raster(np.arange(block.start, block.stop), header)
        sites[block] = row * lattice.cols + col
    return Placement(lattice, sites)


def place_points(x: Floats, y: Floats, header: HeaderGrid, refuse: Refuse) -> Placement:
    """Find the lattice on which the points lie, in whatever order they come."""
    in_order = _place_as_header_says(x, y, header)
    if in_order:
        return in_order
    along_x, along_y = _fit_axis(x, "x", refuse), _fit_axis(y, "y", refuse)
    parities = {
        int(parity)
        for block in blocks(len(x))
        for parity in np.flatnonzero(
            np.bincount((along_x.index(x[block]) + along_y.index(y[block])) & 1)
        )
    }
    is_hex = len(parities) == 1 and min(along_x.count, along_y.count) > 1
    # Columns, not rows, are staggered: the nearest points are those of the transposed map.
    if is_hex and abs(along_x.step / (2 * along_y.step) / HEX_RATIO - 1) < 0.05:
        return replace(place_points(y, x, HeaderGrid(), refuse), transposed=True)
    lattice = _lattice(along_x, along_y, parities.pop() if is_hex else None, header)
    size = lattice.rows * lattice.cols
    if size > MAX_POINTS or len(x) < _LEAST_FILL * size:
        refuse(
            f"the coordinates imply {lattice.rows:,} × {lattice.cols:,} points, "
            f"but there are only {len(x):,}",
            _NOT_A_GRID,
        )
    sites = np.empty(len(x), np.int32)
    for block in blocks(len(x)):
        sites[block] = along_y.index(y[block]) * lattice.cols + (along_x.index(x[block]) >> is_hex)
    if not np.all(sites[1:] > sites[:-1]):
        repeated = _repeated(sites, lattice, lambda i: f"x = {x[i]:g}, y = {y[i]:g}", refuse)
        return Placement(
            lattice, sites if repeated is None else sites[~repeated], repeated=repeated
        )
    return Placement(lattice, None if len(sites) == size else sites)


def _raster(points: Ints, header: HeaderGrid) -> tuple[Ints, Ints]:
    cols = header.cols or 1
    pair, rest = np.divmod(points, cols + (header.second_row or 1))
    is_second = rest >= cols
    return 2 * pair + is_second, rest - cols * is_second


def _place_as_header_says(x: Floats, y: Floats, header: HeaderGrid) -> Placement | None:
    """The usual case, and the only way to place coordinates printed more coarsely than the step."""
    step_x, step_y, cols = header.step_x, header.step_y, header.cols
    if not (header.points and step_x and step_y and cols and len(x) <= header.points):
        return None
    if cols - header.second_row not in (0, 1):
        return None
    low, high = np.full(2, np.inf), np.full(2, -np.inf)
    for block in blocks(len(x)):
        row, col = _raster(np.arange(block.start, block.stop), header)
        across = col + 0.5 * (row & 1) if header.kind == "hex" else col
        offsets = (x[block] - across * step_x, y[block] - row * step_y)
        low = np.minimum(low, [offset.min() for offset in offsets])
        high = np.maximum(high, [offset.max() for offset in offsets])
    spread = high - low
    strict = _TOLERANCE * np.array([step_x, step_y])
    if np.all(spread <= strict):
        return place_in_order(len(x), header)
    rounding = np.array([_rounding(x, step_x), _rounding(y, step_y)])
    if np.all(spread <= np.maximum(strict, 1.01 * rounding)):
        return replace(place_in_order(len(x), header), from_order=True)
    return None


def _rounding(values: Floats, step: float) -> float:
    """The last printed digit of the largest values, if it is too coarse to show the step."""
    largest, extent = float(np.abs(values).max()), float(np.ptp(values))
    if extent == 0:
        return 0.0
    decade = math.floor(math.log10(largest))
    sample = np.unique(values[np.abs(values) >= 10.0**decade][-_BLOCK:])
    for exponent in range(max(0, decade - 4), max(decade - 9, -12), -1):
        digit = 10.0**exponent
        if digit <= extent / 2 and np.allclose(sample / digit, np.rint(sample / digit), 0, 1e-4):
            shows_step = step >= digit and abs(step / digit - round(step / digit)) < 1e-4
            return 0.0 if shows_step else digit
    return 0.0


def _fit_axis(values: Floats, name: str, refuse: Refuse) -> _Levels:
    distinct = np.unique(np.concatenate([np.unique(values[b]) for b in blocks(len(values))]))
    gaps = np.diff(distinct)
    # Differences in the last bits come from arithmetic, not from the microscope.
    real = np.sort(gaps[gaps > 1e-12 * np.abs(distinct[1:]) + 1e-15])
    if len(real) == 0:
        return _Levels(float(distinct[0]), 1.0, 1)
    usual_gap = float(real[(len(real) - 1) // 2])
    fit = _fit_levels(distinct, usual_gap)
    if fit is None or fit.count > 2 * len(distinct):
        # One level may appear as several close values, if positions were rounded or measured.
        by_length = float(real[np.searchsorted(np.cumsum(real), real.sum() / 2)])
        merged = _fit_levels(distinct, by_length)
        if merged and len(np.unique(merged.index(distinct))) >= max(4, 0.8 * merged.count):
            return merged
    _check_no_stray(values, distinct, usual_gap, name, refuse)
    if fit is None:
        off = np.abs((distinct - distinct[0]) / usual_gap % 1 - 0.5) < 0.5 - _TOLERANCE / 2
        if 0 < np.count_nonzero(off) <= max(1, len(distinct) // 10):
            point = int(np.argmax(values == distinct[np.argmax(off)]))
            refuse(
                f"{name} = {values[point]:g} lies between the points of a grid of step "
                f"{usual_gap:g}",
                "Correct it, or export the map again.",
                point,
            )
        refuse(f"the {name} coordinates are not equally spaced", _NOT_A_GRID)
    return fit


def _fit_levels(distinct: Floats, rough_step: float) -> _Levels | None:
    gaps = np.diff(distinct)
    starts = np.flatnonzero(np.r_[True, gaps > 0.4 * rough_step])
    centres = (distinct[starts] + distinct[np.r_[starts[1:] - 1, -1]]) / 2
    jumps = np.diff(centres)
    single = jumps[np.abs(jumps / rough_step - 1) < 0.45]
    if len(single) == 0 or jumps.sum() > MAX_POINTS * rough_step:
        return None
    index = np.r_[0, np.cumsum(np.rint(jumps / single.mean()))]
    step = float(jumps.sum() / index[-1])
    position = (distinct - centres[0]) / step
    expected = np.repeat(index, np.diff(np.r_[starts, len(distinct)]))
    offsets = position - expected
    if np.ptp(offsets) > 1.6 * _TOLERANCE:
        return None
    origin = centres[0] + step * (offsets.max() + offsets.min()) / 2
    return _Levels(float(origin), step, int(index[-1]) + 1)


def _check_no_stray(
    values: Floats, distinct: Floats, step: float, name: str, refuse: Refuse
) -> None:
    """A few points far from the rest would stretch the map, and so move every grid square."""
    gaps = np.diff(distinct)
    widest = int(np.argmax(gaps))
    if gaps[widest] <= max(10 * step, 0.1 * (distinct[-1] - distinct[0])):
        return
    beyond = values > distinct[widest]
    few = beyond if np.count_nonzero(beyond) < len(values) / 2 else ~beyond
    if np.count_nonzero(few) <= max(2, len(values) // 10_000):
        point = int(np.argmax(few))
        rest = values[~few]
        refuse(
            f"the coordinate {name} = {values[point]:g} lies far outside the rest of the map "
            f"({rest.min():g} to {rest.max():g})",
            "Correct or delete that point.",
            point,
        )


def _lattice(x: _Levels, y: _Levels, parity: int | None, header: HeaderGrid) -> Lattice:
    """``parity`` is that of row + half-column on a hex lattice, and None on a square one."""
    if parity is not None:
        cols = (x.count + 1) // 2
        step_x = _tidy_step(2 * x.step, cols, header.step_x)
        step_y = _tidy_step(y.step, y.count, header.step_y)
        return Lattice("hex", y.count, cols, step_x, step_y, 1 - parity, x.count % 2 == 1)
    step_x = _tidy_step(x.step, x.count, header.step_x)
    # One rounded step stands for both directions, and so does its correction.
    step_y = _tidy_step(
        y.step, y.count, step_x if header.step_y == header.step_x else header.step_y
    )
    if y.count == 1:
        step_y = step_x
    elif x.count == 1:
        step_x = step_y
    return Lattice("square", y.count, x.count, step_x, step_y)


def _tidy_step(fitted: float, count: int, stated: float | None) -> float:
    """The header's step if it leads to the same place; else the fit, without rounding noise."""
    if stated and abs(stated - fitted) * max(count - 1, 10) <= _TOLERANCE * fitted:
        return stated
    return float(f"{fitted:.6g}")


def _repeated(
    sites: Ints, lattice: Lattice, position: Callable[[int], str], refuse: Refuse
) -> Mask | None:
    """The points that lie where an earlier one does. Only overlapping tiles may have any."""
    owner = np.empty(lattice.rows * lattice.cols, np.int32)
    order = np.arange(len(sites), dtype=np.int32)
    owner[sites[::-1]] = order[::-1]
    is_repeated: Mask = owner[sites] != order
    repeated = np.flatnonzero(is_repeated)
    if not len(repeated):
        return None
    twice = np.zeros(lattice.shape, dtype=bool)
    twice.flat[sites[repeated]] = True
    # Rounded coordinates repeat at once. A second scan or slice begins where the first did.
    is_rounding = (repeated - owner[sites[repeated]] == 1).mean() > 0.5
    if is_rounding or twice.flat[sites[0]] or not _is_in_strips(twice):
        refuse(
            f"coordinates collide: {len(repeated):,} points repeat the position of another, "
            f"the first at {position(int(repeated[0]))}",
            "Export one scan or slice to a file, with enough digits to tell its points apart. "
            "Stitch a montage first, unless its tiles overlap only along their sides.",
            int(repeated[0]),
        )
    return is_repeated


def _is_in_strips(marked: Mask) -> bool:
    """Whether nearly all marked sites lie in long runs, as they do along the sides of tiles."""
    from scipy.ndimage import binary_opening

    run = np.ones((1, _SMALLEST_TILE), dtype=bool)
    strips = binary_opening(marked, run) | binary_opening(marked, run.T)
    return bool(strips.sum() >= 0.9 * marked.sum() and marked.mean() < 0.6)
