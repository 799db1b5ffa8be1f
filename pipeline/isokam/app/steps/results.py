"""The steps Grid and Save."""

import os
import shlex
import subprocess
from itertools import count
from pathlib import Path

from nicegui import ui

from isokam.app.choosing import browse
from isokam.app.fields import Form
from isokam.app.inputs import typed_path
from isokam.app.session import Session
from isokam.app.state import Saved
from isokam.jobs.source import printable
from isokam.options.figures import FigureOptions
from isokam.options.grid import GridOptions
from isokam.options.statistics import QuestionOptions, StatisticsOptions
from isokam.support.errors import InputError

_GRID_SIZES = (*range(2, 41), 45, 50, 60, 70, 80, 90, 100)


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

        ui.button("Browse", on_click=lambda: browse(session.home, within, with_files=False)).props(
            "outline"
        )
    form.watch(lambda: session.work, lambda _: within(session.home))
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
    with form.only_if(lambda: session.has_map and not session.shown.history.is_tested):
        form.sentences(
            lambda: [f"No grid has been tested. The run will use “Grid: {form.value('grid')}”."]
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


def _free_folder(session: Session, parent: Path) -> str:
    stem = printable(session.work.path.stem) if session.work else "map"
    names = (parent / (f"{stem}-run-{n}" if n > 1 else f"{stem}-run") for n in count(1))
    return printable(str(next(path for path in names if not os.path.lexists(path))))


def _holds_a_run(text: str) -> bool:
    try:
        return os.path.lexists(typed_path(text) / "results.json")
    except InputError:
        return False
