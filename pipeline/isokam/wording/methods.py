"""The methods paragraph, from the settings that were used."""

import re

from isokam.carbides.summary import CarbideSummary
from isokam.options.grid import AUTO
from isokam.options.routes import BY_HAND, ROUTES
from isokam.results import kinds
from isokam.results.header import KamSummary
from isokam.results.kinds import AnalysisResults, BatchResults, Results, SweepResults, Tested
from isokam.results.near import NearCarbides
from isokam.wording import conditions, names
from isokam.wording.numbers import counted, quantity
from isokam.wording.region import region_sentences, study_region_sentences
from isokam.wording.words import words_for

PAPER = "Vittorietti, Hidalgo, Li, Sietsma and Jongbloed"
_NO_TREND = "The grid gave fewer than two groups of squares to compare, so no trend was tested."


def methods_paragraph(results: Results) -> str:
    said = ["The data are synthetic."] if results.input.synthetic else []
    said.append(f"The analysis was made with isokam {results.versions['isokam']}.")
    said += [*_map(results), *region_sentences(results.region), *_carbides(results)]
    said += _grains(results)
    is_compared = kinds.has_trend(results)
    if results.kind in ("analysis", "sweep", "batch") and is_compared:
        said += _grid(results)
    if results.kind in ("analysis", "sweep", "batch", "test"):
        alpha, seed = results.settings.alpha, results.settings.seed
        said += [*_tests(results), *_precautions(results)] if is_compared else [_NO_TREND]
        said += [*_near(results), *_combining(results)]
        said.append(f"The significance level was {alpha:g}, and the random seed {seed}.")
    return " ".join(said)


def carbide_route(source: str) -> str:
    """How the carbides were found, in words that follow "found"."""
    route, _, argument = source.partition(":")
    if route in ROUTES:
        return ROUTES[route].method.format(argument)
    others = {"array": "from an array given in Python", BY_HAND: "by eye"}
    return others.get(route, f"from the source “{source}”")


def by_hand(carbides: CarbideSummary) -> list[str]:
    """A sentence, if there were corrections."""
    removed, added = carbides.removed_by_hand, carbides.added_by_hand
    if removed is None or added is None:
        return []
    return [
        f"{counted(removed + added, 'particle')} {'was' if removed + added == 1 else 'were'} "
        f"changed by hand ({removed:,} removed, {added:,} added), which gave {carbides.count:,}."
    ]


def _release(results: Results) -> tuple[int, ...]:
    """A saved run is described by the methods of the release that made it."""
    return tuple(int(number) for number in re.findall(r"\d+", results.versions["isokam"]))


def _map(results: Results) -> list[str]:
    if results.kind == "batch":
        settings = results.settings
        return [
            "Where a map held orientations, kernel average misorientation (KAM) was computed over "
            f"neighbours of order {settings.order}, up to {settings.threshold_deg:g}°. Each "
            "map's own report gives its kernel, its particles and any setting of its own.",
            *study_region_sentences([one.region for one in results.maps if not one.error]),
        ]
    if (about := kinds.map_of(results)) is None:
        return []
    step = "" if about.step_um is None else f", at a step of {about.step_um:.4g} µm"
    scan = names.scan_pattern(about.lattice)
    said = [f"The map is a {scan} scan with {about.rows:,} rows of {about.cols:,} points{step}."]
    if isinstance(about, KamSummary):
        said.append(about.kam_definition)
    if (specimen := kinds.specimen_of(results)) and specimen.gnd:
        said.append(specimen.gnd.formula)
    return said


def _carbides(results: Results) -> list[str]:
    carbides = kinds.carbides_of(results)
    if not (carbides and carbides.source and carbides.count):
        return []
    called = names.particles_title(results)
    if carbides.source == BY_HAND:
        return [f"{called} were drawn by hand, {carbides.count:,} in all."]
    limits = [f"smaller than {counted(carbides.min_area_px, 'pixel')}"]
    if carbides.max_area_px:
        limits.append(f"larger than {counted(carbides.max_area_px, 'pixel')}")
    for side, um in (("under", carbides.min_diameter_um), ("over", carbides.max_diameter_um)):
        limits += [f"{side} {um:g} µm in equivalent diameter"] if um else []
    if carbides.max_aspect_ratio:
        limits.append(f"over {carbides.max_aspect_ratio:g} times as long as wide")
    found = carbides.count + (carbides.removed_by_hand or 0) - (carbides.added_by_hand or 0)
    said = [
        f"{called} were found {carbide_route(carbides.source)}; regions {' or '.join(limits)} "
        f"were not counted, which left {counted(found, 'particle')}.",
        *by_hand(carbides),
    ]
    if carbides.film_fraction:
        said.append(
            f"Films and networks ({quantity(100 * carbides.film_fraction)}% of the area) were "
            "neither counted nor taken for matrix."
        )
    if (alignment := carbides.alignment) and alignment.patches:
        drift = " with polynomial drift" if alignment.drift else ""
        said.append(
            "The image was aligned with the map by cross-correlation, through an affine transform"
            f"{drift}; {alignment.patches} matching "
            f"patches left a residual of {alignment.residual_px:.2f} steps."
        )
    return said


def _grains(results: Results) -> list[str]:
    if results.kind not in ("analysis", "sweep") or not results.specimen.grains:
        return []
    settings = results.settings
    how = f"at misorientations above {settings.grain_threshold_deg:g}°"
    if _release(results) >= (0, 15):
        how += ", also across unindexed points and particles"
    if "misorientation" not in results.specimen.map.kam_definition:
        how = "along the lines drawn in the picture"
    return [
        f"Grain boundaries were traced {how}, with grains of "
        f"{counted(settings.min_grain_px, 'point')} or more."
    ]


def _grid(results: AnalysisResults | SweepResults | BatchResults) -> list[str]:
    settings, factor = results.settings, results.question.factor
    if results.kind == "analysis":
        grid = results.grid
        laid = f"A grid of {names.grid_name(grid)} squares was laid over the map"
        if grid.square_width_um and grid.square_height_um:
            laid += (
                f", each {quantity(grid.square_width_um)} × {quantity(grid.square_height_um)} µm"
            )
        laid += f"; {grid.analysed:,} of the {grid.squares:,} were analysed"
    elif results.kind == "sweep":
        grids = [names.grid_name(size.grid) for size in names.sizes_in_order(results)]
        laid = f"These grids were laid over the map in turn: {', '.join(grids)}"
    else:
        laid = f"A grid of size {results.grid_size or settings.grid} was laid over each map"
    if AUTO in settings.sizes:
        chosen = "They were" if results.kind == "sweep" else "The size was"
        laid += f". {chosen} chosen from the {factor.name} alone, without regard to KAM"
    by_centroid = settings.by == "carbides" and settings.count == "centroid"
    where = "the square that holds its centroid" if by_centroid else "every square that it touches"
    rare = "merged with a neighbouring count" if settings.rare == "merge" else "left out"
    cap = f"Counts of {settings.max_count} or more formed one level. " if settings.max_count else ""
    return [
        f"{laid}.",
        f"Each {factor.singular} was counted in {where}, and {results.question.response.name} was "
        f"averaged over each square's matrix points; squares in which under "
        f"{100 * settings.min_coverage:g}% of the points were matrix with a KAM were left out.",
        f"{cap}Counts shared by fewer than {settings.min_group} squares were {rare}.",
    ]


def _tests(results: Tested) -> list[str]:
    settings, table = results.settings, results.question.is_table
    factor = results.question.factor
    along = f"the levels of “{factor.name}”" if table else f"the {factor.singular} count"
    of = f" of “{results.question.response.name}”" if table else ""
    ratios = {"sample": "those of the sample", "equal": "all equal"}.get(
        str(settings.ratios), settings.variance_ratios
    )
    sigma2 = "the total variance" if settings.sigma2 is None else f"{settings.sigma2:g}"
    said = [
        f"Equal means{of} were tested against means {settings.direction} with {along}, by "
        f"isotonic regression and the likelihood-ratio tests of {PAPER}, for a known variance "
        f"({sigma2}), known variance ratios ({ratios}), unknown variances, and "
        f"{settings.variance_order} variances."
    ]
    if settings.resamples:
        both = results.kind != "test" or results.trend.tests.chi_bar.p_nonparametric is not None
        said.append(
            f"Their parametric {'and non-parametric bootstraps' if both else 'bootstrap'} used "
            f"{counted(settings.resamples, 'replicate')}."
        )
    if results.kind == "test" and not results.trend.spatial:
        return [
            *said,
            "The conclusion rests on the unknown-variance test with the parametric bootstrap, "
            "which takes the observations to be independent.",
        ]
    spatial = results.trend.spatial if results.kind in ("analysis", "test") else None
    shifts = (spatial and spatial.shifts) or settings.shifts
    gaps = "The moved map was also mirrored into the area that was left out."
    return [
        *said,
        "Since neighbouring squares need not be independent, the answer on the trend rests on the "
        f"unknown-variance statistic in a shift test: the {'values were' if table else 'map was'} "
        f"moved against the {'levels' if table else 'counts'} {shifts:,} times wrapped and as "
        "often mirrored at the edges, and the larger of the two p-values was taken.",
        *[gaps] * bool(results.region and results.region.left_out_share),
    ]


def _near_tests(results: Tested) -> list[NearCarbides | None]:
    if results.kind == "batch":
        return [one.near_carbides for one in results.maps]
    return [results.specimen.near_carbides] if results.kind != "test" else []


def _precautions(results: Tested) -> list[str]:
    said, particle = [], names.particle(results)
    if kinds.is_boundary_adjusted(results):
        together = ""
        if _release(results) >= (0, 15):
            together = f", together with one against the distance to the nearest {particle}"
        said.append(
            f"To account for grain boundaries, a monotone curve of {results.question.response.name}"
            f" against the distance to the nearest boundary was fitted to the matrix points"
            f"{together}. The boundaries' curve was subtracted, and the test was repeated."
        )
        if together:
            said.append(
                "Its null distribution allowed for the variance inflation factor of that joint fit."
            )
    if results.kind == "analysis" and (ring := results.ring_check):
        said.append(
            f"To allow for overlapping patterns, the test was repeated without a ring of "
            f"{counted(ring.width_px, 'point')} around each {particle}."
        )
    return said


def _near(results: Tested) -> list[str]:
    said, particle, specimen = [], names.particle(results), kinds.specimen_of(results)
    if any(near and near.pattern.p_value is not None for near in _near_tests(results)):
        said.append(
            f"The crystal's rotation about the surface normal around each {particle} of radius a "
            "was tested for four lobes, (a/r)² sin 2θ, with one axis for the map, by a score test "
            f"in which the {particle}s of one grain, or of a part of a large one, were one "
            "observation. The lobes had to show on every side, at half the significance level."
        )
    if any(near and near.z is not None for near in _near_tests(results)):
        said.append(
            "Apart from any grid, the squared lattice curvature, as the product of the rotation "
            f"vectors along opposite edges of a cell, was regressed on nearness to {particle}s "
            "at two scales, within grains and bands of distance from their boundaries, and "
            "adjusted for triple junctions, unindexed points and pattern quality; the "
            "weaker of the results with and without an adjustment for sub-boundaries was taken. "
            f"Each {particle} was one observation, and the p-value allows for the two scales."
        )
    if specimen and (near := specimen.near_carbides) and near.profile:
        said.append(
            "The excess KAM over points of the same grain further off was fitted against distance "
            f"by isotonic regression, and its scatter was found by resampling the {particle}s."
        )
    if any(near and near.rotation_pattern and near.is_tested for near in _near_tests(results)):
        said.append(
            "Points with exactly the orientation of a neighbour, and those marked as filled in by "
            "clean-up, were left out of these tests."
        )
    return said


def _combining(results: Tested) -> list[str]:
    said = []
    tried = results.sizes_tried if results.kind == "analysis" else None
    if tried:
        said.append(f"In all, {len(tried)} grids were tried: {', '.join(tried)}.")
    if (results.kind == "sweep" and results.sizes) or tried:
        said.append(
            "The overall p-value compares the smallest p-value among the grid sizes with its "
            "distribution under the same shifts."
        )
    if results.kind == "batch" and results.comparison.p_value is not None:
        said.append("The maps' least-squares slopes were compared by Cochran's Q test.")
    if results.kind == "batch" and results.conditions:
        said += conditions.method(results.conditions, words_for(results.question, results.settings))
    if results.kind == "batch" and results.specimens:
        said.append(
            "The maps of one specimen were combined by measuring each square from its own map's "
            "mean and shifting each map by itself."
        )
        if any(
            one.near_carbides and one.near_carbides.pattern.carbides for one in results.specimens
        ):
            said.append("Their tests for rotation were combined by Fisher's method.")
    return said
