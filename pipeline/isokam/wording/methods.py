"""The methods paragraph, from the settings that were used."""

from isokam.carbides.summary import CarbideSummary
from isokam.options.grid import AUTO
from isokam.options.routes import BY_HAND, ROUTES
from isokam.results import kinds
from isokam.results.header import KamSummary
from isokam.results.kinds import AnalysisResults, BatchResults, Results, SweepResults, Tested
from isokam.results.study import StudyMap
from isokam.results.verdict import Verdict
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
        said += [*_of_findings(results), *_combining(results)]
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
    tested = (
        f"Equal means{of} were tested against means {settings.direction} with {along}, by isotonic "
        f"regression and the likelihood-ratio test for unknown variances of {PAPER}."
    )
    if results.kind == "test" and not results.trend.spatial:
        return [
            tested,
            f"Its parametric bootstrap, of {counted(settings.resamples, 'replicate')}, takes the "
            "observations to be independent.",
        ]
    spatial = results.trend.spatial if results.kind in ("analysis", "test") else None
    shifts = (spatial and spatial.shifts) or settings.shifts
    said = [
        tested,
        "Since neighbouring squares need not be independent, the p-value came from a shift test: "
        f"the {'values were' if table else 'map was'} moved against the "
        f"{'levels' if table else 'counts'} {shifts:,} times wrapped and as often mirrored at the "
        "edges, and the larger p-value was taken.",
    ]
    if results.region and results.region.left_out_share:
        said.append("The moved map was also mirrored into the area that was left out.")
    return said


def _precautions(results: Tested) -> list[str]:
    said, particle, specimen = [], names.particle(results), kinds.specimen_of(results)
    if kinds.is_boundary_adjusted(results):
        curve = (
            f"To account for grain boundaries, a monotone curve of {results.question.response.name}"
            " against the distance to the nearest boundary was subtracted"
        )
        if specimen and specimen.profiles.variance_inflation:
            curve += (
                f"; it was fitted together with one for the nearest {particle}, and the test "
                "allowed for the variance inflation factor of that fit"
            )
        said.append(f"{curve}.")
    if results.kind != "test" and any(one.p_without_ring for one in _tested_parts(results)):
        said.append(
            "To allow for overlapping patterns, the test was repeated without a ring of "
            f"{counted(results.settings.ring_px, 'point')} around each {particle}."
        )
    return said


def _tested_parts(results: Tested) -> list[Verdict | StudyMap]:
    if results.kind == "batch":
        return [*results.maps, *(one.verdict for one in results.specimens)]
    return [results.verdict]


def _of_findings(results: Tested) -> list[str]:
    """Give each finding's method once. A study's maps may differ in how much of it they needed."""
    longest: dict[str, str] = {}
    for part in _tested_parts(results):
        for finding in part.findings:
            known = longest.get(finding.kind, "")
            longest[finding.kind] = max(known, finding.sentences.method, key=len)
    return [method for method in longest.values() if method]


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
        if any(one.near_carbides.is_tested for one in results.specimens):
            said.append("Their tests for rotation were combined by Fisher's method.")
    return said
