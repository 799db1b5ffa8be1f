"""HDF5 files: which vendor's layout, and which scan."""

from pathlib import Path
from typing import Any

import h5py

from isokam.errors import InputError
from isokam.options.reading import ReadOptions
from isokam.readers.assembly.draft import Draft
from isokam.readers.formats import bruker_h5, edax_h5, h5oina
from isokam.readers.formats.slices import choose_scan
from isokam.readers.parsing.hdf5_access import child, subgroups

_LAYOUTS = {
    "EBSD/Data/Euler": h5oina.read_scan,
    "Data Processing/Data/Euler": h5oina.read_scan,
    "EBSD/Data/Phi1": edax_h5.read_scan,
    "EBSD/Data/phi1": bruker_h5.read_scan,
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
    readers = {
        name: reader
        for name in subgroups(root)
        for sign, reader in _LAYOUTS.items()
        if child(root[name], sign) is not None
    }
    if not readers:
        raise InputError(
            "this HDF5 file holds no EBSD orientations in the layout of Oxford (.h5oina), "
            "EDAX (.h5, .oh5) or Bruker (.h5)",
            remedy="Export the map in one of these formats, or as .ctf or .ang.",
            file=path,
        )
    name = choose_scan(list(readers), options.scan, path)
    return readers[name](path, root[name], options)
