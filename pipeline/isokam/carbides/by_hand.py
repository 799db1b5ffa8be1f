"""From a click, a brush or a lasso to the marks of `corrections`."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy.spatial import KDTree

from isokam.carbides.corrections import REMOVE, mostly, relabelled
from isokam.carbides.particles import Particles
from isokam.maps.morphology import spread
from isokam.maps.neighbours import label_regions
from isokam.maps.strokes import Stroke, first_point, nearest_of, points_under
from isokam.readers.ebsd import Lattice
from isokam.support.arrays import Floats, Ints, Mask

Action: TypeAlias = Literal["remove", "add", "split", "join"]
_CUT_PX = 1.5  # wider than a diagonal step


def marks_after(
    action: Action, stroke: Stroke, found: Particles, marks: Ints, lattice: Lattice, present: Mask
) -> Ints:
    """They are the same as before if the stroke has nothing to act on."""
    labels = relabelled(found, marks, lattice, present)[0] if marks.any() else found.labels
    edit = _Edit(found.labels, labels, marks.copy(), lattice, present)
    if (action, stroke.tool) == ("remove", "click"):
        edit.toggle(stroke)
    else:
        getattr(edit, action)(stroke)
    return edit.marks


@dataclass(frozen=True, eq=False)
class _Edit:
    """``labels`` are the particles as they are shown. Each action changes ``marks``."""

    found: Ints
    labels: Ints
    marks: Ints
    lattice: Lattice
    present: Mask

    def toggle(self, stroke: Stroke) -> None:
        """Remove the nearest particle, or put back the one that was found there."""
        point = nearest_of((self.labels > 0) | (self.found > 0), stroke, self.lattice)
        if point and self.labels[point]:
            self._remove(self.labels == self.labels[point])
        elif point:
            own = self.found == self.found[point]
            self._remove(_whole(self.labels, own & (self.marks > REMOVE)))
            self.marks[own] = 0

    def remove(self, stroke: Stroke) -> None:
        self._remove(self._chosen(stroke))

    def add(self, stroke: Stroke) -> None:
        """It takes in what it mostly covers. A brush that starts on a particle enlarges that."""
        under, start = points_under(stroke, self.lattice), first_point(stroke, self.lattice)
        own = self._mostly_under(under)
        if start and self.labels[start] and stroke.tool != "lasso":
            if stroke.tool == "click":
                return
            own |= self.labels == self.labels[start]
        if (free := under & self.present & (self.labels == 0)).any():
            pieces, _ = label_regions(own | free, self.lattice)
            # Other particles may cut it in two, and one stroke means one particle.
            largest = pieces == 1 + np.bincount(pieces.ravel())[1:].argmax()
            self._add(largest)

    def split(self, stroke: Stroke) -> None:
        """Along the line. Its points go to the nearest piece, so that no area is lost."""
        path = [*stroke.path, stroke.path[0]] if stroke.tool == "lasso" else stroke.path
        cut = points_under(Stroke("brush", path, _CUT_PX), self.lattice)
        for label in np.unique(self.labels[cut & (self.labels > 0)]):
            own = self.labels == label
            pieces, count = label_regions(own & ~cut, self.lattice)
            if count > label_regions(own, self.lattice)[1]:
                # Ring by ring, or a piece could get points that it does not touch.
                spread(pieces, own & cut, self.lattice, int((own & cut).sum()))
                self._remove(own)
                for piece in range(1, count + 1):
                    self._add(pieces == piece)

    def join(self, stroke: Stroke) -> None:
        """Gaps between them are bridged by the shortest line."""
        own = self._chosen(stroke)
        if len(np.unique(self.labels[own])) < 2:
            return
        free = self.present & (self.labels == 0)
        for _ in range(label_regions(own, self.lattice)[1] - 1):
            pieces, count = label_regions(own, self.lattice)
            if count > 1:
                own |= self._bridge(pieces == 1, pieces > 1) & free
        if label_regions(own, self.lattice)[1] == 1:  # or another particle is in the way
            self._add(own)

    def _bridge(self, one: Mask, others: Mask) -> Mask:
        size_um = self.lattice.width_um, self.lattice.height_um
        starts, ends = self._places_um(one), self._places_um(others)
        away_um, nearest = KDTree(ends).query(starts)
        best = np.argmin(away_um)
        line = np.array([starts[best], ends[np.take(nearest, best)]]) / size_um
        return points_under(Stroke("brush", line.tolist()), self.lattice)

    def _places_um(self, mask: Mask) -> Floats:
        """From the map's corner."""
        lattice, (rows, cols) = self.lattice, np.nonzero(mask)
        steps = np.c_[cols + lattice.row_shift_px[rows], rows] + 0.5
        return np.asarray(steps * (lattice.step_x_um, lattice.step_y_um))

    def _chosen(self, stroke: Stroke) -> Mask:
        """The particles that a brush touches, or that lie mostly within a lasso."""
        under = points_under(stroke, self.lattice)
        return self._mostly_under(under) if stroke.tool == "lasso" else _whole(self.labels, under)

    def _mostly_under(self, under: Mask) -> Mask:
        return np.asarray(np.r_[False, mostly(self.labels, self.labels.max(), under)][self.labels])

    def _remove(self, points: Mask) -> None:
        """What was found under an added particle stays away."""
        self.marks[points] = np.where(self.found[points] > 0, REMOVE, 0)

    def _add(self, points: Mask) -> None:
        self.marks[points] = max(self.marks.max(), REMOVE) + 1


def _whole(labels: Ints, mask: Mask) -> Mask:
    """All of each particle that has a point in the mask."""
    return np.isin(labels, np.setdiff1d(labels[mask], 0))
