"""The steps Open and Look."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from nicegui import ui

from isokam.app.choosing import browse, drop_zone
from isokam.app.fields import Form
from isokam.app.labels import with_labels
from isokam.app.session import Session
from isokam.app.state import Step, Work
from isokam.options.carbides import PictureOptions
from isokam.options.maps import GndOptions, KamOptions
from isokam.options.reading import ReadOptions
from isokam.options.settings import InputSettings
from isokam.support.errors import marked_options
from isokam.support.notes import as_note


def open_step(form: Form) -> None:
    session = form.session
    _asked_fields(form)
    drop_zone(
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
        ui.button("Browse", on_click=lambda: pick(session.home)).props("outline")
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
    with form.only_if(lambda: form.session.has_map):
        form.more("How KAM and grains are defined", KamOptions, GndOptions)
        form.option("ipf_axis")
        form.option("colour_range")


def _asked_fields(form: Form) -> None:
    """A field comes when a message or an assumption names it, and then stays."""
    session, asked = form.session, defaultdict[Work | None, set[str]](set)

    def ask(_: object) -> None:
        work, problem, source = session.editing, session.shown.problem, session.shown.source
        if problem and problem.step == Step.OPEN:
            asked[work].update(marked_options(problem.message))
        if source and work is session.work:
            for note in map(as_note, (*source.assumptions, *source.warnings)):
                asked[work].update(note.options)

    def is_asked(name: str) -> bool:
        return name in asked[session.editing]

    form.watch(lambda: (session.editing, session.shown.problem, session.shown.source), ask)
    for name in vars(InputSettings()):
        with form.only_if(partial(is_asked, name)):
            form.option(name)


def _about(session: Session) -> Iterator[str]:
    if source := session.shown.source:
        yield from (*session.shown.about, *session.shown.candidates)
        yield from (f"Assumed: {with_labels(text)}" for text in source.assumptions)


def _doubts(session: Session) -> Iterator[str]:
    if session.work and session.shown.source:
        yield from (*session.work.notices, *session.shown.source.warnings)
