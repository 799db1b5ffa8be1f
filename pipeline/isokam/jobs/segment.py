"""``isokam segment`` and ``info``: carbides alone, from a map or a micrograph."""

from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd

from isokam.carbides import describe_candidates, find_carbides, segment_micrograph
from isokam.carbides.particles import summarise
from isokam.jobs.layers import map_layers, with_particles
from isokam.jobs.source import errors_naming, input_path, open_map, provenance, remarks
from isokam.options.carbides import PictureOptions
from isokam.options.settings import InfoSettings, SegmentSettings
from isokam.readers.images.sniff import is_picture
from isokam.results.header import MapSummary, Remarks, map_summary
from isokam.results.kinds import SegmentationResults
from isokam.runs.encoding import LABELS_TIFF, encode_tiff
from isokam.runs.layers import reduced
from isokam.runs.saved import Layers, SavedRun
from isokam.support.frozen import joined
from isokam.support.progress import Progress, silent


def segment_input(path: Path, settings: SegmentSettings, progress: Progress = silent) -> SavedRun:
    """A picture is a micrograph, unless the options say that it shows KAM."""
    shows_kam = any(getattr(settings, item.name) != item.default for item in fields(PictureOptions))
    ebsd_map = None
    with errors_naming(path):
        if is_picture(path) and not shows_kam:
            found = segment_micrograph(path, settings, step_um=settings.step_um, progress=progress)
            particles = replace(found.particles, background=found.grey.astype(np.float32))
            layers = Layers(found.lattice)
        else:
            ebsd_map = open_map(path, settings)
            particles = find_carbides(ebsd_map, settings, None, progress)
            layers = replace(map_layers(ebsd_map), kam_deg=ebsd_map.kam_deg)
    particles = replace(particles, name=settings.particle_noun or particles.name)
    results = SegmentationResults(
        **joined(provenance("segmentation", path, settings), remarks(ebsd_map, particles)),
        map=map_summary(ebsd_map) if ebsd_map else None,
        carbides=summarise(particles),
    )
    layers = with_particles(layers, particles)
    tables = {"carbides": pd.DataFrame(particles.columns)}
    tiff = {LABELS_TIFF: encode_tiff(particles.labels, layers.lattice)}
    return SavedRun(results, input_path(path), tables, reduced(layers), tiff)


def describe(path: Path, settings: InfoSettings) -> tuple[MapSummary, Remarks, tuple[str, ...]]:
    """What the map holds, and sentences on what would be taken for carbides."""
    ebsd_map = open_map(path, settings)
    with errors_naming(path):
        candidates = describe_candidates(ebsd_map, settings)
    return map_summary(ebsd_map), remarks(ebsd_map), candidates
