"""The values under the cursor."""

from collections.abc import Iterator

import numpy as np

from isokam.app.drawing import on_whole_map
from isokam.app.state import Shown
from isokam.maps.strokes import Stroke, first_point
from isokam.readers.ebsd import ABSENT, EbsdMap
from isokam.wording.numbers import quantity


def readout(shown: Shown, x: float, y: float) -> str:
    """At these shares of the map's width and height."""
    subject = shown.source
    if not (subject and (point := first_point(Stroke("click", [(x, y)]), subject.lattice))):
        return ""
    lattice, (left, top) = subject.lattice, np.add(on_whole_map(0, 0, shown), 0.5)
    row, col = point[0] + top, point[1] + left
    said = [f"Column {col:.0f}, row {row:.0f}"]
    if lattice.calibrated:
        x_um = (col + lattice.row_shift_px[point[0]]) * lattice.step_x_um
        said[0] += f" ({x_um:.4g}, {row * lattice.step_y_um:.4g} µm)"
    said += _of_map(subject, shown, point) if isinstance(subject, EbsdMap) else ()
    particles = shown.particles
    if particles and particles.labels.shape == lattice.shape and (label := particles.labels[point]):
        unit, column = ("µm", "diameter_um") if lattice.calibrated else ("px", "diameter_px")
        said.append(
            f"particle {label}, {quantity(particles.columns[column][label - 1], unit)} across"
        )
    if (squares := shown.squares) is not None and shown.scene and (grid := shown.scene.grid):
        down, across = (
            min(int(at * count), count - 1) for at, count in ((y, grid.rows), (x, grid.cols))
        )
        square = squares.iloc[down * grid.cols + across]
        if isinstance(square["level"], str):
            said.append(
                f"square with a count of {square['level']}, mean KAM {square['mean_kam']:.3f}°"
            )
    return " · ".join(said)


def _of_map(ebsd_map: EbsdMap, shown: Shown, point: tuple[int, int]) -> Iterator[str]:
    if (index := ebsd_map.phase_index[point]) < 0:
        yield "left out" if index == ABSENT else "unindexed"
    elif ebsd_map.euler_rad is not None:
        yield ebsd_map.phases[index].name
        yield "Euler " + ", ".join(f"{one:.1f}°" for one in np.degrees(ebsd_map.euler_rad[point]))
    for text, values in (("KAM {:.2f}°", shown.kam_deg), ("quality {:.4g}", ebsd_map.contrast)):
        if values is not None and np.isfinite(values[point]):
            yield text.format(values[point])
