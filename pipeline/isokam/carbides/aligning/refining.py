"""From a rough transform to an exact one, by matching patches on finer and finer rasters."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from isokam.carbides.aligning.features import MapRaster, on_raster
from isokam.carbides.aligning.placement import DRIFT_DEGREES, Transform, drift_terms, length_px
from isokam.support.arrays import Floats

_PATCH_PX = 24
_REACH_PX = 5
_MOST_PATCHES_A_SIDE = 24
_AGREES_PX = 1.2
_DRIFT_TERMS = (0, 2, 4, len(DRIFT_DEGREES))
# Keeps the drift small where no patch holds it.
_DRIFT_RESTRAINT = 0.05


@dataclass(frozen=True, eq=False)
class Match:
    """``missed_px`` is for each patch that agrees, in map steps, and ``agreeing`` their share.

    ``z`` is the correlation of picture and map, over its spread when they are moved far apart.
    """

    transform: Transform
    missed_px: Floats
    agreeing: float
    z: float


def likeness(picture: Floats, raster: MapRaster) -> tuple[Floats, float]:
    """The map's textures mixed to resemble each of the picture's, and how well they do, as z."""
    weights = np.einsum("pij,mij->pm", picture, raster.textures)
    weights *= np.abs(weights) / ((raster.textures**2).sum(axis=(1, 2)) + 1e-12) ** 1.5
    mixed = np.einsum("pm,mij->pij", weights / (np.abs(weights).max() + 1e-30), raster.textures)
    scores = fft.irfft2((fft.rfft2(picture) * fft.rfft2(mixed).conj()).sum(axis=0), mixed.shape[1:])
    # The median, since the peak itself is much of the variance on a small raster.
    return mixed, float(scores[0, 0] / (1.48 * np.median(np.abs(scores)) + 1e-12))


def refined(grey: Floats, transform: Transform, raster: MapRaster, *, with_drift: bool) -> Match:
    """One round. Each patch is looked for by itself, so their agreement is evidence."""
    picture = on_raster(grey, transform, raster)
    mixed, z = likeness(picture, raster)
    centres, shifts, strength = _patch_shifts(picture, mixed)
    if len(centres) < 4:
        return Match(transform, np.zeros(0), 0.0, 0.0)
    in_map, lattice = raster.to_map(centres), transform.lattice
    in_picture = transform.to_picture(in_map + shifts * raster.cell)
    moved = in_picture @ transform.affine[:, :2].T + transform.affine[:, 2]
    terms = drift_terms(in_map, lattice, len(DRIFT_DEGREES))
    design = np.column_stack([in_map, np.ones(len(in_map)), terms])
    weights, agrees_px = strength / strength.mean(), _AGREES_PX * raster.cell_px

    def fit(count: int) -> tuple[float, Floats, Floats]:
        """Each patch's miss is that of the fit to the others, so more terms must earn a place."""
        used, missed_px = design[:, : 3 + count], length_px(shifts * raster.cell, lattice)
        restraint = np.diag([1e-9] * 3 + [_DRIFT_RESTRAINT] * count)
        for width_px in agrees_px * np.array([3, 1.5, 0.7, 0.7, 0.7]):
            weighted = used.T * weights / (1 + (missed_px / width_px) ** 2) ** 2
            inverse = np.linalg.solve(weighted @ used + restraint, weighted)
            missed_px = length_px(used @ (inverse @ moved) - moved, lattice)
        missed_px /= np.maximum(1 - np.einsum("ij,ji->i", used, inverse), 0.05)
        loss = np.average(np.minimum(missed_px, agrees_px) ** 2, weights=weights)
        return float(loss * 1.02**count), inverse @ moved, missed_px

    tried = [n for n in _DRIFT_TERMS if not n or (with_drift and len(in_map) >= 3 * (3 + n))]
    _, solution, missed_px = min(map(fit, tried), key=lambda outcome: outcome[0])
    stretches = np.linalg.svd(solution[:2], compute_uv=False)
    if not 0.75 < stretches.min() <= stretches.max() < 1.33:
        return Match(transform, np.zeros(0), 0.0, 0.0)
    back = np.linalg.inv(solution[:2].T)
    affine = back @ (transform.affine - np.outer(solution[2], (0, 0, 1)))
    agrees = missed_px < agrees_px
    better = Transform(lattice, affine, solution[3:] @ back.T)
    return Match(better, missed_px[agrees], float(np.average(agrees, weights=weights)), z)


def _patch_shifts(picture: Floats, mixed: Floats) -> tuple[Floats, Floats, Floats]:
    """Each patch's centre, the shift at which the picture matches it best, and its weight."""
    side = min(max(min(mixed.shape[1:]) // 3, 6), _PATCH_PX, *mixed.shape[1:])
    tops, lefts = (
        np.linspace(0, size - side, min(2 * size // side - 1, _MOST_PATCHES_A_SIDE)).astype(int)
        for size in mixed.shape[1:]
    )
    wide = (side + 2 * _REACH_PX,) * 2
    padded = np.pad(picture, ((0, 0), (_REACH_PX, _REACH_PX), (_REACH_PX, _REACH_PX)))
    rows, cols = (each.ravel() for each in np.meshgrid(tops, lefts))
    patches = sliding_window_view(mixed, (side, side), axis=(1, 2))[:, rows, cols]
    around = sliding_window_view(padded, wide, axis=(1, 2))[:, rows, cols]
    spectra = (fft.rfft2(around) * fft.rfft2(patches, wide).conj()).sum(axis=0)
    span = 2 * _REACH_PX + 1
    scores = fft.irfft2(spectra, wide)[:, :span, :span]
    down, across = np.divmod(scores[:, 1:-1, 1:-1].reshape(len(rows), -1).argmax(axis=1), span - 2)
    peaks = sliding_window_view(scores, (3, 3), axis=(1, 2))[np.arange(len(rows)), down, across]
    lines = np.stack([peaks[:, 1], peaks[:, :, 1]], axis=1)
    before, top, after = np.moveaxis(lines, -1, 0)
    vertex = np.clip((after - before) / np.maximum(2 * (2 * top - before - after), 1e-9), -1, 1)
    shifts = np.column_stack([across, down]) + 1 - _REACH_PX + vertex
    covered = (around[0, :, _REACH_PX:-_REACH_PX, _REACH_PX:-_REACH_PX] != 0).mean(axis=(1, 2))
    # A patch with little in it, or with one straight line, has no place of its own.
    strength = np.sqrt((patches**2).sum(axis=(0, 2, 3)) * (around**2).sum(axis=(0, 2, 3)))
    usable = (covered > 0.7) & (strength > 0.1 * strength.max())
    centres = np.column_stack([cols, rows]) + (side - 1) / 2
    return centres[usable], shifts[usable], strength[usable]
