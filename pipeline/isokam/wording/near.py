"""The answers of the test next to carbides, and the reasons why it may not apply."""

from collections.abc import Iterator

from isokam.results.near import NearCarbides
from isokam.spatial.effect import IntervalEstimate
from isokam.spatial.near.evidence import ENOUGH_CARBIDES, NearTest
from isokam.spatial.near.excess import ExcessProfile
from isokam.spatial.near.sums import RING_PX
from isokam.support.notes import as_note, assumption
from isokam.wording.numbers import counted, quantity, spaced
from isokam.wording.words import Words, with_ends

NO_ORIENTATIONS = "It needs orientations, and this input holds only KAM. Use the EBSD export."
TABLE = "It needs a map's orientations and carbides, and a table holds neither."
BY_GRAINS = assumption("It concerns particles, and this run counts grains (--by grains).", "by")
DECREASING = "It can show more curvature but never less, and this run asks for a decreasing trend."
NO_LIKE_POINTS = "No particle has like points at different distances to compare."


def size_class(smallest_um: float, largest_um: float) -> str:
    ends = dict.fromkeys(quantity(size_um) for size_um in (smallest_um, largest_um))
    return f"{' to '.join(ends)} µm across"


def near_answers(words: Words, near: NearCarbides) -> Iterator[tuple[str, str]]:
    yield f"Is the lattice more curved next to {words.particles}?", _evidence(words, near)
    if near.significant:
        yield (
            "Does that reach beyond the first ring of points?",
            _beyond_ring(words, near.beyond_ring),
        )
        if near.profile:
            yield "By how much, and how far?", _amount(words, near.profile)


def _evidence(words: Words, near: NearCarbides) -> str:
    if near.z is None:
        return as_note(near.reason or "").reworded(f"Not tested. {near.reason}")
    carbides = counted(near.carbides or 0, words.particle)
    how = f"This test needs no grid: it compares like points in one grain, round {carbides}."
    if near.is_weak:
        how += f" It is weak with fewer than about {ENOUGH_CARBIDES}."
    p = words.computed_p(near.p_value)
    if near.significant:
        return f"Yes: {p}, within the limit of {words.options.alpha:g}. {how}"
    return f"That is not shown: {p}, which does not prove the opposite. {how}"


def _beyond_ring(words: Words, test: NearTest | None) -> str:
    without = f"Without the points within {RING_PX} steps of any {words.particle}"
    doubt = "Indexing noise that is alike between neighbouring points"
    if test is None or test.z is None:
        return f"Not known. {without}, too few remain. {doubt} could give the same result."
    p = words.computed_p(test.p_value)
    if test.significant:
        return f"Yes. {without}, {p}. {doubt} seldom reaches that far."
    return f"Not clearly. {without}, {p}. {doubt} could give the same result."


def _amount(words: Words, profile: ExcessProfile) -> str:
    kam, curvature = profile.kam_deg, profile.curvature_deg_per_um
    text = (
        f"At the {words.particles}' edge, KAM is {_banded(kam.edge, '°')} above that of like "
        f"points over {quantity(profile.reference_um, 'µm', 2)} away."
    )
    if kam.reach_um:
        text += f" The excess is down to a fifth at {_banded(kam.reach_um, 'µm')}."
    text += f" Free of noise, the curvature is {_banded(curvature.edge, '°/µm')} higher"
    if profile.gnd_per_m2:
        text += f", which implies {quantity(profile.gnd_per_m2.edge.value, 'm⁻²', 2)} more GNDs"
    return (
        f"{text}. The ranges come from resampling {words.particles}. An effect that reaches those "
        "like points is understated."
    )


def _banded(estimate: IntervalEstimate, unit: str) -> str:
    value, ends = with_ends(estimate)
    return f"{value}{spaced(unit)} ({ends})"
