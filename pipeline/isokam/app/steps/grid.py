"""The step Grid, which in a study is the comparison."""

from dataclasses import replace

from nicegui import ui

from isokam.app.fields import Form
from isokam.app.session import Session
from isokam.app.state import Step
from isokam.options.grid import GridOptions, parse_size
from isokam.options.statistics import QuestionOptions, StatisticsOptions


def grid_step(form: Form) -> None:
    session = form.session
    with form.only_if(lambda: _lacks_carbides(form)):
        ui.label("No carbides are counted, so the grid has nothing to compare.")
        with ui.row():
            form.button("Choose carbides", lambda: session.go(Step.CARBIDES))
            form.button("Count grains instead", lambda: session.change(by="grains"))
    with (
        form.only_if(lambda: not _lacks_carbides(form)),
        ui.element().classes("sliding slide-grid"),
    ):
        form.line("Grid", lambda: _size(session), session.choose_grid)
        with form.only_if(lambda: not session.is_study):
            form.bar(
                "Grid", lambda: _stops(session), lambda: _place(session), session.choose_grid
            ).props("markers snap")
        form.label(lambda: _help(session), "help")
    with form.only_if(lambda: _lacks_family(session)):
        form.button(
            "Add the sizes around auto",
            lambda: session.edit(lambda work: replace(work, has_family=True)),
        )
    form.html("verdict")
    kinds = GridOptions, QuestionOptions, StatisticsOptions
    form.more("More options", *kinds, but=("grid", "sizes_tried"))


def plots(form: Form) -> None:
    for name in ("sizes", "plot", "study"):
        form.html(name)


def _lacks_carbides(form: Form) -> bool:
    session = form.session
    return session.shown.lack is not None and form.value("by") != "grains" and not session.is_study


def _size(session: Session) -> str:
    usual = "auto" if session.is_study else session.shown.size or "auto"
    return str(session.work.shared.get("grid", usual)) if session.work else ""


def _stops(session: Session) -> list[str]:
    """The sizes that have something to compare, from the coarsest."""
    sizes = {name: parse_size(name) for name in (*session.shown.tried, session.shown.size) if name}
    return sorted(sizes, key=lambda name: (sizes[name].rows, sizes[name].cols)) or ["auto"]


def _place(session: Session) -> int:
    stops = _stops(session)
    return stops.index(session.shown.size) if session.shown.size in stops else 0


def _lacks_family(session: Session) -> bool:
    work, shown = session.work, session.shown
    is_fixed = work and not (work.has_family or work.is_study)
    return bool(is_fixed and shown.tried and set(shown.family) - set(shown.tried))


def _help(session: Session) -> str:
    if session.is_study:
        return (
            "One size for all maps: auto, or a square's side, such as 2um. Settle it first: a "
            "study's p-values do not allow for trying several."
        )
    return (
        "Slide freely: the p-value allows for all these sizes. One that you type (25, 20x30 or "
        "2um) joins them."
    )
