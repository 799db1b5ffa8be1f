"""What the other findings together say about cause, and what they leave open."""

from collections.abc import Iterator, Sequence
from typing import Final

from isokam.results.findings import Finding, Sentences, State, finding_of
from isokam.results.near import NearCarbides
from isokam.spatial.near.rotation import ENOUGH_CARBIDES
from isokam.wording.findings import kam, trend
from isokam.wording.names import capitalised
from isokam.wording.near import TOO_COARSE
from isokam.wording.numbers import counted
from isokam.wording.words import Words

KIND: Final = "cause"


def findings(
    words: Words, near: NearCarbides, earlier: Sequence[Finding], rotation: Sequence[Finding]
) -> Iterator[Finding]:
    """``rotation`` are those of the ``earlier`` findings that can confirm an effect."""
    on_grid = finding_of(earlier, trend.KIND)
    if not words.counts_particles:
        yield Finding(kind=KIND, state="not_tested", sentences=_without_particles(words, on_grid))
    elif any(finding.is_found for finding in rotation):
        yield Finding(kind=KIND, state="found", sentences=_confirmed(words, on_grid.is_found))
    else:
        state: State = "not_found" if near.is_tested else "not_tested"
        is_explained = any(finding.sentences.headline for finding in rotation)
        sentences = _not_confirmed(words, earlier, near.is_tested, is_explained)
        yield Finding(kind=KIND, state=state, sentences=sentences)
        yield from _low_power(words, near)


def _without_particles(words: Words, on_grid: Finding) -> Sentences:
    if on_grid.is_found:
        return Sentences(
            paragraph="This is an association and does not show cause.",
            cannot=(f"{words.factor} causes the {words.rise}: something else may drive both",),
        )
    if on_grid.state == "not_tested":
        return Sentences(cannot=(f"there is no {words.rise}: that was not tested",))
    return Sentences(
        paragraph="A small effect cannot be excluded.",
        cannot=(f"there is no {words.rise}: a small one can be missed",),
    )


def _confirmed(words: Words, has_trend: bool) -> Sentences:
    particles = words.particles
    cannot = f"{words.trend}: the evidence is the rotation around them alone"
    if has_trend:
        cannot = f"the {particles} cause all of the {words.rise} in {words.response}"
    return Sentences(
        paragraph=(
            f"The rotation indicates that the {particles} deformed the matrix; it does not show "
            "how much of the KAM they caused."
        ),
        can=f"the {particles} have rotated the lattice around them",
        cannot=(cannot,),
    )


def _not_confirmed(
    words: Words, earlier: Sequence[Finding], is_tested: bool, is_explained: bool
) -> Sentences:
    """A rotation that confirms nothing ``is_explained`` if the headline has its own word on it."""
    particles, level = words.particles, "high" if words.rise == "rise" else "low"
    on_grid, adjusted = finding_of(earlier, trend.KIND), finding_of(earlier, trend.BOUNDARIES)
    is_higher = finding_of(earlier, kam.KIND).is_found
    has_run = is_tested or on_grid.state != "not_tested"
    missed = "a small one can be missed" if has_run else "that was not tested"

    headline, merely_sit = [], ""
    # Otherwise the headline has named a graver doubt.
    if on_grid.is_found and adjusted.state != "not_found" and not is_higher:
        merely_sit = f"{particles} may merely sit where KAM is {level}"
        headline.append(f"{capitalised(merely_sit)}.")
    if is_tested and not (is_higher or is_explained):
        headline.append(f"No effect was detected next to {particles}.")
    if not (on_grid.is_found or is_higher):
        return Sentences(
            headline=" ".join(headline),
            paragraph="A small effect cannot be excluded." if has_run else "",
            cannot=(f"the {particles} have no effect: {missed}",),
        )
    effect = f"cause the {words.rise}" if on_grid.is_found else "raise KAM"
    why = f"they may merely sit where KAM is {level}"
    if on_grid.is_found and not adjusted.is_found and level == "high":
        why += ", as at grain boundaries"
    if is_higher:
        why += ", and indexing is less precise beside them"
    elsewhere = f"the {particles} may lie where KAM was {level} for other reasons"
    return Sentences(
        headline=" ".join(headline),
        paragraph=f"This is an association and does not show cause, since {elsewhere}.",
        cannot=(f"the {particles} {effect}: {why}", f"they have no effect: {missed}"),
        study_headline=merely_sit,
        study_paragraph=merely_sit and elsewhere,
    )


def _low_power(words: Words, near: NearCarbides) -> Iterator[Finding]:
    """Give a finding if the tests of rotation could not run, or had few carbides."""
    tests, carbides = f"the tests next to {words.particles}", near.rotation_pattern.carbides
    if near.reason == TOO_COARSE:
        doubt = "coarse_orientations"
        present = in_study = f"the orientations are too coarse for {tests}"
        past = in_study_past = f"the orientations were too coarse for {tests}"
    elif carbides is None:
        doubt = "cannot_run"
        present, in_study = f"{tests} cannot run here", f"{tests} cannot run"
        past = in_study_past = f"the rotation around the {words.particles} could not be tested"
    elif carbides < ENOUGH_CARBIDES:
        doubt, few = "few_carbides", f"with only {counted(carbides, words.particle)}"
        present, in_study = f"{few}, the tests next to them are weak", f"{tests} are weak"
        past = f"{few}, the tests next to them had little power"
        in_study_past = f"there were too few {words.particles} for those tests to have much power"
    else:
        return
    sentences = Sentences(
        headline=f"{capitalised(present)}.",
        paragraph=f"{capitalised(past)}.",
        study_headline=in_study,
        study_paragraph=in_study_past,
    )
    yield Finding(kind="low_power", state="found", doubt=doubt, sentences=sentences)
