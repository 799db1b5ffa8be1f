"""Synthetic scenes with a known truth, and the scores that judge a segmentation."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from isokam.readers.ebsd import ABSENT, UNINDEXED, EbsdMap, Lattice, Phase

FERRITE = Phase(1, "Iron bcc", "m-3m")
M23C6 = Phase(2, "M23C6", "m-3m")


def lattice_of(kind, rows, cols, step_um=0.1):
    if kind == "hex":
        return Lattice("hex", rows, cols, step_um, step_um * math.sqrt(3) / 2, 1, True)
    return Lattice("square", rows, cols, step_um, step_um)


def map_of(phase_index, kind="square", phases=(FERRITE, M23C6), **fields):
    phase_index = np.array(phase_index, dtype=np.int16)
    if kind == "hex":
        phase_index[1::2, -1] = ABSENT
    lattice = lattice_of(kind, *phase_index.shape)
    euler_rad = np.broadcast_to(0.0, (*phase_index.shape, 3))
    return EbsdMap(lattice, phases, phase_index, "synthetic", euler_rad=euler_rad, **fields)


def positions(lattice):
    """x and y of every point, in steps along a row."""
    x = np.arange(lattice.cols) + lattice.row_shift_px[:, None]
    y = np.arange(lattice.rows)[:, None] * lattice.step_y_um / lattice.step_x_um
    return x, np.broadcast_to(y, x.shape)


@dataclass
class Scene:
    lattice: Lattice
    grains: np.ndarray
    to_boundary_px: np.ndarray
    labels: np.ndarray

    @property
    def count(self):
        return int(self.labels.max())


def scene(
    rng, *, kind="square", size=300, count=120, radii=(2, 5), grain_px=45, on_lines=0.5, gap_px=3
):
    """Wavy Voronoi grains and elliptical particles of aspect ratio 1 to 1.6."""
    lattice = lattice_of(kind, size, size)
    x, y = positions(lattice)
    extent = np.array([x.max(), y.max()])
    seeds = rng.random((max(2, int(extent.prod() / grain_px**2)), 2)) * extent
    wavy = np.stack([x + 2 * np.sin(y / 11), y + 2 * np.sin(x / 13)], axis=-1)
    distance, nearest = cKDTree(seeds).query(wavy, k=2)
    apart = np.linalg.norm(seeds[nearest[..., 0]] - seeds[nearest[..., 1]], axis=-1)
    to_boundary_px = (distance[..., 1] ** 2 - distance[..., 0] ** 2) / (2 * apart)
    on_boundary = np.column_stack([x[to_boundary_px < 0.5], y[to_boundary_px < 0.5]])

    labels, placed = np.zeros(lattice.shape, dtype=np.int32), np.zeros((0, 3))
    for _ in range(50 * count):
        if len(placed) == count:
            break
        radius, stretch = math.exp(rng.uniform(*np.log(radii))), math.sqrt(rng.uniform(1, 1.6))
        centre = rng.choice(on_boundary) if rng.random() < on_lines else rng.random(2) * extent
        centre, reach = centre + rng.uniform(-0.5, 0.5, 2), radius * stretch
        clear = np.hypot(*(placed[:, :2] - centre).T) > placed[:, 2] + reach + gap_px
        if clear.all() and (centre > reach).all() and (centre < extent - reach).all():
            rows = np.abs(y[:, 0] - centre[1]) <= reach
            turned = (x[rows] - centre[0] + 1j * (y[rows] - centre[1])) * np.exp(
                1j * rng.uniform(0, 7)
            )
            inside = np.hypot(turned.real / stretch, turned.imag * stretch) <= radius
            placed = np.vstack([placed, [*centre, reach]])
            labels[rows] = np.where(inside, len(placed), labels[rows])
    return Scene(lattice, nearest[..., 0], to_boundary_px, labels)


def lines(truth, style):
    """Boundary points: on one side of each boundary, on both, or within a width in steps."""
    if style not in ("one side", "both sides"):
        return truth.to_boundary_px < style / 2
    marked = np.zeros(truth.grains.shape, dtype=bool)
    for here, there in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        differs = truth.grains[here] != truth.grains[there]
        marked[here] |= differs
        marked[there] |= differs & (style == "both sides")
    return marked


def scratch(lattice, rng, width_px):
    x, y = positions(lattice)
    angle = rng.uniform(0, np.pi)
    across = (x - rng.choice(x[0])) * np.cos(angle) + (y - y.mean()) * np.sin(angle)
    return np.abs(across) < width_px / 2


def with_holes(truth, rng, *, style="one side", stray=0.02, broken=0.0, scratches=()):
    """A one-phase map in which carbides, boundaries, scratches and stray points are unindexed."""
    shape = truth.labels.shape
    holes = (truth.labels > 0) | (rng.random(shape) < stray)
    holes |= lines(truth, style) & (rng.random(shape) >= broken)
    for width_px in scratches:
        holes |= scratch(truth.lattice, rng, width_px)
    return map_of(np.where(holes, UNINDEXED, 0), truth.lattice.kind, (FERRITE,))


def micrograph(
    truth, rng, *, contrast=-50, noise=6, blur_px=0.8, lighting=0, boundaries=0, grains=0
):
    """Grey levels about 130. ``lighting`` is the range of a ramp with a bright middle."""
    x, y = (axis / axis.max() - 0.5 for axis in positions(truth.lattice))
    matrix = grains * rng.standard_normal(truth.grains.max() + 1)[truth.grains]
    matrix += boundaries * np.clip(1.25 - truth.to_boundary_px, 0, 1)
    own = contrast * rng.uniform(0.8, 1.2, truth.count + 1)
    grey = ndimage.gaussian_filter(np.where(truth.labels > 0, own[truth.labels], matrix), blur_px)
    grey += 130 + lighting * (0.6 * x + 0.2 * y - (x**2 + y**2) + 0.15)
    return np.clip(grey + rng.normal(0, noise, grey.shape), 0, 255).round().astype(np.uint8)


def x_ray_counts(truth, rng, matrix, carbide):
    """Poisson counts about these means, blurred as by the volume that the beam excites."""
    means = np.where(truth.labels > 0, float(carbide), float(matrix))
    return rng.poisson(ndimage.gaussian_filter(means, 0.8)).astype(np.float32)


def crowded(rng, size=320, radii=(1.5, 3.5)):
    """Particles that cover ever more from left to right, until they are a pixel apart."""
    truth = scene(rng, size=size, count=size**2 // 75, radii=radii, on_lines=0, gap_px=0.5)
    numbers = np.arange(1, truth.count + 1)
    across = np.array(ndimage.center_of_mass(truth.labels > 0, truth.labels, numbers))[:, 1] / size
    kept = np.r_[False, rng.random(truth.count) < np.interp(across, [0.25, 0.75], [0.1, 1])]
    truth.labels = (np.cumsum(kept) * kept)[truth.labels]
    return truth


def recall_by_quarter(particles, truth_labels):
    """From left to right."""
    rows, cols = (np.rint(particles.columns[c]).astype(int) for c in ("y_px", "x_px"))
    hits = set(truth_labels[rows, cols])
    quarters = [set(np.unique(part)) - {0} for part in np.array_split(truth_labels, 4, axis=1)]
    return [len(quarter & hits) / len(quarter) for quarter in quarters]


def without_particles(rng, size=300):
    """Grains, boundaries and scratches of either shade, and noise."""
    truth = scene(rng, size=size, count=0, grain_px=rng.uniform(25, 70))
    looks = {"grains": rng.uniform(0, 15), "boundaries": rng.uniform(-50, 50), "noise": 0}
    grey = micrograph(truth, rng, lighting=rng.uniform(0, 60), **looks).astype(float)
    for _ in range(5):
        groove = scratch(truth.lattice, rng, rng.uniform(1, 3)) * rng.uniform(-45, 45)
        grey += ndimage.gaussian_filter(groove, 0.7)
    return (grey + rng.normal(0, rng.uniform(3, 10), grey.shape)).clip(0, 255).astype(np.uint8)


def object_f1(particles, truth_labels, lattice=None):
    """A hit is a centroid inside a true particle, once for each."""
    rows = np.rint(particles.columns["y_px"]).astype(int)
    shift_px = lattice.row_shift_px[rows] if lattice else 0
    cols = np.rint(particles.columns["x_px"] - shift_px).astype(int)
    hits = set(truth_labels[rows, cols.clip(0, truth_labels.shape[1] - 1)]) - {0}
    return 2 * len(hits) / (particles.count + truth_labels.max())


def nasa_images(corpus, pattern="spot1_*"):
    """Each SEM image, with the 8-connected red regions of the data set's own mask.

    By default the four of one alloy and one microscope.
    """
    from PIL import Image

    for mask in sorted((corpus / "data/images/nasa").glob(f"{pattern}_mask.tif")):
        with Image.open(mask) as image:
            red = (np.asarray(image)[..., :3] == (255, 0, 0)).all(axis=-1)
        yield mask.with_name(mask.name.replace("_mask", "")), ndimage.label(red, np.ones((3, 3)))[0]


def spheroidite_images(corpus):
    """Each SEM image, with the regions of the data set's own mask.

    Specks of under four pixels, which the masks have from being drawn, are no particles.
    """
    from PIL import Image

    for mask in sorted((corpus / "data/images/spheroidite").glob("*_mask.png")):
        with Image.open(mask) as image:
            labels = ndimage.label(np.asarray(image), np.ones((3, 3)))[0]
        kept = np.r_[False, np.bincount(labels.ravel())[1:] >= 4]
        yield mask.with_name(mask.name.replace("_mask", "")), (np.cumsum(kept) * kept)[labels]


def steel_scores(particles, truth_labels):
    """F1; the area in both over that in either; and the share found of the large particles.

    Those have 300 pixels or more, and are found if over half of their area is.
    """
    found, true = particles.labels > 0, truth_labels > 0
    area_px, found_px = (np.bincount(truth_labels.ravel(), w)[1:] for w in (None, found.ravel()))
    large = np.mean((found_px > area_px / 2)[area_px >= 300])
    return object_f1(particles, truth_labels), (found & true).sum() / (found | true).sum(), large
