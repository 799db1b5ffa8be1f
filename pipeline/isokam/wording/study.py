"""How many of a study's maps have which finding."""

from collections import Counter
from collections.abc import Iterator, Sequence

from isokam.results.findings import Finding, finding_of
from isokam.results.kinds import BatchResults, distinct_maps
from isokam.results.study import StudyMap
from isokam.spatial.near.rotation import ALPHA_SHARE
from isokam.wording.findings import cause, is_confirmed, rotation_findings, trend
from isokam.wording.numbers import counted
from isokam.wording.words import Words, words_for


def study_headline(results: BatchResults) -> str:
    """Count the findings. Maps without a trend are counted only if no map has one."""
    words, maps = words_for(results.question, results.settings), distinct_maps(results)
    if not maps:
        return "No map could be analysed."
    trends = [finding_of(one.findings, trend.KIND) for one in maps]
    said = []
    without_trend = [finding for finding in trends if finding.state == "not_found"]
    if without_trend and not any(finding.is_found for finding in trends):
        said.append(f"No evidence, on {counted(len(without_trend), 'map')}, that {words.trend}.")
    texts = [
        finding.sentences.study_headline
        for finding in _by_kind(maps)
        if (finding.kind, finding.state) != (trend.KIND, "not_found")
    ]
    said += _on_so_many(texts, maps)
    if _could_be_chance(maps, words.options.alpha):
        total = counted(len(maps), "map")
        said.append(f"Among {total}, what is found next to {words.particles} could be chance.")
    return " ".join(said)


def study_findings(results: BatchResults, words: Words) -> Iterator[str]:
    """Count the findings for the results paragraph."""
    maps = distinct_maps(results)
    yield (
        f"Each map had its own one-sided shift test at {words.options.alpha:g}, not corrected for "
        "the number of maps."
    )
    yield from _on_so_many([finding.sentences.study_paragraph for finding in _by_kind(maps)], maps)
    if _could_be_chance(maps, words.options.alpha):
        yield "Among so many maps, these findings next to them could be chance (Simes's test)."
    if any(is_confirmed(one.findings) for one in maps):
        return
    if tested := sum(finding_of(one.findings, cause.KIND).state == "not_found" for one in maps):
        yield (
            f"The lattice rotation around the {words.particles} confirmed no effect "
            f"({counted(tested, 'map')} tested)."
        )
    yield "These results do not show a cause, and a small effect cannot be excluded."


def _by_kind(maps: Sequence[StudyMap]) -> list[Finding]:
    """List the findings of all maps, kind by kind, and what was found before what was not."""
    findings = [finding for one in maps for finding in one.findings]
    fullest_first = sorted(maps, key=lambda one: -len(one.findings))
    kinds = list(dict.fromkeys(finding.kind for one in fullest_first for finding in one.findings))
    return sorted(findings, key=lambda finding: (kinds.index(finding.kind), finding.state))


def _on_so_many(texts: Sequence[str], maps: Sequence[StudyMap]) -> list[str]:
    total = counted(len(maps), "map")
    return [f"On {count} of {total}, {text}." for text, count in Counter(texts).items() if text]


def _could_be_chance(maps: Sequence[StudyMap], alpha: float) -> bool:
    """Judge the confirmed effects by Simes's rule, which lets many weak ones add up."""
    p_values = [
        min(finding.p_value or 0 for finding in found) / ALPHA_SHARE
        for one in maps
        if (found := [finding for finding in rotation_findings(one.findings) if finding.is_found])
    ]
    smallest = min((p / rank for rank, p in enumerate(sorted(p_values), 1)), default=0)
    return smallest * len(maps) > alpha
