"""The main job, for one grid size."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from isokam.grid.cells import Cells
from isokam.grid.counting import (
    Squares,
    grid_record,
    measure_squares,
    require_levels,
    square_table,
    without_ring,
)
from isokam.jobs.processes import Defer
from isokam.jobs.progress import Progress, silent
from isokam.jobs.source import naming, once, open_source, provenance, settings_record
from isokam.jobs.specimen import Specimen, prepare
from isokam.options.grid import GridSize, parse_size
from isokam.options.settings import AnalysisSettings
from isokam.runs.saved import SavedRun
from isokam.spatial.shift_test import ShiftNull
from isokam.spatial.trend import Field, full_analysis, quick_check
from isokam.wording.numbers import counted
from isokam.wording.verdict import verdict

_LEFT_OUT_SHARE_TO_WARN = 0.1
_LARGE_SHARE_TO_WARN = 0.25


@dataclass(frozen=True, eq=False)
class GridResult:
    """One grid size's part of results.json, its squares.csv, and what a sweep goes on with."""

    record: dict[str, Any]
    table: pd.DataFrame
    null: ShiftNull
    adjusted_null: ShiftNull | None


def analyze_map(
    source: object, settings: AnalysisSettings, progress: Progress = silent
) -> SavedRun:
    """``isokam analyze``."""
    size = parse_size(settings.grid)
    specimen, common, run_settings, path = open_specimen(source, "analysis", settings, progress)
    with naming(path):
        squares = measure_squares(specimen, size, settings)
        result = start_grid(specimen, squares, size, common, settings, progress)()
    tables = {"squares": result.table, "carbides": carbide_table(specimen)}
    return SavedRun(common | result.record, run_settings, tables, specimen.layers())


def field_of(squares: Squares, cells: Cells) -> Field:
    return Field(cells, squares.levels.labels, squares.levels.index, squares.counts.astype(float))


def open_specimen(
    source: object, kind: str, settings: AnalysisSettings, progress: Progress
) -> tuple[Specimen, dict[str, Any], dict[str, Any], Any]:
    """The specimen, the part of results.json that all grids share, the settings, and the path."""
    progress("Reading the map", 0, 0)
    opened = open_source(source, settings)
    progress("KAM, carbides and grains", 0, 0)
    with naming(opened.path):
        specimen = prepare(opened.ebsd_map, settings)
    common = provenance(kind, opened.path, settings) | specimen.record
    return specimen, common, settings_record(opened.path, settings), opened.path


def start_grid(
    specimen: Specimen,
    squares: Squares,
    size: GridSize,
    common: dict[str, Any],
    settings: AnalysisSettings,
    progress: Progress = silent,
    defer: Defer = partial,
) -> Callable[[], GridResult]:
    """Hand one grid's tests to ``defer``, and return what gathers their results."""
    require_levels(squares, specimen, settings)

    def start(cells: Cells, task: str) -> Callable[[], tuple[dict[str, Any], ShiftNull]]:
        return defer(full_analysis, field_of(squares, cells), settings, progress, task)

    measured = start(squares.cells, "Bootstrap")
    cells = squares.adjusted_cells
    without_boundaries = None if cells is None else start(cells, "Bootstrap, boundaries removed")
    ring = without_ring(squares, specimen, settings)
    ring_checks = None if ring is None else start_checks(ring, settings, defer)

    def finish() -> GridResult:
        trend, null = measured()
        adjusted, adjusted_null = without_boundaries() if without_boundaries else (None, None)
        grid = grid_record(squares, size)
        warnings = [
            *common["warnings"],
            *_grid_warnings(grid, squares),
            *_size_warnings(specimen, squares, settings),
            *trend["warnings"],
        ]
        record = {
            "grid": grid,
            **trend,
            "boundary_adjusted": adjusted,
            "ring_check": {"width_px": settings.ring_px, **ring_checks()} if ring_checks else None,
            "assumptions": once([*common["assumptions"], *_grid_assumptions(grid, size, settings)]),
            "warnings": once(warnings),
        }
        record = {"verdict": verdict(common | record, settings), **record}
        table = square_table(squares, ring, specimen, settings)
        return GridResult(record, table, null, adjusted_null)

    return finish


def start_checks(
    squares: Squares, settings: AnalysisSettings, defer: Defer
) -> Callable[[], dict[str, Any]]:
    """The verdict's test on other squares, with and without the boundary adjustment."""
    testable = len(squares.levels.labels) >= 2
    # Ratios belong to the main grid's levels, and this test does not use them.
    settings = replace(settings, variance_ratios="sample")
    responses = {"unadjusted": squares.cells, "boundary_adjusted": squares.adjusted_cells}
    started = {
        name: defer(quick_check, field_of(squares, cells), settings)
        for name, cells in responses.items()
        if cells and testable
    }
    return lambda: {name: started[name]() if name in started else None for name in responses}


def _grid_assumptions(
    grid: dict[str, Any], size: GridSize, settings: AnalysisSettings
) -> list[str]:
    said = []
    if size.side_um is not None:
        said.append(
            f"To fill the map, squares of {size.side_um:g} µm became {grid['rows']}x{grid['cols']} "
            f"of {grid['square_width_um']:.4g} × {grid['square_height_um']:.4g} µm."
        )
    if grid["merged_levels"]:
        levels = ", ".join(f"“{label}”" for label in grid["merged_levels"])
        why = "Rare counts" if settings.max_count is None else "Rare counts and those above the cap"
        said.append(
            f"{why} were merged, so each level has {settings.min_group} or more squares: {levels}."
        )
    if grid["left_out_rare"]:
        said.append(f"Left out for a rare count: {counted(grid['left_out_rare'], 'square')}.")
    if grid["left_out_low_coverage"]:
        said.append(
            f"Left out for having under {grid['min_coverage']:.0%} of valid matrix points: "
            f"{counted(grid['left_out_low_coverage'], 'square')}."
        )
    return said


def _grid_warnings(grid: dict[str, Any], squares: Squares) -> list[str]:
    said = []
    share = 1 - grid["analysed"] / grid["squares"]
    if share > _LEFT_OUT_SHARE_TO_WARN:
        said.append(
            f"{share:.0%} of the squares were left out. The result describes only the rest."
        )
    sides = sorted((squares.grid.square_width_um, squares.grid.square_height_um))
    if sides[1] > 1.5 * sides[0]:
        said.append(
            f"The “squares” are {sides[1] / sides[0]:.1f} times as long as they are wide. For true "
            "squares, give --grid as rows x columns or in µm."
        )
    return said


def _size_warnings(specimen: Specimen, squares: Squares, settings: AnalysisSettings) -> list[str]:
    if specimen.particles is None or settings.by != "carbides" or settings.count != "centroid":
        return []
    area_px = specimen.particles.columns["area_px"]
    large = area_px > squares.cells.sites.sum() / squares.counts.size
    if area_px[large].sum() <= _LARGE_SHARE_TO_WARN * area_px.sum():
        return []
    return [
        f"{area_px[large].sum() / area_px.sum():.0%} of the carbides' area is in "
        f"{counted(int(large.sum()), 'particle')} larger than a square. Each counts only at its "
        "centroid, so the squares along its edge count as free of it. Consider --count touching, "
        "--max-area-px or a coarser grid."
    ]


def carbide_table(specimen: Specimen) -> pd.DataFrame:
    if specimen.particles is None:
        return pd.DataFrame(columns=["id", "x_px", "y_px", "area_px", "x_um", "y_um", "area_um2"])
    return pd.DataFrame(specimen.particles.columns)
