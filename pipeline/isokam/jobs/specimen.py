"""All that is done to a map once, whatever the grid."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from isokam.carbides import Particles, find_carbides
from isokam.carbides.given import GivenCarbides
from isokam.carbides.particles import summarise
from isokam.carbides.summary import CarbideSummary
from isokam.grid.counting import Specimen
from isokam.jobs.layers import map_layers, with_grains, with_particles
from isokam.jobs.matrix import Matrix, measure_matrix
from isokam.jobs.near import NearOutcome, look_near, usual_grains, why_not
from isokam.jobs.source import errors_naming, open_map, provenance, remarks, unrepeatable
from isokam.maps.neighbours import distance_um, grow, nearest_label
from isokam.options.settings import AnalysisSettings
from isokam.readers.ebsd import EbsdMap
from isokam.report.easel import Easel
from isokam.results.header import Provenance, kam_summary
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
from isokam.support.errors import InputError
from isokam.support.frozen import joined
from isokam.support.progress import Progress, silent
from isokam.wording.near import NO_LIKE_POINTS
from isokam.wording.warnings import matrix_warnings

_CARBIDE_COLUMNS = ["id", "x_px", "y_px", "area_px", "x_um", "y_um", "area_um2"]
_ALL_MATRIX = "No carbides were found, so every indexed point is matrix."


@dataclass(frozen=True, eq=False)
class OpenedSpecimen:
    """What an analysis and a sweep have in common."""

    header: Provenance
    specimen: Specimen
    facts: SpecimenFacts
    carbides: pd.DataFrame
    layers: Layers


def open_specimen(
    kind: str,
    source: object,
    settings: AnalysisSettings,
    progress: Progress = silent,
    given: GivenCarbides | None = None,
    easel: Easel | None = None,
) -> OpenedSpecimen:
    """KAM, carbides, grains, the response against distance, and the test next to carbides.

    On an ``easel``, each figure that no grid changes is begun as soon as it is known.
    """
    progress("Reading the map", 0, 0)
    ebsd_map = open_map(source, settings)
    header = provenance(kind, source, settings)
    synthetic, assumed = header.input.synthetic, [*unrepeatable(source, settings.carbides)]
    progress("Finding carbides", 0, 0)
    with errors_naming(source):
        particles = particles_of(ebsd_map, settings, given, progress)
        matrix = measure_matrix(ebsd_map, particles, settings, progress)
        layers = _layers(ebsd_map, particles, matrix)
        if easel:
            easel.begin_maps(layers, _summary(particles), settings, synthetic)
        specimen, facts = _examine(ebsd_map, particles, matrix, settings, assumed, progress)
    found = specimen.particles
    carbides = pd.DataFrame(found.columns) if found else pd.DataFrame(columns=_CARBIDE_COLUMNS)
    if easel:
        easel.begin_charts(facts, carbides, settings, synthetic)
    return OpenedSpecimen(header, specimen, facts, carbides, layers)


def specimen_of(
    ebsd_map: EbsdMap,
    particles: Particles | None,
    settings: AnalysisSettings,
    progress: Progress = silent,
    *,
    with_near: bool = True,
) -> tuple[Specimen, SpecimenFacts]:
    """For a map that has been read, and whose particles are known."""
    matrix = measure_matrix(ebsd_map, particles, settings, progress)
    return _examine(ebsd_map, particles, matrix, settings, [], progress, with_near=with_near)


def _layers(ebsd_map: EbsdMap, particles: Particles | None, matrix: Matrix) -> Layers:
    layers = with_grains(with_particles(map_layers(ebsd_map), particles), matrix.grains)
    gnd_per_m2 = matrix.response if matrix.gnd else None
    return reduced(replace(layers, kam_deg=matrix.kam.kam_deg, gnd_per_m2=gnd_per_m2))


def _summary(particles: Particles | None) -> CarbideSummary:
    return summarise(particles) if particles else CarbideSummary(count=None, source=None)


def _examine(
    ebsd_map: EbsdMap,
    particles: Particles | None,
    matrix: Matrix,
    settings: AnalysisSettings,
    assumed: list[str],
    progress: Progress,
    *,
    with_near: bool = True,
) -> tuple[Specimen, SpecimenFacts]:
    lattice, response, valid = ebsd_map.lattice, matrix.response, matrix.valid
    kam, grains, gnd = matrix.kam, matrix.grains, matrix.gnd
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
            usual = usual_grains(ebsd_map, matrix.points, grains, settings)
            around = Neighbourhood(
                ebsd_map, matrix.points, kam.kam_deg, usual.labels, nearest, away_um
            )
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
        map=kam_summary(ebsd_map, matrix.whole),
        carbides=_summary(particles),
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
