"""The table of a study's maps, and the way from one to the next."""

from dataclasses import replace
from functools import partial

from nicegui import events, ui

from isokam.app.choosing import drop_zone
from isokam.app.fields import Form
from isokam.app.session import Session
from isokam.app.state import Step
from isokam.app.work import Work
from isokam.batch.sheets import is_free_heading
from isokam.support.errors import InputError

_SPECIMENS = (
    "Maps from one piece of metal get one specimen name. To say that conditions differ, each needs "
    "two specimens or more."
)


def table(form: Form) -> None:
    session = form.session
    with form.only_if(lambda: session.work and session.work.is_study):
        ui.label("The study").classes("heading")
        with ui.row().classes("line"):
            form.line(
                "What differs",
                lambda: session.work.column if session.work else "",
                partial(_name_column, session),
            )
            form.line(
                "Order of the conditions",
                lambda: form.value("levels") or "",
                lambda text: session.change(levels=text.strip() or None),
                "annealed,rolled,drawn",
            )
        ui.label(f"Numbers, such as 5%, have their order already. {_SPECIMENS}").classes("help")
        rows = ui.element().classes("stack maps")
    with form.only_if(lambda: session.has_map):
        drop_zone("Add maps, to compare them in a study", "study")
    cells: list[tuple[ui.input, int, bool]] = []

    def show(index: int) -> None:
        session.edit(lambda work: replace(work, current=index))

    def label(index: int, is_specimen: bool, event: events.GenericEventArguments) -> None:
        text = str(event.args)
        session.edit(
            lambda work: work.with_label(index, "specimen" if is_specimen else work.column, text)
        )

    def lay_out(now: tuple[list[str], str]) -> None:
        cells.clear()
        with rows.clear():
            for index, name in enumerate(now[0]):
                with ui.row().classes("line"):
                    with ui.element("button").classes("entry").on("click", partial(show, index)):
                        ui.label(name).classes("title")
                    for heading, is_specimen in (("Specimen", True), (now[1], False)):
                        cell = ui.input(heading[:1].upper() + heading[1:])
                        cell.on("change", partial(label, index, is_specimen))
                        cells.append((cell, index, is_specimen))
                    take_out = partial(session.edit, partial(Work.without_map, index=index))
                    ui.button("Take out", on_click=lambda _, own=take_out: own()).props(
                        "flat dense"
                    )
        last.clear()

    last: dict[int, str] = {}

    def fill(work: Work | None) -> None:
        """Only a cell whose value has changed, since the user may be typing in the next."""
        if work and len(cells) == 2 * len(work.maps):
            for cell, index, is_specimen in cells:
                text = work.maps[index].labels.get("specimen" if is_specimen else work.column, "")
                if last.get(cell.id) != text:
                    cell.set_value(text)
                    last[cell.id] = text

    form.watch(lambda: _rows(session), lay_out)
    form.watch(lambda: session.work, fill)


def stepper(form: Form) -> None:
    session = form.session

    def move(by: int) -> None:
        session.place_landmarks(False)
        session.edit(lambda work: replace(work, current=(work.current + by) % len(work.maps)))

    def place() -> str:
        if not (work := session.work):
            return ""
        labels = "".join(f", {text}" for text in work.map.labels.values())
        return f"Map {work.current + 1} of {len(work.maps)}: {work.map.name}{labels}"

    box = form.only_if(lambda: session.work and session.work.is_study and session.step < Step.GRID)
    with box, ui.row().classes("line stepper"):
        form.button("Previous map", partial(move, -1)).props("dense")
        form.button("Next map", partial(move, 1)).props("dense")
        form.label(place, "title")


def _rows(session: Session) -> tuple[list[str], str]:
    work = session.work
    return ([one.name for one in work.maps], work.column) if work and work.is_study else ([], "")


def _name_column(session: Session, text: str) -> None:
    def named(work: Work) -> Work:
        if not is_free_heading(column := text.strip() or "condition"):
            raise InputError(
                f"in a sample sheet, “{column}” means something else",
                remedy="Give the conditions another name, such as strain or treatment.",
            )
        return work.with_column(column)

    session.edit(named)
