"""Which format a file has: by its content first, and then by its name."""

import os
import re
from pathlib import Path
from typing import Final, Literal, TypeAlias

from isokam.readers.parsing.text import decode, open_binary, wide_encoding
from isokam.support.errors import InputError

Format: TypeAlias = Literal["ang", "ctf", "crc", "osc", "hdf5", "text_export"]

MAP_SUFFIXES: Final = (
    ".ang",
    ".ctf",
    ".cpr",
    ".osc",
    ".h5oina",
    ".h5",
    ".oh5",
    ".hdf5",
    ".dream3d",
)
"""What a batch takes for maps in a folder. A .crc goes with its .cpr; text could be anything."""

OSC_SECTION: Final = b"\xb9\x0b\xef\xff"
_HDF5: Final = b"\x89HDF\r\n\x1a\n"
_START_BYTES: Final = 1 << 16
_UNPACK: Final = "Unpack it, and name the map inside."
_EXPORT: Final = "Export the map as .ctf, .ang or .h5oina."
FROM_ATEX: Final = "Export the map from ATEX as .ctf or .ang, or give the file that ATEX read."
APEX_PROJECT: Final = (
    "an APEX project (.edaxh5)",
    "Export the map from APEX or OIM as .ang, .osc or .oh5.",
)
_FOREIGN_STARTS: Final = (
    (b"PK\x03\x04", "a zip archive or a workbook", "Unpack it, or save the sheet as CSV."),
    (b"\x1f\x8b", "a gzip archive", _UNPACK),
    (b"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (b"Rar!", "a RAR archive", _UNPACK),
    (b"%PDF", "a PDF document", _EXPORT),
    (b"MATLAB", "a MATLAB file", "Export the map from MTEX as .ctf."),
    (b"version https://git-lfs", "a Git LFS pointer", "Fetch the file itself with git lfs pull."),
    (b"<!DOCTYPE html", "a web page", "Download the raw file."),
)
_FOREIGN_SUFFIXES: Final = {
    **dict.fromkeys((".oip", ".oipx"), ("an AZtec project", "Export the map as .h5oina or .ctf.")),
    **dict.fromkeys((".ebsp", ".up1", ".up2"), ("a file of diffraction patterns", _EXPORT)),
    ".bcf": ("a Bruker project", "Export the map from Esprit as .ctf or .h5."),
    ".oim": ("an OIM project", "Export the map from OIM as .ang or .oh5."),
    ".edaxh5": APEX_PROJECT,
    ".atex": ("a file of ATEX", FROM_ATEX),
    ".xdmf": ("an XDMF index", "Name the .dream3d file beside it."),
}
_TEXT_SIGNS: Final[tuple[tuple[Format, str], ...]] = (
    ("ctf", r'^\W{0,9}Channel\W+Text\W+File|^"?XCells["\t ,;]'),
    ("crc", r"^\[(Job|Fields)\]"),
    ("ang", r'^[ \t"]*#[\s,;]{0,9}(MaterialName|LatticeConstants|NCOLS_ODD|TEM_PIXperUM|x-star)'),
)


def detect_format(path: Path) -> Format:
    with open_binary(path) as stream:
        start = stream.read(_START_BYTES)
    suffix = path.suffix.lower()
    if not start.strip():
        raise InputError("the file is empty", remedy="Copy or export it again.", file=path)
    if any(start.startswith(_HDF5, offset) for offset in (0, 512, 1024, 2048, 4096)):
        return "hdf5"
    if suffix == ".crc":  # it has no header, so any bytes may come first
        return "crc"
    for sign, kind, remedy in _FOREIGN_STARTS:
        if start.lstrip().startswith(sign) and suffix not in _FOREIGN_SUFFIXES:
            raise InputError(f"this is {kind}, not an EBSD map", remedy=remedy, file=path)
    encoding = wide_encoding(start)
    text = start.decode(encoding, "replace") if encoding else decode(start)
    if OSC_SECTION in start:
        return "osc"
    lines = text.replace("\r", "\n").replace("\ufeff", "")
    for file_format, pattern in _TEXT_SIGNS:
        if re.search(pattern, lines, re.IGNORECASE | re.MULTILINE):
            return file_format
    if suffix in _FOREIGN_SUFFIXES:
        kind, remedy = _FOREIGN_SUFFIXES[suffix]
        raise InputError(f"this is {kind}", remedy=remedy, file=path)
    if "\0" in text.rstrip("\0")[:2000] or not text.strip("\0"):
        if suffix == ".osc":
            return "osc"
        cause = "this is a binary file of unknown format, or damaged"
        raise InputError(cause, remedy=_EXPORT, file=path)
    if suffix == ".ang" and not re.search(r"# *Column +\d|euler|phi1", lines, re.IGNORECASE):
        return "ang"
    return "crc" if suffix == ".cpr" else "text_export"


def input_files(path: str | os.PathLike[str]) -> tuple[Path, ...]:
    """Every file that a map is read from: itself or, whichever is named, a .cpr and its .crc."""
    file = Path(path)
    suffix = file.suffix.lower()
    if suffix not in (".cpr", ".crc") or detect_format(file) != "crc":
        return (file,)
    if suffix == ".cpr":
        return file, _partner(file, ".crc", "the points")
    return _partner(file, ".cpr", "the header"), file


def _partner(file: Path, suffix: str, content: str) -> Path:
    wanted = file.with_suffix(suffix)
    if wanted.is_file():
        return wanted
    for other in sorted(file.parent.glob("*")):
        if other.name.lower() == wanted.name.lower():
            return other
    raise InputError(
        f"{wanted.name}, which holds {content} of this map, is missing",
        remedy="Keep the .cpr and the .crc in one folder, under one name.",
        file=file,
    )
