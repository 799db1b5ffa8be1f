"""The results paragraph: what was found, with its caveats, in the past tense of a paper."""

from collections.abc import Iterator, Sequence

from isokam.results.findings import Finding
from isokam.results.kinds import (
    AnalysisResults,
    BatchResults,
    OneTrend,
    Results,
    SweepResults,
    distinct_maps,
)
from isokam.results.specimen import SpecimenResults
from isokam.wording import conditions, names
from isokam.wording.caveats import caveats
from isokam.wording.findings import is_withheld, trend
from isokam.wording.notices import verdict_warnings
from isokam.wording.numbers import alike, counted, quantity
from isokam.wording.study import study_findings
from isokam.wording.words import Words, words_for


def results_paragraph(results: Results) -> str:
    """Empty for a run that tests nothing."""
    if results.kind in ("kam", "segmentation"):
        return ""
    if results.kind == "batch" and all(one.error for one in results.maps):
        return "No map could be analysed."
    words, said = words_for(results.question, results.settings), []
    if results.input.synthetic:
        is_study = results.kind == "batch"
        said.append("The study includes synthetic maps." if is_study else "The data are synthetic.")
    said += _study(results, words) if results.kind == "batch" else _one_run(results, words)
    doubts = caveats(verdict_warnings(results), words.particles)
    return " ".join([*map(names.capitalised, said), *doubts])


def _one_run(results: OneTrend | SweepResults, words: Words) -> Iterator[str]:
    if results.kind == "test":
        total = counted(sum(group.n for group in results.trend.groups), "observation")
        yield from _told(results.verdict.findings, f"Over {total}")
        return
    yield _map(results.specimen, words)
    yield from _told(results.verdict.findings, _grids(results, words))
    yield "These results are from one map."


def _told(findings: Sequence[Finding], where: str) -> Iterator[str]:
    """Give each finding's sentences. That of a tested trend begins with ``where``."""
    for finding in findings:
        if finding.kind == trend.KIND and finding.p_value is not None:
            yield f"{where}, {finding.sentences.paragraph}"
        elif finding.sentences.paragraph:
            yield finding.sentences.paragraph


def _grids(results: AnalysisResults | SweepResults, words: Words) -> str:
    held = _carbides_held(results, words)
    if results.kind == "sweep":
        holding = f" (with {held} in the squares analysed)" if held else ""
        return f"Over {counted(len(results.sizes), 'grid size')}{holding}"
    grid = names.grid_name(results.grid)
    if results.sizes_tried:
        holding = f" (with {held} in the squares analysed at {grid})" if held else ""
        return f"Over {counted(len(results.sizes_tried), 'grid size')}{holding}"
    holding = f", holding {held}" if held else ""
    return f"On a grid of {grid} ({counted(results.grid.analysed, 'square')} analysed{holding})"


def _map(specimen: SpecimenResults, words: Words) -> str:
    kam = f"a mean KAM of {quantity(specimen.map.kam_mean_deg or 0, '°')}"
    if specimen.kam_matrix_mean_deg is not None:
        kam = f"a mean KAM of {quantity(specimen.kam_matrix_mean_deg, '°')} in the matrix"
    if not specimen.carbides.count:
        return f"The map had {kam}."
    found = counted(specimen.carbides.count, words.particle)
    return f"The map had {found} ({names.area_covered(specimen.carbides, digits=2)}), and {kam}."


def _carbides_held(results: AnalysisResults | SweepResults, words: Words) -> str:
    """Say how many lay in analysed squares, as in "6 of the 22 carbides"; empty if not known."""
    grids = [results.grid] if results.kind == "analysis" else [one.grid for one in results.sizes]
    held = [grid.carbides_analysed for grid in grids if grid.carbides_analysed is not None]
    if not held:
        return ""
    total = results.specimen.carbides.count or 0
    if min(held) == total:
        return f"all {counted(total, words.particle)}"
    span = f"{min(held):,}" if min(held) == max(held) else f"{min(held):,} to {max(held):,}"
    return f"{span} of the {counted(total, words.particle)}"


def _study(results: BatchResults, words: Words) -> Iterator[str]:
    if results.conditions:
        yield from conditions.result(results.conditions, words)
    yield from study_findings(results, words)
    maps = [one for one in distinct_maps(results) if not is_withheld(one.findings)]
    if (p := results.comparison.p_value) is not None:
        slopes = [slope.value for one in maps if (slope := one.slopes[1] or one.slopes[0])]
        basis = "With grain boundaries accounted for"
        if not any(one.slopes[1] for one in maps):
            basis = "As measured"
        elif not all(one.slopes[1] for one in maps if one.slopes[0]):
            basis += " where they could be"
        low, high = alike([min(slopes), max(slopes)], words.unit)
        yield (
            f"{basis}, the change per {words.singular} ranged from {low} to {high}, and "
            f"{'differed' if words.found(p) else 'did not differ'} significantly between the maps "
            f"(Cochran's Q test, {words.computed_p(p)})."
        )
    for one in results.specimens:
        whose = f" of “{one.name}”" if len(one.maps) < len(distinct_maps(results)) else ""
        yield from _told(one.verdict.findings, f"Over the {len(one.maps)} maps{whose} together")
