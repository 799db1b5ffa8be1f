"""KAM next to the carbides. It is a measurement, which includes indexing noise, and no test."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Final

from isokam.results.answers import answers_of
from isokam.results.findings import Finding, KeyNumber, Sentences, state_of
from isokam.results.near import NearCarbides
from isokam.spatial.effect import IntervalEstimate
from isokam.spatial.near.excess import ExcessProfile
from isokam.spatial.near.kam_means import KamMeans
from isokam.wording.numbers import quantity
from isokam.wording.words import Words

KIND: Final = "kam_higher"
_NO_KAM_DEG = 1e-3


def findings(words: Words, near: NearCarbides, is_confirmed: bool) -> Iterator[Finding]:
    """Quote the excess at the edge for a confirmed effect, and else the plain means."""
    if near.kam:
        yield _means(words, near.kam, is_quoted=not is_confirmed)
    if near.profile:
        yield _excess(words, near.profile, is_quoted=is_confirmed)


def _means(words: Words, kam: KamMeans, is_quoted: bool) -> Finding:
    particles = words.particles
    near, within = quantity(kam.near_deg, "°"), quantity(kam.within_um, "µm", 2)
    far = f"{quantity(kam.far_deg, '°')} beyond {quantity(kam.beyond_um, 'µm', 2)}"
    walls = f"mostly in low-angle walls: either the walls or the {particles} may have come first"
    answer = f"As measured, it is {near} within {within} of them, and {far}."
    if kam.in_walls:
        answer = f"Yes. {answer} The excess lies {walls}."
    elif kam.higher:
        answer = f"Yes. {answer} That includes indexing noise, and any KAM that was there anyway."
    sentences = Sentences(answers=answers_of((f"Is KAM higher next to {particles}?", answer)))
    if kam.higher and is_quoted:
        noise = "but indexing noise, or sites with high KAM anyway, could account for that"
        doubt = walls if kam.in_walls else noise
        higher = f"higher next to {particles} than further off"
        sentences = replace(
            sentences,
            headline=f"KAM is {_times_as_high(kam, particles) or higher}, {doubt}.",
            paragraph=f"Mean KAM was {near} within {within} of them, against {far}, {doubt}.",
            can=f"the measured KAM is higher next to the {particles}",
            study_headline=f"KAM is {higher}, {doubt}",
            study_paragraph=f"KAM was {higher}, {doubt}",
            number=KeyNumber(
                f"Mean KAM within {within} of them",
                near,
                f"against {far}; not tested, and includes noise",
            ),
        )
    return Finding(
        kind=KIND,
        state=state_of(kam.higher),
        estimate=IntervalEstimate(kam.near_deg - kam.far_deg, None, None),
        doubt="walls" if kam.in_walls else "noise",
        sentences=sentences,
    )


def _times_as_high(kam: KamMeans, particles: str) -> str:
    if kam.far_deg < _NO_KAM_DEG:
        return ""
    ratio = kam.near_deg / kam.far_deg
    return f"{ratio:.{2 if ratio < 1.5 else 1}f} times as high next to {particles} as further off"


def _excess(words: Words, profile: ExcessProfile, is_quoted: bool) -> Finding:
    edge_deg = profile.estimates_deg[0]
    value, interval = words.with_interval(edge_deg, "°")
    amount = f"{value} ({interval})" if interval else value
    reference = f"the same grain more than {quantity(profile.reference_um, 'µm', 2)} away"
    reach = profile.reach_um and quantity(profile.reach_um, "µm", 2)
    answer = f"At their edge, KAM differs by {amount} from that of {reference}."
    if reach:
        answer += f" A fifth of this excess is left at {reach}."
    sentences = Sentences(answers=answers_of(("By how much, and how far?", answer)))
    is_clear = None if edge_deg.low is None else edge_deg.low > 0
    if is_quoted and is_clear:
        fifth = f", and a fifth of that excess was left at {reach}" if reach else ""
        sentences = replace(
            sentences,
            paragraph=(
                f"At their edge, KAM was {amount} above that of {reference}{fifth}; this includes "
                "indexing noise."
            ),
            method=(
                "The excess KAM was measured between points of one grain at a like distance from "
                "its boundary, with a jackknife interval over grains."
            ),
            number=KeyNumber("Excess KAM at their edge", value, f"over {reference}; {interval}"),
        )
    return Finding(
        kind="excess_kam",
        state=state_of(is_clear),
        estimate=edge_deg,
        doubt="noise",
        sentences=sentences,
    )
