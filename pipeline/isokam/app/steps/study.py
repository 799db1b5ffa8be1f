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
from isokam.wording.names import capitalised

_SPECIMENS = (
    "Maps from one piece of metal get one specimen name. To say that conditions differ, each needs "
    "two specimens or more."
)


def table(form: Form) -> None:
    session = form.session
    with form.only_if(lambda: session.is_study):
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
    cells: list[tuple[ui.input, ui.input]] = []
    shown: dict[int, str] = {}

    def lay_out(names: list[str]) -> None:
        with rows.clear():
            cells[:] = (_row(form, index, name) for index, name in enumerate(names))

    def fill(work: Work | None) -> None:
        """Only a cell whose value has changed, since the user may be typing in the next."""
        if not work or len(cells) != len(work.maps):
            return
        for own, one in zip(cells, work.maps, strict=True):
            for cell, column in zip(own, ("specimen", work.column), strict=True):
                cell.set_label(capitalised(column))
                if shown.get(cell.id) != (text := one.labels.get(column, "")):
                    cell.set_value(text)
                    shown[cell.id] = text

    form.watch(lambda: _names(session), lay_out)
    form.watch(lambda: session.work, fill)


def _row(form: Form, index: int, name: str) -> tuple[ui.input, ui.input]:
    session = form.session

    def show() -> None:
        session.edit(lambda work: replace(work, current=index))

    def label(column: str | None, event: events.GenericEventArguments) -> None:
        session.edit(lambda work: work.with_label(index, column or work.column, str(event.args)))

    async def take_out() -> None:
        if await form.agrees(f"Take {name} out, with all that was drawn on it?", "Take it out"):
            session.edit(lambda work: work.without_map(index))

    with ui.row().classes("line"):
        with ui.element("button").classes("entry").props("tabindex=-1").on("click", show):
            ui.label(name).classes("title")
        specimen = ui.input().on("change", partial(label, "specimen"))
        condition = ui.input().on("change", partial(label, None))
        ui.button("Take out", on_click=take_out).props("flat dense tabindex=-1")
    return specimen, condition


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

    box = form.only_if(lambda: session.is_study and session.step < Step.GRID)
    with box, ui.row().classes("line stepper"):
        form.button("Previous map", partial(move, -1)).props("dense")
        form.button("Next map", partial(move, 1)).props("dense")
        form.label(place, "title")


def _names(session: Session) -> list[str]:
    return [one.name for one in work.maps] if (work := session.work) and work.is_study else []


def _name_column(session: Session, text: str) -> None:
    def named(work: Work) -> Work:
        if not is_free_heading(column := text.strip() or "condition"):
            raise InputError(
                f"in a sample sheet, “{column}” means something else",
                remedy="Give the conditions another name, such as strain or treatment.",
            )
        return work.with_column(column)

    session.edit(named)
