"""Settings from a file, used again: on the files that they were made for, or on another map."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from isokam.jobs.portable import FoundInputs, find_inputs, no_longer_there
from isokam.options.base import AnyOptions
from isokam.options.settings import (
    files_by_option,
    of_one_map,
    with_absolute_paths,
    with_moved_files,
    within,
)
from isokam.readers import input_files
from isokam.results.kinds import Results
from isokam.runs.encoding import read_results
from isokam.runs.folder import sha256_of
from isokam.support.errors import InputError, caught, flag
from isokam.support.notes import Notes


def checked_inputs(
    config: Path,
    settings: AnyOptions,
    flagged: Collection[str],
    configured: Path | None,
    argument: Path | None,
    notes: Notes,
) -> tuple[Path | None, AnyOptions]:
    """The ``configured`` input and the ``settings``, as they are to be used.

    The command may name an ``argument`` as its input instead. What it has ``flagged`` stays.
    """
    folder, source, kind = config.absolute().parent, argument or configured, type(settings)
    tied = [*of_one_map(settings), *["crop"] * bool(getattr(settings, "crop", None))]
    tied = [name for name in tied if name not in flagged]
    if (results := _run_beside(config, configured)) is None:
        if configured and argument and _checksums(argument) != _checksums(configured):
            settings = _for_another_map(settings, tied, config, configured.name, notes)
        return configured, settings
    found, checksums = find_inputs(folder, results), {file.sha256 for file in results.input.files}
    recorded = {within(folder, path).resolve(): path for path in found.places}
    if source and (own := recorded.get(source.resolve())):
        if argument is None:
            configured = _place(own, found, folder, notes)
        elif not _checksums(argument) <= checksums:
            _warn_of_change(argument, notes)
    elif source and found.own and not _checksums(source) <= checksums:
        saved = with_absolute_paths(kind, vars(results.settings), folder)
        unedited = [name for name in tied if getattr(settings, name) == saved.get(name)]
        settings = _for_another_map(settings, unedited, config, results.input.name, notes)
    moved = {
        path: _place(own, found, folder, notes)
        for name, (_, path) in files_by_option(kind, vars(settings)).items()
        if name not in flagged and (own := recorded.get(path.resolve()))
    }
    return configured, with_moved_files(settings, moved)


def _run_beside(config: Path, configured: Path | None) -> Results | None:
    """The run whose settings these are, even if they were edited or copied."""
    folder = config.absolute().parent
    if isinstance(results := caught(read_results, folder), InputError):
        return None
    is_named = configured in [within(folder, file.path) for file in results.input.files]
    return results if is_named or config.name == "settings.toml" else None


def _checksums(source: Path) -> set[str]:
    """For what cannot be read, one that no other file has."""
    try:
        return set(map(sha256_of, input_files(source)))
    except (InputError, OSError):
        return {str(source.absolute())}


def _place(recorded: Path, found: FoundInputs, folder: Path, notes: Notes) -> Path:
    if recorded in found.missing:
        raise no_longer_there(recorded, folder)
    place, was = found.places[recorded], within(folder, recorded)
    for path in found.own if recorded in found.own else [recorded]:
        if path in found.changed:
            _warn_of_change(found.places[path], notes)
    if place != was:
        copy = f"The unchanged copy {place} was used"
        if was.is_file():
            notes.warn("input_replaced", f"{was} has changed since the run was saved. {copy}.")
        else:
            notes.assume(f"{was} is no longer there. {copy}.")
    return place


def _warn_of_change(path: Path, notes: Notes) -> None:
    notes.warn(
        "input_changed",
        f"{path} has changed since the run was saved, so this is no repeat of it. To repeat it, "
        "put a copy of the file as it was into the run's folder.",
    )


def _for_another_map(
    settings: AnyOptions, own: Sequence[str], config: Path, name: str, notes: Notes
) -> AnyOptions:
    """Without the options that are the ``own`` of the map of that ``name``."""
    if "carbides" in own:
        raise InputError(
            f"`carbides={vars(settings)['carbides']}` belongs to {name}, and this is another map",
            remedy="Give this map's own `carbides`.",
            file=config,
        )
    if own:
        notes.warn(
            "options_of_another_map",
            f"{config.name} was made for {name}, and this is another map. So what belongs to that "
            f"one was not used: {', '.join(map(flag, own))}. Give this map's own, if it has any.",
            *own,
        )
    return replace(settings, **dict.fromkeys(own))
