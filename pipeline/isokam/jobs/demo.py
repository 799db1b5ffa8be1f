"""``isokam demo``: a synthetic map, analysed as a user's file would be."""

from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from isokam.jobs.analysis import Analysis
from isokam.jobs.portable import with_inputs_attached
from isokam.jobs.runs import Announce, analysis_run
from isokam.options.settings import AnalysisSettings
from isokam.options.synthetic import SimulationOptions
from isokam.runs.saved import SavedRun
from isokam.support.progress import Progress
from isokam.synthetic.export import write_synthetic

_NAME = "synthetic_aisi420.ctf"


def write_demo(folder: Path, seed: int) -> Path:
    """The map, with its truth beside it."""
    return write_synthetic(folder / _NAME, SimulationOptions(lobes_deg=1.5), seed=seed)[0]


def analyze_demo(
    settings: AnalysisSettings, executor: Executor | None, progress: Progress, announce: Announce
) -> SavedRun:
    """The map and its truth are attached to the run, so they are saved with the rest."""
    progress("Simulating", 0, 0)
    with TemporaryDirectory() as scratch:
        path = write_demo(Path(scratch), settings.seed)
        run = analysis_run(Analysis(path, settings, None, progress, executor), announce)
        run = with_inputs_attached(run, {path: path.name})
        truth = path.with_name(f"{_NAME}.truth.json")
        return replace(run, attachments={**run.attachments, truth.name: truth.read_bytes()})
