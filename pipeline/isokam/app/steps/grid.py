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
        with form.only_if(lambda: not _is_study(session)):
            form.bar(
                "Grid", lambda: _stops(session), lambda: _place(session), session.choose_grid
            ).props("markers snap")
        form.label(lambda: _help(session), "help")
    with form.only_if(
        lambda: not _is_study(session) and set(session.shown.family) - set(_stops(session))
    ):
        form.button(
            "Add the sizes round auto",
            lambda: session.edit(lambda work: replace(work, has_family=True)),
        )
    form.html("verdict")
    kinds = GridOptions, QuestionOptions, StatisticsOptions
    form.more("More options", *kinds, but=("grid", "sizes_tried"))


def plots(form: Form) -> None:
    for name in ("sizes", "plot", "study"):
        form.html(name)


def _is_study(session: Session) -> bool:
    return bool(session.work and session.work.is_study)


def _lacks_carbides(form: Form) -> bool:
    session = form.session
    return (
        session.shown.lack is not None and form.value("by") != "grains" and not _is_study(session)
    )


def _size(session: Session) -> str:
    if not (work := session.work):
        return ""
    family = session.shown.family
    usual = family[work.member] if family and not work.is_study else "auto"
    return str(work.shared.get("grid", usual))


def _stops(session: Session) -> list[str]:
    """From the coarsest to the finest."""
    family = session.shown.family if session.work and session.work.has_family else ()
    sizes = {name: parse_size(name) for name in (*family, *session.shown.tried)}
    return sorted(sizes, key=lambda name: (sizes[name].rows, sizes[name].cols)) or ["auto"]


def _place(session: Session) -> int:
    stops = _stops(session)
    return next(
        (stops.index(one) for one in (_size(session), session.shown.size) if one in stops), 0
    )


def _help(session: Session) -> str:
    if _is_study(session):
        return (
            "One size for all maps: auto, or a square's side, such as 2um. Settle it first: a "
            "study's p-values do not allow for trying several."
        )
    return (
        "Slide freely: the p-value allows for all these sizes. One that you type (25, 20x30 or "
        "2um) joins them."
    )
