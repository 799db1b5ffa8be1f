"""The warnings and assumptions that come from a specimen, a grid and its tests."""

from collections.abc import Iterator, Mapping

from isokam.grid.squares import Grid
from isokam.inference import OrderedMeansResult
from isokam.options.grid import GridSize, LevelOptions
from isokam.options.settings import SquareOptions
from isokam.results.grids import GridSummary
from isokam.results.trend import Footnote, bears_on_verdict
from isokam.spatial.field import Dependence
from isokam.support.errors import InputError, marked, marked_options
from isokam.support.notes import Note, assumption, from_marked, warning
from isokam.wording.names import TESTS, capitalised
from isokam.wording.numbers import counted, quantity
from isokam.wording.words import Words

_PURE_SHARE = 0.95
_LEFT_OUT_SHARE_TO_WARN = 0.1
_LARGE_SHARE_TO_WARN = 0.25
_MORAN_TO_WARN = 0.1
_TEST_NAMES = {key: f"the {names.phrase} test ({key})" for key, names in TESTS.items()}
_TEST_NAMES["order_test"] = "the test of the order"
_TOO_SMALL = "can give exact or bootstrap p-values that are too small here"


def matrix_warnings(shares: Mapping[str, float]) -> Iterator[str]:
    """``shares`` are each phase's part of the matrix."""
    if max(shares.values()) < _PURE_SHARE:
        mix = ", ".join(f"{share:.0%} {name}" for name, share in shares.items() if share >= 0.005)
        yield (
            warning(
                "mixed_matrix",
                f"The matrix is a mix of phases: {mix}. If they differ in KAM and the particles "
                "prefer one of them, that alone gives a trend. --matrix takes one phase alone.",
                "matrix",
            )
        )


def grid_assumptions(grid: GridSummary, size: GridSize, options: LevelOptions) -> Iterator[str]:
    if size.side_um is not None:
        yield (
            f"To fill the map, squares of {size.side_um:g} µm became {grid.rows}x{grid.cols} "
            f"of {grid.square_width_um:.4g} × {grid.square_height_um:.4g} µm."
        )
    if grid.merged_levels:
        levels = ", ".join(f"“{label}”" for label in grid.merged_levels)
        why = "Rare counts" if options.max_count is None else "Rare counts and those above the cap"
        least = f"{options.min_group} squares or more"
        yield f"{why} were merged into {levels}, so that each has {least}."
    if grid.left_out_rare:
        yield f"Left out for a rare count: {counted(grid.left_out_rare, 'square')}."
    if grid.left_out_low_coverage:
        yield (
            f"Left out, since under {grid.min_coverage:.0%} of their points are matrix with a KAM: "
            f"{counted(grid.left_out_low_coverage, 'square')}."
        )


def auto_assumption(size: GridSize | None, side_um: float | None, each: float, things: str) -> Note:
    """``each`` is the mean count in a square. A study has no one ``size``."""
    side = "" if side_um is None else f" of {quantity(side_um, 'µm', 2)}"
    if size:
        chosen = f"{size.rows}x{size.cols} squares{side}"
    elif side:
        chosen = f"squares{side} for all maps"
    else:
        chosen = "one size for all maps without a scale"
    return assumption(
        f"--grid auto chose {chosen}, with {quantity(each, digits=2)} "
        f"{things} in a square on average. KAM had no part in that choice.",
        "grid",
    )


def grid_warnings(
    summary: GridSummary,
    grid: Grid,
    in_region: int,
    oversized: tuple[int, float],
    options: SquareOptions,
) -> Iterator[str]:
    if (share := 1 - summary.analysed / max(in_region, 1)) > _LEFT_OUT_SHARE_TO_WARN:
        yield warning(
            "squares_left_out",
            f"{share:.0%} of the squares{'' if in_region == summary.squares else ' in the region'} "
            "were left out. The result describes only the rest.",
        )
    short_um, long_um = sorted((grid.square_width_um, grid.square_height_um))
    if long_um > 1.5 * short_um:
        yield (
            warning(
                "oblong_squares",
                f"The “squares” are {long_um / short_um:.1f} times as long as they are wide. For "
                "true squares, give --grid auto, or a size in µm.",
                "grid",
            )
        )
    count, share = oversized
    if share > _LARGE_SHARE_TO_WARN and (options.by, options.count) == ("carbides", "centroid"):
        yield (
            warning(
                "particles_over_squares",
                f"{share:.0%} of the particles' area lies in {counted(count, 'particle')} larger "
                "than a square. Each counts only at its centroid, so the squares along its edge "
                "count as free of it. Consider --count touching, --max-area-px or a coarser grid.",
                "count",
                "max_area_px",
            )
        )


def one_level_warning(lack: InputError) -> Note:
    return from_marked(capitalised(marked(lack)), "one_level", "warning")


def sizes_warnings(
    words: Words, p_own: float | None, p: float | None, p_by_size: Mapping[str, float | None]
) -> Iterator[Note]:
    """If the figures of the chosen size seem to contradict the verdict over all sizes."""
    if p_own is None or p is None or words.found(p_own) == words.found(p):
        return
    showing = ", ".join(size for size, own in p_by_size.items() if words.found(own))
    text = (
        f"This grid alone does not show the {words.rise} ({words.p(p_own)}), so the answer depends "
        f"on the grid. Of the {len(p_by_size)} sizes tried, it shows at {showing}."
    )
    if not words.found(p):
        text = (
            f"This grid alone gives {words.p(p_own)}, but with {len(p_by_size)} sizes tried that "
            "could be chance."
        )
    yield warning("sizes_disagree", text)


def paper_warnings(
    result: OrderedMeansResult, is_shifted: bool
) -> tuple[list[Note], list[Footnote]]:
    """Those that bear on the verdict, and the rest. The tests are named as in the tables."""
    warnings, footnotes = [warning("values_left_out", t) for t in result.groups.warnings], []
    for caution in result._cautions:
        text = capitalised(caution.text(_TEST_NAMES, _TOO_SMALL))
        if bears_on_verdict(caution.tests, caution.code, is_shifted):
            warnings.append(warning(caution.code, text, *marked_options(caution.template)))
        else:
            footnotes.append(Footnote(tests=caution.tests, text=text))
    return warnings, footnotes


def dependence_footnotes(dependence: Dependence) -> Iterator[Footnote]:
    """Give one for Table 2 if neighbouring squares are alike, which the shift test allows for."""
    morans = dependence.moran_response or 0, dependence.moran_factor or 0
    if min(morans) > _MORAN_TO_WARN:
        yield Footnote(
            tests=tuple(TESTS),
            text=(
                f"Neighbouring squares are alike (Moran's I: {morans[0]:.2f} and {morans[1]:.2f}), "
                "so the exact and bootstrap p-values are too small. Quote the shift test."
            ),
        )


def shift_warnings(dependence: Dependence, alpha: float) -> Iterator[Note]:
    if dependence.shifts and 1 / (dependence.shifts + 1) > alpha:
        yield (
            warning(
                "too_few_shifts",
                f"With only {dependence.shifts} shifts, the shift p-value cannot reach {alpha:g}, "
                "whatever the data. Use more squares, or more --shifts.",
                "shifts",
            )
        )
