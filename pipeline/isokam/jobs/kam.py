"""``isokam kam``: the KAM map alone."""

from dataclasses import replace
from functools import partial

import numpy as np

from isokam.jobs.layers import subject_layers, with_region
from isokam.jobs.regions import in_region, left_out
from isokam.jobs.source import errors_naming, gathered, input_path, input_record, open_map
from isokam.maps.histogram import kam_histogram
from isokam.maps.kam import measure_kam
from isokam.maps.smoothing import SMOOTHED, is_smoothed
from isokam.options.settings import KamSettings
from isokam.results.header import KamResults, kam_summary
from isokam.runs.encoding import KAM_TIFF, encode_tiff
from isokam.runs.layers import reduced
from isokam.runs.saved import SavedRun
from isokam.support.cores import on_a_thread
from isokam.support.notes import Notes

_UNSHIFTED = (
    "kam.tif has one pixel for each point: it does not show the half-step shift of alternate rows."
)


def map_kam(source: object, settings: KamSettings) -> SavedRun:
    """The run has kam.tif attached."""
    whole = open_map(source, settings)
    with errors_naming(source):
        kam = measure_kam(ebsd_map := in_region(whole, settings), settings)
    with on_a_thread(partial(input_record, source, settings, ebsd_map.synthetic)) as files:
        omitted = left_out(ebsd_map)
        summary, lattice, notes = kam_summary(ebsd_map, kam), ebsd_map.lattice, Notes()
        if lattice.kind == "hex":
            notes.assume(_UNSHIFTED)
        if is_smoothed(ebsd_map, kam.usable):
            notes.warnings.append(SMOOTHED)
        histogram = kam_histogram(kam.kam_deg[np.isfinite(kam.kam_deg)])
    assumptions, warnings = gathered(ebsd_map, kam, notes)
    results = KamResults(
        input=files(),
        settings=settings,
        assumptions=assumptions,
        warnings=warnings,
        region=omitted.region,
        map=summary,
        kam_histogram=histogram,
    )
    layers = with_region(replace(subject_layers(ebsd_map), kam_deg=kam.kam_deg), whole, omitted)
    tiff = {KAM_TIFF: encode_tiff(kam.kam_deg, lattice)}
    return SavedRun(results, input_path(source), {}, reduced(layers), tiff)
