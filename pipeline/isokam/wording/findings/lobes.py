"""The lattice is rotated around the carbides in four lobes."""

from dataclasses import replace
from typing import Final

from isokam.results.answers import answers_of
from isokam.results.findings import Finding, KeyNumber, Sentences, state_of
from isokam.results.near import NearCarbides
from isokam.spatial.effect import IntervalEstimate
from isokam.spatial.near.lobes import RotationPattern
from isokam.spatial.near.moved import MOVE_RADII
from isokam.support.notes import as_note
from isokam.wording.numbers import counted, quantity
from isokam.wording.words import Words

KIND: Final = "lobes"
TITLE: Final = "four lobes"


def finding(words: Words, near: NearCarbides) -> Finding:
    """Say what the test for lobes gave, or why it did not run."""
    pattern = near.rotation_pattern
    if pattern.p_value is None:
        answer = as_note(near.reason or "").reworded(f"Not tested. {near.reason}")
        sentences = Sentences(answers=answers_of((_question(words), answer)))
        return Finding(kind=KIND, state="not_tested", sentences=sentences)
    ends_deg = pattern.amplitude_low_deg, pattern.amplitude_high_deg
    at_edge_deg = IntervalEstimate(pattern.amplitude_deg or 0, *ends_deg)
    doubt = None
    if pattern.significant:
        sentences = _found(words, pattern, at_edge_deg)
    elif pattern.on_bands:
        doubt, sentences = "bands", _on_bands(words)
    else:
        doubt, sentences = "one_sided" if pattern.one_sided else None, _not_found(words, pattern)
    return Finding(
        kind=KIND,
        state=state_of(pattern.significant),
        p_value=pattern.p_value,
        estimate=at_edge_deg,
        doubt=doubt,
        sentences=replace(sentences, method=_method(words, pattern)),
    )


def _question(words: Words) -> str:
    return f"Is the lattice around {words.particles} rotated in four lobes?"


def _label(words: Words) -> str:
    return f"Lattice rotation around {words.particles}"


def _found(words: Words, pattern: RotationPattern, at_edge_deg: IntervalEstimate) -> Sentences:
    particles, p = words.particles, words.rotation_p(pattern.p_value)
    value, interval = words.with_interval(at_edge_deg, "°")
    present = (
        f"effect of the {particles} on the lattice is confirmed: it is rotated around them in four "
        "lobes, as by plastic flow"
    )
    past = (
        f"the crystal lattice around the {particles} was rotated in the four lobes typical of "
        "plastic flow past hard particles"
    )
    answer = (
        f"Yes: {p}, within {words.rotation_limit}. Plastic flow around hard particles does that. "
        f"Over {counted(pattern.carbides or 0, words.particle)}, the fitted rotation at their edge "
        f"is {value} ({interval})."
    )
    if pattern.axis_deg is not None:
        answer += (
            f" The strain lay {round(pattern.axis_deg) % 90}° clockwise from the map's horizontal, "
            "or at right angles to that."
        )
    return Sentences(
        headline=f"An {present}.",
        paragraph=f"{past.replace('the', 'The', 1)} ({p}), by {value} at their edge ({interval}).",
        study_headline=f"an {present}",
        study_paragraph=past,
        number=KeyNumber(_label(words), p, f"significant; {value} at their edge, {interval}"),
        answers=answers_of((_question(words), answer)),
    )


def _on_bands(words: Words) -> Sentences:
    particles = words.particles
    present = f"the rotation around the {particles} is like that of deformation bands"
    past = present.replace(" is ", " was ")
    answer = (
        "Not by them. There is a rotation, but it goes on further off or turns one way only, as "
        f"where {particles} lie on deformation bands. Look for those in the orientation map."
    )
    return Sentences(
        headline=f"{present.replace('the', 'The', 1)}, and confirms nothing.",
        paragraph=f"{past.replace('the', 'The', 1)}, and was not taken for their effect.",
        study_headline=f"{present}, and confirms nothing",
        study_paragraph=f"{past}, and was not taken for their effect",
        number=KeyNumber(_label(words), "Not confirmed", "deformation bands can account for it"),
        answers=answers_of((_question(words), answer)),
    )


def _not_found(words: Words, pattern: RotationPattern) -> Sentences:
    p = words.rotation_p(pattern.p_value)
    most = quantity(pattern.amplitude_high_deg or 0, "°", 2)
    detail, quoted = "not significant", p
    if words.found(pattern.p_value):
        detail += f" (its limit is {words.rotation_alpha:g})"
        quoted += f", against a significance level of {words.rotation_alpha:g} for this test"
    if pattern.one_sided:
        detail += "; not on every side of them"
        answer = (
            f"Not on every side of them: {p}, above {words.rotation_limit}. The lobes may be too "
            "weak, or come from the shadow of surface relief, or the mask may be out of place."
        )
    else:
        detail += f"; upper confidence limit {most} at their edge"
        quoted += f"; upper confidence limit {most} at their edge"
        answer = (
            f"That is not shown: {p}, above {words.rotation_limit}. Over "
            f"{counted(pattern.carbides or 0, words.particle)}, lobes of more than {most} at their "
            "edge are unlikely. A section across the load has none, and neither has strain from "
            "cooling."
        )
    return Sentences(
        paragraph=(
            f"The crystal lattice showed no significant lobes of rotation around the "
            f"{words.particles} ({quoted})."
        ),
        number=KeyNumber(_label(words), p, detail),
        answers=answers_of((_question(words), answer)),
    )


def _method(words: Words, pattern: RotationPattern) -> str:
    method = (
        f"The lattice rotation about the surface normal around each {words.particle} of radius a "
        f"was tested for four lobes, (a/r)² sin 2θ, by a score test with the {words.particles} "
        "grouped by grain, at half the significance level."
    )
    if pattern.band_signs and (pattern.significant or pattern.on_bands):
        method += (
            " To exclude deformation bands, the lobes had to show on every side, turn both ways, "
            f"and fade when the {words.particles}' positions were moved by {MOVE_RADII} radii."
        )
    return method
