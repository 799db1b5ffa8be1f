"""``isokam segment`` and ``info``: carbides alone, from a map or a micrograph."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from isokam.arrays import Floats
from isokam.carbides import describe_candidates, find_carbides, segment_micrograph
from isokam.ebsd import EbsdMap
from isokam.jobs.source import map_record, naming, notes, open_source, provenance, settings_record
from isokam.options.carbides import PictureOptions
from isokam.options.settings import InfoSettings, SegmentSettings
from isokam.readers.images.sniff import is_picture
from isokam.runs.encoding import encode_tiff
from isokam.runs.layers import reduced
from isokam.runs.saved import Layers, SavedRun


def segment_input(path: Path, settings: SegmentSettings) -> SavedRun:
    """A picture is a micrograph, unless the options say that it shows KAM."""
    shows_kam = any(getattr(settings, item.name) != item.default for item in fields(PictureOptions))
    about: dict[str, Any]
    with naming(path):
        if is_picture(path) and not shows_kam:
            micrograph = segment_micrograph(path, settings, step_um=settings.step_um)
            particles, lattice, background = (
                micrograph.particles,
                micrograph.lattice,
                micrograph.grey,
            )
            about = {"map": None, **notes(particles)}
        else:
            ebsd_map = open_source(path, settings).ebsd_map
            particles, lattice = find_carbides(ebsd_map, settings), ebsd_map.lattice
            background = _background(ebsd_map)
            about = {"map": map_record(ebsd_map), **notes(ebsd_map, particles)}
    record = {
        **provenance("segmentation", path, settings),
        "carbides": particles.to_dict(),
        **about,
    }
    layers = Layers(
        lattice, background=background.astype(np.float32), carbides=particles.labels > 0
    )
    tables = {"carbides": pd.DataFrame(particles.columns)}
    tiff = {"carbide_labels.tif": encode_tiff(particles.labels, lattice)}
    return SavedRun(record, settings_record(path, settings), tables, reduced(layers), tiff)


def describe(path: Path, settings: InfoSettings) -> tuple[dict[str, Any], tuple[str, ...]]:
    """What the map holds, and sentences on what would be taken for carbides."""
    ebsd_map = open_source(path, settings).ebsd_map
    with naming(path):
        candidates = describe_candidates(ebsd_map, settings)
    return {"map": map_record(ebsd_map), **notes(ebsd_map)}, candidates


def _background(ebsd_map: EbsdMap) -> Floats:
    """The most picture-like quantity that the map has."""
    for values in (ebsd_map.contrast, ebsd_map.confidence, ebsd_map.kam_deg):
        if values is not None:
            return np.where(ebsd_map.present, values, np.nan)
    return np.where(ebsd_map.present, ebsd_map.indexed, np.nan)
