"""HDF5 files: which vendor's layout, and which scan."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import h5py

from isokam.errors import InputError
from isokam.options.reading import ReadOptions
from isokam.readers.assembly.draft import Draft
from isokam.readers.detect import FROM_APEX
from isokam.readers.formats import bruker_h5, dream3d, edax_h5, h5oina, orix_h5
from isokam.readers.formats.slices import choose_scan
from isokam.readers.parsing.hdf5_access import child, groups_within

_LAYOUTS = {
    "EBSD/Data/Euler": h5oina.read_scan,
    **{f"{group}/Data/Euler": h5oina.read_scan for group in h5oina.CLEANED},
    "EBSD/Data/Phi1": edax_h5.read_scan,
    "EBSD/Data/phi1": bruker_h5.read_scan,
    **{f"{group}/data/phi1": orix_h5.read_scan for group in orix_h5.GROUPS},
}
_UNSUPPORTED = {
    "ANG/DATA/DATA": ("an APEX project (.edaxh5)", FROM_APEX),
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
    scans = groups_within(root, lambda group: _sign_in(group, _LAYOUTS) is not None)
    if not scans:
        raise _unsupported(path, root)
    scan = scans[choose_scan(list(scans), options.scan, path)]
    return _LAYOUTS[_sign_in(scan, _LAYOUTS) or ""](path, scan, options)


def _sign_in(group: Any, signs: Iterable[str]) -> str | None:
    return next((sign for sign in signs if child(group, sign) is not None), None)


def _unsupported(path: Path, root: Any) -> InputError:
    others = groups_within(root, lambda group: _sign_in(group, _UNSUPPORTED) is not None)
    signs = [_sign_in(group, _UNSUPPORTED) for group in others.values()]
    if path.suffix.lower() == ".edaxh5":
        signs.append("ANG/DATA/DATA")
    for kind, remedy in (_UNSUPPORTED[sign] for sign in signs if sign):
        return InputError(f"this is {kind}", remedy=remedy, file=path)
    return InputError(
        "this HDF5 file holds no EBSD orientations in the layout of Oxford (.h5oina), "
        "EDAX (.h5, .oh5), Bruker (.h5), orix, kikuchipy or DREAM.3D",
        remedy="Export the map in one of these formats, or as .ctf or .ang.",
        file=path,
    )
