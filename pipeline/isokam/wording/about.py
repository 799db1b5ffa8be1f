"""What ``isokam info`` and the workbench say of a map."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from isokam.wording.names import scan_pattern

if TYPE_CHECKING:
    from isokam.results.header import MapSummary


def map_lines(about: MapSummary) -> Iterator[str]:
    step = "unknown" if about.step_um is None else f"{about.step_um:.6g} µm"
    if about.lattice == "square" and about.step_um != about.step_y_um:
        step = f"{about.step_um:.6g} x {about.step_y_um:.6g} µm"
    yield (
        f"Map: {about.format}, {scan_pattern(about.lattice)} scan, {about.rows} rows x "
        f"{about.cols} columns, step {step}"
    )
    yield f"Points: {about.points}, of which {about.indexed} indexed"
    for phase in about.phases:
        laue = f" ({phase.laue})" if phase.laue else ""
        yield f"  Phase {phase.id}: {phase.name}{laue}, {phase.points} points"
