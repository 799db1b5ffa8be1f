"""Oxford's binary pair: an INI-style header (.cpr) and packed records (.crc)."""

import re
from functools import partial
from pathlib import Path
from typing import Final, TypeAlias

from isokam.options.reading import ReadOptions
from isokam.readers.assembly import symmetry
from isokam.readers.assembly.draft import Draft
from isokam.readers.assembly.lattice import HeaderGrid
from isokam.readers.assembly.phases import CELL_KEYS, DeclaredPhase
from isokam.readers.detect import input_files
from isokam.readers.formats.oxford import apply_oxford_rules, refuse_point_list
from isokam.readers.parsing.columns import CHANNEL, EULER
from isokam.readers.parsing.limits import check_point_count
from isokam.readers.parsing.records import read_records
from isokam.readers.parsing.text import open_binary, read_text, to_integer, to_number
from isokam.support.arrays import Floats
from isokam.support.errors import InputError

_Sections: TypeAlias = dict[str, dict[str, str]]

_ROLES: Final = {3: "phi1", 4: "Phi", 5: "phi2", 6: "mad", 7: "contrast", 10: "bands", 11: "error"}
_ONE_BYTE: Final = range(7, 12)
_FIRST_WINDOW: Final = 101


def read(path: Path, options: ReadOptions) -> Draft:
    files = input_files(path)
    if len(files) == 1:
        raise InputError(
            "this is the header of a .cpr/.crc pair",
            remedy="Give it the extension .cpr, and keep the .crc of the same name beside it.",
            file=path,
        )
    cpr, crc = files
    sections = _read_sections(cpr)
    header = _grid(cpr, sections)
    codes = _field_codes(cpr, sections.get("fields", {}))
    fields, record_bytes, windows = {"phase": (0, "u1")}, 1, {}
    for code in codes:
        window = code - _FIRST_WINDOW + 1
        if code in _ROLES:
            fields[_ROLES[code]] = (record_bytes, "u1" if code in _ONE_BYTE else "<f4")
        elif name := sections.get("edx windows", {}).get(f"window{window}"):
            windows[f"{name} ({window})" if name in windows else name] = record_bytes
        record_bytes += 1 if code in _ONE_BYTE else 4
    if not set(EULER) <= fields.keys():
        raise InputError("[Fields] lists no Euler angles", remedy="Export a .ctf.", file=cpr)
    with open_binary(crc) as stream:
        count = _record_count(crc, record_bytes, header.points or 0)
        columns = read_records(stream, count, record_bytes, fields)
    draft = Draft(crc, "Oxford .cpr/.crc", columns, _phases(sections), header, angle_unit="radians")
    draft.channels = {
        name: partial(_read_window, crc, count, record_bytes, start)
        for name, start in windows.items()
    }
    apply_oxford_rules(draft)
    return draft


def _read_window(crc: Path, count: int, record_bytes: int, start: int) -> Floats:
    """The X-ray counts of one energy window."""
    with open_binary(crc) as stream:
        return read_records(stream, count, record_bytes, {CHANNEL: (start, "<f4")})[CHANNEL]


def _read_sections(cpr: Path) -> _Sections:
    # Not configparser: the free-text notes of real files break its rules.
    sections: _Sections = {}
    keys: dict[str, str] = {}
    for line in read_text(cpr).split("\n"):
        if title := re.fullmatch(r"\[([^]]*)\]", line.strip()):
            keys = sections.setdefault(title[1].strip().lower(), {})
        elif "=" in line:
            key, _, value = line.partition("=")
            keys[key.strip().lower()] = value.strip().strip('"')
    return sections


def _grid(cpr: Path, sections: _Sections) -> HeaderGrid:
    job = sections.get("job", {})
    if sections.get("general", {}).get("jobmode", "").lower() == "interactive":
        refuse_point_list(cpr)
    header = HeaderGrid(
        rows=to_integer(job.get("ycells", "")),
        cols=to_integer(job.get("xcells", "")),
        step_x=to_number(job.get("griddistx") or job.get("griddist", "")),
        step_y=to_number(job.get("griddisty") or job.get("griddist", "")),
    )
    if not header.points:
        raise InputError(
            "[Job] gives no xCells and yCells, so this is no map on a grid",
            remedy="KAM needs neighbours: export a map.",
            file=cpr,
        )
    check_point_count(header.points, cpr, "the header claims")
    return header


def _field_codes(cpr: Path, keys: dict[str, str]) -> list[int]:
    count = to_integer(keys.get("count", "")) or 0
    codes = [to_integer(keys.get(f"field{i + 1}", "")) for i in range(min(count, len(keys)))]
    if not codes or None in codes:
        raise InputError(
            "[Fields] does not say what a record holds", remedy="Export a .ctf.", file=cpr
        )
    return [code for code in codes if code is not None]


def _record_count(crc: Path, record_bytes: int, points: int) -> int:
    size = crc.stat().st_size
    other_record = size % points == 0 and size % record_bytes != 0
    if size < record_bytes or size // record_bytes > points or other_record:
        raise InputError(
            f"the file has {size:,} bytes, but its .cpr describes {points:,} records of "
            f"{record_bytes} bytes",
            remedy="Check that the two files belong together, or export a .ctf.",
            file=crc,
        )
    return size // record_bytes


def _phases(sections: _Sections) -> list[DeclaredPhase]:
    return [
        DeclaredPhase(
            id=int(title[1]),
            name=keys.get("structurename", ""),
            symmetry=symmetry.from_oxford(keys.get("lauegroup", "")),
            cell=[to_number(keys.get(key, "")) for key in CELL_KEYS],
            space_group=to_integer(keys.get("spacegroup", "")),
        )
        for name, keys in sections.items()
        if (title := re.fullmatch(r"phase ?([1-9][0-9]{0,2})", name))
    ]
