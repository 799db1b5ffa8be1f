"""A synthetic deformed ferrite with M23C6 carbides."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.spatial import KDTree

from isokam.maps.grains import boundary_length_um
from isokam.maps.kernel import half_kernel, pair_windows
from isokam.maps.neighbours import distance_um
from isokam.maps.symmetry import euler_from_quaternions, multiply
from isokam.options.synthetic import SimulationOptions
from isokam.readers.ebsd import ABSENT, UNINDEXED, EbsdMap, Lattice, Phase
from isokam.support.arrays import Floats, Ints, Mask
from isokam.support.errors import InputError

PHASES = (
    Phase(1, "Ferrite", "m-3m", cell_angstrom=(2.866,) * 3, space_group=229, formula="Fe"),
    Phase(2, "M23C6", "m-3m", cell_angstrom=(10.62,) * 3, space_group=225, formula="Cr23C6"),
)
_CARBIDES_PER_POINT = 370 / 500**2
_RADIUS_PX = (1.5, 3.0)  # at least 4 points each, on either lattice
_GAP_PX = 1.6  # over √2, so that no two carbides touch
_DECAY_PX = 3.0
_LOBE_REACH_PX = 30
_CURVATURE_SMOOTHING_PX = 1.2
# The mean length of the difference of two standard normal 3-vectors.
_MEAN_DIFFERENCE = 4 / math.sqrt(math.pi)


@dataclass(frozen=True, eq=False)
class SyntheticMap:
    """A map and its ground truth. Carbide i of the lists has the label i + 1."""

    ebsd_map: EbsdMap
    options: SimulationOptions
    grain_labels: Ints
    carbide_labels: Ints
    carbide_x_px: Floats
    carbide_y_px: Floats
    carbide_on_boundary: Mask
    expected_kam_deg: Floats


def simulate_map(options: SimulationOptions, *, rng: int | np.random.Generator) -> SyntheticMap:
    """Voronoi grains whose lattice curvature is patchy, and raised at boundaries and carbides.

    Examples
    --------
    >>> simulate_map(SimulationOptions(rows=40, cols=60), rng=1).ebsd_map
    <EbsdMap synthetic, square 40x60: Ferrite, M23C6>
    """
    rng = np.random.default_rng(rng)
    is_hex = options.lattice == "hex"
    step_y_um = options.step_um * (math.sqrt(3) / 2 if is_hex else 1)
    lattice = Lattice(
        options.lattice, options.rows, options.cols, options.step_um, step_y_um, 1, is_hex
    )
    # Positions in steps.
    x = np.arange(lattice.cols) + lattice.row_shift_px[:, None]
    y = np.broadcast_to(np.arange(lattice.rows)[:, None] * step_y_um / options.step_um, x.shape)
    present = x <= lattice.cols - 1

    grains = _voronoi(x, y, options.grain_size_px, rng)
    boundaries = boundary_length_um(grains, lattice) > 0
    carbides, on_boundary = _place_carbides(x, y, present, boundaries, lattice, options, rng)

    def near(mask: Mask) -> Floats:
        steps = distance_um(mask, lattice).astype(float) / options.step_um
        return np.asarray(np.exp(-steps / _DECAY_PX))

    patches = _smooth_field(lattice, options.correlation_px, rng)
    curvature_deg = options.kam_deg * np.exp(options.kam_spread * patches)
    curvature_deg += options.boundary_effect_deg * near(boundaries)
    curvature_deg += options.effect_deg * near(carbides > 0)
    curvature_deg = np.where(carbides > 0, 0, np.maximum(curvature_deg, 0))

    crystals = np.where(carbides > 0, grains.max() + carbides, grains)
    euler_rad = _orientations(crystals, curvature_deg, options.noise_deg, lattice, rng)
    area_px = np.bincount(carbides.ravel())[1:]
    rows = np.broadcast_to(np.arange(lattice.rows)[:, None], x.shape)
    x_px, y_px = (np.bincount(carbides.ravel(), along.ravel())[1:] / area_px for along in (x, rows))
    if options.lobes_deg:
        turn_deg = options.lobes_deg * _lobes(x, y, x_px, y_px, area_px) * (carbides == 0)
        euler_rad[..., 0] = (euler_rad[..., 0] + np.radians(turn_deg)) % (2 * np.pi)
    phase_index = (carbides > 0).astype(np.int16)
    phase_index[(rng.random(x.shape) < options.unindexed_share) & (carbides == 0)] = UNINDEXED
    phase_index[~present] = ABSENT
    euler_rad[phase_index < 0] = 0
    contrast = 170 - 50 * boundaries - 80 * (carbides > 0) + rng.normal(0, 6, x.shape)
    ebsd_map = EbsdMap(
        lattice,
        PHASES,
        phase_index,
        "synthetic",
        euler_rad=euler_rad,
        confidence=rng.uniform(0.4, 0.95, x.shape).astype(np.float32),
        mad_deg=rng.uniform(0.2, 0.8, x.shape).astype(np.float32),
        contrast=contrast.round().astype(np.float32),
        synthetic=True,
    )
    expected_deg = np.hypot(curvature_deg, options.noise_deg)
    return SyntheticMap(ebsd_map, options, grains, carbides, x_px, y_px, on_boundary, expected_deg)


def _voronoi(x: Floats, y: Floats, grain_size_px: float, rng: np.random.Generator) -> Ints:
    extent = np.array([x.max(), y.max()])
    seeds = rng.random((max(1, round(extent.prod() / grain_size_px**2)), 2)) * extent
    _, nearest = KDTree(seeds).query(np.stack([x, y], axis=-1))
    return np.asarray(nearest, dtype=np.int32) + np.int32(1)


def _smooth_field(lattice: Lattice, sigma_px: float, rng: np.random.Generator) -> Floats:
    """A stationary Gaussian field of unit variance, cut from a larger one so it does not wrap."""
    margin = min(math.ceil(5 * sigma_px), 3 * max(lattice.shape))
    rows, cols = (fft.next_fast_len(size + margin, real=True) for size in lattice.shape)
    down = np.fft.fftfreq(rows, lattice.step_y_um / lattice.step_x_um)[:, None]
    gain = np.exp(-2 * (np.pi * sigma_px) ** 2 * (down**2 + np.fft.fftfreq(cols) ** 2))
    spectrum = fft.rfft2(rng.standard_normal((rows, cols))) * gain[:, : cols // 2 + 1]
    field: Floats = fft.irfft2(spectrum, (rows, cols)) / np.sqrt(np.mean(gain**2))
    return field[: lattice.rows, : lattice.cols]


def _place_carbides(
    x: Floats,
    y: Floats,
    present: Mask,
    boundaries: Mask,
    lattice: Lattice,
    options: SimulationOptions,
    rng: np.random.Generator,
) -> tuple[Ints, Mask]:
    count = options.carbide_count
    if count is None:
        count = round(_CARBIDES_PER_POINT * x.size)
    crowded = InputError(
        f"{count} separate carbides do not fit on this map",
        remedy="Lower `carbide_count`, `on_boundaries` or `clustering`, or enlarge the map.",
    )
    if count > x.size / 20:
        raise crowded
    density = np.exp(options.clustering * _smooth_field(lattice, options.correlation_px, rng))
    density[[0, -1]] = density[:, [0, -2, -1]] = 0  # a carbide cut by the edge could be a speck
    on_boundary = (rng.random(count) < options.on_boundaries) & (density * boundaries).any()
    cumulative = {False: np.cumsum(density), True: np.cumsum(density * boundaries)}
    labels = np.zeros(x.shape, dtype=np.int32)
    reach = math.ceil((_RADIUS_PX[1] + _GAP_PX) * 1.2) + 1
    for label, sits_on_boundary in enumerate(on_boundary.tolist(), 1):
        weights = cumulative[sits_on_boundary]
        for _ in range(1000):
            row, col = divmod(int(np.searchsorted(weights, rng.random() * weights[-1])), x.shape[1])
            window = np.s_[max(row - reach, 0) : row + reach, max(col - reach, 0) : col + reach]
            away_px = np.hypot(x[window] - x[row, col], y[window] - y[row, col])
            radius_px = rng.uniform(*_RADIUS_PX)
            if not labels[window][away_px <= radius_px + _GAP_PX].any():
                labels[window][(away_px <= radius_px) & present[window]] = label
                break
        else:
            raise crowded
    return labels, on_boundary


def _lobes(x: Floats, y: Floats, x_px: Floats, y_px: Floats, area_px: Ints) -> Floats:
    """The sum of (a/r)² sin 2θ over the carbides. Their ``y_px`` is in rows."""
    total, row_px = np.zeros(x.shape), y[1, 0]
    for col, row, area in zip(x_px, y_px, area_px * row_px, strict=True):
        top, left = (max(round(at) - _LOBE_REACH_PX, 0) for at in (row, col))
        window = np.s_[
            top : round(row) + _LOBE_REACH_PX + 1, left : round(col) + _LOBE_REACH_PX + 1
        ]
        way = x[window] - col + 1j * (y[window] - row * row_px)
        total[window] += area / np.pi * (way**2).imag / np.maximum(np.abs(way), 1) ** 4
    return total


def _orientations(
    crystals: Ints,
    curvature_deg: Floats,
    noise_deg: float,
    lattice: Lattice,
    rng: np.random.Generator,
) -> Floats:
    """Each crystal's random orientation, bent so that its KAM is about ``curvature_deg``."""
    bend = np.stack([_smooth_field(lattice, _CURVATURE_SMOOTHING_PX, rng) for _ in range(3)])
    neighbour_steps = [
        np.linalg.norm(bend[:, *here] - bend[:, *there], axis=0).ravel()
        for here, there in pair_windows(lattice, half_kernel(lattice))
    ]
    turn_deg = bend * (curvature_deg / np.concatenate(neighbour_steps).mean())
    turn_deg += rng.normal(0, noise_deg / _MEAN_DIFFERENCE, bend.shape)
    half_turn_rad = np.radians(turn_deg) / 2
    local = np.concatenate([np.ones((1, *crystals.shape)), half_turn_rad])
    mean = rng.standard_normal((4, int(crystals.max()) + 1))
    # Euler angles do not depend on a quaternion's length, so neither factor is normalised.
    return euler_from_quaternions(multiply(mean[:, crystals], local))
