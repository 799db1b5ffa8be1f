"""The step Save, with the figures for a paper."""

import os
from itertools import count
from pathlib import Path

from nicegui import ui

from isokam.app.choosing import browse
from isokam.app.fields import Form
from isokam.app.opening import typed_path
from isokam.app.session import Session
from isokam.app.state import Figure, Saved
from isokam.jobs.source import printable
from isokam.options.figures import FigureOptions
from isokam.options.settings import StudySettings, files_by_option
from isokam.support.errors import InputError
from isokam.support.shells import command_line, own_command, usual_shells

_FIGURES = {
    "map": "KAM map",
    "kam_histogram": "KAM histogram",
    "gnd_map": "GND map",
    "ipf_map": "Orientation map",
    "paper_map": "KAM map, in the paper's style",
    "overlay": "What was counted",
    "trend": "Trend with the count",
    "paper_trend": "Trend, in the paper's style",
    "sweep": "Effect against grid size",
    "excess": "Excess next to the carbides",
    "excess_gnd": "Excess GND density",
    "distance": "KAM against distance",
    "comparison": "Map by map",
}


def save_step(form: Form) -> None:
    session = form.session
    form.sentences(lambda: _to_be_saved(session), "outcome")
    with ui.row().classes("line"):
        folder = ui.input("Folder for the run")

        def within(parent: Path) -> None:
            folder.set_value(_free_folder(session, parent))

        form.button("Browse", lambda: browse(session.home, within, with_files=False))
    form.watch(
        lambda: session.draft and (session.draft.name, session.draft.title),
        lambda _: within(session.home),
    )
    with form.only_if(lambda: _has_files_elsewhere(session)):
        carries = ui.checkbox("Put a copy of the input files into the run").props("dense")
        ui.label("Without one, the run opens again only while they stay where they are.").classes(
            "help"
        )

    async def save() -> None:
        question = "This folder holds a run already. Replace it?"
        if not _holds_a_run(folder.value or "") or await form.agrees(question, "Replace"):
            session.save(folder.value or "", bool(carries.value))

    form.button("Save the run", save, lambda: session.saving_to is None).props(remove="outline")
    done = ui.element().classes("stack")

    def confirm(now: tuple[list[Saved], bool, bool]) -> None:
        with done.clear():
            if now[0] and not now[2]:
                _saved(form, len(now[0]) - 1, now[0][-1], now[1])

    form.watch(lambda: ([*session.saves], session.is_saved, session.saving_to is not None), confirm)
    form.more("More options for the figures", FigureOptions, but=("format", "column_width"))


def figure(form: Form) -> None:
    session = form.session
    with ui.row().classes("line looks"):
        names = ui.select({}, label="Figure")
        form.option("column_width")
        formats = ui.select(["png", "pdf", "svg", "tiff"], label="Format", multiple=True)
    form.link(
        formats,
        lambda: [*FigureOptions(format=form.value("format")).formats],
        lambda chosen: session.change(format=",".join(chosen) or None),
    )
    box, numbers = ui.element().classes("stack figure"), count()

    def show(shown: Figure | None) -> None:
        with box.clear():
            if not shown:
                return
            titles = {
                one: _FIGURES.get(one, one.replace("_", " ").capitalize()) for one in shown.names
            }
            names.set_options(titles, value=shown.name)
            with ui.row():
                for extension in shown.formats:
                    link = ui.button(f"Download {extension.upper()}").props("outline download")
                    link.props["href"] = f"/figure/{shown.name}.{extension}"
                ui.button("Copy the picture").props("outline").on("click", js_handler="copyFigure")
            ui.label(f"{shown.width_mm:g} mm wide, and shown at about that size.").classes("help")
            picture = ui.element("img").style(f"width: {shown.width_mm}mm")
            picture.props.update(
                alt=titles[shown.name], src=f"/figure/{shown.name}.png?{next(numbers)}"
            )

    form.watch(lambda: session.shown.figure, show)
    form.link(names, lambda: names.value, session.show_figure)


def _saved(form: Form, number: int, saved: Saved, is_current: bool) -> None:
    with ui.element().classes("stack saved" if is_current and saved.is_whole else "stack earlier"):
        if is_current:
            ui.label(printable(f"Saved in {saved.folder}: {saved.outcome}."))
        else:
            ui.label("What the page shows now is not saved.").classes("title")
            ui.label(
                printable(
                    f"{saved.folder} holds earlier work on {saved.work.title}: {saved.outcome}."
                )
            )
        for text in saved.said:
            ui.label(form.plain(text))
        ui.link("Open the report", f"/saved/{number}/report.html", new_tab=True)
        for shell in usual_shells() if is_current else ():
            lines = (command_line((*own_command(), *words), shell) for words in saved.commands)
            command = printable("\n".join(lines))
            with ui.row().classes("line"):
                ui.label(f"To repeat it ({shell}):")
                ui.button("Copy", on_click=lambda _, own=command: ui.clipboard.write(own)).props(
                    "outline dense"
                )
            ui.label(command).classes("command")


def _to_be_saved(session: Session) -> list[str]:
    outcome = session.shown.outcome
    if outcome == "no carbides":
        return [
            "No carbides are counted, so the run will hold the KAM map and the figures of the map."
        ]
    return [f"The run will hold: {outcome}."] if outcome else []


def _has_files_elsewhere(session: Session) -> bool:
    maps = session.work.maps if session.work else ()
    named = (path for one in maps for _, path in files_by_option(StudySettings, one.own).values())
    return not all(map(session.store.holds, (*(Path(one.path) for one in maps), *named)))


def _free_folder(session: Session, parent: Path) -> str:
    work = session.work
    stem = "study" if not work or work.is_study else f"{Path(work.map.name).stem}-run"
    names = (parent / (f"{stem}-{n}" if n > 1 else stem) for n in count(1))
    return printable(str(next(path for path in names if not os.path.lexists(path))))


def _holds_a_run(text: str) -> bool:
    try:
        return os.path.lexists(typed_path(text) / "results.json")
    except InputError:
        return False
