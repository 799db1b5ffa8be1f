"""Saved runs of every kind, ordinary and awkward, made once from synthetic maps and tables."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import numpy as np
import pandas as pd
from PIL import Image

from isokam.batch.study import run_study
from isokam.jobs.analysis import Analysis
from isokam.jobs.kam import map_kam
from isokam.jobs.runs import analysis_run, segmentation_run
from isokam.jobs.table import analyze_table
from isokam.options import settings
from isokam.options.figures import FigureOptions
from isokam.options.synthetic import SimulationOptions
from isokam.readers import read_map
from isokam.readers.ebsd import Phase
from isokam.report import render
from isokam.runs.saved import SavedRun
from isokam.synthetic.export import write_synthetic

HOSTILE = ("<b>a&b</b>", "$x_{", "=1+1", "$\\bad$ 50% #1 [x]", "</script><img src=x>")
QUICK = {"resamples": 200, "shifts": 39}
DRAFT = FigureOptions(dpi=50)
_SCRATCH = TemporaryDirectory()
FOLDER = Path(_SCRATCH.name)
PAPER = Path(__file__).parents[2] / "fixtures" / "paper_table1.csv"


@cache
def simulated(name="square.ctf", seed=1, **options):
    options = {"rows": 90, "cols": 120, "carbide_count": 70, "grain_size_px": 30} | options
    return write_synthetic(FOLDER / name, SimulationOptions(**options), seed=seed)[0]


def _analysis(source, **options):
    return analysis_run(Analysis(source, settings.AnalysisSettings(**QUICK | options)))


def _sweep(source, **options):
    return analysis_run(Analysis(source, settings.SweepSettings(**QUICK | options)))


def _table(name, labels, values, column="dose", **options):
    path = FOLDER / f"{name}.csv"
    pd.DataFrame({column: labels, "$y^{": values}).to_csv(path, index=False)
    chosen = QUICK | {"group": column, "response": "$y^{"} | options
    return analyze_table(path, settings.TableSettings(**chosen))


def _left_out():
    """A strip with a hole, no orientations, and so no boundaries; its scale is unknown."""
    source = read_map(simulated("strip.ctf", rows=24, cols=600, carbide_count=60))
    phases = source.phase_index.copy()
    phases[:, 100:150] = -1
    kam = np.where(phases >= 0, np.random.default_rng(0).gamma(4, 0.2, phases.shape), np.nan)
    lattice = replace(source.lattice, step_x_um=1.0, step_y_um=1.0, calibrated=False)
    given = replace(source, lattice=lattice, phase_index=phases, euler_rad=None, kam_deg=kam)
    return _analysis(given, grid="2x50", resamples=0)


def _phases():
    """Bands of low symmetry, and particles of a phase that is no carbide."""
    source = read_map(simulated())
    classes = ("6/mmm", "2/m", "-3m", "-1")
    others = [Phase(3 + i, HOSTILE[i], laue) for i, laue in enumerate(classes)]
    band = np.arange(120) // 15
    index = np.where((source.phase_index == 0) & (band < 4), 2 + band, source.phase_index)
    phases = source.phases[0], replace(source.phases[1], name="Ni3Al", formula=""), *others
    given = replace(source, phases=phases, phase_index=index.astype(np.int16))
    return _analysis(given, grid="9x12", carbides="phase:Ni3Al")


def _micrograph():
    y, x = np.indices((120, 160))
    grey = np.where(np.hypot(y % 40 - 20, x % 40 - 20) < 5, 40, 180)
    noisy = grey + np.random.default_rng(0).normal(0, 4, grey.shape)
    Image.fromarray(noisy.astype(np.uint8)).save(FOLDER / "sem.png")
    return segmentation_run(
        Analysis(FOLDER / "sem.png", settings.SegmentSettings(particles="dark"))
    )


def _batch(name, files, compare=None, **labels):
    (FOLDER / "bad.ctf").write_text("junk", encoding="utf-8")
    pd.DataFrame({"file": files, **labels}).to_csv(FOLDER / f"{name}.csv", index=False)
    chosen = settings.StudySettings(grid="8", dpi=50, compare=compare, **QUICK)
    study = run_study([str(FOLDER / f"{name}.csv")], FOLDER / name, chosen)
    return SavedRun(study.results, None)


def _study():
    files = [simulated("é #1 100%.ctf").name, simulated("two.ctf", seed=2).name, "bad.ctf"]
    labels = {"strain": [0.05, 0.139, 0.2], "specimen": [HOSTILE[0], HOSTILE[0], HOSTILE[1]]}
    return _batch("study", files, **labels, **{HOSTILE[2]: HOSTILE[2:]})


def _conditions():
    """Parts of maps, in conditions with awkward names."""
    files = [simulated(f"part{seed}.ctf", seed=seed).name for seed in (1, 2, 3)]
    labels = {HOSTILE[1]: [HOSTILE[4], HOSTILE[3], HOSTILE[3]], "specimen": HOSTILE[:3]}
    return _batch("conditions", files, HOSTILE[1], crop=["0,0,100,90", "", ""], **labels)


def _words():
    values = np.random.default_rng(0).normal(1e6, 0.1, 40) + np.repeat(np.arange(5), 8) / 10
    run = _table("words", np.repeat(HOSTILE, 8), values, HOSTILE[0], levels=",".join(HOSTILE))
    return with_results(run, input=replace(run.results.input, name=HOSTILE[4] + "x" * 80))


_MAKERS = {
    "analysis": lambda: _analysis(simulated(), grid="9x12"),
    "hex_gnd": lambda: _analysis(simulated("hex.ang", lattice="hex"), grid="8", response="gnd"),
    "grains": lambda: _analysis(
        simulated("tall.ctf", rows=300, cols=30, carbide_count=0), grid="30x3", by="grains"
    ),
    "strip": _left_out,
    "sweep": lambda: _sweep(simulated(), grid="12,2,6,9"),
    "oblong": lambda: _sweep(
        simulated("oblong.ctf", rows=60, cols=180), grid="6,8,10", particle_name=HOSTILE[0]
    ),
    "phases": _phases,
    "paper": lambda: analyze_table(PAPER, settings.TableSettings(**QUICK)),
    "words": _words,
    "fifty": lambda: _table(
        "fifty",
        np.repeat(np.arange(50), 4),
        np.random.default_rng(0).normal(-np.arange(200) / 50) * 1e-7,
        direction="decreasing",
    ),
    "single": lambda: _table("single", [0, 0, 0, 1, 2, 2], [1, 2, 4, 5, 6, 6]),
    "kam": lambda: map_kam(simulated(), settings.KamSettings()),
    "micrograph": _micrograph,
    "study": _study,
    "conditions": _conditions,
    "failed": lambda: _batch("failed", ["bad.ctf"]),
}
RUNS = tuple(_MAKERS)


@cache
def saved_run(name):
    return _MAKERS[name]()


@cache
def rendered(name):
    return render(saved_run(name), DRAFT)


def report_of(run):
    """report.html alone, which takes a tenth of the time of the figures' files."""
    with mock.patch("isokam.report._figure_files", return_value={}):
        return render(run, DRAFT)["report.html"]


def with_results(run, **changes):
    return replace(run, results=replace(run.results, **changes))
