"""The few numbers that go with a headline."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from isokam.results.findings import KeyNumber
from isokam.wording import names
from isokam.wording.findings import is_confirmed, rotation_findings
from isokam.wording.numbers import counted
from isokam.wording.words import Words, words_for

if TYPE_CHECKING:
    from isokam.results.kinds import OneTrend, Results, SweepResults

_BOXES = 4


def key_numbers(results: Results) -> list[KeyNumber]:
    """Those of the findings, and what was counted if there is room."""
    if results.kind not in ("analysis", "sweep", "test"):
        return []
    findings = list(results.verdict.findings)
    if is_confirmed(findings):  # the test that shows the effect must not be crowded out
        silent = [finding for finding in rotation_findings(findings) if not finding.is_found]
        findings = [finding for finding in findings if finding not in silent]
    numbers = [finding.sentences.number for finding in findings if finding.sentences.number]
    return [*numbers, *_counts(results, words_for(results.question, results.settings))][:_BOXES]


def _counts(results: OneTrend | SweepResults, words: Words) -> Iterator[KeyNumber]:
    if results.kind == "test":
        total, levels = sum(group.n for group in results.trend.groups), len(results.trend.groups)
        yield KeyNumber("Observations", f"{total:,}", f"in {counted(levels, 'level')}")
    elif words.counts_particles:
        cover = names.area_covered(results.specimen.carbides, digits=2)
        label = names.capitalised(f"{words.particles} counted")
        count = results.specimen.carbides.count
        analysed = results.grid.carbides_analysed if results.kind == "analysis" else None
        if analysed is not None and analysed != count:
            cover += f"; {analysed:,} in the squares that were analysed"
        yield KeyNumber(label, f"{count:,}", cover)
    elif results.specimen.grains:
        yield KeyNumber("Grains", f"{results.specimen.grains.count:,}")
