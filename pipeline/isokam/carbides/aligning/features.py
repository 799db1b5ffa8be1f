"""What a picture and a map can have in common, on square rasters of any coarseness."""

from dataclasses import dataclass

import numpy as np
from PIL import Image
from scipy import ndimage
from skimage.filters import difference_of_gaussians
from skimage.transform import warp

from isokam.carbides.aligning.placement import Transform
from isokam.maps.filters import filled
from isokam.maps.kernel import edge_offsets, pair_windows
from isokam.maps.misorientation import Band, for_each_band
from isokam.readers.ebsd import EbsdMap, Lattice
from isokam.support.arrays import Floats, Mask

_BOUNDARY_DEG = 5.0


@dataclass(frozen=True, eq=False)
class MapPictures:
    """Band contrast and boundaries, those that the map has, with hex rows shifted into line."""

    lattice: Lattice
    pictures: tuple[Floats, ...]
    present: Mask

    @property
    def size_px(self) -> Floats:
        """Width and height, in steps along a row."""
        lattice = self.lattice
        return np.array([lattice.cols, lattice.height_um / lattice.step_x_um])

    def at(self, cell_px: float) -> "MapRaster":
        cols, rows = np.maximum(np.rint(self.size_px / cell_px), 1).astype(int).tolist()
        present = resized(self.present.astype(np.float32), (rows, cols)) > 0.5
        textures = [texture(resized(each, (rows, cols)), present) for each in self.pictures]
        cell = np.array([self.lattice.cols / cols, self.lattice.rows / rows])
        return MapRaster(np.stack(textures), cell, cell_px)


@dataclass(frozen=True, eq=False)
class MapRaster:
    """``cell`` is a pixel's width in the map's steps, and its height in rows."""

    textures: Floats
    cell: Floats
    cell_px: float

    def to_map(self, pixels: Floats) -> Floats:
        return np.asarray((pixels + 0.5) * self.cell - 0.5)


def map_pictures(ebsd_map: EbsdMap) -> MapPictures:
    """Boundaries are dark in either."""
    pictures = []
    if ebsd_map.contrast is not None and (known := np.isfinite(ebsd_map.contrast)).any():
        pictures.append(filled(ebsd_map.contrast, known).astype(np.float32))
    if (boundaries := _boundaries(ebsd_map)).any() and not boundaries.all():
        pictures.append((~boundaries).astype(np.float32))
    shifted = ebsd_map.lattice.row_shift_px > 0
    for picture in pictures:
        picture[shifted, 1:] = (picture[shifted, 1:] + picture[shifted, :-1]) / 2
    return MapPictures(ebsd_map.lattice, tuple(pictures), ebsd_map.present)


def _boundaries(ebsd_map: EbsdMap) -> Mask:
    """The points on either side of a grain or phase boundary, and the unindexed ones."""
    marked = ebsd_map.present & ~ebsd_map.indexed

    def mark(band: Band) -> None:
        apart = np.zeros(band.phase_index.shape, dtype=bool)
        for here, there in pair_windows(band.lattice, edge_offsets(band.lattice)):
            parted = ~band.close_pairs(here, there, _BOUNDARY_DEG)[0]
            parted &= (band.phase_index[here] >= 0) & (band.phase_index[there] >= 0)
            apart[here] |= parted
            apart[there] |= parted
        marked[band.rows] |= apart[band.core]

    if ebsd_map.euler_rad is not None:
        for_each_band(ebsd_map, ebsd_map.indexed, 1, mark)
    for drawn in (ebsd_map.drawn_boundaries, ebsd_map.drawn_carbides):
        marked |= False if drawn is None else drawn
    return marked


def resized(values: Floats, shape: tuple[int, ...]) -> Floats:
    return np.asarray(
        Image.fromarray(values).resize((shape[1], shape[0]), Image.Resampling.BILINEAR)
    )


def texture(values: Floats, known: Mask | bool = True) -> Floats:
    """The detail a few pixels in size, equally strong everywhere, and with no outlier."""
    detail = difference_of_gaussians(values - values.mean(), 0.7, 2.5, truncate=3) * known
    power = ndimage.uniform_filter(detail**2, 15)
    least = 0.3 * power.mean() + 1e-10 * float(np.ptp(values)) ** 2 + 1e-30
    return np.asarray(np.tanh(detail / np.sqrt(np.abs(power) + least) / 1.5), dtype=np.float32)


def picture_textures(doubled: Floats, known: Mask | bool = True) -> Floats:
    """Those of the grey levels and of their edges, at half the size of the given picture.

    Edges still match where the grains' shades differ from one detector to another.
    """
    shape = tuple(size // 2 for size in doubled.shape)
    edges = ndimage.gaussian_gradient_magnitude(doubled, 1.0)
    return np.stack([texture(resized(each, shape), known) for each in (doubled, -edges)])


def on_raster(grey: Floats, transform: Transform, raster: MapRaster) -> Floats:
    """`picture_textures` of the picture as it lies on the map; 0 where it does not reach."""
    rows, cols = raster.textures.shape[1:]
    pixels = np.stack(np.meshgrid(np.arange(2 * cols), np.arange(2 * rows)), axis=-1) / 2 - 0.25
    in_picture = transform.to_picture(raster.to_map(pixels))
    reduced = averaged(grey, transform, raster.cell_px / 2)
    doubled, covered = resampled(reduced, in_picture, grey.shape)
    return picture_textures(doubled, covered[::2, ::2])


def averaged(grey: Floats, transform: Transform, cell_px: float) -> Floats:
    """The picture with pixels of at least so many map steps."""
    fineness = cell_px / np.sqrt(abs(np.linalg.det(transform.affine[:, :2])))
    if fineness < 1.2:
        return grey
    return resized(grey, tuple(max(2, round(size / fineness)) for size in grey.shape))


def resampled(reduced: Floats, places: Floats, shape: tuple[int, ...]) -> tuple[Floats, Mask]:
    """The values at places (rows, cols, 2) of a picture that had ``shape``; and which lie in it."""
    shares = np.moveaxis((places[..., ::-1] + 0.5) / shape, -1, 0)
    pixels = shares * np.reshape(reduced.shape, (2, 1, 1)) - 0.5
    values = warp(reduced, pixels, order=1, mode="edge", clip=False, preserve_range=True)
    within = (shares >= 0) & (shares < 1)
    return values.astype(np.float32, copy=False), within[0] & within[1]
