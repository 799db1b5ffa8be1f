"""``isokam kam``: the KAM map alone."""

from dataclasses import replace

from isokam.jobs.layers import map_layers
from isokam.jobs.source import errors_naming, input_path, open_map, provenance, remarks
from isokam.maps.kam import measure_kam
from isokam.options.settings import KamSettings
from isokam.results.header import KamResults, kam_summary
from isokam.runs.encoding import KAM_TIFF, encode_tiff
from isokam.runs.layers import reduced
from isokam.runs.saved import SavedRun
from isokam.support.frozen import joined

_NO_KAM = (
    "No point has a neighbour of its phase within the threshold, so there is no KAM. "
    "Check the step size, the angle unit and --threshold-deg."
)
_UNSHIFTED = (
    "kam.tif has one pixel for each point: it does not show the half-step shift of alternate rows."
)


def map_kam(source: object, settings: KamSettings) -> SavedRun:
    """The run has kam.tif attached."""
    ebsd_map = open_map(source, settings)
    with errors_naming(source):
        kam = measure_kam(ebsd_map, settings)
    summary, lattice = kam_summary(ebsd_map, kam), ebsd_map.lattice
    assumed, warned = [_UNSHIFTED] * (lattice.kind == "hex"), [_NO_KAM] * (not summary.kam_points)
    said = remarks(ebsd_map, kam, assumptions=assumed, warnings=warned)
    results = KamResults(**joined(provenance("kam", source, settings), said), map=summary)
    layers = reduced(replace(map_layers(ebsd_map), kam_deg=kam.kam_deg))
    tiff = {KAM_TIFF: encode_tiff(kam.kam_deg, lattice)}
    return SavedRun(results, input_path(source), {}, layers, tiff)
