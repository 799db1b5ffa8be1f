"""The result of every route: labelled particles and their table."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from isokam.carbides.moments import RegionMoments, keep_only, measure
from isokam.carbides.summary import Alignment, CarbideSummary, distribution
from isokam.maps.flips import Flip
from isokam.maps.kernel import grow
from isokam.maps.morphology import any_of, in_raster_order
from isokam.options.carbides import SelectionOptions
from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Floats, Ints, Mask
from isokam.support.errors import InputError
from isokam.support.notes import warning


@dataclass(frozen=True, eq=False, repr=False)
class Particles:
    """The carbides of one map or micrograph.

    Attributes
    ----------
    labels
        int32 on the map's lattice: 0 for no particle, i for row i - 1 of the table.
    columns
        The table. The first point's centre is at 0; µm are NaN where the scale is unknown.
    not_matrix
        Points that must stay out of a mean KAM: particles, dropped or not, and the next two.
    films, film_fraction
        Films, laths and networks in a grey picture, which are not counted; and their share of it.
    unseen
        Points that the picture does not show, for they lie outside it or under its lettering.
    dropped_small, dropped_large, dropped_elongated
        How many regions each limit took out.
    background, checkerboard
        On the map's lattice, the grey picture in which the particles were found; and, where that
        was aligned, squares of it and of the map in turn.
    name
        What one particle is called if it is no carbide, such as "Ni3Al particle".
    removed_by_hand, added_by_hand
        What ``corrections`` changed; None without them. Added particles are the last.
    """

    labels: Ints
    columns: dict[str, NDArray[Any]]
    not_matrix: Mask
    source: str
    area_fraction: float
    min_area_px: int
    max_area_px: int | None = None
    max_aspect_ratio: float | None = None
    dropped_small: int = 0
    dropped_large: int = 0
    dropped_elongated: int = 0
    alignment: Alignment | None = None
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    background: Floats | None = None
    checkerboard: Floats | None = None
    name: str | None = None
    removed_by_hand: int | None = None
    added_by_hand: int | None = None
    films: Mask | None = None
    film_fraction: float = 0.0
    unseen: Mask | None = None
    min_diameter_um: float | None = None
    max_diameter_um: float | None = None

    @property
    def count(self) -> int:
        """How many there are, without those that were dropped."""
        return len(self.columns["id"])

    def to_dict(self) -> dict[str, Any]:
        """The summary, as strict JSON."""
        return asdict(summarise(self))

    def __repr__(self) -> str:
        return f"<Particles: {self.count} from {self.source}>"


Selector: TypeAlias = Callable[[SelectionOptions], Particles]
"""What a route's search leaves: the quick step from there to the particles, perhaps none."""


def summarise(particles: Particles) -> CarbideSummary:
    columns = particles.columns
    return CarbideSummary(
        count=particles.count,
        source=particles.source,
        dropped_small=particles.dropped_small,
        dropped_large=particles.dropped_large,
        dropped_elongated=particles.dropped_elongated,
        min_area_px=particles.min_area_px,
        max_area_px=particles.max_area_px,
        max_aspect_ratio=particles.max_aspect_ratio,
        area_fraction=particles.area_fraction,
        touching_edge=int(columns["touches_edge"].sum()),
        area_px=distribution(columns["area_px"]),
        diameter_px=distribution(columns["diameter_px"]),
        area_um2=distribution(columns["area_um2"]),
        diameter_um=distribution(columns["diameter_um"]),
        aspect_ratio=distribution(columns["aspect_ratio"]),
        alignment=particles.alignment,
        name=particles.name,
        removed_by_hand=particles.removed_by_hand,
        added_by_hand=particles.added_by_hand,
        film_fraction=particles.film_fraction or None,
        min_diameter_um=particles.min_diameter_um,
        max_diameter_um=particles.max_diameter_um,
    )


@dataclass(frozen=True, eq=False)
class Regions:
    """What a route found, before the limits of size and shape. `apply_limits` changes ``labels``.

    ``evidence_px`` stands in for the areas when specks are dropped; ``area_px`` is the area that
    was searched, if not the whole lattice.
    """

    labels: Ints
    count: int
    lattice: Lattice
    source: str
    evidence_px: Ints | None = None
    area_px: int | None = None
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    background: Floats | None = None
    name: str | None = None
    films: Mask | None = None
    unseen: Mask | None = None

    def noting(self, *assumptions: str, warnings: Sequence[str] = ()) -> "Regions":
        """With these assumptions before its own, and these warnings after its own."""
        said = (*assumptions, *self.assumptions)
        return replace(self, assumptions=said, warnings=(*self.warnings, *warnings))

    def within(self, present: Mask) -> "Regions":
        """With only these points searched. It changes ``labels``."""
        self.labels[~present] = 0
        seen = np.count_nonzero(present if self.unseen is None else present & ~self.unseen)
        films = None if self.films is None else self.films & present
        return replace(self, area_px=int(seen), films=films)

    def copy(self) -> "Regions":
        return replace(self, labels=self.labels.copy())


def apply_limits(regions: Regions, options: SelectionOptions) -> Particles:
    """Drop what is too small, too large or too long, and measure the rest."""
    return with_moments(regions, options, regions.lattice)[0]


def with_moments(
    regions: Regions, options: SelectionOptions, scaled: Lattice, points_a_pixel: float = 1.0
) -> tuple[Particles, RegionMoments]:
    """Diameters are those on the lattice ``scaled``, of which a pixel covers so many points."""
    labels, lattice = regions.labels, regions.lattice
    moments = measure(labels, regions.count, lattice)
    exists = moments.area > 0
    evidence_px = moments.area if regions.evidence_px is None else regions.evidence_px
    least_um, most_um = options.min_diameter_um, options.max_diameter_um
    if (least_um or most_um) and not scaled.calibrated:
        name = "min_diameter_um" if least_um else "max_diameter_um"
        raise InputError(f"`{name}` is in µm, but the input has no scale", remedy="Give `step_um`.")
    diameter_um = _diameter_um(moments.area * points_a_pixel * scaled.point_area_um2)
    small = exists & ((evidence_px < options.min_area_px) | (diameter_um < (least_um or 0)))
    large = (moments.area > (options.max_area_px or np.inf)) | (diameter_um > (most_um or np.inf))
    large &= ~small
    kept = exists & ~small & ~large
    elongated = kept & (moments.aspect_ratio(lattice) > (options.max_aspect_ratio or np.inf))
    kept &= ~elongated
    not_matrix, searched_px = labels > 0, regions.area_px or labels.size
    for points in (regions.films, regions.unseen):
        not_matrix |= False if points is None else points
    labels, moments = keep_only(labels, kept), moments[kept]
    particles = Particles(
        labels=labels,
        columns=table(moments, lattice, touching_edge(labels, len(moments.area), lattice)),
        not_matrix=not_matrix,
        source=regions.source,
        area_fraction=float(moments.area.sum() / searched_px),
        min_area_px=options.min_area_px,
        max_area_px=options.max_area_px,
        max_aspect_ratio=options.max_aspect_ratio,
        dropped_small=int(small.sum()),
        dropped_large=int(large.sum()),
        dropped_elongated=int(elongated.sum()),
        assumptions=regions.assumptions,
        background=regions.background,
        name=regions.name,
        films=regions.films,
        film_fraction=0.0 if regions.films is None else float(regions.films.sum() / searched_px),
        unseen=regions.unseen,
        min_diameter_um=least_um,
        max_diameter_um=most_um,
    )
    return replace(particles, warnings=regions.warnings + _doubts(particles)), moments


def _doubts(particles: Particles) -> tuple[str, ...]:
    if particles.area_fraction <= 0.4:
        return ()
    return (
        warning(
            "large_area_fraction",
            f"The particles cover {particles.area_fraction:.0%} of the area, which is much for a "
            "second phase. Check in the overlay that they are not the matrix.",
        ),
    )


def flipped_back(particles: Particles, flip: Flip) -> Particles:
    """Bring particles that were found on the flipped map to the original one."""
    lattice, count = flip.original, particles.count
    labels, _ = in_raster_order(flip.undo(particles.labels), count)
    moments = measure(labels, count, lattice)
    background, films, unseen = particles.background, particles.films, particles.unseen
    return replace(
        particles,
        labels=labels,
        columns=table(moments, lattice, touching_edge(labels, count, lattice)),
        not_matrix=flip.undo(particles.not_matrix),
        background=None if background is None else flip.undo(background),
        films=None if films is None else flip.undo(films),
        unseen=None if unseen is None else flip.undo(unseen),
    )


def at_excluded_edge(particles: Particles, excluded: Mask, lattice: Lattice) -> Particles:
    """An area that is left out cuts particles as the map's edge does."""
    cut = any_of(particles.labels, grow(excluded, lattice), particles.count)[1:]
    touches = particles.columns["touches_edge"] | cut
    return replace(particles, columns=particles.columns | {"touches_edge": touches})


def touching_edge(labels: Ints, count: int, lattice: Lattice) -> Mask:
    rim = [labels[0], labels[-1], labels[:, 0], labels[:, -1]]
    if lattice.kind == "hex" and lattice.short_shifted_rows and lattice.cols > 1:
        rim.append(labels[lattice.shifted_parity :: 2, -2])
    touches = np.zeros(count + 1, dtype=bool)
    touches[np.concatenate(rim)] = True
    return touches[1:]


def table(moments: RegionMoments, lattice: Lattice, touches_edge: Mask) -> dict[str, NDArray[Any]]:
    """The columns of carbides.csv."""
    known = 1.0 if lattice.calibrated else np.nan
    x_px, y_px = moments.centre.T
    area_um2 = moments.area * lattice.point_area_um2
    diameter_um = _diameter_um(area_um2)
    length_um, width_um, angle_deg = moments.ellipse(lattice)
    return {
        "id": np.arange(1, len(x_px) + 1),
        "x_px": x_px,
        "y_px": y_px,
        "area_px": moments.area,
        "x_um": x_px * lattice.step_x_um * known,
        "y_um": y_px * lattice.step_y_um * known,
        "area_um2": area_um2 * known,
        "diameter_um": diameter_um * known,
        "diameter_px": diameter_um / lattice.step_x_um,
        "length_um": length_um * known,
        "width_um": width_um * known,
        "aspect_ratio": length_um / width_um,
        "angle_deg": angle_deg,
        "touches_edge": touches_edge,
    }


def _diameter_um(area_um2: Floats) -> Floats:
    return np.asarray(np.sqrt(4 * area_um2 / np.pi))


def list_dropped(particles: Particles) -> str:
    def limits(*names: str) -> str:
        given = {name: getattr(particles, name) for name in names}
        return " or ".join(f"`{name}={value}`" for name, value in given.items() if value)

    reasons = (
        (particles.dropped_small, f"below {limits('min_area_px', 'min_diameter_um')}"),
        (particles.dropped_large, f"above {limits('max_area_px', 'max_diameter_um')}"),
        (particles.dropped_elongated, f"above {limits('max_aspect_ratio')}"),
    )
    return ", ".join(f"{count:,} {reason}" for count, reason in reasons if count)


def why_none(particles: Particles) -> str:
    if dropped := list_dropped(particles):
        return f"every region of {particles.source} is outside the limits ({dropped})"
    if particles.film_fraction:
        return (
            f"{particles.source} has only films or networks ({particles.film_fraction:.1%} of it)"
        )
    return f"{particles.source} has no particle"
