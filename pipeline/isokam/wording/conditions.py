"""The comparison of a study's conditions, in words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from isokam.inference.conditions import RESAMPLES
from isokam.support.notes import Note, Notes, warning
from isokam.wording.names import capitalised
from isokam.wording.numbers import alike, counted, p_equals

if TYPE_CHECKING:
    from isokam.results.conditions import Conditions, Effect
    from isokam.results.specimen import Question
    from isokam.wording.words import Words

_TESTS = {
    "e_bar": "the order-restricted test for equal variances (Ē², exact)",
    "lrt_unknown": "that for unknown variances (parametric bootstrap)",
    "chi_bar": "the order-restricted test for known variances (χ̄², exact)",
    "anova": "the analysis of variance",
    "welch": "Welch's test",
    "cochran": "Cochran's Q test",
}
_SPREADS = {
    "specimens": "the standard deviation among specimens",
    "maps": "the standard deviation among the maps of one specimen",
    "none": "the standard error within the maps of one specimen",
}


def measure_names(conditions: Conditions, question: Question) -> dict[str, tuple[str, str]]:
    """For each measure that some condition has, its name on an axis or a column, and its unit."""
    response, factor = question.response, question.factor
    every = {
        "edge_excess_deg": (f"Excess KAM at the {question.particle}s' edge", "°"),
        "slope": (f"Change in {response.name} per {factor.singular}", response.unit),
        "kam_mean_deg": ("Mean KAM of the matrix", "°"),
        "count_per_um2": (f"{capitalised(factor.singular)} density", "µm⁻²"),
    }
    means = [group.mean for group in conditions.groups]
    return {
        key: name for key, name in every.items() if any(getattr(m, key) is not None for m in means)
    }


def spread_name(conditions: Conditions) -> str:
    return _SPREADS[conditions.replicates]


def p_of(conditions: Conditions, alpha: float) -> str:
    is_drawn = conditions.p_value == conditions.p_by_test.get("lrt_unknown")
    return p_equals(conditions.p_value, alpha, RESAMPLES if is_drawn else None)


def answer(conditions: Conditions, words: Words) -> str:
    groups, column = conditions.groups, f"“{conditions.column}”"
    effect = _subject(conditions, words)
    if conditions.doubt:
        return f"There is no verdict on {column}, since {_doubt(conditions, words)}."
    if conditions.p_value is None:
        why = f"fewer than two of them have {_effect(conditions.tested, words)}"
        why = why if len(groups) < 2 else "their values have no scatter to judge by"
        return f"The conditions of {column} cannot be compared: {why}."
    is_broken = words.found(conditions.p_order)
    finding = f"{words.rise}s with {column}" if conditions.ordered else f"differs with {column}"
    p = p_of(conditions, words.options.alpha)
    if not conditions.significant:
        said = f"No evidence that {effect} {finding} ({p})."
        said += " It changes, but not in that direction." * bool(is_broken)
    elif is_broken:
        said = (
            f"{capitalised(effect)} changes with {column} ({p}), but without a steady {words.rise}."
        )
    else:
        said = f"{capitalised(effect)} {finding} ({p})."
    return f"{said} It is {_ends(conditions, words)}. {scope(conditions)}"


def result(conditions: Conditions, words: Words) -> list[str]:
    """The `answer` as a paper would give it."""
    if conditions.doubt:
        why = _doubt(conditions, words)
        return [f"No conclusion was drawn on “{conditions.column}”, since {why}."]
    if conditions.p_value is None:
        return [f"The conditions of “{conditions.column}” could not be compared."]
    column, p = f"“{conditions.column}”", p_of(conditions, words.options.alpha)
    unsteady = words.found(conditions.p_order)
    finding = words.outcome(conditions.significant, unsteady, column, p, ordered=conditions.ordered)
    said = [f"{_subject(conditions, words)} {finding}.", f"It was {_ends(conditions, words)}."]
    said.append(scope(conditions))
    if conditions.significant and conditions.tested == "edge_excess_deg":
        said.append("The excess includes indexing noise, which may also differ between conditions.")
    return said


def scope(conditions: Conditions) -> str:
    specimens = counted(sum(group.specimens for group in conditions.groups), "specimen")
    if conditions.replicates == "specimens":
        return f"This rests on {specimens} in {len(conditions.groups)} conditions."
    return (
        f"With one specimen for each condition, the answer is about these {specimens} only: two "
        "specimens of one condition could differ as much."
    )


def method(conditions: Conditions, words: Words) -> list[str]:
    if conditions.p_value is None or conditions.doubt:
        return []
    labels = ", ".join(group.label for group in conditions.groups)
    asked = f"a {words.rise} along" if conditions.ordered else "a difference between"
    tests = " and ".join(_TESTS[name] for name in conditions.p_by_test)
    larger = "; the larger p-value was taken" * (len(conditions.p_by_test) > 1)
    units = {
        "specimens": "Each specimen was one replicate, with the mean of its maps.",
        "maps": "Each condition had one specimen, whose maps were the replicates.",
        "none": "Each condition had one specimen, with a standard error from within its maps.",
    }
    return [
        f"{capitalised(_effect(conditions.tested, words))} was tested for {asked} the conditions "
        f"of “{conditions.column}” ({labels}) by {tests}{larger}.",
        units[conditions.replicates],
    ]


def lacks_effect(maps: Sequence[str], tested: Effect, words: Words) -> Note:
    return warning(
        "maps_without_effect",
        f"Not compared, since {_effect(tested, words)} could not be measured: {', '.join(maps)}.",
    )


def add_notes(
    notes: Notes, conditions: Conditions, words: Words, unnamed: int, is_shared: bool
) -> None:
    """So many maps are ``unnamed``: they name no specimen. A name ``is_shared`` by conditions."""
    if unnamed:
        notes.warn(
            "no_specimen",
            f"No specimen is named for {counted(unnamed, 'map')}. Within each condition, these "
            "were taken for one specimen: name the specimens in a column “specimen”.",
        )
    if is_shared:
        notes.assume(
            "A specimen's name in several conditions was taken for several specimens. If it is "
            "one, mapped again, the test makes no use of that, and errs on the side of caution."
        )
    if conditions.tested == "slope" and words.counts_particles and conditions.groups:
        notes.assume(
            f"Not every specimen has {_effect('edge_excess_deg', words)}, so "
            f"{_effect('slope', words)} was compared instead."
        )
    single = [group.label for group in conditions.groups if group.specimens == 1]
    if single and conditions.replicates == "specimens":
        notes.warn(
            "single_specimen",
            f"“{conditions.column}” has only one specimen at {', '.join(single)}. The test takes "
            "its scatter to be that of the other conditions, and gives too small a p-value if it "
            "is larger.",
        )


def _doubt(conditions: Conditions, words: Words) -> str:
    if conditions.doubt == "carbides":
        return f"the {words.particles} of some maps may be misindexed or misplaced"
    return "the maps were not all measured alike"


def _subject(conditions: Conditions, words: Words) -> str:
    effect = _effect(conditions.tested, words)
    if conditions.tested != "slope":
        return effect
    basis = "with grain boundaries accounted for" if conditions.slope_is_adjusted else "as measured"
    return f"{effect}, {basis},"


def _effect(tested: Effect, words: Words) -> str:
    if tested == "slope":
        return f"the change in {words.response} for each {words.singular}"
    return f"the excess KAM at the {words.particles}' edge"


def _ends(conditions: Conditions, words: Words) -> str:
    """The first and the last condition, or else the lowest and the highest."""
    found = [(getattr(group.mean, conditions.tested), group.label) for group in conditions.groups]
    means, labels = zip(*(found if conditions.ordered else sorted(found)), strict=True)
    first, last = alike([means[0], means[-1]], words.unit if conditions.tested == "slope" else "°")
    return f"{first} for “{labels[0]}” and {last} for “{labels[-1]}”"
