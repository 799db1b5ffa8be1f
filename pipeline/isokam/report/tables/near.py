"""The table of the excess KAM next to carbides."""

from isokam.report.tables import columns
from isokam.report.tables.formats import Table
from isokam.results.near import NearCarbides
from isokam.spatial.near.excess import ExcessProfile
from isokam.wording.names import capitalised, confidence_interval
from isokam.wording.numbers import quantity


def excess_table(near: NearCarbides, overall: ExcessProfile, particle: str) -> Table:
    """Give a row for all carbides, and for each kind of them."""
    rows = [overall, *near.by_size, *near.by_boundary]
    found = [
        columns.texts(capitalised(f"{particle}s"), [row.name for row in rows]),
        columns.counts("Number", [row.carbides for row in rows]),
        *columns.intervals("KAM", "°", [row.estimates_deg[0] for row in rows]),
        columns.amounts(
            "Distance at which it is down to a fifth (µm)", [row.reach_um for row in rows], digits=2
        ),
    ]
    caption = (
        f"The excess at the {particle}s' edge, over points of the same grain more than "
        f"{quantity(overall.reference_um, 'µm', 2)} away."
    )
    note = ""
    if overall.confidence_level:
        note = (
            f"Below each excess stands its {confidence_interval(1 - overall.confidence_level)}. "
            "A distance is given only where the excess is clear, and has levelled off."
        )
    return Table(caption, found, note)
