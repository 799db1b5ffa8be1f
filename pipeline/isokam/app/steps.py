"""The controls of the five steps."""

import os
import shlex
import subprocess
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import count
from pathlib import Path

from nicegui import events, ui

from isokam.app.browse import browse
from isokam.app.fields import Form, named_options
from isokam.app.guard import MOST_UPLOAD_BYTES
from isokam.app.inputs import typed_path
from isokam.app.session import Session
from isokam.app.state import Problem, Saved, Step, Work
from isokam.carbides import Particles
from isokam.carbides.clicks import Click
from isokam.carbides.particles import list_dropped, summarise
from isokam.errors import InputError
from isokam.jobs.live import Opened
from isokam.jobs.source import printable
from isokam.options.carbides import CarbideOptions, NameOptions, PictureOptions, split_route
from isokam.options.figures import FigureOptions
from isokam.options.grid import GridOptions
from isokam.options.maps import GrainOptions, KamOptions
from isokam.options.reading import ReadOptions
from isokam.options.settings import InputSettings
from isokam.options.statistics import QuestionOptions, StatisticsOptions
from isokam.wording.numbers import counted

_AREAS_PX = (1, 2, 3, 4, 6, 8, 12, 16, 25, 40, 60, 100, 150, 250, 400, 600, 1000, 2500, 10000)
_SENSITIVITIES = (0.25, 0.35, 0.5, 0.6, 0.7, 0.85, 1, 1.2, 1.5, 1.75, 2, 2.5, 3, 4)
_GRID_SIZES = (*range(2, 41), 45, 50, 60, 70, 80, 90, 100)
_LARGEST_DROP_BYTES = MOST_UPLOAD_BYTES - 10**6  # a form is a little larger than its files
_TOO_LARGE = f"A drop may hold up to {MOST_UPLOAD_BYTES / 1e9:g} GB. Open the file by its path."


def open_step(form: Form) -> None:
    session = form.session
    _asked_fields(form)
    _drop_zone(
        "Drop a map or a micrograph here, or click to choose one. A .cpr needs its .crc.",
        session.open_dropped,
        "for-map",
        multiple=True,
    )
    with ui.row().classes("line"):
        path = ui.input("Or the path of a map or a saved run")
        path.on("keydown.enter", lambda: session.open_path(path.value or ""))
        ui.button("Open", on_click=lambda: session.open_path(path.value or "")).props("outline")
    with ui.row():
        pick = partial(browse, chosen=lambda path: session.open_path(str(path)), with_files=True)
        ui.button("Browse", on_click=lambda: pick(_near(session))).props("outline")
        ui.button("Start with the demo", on_click=session.open_demo).props("outline")
    with form.only_if(lambda: session.editing and session.editing.is_picture):
        shows = ui.toggle({True: "This is a micrograph", False: "It shows KAM"}).props(
            "no-caps unelevated"
        )
        form.link(
            shows,
            lambda: bool(session.editing and session.editing.is_micrograph),
            session.take_picture_for,
        )
    with form.only_if(lambda: session.shown.source and session.editing is session.work):
        form.sentences(lambda: _doubts(session), "notice")
        form.sentences(lambda: _about(session), "about")
    with form.only_if(lambda: session.editing):
        form.more("Options for reading", ReadOptions, PictureOptions)


def look_step(form: Form) -> None:
    ui.label(
        "Choose a layer above the map. Scroll to zoom, and drag to move. Is this the map you know?"
    )
    with form.only_if(lambda: _has_map(form.session)):
        form.more("How KAM and grains are defined", KamOptions, GrainOptions)
        form.option("ipf_axis")
        form.option("colour_range")


def carbides_step(form: Form) -> None:
    session = form.session
    form.sentences(lambda: _tally(session.shown.particles), "tally")
    route = ui.select({}, label="Carbides")
    form.watch(
        lambda: _routes(form),
        lambda routes: route.set_options(routes, value=form.value("carbides")),
    )
    form.link(route, lambda: form.value("carbides"), lambda name: session.change(carbides=name))
    with ui.row().classes("line"):
        with form.only_if(lambda: _has_map(session)):
            _drop_zone("Add a micrograph", partial(session.add_picture, "image"), "for-image")
        _drop_zone("Add a mask", partial(session.add_picture, "mask"), "for-mask")
    with form.only_if(lambda: _has_map(session) and _route(form) in ("image", "mask")):
        form.option("align")
    _by_hand(form)
    form.slider("min_area_px", _AREAS_PX)
    form.slider("max_area_px", (*_AREAS_PX[3:], None))
    with form.only_if(
        lambda: _route(form) in ("image", "contrast", "channel") or not _has_map(session)
    ):
        form.slider("sensitivity", _SENSITIVITIES)
        form.option("particles")
    form.sentences(
        lambda: session.shown.particles.warnings if session.shown.particles else (), "notice"
    )
    form.sentences(lambda: _assumed(session.shown.particles), "help")
    shown_above = "carbides", "align", "min_area_px", "max_area_px", "sensitivity"
    form.more("More options", CarbideOptions, NameOptions, but=shown_above)


def grid_step(form: Form) -> None:
    session = form.session
    form.slider("grid", _GRID_SIZES, session.test)
    with form.only_if(lambda: not session.shown.history.is_tested).classes("untested"):
        ui.label(
            "Choose a size before you see a result: the grid follows as you drag, and is tested "
            "when you let go. Every size that is tested counts against the p-value."
        )
        ui.button("Test this size", on_click=lambda: session.test(form.value("grid")))
    kinds = GridOptions, QuestionOptions, StatisticsOptions
    form.more("More options", *kinds, but=("grid", "sizes_tried"))
    verdict = ui.html(sanitize=False).classes("report verdict")
    form.watch(lambda: session.shown.verdict, lambda html: verdict.set_content(form.plain(html)))


def save_step(form: Form) -> None:
    session = form.session
    with ui.row().classes("line"):
        folder = ui.input("Folder for the run")

        def within(parent: Path) -> None:
            folder.set_value(_free_folder(session, parent))

        ui.button(
            "Browse", on_click=lambda: browse(_near(session), within, with_files=False)
        ).props("outline")
    form.watch(lambda: session.work, lambda _: within(_near(session)))
    formats = ui.select(["png", "pdf", "svg", "tiff"], label="Format", multiple=True)
    form.link(
        formats,
        lambda: [*FigureOptions(format=form.value("format")).formats],
        lambda chosen: session.change(format=",".join(chosen) or None),
    )
    form.option("column_width")
    form.more("More options for the figures", FigureOptions, but=("format", "column_width"))

    async def save() -> None:
        if not _holds_a_run(folder.value or "") or await replacing:
            session.save(folder.value or "")

    with ui.dialog() as replacing, ui.card():
        ui.label("This folder holds a run already. Replace it?")
        with ui.row():
            ui.button("Replace", on_click=lambda: replacing.submit(True))
            ui.button("Cancel", on_click=replacing.close).props("flat")
    with form.only_if(lambda: _has_map(session) and not session.shown.history.is_tested):
        form.sentences(
            lambda: [f"No grid has been tested. The run will use `grid={form.value('grid')}`."]
        )
    button = ui.button("Save the run", on_click=save)
    form.watch(lambda: not session.is_saving, button.set_enabled)
    done = ui.element().classes("stack saved")

    def confirm(saved: Saved | None) -> None:
        with done.clear():
            if saved:
                for text in (f"Saved in {saved.folder}", *saved.said):
                    ui.label(printable(text))
                ui.link("Open the report", "/saved/report.html", new_tab=True)
                ui.label("This command repeats the run:")
                join = subprocess.list2cmdline if os.name == "nt" else shlex.join
                ui.label(command := printable(join(saved.command))).classes("command")
                ui.button("Copy", on_click=lambda: ui.clipboard.write(command)).props("outline")

    form.watch(lambda: session.saved, confirm)


def _asked_fields(form: Form) -> None:
    """A field comes when a message or an assumption names it, and then stays."""
    session, asked = form.session, defaultdict[Work | None, set[str]](set)

    def note(said: tuple[Work | None, Problem | None, Opened | None]) -> None:
        work, problem, source = said
        texts = [problem.message] if problem and problem.step == Step.OPEN else []
        if source and work and source.path == work.path:
            texts += [*source.assumptions, *source.warnings]
        asked[work] |= named_options(" ".join(texts))

    def is_asked(name: str) -> bool:
        return name in asked[session.editing]

    form.watch(lambda: (session.editing, session.shown.problem, session.shown.source), note)
    for name in vars(InputSettings()):
        with form.only_if(partial(is_asked, name)):
            form.option(name)


def _by_hand(form: Form) -> None:
    session = form.session
    with ui.row().classes("line by-hand"):
        ui.label("A click")
        mode = ui.toggle(["removes", "adds"], value="removes").props("no-caps unelevated dense")
        undo = ui.button("Undo", on_click=session.undo).props("outline")
    form.watch(lambda: len(session.shown.history.corrections) > 1, undo.set_enabled)
    ui.label("Click a removed particle again to put it back.").classes("help").bind_visibility_from(
        mode, "value", value="removes"
    )
    size = ui.number("Diameter of a new particle (px)", value=5, min=1, max=1000)
    size.bind_visibility_from(mode, "value", value="adds")
    form.watch(lambda: _usual_diameter_px(session.shown.found), size.set_value)

    def clicked(event: events.GenericEventArguments) -> None:
        adds = mode.value == "adds"
        if not session.click(Click(*event.args), (size.value or 1) if adds else None):
            ui.notify(
                "There is no room here." if adds else "There is no particle here.", timeout=1000
            )

    ui.on("map_click", clicked)
    ui.on("undo", session.undo)


def _drop_zone(
    label: str,
    dropped: Callable[[Mapping[str, bytes]], None],
    classes: str,
    *,
    multiple: bool = False,
) -> None:
    async def read(event: events.MultiUploadEventArguments) -> None:
        dropped({file.name: await file.read() for file in event.files})

    zone = ui.upload(
        label=label,
        multiple=multiple,
        auto_upload=True,
        max_total_size=_LARGEST_DROP_BYTES,
        on_multi_upload=read,
        on_rejected=lambda: ui.notify(_TOO_LARGE, type="negative"),
    )
    zone.classes(classes).props("flat").on("finish", zone.reset)
    zone.on("failed", lambda: ui.notify("The file could not be read.", type="negative"), args=[])


def _has_map(session: Session) -> bool:
    return bool(session.work and not session.work.is_micrograph)


def _route(form: Form) -> str:
    return split_route(form.value("carbides"))[0]


def _routes(form: Form) -> dict[str, str]:
    source, work = form.session.shown.source, form.session.work
    known = {name: f"{name} ({text})" for name, text in (source.routes if source else {}).items()}
    others = (*(work.file_routes if work else ()), form.value("carbides"))
    return known | {name: form.plain(name) for name in others if name not in known}


def _about(session: Session) -> Iterator[str]:
    if source := session.shown.source:
        yield from (*source.about, *session.shown.candidates)
        yield from (f"Assumed: {text}" for text in source.assumptions)


def _doubts(session: Session) -> Iterator[str]:
    if session.work and session.shown.source:
        yield from (*session.work.notices, *session.shown.source.warnings)


def _tally(particles: Particles | None) -> Iterator[str]:
    if particles:
        number = counted(particles.count, particles.name or "carbide")
        yield f"{number}, {particles.area_fraction:.1%} of the area"
        if doubts := len(particles.warnings):
            yield f"See the {counted(doubts, 'warning')} below."
        if dropped := list_dropped(particles):
            yield f"Dropped: {dropped}."
        if particles.removed_by_hand is not None:
            yield f"By hand: {particles.removed_by_hand} removed, {particles.added_by_hand} added."


def _assumed(particles: Particles | None) -> tuple[str, ...]:
    return particles.assumptions if particles else ()


def _usual_diameter_px(found: Particles | None) -> int:
    sizes = found and summarise(found).diameter_px
    return max(round(sizes.median), 1) if sizes else 5


def _near(session: Session) -> Path:
    """Beside the map, if it has a place of its own."""
    work = session.work
    return (
        work.path.parent
        if work and not work.path.is_relative_to(session.scratch.folder)
        else Path.cwd()
    )


def _free_folder(session: Session, parent: Path) -> str:
    stem = printable(session.work.path.stem) if session.work else "map"
    names = (parent / f"{stem}-run{f'-{number}' * (number > 1)}" for number in count(1))
    return printable(str(next(path for path in names if not os.path.lexists(path))))


def _holds_a_run(text: str) -> bool:
    try:
        return os.path.lexists(typed_path(text) / "results.json")
    except InputError:
        return False
