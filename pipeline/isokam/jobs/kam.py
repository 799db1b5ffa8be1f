"""``isokam kam``: the KAM map alone."""

from isokam.jobs.source import map_record, naming, notes, open_source, provenance, settings_record
from isokam.maps.kam import measure_kam
from isokam.options.settings import KamSettings
from isokam.runs.encoding import encode_tiff
from isokam.runs.layers import reduced
from isokam.runs.saved import Layers, SavedRun


def map_kam(source: object, settings: KamSettings) -> SavedRun:
    """The run has kam.tif attached."""
    opened = open_source(source, settings)
    ebsd_map, lattice = opened.ebsd_map, opened.ebsd_map.lattice
    with naming(opened.path):
        kam = measure_kam(ebsd_map, settings)
    record = {
        **provenance("kam", opened.path, settings),
        "map": map_record(ebsd_map, kam),
        **notes(ebsd_map, kam),
    }
    if not record["map"]["kam_points"]:
        record["warnings"].append(
            "No point has a neighbour of its phase within the threshold, so there is no KAM. "
            "Check the step size, the angle unit and --threshold-deg."
        )
    if lattice.kind == "hex":
        record["assumptions"].append(
            "kam.tif has one pixel for each point: it does not show the half-step shift of "
            "alternate rows."
        )
    layers = reduced(Layers(lattice, kam_deg=kam.kam_deg))
    tiff = {"kam.tif": encode_tiff(kam.kam_deg, lattice)}
    return SavedRun(record, settings_record(opened.path, settings), {}, layers, tiff)
