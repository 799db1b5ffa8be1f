"""Load the pixels of an image file, a .npy array or a text matrix."""

import logging
import math
import re
import warnings
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from isokam.readers.ebsd import Lattice
from isokam.readers.images import metadata
from isokam.readers.images.sniff import decode, numbers_in, picture_format, separator_of
from isokam.support.arrays import Floats, Mask
from isokam.support.box import Box
from isokam.support.errors import InputError, flag
from isokam.support.notes import assumption, warning

if TYPE_CHECKING:
    from PIL import Image

_MOST_PIXELS = 175_000_000


@dataclass(frozen=True, eq=False)
class Picture:
    """Pixels as (rows, cols), or as (rows, cols, 3) if any of them has a colour.

    ``indices`` are the stored numbers of a palette image. ``recorded`` is the pixel size in the
    metadata, and ``scan_rows`` the height without the data bar, where they give that.
    """

    path: Path
    format: str
    pixels: NDArray[Any]
    transparent: Mask | None = None
    indices: NDArray[Any] | None = None
    lossy: bool = False
    recorded: metadata.PixelSize | None = None
    scan_rows: int | None = None
    assumptions: tuple[str, ...] = ()

    @property
    def whole(self) -> Box:
        return Box(0, 0, self.pixels.shape[1], self.pixels.shape[0])

    @property
    def pixel_um(self) -> tuple[float, float] | None:
        return (self.recorded.across_um, self.recorded.down_um) if self.recorded else None

    def scale_warnings(self, step_um: float | None) -> tuple[str, ...]:
        """A sentence, if the pixel size comes from a record of an image of another width."""
        size, width = self.recorded, self.whole.width
        if step_um or not (size and size.width_px) or abs(size.width_px / width - 1) < 0.01:
            return ()
        return (
            warning(
                "image_resized",
                f"{self.path.name} is {width} pixels wide, but its metadata describe an image of "
                f"{size.width_px:.0f}, so it was resized or cropped. Their pixel size of "
                f"{size.across_um:.4g} µm was used, which holds if it was cropped. If it was "
                "resized, all lengths are wrong: give --step-um "
                f"{size.across_um * size.width_px / width:.4g}.",
                "step_um",
            ),
        )

    def grey(self) -> Floats:
        """Brightness as float32, in the file's own units."""
        if self.pixels.ndim == 2:
            return self.pixels.astype(np.float32)
        weights = np.array([0.299, 0.587, 0.114], dtype=np.float32)
        return np.asarray(self.pixels.astype(np.float32) @ weights)

    def box(self, text: str, option: str) -> Box:
        """The rectangle that an option names."""
        try:
            box = Box(*(int(part) for part in text.split(",")))
        except (TypeError, ValueError):
            raise InputError(
                f"`{option}` must be four whole numbers, LEFT,TOP,RIGHT,BOTTOM, not {text!r}"
            ) from None
        whole = self.whole
        if not box.is_within(whole.width, whole.height):
            raise InputError(
                f"`{option}={box}` is no rectangle within the picture's {whole.width} × "
                f"{whole.height} pixels",
                remedy=f"Give LEFT,TOP,RIGHT,BOTTOM; the whole picture is {whole}.",
                file=self.path,
            )
        return box

    def lattice(self, box: Box, step_um: float | None) -> tuple[Lattice, str]:
        """The lattice of a rectangle's pixels, and a sentence on where its scale comes from."""
        if step_um is not None:
            steps, stated = (step_um, step_um), ""
            if self.pixel_um and abs(self.pixel_um[0] / step_um - 1) > 0.01:
                stated = f" The file's metadata say {self.pixel_um[0]:.4g} µm."
            said: str = assumption(
                f"A pixel is {step_um:g} µm wide (--step-um).{stated}", "step_um"
            )
        elif self.pixel_um:
            steps = self.pixel_um
            said = f"A pixel is {steps[0]:.4g} µm wide, according to the file's metadata."
        else:
            said = assumption(
                "The file gives no pixel size, so lengths are in pixels; --step-um sets one.",
                "step_um",
            )
            return Lattice("square", box.height, box.width, 1.0, 1.0, calibrated=False), said
        return Lattice("square", box.height, box.width, *steps), said


def load_picture(
    path: str | PathLike[str], page: int | None = None, page_option: str = "image_page"
) -> Picture:
    """Read one page of a file; pages count from 1."""
    path = Path(path)
    try:
        kind = picture_format(path)
    except OSError as error:
        cause = "this is a folder" if path.is_dir() else f"cannot be opened ({error.strerror})"
        raise InputError(cause, remedy="Check the file's name.", file=path) from None
    if kind is None:
        raise InputError(
            "this is no image and no matrix of numbers",
            remedy="For the image in the map's own file, give `carbides=sem`."
            if path.suffix.lower() == ".h5oina"
            else "Give a TIFF, PNG, JPEG or BMP file, a .npy array or a matrix without a header.",
            file=path,
        )
    load = {"tiff": _load_tiff, "npy": _load_npy, "matrix": _load_matrix}.get(kind, _load_bitmap)
    try:
        picture, pages = load(path, (page or 1) - 1)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Each decoder has exceptions of its own for a damaged file.
        raise InputError(
            f"this {kind.upper()} file cannot be decoded ({error or type(error).__name__})",
            remedy="It may be damaged or cut short: copy or export it again.",
            file=path,
        ) from error
    if (page or 1) > pages:
        raise InputError(f"`{page_option}` is {page}, but the last page is {pages}", file=path)
    if pages > 1:
        said = f"Page {page or 1} of the {pages} in {path.name} was used ({flag(page_option)})."
        picture = replace(picture, assumptions=(said,))
    return _with_plain_channels(picture)


def _check_size(path: Path, pixels: int) -> None:
    if pixels > _MOST_PIXELS:
        raise InputError(
            f"the image has {pixels / 1e6:,.0f} megapixels, more than the limit of "
            f"{_MOST_PIXELS // 10**6}",
            remedy="Crop it or scale it down, and save it under a new name.",
            file=path,
        )


def _with_plain_channels(picture: Picture) -> Picture:
    pixels, transparent = picture.pixels, None
    is_image = pixels.ndim == 2 or (pixels.ndim == 3 and pixels.shape[2] <= 4)
    if not is_image or pixels.dtype.kind not in "biuf" or min(pixels.shape[:2]) < 2:
        raise InputError(
            f"an array of shape {pixels.shape} and type {pixels.dtype} is no picture",
            remedy="Give rows × columns of real numbers.",
            file=picture.path,
        )
    pixels = pixels.astype(
        np.uint8 if pixels.dtype == bool else pixels.dtype.newbyteorder("="), copy=False
    )
    if pixels.ndim == 3:
        if pixels.shape[2] in (2, 4):
            alpha, pixels = pixels[..., -1], pixels[..., :-1]
            clear = alpha < alpha.max() / 2
            transparent = clear if clear.any() else None
        channels = np.moveaxis(pixels, 2, 0)
        if all(np.array_equal(channels[0], other) for other in channels[1:]):
            pixels = channels[0]
    return replace(picture, pixels=pixels, transparent=transparent)


def _load_tiff(path: Path, page: int) -> tuple[Picture, int]:
    import tifffile

    def silence(record: logging.LogRecord) -> bool:
        return False

    # tifffile logs every vendor tag that it dislikes.
    logging.getLogger("tifffile").addFilter(silence)
    try:
        with tifffile.TiffFile(path) as tiff:
            pages = [each.aspage() for each in tiff.pages]
            pages = [each for each in pages if not each.is_reduced] or pages
            chosen = pages[min(page, len(pages) - 1)]
            _check_size(path, chosen.imagewidth * chosen.imagelength * chosen.imagedepth)
            pixels, indices = chosen.asarray(), None
            if chosen.axes.startswith("S"):
                pixels = np.moveaxis(pixels, 0, -1)
            if chosen.photometric == tifffile.PHOTOMETRIC.PALETTE and chosen.colormap is not None:
                palette = chosen.colormap.T
                palette = (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8)
                indices = pixels.astype(np.uint16)
                pixels = palette[indices]
            elif (
                chosen.photometric == tifffile.PHOTOMETRIC.MINISWHITE and pixels.dtype.kind in "bu"
            ):
                pixels = ~pixels
            picture = Picture(
                path,
                "tiff",
                pixels,
                indices=indices,
                lossy=chosen.compression in (tifffile.COMPRESSION.JPEG, tifffile.COMPRESSION.OJPEG),
                recorded=metadata.tiff_pixel_size(tiff, chosen),
                scan_rows=metadata.tiff_scan_rows(tiff, chosen),
            )
            return picture, len(pages)
    finally:
        logging.getLogger("tifffile").removeFilter(silence)


def _open_bitmap(path: Path) -> "Image.Image":
    from PIL import Image

    try:
        return Image.open(path)
    except Image.DecompressionBombError as error:  # Pillow's own limit lies a little above ours
        _check_size(path, max(map(int, re.findall(r"\d+", str(error))), default=0))
        raise


def _load_bitmap(path: Path, page: int) -> tuple[Picture, int]:
    from PIL import ImageOps

    with warnings.catch_warnings(action="ignore"), _open_bitmap(path) as opened:
        _check_size(path, opened.width * opened.height)
        kind, pages = str(opened.format).lower(), getattr(opened, "n_frames", 1)
        opened.seek(min(page, pages - 1))
        image = ImageOps.exif_transpose(opened)
        indices = np.asarray(image) if image.mode == "P" else None
        if image.mode not in ("L", "LA", "RGB", "RGBA", "I", "I;16", "F"):
            image = image.convert("L" if image.mode == "1" else "RGBA")
        stated, scan_rows = metadata.from_xml(path.read_bytes(), *image.size)
        picture = Picture(
            path,
            kind,
            np.asarray(image),
            indices=indices,
            lossy=kind in ("jpeg", "mpo", "webp"),
            recorded=stated or metadata.from_dots_per_inch(opened.info.get("dpi")),
            scan_rows=scan_rows,
        )
        return picture, pages


def _load_npy(path: Path, page: int) -> tuple[Picture, int]:
    _check_size(path, math.prod(np.load(path, mmap_mode="r", allow_pickle=False).shape[:2]))
    return Picture(path, "npy", np.load(path, allow_pickle=False)), 1


def _load_matrix(path: Path, page: int) -> tuple[Picture, int]:
    lines = list(enumerate(decode(path.read_bytes()).splitlines(), 1))
    lines = [(number, line) for number, line in lines if line.strip()]
    separator = separator_of("\n".join(line for _, line in lines[:5]))
    if separator and all(line.rstrip(" ").endswith(separator) for _, line in lines):
        lines = [(number, line.rstrip(" ")[:-1]) for number, line in lines]
    rows: list[Floats] = []
    for number, line in lines:
        try:
            rows.append(np.array(numbers_in(line, separator)))
        except ValueError as error:
            raise InputError(
                f"{str(error).partition(': ')[2][:40]} is no number",
                remedy="A matrix holds numbers only, with NaN where there is none.",
                file=path,
                place=f"line {number}",
            ) from None
        if len(rows[-1]) != len(rows[0]):
            raise InputError(
                f"{len(rows[-1])} numbers, where the first line has {len(rows[0])}",
                remedy="Every row of a matrix must be equally long: export it again.",
                file=path,
                place=f"line {number}",
            )
    return Picture(path, "matrix", np.array(rows)), 1
