"""``isokam segment`` and ``info``: carbides alone, from a map or a micrograph."""

from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd

from isokam.arrays import Floats
from isokam.carbides import describe_candidates, find_carbides, segment_micrograph
from isokam.carbides.particles import summarise
from isokam.ebsd import EbsdMap
from isokam.frozen import joined
from isokam.jobs.source import input_path, naming, open_map, provenance, remarks
from isokam.options.carbides import PictureOptions
from isokam.options.settings import InfoSettings, SegmentSettings
from isokam.progress import Progress, silent
from isokam.readers.images.sniff import is_picture
from isokam.results.header import MapSummary, Remarks, map_summary
from isokam.results.kinds import SegmentationResults
from isokam.runs.encoding import encode_tiff
from isokam.runs.layers import reduced
from isokam.runs.saved import Layers, SavedRun


def segment_input(path: Path, settings: SegmentSettings, progress: Progress = silent) -> SavedRun:
    """A picture is a micrograph, unless the options say that it shows KAM."""
    shows_kam = any(getattr(settings, item.name) != item.default for item in fields(PictureOptions))
    ebsd_map = None
    with naming(path):
        if is_picture(path) and not shows_kam:
            found = segment_micrograph(path, settings, step_um=settings.step_um, progress=progress)
            particles, lattice, background = found.particles, found.lattice, found.grey
        else:
            ebsd_map = open_map(path, settings)
            particles, lattice = find_carbides(ebsd_map, settings, None, progress), ebsd_map.lattice
            background = (
                _background(ebsd_map) if particles.background is None else particles.background
            )
    results = SegmentationResults(
        **joined(provenance("segmentation", path, settings), remarks(ebsd_map, particles)),
        map=map_summary(ebsd_map) if ebsd_map else None,
        carbides=summarise(particles),
    )
    layers = Layers(
        lattice,
        background=background.astype(np.float32),
        carbides=particles.labels > 0,
        alignment=particles.checkerboard,
    )
    tables = {"carbides": pd.DataFrame(particles.columns)}
    tiff = {"carbide_labels.tif": encode_tiff(particles.labels, lattice)}
    return SavedRun(results, input_path(path), tables, reduced(layers), tiff)


def describe(path: Path, settings: InfoSettings) -> tuple[MapSummary, Remarks, tuple[str, ...]]:
    """What the map holds, and sentences on what would be taken for carbides."""
    ebsd_map = open_map(path, settings)
    with naming(path):
        candidates = describe_candidates(ebsd_map, settings)
    return map_summary(ebsd_map), remarks(ebsd_map), candidates


def _background(ebsd_map: EbsdMap) -> Floats:
    """The most picture-like quantity that the map has."""
    for values in (ebsd_map.contrast, ebsd_map.confidence, ebsd_map.kam_deg):
        if values is not None:
            return np.where(ebsd_map.present, values, np.nan)
    return np.where(ebsd_map.present, ebsd_map.indexed, np.nan)
