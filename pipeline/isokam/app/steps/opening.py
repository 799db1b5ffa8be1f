"""The steps Open and Look."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from nicegui import ui

from isokam.app.choosing import browse, drop_zone
from isokam.app.fields import Form
from isokam.app.session import Session
from isokam.app.state import Step
from isokam.app.store import Draft
from isokam.app.work import READING, Work
from isokam.jobs.source import printable
from isokam.options.carbides import PictureOptions
from isokam.options.maps import GndOptions, KamOptions
from isokam.options.reading import ReadOptions
from isokam.options.regions import MatrixOptions, RegionOptions
from isokam.support.errors import marked_options
from isokam.support.notes import as_note
from isokam.wording.numbers import counted


def open_step(form: Form) -> None:
    session = form.session
    with form.only_if(lambda: session.asking):
        ui.button("Look there", on_click=session.look_on_network)
    _asked_fields(form)
    with form.only_if(lambda: session.notices):
        form.sentences(lambda: session.notices, "notice")
        form.button("Start afresh", session.start_afresh)
    drop_zone(
        "Drop a map, a micrograph or the maps of a study here, or click to choose. A .cpr needs "
        "its .crc.",
        "open",
    )
    with ui.row().classes("line"):
        path = ui.input("Or the path of a map or a saved run")
        path.on("keydown.enter", lambda: session.open_path(path.value or ""))
        form.button("Open", lambda: session.open_path(path.value or ""))
    with ui.row():
        pick = partial(browse, chosen=lambda path: session.open_path(str(path)), with_files=True)
        form.button("Browse", lambda: pick(session.home))
        form.button("Start with the demo", session.open_demo)
    with form.only_if(lambda: (work := session.work) and work.map.is_picture and not work.is_study):
        form.link(
            ui.toggle({True: "This is a micrograph", False: "It shows KAM"}),
            lambda: not session.has_map,
            lambda now: session.edit(
                lambda work: work.with_map(replace(work.map, is_micrograph=now))
            ),
        )
    form.sentences(lambda: getattr(session.shown.whole, "warnings", ()), "notice")
    form.sentences(lambda: _about(session), "about")
    with form.only_if(lambda: session.work):
        form.more("Options for reading", ReadOptions, PictureOptions)


def recent(form: Form) -> None:
    session, box = form.session, ui.element().classes("stack recent")

    def others() -> list[Draft]:
        return [draft for draft in session.store.recent() if draft is not session.draft]

    async def discard(draft: Draft) -> None:
        if await form.agrees(f"Discard your unsaved work on {draft.title}?", "Discard it"):
            session.discard(draft.name)

    def fill(drafts: list[Draft]) -> None:
        with box.clear():
            if drafts:
                ui.label("Recent").classes("heading")
            for draft in drafts:
                with ui.row().classes("line"):
                    with (
                        ui.element("button")
                        .classes("entry")
                        .on("click", partial(session.resume, draft.name))
                    ):
                        ui.label(draft.title).classes("title")
                        ui.label(f"{draft.when} {printable(draft.origin or '')}").classes("help")
                    if draft.is_unsaved:
                        ui.label("Unsaved").classes("badge unsaved")
                        ui.button("Discard", on_click=partial(discard, draft)).props("flat dense")

    form.watch(others, fill)


def look_step(form: Form) -> None:
    session = form.session
    ui.label(
        "Choose a layer above the map: is this the map you know? Crop it, or leave out a scratch, "
        "before you see a result."
    )
    form.sentences(lambda: _region(session), "tally")
    with ui.row():
        for name, label in (("crop", "Take the whole map"), ("exclude", "Leave nothing out")):
            with form.only_if(partial(form.value, name)):
                form.button(label, partial(session.change, **{name: None}))
    with form.only_if(lambda: session.has_map):
        form.more("The region, in numbers and files", RegionOptions, MatrixOptions)
        form.more("How KAM and grains are defined", KamOptions, GndOptions)
        form.option("ipf_axis")
        form.option("colour_range")


def _asked_fields(form: Form) -> None:
    """A field comes when a message or an assumption names it, and then stays."""
    session, asked = form.session, defaultdict[tuple[str, ...], set[str]](set)

    def ask(_: object) -> None:
        shown = session.shown
        if shown.problem and shown.problem.step == Step.OPEN:
            asked[shown.key[:1]].update(marked_options(shown.problem.message))
        if shown.whole:
            for note in map(as_note, (*shown.whole.assumptions, *shown.whole.warnings)):
                asked[shown.key[:1]].update(note.options)

    def is_asked(name: str) -> bool:
        return name in asked[session.shown.key[:1]]

    def can_share() -> bool:
        return bool((work := session.work) and work.with_reading_shared() != work)

    form.watch(lambda: (session.shown.problem, session.shown.whole), ask)
    for name in READING:
        with form.only_if(partial(is_asked, name)):
            form.option(name)
    with form.only_if(can_share):
        form.button("Read the other maps like this", lambda: session.edit(Work.with_reading_shared))


def _about(session: Session) -> Iterator[str]:
    if whole := (shown := session.shown).whole:
        yield from shown.about
        if particles := shown.particles:
            yield f"Counted so far: {counted(particles.count, particles.name or 'carbide')}."
        elif shown.lack is not None:
            yield "No carbides are counted yet. In the step Carbides you choose them by eye."
        yield from (f"Assumed: {text}" for text in whole.assumptions)


def _region(session: Session) -> Iterator[str]:
    if source := session.shown.source:
        lattice = source.lattice
        size = (
            f", {lattice.width_um:.4g} × {lattice.height_um:.4g} µm" if lattice.calibrated else ""
        )
        yield f"{lattice.cols} × {lattice.rows} points{size}"
        if source.crop:
            yield f"Cropped from {source.crop.whole.cols} × {source.crop.whole.rows}."
        if source.excluded is not None:
            yield f"Left out: {source.excluded.mean():.1%} of that."
