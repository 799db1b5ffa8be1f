"""Follow a route of `isokam.options.routes`, and say what the others would find.

A route's module has ``search(ebsd_map, options, progress)``. That does the slow work, and returns
a `Selector`, or None if it has nothing to go by. Unless the route needs a file, the module also has
``offered(ebsd_map)``: each value of ``carbides`` that suits this map, with a few words on it.
A route in ``from_map`` is handed the map as `standard_flip` lays it.
"""

from collections.abc import Callable, Iterator
from importlib import import_module
from typing import TypeAlias

import numpy as np

from isokam.carbides.from_map.misindexing import MISINDEXED
from isokam.carbides.from_map.names import is_carbide
from isokam.carbides.from_map.phases import list_phases, main_phase
from isokam.carbides.particles import Particles, Selector, flipped_back, list_dropped, why_none
from isokam.maps.flips import standard_flip
from isokam.options.carbides import SearchOptions
from isokam.options.routes import FILE_ROUTES, ROUTES
from isokam.readers.ebsd import EbsdMap
from isokam.support.errors import InputError
from isokam.support.notes import as_note, from_marked
from isokam.support.progress import Progress

_FILES = "`carbides=mask:FILE` or image:FILE."
_LISTED = ("channel:", "sem:")
Finder: TypeAlias = Callable[[str], Particles | None]
"""What another value of ``carbides`` would give."""
_Search: TypeAlias = Callable[[EbsdMap, SearchOptions, Progress], Selector | None]


def search_map(ebsd_map: EbsdMap, options: SearchOptions, progress: Progress) -> Selector | None:
    """Run the chosen route's search: on the flipped map, unless it needs an image or a mask."""
    name = ROUTES[options.route[0]].module
    search: _Search = import_module(f"isokam.carbides.{name}").search
    if not name.startswith("from_map."):
        return search(ebsd_map, options, progress)
    flip = standard_flip(ebsd_map, ebsd_map.indexed)
    select = search(flip.apply_to_map(ebsd_map), options, progress)
    if select is None:
        return None
    return lambda limits: flipped_back(select(limits), flip)


def offered_routes(ebsd_map: EbsdMap) -> dict[str, str]:
    names = (one.module for name, one in ROUTES.items() if name not in FILE_ROUTES)
    modules = (import_module(f"isokam.carbides.{name}") for name in names)
    return {value: text for one in modules for value, text in one.offered(ebsd_map).items()}


def no_carbides(ebsd_map: EbsdMap, taken: Particles | None, find: Finder) -> InputError:
    cause = f"no carbides found: {_why_none(taken)}"
    if ebsd_map.euler_rad is not None or len(ebsd_map.phases) > 1:
        cause += f". The phases are: {list_phases(ebsd_map)}"
    return InputError(cause, remedy=" ".join(_alternatives(ebsd_map, taken, find)))


def describe_candidates(ebsd_map: EbsdMap, taken: Particles | None, find: Finder) -> Iterator[str]:
    """Sentences on what would be taken for carbides, and on what other routes would find."""
    if taken and taken.count:
        first = f"{_counted(taken)} would be taken for carbides ({taken.source})."
        dropped = list_dropped(taken)
        yield from_marked(f"{first} Not counted: {dropped}." if dropped else first)
    else:
        yield from_marked(f"Nothing would be taken for carbides: {_why_none(taken)}.")
    for doubt in map(as_note, taken.warnings if taken else ()):
        yield doubt.reworded(f"Warning: {doubt}")
    yield from map(from_marked, _alternatives(ebsd_map, taken, find))


def _counted(particles: Particles) -> str:
    return f"{particles.count:,} particle{'' if particles.count == 1 else 's'}"


def _why_none(particles: Particles | None) -> str:
    return why_none(particles) if particles else "the map shows no phase that is known as a carbide"


def _alternatives(ebsd_map: EbsdMap, taken: Particles | None, find: Finder) -> Iterator[str]:
    """Channels and images can be many, and so are only listed."""
    points = ebsd_map.points_per_phase()
    useless = {"auto", f"phase:{ebsd_map.phases[int(np.argmax(points))].id}"}
    if ebsd_map.euler_rad is None and ebsd_map.drawn_carbides is not None:
        useless.add("unindexed")  # a picture's holes are its lines and lettering
    for route in offered_routes(ebsd_map):
        try:
            found = None if route in useless or route.startswith(_LISTED) else find(route)
        except InputError:
            continue
        if found is None or not found.count or (taken and found.source == taken.source):
            continue
        kind, _, name = found.source.partition(":")
        note = f" of {name}" if kind == "phase" else ", which may also be pores or dirt"
        if any(as_note(doubt).code == MISINDEXED for doubt in found.warnings):
            note += ", which looks misindexed"
        yield f"`carbides={route}` would find {_counted(found)}{note}."
    if (main := main_phase(points)) is not None and is_carbide(ebsd_map.phases[main].name):
        yield f"{ebsd_map.phases[main].name} is most of the map, and so was taken for the matrix."
    if len(points) > 1 and not (taken and taken.count):
        yield "Any phase can be chosen with `carbides=phase:NAME_OR_ID`."
    if ebsd_map.channels:
        yield f"Channels, for `carbides=channel:NAME`: {'; '.join(ebsd_map.channels)}."
    for name in ebsd_map.electron_images.pixels if ebsd_map.electron_images else ():
        yield f"`carbides=sem:{name}` takes the particles in the file's own {name} image."
    if not (taken and taken.count):
        yield "A mask or a micrograph of the same field is given as " + _FILES
