"""The map on the page, with the tools to draw on it."""

from collections.abc import Callable
from functools import lru_cache
from typing import cast

from nicegui import events, ui

from isokam.app.drawing import Action
from isokam.app.fields import Form
from isokam.app.scenes import scene_viewer
from isokam.app.state import Step
from isokam.app.steps import landmarks
from isokam.app.work import MapWork
from isokam.carbides.particles import Particles, summarise
from isokam.maps.strokes import Stroke
from isokam.report.html.parts import Scene

# For each action, its tools with what they do. The first is the usual one.
_ACTIONS = {
    Step.LOOK: {
        "Move": {"Click": "Scroll to zoom, and drag to move."},
        "Crop": {"Rectangle": "Drag a rectangle around the part to keep."},
        "Leave out": {"Lasso": "Draw around a scratch or dirt.", "Brush": "Paint over a scratch."},
        "Take back": {"Lasso": "Draw around what is to count again.", "Brush": "Paint it back."},
    },
    Step.CARBIDES: {
        "Remove": {
            "Click": "Click a particle to remove it, and again to put it back.",
            "Brush": "Each particle that the brush touches is removed.",
            "Lasso": "Draw around the particles to remove.",
        },
        "Add": {
            "Click": "A click adds a round particle.",
            "Brush": "Paint a new particle, or start on one to enlarge it.",
            "Lasso": "Draw the outline of a new particle.",
        },
        "Split": {
            "Brush": "Draw a line right across a particle.",
            "Lasso": "Draw around the part to cut off.",
        },
        "Join": {
            "Brush": "Draw a line from one particle to the other.",
            "Lasso": "Draw around the pieces.",
        },
    },
}
_MISSES = {
    "add": "There is no room for a particle here.",
    "split": "That line cuts no particle in two.",
    "join": "That takes in no two particles that can be joined.",
    "remove": "There is no particle here.",
}
_TO_MOVE = " To move the map, drag with the right button."


def map_viewer(form: Form) -> None:
    session = form.session
    with form.only_if(
        lambda: session.step in _ACTIONS and session.shown.whole and not session.is_placing
    ):
        tools = _Tools(form)
    viewer = scene_viewer(form, lambda: session.shown.scene, "view")
    ui.label().classes("values help")

    def drawn(event: events.GenericEventArguments) -> None:
        host, tool, path, reach = event.args
        if session.is_placing:
            return landmarks.clicked(session, host == viewer.html_id, *path[0])
        if session.step in _ACTIONS and (action := str(tools.action.value).lower()) != "move":
            stroke = Stroke("brush" if tool == "rectangle" else tool, path, tools.width_px(), reach)
            if not session.draw(cast(Action, action), stroke):
                ui.notify(_MISSES.get(action, "That changes nothing."), timeout=1500)
        return None

    def arm(now: tuple[str, float]) -> None:
        viewer.props(f"data-tool={now[0]} data-width={now[1]}")

    form.watch(lambda: (tools.in_use(), tools.width_px() / _columns(session.shown.scene)), arm)
    form.watch(
        lambda: "LANDMARKS" if session.is_placing else session.step.name,
        lambda name: ui.run_javascript(f"layerFor('{name}')"),
    )
    ui.on("stroke", drawn)


class _Tools:
    """Each page has its own choice of them."""

    def __init__(self, form: Form) -> None:
        self._session = session = form.session
        with ui.row().classes("tools"):
            self.action, self._tool = ui.toggle([]), ui.toggle(["Click", "Brush", "Lasso"])
            self._width = ui.number("Width (px)", value=5, min=1, max=1000)
            for label, change in (("Undo", MapWork.undone), ("Redo", MapWork.redone)):
                self._history_button(form, label, change)
        form.label(self._hint, "help hint")
        form.watch(lambda: [*self._actions()], self._begin)
        form.watch(lambda: [*self._tools()], self._offer)
        form.watch(self._has_width, self._width.set_visibility)
        form.watch(lambda: _usual_diameter_px(session.shown.found), self._width.set_value)

    def in_use(self) -> str:
        if self._session.step not in _ACTIONS or self._session.is_placing:
            return "click"
        return self._chosen().lower()

    def width_px(self) -> float:
        return float(self._width.value or 1) if self._has_width() else 1.0

    def _has_width(self) -> bool:
        is_disc = (self.action.value, self._chosen()) == ("Add", "Click")
        return is_disc or (self._chosen() == "Brush" and self.action.value != "Split")

    def _chosen(self) -> str:
        return next(tool for tool in (self._tool.value, *self._tools()) if tool in self._tools())

    def _actions(self) -> dict[str, dict[str, str]]:
        return _ACTIONS.get(self._session.step, _ACTIONS[Step.LOOK])

    def _tools(self) -> dict[str, str]:
        return self._actions().get(self.action.value, {"Click": ""})

    def _begin(self, actions: list[str]) -> None:
        self.action.set_options(actions, value=actions[0])
        self._tool.set_value("Click")

    def _offer(self, tools: list[str]) -> None:
        """The options stay in place, or a quick click could land on another."""
        self._tool.set_value(self._chosen() if len(tools) > 1 else None)
        self._tool.props(f"data-clicks={'Click' in tools}")
        self._tool.set_visibility(len(tools) > 1)

    def _hint(self) -> str:
        return self._tools()[self._chosen()] + _TO_MOVE * (self._chosen() != "Click")

    def _history_button(self, form: Form, label: str, change: Callable[[MapWork], MapWork]) -> None:
        session = self._session

        def act() -> None:
            if session.step in _ACTIONS and not session.is_placing:
                session.edit(lambda work: work.with_map(change(work.map)))

        form.button(
            label, act, lambda: session.work and getattr(session.work.map, label.lower())
        ).props("dense")
        ui.on(label.lower(), act)


def _columns(scene: Scene | None) -> float:
    return scene.lattice.width_px if scene else 1


@lru_cache(1)
def _usual_diameter_px(found: Particles | None) -> int:
    sizes = summarise(found).diameter_px if found and found.count else None
    return max(round(sizes.median), 1) if sizes else 5
