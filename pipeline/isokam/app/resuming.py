"""What earlier work means for the map that is opened now."""

from collections.abc import Iterable
from dataclasses import replace

from isokam.app.labels import label_of
from isokam.app.opening import Opened
from isokam.app.store import Draft
from isokam.app.work import MapWork, Work

_NOT_CARRIED = ("carbides", "particles", "particle_name", "compare", "levels")


def draft_for(
    opened: Opened, drafts: Iterable[Draft], last: Work | None
) -> tuple[Draft, tuple[str, ...]]:
    """With what the user should know of it.

    A map comes back as it was left, or else gets the options of the ``last``. What brings its own
    settings is new work, beside any that there is.
    """
    work, notices, newest = opened.work, opened.notices, sorted(drafts, key=lambda d: -d.changed_at)
    same = [(one, one.work) for one in newest if one.work and _files(one.work) == _files(work)]
    if same and not (opened.is_run or any(one.own or one.labels for one in work.maps)):
        draft, earlier = same[0]
        saved, origin = draft.saved and _moved(draft.saved, work), opened.origin or draft.origin
        return replace(draft, work=_moved(earlier, work), saved=saved, origin=origin), ()
    if any(one.is_unsaved for one, _ in same):
        notices += ("Your unsaved work on this is kept, under “Recent”.",)
    if last and not opened.is_run:
        shared = {name: value for name, value in last.shared.items() if name not in _NOT_CARRIED}
        work = replace(work, shared={**shared, **work.shared}, member=last.member)
        if kept := ", ".join(f"“{label_of(name)}: {value}”" for name, value in shared.items()):
            notices += (f"Kept from {last.title}: {kept}.",)
    for _, earlier in same:
        if earlier.was_tested:  # to open a map anew does not take back a look at it
            sizes = tuple(dict.fromkeys([*work.sizes, *earlier.sizes]))
            work = replace(work, sizes=sizes, has_family=work.has_family or earlier.has_family)
    is_nowhere_else = work.is_study and not opened.origin
    return Draft(work.title, work, None if is_nowhere_else else work, opened.origin), notices


def afresh(work: Work, origin: str | None) -> Draft:
    """Grids that were seen still count."""
    maps = (
        MapWork(one.path, one.checksums, one.is_picture, one.is_micrograph) for one in work.maps
    )
    fresh = Work(tuple(maps), sizes=work.sizes if work.was_tested else ())
    return Draft(fresh.title, fresh, fresh, origin)


def _files(work: Work) -> set[tuple[str, ...]]:
    return {one.checksums for one in work.maps}


def _moved(earlier: Work, now: Work) -> Work:
    paths = {one.checksums: one.path for one in now.maps}
    maps = (replace(one, path=paths.get(one.checksums, one.path)) for one in earlier.maps)
    return replace(earlier, maps=tuple(maps))
