"""A draft's lattice in µm, and what it shows about the file: cut short, holed, mislabelled."""

from dataclasses import replace
from typing import Final

import numpy as np

from isokam.options.reading import STEP_RANGE_UM
from isokam.readers.assembly.draft import Draft, grain_table_error
from isokam.readers.assembly.lattice import (
    HEX_RATIO,
    HeaderGrid,
    Placement,
    place_in_order,
    place_points,
)
from isokam.readers.assembly.turning import straighten
from isokam.readers.ebsd import Lattice
from isokam.readers.parsing.limits import check_point_count
from isokam.support.errors import InputError

_LARGEST_LENGTH: Final = 1e12


def locate(draft: Draft, step_um: float | None) -> Placement:
    """Place the draft's points, using up its coordinates."""
    header = draft.header
    header = draft.header = replace(
        header, step_x=_usable_step(header.step_x), step_y=_usable_step(header.step_y)
    )
    check_point_count(header.points or 0, draft.file, "the header claims")
    count = len(draft)
    if count < 2:
        draft.refuse("there is only one point", "KAM needs a map.")
    if "x" in draft.columns:
        placement = _place_by_coordinates(draft)
        count = len(draft)
        _compare_steps(draft, placement.lattice)
    else:
        if not header.points or count > header.points:
            draft.refuse(
                f"there are {count:,} points and no coordinates, and the header's size "
                f"({header.rows} rows, {header.cols} columns) does not account for them",
                "Export the map again.",
            )
        placement = place_in_order(count, header)
        if header.step_x is None:
            draft.um_per_unit = None
    if not draft.cut and _lacks_last_row(header, placement, count):
        draft.notes.assume(
            f"The header announces {header.rows:,} rows and the file holds one fewer, all of them "
            "whole. Some programs count one too many; otherwise the last row is lost."
        )
        header = draft.header = replace(header, rows=placement.lattice.rows)
    draft.cut |= not draft.is_whole and _looks_cut(header, placement, count)
    if draft.cut and draft.open_end:
        placement = _without_last_point(draft, placement)
    elif draft.open_end:
        draft.notes.assume("The last line has no line end, and was taken to be complete.")
    _report_extent(draft, placement, len(draft))
    lattice = _in_micrometres(draft, placement.lattice, step_um)
    _report_shape(draft, lattice)
    return replace(placement, lattice=lattice)


def _usable_step(step: float | None) -> float | None:
    return abs(step) if step and 1 / _LARGEST_LENGTH < abs(step) < _LARGEST_LENGTH else None


def _place_by_coordinates(draft: Draft) -> Placement:
    x, y = (np.asarray(draft.columns.pop(name), np.float64) for name in "xy")
    for name, values in (("x", x), ("y", y)):
        low, high = values.min(), values.max()
        if not -_LARGEST_LENGTH < low <= high < _LARGEST_LENGTH:
            point = int(np.argmin(np.abs(values) < _LARGEST_LENGTH))
            draft.refuse(
                f"{name} = {values[point]:g} is no coordinate",
                "Correct or delete that point.",
                point,
            )
    if turned := straighten(x, y):
        x[:], y[:] = turned.x, turned.y
        draft.notes.assume(
            f"The scan is turned by {turned.angle_deg:.3g}° in its plane. It was turned back, "
            "so positions, figures and masks follow its rows, not the file's x and y."
        )
    for name, values in (("x", x), ("y", y)):
        if values[0] == 0 == values.max() > values.min():
            np.negative(values, out=values)
            draft.notes.assume(
                f"{name} counts down from 0; its sign was dropped, so that the first point "
                "stays at the top left."
            )
    try:
        placement = place_points(x, y, draft.header, draft.refuse)
    except InputError:
        if not draft.may_list_grains or len(np.unique(x)) < len(x) / 4:
            raise
        raise grain_table_error(draft.file) from None
    if draft.may_list_grains and len(x) < _site_count(placement.lattice) / 5:
        raise grain_table_error(draft.file)
    if placement.repeated is not None:
        draft.keep(~placement.repeated, is_placed=True)
        draft.notes.warn(
            "overlapping_tiles",
            f"{placement.repeated.sum():,} points repeat the position of an earlier one, as where "
            "the tiles of a montage overlap. The first in the file was kept. Tiles that are not "
            "stitched can differ in place and orientation, which raises KAM along the seams: look "
            "for straight lines in the KAM map.",
        )
    if placement.from_order:
        draft.notes.assume(
            "The coordinates are printed too coarsely for the step, so the points were placed "
            "by their order and the header's size and step."
        )
    if placement.transposed:
        draft.notes.assume("The hexagonal grid has staggered columns, so x and y were exchanged.")
    return placement


def _compare_steps(draft: Draft, lattice: Lattice) -> None:
    header = draft.header
    if header.kind not in (None, lattice.kind) and lattice.rows > 1:
        draft.notes.warn(
            "header_lattice",
            f"The header announces a {header.kind} grid, but the coordinates form a "
            f"{lattice.kind} one. The coordinates were used.",
        )
    pairs = [("x", header.step_x, lattice.step_x_um)]
    if lattice.rows > 1:
        pairs.append(("y", header.step_y, lattice.step_y_um))
    for name, stated, found in pairs:
        if stated and stated != found:
            is_slight = abs(stated / found - 1) < 0.03 or (name == "y" and lattice.kind == "hex")
            said = (
                f"The header gives {stated:g} as the step in {name}, but the coordinates are "
                f"{found:g} apart. The coordinates were used."
            )
            draft.notes.assume(said) if is_slight else draft.notes.warn("header_step", said)


def _site_count(lattice: Lattice) -> int:
    shifted_rows = int(np.count_nonzero(lattice.row_shift_px))
    return lattice.rows * lattice.cols - shifted_rows * lattice.short_shifted_rows


def _has_stated_width(header: HeaderGrid, lattice: Lattice) -> bool:
    is_part_of_a_row = lattice.rows == 1 and lattice.cols < (header.cols or 0)
    return lattice.cols in (header.cols, header.second_row) or is_part_of_a_row


def _lacks_last_row(header: HeaderGrid, placement: Placement, count: int) -> bool:
    lattice = placement.lattice
    return (
        _has_stated_width(header, lattice)
        and 2 < lattice.rows + 1 == header.rows
        and count == replace(header, rows=lattice.rows).points
    )


def _looks_cut(header: HeaderGrid, placement: Placement, count: int) -> bool:
    lattice = placement.lattice
    if _has_stated_width(header, lattice):
        if count == header.points:
            return False
        if lattice.rows < (header.rows or 0):
            return True
    # A map with an irregular outline has a short last row too, but more holes than that.
    return 0 < _missing_at_end(placement) >= (_site_count(lattice) - count) / 2


def _without_last_point(draft: Draft, placement: Placement) -> Placement:
    """Its last value may have lost digits."""
    sites = (np.arange(len(draft)) if placement.sites is None else placement.sites)[:-1]
    draft.columns = {role: values[:-1] for role, values in draft.columns.items()}
    rows = int(sites.max()) // placement.lattice.cols + 1
    return replace(placement, lattice=replace(placement.lattice, rows=rows), sites=sites)


def _report_extent(draft: Draft, placement: Placement, count: int) -> None:
    header, lattice, notes = draft.header, placement.lattice, draft.notes
    holes = _site_count(lattice) - count
    as_stated = _has_stated_width(header, lattice) and lattice.rows == header.rows
    if draft.cut:
        if header.points and count < header.points:
            detail = f"it holds {count:,} of the {header.points:,} points that its header announces"
        else:
            detail = f"it breaks off after {count:,} points"
        notes.warn_truncated(detail)
        holes -= _missing_at_end(placement)
    elif header.points and not as_stated and not draft.is_whole:
        notes.warn(
            "header_size",
            f"The header announces {header.rows:,} rows of {header.cols:,} points, but the "
            f"coordinates give {lattice.rows:,} of {lattice.cols:,}. The coordinates were used.",
        )
    if holes > 0:
        notes.warn(
            "missing_points",
            f"The file has no point for {holes:,} of the {_site_count(lattice):,} positions on "
            "its grid. They are left empty.",
        )


def _missing_at_end(placement: Placement) -> int:
    if placement.sites is None:
        return 0
    lattice = placement.lattice
    last_is_short = lattice.short_shifted_rows and lattice.row_shift_px[-1] > 0
    return lattice.rows * lattice.cols - int(last_is_short) - 1 - int(placement.sites.max())


def _in_micrometres(draft: Draft, lattice: Lattice, step_um: float | None) -> Lattice:
    scale, step_x = draft.um_per_unit, lattice.step_x_um
    if not draft.length_unit_stated and step_x == 1:
        scale = None
    if step_um is not None:
        if scale is not None and abs(step_x * scale / step_um - 1) > 1e-4:
            draft.notes.assume(
                f"The step is {step_um:g} µm, as --step-um asks, not the file's "
                f"{step_x * scale:g}.",
                "step_um",
            )
        scale = step_um / step_x
    elif scale is None:
        draft.notes.ask("the step between points in µm", "`step_um=0.5`")
        scale = 1.0
    elif not STEP_RANGE_UM[0] <= step_x * scale <= STEP_RANGE_UM[1]:
        draft.notes.ask(f"a step that can be in µm (it has {step_x * scale:g})", "`step_um=0.5`")
    elif not draft.length_unit_stated:
        draft.notes.assume(
            f"x and y were read as µm, which makes the step {step_x:g} µm "
            "(otherwise use --step-um).",
            "step_um",
        )
    step_x_um, step_y_um = (float(f"{s * scale:.12g}") for s in (step_x, lattice.step_y_um))
    return replace(lattice, step_x_um=step_x_um, step_y_um=step_y_um)


def _report_shape(draft: Draft, lattice: Lattice) -> None:
    if min(lattice.shape) == 1:
        draft.notes.warn(
            "line_scan", "All points lie on one line, so each has at most two nearest neighbours."
        )
    elif abs(lattice.step_y_um / lattice.step_x_um / _regular_ratio(lattice) - 1) > 0.005:
        shape = "a stretched hexagonal" if lattice.kind == "hex" else "a rectangular"
        draft.notes.assume(
            f"The points form {shape} scan, with steps of {lattice.step_x_um:g} µm in x and "
            f"{lattice.step_y_um:g} µm in y, so the neighbours in a kernel are not equally far."
        )


def _regular_ratio(lattice: Lattice) -> float:
    return HEX_RATIO if lattice.kind == "hex" else 1.0
