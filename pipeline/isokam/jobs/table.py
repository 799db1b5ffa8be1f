"""``isokam test``: the statistics alone, on a table of values or of summaries."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from isokam.arrays import Floats, Ints
from isokam.errors import InputError
from isokam.grid.cells import cells_from_means
from isokam.grid.squares import MAX_SQUARES
from isokam.inference import Groups, group_summaries, group_values
from isokam.inference.groups import level_positions
from isokam.jobs.progress import Progress, silent
from isokam.jobs.source import naming, once, provenance, settings_record
from isokam.options.settings import TableSettings
from isokam.readers.tables.table import InputTable, read_table
from isokam.runs.saved import SavedRun
from isokam.spatial.trend import Field, add_shift_test, independent_analysis
from isokam.wording.verdict import verdict

_SUMMARY_COLUMNS = ("n", "mean", "variance")


def analyze_table(path: Path, settings: TableSettings, progress: Progress = silent) -> SavedRun:
    table = read_table(path, settings)
    with naming(path):
        group, response = _columns(table, settings)
        order = [label.strip() for label in settings.levels.split(",")] if settings.levels else None
        labels, field = table.labels(group), None
        if response is None:
            groups = group_summaries(labels, *map(table.numbers, _SUMMARY_COLUMNS), order=order)
            said = ["The rows were read as summaries, with variances that divide by n, not n - 1."]
        else:
            values = table.numbers(response)
            groups = group_values(labels, values, order=order)
            field, said = _field(table, groups, level_positions(labels, groups.levels), values)
        trend = independent_analysis(groups, settings, progress) | {"spatial": None, "effect": None}
        if field is not None:
            add_shift_test(trend, field, settings)
        else:
            for test in trend["tests"].values():
                test["reasons"]["p_shift"] = "The shift test needs each value's row and col."
    record: dict[str, Any] = {
        **provenance("test", path, settings),
        "map": None,
        "carbides": None,
        "response": {"name": response or "value", "unit": "", "column": "value"},
        "factor": {"name": group, "singular": group, "column": "level_index"},
        **trend,
        "boundary_adjusted": None,
        "assumptions": once([*table.assumptions, *said]),
        "warnings": once(trend["warnings"]),
    }
    record["verdict"] = verdict(record, settings)
    return SavedRun(record, settings_record(path, settings), {"values": _values(groups)})


def _columns(table: InputTable, settings: TableSettings) -> tuple[str, str | None]:
    """The columns of levels and of values; None for the latter where the rows are summaries."""
    group = settings.group or "level"
    is_summary = all(map(table.has, _SUMMARY_COLUMNS)) and table.has(group)
    if is_summary and (settings.response or "mean").strip().lower() == "mean":
        return group, None
    if settings.group is None or settings.response is None:
        raise InputError(
            "say which columns to test",
            remedy="Give --group COLUMN and --response COLUMN, or a table of level, n, mean and "
            f"variance. The columns are: {', '.join(table.columns)}.",
        )
    if settings.group.strip().lower() == settings.response.strip().lower():
        raise InputError("--group and --response name the same column", remedy="Name two columns.")
    return settings.group, settings.response


def _field(
    table: InputTable, groups: Groups, level_index: Ints, values: Floats
) -> tuple[Field | None, list[str]]:
    """The values on their grid, if the table has positions, and a sentence that says so."""
    if not (table.has("row") and table.has("col")):
        return None, ["The table has no row and col, so its values were taken to be independent."]
    included = (level_index >= 0) & np.isfinite(values)
    rows, cols = (_positions(table, name, included) for name in ("row", "col"))
    shape = int(rows.max()) + 1, int(cols.max()) + 1
    remedy = "Keep one map and one grid size in a table, or rename row and col to do without them."
    if shape[0] * shape[1] > MAX_SQUARES:
        raise InputError(f"row and col span more than {MAX_SQUARES:,} squares", remedy=remedy)
    taken = np.bincount(rows * shape[1] + cols)
    if taken.max() > 1:
        twice = np.flatnonzero(included)[rows * shape[1] + cols == taken.argmax()][0]
        place = ", ".join(f"{name} {table.numbers(name)[twice]:g}" for name in ("row", "col"))
        raise InputError(f"several values stand at {place}", remedy=remedy)
    means, index = np.full(shape, np.nan), np.full(shape, -1)
    means[rows, cols], index[rows, cols] = values[included], level_index[included]
    field = Field(cells_from_means(means), groups.levels, index, index.astype(float))
    return field, [f"row and col were taken as positions on a {shape[0]}x{shape[1]} grid."]


def _positions(table: InputTable, name: str, included: Any) -> Ints:
    numbers = table.numbers(name)[included]
    whole = np.isfinite(numbers) & (numbers == np.rint(numbers)) & (np.abs(numbers) < 1e9)
    if not whole.all():
        raise InputError(
            f"{numbers[~whole][0]:g} is no position on a grid",
            place=f"column {name}",
            remedy="Give every value a whole number there, or rename the column.",
        )
    positions: Ints = (numbers - numbers.min()).astype(int)
    return positions


def _values(groups: Groups) -> pd.DataFrame:
    """values.csv: the observations, with levels as positions in ``groups``."""
    observed = groups.values or ()
    return pd.DataFrame(
        {
            "level_index": np.repeat(np.arange(len(observed)), [len(part) for part in observed]),
            "value": np.concatenate(observed) if observed else np.empty(0),
        }
    )
