"""``isokam test``: the statistics alone, on a table of values or of summaries."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from isokam.grid.table import MEAN_COLUMNS
from isokam.inference import Groups, group_summaries, group_values
from isokam.inference.groups import level_positions
from isokam.inference.labels import label_of
from isokam.jobs.grids import paper_tests, trend_record
from isokam.jobs.source import errors_naming, gathered, input_path, input_record, unrepeatable
from isokam.options.settings import TableSettings
from isokam.readers.synthetic_mark import is_synthetic
from isokam.readers.tables.expected import Expected
from isokam.readers.tables.table import InputTable, read_table, table_from_frame
from isokam.results.evidence import grid_evidence
from isokam.results.kinds import TableResults
from isokam.results.near import NearCarbides
from isokam.results.specimen import table_question
from isokam.results.trend import Trend
from isokam.runs.saved import SavedRun
from isokam.spatial.field import Field, field_at, shift_test
from isokam.support.errors import InputError
from isokam.support.notes import Notes
from isokam.support.progress import Progress, silent
from isokam.support.spelling import matching, name_key, respelt, usual_spellings
from isokam.wording.near import TABLE
from isokam.wording.verdict import verdict
from isokam.wording.words import words_for

_SUMMARY_COLUMNS = ("n", "mean", "variance")
_MOST_LEVELS, _MOST_LEVELS_UNSAMPLED = 200, 1000  # the time grows faster than their number


def analyze_table(
    source: Path | pd.DataFrame, settings: TableSettings, progress: Progress = silent
) -> SavedRun:
    values = (settings.response,) if settings.response else _SUMMARY_COLUMNS
    expected = Expected((settings.group or "level", *values), tuple(settings.level_order or ()))
    table = (
        read_table(source, settings, expected)
        if isinstance(source, Path)
        else table_from_frame(source, settings, expected)
    )
    with errors_naming(source):
        group, response = _columns(table, settings)
        labels, order, respellings = _levels(table, group, settings)
        groups, field, said = _arrange(table, labels, order, response)
        paper = paper_tests(settings, progress, groups)
        trend = trend_record(
            Trend, paper, shift_test(field, settings) if field else None, settings.alpha
        )
    notes = Notes([*respellings, said, *unrepeatable(source)])
    if response not in (None, settings.response):
        notes.assume(f"The response {settings.response} was taken from the column {response}.")
    assumptions, warnings = gathered(table, trend, notes)
    question, near = table_question(group, response or "value"), NearCarbides(reason=TABLE)
    results = TableResults(
        input=input_record(source, settings, isinstance(source, Path) and is_synthetic(source)),
        settings=settings,
        assumptions=assumptions,
        warnings=warnings,
        question=question,
        verdict=verdict(words_for(question, settings), grid_evidence(near, trend)),
        trend=replace(trend, warnings=warnings),
        near_carbides=near,
    )
    return SavedRun(results, input_path(source), {"values": _values(groups)})


def _columns(table: InputTable, settings: TableSettings) -> tuple[str, str | None]:
    """The columns of levels and of values; None for the latter where the rows are summaries."""
    group, response = settings.group or "level", settings.response
    if response in MEAN_COLUMNS and not table.has(response):
        # To a map's settings the response is a quantity, whose column in squares.csv is known.
        if table.has(MEAN_COLUMNS[response]):
            return group, MEAN_COLUMNS[response]
        response = None
    is_summary = all(map(table.has, _SUMMARY_COLUMNS)) and table.has(group)
    if is_summary and name_key(response or "mean") == "mean":
        return group, None
    if settings.group is None or response is None:
        raise InputError(
            "say which columns to test",
            remedy="Give `group=COLUMN` and `response=COLUMN`, or a table of level, n, mean and "
            f"variance. The columns are: {', '.join(table.columns)}.",
        )
    if table.has(group) and matching(group, table.columns) == matching(response, table.columns):
        raise InputError("`group` and `response` name the same column", remedy="Name two columns.")
    return group, response


def _levels(
    table: InputTable, group: str, settings: TableSettings
) -> tuple[list[str | None], list[str] | None, list[str]]:
    """Each row's level in the spelling of the order, that order, and what was assumed."""
    labels, order = table.labels(group), settings.level_order or table.order(group)
    spellings = usual_spellings(filter(None, labels))
    count = len(set(map(label_of, spellings.values())))
    if count > (_MOST_LEVELS if settings.resamples else _MOST_LEVELS_UNSAMPLED):
        raise InputError(
            f"the column {group} has {count:,} levels, and the limit is {_MOST_LEVELS} "
            f"({_MOST_LEVELS_UNSAMPLED:,} with `resamples=0`)",
            remedy="Check that `group` names the levels and not the values, or sort the rows "
            "into fewer classes.",
        )
    for label in spellings if order else ():
        stated = matching(label, order or ())
        spellings[label] = stated[0] if len(stated) == 1 else label
    return [label and spellings[label] for label in labels], order, respelt(spellings, "levels")


def _arrange(
    table: InputTable, labels: list[str | None], order: list[str] | None, response: str | None
) -> tuple[Groups, Field | None, str]:
    """The groups, the values on their grid if they have positions, and a sentence on that."""
    if response is None:
        groups = group_summaries(labels, *map(table.numbers, _SUMMARY_COLUMNS), order=order)
        said = "The rows were read as summaries, with variances that divide by n, not n - 1."
        return groups, None, said
    values = table.numbers(response)
    groups = group_values(labels, values, order=order)
    if not (table.has("row") and table.has("col")):
        said = "The table has no row and col, so its values were taken to be independent."
        return groups, None, said
    index = level_positions(labels, groups.levels)
    kept = (index >= 0) & np.isfinite(values)
    rows, cols = table.numbers("row")[kept], table.numbers("col")[kept]
    field = field_at(rows, cols, values[kept], index[kept], groups.levels)
    shape = "x".join(map(str, field.level_index.shape))
    return groups, field, f"row and col were taken as positions on a {shape} grid."


def _values(groups: Groups) -> pd.DataFrame:
    """values.csv: the observations, with levels as positions in ``groups``."""
    observed = groups.values or ()
    return pd.DataFrame(
        {
            "level_index": np.repeat(np.arange(len(observed)), [len(part) for part in observed]),
            "value": np.concatenate(observed) if observed else np.empty(0),
        }
    )
