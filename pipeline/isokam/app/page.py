"""The page: steps on the left, the map and the plot on the right."""

import json
from functools import partial
from importlib.resources import files

from nicegui import ui

from isokam.app.fields import Form
from isokam.app.jobs import Status
from isokam.app.labels import marked_with_labels
from isokam.app.session import Session
from isokam.app.state import Step
from isokam.app.steps import carbides, opening, results
from isokam.jobs.source import printable
from isokam.report.html.parts import Scene, map_html
from isokam.report.html.templating import asset

_STEPS = {
    Step.OPEN: opening.open_step,
    Step.LOOK: opening.look_step,
    Step.CARBIDES: carbides.carbides_step,
    Step.GRID: results.grid_step,
    Step.SAVE: results.save_step,
}
_WELCOME = (
    "Open an EBSD export, check what is counted as carbides, lay a grid, and save a report with "
    "figures. Your files stay on this computer."
)
_TICK_S = 0.03


def build_page(session: Session) -> None:
    own = files("isokam.app")
    style, script = ((own / f"workbench.{kind}").read_text("utf-8") for kind in ("css", "js"))
    ui.add_head_html(f"<style>.report {{{asset('report.css')}}}{style}</style>")
    ui.add_head_html(f"<script>{asset('zoom.js')}{script}</script>")
    ui.colors(primary="#005a8e")
    ui.button.default_props("no-caps unelevated")
    ui.input.default_props("dense outlined")
    ui.number.default_props("dense outlined")
    ui.select.default_props("dense outlined options-dense")
    form = Form(session)
    with ui.element().classes("workbench") as whole:
        _header(form)
        with ui.element().classes("controls"):
            form.sentences(lambda: _problem(session), "problem")
            for step, build in _STEPS.items():
                with form.only_if(partial(_is_at, session, step)):
                    build(form)
            _next(form)
        with form.only_if(lambda: not session.work).classes("welcome"):
            ui.label("Does KAM rise with the carbide count?").classes("name")
            ui.label(_WELCOME)
        viewer = ui.element().classes("report view")
        plot = ui.html(sanitize=False).classes("report plot")
    form.watch(lambda: session.shown.plot, plot.set_content)
    form.watch(lambda: session.step.name.lower(), lambda name: whole.props(f"data-step={name}"))
    form.watch(
        lambda: session.jobs.is_busy, lambda busy: whole.props(f"aria-busy={str(busy).lower()}")
    )
    _follow_scene(form, viewer)
    form.watch(lambda: session.step.name, lambda name: ui.run_javascript(f"layerFor('{name}')"))
    ui.timer(_TICK_S, form.update)


def _header(form: Form) -> None:
    session = form.session
    with ui.element("header"):
        ui.label("isokam").classes("name")
        with ui.tabs().props("dense no-caps") as tabs:
            for step in Step:
                tab = ui.tab(step.name, f"{step.value}. {step.name.capitalize()}")
                form.watch(partial(_is_open, session, step), tab.set_enabled)
        form.link(tabs, lambda: session.step.name, lambda name: session.go(Step[name]))
        name = ui.label().classes("input-name")
        form.watch(lambda: printable(session.work.path.name) if session.work else "", name.set_text)
        with form.only_if(lambda: getattr(session.shown.source, "synthetic", False)):
            ui.label("Synthetic data, not a measurement").classes("synthetic")
        task = ui.label().classes("task").props("role=status")
        bar = ui.linear_progress(show_value=False).props("instant-feedback")

    def report(status: Status | None) -> None:
        task.set_text(f"{status.task}…" if status else "")
        bar.set_visibility(status is not None)
        bar.props["indeterminate"] = not status or status.share is None
        bar.set_value((status and status.share) or 0)

    form.watch(lambda: session.jobs.status, report)


def _next(form: Form) -> None:
    session = form.session

    def following() -> Step | None:
        return next(
            (step for step in Step if step > session.step and _is_open(session, step)), None
        )

    with form.only_if(following).classes("next"):
        ui.button("Next", on_click=lambda: session.go(following() or session.step))


def _follow_scene(form: Form, viewer: ui.element) -> None:
    sent: list[object] = []

    def send(scene: Scene | None) -> None:
        """The large pictures go to the browser only when they change."""
        bases = [base.source for base in scene.bases] if scene else []
        is_new = bases != sent
        sent[:] = bases
        html = printable(map_html(scene, with_bases=is_new)) if scene else ""
        ui.run_javascript(f"showMap(...{json.dumps([viewer.html_id, html, is_new])})")

    form.watch(lambda: form.session.shown.scene, send)


def _is_at(session: Session, step: Step) -> bool:
    return session.step == step


def _is_open(session: Session, step: Step) -> bool:
    if step == Step.OPEN or session.work is None:
        return step == Step.OPEN
    return step != Step.GRID or session.has_map


def _problem(session: Session) -> list[str]:
    problem = session.shown.problem
    return [marked_with_labels(problem.message)] if problem and problem.step <= session.step else []
