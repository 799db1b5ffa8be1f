"""What an .h5oina holds besides the EBSD data: EDS maps and SEM images."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, Final

import numpy as np

from isokam.readers.assembly.draft import Draft
from isokam.readers.assembly.lattice import HeaderGrid
from isokam.readers.channels import FileChannels, stamp_of
from isokam.readers.ebsd import ElectronImages
from isokam.readers.parsing import hdf5_access as h5
from isokam.readers.parsing.text import to_number
from isokam.support.arrays import Floats, Ints, Mask

_MEASURED: Final = ("Window Integral", "Peak Area", "Composition")
# Always named in full, so that a bare "Cr" never means one of these while there are counts.
_DERIVED: Final = ("Apparent Concentration", "K Ratio", "Composition Sigma")
_DETECTORS: Final = ("SE", "BSE", "FSE")


def add_eds(draft: Draft, path: Path, scan: Any) -> None:
    """Each detector's elements. A name that comes again is preceded by its place."""
    detectors = [name for name in h5.subgroups(scan) if name.strip().startswith("EDS")]
    for detector, kind in product(detectors, (*_MEASURED, *_DERIVED)):
        group = h5.child(scan, f"{detector}/Data/{kind}")
        if not h5.channel_readers(path, group):
            continue
        readers = _on_map(draft, path, group, h5.child(scan, f"{detector}/Header"), detector)
        place = kind if detector == detectors[0] else f"{detector}/{kind}"
        for name, read in readers.items():
            is_bare = name not in draft.channels and kind in _MEASURED
            draft.channels[name if is_bare else f"{place}/{name}"] = read


def _on_map(
    draft: Draft, path: Path, group: Any, header: Any, detector: str
) -> Mapping[str, Callable[[], Any]]:
    grid, cols, rows = draft.header, h5.integer(header, "X Cells"), h5.integer(header, "Y Cells")
    readers = h5.channel_readers(path, group, len(draft))
    if readers and cols in (None, grid.cols):
        return readers
    binning = h5.number(header, "Binning")
    across = _bins(grid.cols, grid.step_x, cols, h5.number(header, "X Step"), binning)
    down = _bins(grid.rows, grid.step_y, rows, h5.number(header, "Y Step"), binning)
    readers = h5.channel_readers(path, group, (rows or 0) * (cols or 0))
    if across is None or down is None or not readers or len(draft) != grid.points:
        draft.notes.assume(
            f"The {detector} data do not cover the field of the EBSD map, and give no channels. "
            "Save an element's map as an image for --carbides image:FILE.",
            "carbides",
        )
        return {}
    draft.notes.assume(
        f"The {detector} data have {cols} × {rows} points, as after binning. In its channels, each "
        "point of the map has the value of the one that it lies in."
    )
    return {
        name: partial(_unbinned, read, (rows, cols), down, across) for name, read in readers.items()
    }


def _bins(
    points: int | None,
    step_um: float | None,
    bins: int | None,
    bin_um: float | None,
    binning: float | None,
) -> Ints | None:
    """Along one axis, the bin of each point; None unless both span one field, to within a bin."""
    if not points or not bins or bins < 1:
        return None
    stated = (bin_um / step_um if bin_um and step_um else None, binning)
    widths = [each for each in stated if each and each > 0] or [points / bins]
    width = next((each for each in widths if abs(bins * each - points) < max(each, 1)), None)
    return None if width is None else ((np.arange(points) + 0.5) // width).astype(np.intp)


def _unbinned(read: Callable[[], Any], shape: Any, down: Ints, across: Ints) -> Floats:
    """A remainder that fills no bin has no value."""
    values = np.pad(read().reshape(shape).astype(np.float32), (0, 1), constant_values=np.nan)
    return np.asarray(values[np.ix_(down.clip(max=shape[0]), across.clip(max=shape[1]))].ravel())


def electron_images(path: Path, scan: Any, grid: HeaderGrid, inside: Mask) -> ElectronImages | None:
    """``inside`` marks the map's points that were scanned."""
    header, file = h5.child(scan, "Electron Image/Header"), path.absolute()
    cols, rows = (h5.integer(header, f"{axis} Cells") or 0 for axis in "XY")
    readers: dict[str, Callable[[], Any]] = {}
    for detector in _DETECTORS:
        own = h5.channel_readers(
            file, h5.child(scan, f"Electron Image/Data/{detector}"), rows * cols
        )
        readers |= {
            f"{detector}/{n}" if len(own) > 1 else detector: read for n, read in own.items()
        }
    if not readers or min(rows, cols) < 2:
        return None
    across_um, down_um = (h5.number(header, f"{axis} Step") or 0 for axis in "XY")
    return ElectronImages(
        FileChannels(tuple(readers), file, stamp_of(file), partial(_image, readers, cols)),
        (across_um, down_um) if min(across_um, down_um) > 0 else None,
        _affine(scan, grid, inside, np.array([cols, rows])),
    )


def _image(readers: Mapping[str, Callable[[], Any]], cols: int, name: str) -> Floats:
    return np.asarray(readers[name]().reshape(-1, cols))


def _affine(scan: Any, grid: HeaderGrid, inside: Mask, size_px: Ints) -> Floats | None:
    """The map's header gives its corner and its size as shares of the image's width and height."""
    corner, size = (
        np.array([to_number(text) for text in h5.texts(scan, f"EBSD/Header/Relative {key}")], float)
        for key in ("Offset", "Size")
    )
    is_given = corner.shape == size.shape == (2,) and np.isfinite(corner).all() and (size > 0).all()
    if not is_given or not grid.cols or len(inside) != grid.points or not inside.any():
        return None
    # The map begins at the first row and column that were scanned.
    first = [inside.reshape(-1, grid.cols).any(axis=axis).argmax() for axis in (0, 1)]
    steps_a_pixel = np.array([grid.cols, grid.rows]) / (size * size_px)
    start = (0.5 - corner * size_px) * steps_a_pixel - 0.5 - first
    return np.column_stack([np.diag(steps_a_pixel), start])
