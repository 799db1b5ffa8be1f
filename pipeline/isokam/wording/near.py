"""The answers of the tests next to carbides, and the reasons why they may not apply."""

from collections.abc import Iterator

from isokam.results.near import NearCarbides
from isokam.spatial.effect import IntervalEstimate
from isokam.spatial.near.evidence import ENOUGH_CARBIDES
from isokam.spatial.near.excess import ExcessProfile
from isokam.spatial.near.kam_means import KamMeans
from isokam.spatial.near.pattern import ALPHA_SHARE, FEWEST_CARBIDES, RotationPattern
from isokam.support.notes import as_note, assumption
from isokam.wording.numbers import counted, p_equals, quantity
from isokam.wording.words import Words, rounded

NO_ORIENTATIONS = "It needs orientations, and this input holds only KAM. Use the EBSD export."
TABLE = "It needs a map's orientations and carbides, and a table holds neither."
BY_GRAINS = assumption("It concerns particles, and this run counts grains (--by grains).", "by")
DECREASING = "It can show more curvature but never less, and this run asks for a decreasing trend."
TOO_FEW_POINTS = "Too few measured points lie at different distances from a particle in one grain."
_NO_KAM_DEG = 1e-3


def size_class(smallest_um: float, largest_um: float) -> str:
    ends = dict.fromkeys(quantity(size_um) for size_um in (smallest_um, largest_um))
    return f"{' to '.join(ends)} µm across"


def times(kam: KamMeans) -> str:
    if kam.far_deg < _NO_KAM_DEG:
        return ""
    ratio = kam.near_deg / kam.far_deg
    return f"{ratio:.{2 if ratio < 1.5 else 1}f} times as high"


def in_walls(words: Words) -> str:
    return (
        f"mostly in low-angle walls: either the walls or the {words.particles} may have come first"
    )


def pattern_p(pattern: RotationPattern, alpha: float) -> str:
    return p_equals(pattern.p_value, ALPHA_SHARE * alpha)


def amplitude(pattern: RotationPattern) -> IntervalEstimate:
    """The rotation at the edge, in degrees."""
    ends_deg = pattern.amplitude_low_deg, pattern.amplitude_high_deg
    return IntervalEstimate(pattern.amplitude_deg or 0, *ends_deg)


def upper_limit(pattern: RotationPattern) -> str:
    most = quantity(pattern.amplitude_high_deg or 0, "°", 2)
    return f"upper confidence limit {most} at their edge"


def pattern_answers(words: Words, near: NearCarbides) -> Iterator[tuple[str, str]]:
    """Those that stand beside the picture of the rotation."""
    if near.kam:
        yield f"Is KAM higher next to {words.particles}?", _kam(words, near.kam)
    if near.is_tested:
        yield f"Is the lattice round {words.particles} rotated in four lobes?", _lobes(words, near)


def near_answers(words: Words, near: NearCarbides) -> Iterator[tuple[str, str]]:
    yield from pattern_answers(words, near)
    yield f"Is the lattice more curved next to {words.particles}?", _curvature(words, near)
    if near.significant:
        ring = quantity(near.ring_um or 0, "µm", 2)
        yield f"Does that reach beyond {ring} from them?", _beyond_ring(words, near, ring)
    if near.is_local and near.profile:
        yield "By how much, and how far?", _amount(words, near.profile)


def _kam(words: Words, kam: KamMeans) -> str:
    text = (
        f"As measured, it is {quantity(kam.near_deg, '°')} within "
        f"{quantity(kam.within_um, 'µm', 2)} of them, and {quantity(kam.far_deg, '°')} beyond "
        f"{quantity(kam.beyond_um, 'µm', 2)}."
    )
    if not kam.higher:
        return text
    if kam.in_walls:
        return f"Yes. {text} The excess lies {in_walls(words)}."
    return f"Yes. {text} That includes indexing noise, and any KAM that was there without them."


def _lobes(words: Words, near: NearCarbides) -> str:
    pattern, alpha = near.pattern, words.options.alpha
    if pattern.p_value is None:
        return f"Not tested. It needs {FEWEST_CARBIDES} {words.particles} with matrix around them."
    p, limit = pattern_p(pattern, alpha), f"the limit of {ALPHA_SHARE * alpha:g} for this test"
    value, interval = words.with_interval(amplitude(pattern), "°")
    size = (
        f"Over {counted(pattern.carbides or 0, words.particle)}, the fitted rotation at their edge "
        f"is {value} ({interval})"
    )
    if pattern.significant:
        axis = ""
        if pattern.axis_deg is not None:
            axis = (
                f" The strain lay {round(pattern.axis_deg) % 90}° clockwise from the map's "
                "horizontal, or at right angles to that."
            )
        return (
            f"Yes: {p}, within {limit}. Plastic flow around hard particles does that. {size}."
            f"{axis} Check in the orientation map that they do not lie on parallel "
            "deformation bands."
        )
    if pattern.one_sided:
        return (
            f"Not on every side of them: {p}, above {limit}. The lobes may be too weak, or come "
            f"from the shadow of surface relief, or the mask may be out of place. {size}."
        )
    return (
        f"That is not shown: {p}, above {limit}. {size}, so larger lobes are unlikely. A section "
        "at right angles to the load shows none, and neither does strain from cooling."
    )


def _curvature(words: Words, near: NearCarbides) -> str:
    if near.z is None:
        return as_note(near.reason or "").reworded(f"Not tested. {near.reason}")
    carbides = counted(near.carbides or 0, words.particle)
    how = f"This test needs no grid: around {carbides}, it compares points of the same grain."
    if near.is_weak:
        how += f" It is weak with fewer than about {ENOUGH_CARBIDES}."
    p = words.computed_p(near.p_value)
    if near.significant:
        return (
            f"Yes: {p}, within the limit of {words.options.alpha:g}. {how} Clean-up and indexing "
            "errors that neighbouring points share can give the same result."
        )
    return (
        f"That is not shown: {p}, which does not prove the opposite. {how} It leaves out low-angle "
        "walls, and so misses most effects of heavy strain."
    )


def _beyond_ring(words: Words, near: NearCarbides, ring: str) -> str:
    without, test = f"Without the points within {ring} of any {words.particle}", near.beyond_ring
    if test is None or test.z is None:
        return f"Not known. {without}, too few remain."
    answer = "Yes" if test.significant else "Not clearly"
    return f"{answer}. {without}, {words.computed_p(test.p_value)}."


def _amount(words: Words, profile: ExcessProfile) -> str:
    kam, curvature, gnd = profile.kam_deg, profile.curvature_deg_per_um, profile.gnd_per_m2
    text = (
        f"At the {words.particles}' edge, KAM is {rounded(kam.edge, '°')} above that of the same "
        f"grain more than {quantity(profile.reference_um, 'µm', 2)} away."
    )
    if kam.reach_um:
        text += f" This excess is down to a fifth at {quantity(kam.reach_um.value, 'µm', 2)}."
    text += f" The curvature is {rounded(curvature.edge, '°/µm')} higher"
    if gnd and gnd.low[0] > 0:
        text += f", which corresponds to a GND density of {quantity(gnd.edge.value, 'm⁻²', 2)}"
    return (
        f"{text}. These values have no confidence interval: an effect that extends beyond "
        f"{quantity(profile.reference_um, 'µm', 2)} is understated."
    )
