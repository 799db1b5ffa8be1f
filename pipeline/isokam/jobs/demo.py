"""``isokam demo``: a synthetic map, analysed as a user's file would be."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from isokam.jobs.analyze import analyze_map
from isokam.options.settings import AnalysisSettings
from isokam.options.synthetic import SimulationOptions
from isokam.progress import Progress, silent
from isokam.runs.saved import SavedRun
from isokam.synthetic.export import write_synthetic

_NAME = "synthetic_aisi420.ctf"


def analyze_demo(settings: AnalysisSettings, progress: Progress = silent) -> SavedRun:
    """The map and its truth are attached to the run, so they are saved with the rest."""
    progress("Simulating", 0, 0)
    with TemporaryDirectory() as scratch:
        files = write_synthetic(Path(scratch) / _NAME, SimulationOptions(), seed=settings.seed)
        run = analyze_map(files[0], settings, progress)
        attachments = {file.name: file.read_bytes() for file in files[:2]}
    first, *others = run.results.input.files
    moved = replace(run.results.input, files=(replace(first, path=_NAME), *others))
    results = replace(run.results, input=moved)
    return replace(run, results=results, input_path=_NAME, attachments=attachments)
