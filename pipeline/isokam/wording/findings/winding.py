"""The axis of the lattice rotation winds around the carbides, as in a section across the load."""

from dataclasses import replace
from typing import Final

from isokam.results.answers import answers_of
from isokam.results.findings import Finding, KeyNumber, Sentences, state_of
from isokam.results.near import NearCarbides
from isokam.spatial.effect import IntervalEstimate
from isokam.spatial.near.winding import Winding
from isokam.wording.words import Words

KIND: Final = "winding"
TITLE: Final = "winding"


def finding(words: Words, near: NearCarbides) -> Finding:
    """Say what the test for winding gave. If it did not run, the lobes' finding says why."""
    winding = near.winding
    if winding.p_value is None:
        return Finding(kind=KIND, state="not_tested")
    if winding.significant:
        sentences = _found(words, winding)
    else:
        sentences = _one_sign(words) if winding.one_sign else _not_found(words, winding)
    method = (
        "The rotation about axes in the surface was tested for an axis that winds once around each "
        f"{words.particle}, with either sign and by more than {winding.least_share:.0%} of the "
        "rotation, at the other half of the significance level."
    )
    return Finding(
        kind=KIND,
        state=state_of(winding.significant),
        p_value=winding.p_value,
        estimate=IntervalEstimate(winding.share or 0, None, None),
        doubt="one_sign" if winding.one_sign else None,
        sentences=replace(sentences, method=method),
    )


def _question(words: Words) -> str:
    return f"Does the axis of rotation wind around {words.particles}, as across the load?"


def _found(words: Words, winding: Winding) -> Sentences:
    p = words.rotation_p(winding.p_value)
    present = (
        f"effect of the {words.particles} on the lattice is confirmed: the axis of its rotation "
        "winds around them, as by plastic flow across the section"
    )
    past = (
        f"axis of the lattice rotation wound around the {words.particles}, as is typical of "
        "plastic flow past hard particles in a section across the load"
    )
    share = f"{winding.share:.0%} of the rotation winds"
    answer = (
        f"Yes: {p}, within {words.rotation_limit}. Plastic flow around hard particles does that in "
        f"a section across the load. {share}, and only what exceeds {winding.least_share:.0%} "
        "counts."
    )
    return Sentences(
        headline=f"An {present}.",
        paragraph=f"The {past} ({p}).",
        study_headline=f"an {present}",
        study_paragraph=f"the {past}",
        number=KeyNumber(f"Winding around {words.particles}", p, f"significant; {share}"),
        answers=answers_of((_question(words), answer)),
    )


def _one_sign(words: Words) -> Sentences:
    answer = (
        f"Yes, but that confirms nothing: nearly all {words.particles} tilt the lattice with one "
        "sign, where plastic flow gives both. Polishing, strain relief at the surface or a "
        "deflected beam could do that."
    )
    tilted = f"tilted with one sign around nearly all {words.particles}"
    cause = "which may come from the surface or the measurement"
    return Sentences(
        headline=f"The lattice is {tilted}, {cause}.",
        paragraph=f"The lattice was {tilted}, {cause}.",
        study_headline=f"the lattice is {tilted}, {cause}",
        study_paragraph=f"the lattice was {tilted}, {cause}",
        answers=answers_of((_question(words), answer)),
    )


def _not_found(words: Words, winding: Winding) -> Sentences:
    p = words.rotation_p(winding.p_value)
    answer = f"That is not shown: {p}, above {words.rotation_limit}."
    if words.found(winding.p_value):
        p += f", against a significance level of {words.rotation_alpha:g} for this test"
    return Sentences(
        paragraph=(
            "The axis of rotation did not wind around them significantly, as it would in a section "
            f"across the load ({p})."
        ),
        answers=answers_of((_question(words), answer)),
    )
