"""Lay a picture over a map by what both show, or check that it lies where it was put."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from isokam.carbides.aligning.checkerboard import checkerboard, on_lattice
from isokam.carbides.aligning.features import MapPictures, MapRaster, map_pictures, on_raster
from isokam.carbides.aligning.placement import ImagePlacement, Transform, length_px, record
from isokam.carbides.aligning.refining import Match, likeness, refined
from isokam.carbides.aligning.search import SCALE_STEP, WINDOW_PX, candidates
from isokam.maps.filters import filled
from isokam.readers.ebsd import EbsdMap
from isokam.readers.images.files import Picture
from isokam.support.arrays import Floats
from isokam.support.box import Box
from isokam.support.errors import InputError
from isokam.support.notes import Note, Notes
from isokam.support.progress import Progress, silent

_TILTED = np.cos(np.radians(70))
_FINEST_POINTS = 400_000
# A few boundaries of another field can match by chance, with z near 12 and a dozen patches.
_CLEAR_Z = 12.0
_CLEAR_PATCHES = 15
_CLEAR_SHARE = 0.6
_SURE_SHARE = 0.8
_SMALLEST_PX = 40
# How large a picture of stated scale may be, over the map.
_STATED_TIMES = (0.25, 6)
_CHANCE_Z = 4.0
_MISPLACED_PX = 2.0


@dataclass(frozen=True, eq=False)
class AlignedPicture:
    """A picture's place, and on the map's lattice its grey levels and their checkerboard."""

    placement: ImagePlacement
    grey: Floats
    checkerboard: Floats | None


def align_picture(
    picture: Picture,
    box: Box,
    grey: Floats,
    ebsd_map: EbsdMap,
    given: ImagePlacement | None,
    progress: Progress = silent,
) -> AlignedPicture:
    """Check the ``given`` place of ``grey``, the picture within ``box``; or else find it."""
    known = np.isfinite(grey)
    grey = np.ascontiguousarray(filled(grey, known) if known.any() else np.zeros_like(grey))
    of_map = map_pictures(ebsd_map)
    if given is None:
        placement = _fit_to_features(picture, box, grey, of_map, progress)
    else:
        doubts = _mismatch(picture.path.name, grey, given.transform, of_map)
        placement = replace(given, warnings=given.warnings + doubts)
    aligned = on_lattice(grey, placement.transform)
    return AlignedPicture(
        placement, aligned, checkerboard(aligned, of_map) if placement.alignment else None
    )


def _fit_to_features(
    picture: Picture, box: Box, grey: Floats, of_map: MapPictures, progress: Progress
) -> ImagePlacement:
    remedy = "Give `control_points` instead: three or more features that you see in both."
    if not of_map.pictures:
        cause = "the map shows neither band contrast nor boundaries to align it by"
        raise InputError(cause, remedy=remedy, file=picture.path)
    match = next(filter(_is_clear, _attempts(picture, grey, of_map, progress)), None)
    if match is None:
        cause = "there is no clear match with the map's band contrast or boundaries"
        raise InputError(
            cause + _size_limit(picture, box, of_map), remedy=remedy, file=picture.path
        )
    lattice, name = of_map.lattice, picture.path.name
    alignment = record(match.transform, box, match.missed_px)
    across, down = (match.transform.affine[:, :2] * [[lattice.step_x_um], [lattice.step_y_um]]).T
    pixel_um = float(np.hypot(*across))
    said = (
        f"{name} was aligned by {alignment.patches} patches that match the map, with a residual "
        f"of {alignment.residual_px:.2f} map steps: {lattice.step_x_um / pixel_um:.3g} pixels to "
        f"a step, turned by {np.degrees(np.arctan2(across[1], across[0])):z.1f}°, "
        f"{pixel_um / np.hypot(*down):.2f} times as high, with{'' if alignment.drift else 'out'} "
        "drift. The size limits count its pixels."
    )
    notes = Notes()
    if match.agreeing < _SURE_SHARE:
        notes.warn(
            "few_patches_match",
            f"Only {match.agreeing:.0%} of the patches of {name} match the map, so carbides may be "
            "misplaced in places. Check the alignment figure, or give --control-points.",
            "control_points",
        )
    if picture.pixel_um and lattice.calibrated and abs(pixel_um / picture.pixel_um[0] - 1) > 0.1:
        notes.warn(
            "image_scale",
            f"By its metadata a pixel of {name} is {picture.pixel_um[0]:.3g} µm wide, but by the "
            f"match with the map it is {pixel_um:.3g} µm. One of the two scales is wrong.",
        )
    return ImagePlacement(match.transform, alignment, (said,), tuple(notes.warnings))


def _size_limit(picture: Picture, box: Box, of_map: MapPictures) -> str:
    """The limit of size that the search has met or, for all that is known, may have met."""
    lattice = of_map.lattice
    if of_map.size_px.min() < _SMALLEST_PX:
        return f". A map needs about {_SMALLEST_PX} points a side or more to be matched"
    if min(box.width, box.height) < _SMALLEST_PX:
        return f". An image needs about {_SMALLEST_PX} pixels a side or more to be matched"
    if not (picture.pixel_um and lattice.calibrated):
        return (
            ". With no pixel size in its file, an image must be from two thirds to 2.6 times as "
            "wide as the map's field: cut a wider one down with `image_crop`"
        )
    size_um = np.multiply(picture.pixel_um, (box.width, box.height))
    times = min(size_um / (lattice.width_um, lattice.height_um))
    if _STATED_TIMES[0] < times < _STATED_TIMES[1]:
        return ""
    return (
        f". By its pixel size the image is {times:.2g} times as large as the map's field, and the "
        f"limits are {_STATED_TIMES[0]:g} and {_STATED_TIMES[1]:g} times"
        + (": cut it down with `image_crop`" if times > 1 else "")
    )


def _mismatch(
    name: str, grey: Floats, transform: Transform, of_map: MapPictures
) -> tuple[str, ...]:
    """A warning, if the picture plainly does not lie where the transform puts it."""
    if not of_map.pictures or of_map.size_px.min() < WINDOW_PX:
        return ()
    cells_px, raster_at = _cells_px(of_map, _coarsest_px(of_map)), cache(of_map.at)
    match = _followed(grey, transform, map(raster_at, cells_px[:3]))
    if _is_clear(match):
        corner = np.array([of_map.lattice.cols, of_map.lattice.rows]) - 1
        in_map = np.stack(np.meshgrid(*np.linspace(0.1 * corner, 0.9 * corner, 5).T), axis=-1)
        apart = (match.transform.to_picture(in_map) - transform.to_picture(in_map)).reshape(-1, 2)
        off_px = np.quantile(length_px(apart @ transform.affine[:, :2].T, of_map.lattice), 0.75)
        return (
            (_misplaced(name, f"it is {off_px:.0f} steps off"),) if off_px > _MISPLACED_PX else ()
        )
    rasters = map(raster_at, cells_px)
    if any(likeness(on_raster(grey, transform, each), each)[1] > _CHANCE_Z for each in rasters):
        return ()
    return (_misplaced(name, "they have no feature in common"),)


def _misplaced(name: str, how: str) -> Note:
    return Note(
        f"CHECK THE CARBIDES: {name} does not match the map as it lies: {how}. Carbides may be "
        "misplaced: give --align auto, or --control-points.",
        "image_misplaced",
        "serious",
        "align",
        "control_points",
    )


def _is_clear(match: Match) -> bool:
    return (
        match.z > _CLEAR_Z
        and match.agreeing > _CLEAR_SHARE
        and len(match.missed_px) >= _CLEAR_PATCHES
    )


def _attempts(
    picture: Picture, grey: Floats, of_map: MapPictures, progress: Progress
) -> Iterator[Match]:
    """The likeliest first: the stated scale, any scale, finer detail, and an uncorrected tilt.

    Each is tried upright and upside down, and then all again on either side.
    """
    lattice, coarsest_px, raster_at = of_map.lattice, _coarsest_px(of_map), cache(of_map.at)
    ways = (coarsest_px, 1), (coarsest_px / 2, 1), (coarsest_px, _TILTED)
    tries = [(*way, turn) for turns in ((0, 2), (1, 3)) for way in ways for turn in turns]
    for done, (cell_px, tilt, quarters) in enumerate(tries):
        progress("Searching for the image's place", done, len(tries))
        if cell_px < 0.75:
            continue
        turned = np.ascontiguousarray(np.rot90(grey, quarters))
        across_um, down_um = np.roll(picture.pixel_um or (1, 1), quarters)
        aspect, stated = across_um / down_um, []
        if picture.pixel_um and lattice.calibrated:
            stated = [lattice.step_x_um / across_um * SCALE_STEP ** np.arange(-2.0, 3)]
        # From a picture 2.6 times as wide as the map, to one of two thirds of it.
        fitting = min(np.array(turned.shape[::-1]) / (1, aspect * tilt) / of_map.size_px)
        plausible = [
            each for each in stated if _STATED_TIMES[0] < fitting / each[2] < _STATED_TIMES[1]
        ]
        cells_px = _cells_px(of_map, cell_px)
        for scales in (*plausible, fitting * SCALE_STEP ** np.arange(-20.0, 9)):
            rough = candidates(turned, raster_at(cell_px), lattice, scales, aspect * tilt)
            rough = [_unturned(each, grey.shape, quarters) for each in rough]
            tried = [_followed(grey, each, map(raster_at, cells_px[:2])) for each in rough]
            if tried:
                best = max(tried, key=lambda match: match.z)
                yield _followed(grey, best.transform, map(raster_at, cells_px[1:] or cells_px))


def _unturned(transform: Transform, shape: tuple[int, ...], quarters: int) -> Transform:
    """For a picture of this shape, from the transform of its `np.rot90`."""
    to_turned = np.eye(3)
    for quarter in range(quarters):
        last_col = shape[1 - quarter % 2] - 1
        to_turned = np.array([[0, 1, 0], [-1, 0, last_col], [0, 0, 1]]) @ to_turned
    return replace(transform, affine=transform.affine @ to_turned)


def _coarsest_px(of_map: MapPictures) -> float:
    """The cell at which most of the map, or the middle of a long one, fills the search's window."""
    short, long = np.sort(of_map.size_px)
    return max(1.0, float(min(np.sqrt(short * long), 2 * short)) / WINDOW_PX)


def _cells_px(of_map: MapPictures, coarsest_px: float) -> list[float]:
    finest_px = min(max(1.0, np.sqrt(of_map.size_px.prod() / _FINEST_POINTS)), coarsest_px)
    count = 1 + int(np.ceil(np.log2(coarsest_px / finest_px) - 0.1))
    return [float(cell_px) for cell_px in np.geomspace(coarsest_px, finest_px, count)]


def _followed(grey: Floats, transform: Transform, rasters: Iterable[MapRaster]) -> Match:
    """The match on the finest raster on which the patches still agree."""
    best = None
    for raster in rasters:
        first = refined(grey, transform, raster, with_drift=best is not None)
        match = refined(grey, first.transform, raster, with_drift=True)
        if best is not None and match.agreeing < min(_CLEAR_SHARE, best.agreeing):
            return replace(best, z=max(best.z, match.z))
        best, transform = match, match.transform
    assert best is not None
    return best
