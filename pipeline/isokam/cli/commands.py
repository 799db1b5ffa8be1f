"""The commands. Each imports its job when called, so that help needs no numerical library."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.exceptions import Exit

from isokam.cli import INPUT_AT_FAULT
from isokam.cli.flags import PATH, Given, WholeNumber, with_flags
from isokam.cli.help import Argument, CommandsInOrder, GroupedHelp, Option
from isokam.cli.running import printing, run_and_save, tell, warn, where_saved
from isokam.cli.terminal import complain, exit_on_error, progress_bar, say
from isokam.options import settings as kinds
from isokam.options.figures import FigureOptions
from isokam.runs.folder import kept_notice
from isokam.support.cores import usable_cores
from isokam.support.errors import InputError
from isokam.support.shells import command_line, own_command, usual_shells
from isokam.support.version import __version__
from isokam.wording.about import map_lines
from isokam.wording.numbers import counted
from isokam.wording.region import region_sentences

if TYPE_CHECKING:
    from concurrent.futures import Executor
    from contextlib import AbstractContextManager

    from isokam.batch.study import Study

_MOST_WORKERS_BY_DEFAULT = 8
_source = partial(Argument, "source", type=PATH, required=False)
_out = partial(Option, "--out", type=PATH, metavar="DIR", help="The folder for the results.")
_MAP = _source("INPUT", "An EBSD export, or a picture of KAM.")
_NO_REPORT = Option(
    "--no-report",
    is_flag=True,
    panel="Saving time",
    help="Save the numbers alone. isokam figures draws the rest later.",
)
_OUTPUT = _out(required=True), _NO_REPORT


@click.group(
    cls=CommandsInOrder,
    context_settings={
        "help_option_names": ["--help", "-h"],
        "token_normalize_func": lambda word: word.lower().replace("_", "-"),
    },
    epilog="Start with: isokam demo --out demo\n\nThen: isokam analyze map.ctf --out run",
)
@click.version_option(__version__, message="isokam %(version)s", help="Show the version.")
def app() -> None:
    """Does kernel average misorientation (KAM) rise with the carbide count?"""


def _command(
    name: str, *parameters: click.Parameter, examples: list[str]
) -> Callable[[Callable[..., None]], click.Command]:
    epilog = "\n".join(f"isokam {name} {line}".rstrip() for line in examples)
    return app.command(name, cls=GroupedHelp, params=[*parameters], epilog=epilog)


@_command("demo", _out(default="demo"), _NO_REPORT, examples=["--out demo"])
@with_flags(kinds.AnalysisSettings)
def demo(given: Given[kinds.AnalysisSettings], out: Path, no_report: bool) -> None:
    """Make a synthetic map like AISI 420 steel, and analyse it."""
    with _workers(not no_report) as executor:
        from isokam.jobs.demo import analyze_demo

        hints = (
            f"For the workbench in your browser ({shell}): "
            + command_line((*own_command(), "open"), shell)
            for shell in usual_shells()
        )
        job = partial(analyze_demo, given.settings, executor)
        run_and_save(job, given, out, not no_report, executor, hints)


@_command("info", _MAP, examples=["map.ang", "map.txt --symmetry m-3m"])
@with_flags(kinds.InfoSettings)
def info(given: Given[kinds.InfoSettings], source: Path | None) -> None:
    """Say what a map holds, and what would be taken for carbides."""
    from isokam.jobs.regions import left_out
    from isokam.jobs.segmentation import Segmentation
    from isokam.jobs.source import errors_naming, gathered
    from isokam.results.header import map_summary

    analysis = Segmentation(path := given.input(source), given.settings)
    assumptions, warnings = gathered(ebsd_map := analysis.ebsd_map())
    with errors_naming(path):
        carbides = analysis.candidates()
    assumed = (f"Assumed: {text}" for text in (*given.notes.assumptions, *assumptions))
    region = region_sentences(left_out(ebsd_map).region)
    say([str(path), *map_lines(map_summary(ebsd_map)), *region, *carbides, *assumed])
    warn([*given.notes.warnings, *warnings])


@_command(
    "kam", _MAP, *_OUTPUT, examples=["map.ctf --out kam", "map.ang --order 2 --perimeter --out kam"]
)
@with_flags(kinds.KamSettings)
def kam(given: Given[kinds.KamSettings], source: Path | None, out: Path, no_report: bool) -> None:
    """Compute the KAM map alone (kam.tif). Needs no carbides."""
    from isokam.jobs.kam import map_kam

    run_and_save(lambda *_: map_kam(given.input(source), given.settings), given, out, False)


@_command(
    "segment",
    _source("MAP_OR_IMAGE", "An EBSD export or a micrograph."),
    *_OUTPUT,
    examples=[
        "map.ctf --carbides unindexed --out carbides",
        "sem.tif --particles dark --max-area-px 400 --out carbides",
    ],
)
@with_flags(kinds.SegmentSettings)
def segment(
    given: Given[kinds.SegmentSettings], source: Path | None, out: Path, no_report: bool
) -> None:
    """Find and measure the carbides of a map or a micrograph."""
    from isokam.jobs.runs import segmentation_run
    from isokam.jobs.segmentation import Segmentation

    search = partial(Segmentation, given.input(source), given.settings, None)
    run_and_save(lambda progress, _: segmentation_run(search(progress)), given, out, not no_report)


@_command(
    "analyze",
    _MAP,
    *_OUTPUT,
    examples=[
        "map.ctf --out run",
        "map.ang --carbides mask:carbides.tif --grid 5um --out run",
        "--config run/settings.toml --out again",
    ],
)
@with_flags(kinds.AnalysisSettings)
def analyze(
    given: Given[kinds.AnalysisSettings], source: Path | None, out: Path, no_report: bool
) -> None:
    """Test whether KAM rises with the carbide count: the main job."""
    _analyse(given.input(source), given, out, not no_report)


@_command("sweep", _MAP, *_OUTPUT, examples=["map.ctf --grid 10:50:5 --out sweep"])
@with_flags(kinds.SweepSettings)
def sweep(
    given: Given[kinds.SweepSettings], source: Path | None, out: Path, no_report: bool
) -> None:
    """Analyse at several grid sizes, with one p-value for them all."""
    _analyse(given.input(source), given, out, not no_report, "isokam.jobs.grids")


@_command(
    "test",
    _source("TABLE", "CSV, TSV or xlsx: values, or level,n,mean,variance."),
    *_OUTPUT,
    examples=[
        "run/squares.csv --group level --response mean_kam --out test",
        "summaries.csv --out test",
    ],
)
@with_flags(kinds.TableSettings)
def table_test(
    given: Given[kinds.TableSettings], source: Path | None, out: Path, no_report: bool
) -> None:
    """Run the statistics alone, on any table."""
    from isokam.jobs.table import analyze_table

    test = partial(analyze_table, given.input(source), given.settings)
    run_and_save(lambda progress, _: test(progress), given, out, not no_report)


@_command(
    "figures",
    Argument("folder", "DIR", "A saved run.", type=PATH),
    examples=["run --format pdf,tiff --dpi 600"],
)
@with_flags(FigureOptions)
def figures(given: Given[FigureOptions], folder: Path) -> None:
    """Redraw the figures, tables and report of a saved run."""
    with _workers(True) as executor, progress_bar(given.quiet) as progress:
        from isokam.jobs.output import redraw

        kept = redraw(folder, given.values, executor, progress)
    warnings = [*given.notes.warnings, *map(kept_notice, kept)]
    tell(given, [f"Redrawn: {folder / 'report.html'}"], warnings)


@_command(
    "batch",
    Argument(
        "sources", "INPUT", "Maps, folders, patterns or sample sheets.", nargs=-1, required=True
    ),
    *_OUTPUT,
    Option("--combine", is_flag=True, help="The maps are of one specimen: test them together too."),
    Option(
        "--workers", type=WholeNumber(1, 61), metavar="N", help="Processes. Default: one a core."
    ),
    Option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster instead."),
    Option(
        "--worker-wait-s",
        type=click.FloatRange(0),
        default=120,
        metavar="X",
        help="Give up when the cluster has no worker so long.",
    ),
    examples=[
        "maps --grid auto --out study",
        "samples.csv --grid auto --compare strain --out study",
        '"maps/*.ctf" --combine --out study',
        "samples.xlsx --scheduler tcp://HOST:8786 --out study",
    ],
)
@with_flags(kinds.StudySettings)
def batch(
    given: Given[kinds.StudySettings],
    sources: tuple[str, ...],
    out: Path,
    no_report: bool,
    combine: bool,
    workers: int | None,
    scheduler: str | None,
    worker_wait_s: float,
) -> None:
    """Analyse many maps, and compare them. A rerun skips what is done."""
    from isokam.batch.cluster import Cluster
    from isokam.batch.study import run_study
    from isokam.jobs.processes import WorkerPool

    pool: AbstractContextManager[Executor | None] = nullcontext()
    if scheduler:
        pool = Cluster(scheduler, worker_wait_s, complain)
    elif (workers := workers or usable_cores(_MOST_WORKERS_BY_DEFAULT)) > 1:
        pool = WorkerPool(workers, "isokam.jobs.runs")

    def announce(study: "Study") -> None:
        if study.up_to_date:
            printer.last.insert(0, f"Skipped as up to date: {counted(study.up_to_date, 'map')}")
        printer.results(study.results)

    with pool as executor, printing(given, where_saved(out, not no_report)) as printer:
        study = run_study(
            sources,
            out,
            given.settings,
            combine_all=combine,
            with_report=not no_report,
            executor=executor,
            progress=printer.progress,
            announce=announce,
            notes=given.notes,
        )
    printer.saved(study.kept)
    errors = [one.error for one in study.results.maps if one.error]
    for error in errors:
        complain(f"Error: {error}")
    if errors:
        raise Exit(INPUT_AT_FAULT)


@_command(
    "open",
    _source("MAP_OR_RUN", "A map, a micrograph, a sheet or a saved run."),
    Option("--no-browser", is_flag=True, help="Only print the address."),
    examples=["", "map.ctf", "run"],
)
def open_workbench(source: Path | None, no_browser: bool) -> None:
    """Check the carbides and vary the grid in the browser."""
    import webbrowser
    from threading import Thread

    def announce(address: str) -> None:
        say(
            [address, "The workbench is at this address. To end it, use Quit there or Ctrl-C here."]
        )
        if not no_browser:  # one that is slow to start must not hold up the server
            Thread(target=webbrowser.open, args=[address], daemon=True).start()

    with exit_on_error():
        _need_workbench()
        if source:
            source.stat()
        from isokam.app.server import serve

        serve(source, announce, say)


@_command("shortcut", _out(help="Where to put it. Default: the desktop."), examples=[""])
def shortcut(out: Path | None) -> None:
    """Put a launcher for the workbench on the desktop."""
    with exit_on_error():
        _need_workbench()
        import platformdirs

        from isokam.cli.shortcut import write_shortcut

        start_in = next(filter(Path.is_dir, [platformdirs.user_documents_path()]), Path.home())
        path = write_shortcut(out or platformdirs.user_desktop_path(), start_in)
    say([f"A double click on this now starts the workbench: {path}"])


@_command(
    "simulate",
    Argument("path", "OUT", "The .ctf or .ang file to write.", type=PATH),
    examples=["null.ctf --effect-deg 0", "hex.ang --lattice hex"],
)
@with_flags(kinds.SimulationSettings)
def simulate(given: Given[kinds.SimulationSettings], path: Path) -> None:
    """Write a synthetic map with its ground truth."""
    from isokam.synthetic.export import write_synthetic

    with progress_bar(given.quiet) as progress:
        progress("Simulating", 0, 0)
        files = write_synthetic(path, given.settings, seed=given.settings.seed)
    lines = [f"Synthetic map: {files[0]}", f"Ground truth: {files[1]}, {files[2]}"]
    tell(given, lines, given.notes.warnings)


def _need_workbench() -> None:
    from importlib.util import find_spec

    if not all(map(find_spec, ("nicegui", "platformdirs"))):
        raise InputError(
            "the workbench needs the extra app, which is not installed",
            remedy='In the folder of isokam, run: pip install ".[app]"',
        )


def _workers(for_figures: bool, *modules: str) -> "AbstractContextManager[Executor | None]":
    """Enter this before importing a job: the workers load their libraries meanwhile."""
    from isokam.jobs.processes import started_workers

    return started_workers(*modules, *(["isokam.report.figures.drawing"] if for_figures else []))


def _analyse(path: Path, given: Given[Any], out: Path, with_report: bool, *modules: str) -> None:
    with _workers(with_report, *modules) as executor:
        from isokam.jobs.analysis import Analysis
        from isokam.jobs.runs import analysis_run

        analysis = partial(Analysis, path, given.settings, None, executor=executor)
        run_and_save(
            lambda progress, announce: analysis_run(analysis(progress), announce),
            given,
            out,
            with_report,
            executor,
        )
