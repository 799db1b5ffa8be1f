"""The main job stage by stage, for a page that shows each result as it comes.

Within `remembering`, a stage is repeated only if a change bears on it. A run to keep is made
afresh by the commands' own jobs.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from isokam.carbides import Particles, describe_candidates, segment_micrograph
from isokam.carbides.clicks import Edit, marks_of
from isokam.carbides.corrections import corrected
from isokam.grid.counting import Specimen
from isokam.jobs.analyze import analyze_map
from isokam.jobs.grids import analyze_grid, lay
from isokam.jobs.layers import map_layers
from isokam.jobs.matrix import whole_kam
from isokam.jobs.portable import with_inputs_attached
from isokam.jobs.segment import segment_input
from isokam.jobs.source import open_map, provenance
from isokam.jobs.specimen import particles_of, specimen_of
from isokam.jobs.tried import allowing_for_sizes
from isokam.options.base import part_of, reset
from isokam.options.carbides import CarbideOptions, PictureOptions
from isokam.options.figures import FigureOptions
from isokam.options.grid import GridOptions
from isokam.options.settings import AnalysisSettings, InputSettings, SegmentSettings
from isokam.readers.ebsd import EbsdMap, Lattice
from isokam.readers.images.files import load_picture
from isokam.results.header import map_summary
from isokam.results.kinds import AnalysisResults
from isokam.results.specimen import SpecimenFacts
from isokam.runs.encoding import encode_tiff
from isokam.runs.folder import write_files
from isokam.runs.saved import Layers, SavedRun
from isokam.support.arrays import Mask
from isokam.support.frozen import joined
from isokam.support.memo import recalled
from isokam.support.progress import Progress
from isokam.wording.about import map_lines

CORRECTIONS = "corrections.tif"
READING = "reading"
_FEWEST_SHIFTS = 19


@dataclass(frozen=True, eq=False)
class Opened:
    """An input as it was read; a micrograph has no ``ebsd_map``. ``routes`` explains each value
    that ``carbides`` can take without a further file.
    """

    path: Path
    ebsd_map: EbsdMap | None
    layers: Layers
    present: Mask
    about: tuple[str, ...]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    routes: dict[str, str]

    @property
    def lattice(self) -> Lattice:
        return self.layers.lattice


def opened(path: Path, settings: AnalysisSettings, is_micrograph: bool) -> Opened:
    if is_micrograph:
        return recalled(READING, _micrograph, path, settings.image_page, settings.step_um)
    return recalled(READING, _map, path, part_of(settings, InputSettings))


def with_kam(source: Opened, settings: AnalysisSettings) -> Layers:
    if source.ebsd_map is None:
        return source.layers
    return replace(source.layers, kam_deg=whole_kam(source.ebsd_map, settings).kam_deg)


def candidates(source: Opened, progress: Progress) -> tuple[str, ...]:
    """What ``isokam info`` says of the carbides."""
    if source.ebsd_map is None:
        return ()
    return recalled(
        "info", describe_candidates, source.ebsd_map, CarbideOptions(), progress=progress
    )


def found(source: Opened, settings: AnalysisSettings, progress: Progress) -> Particles | None:
    """Before any correction. None where grains are counted and there are no carbides."""
    own = vars(part_of(settings, CarbideOptions))
    own |= {name: getattr(settings, name) for name in ("by", "particle_name", "step_um")}
    chosen = AnalysisSettings(**own)
    return recalled("particles", _found, source, chosen, progress=progress)


def with_edits(source: Opened, particles: Particles, edits: Sequence[Edit]) -> Particles:
    if not edits:
        return particles
    marks = marks_of(edits, source.lattice)
    return recalled("corrections", corrected, particles, marks, source.lattice, source.present)


def behind(source: Opened, particles: Particles) -> Layers:
    """The pictures that came with the particles."""
    return Layers(source.lattice, background=particles.background, alignment=particles.checkerboard)


def changes(before: Particles, after: Particles) -> dict[str, Mask]:
    """The points of what was removed and added by hand."""
    added = after.labels > after.count - (after.added_by_hand or 0)
    return {"removed": (before.labels > 0) & ((after.labels == 0) | added), "added": added}


def measured(
    source: Opened, particles: Particles | None, settings: AnalysisSettings, progress: Progress
) -> tuple[Specimen, SpecimenFacts]:
    common = reset(settings, GridOptions, FigureOptions)
    return recalled("specimen", specimen_of, source.ebsd_map, particles, common, progress=progress)


def fitted(
    source: Opened, specimen: Specimen, facts: SpecimenFacts, settings: AnalysisSettings
) -> tuple[AnalysisResults, pd.DataFrame]:
    """The squares and the fits, which a plot needs. Its p-values are too coarse to show."""
    hasty = replace(settings, shifts=_FEWEST_SHIFTS)
    return _on_grid(source, replace(specimen, beyond_ring=None), facts, hasty)


def tested(
    source: Opened,
    specimen: Specimen,
    facts: SpecimenFacts,
    settings: AnalysisSettings,
    progress: Progress,
) -> AnalysisResults:
    """The saved run's verdict, without the bootstraps, which have no say in it."""
    progress("Shift test", 0, 0)
    return allowing_for_sizes(_on_grid(source, specimen, facts, settings)[0], specimen, progress)


def run_to_keep(
    source: Opened,
    settings: AnalysisSettings,
    edits: Sequence[Edit],
    scratch: Path,
    progress: Progress,
) -> SavedRun:
    """What the command line gives. The run carries its corrections, and inputs from ``scratch``."""
    if edits:
        marks = marks_of(edits, source.lattice)
        write_files(scratch, {CORRECTIONS: encode_tiff(marks, source.lattice)}, replace=False)
        settings = replace(settings, corrections=str(scratch / CORRECTIONS))
    if source.ebsd_map is None:
        own = part_of(reset(settings, PictureOptions), SegmentSettings)
        return with_inputs_attached(segment_input(source.path, own, progress), scratch)
    return with_inputs_attached(analyze_map(source.path, settings, progress), scratch)


def _on_grid(
    source: Opened, specimen: Specimen, facts: SpecimenFacts, settings: AnalysisSettings
) -> tuple[AnalysisResults, pd.DataFrame]:
    settings = replace(reset(settings, FigureOptions), resamples=0)
    outcome = analyze_grid(lay(specimen, settings.size, settings), facts, settings)
    header = recalled("checksums", provenance, "analysis", source.path, InputSettings())
    results = AnalysisResults(**joined(replace(header, settings=settings), facts, outcome.results))
    return results, pd.DataFrame(outcome.columns)


def _found(source: Opened, settings: AnalysisSettings, progress: Progress) -> Particles | None:
    if source.ebsd_map is not None:
        return particles_of(source.ebsd_map, settings, None, progress)
    path, step_um = source.path, settings.step_um
    particles = segment_micrograph(path, settings, step_um=step_um, progress=progress).particles
    return replace(particles, name=settings.particle_noun)


def _map(path: Path, settings: InputSettings) -> Opened:
    ebsd_map = open_map(path, settings)
    summary = map_summary(ebsd_map)
    routes = {"auto": "a phase with a carbide's name"}
    if len(summary.phases) > 1:
        routes |= {f"phase:{one.id}": one.name for one in summary.phases if one.points}
    routes["unindexed"] = "holes in the map"
    if ebsd_map.contrast is not None:
        routes["contrast"] = "spots in the pattern quality"
    routes |= {f"channel:{name}": "spots in that channel" for name in ebsd_map.channels}
    said = tuple(map_lines(summary)), ebsd_map.assumptions, ebsd_map.warnings
    return Opened(path, ebsd_map, map_layers(ebsd_map), ebsd_map.present, *said, routes)


def _micrograph(path: Path, page: int | None, step_um: float | None) -> Opened:
    picture = load_picture(path, page)
    lattice, scale = picture.lattice(picture.whole, step_um)
    about = f"Micrograph: {picture.format}, {lattice.cols} x {lattice.rows} pixels"
    said = (about,), (scale, *picture.assumptions), picture.scale_warnings(step_um)
    layers, present = Layers(lattice, background=picture.grey()), np.ones(lattice.shape, dtype=bool)
    return Opened(path, None, layers, present, *said, {"auto": "dark or bright spots"})
