"""The maps of a run: KAM, orientations, phases, pattern quality, and what was counted."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import cycle

import numpy as np
import pandas as pd
from PIL import Image

from isokam.maps.ipf import HEXAGONAL_AXES, Sector, ipf_colours, sector_of
from isokam.options.figures import FigureOptions
from isokam.options.routes import ROUTES
from isokam.readers.ebsd import ABSENT
from isokam.report.figures import colours
from isokam.report.figures.chart import Axis
from isokam.report.figures.colours import (
    OUTLINE,
    SHADES,
    UNDER_HATCHING,
    UNINDEXED,
    Colours,
    as_bytes,
)
from isokam.report.figures.ipf_key import ipf_key
from isokam.report.figures.maps import ColourBar, MapView
from isokam.report.figures.overlays import Overlay, Overlays
from isokam.report.figures.raster import with_palette
from isokam.report.figures.scales import round_up
from isokam.results.kinds import carbides_of, map_of
from isokam.runs.saved import Layers, SavedRun
from isokam.support.arrays import Floats, Mask
from isokam.wording import names

_SAMPLE_POINTS = 200_000
_UNKNOWN_FRAME = (
    "{}: the crystal's x was taken along a, as EDAX does; the file does not say. If it lies along "
    "a*, the key is turned by 30°."
)
_EULER_AXES = "{} is an axis of the Euler angles' frame, which need not be that of the map."


def overlays_of(run: SavedRun) -> Overlays | None:
    return Overlays(run.layers, names.particles_title(run.results)) if run.layers else None


def map_views(
    run: SavedRun, overlays: Overlays, options: FigureOptions
) -> dict[str, Callable[[], MapView]]:
    """For each map that the run has, a function that gives it."""
    results = run.results
    found = carbides_of(results) if map_of(results) else None
    source = found.source or "" if found else "image"
    left_out = None
    if results.kind == "analysis":
        left_out = left_out_squares(results.grid.rows, run.tables["squares"])
    return layer_views(overlays, options, source, left_out)


def layer_views(
    overlays: Overlays, options: FigureOptions, source: str, left_out: Mask | None = None
) -> dict[str, Callable[[], MapView]]:
    """``source`` is that of the particles, and ``left_out`` marks squares of an analysis."""
    layers, chosen = overlays.layers, colours.chosen_colours(options)
    values = partial(_value_map, left_out, overlays, options)
    views = {
        "map": (layers.kam_deg, partial(values, "kam_deg", chosen)),
        "gnd_map": (layers.gnd_per_m2, partial(values, "gnd_per_m2", chosen)),
        "ipf_map": (layers.euler_rad, partial(_ipf_map, overlays, options)),
        "phase_map": (layers.phase_index, partial(_phase_map, overlays, options)),
        "quality_map": (layers.quality, partial(_quality_map, layers)),
        "paper_map": (left_out, partial(values, "kam_deg", colours.paper_colours())),
        "overlay": (layers.carbides, partial(_overlay, source, overlays)),
        "alignment": (layers.alignment, partial(grey_map, layers, "alignment", "Checkerboard")),
    }
    found: dict[str, Callable[[], MapView]] = {
        name: partial(_hatched, view, overlays)
        for name, (shown, view) in views.items()
        if shown is not None
    }
    return found | ({"crop": partial(_crop, layers.uncropped)} if layers.uncropped else {})


def _hatched(view_of: Callable[[], MapView], overlays: Overlays) -> MapView:
    view = view_of()
    return replace(view, overlays=(*view.overlays, *overlays.left_out()))


def _crop(whole: Layers) -> MapView:
    views = layer_views(Overlays(whole, ""), FigureOptions(), "")
    return views[next(name for name in ("quality_map", "ipf_map", "map") if name in views)]()


def left_out_squares(rows: int, squares: pd.DataFrame) -> Mask:
    return squares["level"].isna().to_numpy().reshape(rows, -1)


def _lines(
    overlays: Overlays, options: FigureOptions, boundaries: str, within: str
) -> list[Overlay]:
    wanted = overlays.sub_boundaries(within) if options.sub_boundaries else []
    return wanted + overlays.boundaries(boundaries)


def _value_map(
    left_out: Mask | None, overlays: Overlays, options: FigureOptions, layer: str, shown: Colours
) -> MapView:
    """KAM or GND density. The user's colour range is for the one that was analysed."""
    layers = overlays.layers
    values = getattr(layers, layer)
    if layers.left_out is not None:
        values = np.where(layers.left_out, np.nan, values)
    analysed = "kam_deg" if layers.gnd_per_m2 is None else "gnd_per_m2"
    if options.colour_limits is not None and layer == analysed:
        limits = options.colour_limits
    else:
        limits = 0.0, round_up(_percentiles(values)[1])
    quantity = Axis("KAM", "°") if layer == "kam_deg" else Axis("GND density", "m⁻²")
    over = (
        *_lines(overlays, options, shown.boundaries, shown.sub_boundaries),
        *overlays.films(),
        *overlays.fills(shown.carbides),
    )
    view = _shaded(layers, values, quantity, shown, limits, over)
    return replace(view, left_out=left_out)


def _ipf_map(overlays: Overlays, options: FigureOptions) -> MapView:
    layers, axis = overlays.layers, options.ipf_axis or "z"
    assert layers.euler_rad is not None
    assert layers.phase_index is not None
    points = Image.fromarray(ipf_colours(layers.euler_rad, layers.phase_index, layers.phases, axis))
    points.paste(UNINDEXED, mask=Image.fromarray(layers.phase_index < 0))
    sharing: dict[Sector, list[str]] = {}
    for index in _by_frequency(layers):
        sharing.setdefault(sector_of(layers.phases[index]), []).append(layers.phases[index].name)
    unsure = [p.name for p in layers.phases if p.laue in HEXAGONAL_AXES and not p.x_along]
    notes = [_UNKNOWN_FRAME.format(", ".join(unsure))] if unsure else []
    if axis != "z":
        notes.append(_EULER_AXES.format(axis.upper()))
    return MapView(
        layers.lattice,
        "Orientation",
        _with_excluded(points, layers),
        _unindexed(layers),
        keys=tuple(
            ipf_key(sector, f"IPF {axis.upper()}, {sector.laue}: {', '.join(dict.fromkeys(own))}")
            for sector, own in sharing.items()
        ),
        overlays=tuple(_lines(overlays, options, "#000000", "#ffffff")),
        notes=tuple(notes),
    )


def _phase_map(overlays: Overlays, options: FigureOptions) -> MapView:
    layers = overlays.layers
    assert layers.phase_index is not None
    found, total = _by_frequency(layers), np.count_nonzero(layers.phase_index > ABSENT)
    # Negative indices, of points without a phase, reach the spare zeros at the end.
    code_of, swatches = np.zeros(len(layers.phases) - ABSENT, dtype=np.uint8), []
    given = [layers.phases[index].name for index in found]
    for (index, points), code in zip(found.items(), cycle(range(len(colours.PHASES)))):
        phase, code_of[index] = layers.phases[index], code + 1
        name = f"{phase.name}, phase {phase.id}" if given.count(phase.name) > 1 else phase.name
        swatches.append((f"{name} ({_percent(points / total)})", colours.PHASES[code]))
    painted = with_palette(code_of[layers.phase_index], as_bytes([UNINDEXED, *colours.PHASES]))
    return MapView(
        layers.lattice,
        "Phases",
        _with_excluded(painted, layers),
        (*swatches, *_unindexed(layers)),
        overlays=tuple(_lines(overlays, options, "#000000", "#ffffff")),
    )


def _with_excluded(points: Image.Image, layers: Layers) -> Image.Image:
    """Excluded points have no phase, and must not look unindexed."""
    if layers.left_out is None:
        return points
    points = points.convert("RGB")
    points.paste(UNDER_HATCHING, Image.fromarray(layers.left_out & (layers.phase_index == ABSENT)))
    return points


def _by_frequency(layers: Layers) -> dict[int, int]:
    """The points of each phase that has any, the commonest first."""
    assert layers.phase_index is not None
    counts = np.bincount(layers.phase_index.ravel() - ABSENT)[-ABSENT:]
    return {i: int(counts[i]) for i in np.argsort(-counts, kind="stable").tolist() if counts[i]}


def _unindexed(layers: Layers) -> tuple[tuple[str, str], ...]:
    assert layers.phase_index is not None
    points = int(np.count_nonzero(layers.phase_index > ABSENT))
    share = 1 - np.count_nonzero(layers.phase_index >= 0) / max(points, 1)
    return ((f"Unindexed ({_percent(share)})", UNINDEXED),) if share else ()


def _percent(share: float) -> str:
    return "<0.1%" if share < 0.001 else f"{share:.1%}"


def _quality_map(layers: Layers) -> MapView:
    return grey_map(layers, "quality", layers.quality_name, with_bar=True)


def _overlay(source: str, overlays: Overlays) -> MapView:
    """Outlines on the picture in which they were found, or else on the most telling one."""
    layers = overlays.layers
    if layers.background is not None:
        route, _, argument = source.partition(":")
        name = ROUTES[route].picture.format(argument) if route in ROUTES else ""
        view = grey_map(layers, "background", name or layers.quality_name or "Pattern quality")
    elif layers.quality is not None:
        view = grey_map(layers, "quality", layers.quality_name)
    elif layers.phase_index is not None:
        view = _phase_map(overlays, FigureOptions())
    else:
        view = grey_map(layers, "kam_deg", "KAM (°)", with_bar=True)
    return replace(view, overlays=(*overlays.films(), *overlays.outlines(OUTLINE)))


def grey_map(layers: Layers, layer: str, name: str, *, with_bar: bool = False) -> MapView:
    grey = getattr(layers, layer)
    low, high = _percentiles(grey, (0.2, 99.8))
    limits = (low, high) if high > low else (low - max(abs(low), 1), high + max(abs(high), 1))
    view = _shaded(layers, grey, Axis(name), colours.grey_colours(), limits)
    return view if with_bar else replace(view, bar=None)


def _shaded(
    layers: Layers,
    values: Floats,
    quantity: Axis,
    shown: Colours,
    limits: tuple[float, float],
    overlays: tuple[Overlay, ...] = (),
) -> MapView:
    lattice, missing = layers.lattice, ~np.isfinite(values)
    codes = (values - limits[0]) * (SHADES / (limits[1] - limits[0]))
    np.clip(codes, 0, SHADES - 1, out=codes)
    codes[missing] = SHADES
    points = with_palette(codes.astype(np.uint8), np.r_[shown.shades(), as_bytes(shown.missing)])
    if lattice.kind == "hex" and lattice.short_shifted_rows:
        missing[lattice.shifted_parity :: 2, -1] = False
    for explained in (layers.left_out, *(overlay.shape for overlay in overlays)):
        if isinstance(explained, np.ndarray):
            missing &= ~explained
    beyond = bool((values < limits[0]).any()), bool((values > limits[1]).any())
    swatches = (("No value", shown.missing),) if missing.any() else ()
    bar = ColourBar(quantity, shown, limits, beyond)
    return MapView(lattice, quantity.name, points, swatches, bar, overlays=overlays)


def _percentiles(values: Floats, ranks: tuple[float, float] = (1, 99)) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    if not len(known):
        return 0.0, 1.0
    low, high = np.percentile(known[:: len(known) // _SAMPLE_POINTS + 1], ranks)
    return float(low), float(high)
