"""Which lattice sites are neighbours, on square and hex lattices."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Mask

Window: TypeAlias = tuple[slice, slice]


class Offset(NamedTuple):
    """The way to a neighbour: rows down, and half-steps to the right."""

    rows: int
    half_steps: int

    def length_um(self, lattice: Lattice) -> float:
        return math.hypot(self.rows * lattice.step_y_um, self.half_steps * lattice.step_x_um / 2)


def half_kernel(
    lattice: Lattice, order: int = 1, *, diamond: bool = False, perimeter: bool = False
) -> list[Offset]:
    """One of each two opposite offsets of a kernel, so that every pair is met once."""
    offsets = []
    for rows in range(order + 1):
        for half_steps in range(1 if rows == 0 else -2 * order, 2 * order + 1):
            if half_steps % 2 != (rows % 2 if lattice.kind == "hex" else 0):
                continue
            if lattice.kind == "hex":
                ring = max(rows, (rows + abs(half_steps)) // 2)
            else:
                cols = abs(half_steps) // 2
                ring = rows + cols if diamond else max(rows, cols)
            if ring == order or (ring < order and not perimeter):
                offsets.append(Offset(rows, half_steps))
    return offsets


def edge_offsets(lattice: Lattice) -> list[Offset]:
    """The half kernel of points that share an edge: of 4 on a square lattice, of 6 on hex."""
    return half_kernel(lattice, diamond=True)


def pair_windows(lattice: Lattice, offsets: list[Offset]) -> Iterator[tuple[Window, Window]]:
    """Pairs of equally shaped windows whose matching points lie one of the offsets apart."""
    for offset in offsets:
        for first_row, row_stride, cols in _column_shifts(lattice, offset):
            if first_row + offset.rows >= lattice.rows or abs(cols) >= lattice.cols:
                continue
            here = (
                slice(first_row, lattice.rows - offset.rows, row_stride),
                slice(max(0, -cols), lattice.cols - max(0, cols)),
            )
            there = (
                slice(first_row + offset.rows, lattice.rows, row_stride),
                slice(max(0, cols), lattice.cols - max(0, -cols)),
            )
            yield here, there


def both_ways(lattice: Lattice, offsets: list[Offset]) -> Iterator[tuple[Window, Window]]:
    """`pair_windows`, each also the other way round."""
    for here, there in pair_windows(lattice, offsets):
        yield here, there
        yield there, here


def grow(mask: Mask, lattice: Lattice, rings: int = 1) -> Mask:
    """The mask with so many rings of 8 (square) or 6 (hex) neighbours added."""
    grown = mask.copy()
    for _ in range(min(rings, lattice.rows + lattice.cols)):
        before = grown.copy()
        for here, there in both_ways(lattice, half_kernel(lattice)):
            grown[here] |= before[there]
    return grown


def part_of(lattice: Lattice, window: tuple[slice, ...]) -> Lattice:
    """The lattice of a window's points."""
    rows, cols = window
    return replace(
        lattice,
        rows=rows.stop - rows.start,
        cols=cols.stop - cols.start,
        shifted_parity=(lattice.shifted_parity + rows.start) % 2,
        short_shifted_rows=False,
    )


def _column_shifts(lattice: Lattice, offset: Offset) -> list[tuple[int, int, int]]:
    """(first row, row stride, columns to the right); between hex rows it depends on the row."""
    if offset.half_steps % 2 == 0:
        return [(0, 1, offset.half_steps // 2)]
    shifted = lattice.shifted_parity
    return [
        (shifted, 2, (offset.half_steps + 1) // 2),
        (1 - shifted, 2, (offset.half_steps - 1) // 2),
    ]
