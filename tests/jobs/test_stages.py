"""Changing an option keeps the stages that it cannot touch, and no others."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields, replace

import pytest

import isokam
from isokam.jobs.analysis import Analysis
from isokam.jobs.runs import analysis_run
from isokam.options.figures import FigureOptions
from isokam.options.settings import AnalysisSettings
from isokam.results.codec import encode

SETTINGS = AnalysisSettings(grid="8", resamples=50, shifts=39)
STAGES = {
    "read": Analysis.subject,
    "carbides": Analysis.particles,
    "kam": Analysis.whole_kam,
    "grains": Analysis.grains,
    "near": Analysis.near,
    "grid": Analysis.grids,
    "shifts": Analysis.shift_tests,
    "bootstrap": lambda analysis: analysis.paper_tests(analysis.option("resamples")),
}
TESTS = "shifts bootstrap"
CHANGES = [
    ({"dpi": 100}, ""),
    ({"resamples": 60}, "bootstrap"),
    ({"shifts": 49}, "shifts"),
    ({"variance_order": "increasing"}, TESTS),
    ({"seed": 5}, TESTS),
    ({"alpha": 0.1}, f"near {TESTS}"),
    ({"grid": "10"}, f"grid {TESTS}"),
    ({"sizes_tried": "6"}, ""),
    ({"count": "touching"}, f"grid {TESTS}"),
    ({"min_group": 9}, f"grid {TESTS}"),
    ({"ring_px": 1}, f"grid {TESTS}"),
    ({"response": "gnd"}, f"grid {TESTS}"),
    ({"grain_threshold_deg": 20.0}, f"grains near grid {TESTS}"),
    ({"min_area_px": 12}, f"carbides near grid {TESTS}"),
    ({"order": 2}, f"kam near grid {TESTS}"),
    ({"step_um": 0.3}, " ".join(STAGES)),
]


@pytest.fixture(scope="module")
def finished(synthetic_ctf):
    analysis_run(analysis := Analysis(synthetic_ctf, SETTINGS))
    return analysis


@pytest.mark.parametrize(("change", "touched"), CHANGES, ids=lambda value: str(value)[:30])
def test_a_change_gives_a_fresh_result_and_keeps_the_rest(finished, change, touched):
    settings = replace(SETTINGS, **change)
    changed = finished.with_settings(settings)
    kept, fresh = analysis_run(changed), analysis_run(Analysis(finished.source, settings))
    assert encode(kept.results) == encode(fresh.results)
    assert all(table.equals(fresh.tables[name]) for name, table in kept.tables.items())
    again = [name for name, get in STAGES.items() if get(changed) is not get(finished)]
    assert again == touched.split()


def test_no_option_of_the_figures_touches_a_stage(finished):
    changed = finished.changed(**{item.name: object() for item in fields(FigureOptions)})
    assert all(get(changed) is get(finished) for get in STAGES.values())


def test_a_callers_executor_shares_a_sweep_and_changes_nothing(synthetic_ctf):
    class Counting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, *arguments):
            self.tasks += 1
            return super().submit(*arguments)

    options = {"grid": [6, 8], "resamples": 50, "shifts": 39}
    with Counting(2) as executor:
        shared = isokam.sweep(synthetic_ctf, executor=executor, **options)
    assert executor.tasks >= 8
    assert shared.results == isokam.sweep(synthetic_ctf, **options).results
