"""HDF5 files: which vendor's layout, and which scan."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import h5py

from isokam.options.reading import ReadOptions
from isokam.readers.assembly.draft import Draft
from isokam.readers.detect import APEX_PROJECT
from isokam.readers.formats import bruker_h5, dream3d, edax_h5, h5oina, orix_h5
from isokam.readers.formats.slices import choose_scan
from isokam.readers.parsing.hdf5_access import child, found_within
from isokam.support.errors import InputError

_Entry = TypeVar("_Entry")
_LAYOUTS = {
    "EBSD/Data/Euler": h5oina.read_scan,
    **{f"{group}/Data/Euler": h5oina.read_scan for group in h5oina.CLEANED},
    "EBSD/Data/Phi1": edax_h5.read_scan,
    "EBSD/Data/phi1": bruker_h5.read_scan,
    **{f"{group}/data/phi1": orix_h5.read_scan for group in orix_h5.GROUPS},
}
_UNSUPPORTED = {
    "ANG/DATA/DATA": APEX_PROJECT,
    "Stacking Order": ("an H5EBSD archive", "Give the .ang or .ctf of a slice, or a .dream3d."),
    "EBSD/Data/patterns": (
        "a file of diffraction patterns without orientations",
        "Index them, and save the crystal map.",
    ),
}


def read(path: Path, options: ReadOptions) -> Draft:
    try:
        with h5py.File(path, "r", locking=False) as root:
            return _read(path, root, options)
    except InputError:
        raise
    # h5py reports a damaged file by any of these.
    except (OSError, KeyError, RuntimeError, TypeError, ValueError, OverflowError) as error:
        fault = "cut short" if "truncated" in str(error) else "damaged"
        raise InputError(
            f"this HDF5 file is {fault} ({error})", remedy="Copy or export it again.", file=path
        ) from None


def _read(path: Path, root: Any, options: ReadOptions) -> Draft:
    if dream3d.is_dream3d(root):
        return dream3d.read_file(path, root, options)
    scans = found_within(root, _reader_of)
    if not scans:
        raise _unsupported(path, root)
    return scans[choose_scan(list(scans), options.scan, path)](path, options=options)


def _reader_of(scan: Any) -> Callable[..., Draft] | None:
    read_scan = _by_sign(_LAYOUTS, scan)
    return None if read_scan is None else partial(read_scan, scan=scan)


def _by_sign(table: Mapping[str, _Entry], group: Any) -> _Entry | None:
    return next((entry for sign, entry in table.items() if child(group, sign) is not None), None)


def _unsupported(path: Path, root: Any) -> InputError:
    by_name = APEX_PROJECT if path.suffix.lower() == ".edaxh5" else None
    if known := next(iter(found_within(root, partial(_by_sign, _UNSUPPORTED)).values()), by_name):
        kind, remedy = known
        return InputError(f"this is {kind}", remedy=remedy, file=path)
    return InputError(
        "this HDF5 file holds no EBSD orientations in the layout of Oxford (.h5oina), "
        "EDAX (.h5, .oh5), Bruker (.h5), orix, kikuchipy or DREAM.3D",
        remedy="Export the map in one of these formats, or as .ctf or .ang.",
        file=path,
    )
