"""The warnings and assumptions that come from a specimen, a grid and its tests."""

from collections.abc import Iterator, Mapping

from isokam.grid.squares import Grid
from isokam.inference import OrderedMeansResult
from isokam.options.grid import GridOptions, GridSize
from isokam.options.settings import AnalysisSettings
from isokam.results.grids import GridSummary
from isokam.results.trend import Footnote
from isokam.spatial.field import Dependence
from isokam.wording.names import TESTS, capitalised
from isokam.wording.notices import TOO_SMALL, bears_on_verdict
from isokam.wording.numbers import counted

_PURE_SHARE = 0.95
_LEFT_OUT_SHARE_TO_WARN = 0.1
_LARGE_SHARE_TO_WARN = 0.25
_MORAN_TO_WARN = 0.1
_TEST_NAMES = {key: f"the {names.phrase} test ({key})" for key, names in TESTS.items()}


def matrix_warnings(shares: Mapping[str, float]) -> Iterator[str]:
    """``shares`` are each phase's part of the matrix."""
    if max(shares.values()) < _PURE_SHARE:
        mix = ", ".join(f"{share:.0%} {name}" for name, share in shares.items() if share >= 0.005)
        yield (
            f"The matrix is a mix of phases: {mix}. If they differ in KAM and the particles prefer "
            "one of them, that alone gives a trend."
        )


def grid_assumptions(grid: GridSummary, size: GridSize, options: GridOptions) -> Iterator[str]:
    if size.side_um is not None:
        yield (
            f"To fill the map, squares of {size.side_um:g} µm became {grid.rows}x{grid.cols} "
            f"of {grid.square_width_um:.4g} × {grid.square_height_um:.4g} µm."
        )
    if grid.merged_levels:
        levels = ", ".join(f"“{label}”" for label in grid.merged_levels)
        why = "Rare counts" if options.max_count is None else "Rare counts and those above the cap"
        yield f"{why} were merged, so each level has {options.min_group} or more squares: {levels}."
    if grid.left_out_rare:
        yield f"Left out for a rare count: {counted(grid.left_out_rare, 'square')}."
    if grid.left_out_low_coverage:
        yield (
            f"Left out for having under {grid.min_coverage:.0%} of valid matrix points: "
            f"{counted(grid.left_out_low_coverage, 'square')}."
        )


def grid_warnings(
    summary: GridSummary, grid: Grid, oversized: tuple[int, float], settings: AnalysisSettings
) -> Iterator[str]:
    if (share := 1 - summary.analysed / summary.squares) > _LEFT_OUT_SHARE_TO_WARN:
        yield f"{share:.0%} of the squares were left out. The result describes only the rest."
    short_um, long_um = sorted((grid.square_width_um, grid.square_height_um))
    if long_um > 1.5 * short_um:
        yield (
            f"The “squares” are {long_um / short_um:.1f} times as long as they are wide. For true "
            "squares, give --grid as rows x columns or in µm."
        )
    count, share = oversized
    if share > _LARGE_SHARE_TO_WARN and (settings.by, settings.count) == ("carbides", "centroid"):
        yield (
            f"{share:.0%} of the particles' area lies in {counted(count, 'particle')} larger than "
            "a square. Each counts only at its centroid, so the squares along its edge count as "
            "free of it. Consider --count touching, --max-area-px or a coarser grid."
        )


def paper_warnings(
    result: OrderedMeansResult, is_shifted: bool
) -> tuple[list[str], list[Footnote]]:
    """Those that bear on the verdict, and the rest. The tests are named as in the tables."""
    warnings, footnotes = list(result.groups.warnings), []
    for caution in result._cautions:
        names = {**_TEST_NAMES, "order_test": "the test of the order"}
        text = capitalised(caution.text(names, TOO_SMALL))
        if bears_on_verdict(caution.tests, text, is_shifted):
            warnings.append(text)
        else:
            footnotes.append(Footnote(tests=caution.tests, text=text))
    return warnings, footnotes


def shift_warnings(dependence: Dependence, alpha: float) -> Iterator[str]:
    morans = dependence.moran_response or 0, dependence.moran_factor or 0
    if min(morans) > _MORAN_TO_WARN:
        yield (
            f"Neighbouring squares resemble each other (Moran's I: {morans[0]:.2f} for the "
            f"response, {morans[1]:.2f} for the count). The exact and bootstrap p-values assume "
            "that they do not, and are too small here. Quote the shift p-value."
        )
    if dependence.shifts and 1 / (dependence.shifts + 1) > alpha:
        yield (
            f"With only {dependence.shifts} shifts, the shift p-value cannot reach {alpha:g}, "
            "whatever the data. Use more squares, or more --shifts."
        )
