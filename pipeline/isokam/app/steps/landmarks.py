"""Where a picture lies on the map: on its very field, found by isokam, or by clicked landmarks."""

import json
from dataclasses import replace

from nicegui import ui

from isokam.app.drawing import landmarks_file, on_shown_map, on_whole_map
from isokam.app.fields import Form
from isokam.app.scenes import scene_viewer
from isokam.app.session import Session
from isokam.app.work import Work

_WAYS = {"field": "same field", "auto": "auto", "landmarks": "by landmarks"}
_FEWEST = 3


def controls(form: Form) -> None:
    session = form.session

    def way() -> str:
        is_marked = session.is_placing or form.value("control_points")
        return "landmarks" if is_marked else form.value("align") or "field"

    def choose(chosen: str) -> None:
        session.place_landmarks(chosen == "landmarks")
        if chosen != "landmarks":
            session.change(align="auto" if chosen == "auto" else None, control_points=None)

    def use() -> None:
        session.place_landmarks(False)
        session.edit(
            lambda work: work.changed(
                {"align": None, "control_points": landmarks_file(work.map, session.store)}
            )
        )

    with ui.row().classes("line"):
        ui.label("Align")
        form.link(ui.toggle(_WAYS), way, choose)
    with form.only_if(
        lambda: not session.is_placing and (form.value("control_points") or session.shown.problem)
    ):
        form.button("Click landmarks", lambda: session.place_landmarks(True))
    with form.only_if(lambda: session.is_placing):
        form.label(lambda: _prompt(session), "prompt")
        with ui.row().classes("line"):
            ready = form.button("Use these landmarks", use, lambda: len(_pairs(session)) >= _FEWEST)
            ready.props(remove="outline")
            form.button(
                "Take back the last",
                lambda: _set(session, _marks(session)[:-1]),
                lambda: _marks(session),
            )
    form.watch(
        lambda: _places(session), lambda now: ui.run_javascript(f"showLandmarks({json.dumps(now)})")
    )


def picture(form: Form) -> None:
    session = form.session
    scene_viewer(form, lambda: session.shown.picture if session.is_placing else None, "picture")


def clicked(session: Session, is_on_map: bool, x: float, y: float) -> None:
    """A feature is clicked in the picture, where a second click moves it, and then in the map."""
    marks, pairs, shown = _marks(session), _pairs(session), session.shown
    if not (shown.picture and shown.source):
        return
    if not is_on_map:
        size = shown.picture.lattice
        _set(session, (*pairs, (x * size.cols - 0.5, y * size.rows - 0.5)))
    elif marks != pairs:
        _set(session, (*pairs, (*marks[-1], *on_whole_map(x, y, shown))))
    else:
        ui.notify("Click the feature in the picture first.", timeout=1500)


def _marks(session: Session) -> tuple[tuple[float, ...], ...]:
    return work.map.landmarks if (work := session.work) else ()


def _pairs(session: Session) -> tuple[tuple[float, ...], ...]:
    return tuple(mark for mark in _marks(session) if len(mark) == 4)


def _set(session: Session, marks: tuple[tuple[float, ...], ...]) -> None:
    def change(work: Work) -> Work:
        return work.with_map(replace(work.map, landmarks=marks))

    session.edit(change)


def _prompt(session: Session) -> str:
    number = len(_pairs(session)) + 1
    if _marks(session) != _pairs(session):
        return f"Landmark {number}: now click the same feature in the map, on the left."
    return (
        f"Landmark {number}: click a triple point or a particle in the picture, on the right. Take "
        "four or more, near the corners."
    )


def _places(session: Session) -> dict[str, list[tuple[float, float]]]:
    """As shares of each viewer."""
    shown = session.shown
    if not (session.is_placing and shown.picture and shown.source):
        return {}
    size = shown.picture.lattice
    return {
        "picture": [((x + 0.5) / size.cols, (y + 0.5) / size.rows) for x, y, *_ in _marks(session)],
        "view": [on_shown_map(mark[2], mark[3], shown) for mark in _pairs(session)],
    }
