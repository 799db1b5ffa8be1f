"""All that is done to a map once, whatever the grid."""

from dataclasses import replace

import numpy as np

from isokam.arrays import Mask
from isokam.carbides import Particles, find_carbides
from isokam.carbides.given import GivenCarbides
from isokam.carbides.particles import summarise
from isokam.carbides.summary import CarbideSummary
from isokam.ebsd import EbsdMap
from isokam.errors import InputError
from isokam.frozen import joined
from isokam.grid.counting import Specimen
from isokam.jobs.layers import map_layers, with_grains, with_particles
from isokam.jobs.near import NearOutcome, look_near, usual_grains, why_not
from isokam.jobs.source import naming, open_map, remarks, unrepeatable
from isokam.maps.gnd import measure_gnd
from isokam.maps.grains import Grains, grains_between, reconstruct_grains
from isokam.maps.kam import KamMap, matrix_kam, measure_kam, only
from isokam.maps.neighbours import distance_um, grow, nearest_label
from isokam.memo import recalled
from isokam.options.base import part_of
from isokam.options.maps import GrainOptions, KamOptions
from isokam.options.settings import AnalysisSettings
from isokam.progress import Progress, silent
from isokam.results.header import kam_summary
from isokam.results.near import NearCarbides
from isokam.results.specimen import (
    Profiles,
    SpecimenFacts,
    gnd_summary,
    grain_summary,
    map_question,
)
from isokam.runs.layers import reduced
from isokam.runs.saved import Layers
from isokam.spatial.near.points import Neighbourhood
from isokam.spatial.profiles import distance_profile, remove_profile
from isokam.wording.near import NO_LIKE_POINTS
from isokam.wording.warnings import matrix_warnings

_ALL_MATRIX = "No carbides were found, so every indexed point is matrix."


def open_specimen(
    source: object,
    settings: AnalysisSettings,
    progress: Progress = silent,
    given: GivenCarbides | None = None,
) -> tuple[Specimen, SpecimenFacts, Layers]:
    """KAM, carbides, grains, the response against distance, and the test next to carbides."""
    progress("Reading the map", 0, 0)
    ebsd_map = open_map(source, settings)
    progress("Finding carbides", 0, 0)
    assumed = [*unrepeatable(source, settings.carbides)]
    with naming(source):
        specimen, facts = prepare(ebsd_map, settings, given, assumed, progress)
    layers = with_grains(with_particles(map_layers(ebsd_map), specimen.particles), specimen.grains)
    gnd_per_m2 = specimen.response if facts.gnd else None
    layers = replace(layers, kam_deg=specimen.kam_deg, gnd_per_m2=gnd_per_m2)
    return specimen, facts, reduced(layers)


def prepare(
    ebsd_map: EbsdMap,
    settings: AnalysisSettings,
    given: GivenCarbides | None,
    assumed: list[str],
    progress: Progress = silent,
    *,
    with_near: bool = True,
) -> tuple[Specimen, SpecimenFacts]:
    particles = particles_of(ebsd_map, settings, given, progress)
    return specimen_of(ebsd_map, particles, settings, assumed, progress, with_near=with_near)


def whole_kam(ebsd_map: EbsdMap, options: KamOptions) -> KamMap:
    return recalled("KAM", measure_kam, ebsd_map, part_of(options, KamOptions))


def specimen_of(
    ebsd_map: EbsdMap,
    particles: Particles | None,
    settings: AnalysisSettings,
    assumed: list[str],
    progress: Progress = silent,
    *,
    with_near: bool = True,
) -> tuple[Specimen, SpecimenFacts]:
    lattice = ebsd_map.lattice
    progress("KAM and grains", 0, 0)
    whole = whole_kam(ebsd_map, settings)
    matrix = whole.usable if particles is None else whole.usable & ~particles.not_matrix
    kam = recalled("matrix KAM", matrix_kam, ebsd_map, whole, matrix, part_of(settings, KamOptions))
    valid = matrix & np.isfinite(kam.kam_deg)
    if not valid.any():
        raise InputError(
            "no point outside the carbides has a KAM",
            remedy="Check `carbides` (it must not name the matrix) and `threshold_deg`.",
        )
    progress("KAM and grains", 0, 0)
    grains = _grains(ebsd_map, matrix, settings)
    gnd = None
    if settings.response == "gnd":
        gnd = measure_gnd(only(ebsd_map, matrix), kam.kam_deg, valid, settings, settings.burgers_nm)
    response = kam.kam_deg if gnd is None else gnd.density_per_m2

    adjusted = beyond_ring = from_boundary = from_carbide = None
    reason = why_not(ebsd_map, settings)
    near = NearOutcome(NearCarbides(reason=reason or NO_LIKE_POINTS))
    if particles is not None and particles.labels.any():
        progress("Next to the carbides", 0, 0)
        nearest, away_um = nearest_label(particles.labels, lattice)
        from_carbide = distance_profile(response, valid, away_um, lattice.step_x_um).curve()
        if settings.ring_px and settings.by == "carbides":
            beyond_ring = valid & ~grow(particles.labels > 0, lattice, settings.ring_px)
        if with_near and not reason and grains:
            usual = usual_grains(ebsd_map, matrix, grains, settings)
            around = Neighbourhood(ebsd_map, matrix, kam.kam_deg, usual.labels, nearest, away_um)
            near = look_near(around, particles, grains, settings)
            particles = replace(particles, columns=particles.columns | dict(near.columns))
    if grains is not None and grains.boundaries.any():
        progress("Next to the boundaries", 0, 0)
        away_um = distance_um(grains.boundaries, lattice)
        profile = distance_profile(response, valid, away_um, lattice.step_x_um)
        from_boundary, adjusted = profile.curve(), remove_profile(response, away_um, profile)

    shares = {
        f"{phase.name} (phase {phase.id})": np.count_nonzero(valid & (ebsd_map.phase_index == i))
        / np.count_nonzero(valid)
        for i, phase in enumerate(ebsd_map.phases)
    }
    assumed = [_ALL_MATRIX] * (particles is None) + assumed
    said = remarks(
        ebsd_map, kam, particles, gnd, near, assumptions=assumed, warnings=matrix_warnings(shares)
    )
    facts = SpecimenFacts(
        **joined(map_question(settings, particles.name if particles else None), said),
        map=kam_summary(ebsd_map, whole),
        carbides=summarise(particles) if particles else CarbideSummary(count=None, source=None),
        grains=grain_summary(grains, lattice) if grains else None,
        gnd=gnd_summary(gnd, valid) if gnd else None,
        profiles=Profiles(boundary=from_boundary, carbide=from_carbide),
        near_carbides=near.results,
    )
    specimen = Specimen(
        lattice, kam.kam_deg, response, adjusted, valid, beyond_ring, particles, grains
    )
    return specimen, facts


def particles_of(
    ebsd_map: EbsdMap, settings: AnalysisSettings, given: GivenCarbides | None, progress: Progress
) -> Particles | None:
    try:
        found = find_carbides(ebsd_map, settings, given, progress)
    except InputError:
        if settings.by == "grains" and settings.carbides == "auto" and not settings.corrections:
            return None  # counting grains needs no carbides
        raise
    return replace(found, name=settings.particle_noun or found.name)


def _grains(ebsd_map: EbsdMap, matrix: Mask, settings: AnalysisSettings) -> Grains | None:
    if ebsd_map.euler_rad is not None:
        options = part_of(settings, GrainOptions)
        return recalled("grains", reconstruct_grains, ebsd_map, matrix, options)
    drawn, carbides = ebsd_map.drawn_boundaries, ebsd_map.drawn_carbides
    if drawn is not None and drawn.any():
        carbides = np.zeros_like(drawn) if carbides is None else carbides
        return grains_between(drawn, carbides, ebsd_map, settings.min_grain_px)
    if settings.by == "grains":
        raise InputError(
            "`by=grains` needs orientations or drawn grain boundaries, and this input has neither",
            remedy="Use the EBSD export itself.",
        )
    return None
