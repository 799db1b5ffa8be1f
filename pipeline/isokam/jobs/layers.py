"""From a map and what was found on it, to the layers that figures show."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from isokam.jobs.regions import LeftOut
from isokam.maps.surface import in_surface_frame
from isokam.readers.ebsd import EbsdMap
from isokam.runs.layers import reduced
from isokam.runs.saved import Layers
from isokam.support.arrays import Floats
from isokam.support.box import Box

if TYPE_CHECKING:
    from isokam.carbides.from_image.micrograph import Micrograph
    from isokam.carbides.particles import Particles
    from isokam.maps.grains import Grains

_UNCROPPED_POINTS = 500_000
_CONTRAST_NAMES = {"Oxford|Channel 5|Bruker": "Band contrast", "EDAX|OIM": "Image quality"}


def subject_layers(subject: "EbsdMap | Micrograph") -> Layers:
    """A micrograph; or orientations, phases, pattern quality and KAM, as far as a map has them."""
    if not isinstance(subject, EbsdMap):
        return Layers(subject.lattice, background=subject.picture.grey())
    ebsd_map = subject
    name, quality = _quality(ebsd_map)
    layers = Layers(ebsd_map.lattice, kam_deg=ebsd_map.kam_deg, quality=quality, quality_name=name)
    if ebsd_map.euler_rad is None and len(ebsd_map.phases) < 2:
        return layers
    return replace(
        layers,
        euler_rad=in_surface_frame(ebsd_map).euler_rad,
        phase_index=ebsd_map.phase_index,
        phases=tuple(replace(one, cell_angstrom=None, space_group=None) for one in ebsd_map.phases),
    )


def with_region(layers: Layers, whole: "EbsdMap | Micrograph", left_out: LeftOut) -> Layers:
    """``whole`` is the input before any crop."""
    if not (left_out.region and left_out.region.crop):
        return replace(layers, left_out=left_out.points)
    shown, outside = subject_layers(whole), np.ones(whole.lattice.shape, dtype=bool)
    outside[Box(*left_out.region.crop).window] = False
    if shown.quality is not None:  # one picture is enough
        shown = Layers(shown.lattice, quality=shown.quality, quality_name=shown.quality_name)
    uncropped = reduced(replace(shown, left_out=outside), _UNCROPPED_POINTS)
    return replace(layers, left_out=left_out.points, uncropped=uncropped)


def with_particles(layers: Layers, particles: "Particles | None") -> Layers:
    if particles is None:
        return layers
    return replace(
        layers,
        background=layers.background if particles.background is None else particles.background,
        alignment=particles.checkerboard,
        carbides=particles.labels > 0,
        carbide_labels=particles.labels,
        films=particles.films,
    )


def with_grains(layers: Layers, grains: "Grains | None") -> Layers:
    """A picture's boundaries hide its KAM, so they stay as thick as they were drawn."""
    if grains is None:
        return layers
    labels = None if layers.euler_rad is None else grains.labels
    return replace(layers, boundaries=grains.boundaries, grain_labels=labels, bent=grains.bent)


def _quality(ebsd_map: EbsdMap) -> tuple[str, Floats | None]:
    """The most picture-like measure that is not the same everywhere."""
    names = (name for who, name in _CONTRAST_NAMES.items() if re.search(who, ebsd_map.file_format))
    # So that a scratch can be seen under the hatching that leaves it out.
    scanned = ebsd_map.present | (False if ebsd_map.excluded is None else ebsd_map.excluded)
    for name, values, where in (
        (next(names, "Pattern quality"), ebsd_map.contrast, scanned),
        ("Confidence index", ebsd_map.confidence, ebsd_map.indexed),
        ("Angular deviation (°)", ebsd_map.mad_deg, ebsd_map.indexed),
    ):
        if values is not None:
            known = np.where(where, values, np.nan).astype(np.float32, copy=False)
            if np.fmax.reduce(known, axis=None) > np.fmin.reduce(known, axis=None):
                return name, known
    return "", None
