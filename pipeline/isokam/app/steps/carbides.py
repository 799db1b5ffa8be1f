"""The step Carbides."""

from collections.abc import Iterator
from functools import partial

from nicegui import events, ui

from isokam.app.choosing import drop_zone
from isokam.app.fields import Form
from isokam.app.labels import marked_with_labels
from isokam.carbides.clicks import Click
from isokam.carbides.particles import Particles, list_dropped, summarise
from isokam.options.carbides import CarbideOptions, NameOptions
from isokam.options.routes import ROUTES, has_own_pixels, split_route
from isokam.wording.numbers import counted

_AREAS_PX = (1, 2, 3, 4, 6, 8, 12, 16, 25, 40, 60, 100, 150, 250, 400, 600, 1000, 2500, 10000)
_SENSITIVITIES = (0.25, 0.35, 0.5, 0.6, 0.7, 0.85, 1, 1.2, 1.5, 1.75, 2, 2.5, 3, 4)


def carbides_step(form: Form) -> None:
    session = form.session
    form.sentences(lambda: _tally(session.shown.particles), "tally")
    route = ui.select({}, label="Carbides")
    form.watch(
        lambda: _routes(form),
        lambda routes: route.set_options(routes, value=form.value("carbides")),
    )
    form.link(route, lambda: form.value("carbides"), lambda name: session.change(carbides=name))
    with ui.row().classes("line"):
        with form.only_if(lambda: session.has_map):
            drop_zone("Add a micrograph", partial(session.add_picture, "image"), "for-image")
        drop_zone("Add a mask", partial(session.add_picture, "mask"), "for-mask")
    with form.only_if(lambda: session.has_map and has_own_pixels(form.value("carbides"))):
        form.option("align")
    _by_hand(form)
    form.slider("min_area_px", _AREAS_PX)
    form.slider("max_area_px", (*_AREAS_PX[3:], None))
    detecting = [name for name, one in ROUTES.items() if one.has_sensitivity]
    with form.only_if(lambda: _route(form) in detecting or not session.has_map):
        form.slider("sensitivity", _SENSITIVITIES)
        form.option("particles")
    form.sentences(lambda: getattr(session.shown.particles, "warnings", ()), "notice")
    form.sentences(lambda: getattr(session.shown.particles, "assumptions", ()), "help")
    shown_above = "carbides", "align", "min_area_px", "max_area_px", "sensitivity"
    form.more("More options", CarbideOptions, NameOptions, but=shown_above)


def _by_hand(form: Form) -> None:
    session = form.session
    with ui.row().classes("line by-hand"):
        ui.label("A click")
        mode = ui.toggle(["removes", "adds"], value="removes").props("no-caps unelevated dense")
        undo = ui.button("Undo", on_click=session.undo).props("outline")
    form.watch(lambda: len(session.shown.history.corrections) > 1, undo.set_enabled)
    ui.label("Click a removed particle again to put it back.").classes("help").bind_visibility_from(
        mode, "value", value="removes"
    )
    size = ui.number("Diameter of a new particle (px)", value=5, min=1, max=1000)
    size.bind_visibility_from(mode, "value", value="adds")
    form.watch(lambda: _usual_diameter_px(session.shown.found), size.set_value)

    def clicked(event: events.GenericEventArguments) -> None:
        adds = mode.value == "adds"
        if not session.click(Click(*event.args), (size.value or 1) if adds else None):
            ui.notify(
                "There is no room here." if adds else "There is no particle here.", timeout=1000
            )

    ui.on("map_click", clicked)
    ui.on("undo", session.undo)


def _route(form: Form) -> str:
    return split_route(form.value("carbides"))[0]


def _routes(form: Form) -> dict[str, str]:
    routes, work = form.session.shown.routes, form.session.work
    known = {name: f"{name} ({text})" for name, text in routes.items()}
    others = (*(work.file_routes if work else ()), form.value("carbides"))
    return known | {name: form.plain(name) for name in others if name not in known}


def _tally(particles: Particles | None) -> Iterator[str]:
    if particles:
        number = counted(particles.count, particles.name or "carbide")
        yield f"{number}, {particles.area_fraction:.1%} of the area"
        if particles.film_fraction:
            yield f"Films and networks, not counted: {particles.film_fraction:.1%}"
        if doubts := len(particles.warnings):
            yield f"See the {counted(doubts, 'warning')} below."
        if dropped := list_dropped(particles):
            yield marked_with_labels(f"Dropped: {dropped}.")
        if particles.removed_by_hand is not None:
            yield f"By hand: {particles.removed_by_hand} removed, {particles.added_by_hand} added."


def _usual_diameter_px(found: Particles | None) -> int:
    sizes = found and summarise(found).diameter_px
    return max(round(sizes.median), 1) if sizes else 5
