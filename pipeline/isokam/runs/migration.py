"""Bring a saved run to today's format. No other module knows what earlier releases saved.

Every saved value keeps its key, but for ``format_version``. The migration only adds keys.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

from isokam.inference.sentences import P_TOO_SMALL
from isokam.results import codec
from isokam.results.evidence import Evidence, grid_evidence
from isokam.results.findings import Finding
from isokam.results.grids import SizeResults, TriedSize
from isokam.results.header import FORMAT_VERSION
from isokam.results.kinds import AnalysisResults, BatchResults, Results
from isokam.results.near import NearCarbides
from isokam.results.study import Combined, StudyMap
from isokam.results.trend import Tests, bears_on_verdict
from isokam.results.verdict import Verdict
from isokam.spatial.near.excess import ExcessProfile
from isokam.support.notes import Note
from isokam.wording.findings import findings_of, trend
from isokam.wording.findings.carbides import doubt_among
from isokam.wording.words import Words, words_for

_NOT_RUN = "The release that made this run did not have it."
_TOO_SMALL = "can give exact or bootstrap p-values that are too small here"
_REPEAT = "Run it again before you quote it."
_WITHOUT_TESTS = (
    "This run was made without the tests next to carbides, so a trend may only mean that carbides "
    f"sit where KAM is high. {_REPEAT}"
)
_BY_CURVATURE = (
    "This run's claim rests on the lattice curvature next to the particles, which indexing errors "
    f"give on any large map. {_REPEAT}"
)
_BANDS_UNCHECKED = (
    "This run's lobes were not checked against deformation bands, which can pass for them, and "
    f"their interval may be too narrow. {_REPEAT}"
)


def migrated(content: Any) -> Results:
    """Give the record of a parsed results.json of any known format. The content is changed."""
    is_format_1 = content["format_version"] == 1
    if is_format_1:
        _add_keys(content)
    for near in _values(content, "near_carbides"):
        _set_aside_retired(near)
    results = codec.decode(content)
    return _with_findings(results) if is_format_1 else results


def _records(content: Any) -> Iterator[Any]:
    """Go through all dicts, at any depth, but for those that hold the user's own words as keys."""
    if isinstance(content, dict):
        yield content
        content = [value for key, value in content.items() if key != "labels"]
    if isinstance(content, list):
        for part in content:
            yield from _records(part)


def _values(content: Any, key: str) -> list[Any]:
    return [record[key] for record in _records(content) if record.get(key)]


def _profiles(near: Any) -> list[Any]:
    overall = [near["profile"]] if near.get("profile") else []
    return [*overall, *near.get("by_size", ()), *near.get("by_boundary", ())]


def _set_aside_retired(near: Any) -> None:
    """Keep the curvature test and all that went with it, also in a run that was saved again."""
    for record, kind in [(near, NearCarbides), *((one, ExcessProfile) for one in _profiles(near))]:
        known = {item.name for item in fields(kind)}
        record["retired"] = {key: record[key] for key in record if key not in known}


def _add_keys(content: Any) -> None:
    """Add the keys that the records need, and that some releases of format 1 did not have."""
    content["outdated"] = [*_outdated(content)]
    _add_notes(content)
    for record in [*_records(content)]:
        if "format_version" in record:
            record["format_version"] = FORMAT_VERSION
        if "verdict" in record:
            record.setdefault("near_carbides", {"reason": _NOT_RUN})
            verdict = record["verdict"]
            verdict.setdefault("claim", "associated" if verdict["significant"] else "none")
    for near in _values(content, "near_carbides"):
        for profile in _profiles(near):
            profile["confidence_level"] = None  # its band was no confidence interval


def _outdated(content: Any) -> Iterator[str]:
    if content["kind"] not in ("analysis", "sweep", "batch"):
        return
    verdicts = [content["verdict"]] if "verdict" in content else content["maps"]
    verdicts = [*verdicts, *(one["verdict"] for one in content.get("specimens", ()))]
    verdicts = [one for one in verdicts if not one.get("error")]
    if content["factor"]["column"] == "carbides" and not all("claim" in one for one in verdicts):
        yield _WITHOUT_TESTS
    if any(one.get("claim") == "local" and not one.get("confirmed") for one in verdicts):
        yield _BY_CURVATURE
    if any(one.get("confirmed") for one in verdicts):
        yield _BANDS_UNCHECKED


def _add_notes(content: Any) -> None:
    """Give the first releases' warnings their severity, and their footnotes a place.

    Those runs have only the words of their warnings to go by.
    """
    is_shifted = content["kind"] != "test" or bool(content.get("spatial"))

    def tests_of_footnote(text: str) -> list[str]:
        head, is_caution, _ = text.partition(_TOO_SMALL)
        tests = [test.name for test in fields(Tests) if is_caution and f"({test.name})" in head]
        return [] if bears_on_verdict(tests, P_TOO_SMALL, is_shifted) else tests

    for tested in [record for record in _records(content) if "fits" in record]:
        footnotes = [{"tests": tests_of_footnote(one), "text": one} for one in tested["warnings"]]
        tested.setdefault("footnotes", [footnote for footnote in footnotes if footnote["tests"]])
    texts = {text for warnings in _values(content, "warnings") for text in warnings}
    for text in sorted(texts - {note["text"] for note in content.get("notes", ())}):
        if tests_of_footnote(text):
            code, severity = P_TOO_SMALL, "footnote"
        elif text.startswith("TRUNCATED FILE:"):
            code, severity = "truncated_file", "serious"
        elif text.startswith("CHECK THE CARBIDES:"):
            code = "misindexed_phase" if "looks misindexed" in text else "image_misplaced"
            severity = "serious"
        else:
            continue
        note = {"text": text, "code": code, "severity": severity, "options": []}
        content.setdefault("notes", []).append(note)


def _with_findings(results: Results) -> Results:
    """Work out the findings from the saved numbers. The saved headline and answers stay."""
    if results.kind in ("kam", "segmentation"):
        return results
    words = words_for(results.question, results.settings)
    if results.kind == "batch":
        maps = tuple(one if one.error else _study_map(one, words) for one in results.maps)
        specimens = tuple(_specimen(one, results, words) for one in results.specimens)
        return replace(results, maps=maps, specimens=specimens)
    if results.kind == "test":
        evidence = grid_evidence(results.near_carbides, results.trend)
    elif results.kind == "analysis":
        evidence = _of_one_grid(results, results.specimen.near_carbides, words)
        if results.sizes_tried:
            evidence = _over_sizes(evidence, results.by_size or (), len(results.sizes_tried))
    else:
        evidence = Evidence(near=results.specimen.near_carbides)
        evidence = _over_sizes(evidence, results.sizes, len(results.sizes))
        results = replace(results, sizes=tuple(_size(one, words) for one in results.sizes))
    return replace(results, verdict=_completed(results.verdict, evidence, results.warnings, words))


def _size(size: SizeResults, words: Words) -> SizeResults:
    evidence = _of_one_grid(size, size.near_carbides, words)
    return replace(size, verdict=_completed(size.verdict, evidence, size.warnings, words))


def _of_one_grid(run: AnalysisResults | SizeResults, near: NearCarbides, words: Words) -> Evidence:
    ring = run.ring_check
    evidence = grid_evidence(near, run.trend, run.boundary_adjusted, ring)
    return evidence.with_ring(ring.p_values, words.options.alpha) if ring else evidence


def _over_sizes(
    evidence: Evidence, sizes: Sequence[SizeResults | TriedSize], count: int
) -> Evidence:
    """Some releases saved the ``count`` of sizes that were tried, but nothing else of them."""
    evidence = evidence.with_slopes_of(sizes) if sizes else evidence
    p_by_size = tuple(map(_p_values, sizes))
    return replace(evidence, sizes=count, p_by_size=p_by_size, p_order=None, p_without_ring=None)


def _p_values(size: SizeResults | TriedSize) -> tuple[float | None, ...]:
    """Give one size's p-value as measured, and as adjusted if it has one."""
    if isinstance(size, SizeResults):
        plain, adjusted = size.verdict.p_value, size.verdict.p_boundary_adjusted
    else:
        checks = size.unadjusted, size.boundary_adjusted
        plain, adjusted = (check.p_shift if check else None for check in checks)
    return (plain,) if adjusted is None else (plain, adjusted)


def _completed(
    verdict: Verdict, evidence: Evidence, warnings: Iterable[Note], words: Words
) -> Verdict:
    """Add the findings to a saved verdict, whose own p-values count."""
    evidence = replace(
        evidence,
        p=verdict.p_value,
        p_adjusted=verdict.p_boundary_adjusted,
        p_without_ring=verdict.p_without_ring or evidence.p_without_ring,
        carbides_doubt=doubt_among(warnings),
    )
    if evidence.p_order is not None:
        return replace(verdict, findings=_findings(evidence, words))
    # Over several sizes, the outcome of the order's test was saved without its p-value.
    stand_in = replace(evidence, p_order=0.0 if verdict.order_contradicted else None)
    kept = (one for one in _findings(stand_in, words) if one.kind != trend.ORDER)
    return replace(verdict, findings=tuple(kept))


def _study_map(one: StudyMap, words: Words) -> StudyMap:
    evidence = Evidence(
        near=one.near_carbides or NearCarbides(),
        p=one.p_shift,
        p_adjusted=one.p_shift_boundary_adjusted,
        p_order=one.order_p_shift,
        p_without_ring=one.p_without_ring,
        carbides_doubt=doubt_among(one.warnings),
    )
    return replace(one, findings=_findings(_with_slopes(evidence, one), words))


def _specimen(one: Combined, study: BatchResults, words: Words) -> Combined:
    members = [member for member in study.maps if member.name in one.maps]
    warnings = [note for member in members for note in member.warnings]
    p_order = one.unadjusted.order_p_shift if one.unadjusted else None
    evidence = Evidence(near=one.near_carbides, p_order=p_order, maps=len(one.maps))
    return replace(
        one, verdict=_completed(one.verdict, _with_slopes(evidence, one), warnings, words)
    )


def _with_slopes(evidence: Evidence, one: StudyMap | Combined) -> Evidence:
    plain, adjusted = ((slope,) if slope else () for slope in one.slopes)
    return replace(evidence, slopes=plain, adjusted_slopes=adjusted)


def _findings(evidence: Evidence, words: Words) -> tuple[Finding, ...]:
    near = replace(evidence.near, reason=evidence.near.reason or _NOT_RUN)
    return findings_of(words, replace(evidence, near=near))
