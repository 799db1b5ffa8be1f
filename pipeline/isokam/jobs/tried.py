"""An analysis at one grid size pays for the others that were looked at."""

from dataclasses import replace
from typing import NamedTuple

from isokam.grid import counting
from isokam.grid.counting import Specimen
from isokam.options.grid import GridSize
from isokam.options.settings import AnalysisSettings
from isokam.results.kinds import AnalysisResults
from isokam.spatial.field import field_of, verdict_null
from isokam.spatial.shift_test import ShiftNull, overall_p
from isokam.support.errors import InputError
from isokam.support.memo import recalled
from isokam.support.progress import Progress
from isokam.wording.verdict import chosen_size_verdict, chosen_size_warnings
from isokam.wording.words import words_for


class _Shifted(NamedTuple):
    shape: tuple[int, int]
    null: ShiftNull
    adjusted_null: ShiftNull | None


def allowing_for_sizes(
    results: AnalysisResults, specimen: Specimen, progress: Progress
) -> AnalysisResults:
    """With the p-values that a sweep over all the sizes gives."""
    settings = results.settings
    if len(sizes := settings.all_sizes) < 2:
        return results
    common = replace(settings, grid=AnalysisSettings.grid, sizes_tried=None)
    grids = {}
    for number, size in enumerate(sizes):
        progress("Other grid sizes", number, len(sizes))
        if found := recalled(f"shifts at {size}", _shifted, specimen, size, common):
            grids[found.shape] = found
    if len(grids) < 2:
        return results
    p = overall_p([one.null for one in grids.values()])
    p_adjusted = overall_p([one.adjusted_null for one in grids.values() if one.adjusted_null])
    words = words_for(results, settings)
    alone = {str(GridSize(*shape)): grids[shape].null.p_value() for shape in sorted(grids)}
    return replace(
        results,
        warnings=(
            *results.warnings,
            *chosen_size_warnings(words, results.verdict.p_value, p, alone),
        ),
        verdict=chosen_size_verdict(words, results, p, p_adjusted, len(grids)),
        sizes_tried=tuple(alone),
        p_overall=p,
        p_overall_boundary_adjusted=p_adjusted,
    )


def _shifted(specimen: Specimen, size: GridSize, settings: AnalysisSettings) -> _Shifted | None:
    """None for a size that gives nothing to compare, which a sweep leaves out too."""
    try:
        squares = counting.measure_squares(specimen, size, settings)
    except InputError:
        return None
    if len(squares.levels.labels) < 2:
        return None
    adjusted = squares.adjusted_cells
    return _Shifted(
        squares.grid.shape,
        verdict_null(field_of(squares, squares.cells), settings),
        verdict_null(field_of(squares, adjusted), settings) if adjusted else None,
    )
