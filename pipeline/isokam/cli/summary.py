"""What the terminal says of a run."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from isokam.wording.names import TESTS
from isokam.wording.numbers import counted, p_text, quantity

if TYPE_CHECKING:
    from isokam.results.grids import SizeResults
    from isokam.results.header import MapSummary
    from isokam.results.kinds import BatchResults, OneTrend, Results
    from isokam.results.verdict import Verdict


def summary(results: Results) -> Iterator[str]:
    """Input first and verdict last, where the eye rests."""
    yield results.input.name + (" (SYNTHETIC)" if results.input.synthetic else "")
    if results.kind != "batch" and results.map:
        yield from map_lines(results.map)
    if results.kind in ("kam", "analysis", "sweep") and (about := results.map).kam_points:
        yield f"KAM: mean {about.kam_mean_deg:.4f}° over {about.kam_points} points"
        yield f"  {about.kam_definition}"
    if results.kind in ("segmentation", "analysis", "sweep") and (found := results.carbides).count:
        specks = counted(found.dropped_small, "speck")
        yield f"Carbides: {found.count:,} from {found.source} ({specks} dropped)"
    if results.kind == "analysis":
        grid = results.grid
        used = f"{grid.analysed:,} of {grid.squares:,} squares analysed"
        yield f"Grid: {grid.rows}x{grid.cols}, {used}"
    yield from (f"Assumed: {text}" for text in results.assumptions)
    if results.kind == "batch":
        yield from _study(results)
    elif results.kind in ("analysis", "test", "sweep"):
        yield from _sizes(results.sizes) if results.kind == "sweep" else _groups_and_tests(results)
        yield from _verdict(results.verdict)


def map_lines(about: MapSummary) -> Iterator[str]:
    step = "unknown" if about.step_um is None else f"{about.step_um:.6g} µm"
    if about.lattice == "square" and about.step_um != about.step_y_um:
        step = f"{about.step_um:.6g} x {about.step_y_um:.6g} µm"
    yield (
        f"Map: {about.format}, {about.lattice} lattice, {about.rows} rows x "
        f"{about.cols} columns, step {step}"
    )
    yield f"Points: {about.points}, of which {about.indexed} indexed"
    for phase in about.phases:
        laue = f" ({phase.laue})" if phase.laue else ""
        yield f"  Phase {phase.id}: {phase.name}{laue}, {phase.points} points"


def _groups_and_tests(results: OneTrend) -> Iterator[str]:
    groups = results.groups
    fitted = results.fits.unknown.means or [None] * len(groups)
    yield from _table(
        ["level", "n", "mean", "variance", "isotonic fit"],
        [
            [group.level, str(group.n), *map(_number, (group.mean, group.variance, fit))]
            for group, fit in zip(groups, fitted, strict=True)
        ],
    )
    rows = []
    for name, names in TESTS.items():
        test = results.tests[name]
        p_values = test.p_exact, test.p_parametric, test.p_nonparametric, test.p_shift
        shown = (p_text(p, results.verdict.alpha) for p in p_values)
        rows.append([names.short, _number(test.statistic), *shown])
    yield from _table(["test", "statistic", "p exact", "p param.", "p nonparam.", "p shift"], rows)


def _sizes(sizes: Sequence[SizeResults]) -> Iterator[str]:
    yield from _table(
        ["grid", "levels", "change", "p shift", "p after boundaries"],
        [
            [
                size.grid.size,
                str(len(size.groups)),
                quantity(size.effect.rise.value, size.response.unit),
                p_text(size.verdict.p_value, size.verdict.alpha),
                p_text(size.verdict.p_boundary_adjusted, size.verdict.alpha),
            ]
            for size in sizes
        ],
    )


def _study(results: BatchResults) -> Iterator[str]:
    from isokam.wording.headline import study_headline

    alpha, unit = results.settings.alpha, results.response.unit
    yield from _table(
        ["map", f"change per {results.factor.singular}", "p shift", "p after boundaries", "claim"],
        [
            [one.name, "failed", "", "", ""]
            if one.effect is None
            else [
                one.name,
                quantity(one.effect.slope.value, unit),
                p_text(one.p_shift, alpha),
                p_text(one.p_shift_boundary_adjusted, alpha),
                one.claim or "",
            ]
            for one in results.maps
        ],
    )
    yield from ("", results.comparison.text, study_headline(results))
    for specimen in results.specimens:
        yield from _verdict(specimen.verdict, f"Combined, {specimen.name}")


def _verdict(verdict: Verdict, title: str = "Verdict") -> Iterator[str]:
    yield from ("", f"{title}: {verdict.headline}")
    yield from (f"  {item.question} {item.answer}" for item in verdict.answers)
    yield f"  {verdict.caveat}"


def _table(header: list[str], rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    yield ""
    for first, *rest in (header, *rows):
        cells = (cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True))
        yield "  ".join([first.ljust(widths[0]), *cells]).rstrip()


def _number(value: float | None) -> str:
    return "–" if value is None else f"{value:#.4g}"
