"""Each way to find a map's carbides, in the user's words and with what it finds."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from isokam.app.state import Preview
from isokam.app.views import ShownAnalysis
from isokam.app.work import Work
from isokam.carbides.from_map.misindexing import MISINDEXED
from isokam.carbides.from_map.phases import carbide_phases, named_phases
from isokam.carbides.routes import offered_routes
from isokam.options.carbides import SearchOptions
from isokam.options.routes import FILE_ROUTES, split_route
from isokam.readers.ebsd import EbsdMap
from isokam.support.errors import InputError, caught
from isokam.support.notes import as_note
from isokam.wording.numbers import counted

_TITLES = {"unindexed": "Unindexed holes", "contrast": "Spots in the pattern quality"}
_DOUBTS = {
    **dict.fromkeys(("unindexed", "contrast"), "May be pores or dirt."),
    "channel": "A column of the file, which need not show particles.",
}


def routes_of(work: Work, analysis: ShownAnalysis) -> dict[str, str]:
    """By their titles, with the quick ones first."""
    subject = analysis.subject()
    routes = _offered(subject) if isinstance(subject, EbsdMap) else {"auto": "Dark or bright spots"}
    own = {route: _title(route, subject) for route in (*work.map.pictures, work.route)}
    own = {route: title for route, title in own.items() if route not in routes}
    # A saved run may give the same phase by its number.
    return own | {
        k: title for k, title in routes.items() if k == "auto" or title not in own.values()
    }


def preview_of(route: str, title: str, work: Work, analysis: ShownAnalysis) -> Preview:
    settings = work.with_route(route).settings()
    options = SearchOptions(**{name: getattr(settings, name) for name in vars(SearchOptions())})
    if isinstance(outcome := caught(analysis.preview, options), InputError):
        return Preview(route, title, "not usable as it is")
    found, picture = outcome
    if found is None and "corrections" in work.values:
        return Preview(route, "By hand", "only what you have drawn", picture)
    if found is None:
        return Preview(route, title, "KAM and orientations alone", picture)
    if not found.count:
        return Preview(route, title, "none found")
    doubt = _DOUBTS.get(split_route(route)[0], "")
    if any(as_note(note).code == MISINDEXED for note in found.warnings):
        doubt = "Looks misindexed."
    return Preview(route, title, counted(found.count, "particle"), picture, doubt)


def _offered(ebsd_map: EbsdMap) -> dict[str, str]:
    names = ", ".join(ebsd_map.phases[index].name for index in carbide_phases(ebsd_map))
    is_drawn = ebsd_map.drawn_carbides is not None and ebsd_map.drawn_carbides.any()
    routes = {"auto": f"{names}, with unindexed rims" if names else "No carbides"}
    phases = [*_minor_phases(ebsd_map)]
    if is_drawn:
        routes["auto"] = "Spots drawn in the picture"
    elif names and np.array_equal(ebsd_map.indexed, ebsd_map.present):  # so it is a phase's own
        routes["auto"], phases = names, [one for one in phases if _title(one, ebsd_map) != names]
    others = [
        route
        for route in offered_routes(ebsd_map)
        if split_route(route)[0] not in ("auto", "phase")
        and not (is_drawn and route == "unindexed")
    ]
    return routes | {route: _title(route, ebsd_map) for route in (*phases, *others)}


def _minor_phases(ebsd_map: EbsdMap) -> Iterator[str]:
    """Each, and all together. By name where that is clear: numbers differ from map to map."""
    points, names = ebsd_map.points_per_phase(), []
    for index, phase in enumerate(ebsd_map.phases):
        if points[index] and index != np.argmax(points):
            is_clear = caught(named_phases, ebsd_map, phase.name) == [index]
            names.append(phase.name if is_clear else str(phase.id))
    yield from (f"phase:{name}" for name in names)
    if len(names) > 1:
        yield f"phase:{','.join(names)}"


def _title(route: str, subject: object) -> str:
    kind, name = split_route(route)
    if kind == "phase" and isinstance(subject, EbsdMap):
        chosen = caught(named_phases, subject, name)
        return (
            name
            if isinstance(chosen, InputError)
            else ", ".join(subject.phases[i].name for i in chosen)
        )
    if kind in FILE_ROUTES:
        return Path(name).name
    return _TITLES.get(kind) or {"sem": f"{name or 'SEM'} image"}.get(kind, f"Spots in {name}")
