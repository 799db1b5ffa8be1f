"""What the terminal says of a run."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from typing import TYPE_CHECKING

from isokam.wording.about import map_lines
from isokam.wording.names import TESTS, area_covered, capitalised, particle
from isokam.wording.numbers import counted, p_text, quantity
from isokam.wording.region import region_in_brief, region_sentences

if TYPE_CHECKING:
    from isokam.results.grids import SizeResults
    from isokam.results.kinds import BatchResults, OneTrend, Results, Tested
    from isokam.results.verdict import Verdict


_SCREEN_ROWS, _SCREEN_COLUMNS = 23, 78


def summary(results: Results, rows_taken: int, *, verbose: bool) -> list[str]:
    """The verdict, and the assumptions if one screen has room. None of it needs a bootstrap."""
    assumed = [f"Assumed: {text}" for text in results.assumptions]
    if results.kind in ("kam", "segmentation"):
        return [*_input(results), *assumed]
    if verbose:
        return [*_verdict(results), *_input(results), *assumed]
    lines = [*_verdict(results), _input_in_brief(results)]
    more = "Add --verbose for the full verdict and tables."

    def has_room(wanted: list[str]) -> bool:
        return rows_taken + screen_rows([*lines, *wanted, more]) <= _SCREEN_ROWS

    if has_room(assumed):
        lines += assumed
    elif assumed:
        more = f"The report lists {counted(len(assumed), 'assumption')}. {more}"
    if results.kind == "batch" and has_room(study := [*_study(results), ""]):
        lines += study
    return [*lines, more]


def screen_rows(lines: Iterable[str]) -> int:
    return sum(
        len(textwrap.wrap(line, _SCREEN_COLUMNS, subsequent_indent="    ")) or 1 for line in lines
    )


def _verdict(results: Tested) -> Iterator[str]:
    from isokam.wording.claims import claims
    from isokam.wording.key_numbers import key_numbers
    from isokam.wording.study import study_headline

    if results.kind == "batch" and results.conditions:
        yield from (f"Verdict: {results.conditions.text}", f"  {study_headline(results)}")
    elif results.kind == "batch":
        yield from (f"Verdict: {study_headline(results)}", f"  {results.comparison.text}")
        yield from (f"Combined, {one.name}: {one.verdict.headline}" for one in results.specimens)
    else:
        yield f"Verdict: {results.verdict.headline}"
        for number in key_numbers(results):
            detail = f" ({number.detail})" if number.detail else ""
            yield f"  {number.label}: {number.value}{detail}"
        yield from (f"  {start} {rest}" for start, rest in claims(results))
    yield ""


def _name(results: Results) -> str:
    return results.input.name + (" (SYNTHETIC)" if results.input.synthetic else "")


def _input_in_brief(results: Tested) -> str:
    facts = []
    if results.kind in ("analysis", "sweep"):
        about, found = results.specimen.map, results.specimen.carbides
        step = "" if about.step_um is None else f" at {about.step_um:.6g} µm"
        facts.append(f"{about.rows} x {about.cols} points{step}")
        facts += region_in_brief(results.region)
        if found.count:
            facts.append(f"{counted(found.count, particle(results))} from {found.source}")
    if results.kind == "analysis":
        facts.append(f"grid {results.grid.rows}x{results.grid.cols}")
    return f"Input: {', '.join([_name(results), *facts])}"


def _input(results: Results) -> Iterator[str]:
    yield _name(results)
    if about := getattr(results, "map", None):
        yield from map_lines(about)
    yield from region_sentences(results.region)
    if about and results.kind != "segmentation" and about.kam_points:
        yield f"KAM: mean {about.kam_mean_deg:.4f}° over {about.kam_points} points"
        yield f"  {about.kam_definition}"
    if (found := getattr(results, "carbides", None)) and found.count:
        called, specks = capitalised(particle(results)), counted(found.dropped_small, "speck")
        yield f"{called}s: {found.count:,} from {found.source} ({specks} not counted)"
        yield f"  They cover {area_covered(found)}."
    if results.kind == "analysis":
        grid = results.grid
        used = f"{grid.analysed:,} of {grid.squares:,} squares analysed"
        if grid.carbides_analysed is not None:
            used += f", holding {counted(grid.carbides_analysed, particle(results))}"
        yield f"Grid: {grid.rows}x{grid.cols}, {used}"


def details(results: Results) -> Iterator[str]:
    """The tables and the verdict in full."""
    if results.kind == "batch":
        yield from _study(results)
        for specimen in results.specimens:
            yield from ("", f"Combined, {specimen.name}:", *_answers(specimen.verdict))
    elif results.kind not in ("kam", "segmentation"):
        if results.kind == "sweep":
            yield from _sizes(results.sizes) if results.sizes else ()
        elif results.trend.is_tested:
            yield from _groups_and_tests(results)
        yield from ("", *_answers(results.verdict))


def _groups_and_tests(results: OneTrend) -> Iterator[str]:
    trend, groups = results.trend, results.trend.groups
    fitted = trend.fits.unknown.means or [None] * len(groups)
    yield from _table(
        ["level", "n", "mean", "variance", "isotonic fit"],
        [
            [group.level, str(group.n), *map(_number, (group.mean, group.variance, fit))]
            for group, fit in zip(groups, fitted, strict=True)
        ],
    )
    rows = []
    for name, names in TESTS.items():
        test = trend.tests[name]
        p_values = test.p_exact, test.p_parametric, test.p_nonparametric, test.p_shift
        trials = None, trend.n_resamples, trend.n_resamples, trend.trials
        shown = map(p_text, p_values, repeat(results.verdict.alpha), trials)
        rows.append([names.short, _number(test.statistic), *shown])
    yield from _table(["test", "statistic", "p exact", "p param.", "p nonparam.", "p shift"], rows)
    yield from (f"Note: {footnote.text}" for footnote in trend.footnotes)


def _sizes(sizes: Sequence[SizeResults]) -> Iterator[str]:
    yield from _table(
        ["grid", "levels", "change", "p shift", "p after boundaries"],
        [
            [
                size.grid.size,
                str(len(size.trend.groups)),
                quantity(size.trend.effect.rise.value, size.question.response.unit),
                p_text(size.verdict.p_value, size.verdict.alpha, size.trend.trials),
                p_text(size.verdict.p_boundary_adjusted, size.verdict.alpha, size.trend.trials),
            ]
            for size in sizes
        ],
    )


def _study(results: BatchResults) -> Iterator[str]:
    from isokam.results.kinds import is_boundary_adjusted
    from isokam.wording.findings import claim_in_brief

    alpha, shifts = results.settings.alpha, results.settings.shifts
    unit, each = results.question.response.unit, results.question.factor.singular
    slopes = {one.name: one.slopes[1] or one.slopes[0] for one in results.maps}
    yield from _table(
        ["map", f"change per {each}", "p shift", "p after boundaries", "claim"],
        [
            [one.name, "failed", "", "", ""]
            if one.error
            else [
                one.name,
                quantity(slope.value, unit) if (slope := slopes[one.name]) else "–",
                p_text(one.p_shift, alpha, shifts),
                p_text(one.p_shift_boundary_adjusted, alpha, shifts),
                claim_in_brief(one.findings),
            ]
            for one in results.maps
        ],
    )
    if is_boundary_adjusted(results):
        yield "The change is that with grain boundaries accounted for, as in each map's own run."


def _answers(verdict: Verdict) -> Iterator[str]:
    return (f"  {item.question} {item.answer}" for item in verdict.answers)


def _table(header: list[str], rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    yield ""
    for first, *rest in (header, *rows):
        cells = (cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True))
        yield "  ".join([first.ljust(widths[0]), *cells]).rstrip()


def _number(value: float | None) -> str:
    return "–" if value is None else f"{value:#.4g}"
