"""One analysis, stage by stage. The command line, Python and the workbench all use it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from functools import partial
from typing import TypeVar

import numpy as np

from isokam.grid import counting
from isokam.grid.auto import SWEEP_SIDES, MapCount, auto_side_um, true_squares
from isokam.grid.counting import Specimen, Squares
from isokam.inference import OrderedMeansResult
from isokam.jobs.grids import (
    GridChecks,
    GridData,
    check_grid,
    measure_grid,
    paper_tests,
    tried_size,
)
from isokam.jobs.near import NearOutcome, look_near, why_not
from isokam.jobs.segmentation import Segmentation
from isokam.maps.flips import Flip, standard_flip
from isokam.maps.gnd import GndMap, measure_gnd
from isokam.maps.grains import Grains, find_grains, reconstruct_grains
from isokam.maps.kam import KamMap, matrix_kam, measure_kam, only
from isokam.maps.kernel import grow
from isokam.maps.neighbours import distance_um, nearest_label
from isokam.maps.scanned import scanned_area
from isokam.maps.smoothing import is_smoothed
from isokam.maps.surface import in_surface_frame
from isokam.options.grid import AUTO, GridOptions, GridSize
from isokam.options.maps import GrainOptions, KamOptions
from isokam.options.settings import (
    SquareOptions,
    SweepSettings,
)
from isokam.options.statistics import BootstrapOptions, HypothesisOptions, ShiftOptions
from isokam.results.grids import TriedSize
from isokam.results.near import NearCarbides
from isokam.spatial.field import Field, ShiftTest, shift_test, verdict_nulls
from isokam.spatial.near.tiles import Neighbourhood
from isokam.spatial.profiles import (
    Curve,
    Profile,
    distance_profile,
    fit_beside_carbides,
    remove_profile,
)
from isokam.spatial.shift_test import ShiftNull
from isokam.support.arrays import Floats, Ints, Mask
from isokam.support.cores import map_on
from isokam.support.errors import InputError, caught
from isokam.support.progress import silent
from isokam.support.stages import stage
from isokam.wording.near import TOO_FEW

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
# From here on a fit takes so many small steps that threads gain little, and processes more.
_MANY_LEVELS = 10


class Analysis(Segmentation):
    """With `SweepSettings` it has many grids, of which some may fail; else it has one.

    The ``executor`` shares the tests of many grids, or of many levels.
    """

    @stage
    def whole_kam(self) -> KamMap:
        self.progress("KAM and grains", 0, 0)
        return measure_kam(self.ebsd_map(), self.options(KamOptions))

    @stage
    def is_smoothed(self) -> bool:
        return is_smoothed(self.ebsd_map(), self.whole_kam().usable)

    @stage
    def matrix(self) -> Mask:
        """The usable points that are no carbide, and are not left out."""
        particles, usable, left_out = self.particles(), self.whole_kam().usable, self.left_out()
        matrix = usable if particles is None else usable & ~particles.not_matrix
        return matrix if left_out.points is None else matrix & ~left_out.points

    @stage
    def kam(self) -> KamMap:
        return matrix_kam(
            self.ebsd_map(), self.whole_kam(), self.matrix(), self.options(KamOptions)
        )

    @stage
    def valid(self) -> Mask:
        """The matrix points that have a KAM."""
        valid: Mask = self.matrix() & np.isfinite(self.kam().kam_deg)
        if not valid.any():
            raise InputError(
                "no point outside the carbides has a KAM",
                remedy="Check `carbides` (it must not name the matrix) and `threshold_deg`.",
            )
        return valid

    @stage
    def grains(self) -> Grains | None:
        self.progress("KAM and grains", 0, 0)
        return find_grains(self.ebsd_map(), self.in_grains(), self.options(GrainOptions))

    @stage
    def in_grains(self) -> Mask:
        """Other phases, and what an image does not show, still have their boundaries."""
        matrix, left_out = self.matrix(), self.left_out().points
        return matrix if left_out is None else matrix | (self.whole_kam().usable & left_out)

    @stage
    def gnd(self) -> GndMap | None:
        if self.option("response") != "gnd":
            return None
        kam_deg, options, burgers_nm = (
            self.kam().kam_deg,
            self.options(KamOptions),
            self.option("burgers_nm"),
        )
        return measure_gnd(
            only(self.ebsd_map(), self.matrix()), kam_deg, self.valid(), options, burgers_nm
        )

    def response(self) -> Floats:
        return gnd.density_per_m2 if (gnd := self.gnd()) else self.kam().kam_deg

    @stage
    def measured(self) -> Mask:
        """The matrix without the points that the file marks as filled in."""
        filled = self.ebsd_map().filled
        return self.matrix() if filled is None else self.matrix() & ~filled

    @stage
    def flip(self) -> Flip:
        """The way up in which the tests next to carbides see the map."""
        return standard_flip(self.ebsd_map(), self.measured())

    @stage
    def nearest_carbide(self) -> tuple[Ints, Floats] | None:
        """For each point, its label and its distance in µm."""
        particles, flip = self.particles(), self.flip()
        if particles is None or not particles.labels.any():
            return None
        self.progress("Next to the carbides", 0, 0)
        nearest, away_um = nearest_label(flip.apply(particles.labels), flip.lattice)
        return flip.undo(nearest), flip.undo(away_um)

    @stage
    def near(self) -> NearOutcome:
        ebsd_map, particles, grains = self.ebsd_map(), self.particles(), self.grains()
        reason = why_not(ebsd_map, self.option("by"), self.option("direction"))
        measured = self.measured()
        nearest = None if reason or not measured.any() else self.nearest_carbide()
        if not (grains and particles and nearest):
            return NearOutcome(NearCarbides(reason=reason or TOO_FEW))
        self.progress("Next to the carbides", 0, 0)
        usual = grains
        # Other options could hide boundaries from the tests.
        if self.options(GrainOptions) != GrainOptions():
            usual = reconstruct_grains(ebsd_map, self.in_grains(), GrainOptions())
        around = Neighbourhood(
            in_surface_frame(ebsd_map), measured, self.kam().kam_deg, usual.labels, *nearest
        )
        whole = self.whole_kam()
        copied_share = whole.copied_points / np.count_nonzero(whole.usable)
        return look_near(around, self.flip(), particles, grains, self.option("alpha"), copied_share)

    @stage
    def carbide_profile(self) -> Curve | None:
        nearest, step_um = self.nearest_carbide(), self.ebsd_map().lattice.step_x_um
        return (
            nearest and distance_profile(self.response(), self.valid(), nearest[1], step_um).curve()
        )

    @stage
    def boundary_profile(self) -> tuple[Profile | None, Floats | None]:
        """The response against the distance to a boundary, and the response without that effect.

        Where grains are counted, their boundaries' effect is the question, and is not removed.
        """
        grains, lattice = self.grains(), self.ebsd_map().lattice
        if grains is None or not grains.boundaries.any():
            return None, None
        self.progress("Next to the boundaries", 0, 0)
        values, valid, step_um = self.response(), self.valid(), lattice.step_x_um
        away_um = distance_um(grains.boundaries, lattice)
        if self.option("by") == "grains":
            return distance_profile(values, valid, away_um, step_um), None
        if nearest := self.nearest_carbide():
            direction = self.option("direction")
            profile = fit_beside_carbides(values, valid, away_um, nearest[1], step_um, direction)
        else:  # every carbide lies between the map's points
            profile = distance_profile(values, valid, away_um, step_um)
        return profile, remove_profile(values, away_um, profile)

    @stage
    def specimen(self) -> Specimen:
        lattice, particles, valid = self.ebsd_map().lattice, self.particles(), self.valid()
        by, ring_px, beyond_ring = self.option("by"), self.option("ring_px"), None
        if by == "grains" and self.grains() is None:
            raise InputError(
                "`by=grains` needs orientations or drawn grain boundaries, and this input has "
                "neither",
                remedy="Use the EBSD export itself.",
            )
        if by == "carbides" and ring_px and particles and particles.labels.any():
            beyond_ring = valid & ~grow(particles.labels > 0, lattice, ring_px)
        profile, adjusted = self.boundary_profile()
        return Specimen(
            lattice=lattice,
            kam_deg=self.kam().kam_deg,
            response=self.response(),
            adjusted=adjusted,
            valid=valid,
            beyond_ring=beyond_ring,
            particles=particles,
            grains=self.grains(),
            left_out=self.left_out().points,
            variance_inflation=profile.variance_inflation if profile else 1.0,
        )

    @stage
    def map_count(self) -> MapCount:
        """The count, sizes and area from which ``grid=auto`` chooses the squares."""
        ebsd_map, region = self.ebsd_map(), self.left_out().region
        lattice, count, diameters_um = ebsd_map.lattice, 0, np.empty(0)
        if self.option("by") == "grains":
            count = grains.count if (grains := self.grains()) else 0
        elif particles := self.particles():
            count = particles.count
            diameters_um = particles.columns["diameter_px"] * lattice.step_x_um
        points = int(scanned_area(ebsd_map).sum()) - (region.unseen_points if region else 0)
        return MapCount(count, diameters_um, points * lattice.point_area_um2, lattice.step_x_um)

    def resolved(self, size: GridSize, side: float = 1.0) -> GridSize:
        """With ``auto`` as rows and columns, for squares of so many times its ``side``."""
        if size != AUTO:
            return size
        return true_squares(self.ebsd_map().lattice, side * auto_side_um([self.map_count()]))

    def auto_sizes(self) -> list[GridSize]:
        """Those of a sweep round ``auto``, from the coarsest. On a small map some are the same."""
        return [self.resolved(AUTO, side) for side in SWEEP_SIDES]

    @stage
    def grids(self) -> dict[GridSize, GridData | InputError]:
        specimen, options = self.specimen(), self.options(SquareOptions)
        self.progress("Laying the grid", 0, 0)
        if self.option("kind") is SweepSettings:
            given = self.options(GridOptions).sizes
            family = self.auto_sizes() if given == [AUTO] else []
            sizes = dict.fromkeys(
                [*family, *map(self.resolved, self.options(GridOptions).all_sizes)]
            )
            return {size: caught(measure_grid, specimen, size, options, True) for size in sizes}
        size = self.resolved(GridOptions(grid=self.option("grid")).size)
        grid = measure_grid(specimen, size, options, with_origins=False)
        if grid.lack and not self.near().results.has_results:
            raise grid.lack
        return {size: grid}

    @stage
    def paper_tests(self, resamples: int) -> dict[Field, OrderedMeansResult | InputError]:
        """Without ``resamples`` they are quick, and give the same fits."""
        options = BootstrapOptions(**asdict(self.options(HypothesisOptions)), resamples=resamples)
        tested, progress = self._fields(), silent if self._is_shared() else self.progress
        results = self._map(
            "Bootstrap", partial(paper_tests, options, progress), map(Field.groups, tested)
        )
        return dict(zip(tested, results, strict=True))

    @stage
    def shift_tests(self) -> dict[Field, ShiftTest | InputError]:
        tested, test = self._fields(), partial(shift_test, options=self.options(ShiftOptions))
        return dict(zip(tested, self._map("Shift test", test, tested), strict=True))

    @stage
    def checks(self) -> dict[GridData, GridChecks | InputError]:
        grids, check = self._usable_grids(), partial(check_grid, self.options(ShiftOptions))
        return dict(zip(grids, self._map("Checking the grid", check, grids), strict=True))

    @stage
    def other_squares(self, size: GridSize) -> Squares:
        """The squares of a size in ``sizes_tried``."""
        options = self.options(SquareOptions)
        return counting.measure_squares(self.specimen(), self.resolved(size), options)

    @stage
    def other_size(self, size: GridSize) -> tuple[TriedSize, list[ShiftNull]] | None:
        """With its shifts; None if it gives nothing to compare, as in a sweep."""
        self.progress("Other grid sizes", 0, 0)
        squares, options = caught(self.other_squares, size), self.options(ShiftOptions)
        if isinstance(squares, InputError) or len(squares.levels.labels) < 2:
            return None
        tested, nulls = verdict_nulls(squares, options)
        return tried_size(squares.grid.shape, tested, nulls, options), nulls

    @stage
    def other_size_without_ring(self, size: GridSize) -> list[ShiftNull]:
        """That size's shifts without the points next to carbides: as measured, and adjusted."""
        self.progress("Other grid sizes", 0, 0)
        squares, options = self.other_squares(size), self.options(SquareOptions)
        ring = counting.without_ring(squares, self.specimen(), options)
        return verdict_nulls(ring, self.options(ShiftOptions))[1] if ring else []

    def _usable_grids(self) -> list[GridData]:
        return [grid for grid in self.grids().values() if isinstance(grid, GridData)]

    def _fields(self) -> list[Field]:
        return [field for grid in self._usable_grids() for field in grid.fields]

    def _is_shared(self) -> bool:
        tested = self._fields()
        return len(tested) > 2 or (len(tested) == 2 and len(tested[0].labels) >= _MANY_LEVELS)

    def _map(
        self, task: str, function: Callable[[_Item], _Result], items: Iterable[_Item]
    ) -> Iterator[_Result | InputError]:
        executor, items = self.executor if self._is_shared() else None, [*items]
        results = map_on(executor, partial(caught, function), items)
        for done in range(len(items)):
            self.progress(task, done, len(items))
            yield next(results)
