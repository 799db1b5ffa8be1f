"""From the stages of an analysis to the record of its results."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from isokam.carbides.particles import summarise
from isokam.carbides.summary import CarbideSummary
from isokam.grid.auto import count_per_um2
from isokam.grid.squares import Grid
from isokam.jobs.analysis import Analysis
from isokam.jobs.grids import GridData, trend_record, tried_size
from isokam.jobs.segmentation import Segmentation
from isokam.jobs.source import gathered, input_record, unrepeatable
from isokam.maps.histogram import kam_histogram
from isokam.maps.smoothing import SMOOTHED
from isokam.options.grid import AUTO, GridOptions, GridSize
from isokam.options.settings import AnalysisSettings, SegmentSettings, SweepSettings
from isokam.options.statistics import QuestionOptions, ShiftOptions
from isokam.readers.ebsd import EbsdMap
from isokam.results.evidence import Evidence, grid_evidence, overall_p_values
from isokam.results.grids import RingCheck, SizeResults, SkippedSize, TriedSize
from isokam.results.header import Input, kam_summary, map_summary
from isokam.results.kinds import AnalysisResults, SegmentationResults, SweepResults
from isokam.results.specimen import (
    Profiles,
    Question,
    SpecimenResults,
    gnd_summary,
    grain_summary,
    map_question,
)
from isokam.results.trend import MapTrend, Trend, untested_trend
from isokam.spatial.shift_test import ShiftNull
from isokam.support.errors import InputError, as_flags, marked, raised
from isokam.support.notes import Note, Notes, from_marked
from isokam.wording.findings.carbides import doubt_among
from isokam.wording.notices import by_cause
from isokam.wording.verdict import verdict
from isokam.wording.warnings import (
    auto_assumption,
    matrix_warnings,
    one_level_warning,
    sizes_warnings,
)
from isokam.wording.words import words_for


def segmentation_results(analysis: Segmentation) -> SegmentationResults:
    subject, files, particles = analysis.subject(), _input(analysis), analysis.particles()
    assert particles
    assumptions, warnings = gathered(subject, particles, _unrepeatable(analysis))
    return SegmentationResults(
        input=files,
        settings=analysis.options(SegmentSettings),
        assumptions=assumptions,
        warnings=warnings,
        region=analysis.left_out().region,
        map=map_summary(subject) if isinstance(subject, EbsdMap) else None,
        carbides=summarise(particles),
    )


def analysis_results(analysis: Analysis, *, with_bootstraps: bool = True) -> AnalysisResults:
    """The bootstraps have no say in the verdict. Other sizes that were tried have."""
    settings = analysis.options(AnalysisSettings)
    _, files = settings.size, _input(analysis)
    specimen, notes = _specimen(
        analysis, Analysis.shift_tests, Analysis.checks, lambda own: own.paper_tests(0)
    )
    grid = raised(*analysis.grids().values())
    question, near = question_of(analysis), analysis.near().results
    words = words_for(question, settings)
    if grid.lack:
        note = one_level_warning(grid.lack)
        assumptions, warnings = gathered(Notes(warnings=[note]), notes, grid)
        trend = untested_trend(grid.groups, note.text, settings, warnings)
        adjusted, ring = None, None
        alone = Evidence(near=near, carbides_doubt=doubt_among(warnings))
    else:
        resamples = settings.resamples if with_bootstraps else 0
        own = _size_results(analysis, grid, specimen, notes, resamples)
        assumptions, warnings, trend = own.assumptions, own.warnings, Trend(**vars(own.trend))
        adjusted, ring = own.boundary_adjusted, own.ring_check
        alone = _grid_evidence(analysis, trend, adjusted, ring)
    results = AnalysisResults(
        input=files,
        settings=settings,
        assumptions=assumptions,
        warnings=warnings,
        region=analysis.left_out().region,
        question=question,
        specimen=specimen,
        verdict=verdict(words, alone),
        grid=grid.summary,
        trend=trend,
        boundary_adjusted=adjusted,
        ring_check=ring,
    )
    if len(tried := _tried(analysis, grid, settings)) < 2:
        return results
    evidence = alone.over_sizes([nulls for _, nulls in tried], settings.direction)
    evidence = evidence.with_slopes_of([one for one, _ in tried])
    if evidence.has_trend(settings.alpha):
        ring_nulls = [_ring_nulls(analysis, grid, one) for one, _ in tried]
        evidence = evidence.with_ring(overall_p_values(ring_nulls), settings.alpha)
    by_size = {str(GridSize(one.rows, one.cols)): nulls[0].p_value() for one, nulls in tried}
    warnings = tuple(by_cause([*warnings, *sizes_warnings(words, alone.p, evidence.p, by_size)]))
    return replace(
        results,
        warnings=warnings,
        trend=replace(trend, warnings=warnings),
        verdict=verdict(words, evidence),
        sizes_tried=tuple(by_size),
        p_overall=evidence.p,
        p_overall_boundary_adjusted=evidence.p_adjusted,
        by_size=tuple(one for one, _ in tried),
    )


def _tried(
    analysis: Analysis, grid: GridData, settings: AnalysisSettings
) -> list[tuple[TriedSize, list[ShiftNull]]]:
    """Each grid once, this one among them, from the coarsest."""
    others = filter(None, map(analysis.other_size, settings.all_sizes[1:]))
    tried = {(one.rows, one.cols): (one, nulls) for one, nulls in others}
    if tried and not grid.lack:
        shape, nulls = (grid.summary.rows, grid.summary.cols), _nulls(analysis, grid)
        tried[shape] = tried_size(shape, grid.fields, nulls, settings), nulls
    return [tried[shape] for shape in sorted(tried)]


def _ring_nulls(analysis: Analysis, grid: GridData, tried: TriedSize) -> list[ShiftNull]:
    if (tried.rows, tried.cols) == (grid.summary.rows, grid.summary.cols):
        return raised(analysis.checks()[grid]).ring_nulls
    return analysis.other_size_without_ring(GridSize(tried.rows, tried.cols))


def sweep_results(analysis: Analysis, *, with_bootstraps: bool = True) -> SweepResults:
    """A size that fails leaves the others standing, and the tests next to carbides."""
    settings, files = analysis.options(SweepSettings), _input(analysis)
    specimen, notes = _specimen(analysis)
    sizes, nulls, ring_nulls, failed = [], [], [], {}
    resamples = settings.resamples if with_bootstraps else 0
    for size, grid in analysis.grids().items():
        try:
            sizes.append(_size_results(analysis, raised(grid), specimen, notes, resamples))
            nulls.append(_nulls(analysis, raised(grid)))
            ring_nulls.append(raised(analysis.checks()[raised(grid)]).ring_nulls)
        except InputError as error:
            failed[str(size)] = marked(error)
    is_laid = any(isinstance(grid, GridData) and grid.lack for grid in analysis.grids().values())
    if not (sizes or (is_laid and analysis.near().results.has_results)):
        reasons = [f"Size {name}: {why}" for name, why in failed.items()]
        raise InputError("none of the grid sizes can be analysed", remedy=" ".join(reasons[:3]))
    for name, why in failed.items():
        notes.warnings.append(
            from_marked(f"Grid size {name} was left out: {why}", "size_left_out", "warning")
        )
    assumptions, warnings = gathered(notes)
    question = question_of(analysis)
    evidence = Evidence(near=analysis.near().results, carbides_doubt=doubt_among(warnings))
    evidence = evidence.over_sizes(nulls, settings.direction).with_slopes_of(sizes)
    evidence = evidence.with_ring(overall_p_values(ring_nulls), settings.alpha)
    return SweepResults(
        input=files,
        settings=settings,
        assumptions=assumptions,
        warnings=warnings,
        region=analysis.left_out().region,
        question=question,
        specimen=specimen,
        verdict=verdict(words_for(question, settings), evidence),
        p_overall=evidence.p,
        p_overall_boundary_adjusted=evidence.p_adjusted,
        sizes=tuple(sizes),
        skipped_sizes=tuple(
            SkippedSize(size=name, reason=as_flags(why)) for name, why in failed.items()
        ),
    )


def question_of(analysis: Analysis) -> Question:
    particles = analysis.particles()
    return map_question(analysis.options(QuestionOptions), particles.name if particles else None)


def _input(analysis: Segmentation) -> Input:
    """Ask for this before the long work, during which a file could be replaced."""
    subject, settings = analysis.subject(), analysis.options(analysis.option("kind"))
    synthetic = isinstance(subject, EbsdMap) and subject.synthetic
    return input_record(analysis.source, settings, synthetic, analysis.checksum)


def _unrepeatable(analysis: Segmentation) -> Notes:
    return Notes([*unrepeatable(analysis.source, *map(analysis.option, ("carbides", "exclude")))])


def _specimen(
    analysis: Analysis, *needed_next: Callable[[Analysis], object]
) -> tuple[SpecimenResults, Notes]:
    """What holds for every grid. Much of each step keeps one core busy, so two go together."""
    ebsd_map = analysis.ebsd_map()
    with analysis.meanwhile(Analysis.whole_kam):
        particles = analysis.particles()
    valid = analysis.valid()
    with analysis.meanwhile(Analysis.nearest_carbide, Analysis.is_smoothed):
        grains = analysis.grains()
    gnd = analysis.gnd()
    with analysis.meanwhile(Analysis.carbide_profile, Analysis.grids, *needed_next):
        near = analysis.near()
    shares = {
        f"{phase.name} (phase {phase.id})": np.count_nonzero(valid & (ebsd_map.phase_index == i))
        / np.count_nonzero(valid)
        for i, phase in enumerate(ebsd_map.phases)
    }
    notes = Notes(warnings=[*matrix_warnings(shares)])
    if analysis.is_smoothed():
        notes.warnings.append(SMOOTHED)
    if particles is None:
        every = "point of the chosen phases" if analysis.option("matrix") else "indexed point"
        notes.assume(f"No carbides were found, so every {every} is matrix.")
    if AUTO in analysis.options(GridOptions).sizes:
        notes.assumptions.append(_auto_assumption(analysis))
    parts = ebsd_map, analysis.kam(), particles, gnd, near, notes, _unrepeatable(analysis)
    assumptions, warnings = gathered(*parts)
    return SpecimenResults(
        map=kam_summary(ebsd_map, analysis.whole_kam()),
        carbides=summarise(particles) if particles else CarbideSummary(count=None, source=None),
        grains=grain_summary(grains, ebsd_map.lattice) if grains else None,
        gnd=gnd_summary(gnd, valid) if gnd else None,
        profiles=_profiles(analysis),
        near_carbides=near.results,
        kam_matrix_mean_deg=float(analysis.kam().kam_deg.mean(where=valid, dtype=np.float64)),
        kam_histogram=kam_histogram(analysis.kam().kam_deg[valid]),
    ), Notes([*assumptions], [*warnings])


def _profiles(analysis: Analysis) -> Profiles:
    profile, adjusted = analysis.boundary_profile()
    return Profiles(
        boundary=profile.curve() if profile else None,
        carbide=analysis.carbide_profile(),
        variance_inflation=profile.variance_inflation if profile and adjusted is not None else None,
    )


def _auto_assumption(analysis: Analysis) -> Note:
    lattice, size = analysis.ebsd_map().lattice, analysis.resolved(AUTO)
    grid = Grid(lattice, size.rows, size.cols)
    square_um2 = grid.square_width_um * grid.square_height_um
    side_um, things = square_um2**0.5 if lattice.calibrated else None, question_of(analysis).factor
    each = count_per_um2([analysis.map_count()]) * square_um2
    return auto_assumption(size, side_um, each, things.name)


def _size_results(
    analysis: Analysis, grid: GridData, specimen: SpecimenResults, notes: Notes, resamples: int
) -> SizeResults:
    if grid.lack:
        raise grid.lack
    options, question = analysis.options(ShiftOptions), question_of(analysis)
    papers = [raised(analysis.paper_tests(resamples)[field]) for field in grid.fields]
    trend, *others = (
        trend_record(MapTrend, paper, raised(analysis.shift_tests()[field]), options.alpha)
        for field, paper in zip(grid.fields, papers, strict=True)
    )
    adjusted = others[0] if others else None
    checks = raised(analysis.checks()[grid])
    assumptions, warnings = gathered(notes, grid, trend)
    evidence = _grid_evidence(analysis, trend, adjusted, checks.ring)
    return SizeResults(
        assumptions=assumptions,
        warnings=warnings,
        question=question,
        map=specimen.map,
        carbides=specimen.carbides,
        near_carbides=specimen.near_carbides,
        verdict=verdict(words_for(question, options), evidence),
        grid=grid.summary,
        trend=replace(trend, warnings=warnings),
        boundary_adjusted=adjusted,
        ring_check=checks.ring,
        origins=checks.origins,
    )


def _grid_evidence(
    analysis: Analysis, trend: Trend, adjusted: Trend | None, ring: RingCheck | None
) -> Evidence:
    evidence = grid_evidence(analysis.near().results, trend, adjusted, ring)
    evidence = replace(evidence, carbides_doubt=doubt_among(gathered(analysis.particles())[1]))
    return evidence.with_ring(ring.p_values, analysis.option("alpha")) if ring else evidence


def _nulls(analysis: Analysis, grid: GridData) -> list[ShiftNull]:
    return [raised(analysis.shift_tests()[field]).null for field in grid.fields]
