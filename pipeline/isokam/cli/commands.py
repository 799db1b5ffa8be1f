"""The commands. Each imports its job when called, so that help needs no numerical library."""

from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from isokam.cli import INPUT_AT_FAULT
from isokam.cli.flags import Given, with_flags
from isokam.cli.help import GroupedHelp
from isokam.cli.summary import screen_rows, summary
from isokam.cli.terminal import complain, exit_on_error, progress_bar, say
from isokam.options import settings as kinds
from isokam.options.figures import FigureOptions
from isokam.runs.folder import check_folder, kept_notice
from isokam.support.cores import usable_cores
from isokam.support.errors import InputError
from isokam.support.shells import command_line, own_command, usual_shells
from isokam.support.version import __version__
from isokam.wording.about import map_lines
from isokam.wording.notices import verdict_warnings
from isokam.wording.numbers import counted
from isokam.wording.region import region_sentences

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from concurrent.futures import Executor
    from contextlib import AbstractContextManager

    from isokam.results.kinds import Results
    from isokam.runs.saved import SavedRun
    from isokam.support.progress import Progress

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={
        "help_option_names": ["--help", "-h"],
        "token_normalize_func": lambda word: word.lower().replace("_", "-"),
    },
    epilog="Start with: isokam demo --out demo\n\nThen: isokam analyze map.ctf --grid 25 --out run",
)
_MOST_WORKERS_BY_DEFAULT = 8
_command = partial(app.command, cls=GroupedHelp)

Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
Map = Annotated[
    Path | None,
    typer.Argument(
        metavar="INPUT", help="An EBSD export, or a picture of KAM.", show_default=False
    ),
]


def _examples(*lines: str) -> str:
    return "\n".join(f"isokam {line}" for line in lines)


def _show_version(wanted: bool) -> None:
    if wanted:
        say([f"isokam {__version__}"])
        raise typer.Exit


@app.callback()
def _isokam(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Does kernel average misorientation (KAM) rise with the carbide count?"""


@_command(epilog=_examples("demo --out demo"))
@with_flags(kinds.AnalysisSettings)
def demo(given: Given[kinds.AnalysisSettings], out: Out = Path("demo")) -> None:
    """Make a synthetic map like AISI 420 steel, and analyse it."""
    with _workers() as executor:
        from isokam.jobs.demo import analyze_demo

        hints = (
            f"For the workbench in your browser ({shell}): "
            + command_line((*own_command(), "open"), shell)
            for shell in usual_shells()
        )
        _run(partial(analyze_demo, given.settings, executor=executor), out, given, executor, *hints)


@_command(epilog=_examples("info map.ang", "info map.txt --symmetry m-3m"))
@with_flags(kinds.InfoSettings)
def info(given: Given[kinds.InfoSettings], source: Map = None) -> None:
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
    _warn([*given.notes.warnings, *warnings])


@_command(epilog=_examples("kam map.ctf --out kam", "kam map.ang --order 2 --perimeter --out kam"))
@with_flags(kinds.KamSettings)
def kam(given: Given[kinds.KamSettings], source: Map = None, *, out: Out) -> None:
    """Compute the KAM map alone (kam.tif). Needs no carbides."""
    from isokam.jobs.kam import map_kam

    _run(lambda _: map_kam(given.input(source), given.settings), out, given)


@_command(
    epilog=_examples(
        "segment map.ctf --carbides unindexed --out carbides",
        "segment sem.tif --particles dark --max-area-px 400 --out carbides",
    )
)
@with_flags(kinds.SegmentSettings)
def segment(
    given: Given[kinds.SegmentSettings],
    source: Annotated[
        Path | None, typer.Argument(metavar="MAP_OR_IMAGE", help="An EBSD export or a micrograph.")
    ] = None,
    *,
    out: Out,
) -> None:
    """Find and measure the carbides of a map or a micrograph."""
    from isokam.jobs.runs import segmentation_run
    from isokam.jobs.segmentation import Segmentation

    path, settings = given.input(source), given.settings
    _run(
        lambda progress: segmentation_run(Segmentation(path, settings, None, progress)), out, given
    )


@_command(
    epilog=_examples(
        "analyze map.ctf --grid 25 --out run",
        "analyze map.ang --carbides mask:carbides.tif --grid 5um --out run",
        "analyze --config run/settings.toml --out again",
    )
)
@with_flags(kinds.AnalysisSettings)
def analyze(given: Given[kinds.AnalysisSettings], source: Map = None, *, out: Out) -> None:
    """Test whether KAM rises with the carbide count: the main job."""
    _analyse(given.input(source), out, given)


@_command(epilog=_examples("sweep map.ctf --grid 10:50:5 --out sweep"))
@with_flags(kinds.SweepSettings)
def sweep(given: Given[kinds.SweepSettings], source: Map = None, *, out: Out) -> None:
    """Analyse at several grid sizes, with one p-value for them all."""
    _analyse(given.input(source), out, given, "isokam.jobs.grids")


@_command(
    "test",
    epilog=_examples(
        "test run/squares.csv --group level --response mean_kam --out test",
        "test summaries.csv --out test",
    ),
)
@with_flags(kinds.TableSettings)
def table_test(
    given: Given[kinds.TableSettings],
    source: Annotated[
        Path | None,
        typer.Argument(metavar="TABLE", help="CSV, TSV or xlsx: values, or level,n,mean,variance."),
    ] = None,
    *,
    out: Out,
) -> None:
    """Run the statistics alone, on any table."""
    from isokam.jobs.table import analyze_table

    _run(lambda progress: analyze_table(given.input(source), given.settings, progress), out, given)


@_command(epilog=_examples("figures run --format pdf,tiff --dpi 600"))
@with_flags(FigureOptions)
def figures(
    given: Given[FigureOptions],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A saved run.")],
) -> None:
    """Redraw the figures, tables and report of a saved run."""
    with _workers() as executor, progress_bar(given.quiet) as progress:
        from isokam.jobs.output import redraw

        progress("Figures and report", 0, 0)
        kept = redraw(folder, given.values, executor)
    _finish([f"Redrawn: {folder / 'report.html'}"], [], kept, given)


@_command(
    epilog=_examples(
        "batch maps --grid auto --out study",
        "batch samples.csv --grid auto --compare strain --out study",
        'batch "maps/*.ctf" --combine --out study',
        "batch samples.xlsx --scheduler tcp://HOST:8786 --out study",
    )
)
@with_flags(kinds.StudySettings)
def batch(
    given: Given[kinds.StudySettings],
    sources: Annotated[
        list[str],
        typer.Argument(metavar="INPUT", help="Maps, folders, patterns or sample sheets."),
    ],
    *,
    out: Out,
    combine: Annotated[
        bool,
        typer.Option("--combine", help="The maps are of one specimen: test them together too."),
    ] = False,
    workers: Annotated[
        int | None, typer.Option(min=1, max=61, metavar="N", help="Processes. Default: one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster instead.")
    ] = None,
    worker_wait_s: Annotated[
        float,
        typer.Option(min=0, metavar="X", help="Give up when the cluster has no worker so long."),
    ] = 120,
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
    with pool as executor, progress_bar(given.quiet) as progress:
        study = run_study(
            sources,
            out,
            given.settings,
            combine_all=combine,
            executor=executor,
            progress=progress,
            notes=given.notes,
        )
    results, last = study.results, [f"Report: {out / 'report.html'}"]
    if study.up_to_date:
        last.insert(0, f"Skipped as up to date: {counted(study.up_to_date, 'map')}")
    _conclude(results, last, study.kept, given)
    errors = [one.error for one in results.maps if one.error]
    for error in errors:
        complain(f"Error: {error}")
    if errors:
        raise typer.Exit(INPUT_AT_FAULT)


@_command("open", epilog=_examples("open", "open map.ctf", "open run"))
def open_workbench(
    source: Annotated[
        Path | None,
        typer.Argument(metavar="MAP_OR_RUN", help="A map, a micrograph, a sheet or a saved run."),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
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


@_command(epilog=_examples("shortcut"))
def shortcut(
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to put it. Default: the desktop.")
    ] = None,
) -> None:
    """Put a launcher for the workbench on the desktop."""
    with exit_on_error():
        _need_workbench()
        import platformdirs

        from isokam.cli.shortcut import write_shortcut

        start_in = next(filter(Path.is_dir, [platformdirs.user_documents_path()]), Path.home())
        path = write_shortcut(out or platformdirs.user_desktop_path(), start_in)
    say([f"A double click on this now starts the workbench: {path}"])


@_command(epilog=_examples("simulate null.ctf --effect-deg 0", "simulate hex.ang --lattice hex"))
@with_flags(kinds.SimulationSettings)
def simulate(
    given: Given[kinds.SimulationSettings],
    path: Annotated[Path, typer.Argument(metavar="OUT", help="The .ctf or .ang file to write.")],
) -> None:
    """Write a synthetic map with its ground truth."""
    from isokam.synthetic.export import write_synthetic

    with progress_bar(given.quiet) as progress:
        progress("Simulating", 0, 0)
        files = write_synthetic(path, given.settings, seed=given.settings.seed)
    _finish([f"Synthetic map: {files[0]}", f"Ground truth: {files[1]}, {files[2]}"], [], [], given)


def _need_workbench() -> None:
    from importlib.util import find_spec

    if not all(map(find_spec, ("nicegui", "platformdirs"))):
        raise InputError(
            "the workbench needs the extra app, which is not installed",
            remedy='In the folder of isokam, run: pip install ".[app]"',
        )


def _workers(*modules: str) -> "AbstractContextManager[Executor | None]":
    """Enter this before importing a job: the workers load their libraries meanwhile."""
    from isokam.jobs.processes import started_workers

    return started_workers("isokam.report.figures.drawing", *modules)


def _analyse(path: Path, out: Path, given: Given[Any], *modules: str) -> None:
    with _workers(*modules) as executor:
        from isokam.jobs.analysis import Analysis
        from isokam.jobs.runs import analysis_run

        analysis = partial(Analysis, path, given.settings, None, executor=executor)
        _run(lambda progress: analysis_run(analysis(progress)), out, given, executor)


def _run(
    job: "Callable[[Progress], SavedRun]",
    out: Path,
    given: Given[Any],
    executor: "Executor | None" = None,
    *hints: str,
) -> None:
    from isokam.jobs.output import run_files, save
    from isokam.results.kinds import with_notes

    check_folder(out)  # before the work, not after it
    with progress_bar(given.quiet) as progress:
        run = job(progress)
        run = replace(run, results=with_notes(run.results, given.notes))
        progress("Figures and report", 0, 0)
        files = run_files(run, executor=executor)
        kept = save(run, files, out)
    last = (
        [f"KAM: {out / 'kam.tif'}"]
        if run.results.kind == "kam"
        else [f"Report: {out / 'report.html'}"]
    )
    _conclude(run.results, [*last, *hints], kept, given)


def _conclude(
    results: "Results", last: list[str], kept: "Iterable[Path]", given: Given[Any]
) -> None:
    warnings = verdict_warnings(results)
    taken = screen_rows([*last, *(f"Warning: {text}" for text in warnings)])
    _finish([*summary(results, taken, verbose=given.verbose), *last], warnings, kept, given)


def _finish(
    lines: list[str], warnings: "Iterable[str]", kept: "Iterable[Path]", given: Given[Any]
) -> None:
    if not given.quiet:
        say(lines)
    _warn(dict.fromkeys([*given.notes.warnings, *warnings, *map(kept_notice, kept)]))


def _warn(warnings: "Iterable[str]") -> None:
    for warning in warnings:
        complain(f"Warning: {warning}")
