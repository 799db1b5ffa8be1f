"""The main job over many grid sizes."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import pandas as pd

from isokam.errors import InputError
from isokam.grid.counting import Squares, measure_squares, moved
from isokam.jobs.analyze import GridResult, carbide_table, open_specimen, start_checks, start_grid
from isokam.jobs.processes import Defer
from isokam.jobs.progress import Progress, silent
from isokam.jobs.specimen import Specimen
from isokam.options.grid import GridSize, parse_sizes
from isokam.options.settings import AnalysisSettings
from isokam.runs.saved import SavedRun
from isokam.spatial.shift_test import overall_p
from isokam.wording.numbers import counted
from isokam.wording.verdict import Words, overall_verdict, words_for

_Started: TypeAlias = Callable[[], GridResult]

_ORIGINS = ((0.0, 0.5), (0.5, 0.0), (0.5, 0.5))
_ORIGIN_SHIFTS = 199
_SIZES_AHEAD = 2
_REPEATED_IN_EACH_SIZE = ("format_version", "map", "carbides", "response", "factor")


def sweep_map(
    source: object, settings: AnalysisSettings, progress: Progress = silent, defer: Defer = partial
) -> SavedRun:
    """``isokam sweep``: the map is read and segmented once."""
    sizes = parse_sizes(settings.grid)
    specimen, common, run_settings, path = open_specimen(source, "sweep", settings, progress)
    results, skipped = [], []
    start = partial(_start_size, specimen, common, settings, defer)
    for done, (size, finish) in enumerate(zip(sizes, _ahead(map(start, sizes)), strict=True)):
        progress("Grid sizes", done, len(sizes))
        try:
            results.append(finish())
        except InputError as error:
            skipped.append({"size": str(size), "reason": str(error)})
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
    tables = {"squares": squares_table, "carbides": carbide_table(specimen)}
    return SavedRun(record, run_settings, tables, specimen.layers())


def _ahead(started: Iterator[_Started]) -> Iterator[_Started]:
    """Stay a few sizes ahead of the caller: enough to keep workers busy, in bounded memory."""
    waiting: deque[_Started] = deque()
    for finish in started:
        waiting.append(finish)
        if len(waiting) > _SIZES_AHEAD:
            yield waiting.popleft()
    yield from waiting


def _start_size(
    specimen: Specimen,
    common: dict[str, Any],
    settings: AnalysisSettings,
    defer: Defer,
    size: GridSize,
) -> _Started:
    try:
        squares = measure_squares(specimen, size, settings)
        finish_grid = start_grid(specimen, squares, size, common, settings, silent, defer)
    except InputError as error:
        return partial(_fail, error)
    origins = _start_origins(specimen, squares, settings, defer)

    def finish() -> GridResult:
        result = finish_grid()
        repeated = {key: common[key] for key in _REPEATED_IN_EACH_SIZE}
        checks = [{"down": down, "right": right, **get()} for (down, right), get in origins.items()]
        return replace(result, record=repeated | result.record | {"origins": checks})

    return finish


def _fail(error: InputError) -> GridResult:
    raise error


def _start_origins(
    specimen: Specimen, squares: Squares, settings: AnalysisSettings, defer: Defer
) -> dict[tuple[float, float], Callable[[], dict[str, Any]]]:
    if min(squares.grid.shape) < 2:
        return {}
    enough = max(_ORIGIN_SHIFTS, round(4 / settings.alpha))
    fewer_shifts = replace(settings, shifts=min(settings.shifts, enough))
    return {
        origin: start_checks(moved(squares, specimen, origin, settings), fewer_shifts, defer)
        for origin in _ORIGINS
    }


def _range_of_rises(records: list[dict[str, Any]], words: Words) -> str:
    rises = [record["effect"]["rise"]["value"] for record in records]
    return (
        f"From the first level to the last, {words.response} changes by {words.amount(min(rises))} "
        f"to {words.amount(max(rises))}, depending on the grid size. The report gives intervals."
    )
