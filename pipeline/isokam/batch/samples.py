"""From folders, patterns and sample sheets to a list of maps."""

import glob
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from isokam.batch.sheets import Sample, open_sheet, sheet_samples
from isokam.jobs.source import printable
from isokam.readers import MAP_SUFFIXES, input_files
from isokam.support.errors import InputError, as_flags
from isokam.support.notes import Notes
from isokam.support.spelling import look_alikes, name_key, respelt, usual_spellings

_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def collect_samples(inputs: Sequence[str]) -> tuple[list[Sample], Notes]:
    """Each map once, in the order given, and what was assumed to read the sheets.

    A sheet's row prevails over a bare name.
    """
    samples: dict[Any, Sample] = {}
    notes = Notes()
    listed = [sample for text in inputs for sample in _expand(text, notes)]
    for sample in _in_one_spelling(listed, notes):
        key = _identity(sample.path), tuple(sample.options.items())
        if key not in samples or not samples[key].labels:
            samples[key] = sample
        elif sample.labels and sample.labels != samples[key].labels:
            raise InputError(
                "the map is listed twice, with different labels",
                file=sample.path,
                remedy="Keep one.",
            )
    if not samples:
        raise InputError("no map is listed", remedy="Name maps, folders or a sample sheet.")
    return _named(list(samples.values())), notes


def _expand(text: str, notes: Notes) -> Iterator[Sample]:
    path = Path(text).expanduser()
    if path.is_dir():
        found = [file for file in sorted(path.iterdir()) if _may_be_map(file)]
        if not found:
            raise InputError(
                "the folder holds no map",
                file=path,
                remedy=f"Looked for {', '.join(sorted(MAP_SUFFIXES))}. For other files or for "
                'subfolders, give a pattern such as "maps/**/*.txt".',
            )
    elif path.exists() or not re.search(r"[*?[]", text):
        sheet = open_sheet(path)
        yield from [Sample(path.absolute())] if sheet is None else sheet_samples(path, sheet, notes)
        return
    else:  # Windows shells leave patterns to the program
        names = sorted(glob.glob(str(path), recursive=True))  # noqa: PTH207 (may be absolute)
        found = [Path(name) for name in names if Path(name).is_file()]
        if not found:
            raise InputError(f"no file matches {text}", remedy="Check the folder and the pattern.")
    yield from (Sample(file.absolute()) for file in found if not _is_sheet(file, notes))


def _is_sheet(file: Path, notes: Notes) -> bool:
    try:
        return open_sheet(file) is not None
    except InputError as error:  # a faulty one, which a pattern caught beside the maps
        notes.warn(
            "faulty_sheet", f"Passed over, since it looks like a sample sheet: {as_flags(error)}"
        )
        return True


def _in_one_spelling(samples: list[Sample], notes: Notes) -> list[Sample]:
    """With each heading and each specimen's name as it was first written."""
    headings = usual_spellings(column for sample in samples for column in sample.labels)
    names = usual_spellings(filter(None, (sample.specimen for sample in samples)))
    notes.assumptions += respelt(names, "specimens")
    notes.warnings += look_alikes(names.values(), "specimens")

    def respell(sample: Sample) -> Sample:
        labels = {
            # Where one sheet has both n and N, they are two labels.
            (c if headings[c] in sample.labels else headings[c]): text
            for c, text in sample.labels.items()
        }
        own = {c: names[text] for c, text in labels.items() if name_key(c) == "specimen"}
        return replace(sample, labels=labels | own)

    return list(map(respell, samples))


def _may_be_map(file: Path) -> bool:
    return file.is_file() and file.suffix.lower() in MAP_SUFFIXES and not file.name.startswith(".")


def _identity(path: Path) -> Path:
    """The same for both files of a .cpr and .crc pair."""
    try:
        return input_files(path)[0].resolve()
    except (InputError, OSError):
        return path


def _named(samples: list[Sample]) -> list[Sample]:
    """Folder names that are safe and distinct on any system."""
    stems = Counter(sample.path.stem.lower() for sample in samples)
    taken: set[str] = set()
    named = []
    for sample in samples:
        path = sample.path
        wish = path.stem if stems[path.stem.lower()] == 1 else f"{path.parent.name}_{path.name}"
        safe = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", printable(wish))[:80].strip(". ") or "map"
        name = safe = f"_{safe}" if _WINDOWS_DEVICES.fullmatch(safe) else safe
        number = 1
        while name.lower() in taken:
            number += 1
            name = f"{safe}_{number}"
        taken.add(name.lower())
        named.append(replace(sample, name=name))
    return named
