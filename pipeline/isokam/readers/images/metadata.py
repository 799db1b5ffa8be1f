"""What microscopes and image programs record of the pixel size and the data bar."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

from isokam.options.reading import STEP_RANGE_UM
from isokam.support.spelling import name_key

if TYPE_CHECKING:
    from tifffile import TiffFile, TiffPage

_UM_PER_UNIT = {
    **dict.fromkeys(("um", "μm", "\\u00b5m", "micron", "microns", "micrometer"), 1.0),
    **dict.fromkeys(("å", "\\u00c5", "angstrom"), 1e-4),
    **dict.fromkeys(("nm", "nanometer"), 1e-3),
    **dict.fromkeys(("mm", "millimeter"), 1e3),
    "pm": 1e-6,
    "cm": 1e4,
    "m": 1e6,
}
_UM_PER_INCH = 25400.0
# Resolution tags mostly hold a screen's or printer's dots; finer ones come from a microscope.
_LARGEST_PIXEL_UM = 5.0
_ZEISS_TAG, _FEI_TAGS, _TESCAN_TAG = 34118, (34682, 34680), 50431
_XML_TAG = 34683
_ZEISS_SCREEN_PX = 1024
# Vendors' records are free text, so any entry may be missing or malformed.
_MALFORMED = (LookupError, TypeError, ValueError, ZeroDivisionError, AttributeError, SyntaxError)


@dataclass(frozen=True)
class PixelSize:
    """``width_px`` is that of the image for which it was recorded, where the record says."""

    across_um: float
    down_um: float
    width_px: float | None = None


def tiff_pixel_size(tiff: TiffFile, page: TiffPage) -> PixelSize | None:
    """From the first record that gives one for this page."""
    for read in (_imagej, _ome, _fei, _thermo, _zeiss, _tescan, _resolution_tags):
        with suppress(*_MALFORMED):
            if (size := read(tiff, page)) and _is_sensible(size):
                return size
    return None


def tiff_scan_rows(tiff: TiffFile, page: TiffPage) -> int | None:
    """The rows above the data bar, which FEI and Thermo Fisher microscopes record."""
    with suppress(*_MALFORMED):
        image = _record(tiff, page, *_FEI_TAGS)["Image"]
        if int(image["ResolutionX"]) == page.imagewidth:
            return int(image["ResolutionY"])
    with suppress(*_MALFORMED):
        return from_xml(_record(tiff, page, _XML_TAG), page.imagewidth, page.imagelength)[1]
    return None


def from_xml(record: str | bytes, width: int, height: int) -> tuple[PixelSize | None, int | None]:
    """The pixel size and the rows above the data bar, in a Phenom's or Thermo Fisher's XML.

    ``record`` may be a whole file: a Phenom also writes its XML into JPEG and PNG.
    """
    data = record.encode() if isinstance(record, str) else record
    with suppress(*_MALFORMED):
        name = b"FeiImage" if b"<FeiImage" in data else b"Metadata"
        start = data.index(b"<" + name)
        text = data[start : data.index(b"</" + name + b">", start) + len(name) + 3]
        root = ElementTree.fromstring(text.decode(errors="replace"))

        def entry(path: str) -> Any:
            return root.find("/".join(f"{{*}}{part}" for part in path.split("/")))

        def whole(path: str) -> int | None:
            return None if entry(path) is None else int(entry(path).text)

        if name == b"FeiImage":
            sides, width_px = [entry("pixelWidth"), entry("pixelHeight")], None
            rows = height - bar if (bar := whole("databarHeight")) else None
        else:
            sides = [entry(f"BinaryResult/PixelSize/{axis}") for axis in "XY"]
            width_px, rows = (whole(f"BinaryResult/ImageSize/{axis}") for axis in "XY")
            rows = rows if width_px == width else None
        sizes_um = [_in_um(side.text, side.attrib["unit"]) for side in sides if side is not None]
        size = PixelSize(sizes_um[0], sizes_um[-1], width_px)
        return size if _is_sensible(size) else None, rows
    return None, None


def from_dots_per_inch(dots: Sequence[float] | None) -> PixelSize | None:
    if not dots or not all(each >= _UM_PER_INCH / _LARGEST_PIXEL_UM for each in dots):
        return None
    size = PixelSize(_UM_PER_INCH / float(dots[0]), _UM_PER_INCH / float(dots[1]))
    return size if _is_sensible(size) else None


def _is_sensible(size: PixelSize) -> bool:
    low, high = STEP_RANGE_UM
    return all(low <= side <= high for side in (size.across_um, size.down_um))


def _in_um(length: Any, unit: str) -> float:
    return float(length) * _UM_PER_UNIT[name_key(unit)]


def _record(tiff: TiffFile, page: TiffPage, *codes: int) -> Any:
    """A vendor's tag: the page's own, or else the one that opens the file."""
    tags = (each.tags.get(code) for each in (page, tiff.pages.first) for code in codes)
    return next((tag.value for tag in tags if tag is not None), None)


def _imagej(tiff: TiffFile, page: TiffPage) -> PixelSize | None:
    given = tiff.imagej_metadata or {}
    if given["unit"] == "cm":  # as for a printer: the resolution tags tell
        return None
    across, down = page.resolution
    return PixelSize(
        _in_um(1 / across, given["unit"]), _in_um(1 / down, given.get("yunit", given["unit"]))
    )


def _ome(tiff: TiffFile, page: TiffPage) -> PixelSize | None:
    images = ElementTree.fromstring(tiff.ome_metadata or "").findall("{*}Image/{*}Pixels")
    if len(images) > 1:
        images = [image for image in images if _ome_holds(image, page, tiff.filename)]
    if len(images) != 1:
        return None
    given = images[0].attrib
    across, down = (
        _in_um(given[f"PhysicalSize{axis}"], given.get(f"PhysicalSize{axis}Unit", "um"))
        for axis in ("X", "Y" if "PhysicalSizeY" in given else "X")
    )
    return PixelSize(across, down, float(given.get("SizeX", page.imagewidth)))


def _ome_holds(image: ElementTree.Element, page: TiffPage, file_name: str) -> bool:
    """Whether one of an image's runs of pages has this page. A set of images may span files."""
    planes = int(image.get("SizeZ", 1)) * int(image.get("SizeT", 1))
    planes *= len(image.findall("{*}Channel")) or 1
    for run in image.findall("{*}TiffData"):
        first = int(run.get("IFD", 0))
        count = int(run.get("PlaneCount", 1 if "IFD" in run.attrib else planes))
        files = {uuid.get("FileName", file_name) for uuid in run.findall("{*}UUID")}
        if first <= page.index < first + count and files <= {file_name}:
            return True
    return False


def _fei(tiff: TiffFile, page: TiffPage) -> PixelSize:
    record = _record(tiff, page, *_FEI_TAGS)
    across, down = (_in_um(record["Scan"][f"Pixel{side}"], "m") for side in ("Width", "Height"))
    return PixelSize(across, down, float(record.get("Image", {}).get("ResolutionX", 0)) or None)


def _thermo(tiff: TiffFile, page: TiffPage) -> PixelSize | None:
    return from_xml(_record(tiff, page, _XML_TAG), page.imagewidth, page.imagelength)[0]


def _zeiss(tiff: TiffFile, page: TiffPage) -> PixelSize:
    """ap_pixel_size is never used: it is a pixel of the screen, whatever the image's size."""
    record = _record(tiff, page, _ZEISS_TAG)
    stored = re.match(r"(\d+) *\*", str(record.get("dp_image_store", ("", ""))[1]))
    width_px = float(stored[1]) if stored else None
    field_um = _in_um(*record["ap_width"][1:]) if len(record.get("ap_width", ())) == 3 else None
    if "ap_image_pixel_size" in record:
        size_um = _in_um(*record["ap_image_pixel_size"][1:])
        return PixelSize(size_um, size_um, width_px or (field_um and field_um / size_um))
    # Older files give it as the fourth of the unnamed values, in metres, for the screen's width.
    unnamed = record[""][3:4]
    if unnamed and isinstance(unnamed[0], float) and 0 < unnamed[0] < 1e-3:
        field_um = _in_um(unnamed[0], "m") * _ZEISS_SCREEN_PX
    size_um = (field_um or 0) / (width_px or page.imagewidth)
    return PixelSize(size_um, size_um, width_px)


def _tescan(tiff: TiffFile, page: TiffPage) -> PixelSize:
    record = _record(tiff, page, _TESCAN_TAG)
    given = dict(re.findall(rb"PixelSize([XY])=([-+.\deE]+)", record))
    return PixelSize(_in_um(given[b"X"], "m"), _in_um(given[b"Y"], "m"))


def _resolution_tags(tiff: TiffFile, page: TiffPage) -> PixelSize | None:
    units_per_inch = {2: 1.0, 3: 2.54, 4: 25.4, 5: _UM_PER_INCH}[page.resolutionunit]
    return from_dots_per_inch([dots * units_per_inch for dots in page.resolution])
