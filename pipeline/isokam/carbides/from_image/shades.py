"""Dark or bright particles in grey levels: in a micrograph, or in band contrast."""

from dataclasses import dataclass, replace

import numpy as np

from isokam.arrays import Floats, Mask
from isokam.carbides.from_image.outlines import Outlines, trace
from isokam.carbides.moments import keep_only
from isokam.carbides.particles import Regions
from isokam.carbides.splitting import split, thickness_px
from isokam.ebsd import Lattice
from isokam.maps.filters import filled, lighting
from isokam.maps.morphology import fill_holes
from isokam.options.carbides import CarbideOptions

_FIRST_SIGMA_PX = 1.2
_FINEST_SIGMA_PX = 0.6
_COARSEST_SIGMA_PX = 5.0
# Steepness, in units of the noise: the least for a particle, and that of unclear and clear ones.
_ABOVE_NOISE = 2.3
_UNCLEAR = 3.0
_CLEAR = 6.0
_SHARE_OF_TYPICAL = 0.5
_ABOVE_LINES = 1.4
_LINE_LENGTH_IN_WIDTHS = 5


@dataclass(frozen=True, eq=False)
class _Choice:
    """The outlines that are particles. ``clarity`` is their median steepness over the noise."""

    outlines: Outlines
    accepted: Mask
    lines: int = 0
    clarity: float = 0.0
    like_lines: bool = False

    @property
    def evidence(self) -> float:
        return float(np.sum(self.outlines.steepness[self.accepted] ** 2))


def shade_regions(
    grey: Floats, known: Mask, lattice: Lattice, source: str, options: CarbideOptions
) -> Regions:
    """The particles among the known points of ``grey``."""
    if not known.any() or np.ptp(grey[known]) == 0:
        return Regions(np.zeros(grey.shape, dtype=np.int32), 0, lattice, source)
    values = filled(grey, known)
    # Rounding to whole grey levels is noise too, and all there is in a drawn picture.
    level = 1 / float(np.ptp(values)) if np.array_equal(values, np.rint(values)) else 0.0
    least_noise = max(1e-3, min(level / 5, 0.02))
    values = (values - values.min()) / np.ptp(values)
    values -= lighting(values)
    choices = {
        shade: _at_best_scale(
            values if shade == "bright" else -values, lattice, least_noise, options
        )
        for shade in ([options.particles] if options.particles else ["dark", "bright"])
    }
    shade = max(choices, key=lambda shade: choices[shade].evidence)
    choice = choices[shade]
    labels = keep_only(choice.outlines.labels, choice.accepted[1:])
    count = int(choice.accepted.sum())
    fill_holes(labels, lattice)
    if not options.keep_touching:
        pieces = split(labels, thickness_px(labels > 0, lattice), lattice)
        labels, count = pieces.labels, pieces.count
    labels[~known] = 0
    return Regions(
        labels,
        count,
        lattice,
        source,
        area_px=int(np.count_nonzero(known)),
        assumptions=_assumptions(shade, choice, options),
        warnings=_doubts(shade, choices),
    )


def _at_best_scale(
    values: Floats, lattice: Lattice, least_noise: float, options: CarbideOptions
) -> _Choice:
    """Smooth as little as the noise allows, and no more than the particles' size does."""

    def at(sigma_px: float) -> _Choice:
        outlines = trace(values, lattice, sigma_px)
        return _judge(replace(outlines, noise=max(outlines.noise, least_noise)), options)

    best = first = at(_FIRST_SIGMA_PX)
    if first.clarity > 1.3 * _CLEAR:
        sigma_px = max(_FINEST_SIGMA_PX, _FIRST_SIGMA_PX * _CLEAR / first.clarity)
        return at(sigma_px)
    sigma_px = _FIRST_SIGMA_PX
    while best.clarity < _CLEAR and (sigma_px := 1.6 * sigma_px) <= _COARSEST_SIGMA_PX:
        if best.clarity >= _UNCLEAR and _usual_diameter_px(best, options) < 6 * sigma_px:
            break
        coarser = at(sigma_px)
        if coarser.clarity > max(_UNCLEAR, 1.15 * best.clarity):
            best = coarser
    return best


def _usual_diameter_px(choice: _Choice, options: CarbideOptions) -> float:
    area = choice.outlines.area[choice.accepted]
    area = area[(area >= options.min_area_px) & (area <= (options.max_area_px or np.inf))]
    return float(np.sqrt(4 * np.median(area) / np.pi)) if len(area) else np.inf


def _judge(outlines: Outlines, options: CarbideOptions) -> _Choice:
    """Accept outlines that are far steeper than noise, and half as steep as a typical one."""
    steepness, perimeter = outlines.steepness, outlines.perimeter
    noise = outlines.noise
    width_px = 2 * outlines.area / np.maximum(perimeter, 1)
    is_line = (width_px < 2 + 2 * outlines.sigma_px) & (
        perimeter > 2 * _LINE_LENGTH_IN_WIDTHS * width_px
    )
    stands_out = steepness > _ABOVE_NOISE * noise / max(1, options.sensitivity)
    is_line &= stands_out
    candidates = stands_out & ~is_line
    if not candidates.any():
        return _Choice(outlines, candidates, int(is_line.sum()))
    dominant = _weighted_median(steepness[candidates], (perimeter * steepness**2)[candidates])
    least = floor = max(_ABOVE_NOISE * noise, dominant / 4)
    # Where lines meet they look like a particle, but are hardly steeper than the lines.
    has_lines = is_line.sum() >= max(3, candidates.sum() / 20)
    of_junctions = _ABOVE_LINES * float(np.median(steepness[is_line])) if has_lines else 0.0
    floor = max(floor, min(of_junctions, 0.8 * dominant))
    for _ in range(30):
        typical = float(np.median(steepness[candidates & (steepness >= min(least, dominant))]))
        least = max(floor, _SHARE_OF_TYPICAL * typical)
    accepted = candidates & (steepness > least / options.sensitivity)
    return _Choice(outlines, accepted, int(is_line.sum()), typical / noise, of_junctions > dominant)


def _weighted_median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    running = np.cumsum(weights[order])
    return float(values[order][np.searchsorted(running, running[-1] / 2)])


def _assumptions(shade: str, choice: _Choice, options: CarbideOptions) -> tuple[str, ...]:
    said = [
        f"Particles are {shade} spots with a steep outline all round, after smoothing over "
        f"{choice.outlines.sigma_px:.1f} pixels."
    ]
    if options.particles is None:
        said.append(f"The {shade} spots stand out more than the others; --particles decides.")
    if choice.lines:
        said.append(
            f"Thin lines, such as boundaries and scratches, were left out ({choice.lines})."
        )
    return tuple(said)


def _doubts(shade: str, choices: dict[str, _Choice]) -> tuple[str, ...]:
    choice, doubts = choices[shade], []
    if len(choices) > 1 and min(each.evidence for each in choices.values()) > choice.evidence / 3:
        doubts.append(
            f"There are both dark and bright spots, and the {shade} ones were counted. "
            "Say which are the carbides with --particles."
        )
    if choice.accepted.any() and choice.clarity < _UNCLEAR:
        doubts.append(
            "The particles barely stand out from the noise, so the count is uncertain. "
            "Check it in the overlay."
        )
    if choice.accepted.any() and choice.like_lines:
        doubts.append(
            "The particles stand out little more than the lines in the picture, so junctions of "
            "boundaries may have been counted. Check them in the overlay."
        )
    return tuple(doubts)
