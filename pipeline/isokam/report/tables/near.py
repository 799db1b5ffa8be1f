"""The tables of the test next to carbides."""

from isokam.report.tables import columns
from isokam.report.tables.formats import Column, Table
from isokam.results.near import NearCarbides
from isokam.spatial.near.excess import Excess, ExcessProfile
from isokam.wording.names import capitalised

_NOTE = (
    "Below each value stands its scatter when the particles are resampled. Do not quote that as a "
    "confidence interval: it leaves out bias. No distance is given where the excess KAM at the "
    "edge may be zero."
)


def excess_table(near: NearCarbides, overall: ExcessProfile, particle: str) -> Table:
    rows = [overall, *near.by_size, *near.by_boundary]

    def at_edge(title: str, unit: str, found: list[Excess | None]) -> list[Column]:
        return columns.intervals(title, unit, [one.edge if one else None for one in found])

    found = [
        columns.texts(capitalised(f"{particle}s"), [row.name for row in rows]),
        columns.counts("Number", [row.carbides for row in rows]),
        *at_edge("KAM", "°", [row.kam_deg for row in rows]),
        *columns.intervals(
            "Distance at which it is down to a fifth", "µm", [row.kam_deg.reach_um for row in rows]
        ),
        *at_edge("Curvature", "°/µm", [row.curvature_deg_per_um for row in rows]),
    ]
    if overall.gnd_per_m2:
        found += at_edge("GND density", "m⁻²", [row.gnd_per_m2 for row in rows])
    caption = f"The excess at the {particle}s' edge, over points of the same grain further off."
    return Table(caption, found, _NOTE)
