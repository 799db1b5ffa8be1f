"""The main job, for one grid size or a sweep over many."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from isokam.errors import InputError
from isokam.grid.cells import Cells
from isokam.jobs.progress import Progress, silent
from isokam.jobs.source import naming, once, open_source, provenance, settings_record
from isokam.jobs.specimen import Specimen, prepare
from isokam.jobs.squares import (
    Squares,
    grid_record,
    measure_squares,
    moved,
    require_levels,
    square_table,
    without_ring,
)
from isokam.jobs.trend import Field, add_shift_test, independent_analysis, quick_check
from isokam.jobs.verdict import Words, overall_verdict, verdict, words_for
from isokam.options.grid import GridSize, parse_size, parse_sizes
from isokam.options.settings import AnalysisSettings
from isokam.runs.saved import SavedRun
from isokam.spatial.shift_test import ShiftNull, overall_p
from isokam.wording import counted

_ORIGINS = ((0.0, 0.5), (0.5, 0.0), (0.5, 0.5))
_ORIGIN_SHIFTS = 199
_LEFT_OUT_SHARE_TO_WARN = 0.1
_REPEATED_IN_EACH_SIZE = ("format_version", "map", "carbides", "response", "factor")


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
    specimen, common, run_settings, path = _open(source, "analysis", settings, progress)
    with naming(path):
        squares = measure_squares(specimen, size, settings)
        result = _analyze_grid(specimen, squares, size, common, settings, progress)
    tables = {"squares": result.table, "carbides": _carbide_table(specimen)}
    return SavedRun(common | result.record, run_settings, tables, specimen.layers())


def sweep_map(source: object, settings: AnalysisSettings, progress: Progress = silent) -> SavedRun:
    """``isokam sweep``: the map is read and segmented once."""
    sizes = parse_sizes(settings.grid)
    specimen, common, run_settings, path = _open(source, "sweep", settings, progress)
    repeated = {key: common[key] for key in _REPEATED_IN_EACH_SIZE}
    results, skipped = [], []
    for done, size in enumerate(sizes):
        progress("Grid sizes", done, len(sizes))
        try:
            squares = measure_squares(specimen, size, settings)
            result = _analyze_grid(specimen, squares, size, common, settings, silent)
        except InputError as error:
            skipped.append({"size": str(size), "reason": str(error)})
            continue
        origins = _origins(specimen, squares, settings)
        results.append(replace(result, record=repeated | result.record | {"origins": origins}))
    if not results:
        reasons = " ".join(f"Size {item['size']}: {item['reason']}" for item in skipped[:3])
        raise InputError("none of the grid sizes can be analysed", file=path, remedy=reasons)

    records = [result.record for result in results]
    p_overall = overall_p([result.null for result in results])
    p_adjusted = overall_p([r.adjusted_null for r in results if r.adjusted_null is not None])
    words = words_for(common, settings)
    scope = f"corrected for having tried {counted(len(records), 'grid size')}"
    left_out = [f"Grid size {item['size']} was left out: {item['reason']}" for item in skipped]
    record = common | {
        "verdict": overall_verdict(
            words, "p_overall", p_overall, p_adjusted, scope, _range_of_rises(records, words)
        ),
        "p_overall": p_overall,
        "p_overall_boundary_adjusted": p_adjusted,
        "sizes": records,
        "skipped_sizes": skipped,
        "warnings": [*common["warnings"], *left_out],
    }
    squares_table = pd.concat(
        [result.table.assign(grid=result.record["grid"]["size"]) for result in results],
        ignore_index=True,
    )
    tables = {"squares": squares_table, "carbides": _carbide_table(specimen)}
    return SavedRun(record, run_settings, tables, specimen.layers())


def field_of(squares: Squares, cells: Cells) -> Field:
    return Field(cells, squares.levels.labels, squares.levels.index, squares.counts.astype(float))


def _open(
    source: object, kind: str, settings: AnalysisSettings, progress: Progress
) -> tuple[Specimen, dict[str, Any], dict[str, Any], Any]:
    progress("Reading the map", 0, 0)
    opened = open_source(source, settings)
    progress("KAM, carbides and grains", 0, 0)
    with naming(opened.path):
        specimen = prepare(opened.ebsd_map, settings)
    common = provenance(kind, opened.path, settings) | specimen.record
    return specimen, common, settings_record(opened.path, settings), opened.path


def _analyze_grid(
    specimen: Specimen,
    squares: Squares,
    size: GridSize,
    common: dict[str, Any],
    settings: AnalysisSettings,
    progress: Progress,
) -> GridResult:
    require_levels(squares, specimen, settings)

    def analyse(cells: Cells, task: str) -> tuple[dict[str, Any], ShiftNull]:
        field = field_of(squares, cells)
        record = independent_analysis(field.groups(), settings, progress, task)
        return record, add_shift_test(record, field, settings)

    trend, null = analyse(squares.cells, "Bootstrap")
    adjusted, adjusted_null = None, None
    if squares.adjusted_cells is not None:
        adjusted, adjusted_null = analyse(squares.adjusted_cells, "Bootstrap, boundaries removed")
    ring = without_ring(squares, specimen, settings)
    grid = grid_record(squares, size)
    record = {
        "grid": grid,
        **trend,
        "boundary_adjusted": adjusted,
        "ring_check": ring and {"width_px": settings.ring_px, **_checks(ring, settings)},
        "assumptions": once([*common["assumptions"], *_grid_assumptions(grid, size, settings)]),
        "warnings": once([*common["warnings"], *_grid_warnings(grid, squares), *trend["warnings"]]),
    }
    record = {"verdict": verdict(common | record, settings), **record}
    return GridResult(record, square_table(squares, ring, specimen, settings), null, adjusted_null)


def _checks(squares: Squares, settings: AnalysisSettings) -> dict[str, Any]:
    """The verdict's test on other squares, with and without the boundary adjustment."""
    testable = len(squares.levels.labels) >= 2
    # Ratios belong to the main grid's levels, and this test does not use them.
    settings = replace(settings, variance_ratios="sample")
    return {
        name: quick_check(field_of(squares, cells), settings) if cells and testable else None
        for name, cells in (
            ("unadjusted", squares.cells),
            ("boundary_adjusted", squares.adjusted_cells),
        )
    }


def _origins(specimen: Specimen, squares: Squares, settings: AnalysisSettings) -> list[Any]:
    if min(squares.grid.shape) < 2:
        return []
    enough = max(_ORIGIN_SHIFTS, round(4 / settings.alpha))
    fewer_shifts = replace(settings, shifts=min(settings.shifts, enough))
    return [
        {
            "down": origin[0],
            "right": origin[1],
            **_checks(moved(squares, specimen, origin, settings), fewer_shifts),
        }
        for origin in _ORIGINS
    ]


def _range_of_rises(records: list[dict[str, Any]], words: Words) -> str:
    rises = [record["effect"]["rise"]["value"] for record in records]
    return (
        f"From the first level to the last, {words.response} changes by {words.amount(min(rises))} "
        f"to {words.amount(max(rises))}, depending on the grid size. The report gives intervals."
    )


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


def _carbide_table(specimen: Specimen) -> pd.DataFrame:
    if specimen.particles is None:
        return pd.DataFrame(columns=["id", "x_px", "y_px", "area_px", "x_um", "y_um", "area_um2"])
    return pd.DataFrame(specimen.particles.columns)
