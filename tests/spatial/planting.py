"""Plant carbides into a map, with or without an effect, so that the truth is known.

The carbides are discs of a mask. Where they go is judged by the map as it was measured.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage

import isokam
from isokam.maps.grains import reconstruct_grains
from isokam.maps.kam import only
from isokam.maps.kernel import grow
from isokam.maps.neighbours import distance_um
from isokam.options.maps import GrainOptions
from isokam.readers.ebsd import UNINDEXED, EbsdMap
from isokam.spatial.near.excess import REACH_SHARE
from isokam.spatial.near.shells import SHELL_CUTS_PX
from maps.helpers import positions
from spatial import clean_up, rotations

POINTS_FOR_A_CARBIDE = 250
RADIUS_PX = (1.5, 2.5)
NEAR_PX = 3.01
_LATH_STEEL = "mtex/85_829grad_07_09_06.txt"

# Each file under data/ebsd, with what it takes to read it.
TUNING_MAPS = {
    "DefDAP/testDataEBSD_large.cpr": {},
    "EbsdLib/EdaxAngOnly.h5": {},
    "EbsdLib/Out_Of_Order.ang": {},
    "ebsd-utils/2205031525.csv": {"symmetry": "m-3m", "step_um": 1},
    _LATH_STEEL: {"symmetry": "m-3m"},
    "mtex/data.ctf": {},
    "mtex/titanium.txt": {"symmetry": "6/mmm"},
    "mtex/twins.ctf": {},
    "orix-data/sdss_ferrite_austenite.ang": {},
}
# Only two steps rest on these: the allowance for the lobes' bias, and the winding's moved mask.
HELD_OUT_MAPS = {
    "EBSD-EDS-methodologies/ebsd_3-1_Fig1.ctf": {},
    "ebsdlab/EBSD.ang": {},
    "pymicro/Ti64-200x200.ang": {},
}
# It had no part in any step of the method.
UNSEEN_MAPS = {"DAMASK/measured_v8.dream3d": {"symmetry": "m-3m"}}


@dataclass(frozen=True)
class Scenario:
    """Where the carbides go, and what raises the KAM within 3 steps of them by ``gain``.

    A change without a gain has the ``size`` given: in degrees if it is a true effect, else in
    units of the map's median KAM. Then comes the ``treatment``. Carbides with an ``aspect`` above
    1 all lie along one direction. Bands and walls run at ``angle_deg``; if that is None, at any
    angle. A third of the map may be ``left_out`` of the analysis.
    """

    title: str
    place: str = "uniform"
    change: str | None = None
    gain: float = 0.0
    decay_px: float = 3.0
    size: float = 1.0
    treatment: str | None = None
    aspect: float = 1.0
    left_out: bool = False
    angle_deg: float | None = 0.0

    @property
    def has_effect(self):
        return self.change in ("bend", "lobes", "winding", "zones")


SCENARIOS = {
    "uniform": Scenario("Anywhere"),
    "clustered": Scenario("In a real clustered pattern", "clustered"),
    "small_grains": Scenario("In small grains", "small_grains"),
    "random_grains": Scenario("In a random third of the grains", "random_grains"),
    "gradient": Scenario("Along a gradient", "gradient"),
    "boundaries": Scenario("On grain boundaries", "boundaries"),
    "junctions": Scenario("On triple junctions", "junctions"),
    "high_boundaries": Scenario("On the boundaries of highest KAM", "high_boundaries"),
    "sub_boundaries": Scenario("On sub-boundaries (2° to 5°)", "sub_boundaries"),
    "high_phase": Scenario("In the phase of higher KAM", "high_phase"),
    "high_grains": Scenario("In the grains of highest KAM", "high_grains"),
    "poor_patterns": Scenario("Where patterns are poor", "poor_patterns"),
    "unindexed": Scenario("Beside unindexed points", "unindexed"),
    "noise_inside": Scenario("Noise inside the carbides", change="noise_inside"),
    "noise_20": Scenario("Independent noise around them, KAM +20%", change="noise", gain=0.2),
    "noise_50": Scenario("Independent noise around them, KAM +50%", change="noise", gain=0.5),
    "correlated": Scenario("Correlated noise around them, KAM +20%", change="correlated", gain=0.2),
    "bend_10": Scenario("KAM +10%", change="bend", gain=0.1),
    "bend_10_boundaries": Scenario("KAM +10%, on boundaries", "boundaries", "bend", 0.1),
    "bend_20_boundaries": Scenario("KAM +20%, on boundaries", "boundaries", "bend", 0.2),
    "bend_20_far": Scenario("KAM +20%, decaying over 10 steps", "uniform", "bend", 0.2, 10.0),
    "bend_05": Scenario("KAM +5%", change="bend", gain=0.05),
    "bend_10_far": Scenario("KAM +10%, decaying over 10 steps", "uniform", "bend", 0.1, 10.0),
    "smooth_boundaries": Scenario("On the boundaries of highest smoothed KAM", "smooth_boundaries"),
    "grains": Scenario("Real small grains taken for carbides", "own_grains"),
    "rim": Scenario("An unindexed rim", treatment="rim"),
    "rim_unindexed": Scenario("An unindexed rim, beside other holes", "unindexed", treatment="rim"),
    "copied": Scenario("That rim, filled by copying", treatment="copy"),
    "averaged": Scenario("That rim, filled by averaging", treatment="average"),
    "filtered": Scenario(
        "Independent noise, then a mean filter", change="noise", gain=0.2, treatment="filter"
    ),
    "error": Scenario("Indexing error as at real boundaries", change="error", size=0.8),
    "error_dip": Scenario(
        "That error, with a dip in contrast", change="error", size=0.8, treatment="dip"
    ),
    "error_wide": Scenario("That error, the mask 2 steps too small", change="wide_error", size=0.8),
    "shadow_weak": Scenario("A shadow on one side, 0.5 KAM", change="shadow", size=0.5),
    "shadow": Scenario("A shadow on one side, 2 KAM", change="shadow", size=2),
    "split_weak": Scenario("A shadow of two signs, 0.5 KAM", change="split_shadow", size=0.5),
    "split": Scenario("A shadow of two signs, 2 KAM", change="split_shadow", size=2),
    "collar": Scenario("One error all around them, 2 KAM", change="collar", size=2),
    "rods": Scenario("Aligned rods", aspect=3),
    "rods_copied": Scenario("Aligned rods, rim filled by copying", treatment="copy", aspect=3),
    "rods_collar": Scenario(
        "Aligned rods, one error all around them, 2 KAM", change="collar", size=2, aspect=3
    ),
    "bands": Scenario("Each on a short band, 2 KAM", change="bands", size=2),
    "bands_any": Scenario("That band at any angle", change="bands", size=2, angle_deg=None),
    **{
        f"long_{angle_deg}": Scenario(
            f"On long bands at {angle_deg}°, 2 KAM",
            "bands",
            "long_bands",
            size=2,
            angle_deg=angle_deg,
        )
        for angle_deg in (0, 25, 45, 105)
    },
    **{
        key: Scenario(title, place, change, size=size, angle_deg=None)
        for key, title, place, change, size in (
            ("long_faint", "On long bands at any angle, 0.3 KAM", "bands", "long_bands", 0.3),
            ("long_weak", "On long bands at any angle, 0.7 KAM", "bands", "long_bands", 0.7),
            ("long_strong", "On long bands at any angle, 6 KAM", "bands", "long_bands", 6),
            ("sharp", "On bands with sharp edges, 2 KAM", "bands", "sharp_bands", 2),
            ("wavy", "On wavy bands, 2 KAM", "bands", "wavy_bands", 2),
            ("crossed", "Where opposite bands cross, 2 KAM", "crossings", "crossed_bands", 2),
            ("walls", "Where tilt walls cross, 2 KAM", "crossings", "crossed_walls", 2),
        )
    },
    "dimples_weak": Scenario("One tilt all around them, 0.7 KAM", change="dimples", size=0.7),
    "dimples": Scenario("One tilt all around them, 3 KAM", change="dimples", size=3),
    "any_tilt": Scenario("Tilts about random axes, 3 KAM", change="any_tilt", size=3),
    "twisted": Scenario("A shadow whose axis turns, 2 KAM", change="twisted_shadow", size=2),
    "dome": Scenario("A domed specimen, 1 KAM in 10 steps", change="dome"),
    "dome_filtered": Scenario("That dome, then a mean filter", change="dome", treatment="filter"),
    "dome_averaged": Scenario("That dome, rim averaged", change="dome", treatment="average"),
    "bend_10_rim": Scenario("KAM +10%, unindexed rim", change="bend", gain=0.1, treatment="rim"),
    "bend_10_copied": Scenario(
        "KAM +10%, rim filled by copying", change="bend", gain=0.1, treatment="copy"
    ),
    "zones_3": Scenario("Sharp zones of 3°", change="zones", size=3),
    "lobes_03": Scenario("Lobes of 0.3°", change="lobes", size=0.3),
    "lobes_1": Scenario("Lobes of 1°", change="lobes", size=1),
    "lobes_1_shifted": Scenario(
        "Lobes of 1°, the mask 1.4 steps off", change="lobes", treatment="move"
    ),
    "lobes_10": Scenario("Lobes of 10°", change="lobes", size=10),
    "winding_1": Scenario("A winding of 1°", change="winding", size=1),
    "winding_3": Scenario("A winding of 3°", change="winding", size=3),
}
SCENARIOS |= {
    f"{key}_part": replace(one, title=f"{one.title}, a third left out", left_out=True)
    for key, one in SCENARIOS.items()
    if key in ("uniform", "clustered", "boundaries", "lobes_1")
}


@dataclass(frozen=True, eq=False)
class Planted:
    """The changed map, the carbides' labels, and the map before the change."""

    ebsd_map: EbsdMap
    labels: np.ndarray
    before: EbsdMap


@dataclass(frozen=True, eq=False)
class Truth:
    """What was planted: the KAM in each shell less that in the reference, and its reach."""

    kam_deg: np.ndarray
    reach_um: float


def true_excess(planted, profile):
    """By comparing each point with itself before the change."""
    lattice, inside = planted.ebsd_map.lattice, planted.labels > 0
    after, before = (
        isokam.compute_kam(only(m, ~inside)) for m in (planted.ebsd_map, planted.before)
    )
    known = np.isfinite(after + before)
    gains_deg = (after - before)[known]
    away_px = distance_um(inside, lattice)[known] / lattice.step_x_um
    shell = np.searchsorted(SHELL_CUTS_PX, away_px)
    points = np.maximum(np.bincount(shell), 1)
    gain_deg, mean_px = (np.bincount(shell, values) / points for values in (gains_deg, away_px))
    falling = np.minimum.accumulate(gain_deg)
    reach_px = np.interp(-REACH_SHARE * gain_deg[0], -falling, mean_px) - 0.5
    shells = len(profile.distance_um)
    reference_deg = gains_deg[shell >= shells].mean()
    return Truth(gain_deg[:shells] - reference_deg, reach_px * lattice.step_x_um)


def read_public(corpus, name):
    return isokam.read_map(
        corpus / "data/ebsd" / name, **(TUNING_MAPS | HELD_OUT_MAPS | UNSEEN_MAPS)[name]
    )


def real_pattern(corpus):
    """The density of the second phase of a lath steel."""
    second = read_public(corpus, _LATH_STEEL).phase_index == 1
    return ndimage.gaussian_filter(second * 1.0, 2, mode="wrap")


class Host:
    """A map to plant into. ``pattern`` is a density for the clustered scenario."""

    def __init__(self, ebsd_map, pattern=None):
        self.ebsd_map, self.pattern, self.lattice = ebsd_map, pattern, ebsd_map.lattice
        self.kam_deg = isokam.compute_kam(ebsd_map)
        self.valid = np.isfinite(self.kam_deg)
        self.grains = reconstruct_grains(ebsd_map, ebsd_map.indexed, GrainOptions())
        self.x, self.y = (along / self.lattice.step_x_um for along in positions(self.lattice))
        self.count = int(ebsd_map.indexed.sum()) // POINTS_FOR_A_CARBIDE

    def plant(self, scenario, rng):
        """None if the map has too few such places."""
        if scenario.angle_deg is None:
            scenario = replace(scenario, angle_deg=rng.uniform(0, 180))
        if scenario.place == "own_grains":
            labels = self._small_grains(rng)
        elif scenario.place in ("bands", "crossings"):
            labels = self._discs(self._on_bands(scenario), rng, scenario.aspect)
        else:
            labels = self._discs(self._density(scenario.place, rng), rng, scenario.aspect)
        if labels.max() < max(self.count / 4, 10):
            return None
        changed = self.changed(scenario, labels, rng)
        if scenario.treatment == "move":
            labels = ndimage.shift(labels, (1, 1), order=0) * self.ebsd_map.present
        return Planted(changed, labels, self.ebsd_map)

    def changed(self, scenario, labels, rng=0):
        """The map with the scenario's change round these carbides."""
        away_px = distance_um(labels > 0, self.lattice) / self.lattice.step_x_um
        changed, rng = self.ebsd_map, np.random.default_rng(rng)
        if scenario.change:
            turn = rotations.planted_turn(scenario, labels, away_px, self.x + 1j * self.y, rng)
            if scenario.gain:
                changed = self._scaled(turn, labels > 0, away_px <= NEAR_PX, scenario.gain)
            else:
                is_in_degrees = scenario.has_effect or scenario.change == "noise_inside"
                unit_deg = 1 if is_in_degrees else np.nanmedian(self.kam_deg)
                changed = clean_up.turned(changed, turn * scenario.size * unit_deg)
        return _treated(changed, scenario.treatment, away_px, rng)

    def _on_bands(self, scenario):
        places = self.x + 1j * self.y
        on_bands = rotations.bands(scenario, places) > 0.7
        if scenario.place == "crossings":
            across = replace(scenario, angle_deg=scenario.angle_deg + 90)
            on_bands &= rotations.bands(across, places) > 0.7
        return on_bands & self.valid

    def _small_grains(self, rng):
        """A random half of the grains of 4 to 40 points."""
        grains = reconstruct_grains(self.ebsd_map, self.valid, GrainOptions(min_grain_px=1))
        labels = grains.labels * self.valid
        area_px = np.bincount(labels.ravel())
        chosen = (area_px >= 4) & (area_px <= 40) & (rng.random(len(area_px)) < 0.5)
        chosen[0] = False
        return (np.cumsum(chosen) * chosen).astype(np.int32)[labels]

    def _density(self, place, rng):
        grains, phases = self.grains.labels, self.ebsd_map.phase_index
        match place:
            case "uniform":
                return self.valid
            case "clustered":
                rows, cols = (
                    (np.arange(size) + rng.integers(period)) % period
                    for size, period in zip(grains.shape, self.pattern.shape, strict=True)
                )
                return self.pattern[np.ix_(rows, cols)] * self.valid
            case "small_grains":
                return self._top(-np.bincount(grains.ravel())[grains], self.valid)
            case "random_grains":
                return self._top(rng.random(grains.max() + 1)[grains], self.valid)
            case "gradient":
                angle = rng.uniform(0, 2 * np.pi)
                along = self.x * np.cos(angle) + self.y * np.sin(angle)
                return (along - along.min()) ** 2 * self.valid
            case "boundaries":
                return self.grains.boundaries & self.valid
            case "half_on_boundaries":
                on = self.grains.boundaries & self.valid
                return on / on.sum() + self.valid / self.valid.sum()
            case "junctions":
                windows = np.lib.stride_tricks.sliding_window_view(
                    np.pad(grains, 1, "edge"), (3, 3)
                )
                ordered = np.sort(windows.reshape(*grains.shape, 9))
                return ((np.diff(ordered) > 0).sum(-1) >= 2) & (ordered[..., 0] > 0)
            case "high_boundaries":
                low, high = ndimage.minimum_filter(grains, 3), ndimage.maximum_filter(grains, 3)
                on = self.grains.boundaries & self.valid
                return self._top(self._mean_kam(low * (grains.max() + 1.0) + high, on), on)
            case "smooth_boundaries":
                total, weight = (
                    ndimage.gaussian_filter(np.nan_to_num(one * 1.0), 2)
                    for one in (self.kam_deg, self.valid)
                )
                on = self.grains.boundaries & self.valid
                return self._top(total / np.maximum(weight, 1e-9), on)
            case "sub_boundaries":
                # Where an edge turns by 2° to 5°, the two thresholds give different KAM.
                low, high = (
                    isokam.compute_kam(self.ebsd_map, neighbours=4, threshold_deg=limit_deg)
                    for limit_deg in (2, 5)
                )
                return np.isfinite(high) & (low != high) & ~self.grains.boundaries
            case "high_phase":
                share = np.bincount(phases[self.valid]) / self.valid.sum()
                common = self.valid & (share[np.clip(phases, 0, len(share) - 1)] > 0.1)
                means = np.where(common, self._mean_kam(phases, common), 0)
                return (means == means.max()) & ((share > 0.1).sum() > 1)
            case "high_grains":
                return self._top(self._mean_kam(grains, self.valid), self.valid)
            case "poor_patterns":
                return self._poor_patterns
            case "unindexed":
                holes = self.ebsd_map.phase_index == UNINDEXED
                return grow(holes, self.lattice) & self.valid

    @cached_property
    def _poor_patterns(self):
        contrast, mad_deg = self.ebsd_map.contrast, self.ebsd_map.mad_deg
        if contrast is None and mad_deg is None:
            return np.zeros_like(self.valid)
        return self._top(mad_deg if contrast is None else -contrast, self.valid, 0.15)

    def _top(self, values, among, share=1 / 3):
        return among & (values >= np.quantile(values[among], 1 - share))

    def _mean_kam(self, keys, among):
        """For each point, the mean KAM of the points with its key."""
        group = np.unique(keys, return_inverse=True)[1].reshape(keys.shape)
        size = group.max() + 1
        total = np.bincount(group[among], self.kam_deg[among], size)
        return (total / np.maximum(np.bincount(group[among], minlength=size), 1))[group]

    def _discs(self, density, rng, aspect):
        labels = np.zeros(self.lattice.shape, dtype=np.int32)
        if not density.any():
            return labels
        chances = density.ravel() / density.sum(dtype=float)
        placed, along = 0, np.exp(1j * rng.uniform(0, np.pi)) if aspect > 1 else 1
        for site in rng.choice(labels.size, 5 * self.count, p=chances):
            row, col = divmod(site, labels.shape[1])
            window = rotations.window_at(row, col, int(6 * aspect**0.5))
            way = self.x[window] - self.x[row, col] + 1j * (self.y[window] - self.y[row, col])
            away_px = np.hypot((way / along).real / aspect**0.5, (way / along).imag * aspect**0.5)
            radius_px = rng.uniform(*RADIUS_PX)
            disc = (away_px <= radius_px) & self.ebsd_map.present[window]
            if disc.sum() >= 4 and not labels[window][away_px <= radius_px + 1.5].any():
                labels[window][disc] = placed = placed + 1
            if placed == self.count:
                break
        return labels

    def _scaled(self, turn, inside, near, gain):
        """The map turned just so far that the mean KAM of the near points rises by the gain."""

        def near_kam_deg(ebsd_map):
            return np.nanmean(isokam.compute_kam(only(ebsd_map, ~inside))[near], dtype=float)

        before_deg = near_kam_deg(self.ebsd_map)
        size = before_deg
        for _ in range(30):
            changed = clean_up.turned(self.ebsd_map, size * turn)
            share = (near_kam_deg(changed) / before_deg - 1) / gain
            if abs(share - 1) < 0.02:
                return changed
            size *= np.clip(max(share, 0.01) ** -0.6, 0.3, 3)
        raise ValueError("the KAM cannot be raised that far")


def _treated(ebsd_map, treatment, away_px, rng):
    matrix = ebsd_map.indexed & (away_px > 0)
    # The first ring of points, and half of the second.
    rim = matrix & (away_px < rng.choice([1.5, 2.3], away_px.shape)) if treatment else None
    match treatment:
        case "rim":
            return clean_up.unindexed(ebsd_map, rim)
        case "copy" | "average":
            return clean_up.filled(ebsd_map, rim, matrix, rng, treatment == "average")
        case "filter":
            return clean_up.mean_filtered(ebsd_map, matrix)
        case "dip" if ebsd_map.contrast is not None:
            dip = 2 * np.nanstd(ebsd_map.contrast) * np.exp(1 - np.maximum(away_px, 1))
            return replace(ebsd_map, contrast=ebsd_map.contrast - dip)
    return ebsd_map
