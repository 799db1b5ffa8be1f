"""What the parts of a run are called."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from isokam.wording.numbers import counted, quantity

if TYPE_CHECKING:
    from isokam.carbides.summary import CarbideSummary
    from isokam.results.grids import GridSummary, SizeResults, TriedSize
    from isokam.results.kinds import OneTrend, Results, SweepResults
    from isokam.results.specimen import Question
    from isokam.spatial.field import Effect


class Names(NamedTuple):
    """A test's name in a table, in a sentence and in the terminal; its statistic, also in LaTeX."""

    title: str
    phrase: str
    short: str
    statistic: str
    latex: str


TESTS = {
    "chi_bar": Names(
        "Known variances", "known-variance", "chi-bar (known variance)", "χ̄²", r"$\bar\chi^2$"
    ),
    "e_bar": Names(
        "Known variance ratios", "known-ratio", "E-bar (known ratios)", "Ē²", r"$\bar E^2$"
    ),
    "lrt_unknown": Names(
        "Unknown variances",
        "unknown-variance",
        "LRT (unknown variances)",
        "−2 log Λ",
        r"$-2\log\tilde\Lambda$",
    ),
    "lrt_ordered": Names(
        "Ordered variances",
        "ordered-variance",
        "LRT (ordered variances)",
        "−2 log Λ",
        r"$-2\log\Lambda^I$",
    ),
}
MODELS = {
    "known_ratio": "known variance ratios",
    "unknown": "unknown variances",
    "ordered": "ordered variances",
}
MEASURED, ADJUSTED = "As measured", "Boundaries accounted for"


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def capitalised(text: str) -> str:
    """At the start of a sentence. A formula keeps its capitals, and γ stays γ."""
    return text[:1].upper() + text[1:] if text[:1].isascii() else text


def particle(results: Results) -> str:
    """What one of the counted particles is called."""
    if results.kind == "batch":
        return results.question.particle
    carbides = getattr(results, "carbides", None)
    return (carbides and carbides.name) or "carbide"


def particles_title(results: Results) -> str:
    """As a label, or at the start of a sentence."""
    return capitalised(f"{particle(results)}s")


def response_name(question: Question) -> str:
    return question.response.name if question.is_table else f"Mean {question.response.name}"


def factor_name(question: Question) -> str:
    name = question.factor.name
    return name if question.is_table else f"{capitalised(name)} in the square"


def slope_name(question: Question) -> str:
    return f"Change per {'level' if question.is_table else question.factor.singular}"


def confidence_interval(alpha: float) -> str:
    return f"{100 * (1 - alpha):.6g}% confidence interval"


def scan_pattern(lattice: str) -> str:
    """To users, "lattice" is the crystal's, and "grid" the one that is laid over the map."""
    return "hexagonal" if lattice == "hex" else "square"


def squares_analysed(grid: GridSummary) -> str:
    some = "All" if grid.analysed == grid.squares else f"{grid.analysed:,} of the"
    return f"{some} {grid.squares:,} squares of the {grid_name(grid)} grid were analysed."


def grid_name(grid: GridSummary | TriedSize) -> str:
    return f"{grid.rows}×{grid.cols}"


def sizes_in_order(results: SweepResults) -> list[SizeResults]:
    """From the coarsest grid to the finest."""
    return sorted(results.sizes, key=lambda size: size.grid.squares)


def variants(results: OneTrend) -> list[tuple[str, float | None, Effect]]:
    """The verdict's test with and without each precaution: its name, p-value and effect."""
    found: list[tuple[str, float | None, Effect]] = [
        (name, part.tests.lrt_unknown.p_shift, part.effect)
        for name, part in ((MEASURED, results.trend), (ADJUSTED, results.boundary_adjusted))
        if part and part.effect
    ]
    if results.kind == "analysis" and (ring := results.ring_check):
        without = f"Without a ring of {counted(ring.width_px, 'point')}"
        checks = (without, ring.unadjusted), ("Both precautions", ring.boundary_adjusted)
        found += [(name, check.p_shift, check.effect) for name, check in checks if check]
    return found


def area_covered(carbides: CarbideSummary, digits: int = 3) -> str:
    """Never the particles' share alone where there are films: it would be quoted for the phase."""
    own, films = (
        quantity(100 * share, digits=digits)
        for share in (carbides.area_fraction, carbides.film_fraction or 0)
    )
    besides = f", besides {films}% in films and networks" if carbides.film_fraction else ""
    return f"{own}% of the area{besides}"
