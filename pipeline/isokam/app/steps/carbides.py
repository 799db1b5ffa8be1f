"""The step Carbides."""

from collections.abc import Iterator
from functools import partial

from nicegui import ui

from isokam.app.choosing import drop_zone
from isokam.app.fields import Form
from isokam.app.session import Session
from isokam.app.state import Preview
from isokam.app.steps import landmarks
from isokam.carbides.particles import list_dropped
from isokam.options.carbides import CarbideOptions, NameOptions
from isokam.options.routes import ROUTES, has_own_pixels, split_route
from isokam.wording.numbers import counted

_AREAS_PX = (1, 2, 3, 4, 6, 8, 12, 16, 25, 40, 60, 100, 150, 250, 400, 600, 1000, 2500, 10000)
_SENSITIVITIES = (0.25, 0.35, 0.5, 0.6, 0.7, 0.85, 1, 1.2, 1.5, 1.75, 2, 2.5, 3, 4)
_ROUND_NUMBERS = [
    float(f"{digits}e{power}")
    for power in range(-7, 9)
    for digits in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
]


def carbides_step(form: Form) -> None:
    session = form.session
    form.sentences(lambda: _tally(session), "tally")
    with ui.row().classes("line"):
        with form.only_if(lambda: session.has_map):
            drop_zone("Add a micrograph", "image")
        drop_zone("Add a mask", "mask")
    with form.only_if(lambda: session.has_map and has_own_pixels(form.value("carbides"))):
        landmarks.controls(form)
    with form.only_if(lambda: _has_scale(session)):
        form.slider("min_diameter_um", lambda: (None, *_diameters_um(session)))
        form.slider("max_diameter_um", lambda: (*_diameters_um(session), None))
    form.slider("min_area_px", lambda: _AREAS_PX)
    with form.only_if(lambda: not _has_scale(session)):
        form.slider("max_area_px", lambda: (*_AREAS_PX[3:], None))
    detecting = [name for name, one in ROUTES.items() if one.has_sensitivity]
    with form.only_if(
        lambda: split_route(form.value("carbides"))[0] in detecting or not session.has_map
    ):
        form.slider("sensitivity", lambda: _SENSITIVITIES)
        form.option("particles")
    with form.only_if(lambda: form.value("corrections")):
        form.button("Take back all changes by hand", partial(session.change, corrections=None))
    form.sentences(lambda: getattr(session.shown.particles, "warnings", ()), "notice")
    form.sentences(lambda: getattr(session.shown.particles, "assumptions", ()), "help")
    shown_above = "carbides", "align", "min_area_px", "sensitivity"
    form.more("More options", CarbideOptions, NameOptions, but=shown_above)


def choices(form: Form) -> None:
    session = form.session
    with form.only_if(lambda: not session.is_placing):
        ui.label("Which are the carbides?").classes("heading")
        with form.only_if(lambda: session.is_study):
            for_all = ui.checkbox("For all maps", value=True).props("dense")
        box = ui.element().classes("stack previews")
    cards: dict[str, tuple[ui.element, ui.element, ui.label, ui.label]] = {}

    def choose(route: str) -> None:
        session.edit(lambda work: work.with_route(route, bool(for_all.value)))

    def lay_out(routes: list[str]) -> None:
        """The cards outlast their counts, or one could vanish under a click."""
        cards.clear()
        with box.clear():
            for route in routes:
                with (
                    ui.element("button")
                    .classes("preview")
                    .on("click", partial(choose, route)) as card
                ):
                    picture = ui.element("img").props('alt=""')
                    cards[route] = (
                        card,
                        picture,
                        ui.label().classes("title"),
                        ui.label().classes("help"),
                    )

    def fill(now: tuple[tuple[Preview, ...], str]) -> None:
        if [*cards] != (routes := [one.route for one in now[0]]):
            lay_out(routes)
        for one in now[0]:
            card, picture, title, doubt = cards[one.route]
            card.props(f"aria-pressed={str(one.route == now[1]).lower()}")
            # A file can have dozens of columns, most of them with nothing in them.
            card.set_visibility(
                bool(one.picture) or one.route == now[1] or split_route(one.route)[0] != "channel"
            )
            picture.props["src"] = one.picture or None
            title.set_text(form.plain(f"{one.title}: {one.found}"))
            doubt.set_text(one.doubt)

    form.watch(lambda: (session.shown.previews, form.value("carbides")), fill)


def _has_scale(session: Session) -> bool:
    return bool(session.shown.whole and session.shown.whole.lattice.calibrated)


def _diameters_um(session: Session) -> list[float]:
    step_um = session.shown.whole.lattice.step_x_um if session.shown.whole else 1
    return [size for size in _ROUND_NUMBERS if step_um <= size <= 120 * step_um]


def _tally(session: Session) -> Iterator[str]:
    if particles := session.shown.particles:
        number = counted(particles.count, particles.name or "carbide")
        yield f"{number}, {particles.area_fraction:.1%} of the area"
        if particles.film_fraction:
            yield f"Films and networks, not counted: {particles.film_fraction:.1%}"
        if doubts := len(particles.warnings):
            yield f"See the {counted(doubts, 'warning')} below."
        if dropped := list_dropped(particles):
            yield f"Not counted: {dropped}."
        if particles.removed_by_hand is not None:
            yield f"By hand: {particles.removed_by_hand} removed, {particles.added_by_hand} added."
    elif (lack := session.shown.lack) is not None:
        yield "No carbides are counted"
        yield lack or "No phase of this map is known as a carbide."
        yield "Choose a preview on the right, add a micrograph or a mask, or draw them."
