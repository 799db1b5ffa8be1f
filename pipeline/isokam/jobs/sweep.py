"""The main job over many grid sizes."""

from functools import partial

import pandas as pd

from isokam.carbides.given import GivenCarbides
from isokam.jobs.analyze import specimen_run
from isokam.jobs.grids import GridOutcome, try_grid, try_laying
from isokam.jobs.source import path_of, remarks
from isokam.jobs.specimen import open_specimen
from isokam.options.settings import SweepSettings
from isokam.report.easel import Easel
from isokam.results.grids import SizeResults, SkippedSize
from isokam.results.kinds import SweepResults
from isokam.runs.saved import SavedRun
from isokam.spatial.shift_test import overall_p
from isokam.support.cores import map_in_order
from isokam.support.crew import Crew
from isokam.support.errors import InputError, as_flags, marked
from isokam.support.frozen import joined
from isokam.support.progress import Progress, silent
from isokam.wording.verdict import sweep_verdict
from isokam.wording.words import words_for


def sweep_map(
    source: object,
    settings: SweepSettings,
    progress: Progress = silent,
    given: GivenCarbides | None = None,
    easel: Easel | None = None,
) -> SavedRun:
    """``isokam sweep``: the map is read and segmented once.

    The crew of an ``easel`` shares the sizes too.
    """
    opened = open_specimen("sweep", source, settings, progress, given, easel)
    specimen, facts, crew = opened.specimen, opened.facts, easel.crew if easel else Crew()
    laid = (try_laying(specimen, size, settings) for size in settings.all_sizes)
    outcomes = map_in_order(partial(try_grid, facts, settings), laid, crew.begin, 4 * crew.workers)
    done: list[GridOutcome] = []
    failed: dict[str, InputError] = {}
    for number, size in enumerate(settings.all_sizes):
        progress("Grid sizes", number, len(settings.all_sizes))
        if isinstance(outcome := next(outcomes), InputError):
            failed[str(size)] = outcome
        else:
            done.append(outcome)
    if not done:
        reasons = [f"Size {size}: {marked(error)}" for size, error in failed.items()]
        cause = "none of the grid sizes can be analysed"
        raise InputError(cause, file=path_of(source), remedy=" ".join(reasons[:3]))

    sizes = tuple(SizeResults(**joined(one.results), origins=one.origins) for one in done)
    skipped = tuple(SkippedSize(size=size, reason=as_flags(why)) for size, why in failed.items())
    left_out = (f"Grid size {one.size} was left out: {one.reason}" for one in skipped)
    p = overall_p([one.null for one in done if one.null])
    p_adjusted = overall_p([one.adjusted_null for one in done if one.adjusted_null])
    assert facts.near_carbides
    results = SweepResults(
        **joined(opened.header, facts, remarks(facts, warnings=left_out)),
        verdict=sweep_verdict(
            words_for(facts, settings), facts.near_carbides, p, p_adjusted, sizes
        ),
        p_overall=p,
        p_overall_boundary_adjusted=p_adjusted,
        sizes=sizes,
        skipped_sizes=skipped,
    )
    tables = [pd.DataFrame(one.columns).assign(grid=one.results.grid.size) for one in done]
    return specimen_run(results, source, opened, pd.concat(tables, ignore_index=True))
