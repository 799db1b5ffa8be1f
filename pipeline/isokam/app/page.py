"""The page: each step has its controls on the left, and its pictures beside them."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.resources import files

from nicegui import ui

from isokam.app import tools
from isokam.app.fields import Form
from isokam.app.guard import MOST_UPLOAD_BYTES
from isokam.app.jobs import Status
from isokam.app.session import Session
from isokam.app.state import Step
from isokam.app.steps import carbides, grid, landmarks, opening, saving, study
from isokam.report.html.templating import asset

_CONTROLS = {
    Step.OPEN: opening.open_step,
    Step.LOOK: opening.look_step,
    Step.CARBIDES: carbides.carbides_step,
    Step.GRID: grid.grid_step,
    Step.SAVE: saving.save_step,
}
_BESIDE = {
    Step.OPEN: (study.table, opening.recent),
    Step.CARBIDES: (carbides.choices, landmarks.picture),
    Step.GRID: (grid.plots,),
    Step.SAVE: (saving.figure,),
}
_WELCOME = (
    "Drop an EBSD export anywhere on this page, or several for a study. Check what is counted as "
    "carbides, lay a grid, and save a report with figures. Your files stay on this computer."
)
_TICK_S, _FAREWELL_S = 0.03, 0.3


def build_page(session: Session, end: Callable[[], None]) -> None:
    own = files("isokam.app")
    style, *scripts = (
        (own / name).read_text("utf-8") for name in ("workbench.css", "map.js", "files.js")
    )
    ui.add_head_html(f"<style>.report {{{asset('report.css')}}}{style}</style>")
    limit = f"const MOST_UPLOAD_BYTES = {MOST_UPLOAD_BYTES};"
    ui.add_head_html(f"<script>{asset('zoom.js')}{limit}{''.join(scripts)}</script>")
    ui.colors(primary="#005a8e")
    ui.button.default_props("no-caps unelevated")
    ui.toggle.default_props("no-caps unelevated dense")
    ui.input.default_props("dense outlined stack-label")
    ui.number.default_props("dense outlined")
    ui.select.default_props("dense outlined options-dense")
    form = Form(session)
    with ui.element().classes("workbench") as whole:
        _header(form, end)
        with ui.element().classes("controls"):
            form.sentences(lambda: _problems(session), "problem")
            form.sentences(lambda: filter(None, [session.store.trouble]), "notice")
            for step, build in _CONTROLS.items():
                with form.only_if(partial(_is_at, session, step)):
                    build(form)
            _next(form)
        with ui.element().classes("middle"):
            with form.only_if(lambda: not session.work).classes("welcome"):
                ui.label("Does KAM rise with the carbide count?").classes("name")
                ui.label(_WELCOME)
            study.stepper(form)
            tools.map_viewer(form)
            form.html("near")
        with ui.element().classes("beside-map"):
            for step, parts in _BESIDE.items():
                with form.only_if(partial(_is_at, session, step)):
                    for build in parts:
                        build(form)
    states = {
        "data-step": lambda: session.step.name.lower(),
        "data-study": lambda: session.is_study,
        "data-placing": lambda: session.is_placing,
        "aria-busy": lambda: session.jobs.is_busy,
    }
    for name, get in states.items():
        form.watch(get, lambda now, name=name: whole.props(f"{name}={str(now).lower()}"))  # type: ignore[misc]
    ui.timer(_TICK_S, form.update)


def _header(form: Form, end: Callable[[], None]) -> None:
    session = form.session

    def quit_now() -> None:
        unsaved = session.store.unsaved_titles()
        kept = f"Your unsaved work on {', '.join(unsaved)} is kept for the next start."
        said = ["The workbench has ended. You can close this page.", *[kept] * bool(unsaved)]
        ui.run_javascript(f"farewell({json.dumps(said)})")
        ui.timer(_FAREWELL_S, end, once=True)

    def cannot_quit() -> bool:
        is_at_risk = session.store.trouble and session.draft and session.draft.is_unsaved
        return bool(session.saving_to is not None or is_at_risk)

    with ui.element("header"):
        ui.label("isokam").classes("name")
        with ui.tabs().props("dense no-caps") as tabs:
            for step in Step:
                tab = ui.tab(step.name)
                form.watch(partial(_title, session, step), tab.set_label)
                form.watch(partial(_is_open, session, step), tab.set_enabled)
        form.link(tabs, lambda: session.step.name, lambda name: session.go(Step[name]))
        form.label(lambda: session.work.title if session.work else "", "input-name")
        with form.only_if(lambda: getattr(session.shown.whole, "synthetic", False)):
            ui.label("Synthetic data").classes("badge")
        with form.only_if(lambda: session.draft and session.draft.is_unsaved):
            ui.label("Unsaved").classes("badge unsaved")
        task = ui.label().classes("task").props("role=status")
        form.button("Quit", quit_now, lambda: not cannot_quit()).props("dense")
        bar = ui.linear_progress(show_value=False).props("instant-feedback")

    def report(status: Status | None) -> None:
        task.set_text(f"{status.task}…" if status else "")
        bar.set_visibility(status is not None)
        bar.props["indeterminate"] = not status or status.share is None
        bar.set_value((status and status.share) or 0)

    form.watch(lambda: session.jobs.status, report)


def _next(form: Form) -> None:
    """In a study, it goes through the maps' carbides before it goes on."""
    session = form.session

    def following() -> Step | None:
        if session.step >= Step.GRID:
            return Step.SAVE if session.step == Step.GRID else None
        has_nothing = session.shown.lack is not None and not session.is_study
        steps = (step for step in Step if not (step == Step.GRID and has_nothing))
        return next(
            (step for step in steps if step > session.step and _is_open(session, step)), None
        )

    def go_on() -> None:
        work = session.work
        if work and session.step == Step.CARBIDES and work.current + 1 < len(work.maps):
            return session.edit(lambda now: replace(now, current=now.current + 1))
        return session.go(following() or session.step)

    with form.only_if(following).classes("next"):
        ui.button("Next", on_click=go_on)


def _is_at(session: Session, step: Step) -> bool:
    return session.step == step


def _title(session: Session, step: Step) -> str:
    is_compared = step == Step.GRID and session.is_study
    return f"{step.value}. {'Compare' if is_compared else step.name.capitalize()}"


def _is_open(session: Session, step: Step) -> bool:
    if step == Step.OPEN or not (work := session.work):
        return step == Step.OPEN
    return work.is_study or (bool(session.shown.whole) and (step != Step.GRID or session.has_map))


def _problems(session: Session) -> list[str]:
    problems = session.refusal, None if session.is_placing else session.shown.problem
    return [*{one.message: 0 for one in problems if one and one.step <= session.step}]
