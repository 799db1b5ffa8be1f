"""What microscopes and image programs record of the pixel size and the data bar."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from tifffile import TiffFile, TiffPage

_Size: TypeAlias = tuple[float, float] | None

_UM_PER_UNIT = {
    **dict.fromkeys(("um", "µm", "μm", "\\u00b5m", "micron", "microns", "micrometer"), 1.0),
    "pm": 1e-6,
    "nm": 1e-3,
    "mm": 1e3,
    "m": 1e6,
}
_UM_PER_INCH = 25400.0
# Resolution tags mostly hold a screen's or printer's dots; finer ones come from a microscope.
_LARGEST_PIXEL_UM = 5.0
_TESCAN_TAG = 50431
# Vendors' records are free text, so any entry may be missing or malformed.
_MALFORMED = (LookupError, TypeError, ValueError, ZeroDivisionError, AttributeError)


def tiff_pixel_um(tiff: TiffFile, page: TiffPage) -> _Size:
    """Width and height of a pixel, from the first record that gives them."""
    for read in (_imagej, _ome, _fei, _zeiss, _tescan, _resolution_tags):
        with suppress(*_MALFORMED):
            size = read(tiff, page)
            if size and all(0 < side < math.inf for side in size):
                return size
    return None


def tiff_scan_rows(tiff: TiffFile) -> int | None:
    """The rows above the data bar, which FEI and Thermo Fisher microscopes record."""
    with suppress(*_MALFORMED):
        image = (tiff.fei_metadata or {})["Image"]
        if int(image["ResolutionX"]) == tiff.pages.first.imagewidth:
            return int(image["ResolutionY"])
    return None


def from_dots_per_inch(dots: Sequence[float] | None) -> _Size:
    if not dots or not all(_UM_PER_INCH / _LARGEST_PIXEL_UM <= each < math.inf for each in dots):
        return None
    return _UM_PER_INCH / float(dots[0]), _UM_PER_INCH / float(dots[1])


def _imagej(tiff: TiffFile, page: TiffPage) -> _Size:
    unit_um = _UM_PER_UNIT[(tiff.imagej_metadata or {})["unit"].lower()]
    across, down = page.resolution
    return unit_um / across, unit_um / down


def _ome(tiff: TiffFile, page: TiffPage) -> _Size:
    given = dict(re.findall(r'PhysicalSize(\w+)="([^"]*)"', tiff.ome_metadata or ""))
    across, down = (float(given[a]) * _UM_PER_UNIT[given.get(f"{a}Unit", "um")] for a in "XY")
    return across, down


def _fei(tiff: TiffFile, page: TiffPage) -> _Size:
    scan = (tiff.fei_metadata or {})["Scan"]
    return float(scan["PixelWidth"]) * 1e6, float(scan["PixelHeight"]) * 1e6


def _zeiss(tiff: TiffFile, page: TiffPage) -> _Size:
    _, size, unit = (tiff.sem_metadata or {})["ap_image_pixel_size"]
    size_um = float(size) * _UM_PER_UNIT[unit]
    return size_um, size_um


def _tescan(tiff: TiffFile, page: TiffPage) -> _Size:
    given = dict(re.findall(rb"PixelSize([XY])=([-+.\deE]+)", page.tags[_TESCAN_TAG].value))
    return float(given[b"X"]) * 1e6, float(given[b"Y"]) * 1e6


def _resolution_tags(tiff: TiffFile, page: TiffPage) -> _Size:
    units_per_inch = {2: 1.0, 3: 2.54, 4: 25.4, 5: _UM_PER_INCH}[page.resolutionunit]
    return from_dots_per_inch([dots * units_per_inch for dots in page.resolution])
