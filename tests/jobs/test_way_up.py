"""A map that was saved mirrored or turned gives the same carbides, grains and tests next to them.

The points are moved by their coordinates, as another program would save them.
"""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import isokam
from isokam.jobs.analysis import Analysis
from isokam.maps.flips import all_flips
from isokam.options.settings import AnalysisSettings
from isokam.options.synthetic import SimulationOptions
from isokam.readers.ebsd import UNINDEXED
from isokam.synthetic import simulate_map
from maps.helpers import lattice_of, positions

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=20)
# Each takes x + iy to its new place.
MOVES = {
    "mirrored": lambda z: -z.conjugate(),
    "upside down": lambda z: z.conjugate(),
    "half a turn": lambda z: -z,
    "a quarter turn": lambda z: 1j * z,
    "three quarters": lambda z: -1j * z,
    "transposed": lambda z: 1j * z.conjugate(),
    "transposed the other way": lambda z: -1j * z.conjugate(),
}
CASES = [("square", move) for move in MOVES] + [("hex", move) for move in list(MOVES)[:3]]


def saved_and_read(ebsd_map, move=lambda z: z, phi1_deg=0):
    """The map as read from a table, and the row and column that each of its points went to."""
    x, y = positions(ebsd_map.lattice)
    present = ebsd_map.present
    places = move(x + 1j * y)[present]
    places -= places.real.min() + 1j * places.imag.min()
    angles_deg = np.degrees(ebsd_map.euler_rad[present]).round(4)
    angles_deg[:, 0] = (angles_deg[:, 0] + phi1_deg) % 360
    angles_deg[~ebsd_map.indexed[present]] = 0
    table = {
        "x": places.real.round(5),
        "y": places.imag.round(5),
        "phi1": angles_deg[:, 0],
        "Phi": angles_deg[:, 1],
        "phi2": angles_deg[:, 2],
        "phase": ebsd_map.phase_index[present] + 1,
    }
    with TemporaryDirectory() as folder:
        pd.DataFrame(table).to_csv(path := Path(folder, "map.csv"), index=False)
        read = isokam.read_map(path, symmetry="m-3m")
    names = {1: "Ferrite", 2: "M23C6"}
    read = replace(read, phases=tuple(replace(one, name=names[one.id]) for one in read.phases))
    rows = np.rint(places.imag / read.lattice.step_y_um).astype(int)
    cols = np.rint(places.real / read.lattice.step_x_um - read.lattice.row_shift_px[rows])
    return read, (rows, cols.astype(int))


def assert_same_parts(first, second):
    pairs = np.unique([first, second], axis=1)
    assert pairs.shape[1] == len(np.unique(first)) == len(np.unique(second))


def assert_same_tests(first, second):
    for name in ("p_value", "amplitude_deg", "amplitude_high_deg"):
        values = [getattr(near.rotation_pattern, name) for near in (first, second)]
        assert values[0] == pytest.approx(values[1], 1e-3)
    assert first.winding.p_value == pytest.approx(second.winding.p_value, 1e-3)
    assert first.kam.near_deg == pytest.approx(second.kam.near_deg, 1e-5)
    assert (first.profile is None) == (second.profile is None)
    if first.profile:
        assert first.profile.kam_deg.low == pytest.approx(second.profile.kam_deg.low, abs=1e-4)


@SEEDED
@given(
    case=st.sampled_from(CASES),
    seed=st.integers(0, 10_000),
    rows=st.integers(60, 75),
    cols=st.integers(60, 75),
    unindexed_share=st.sampled_from([0.0, 0.05, 0.25]),
    route=st.sampled_from(["auto", "unindexed"]),
    phi1_deg=st.sampled_from([0, 90]),
)
def test_the_way_up_has_no_say(case, seed, rows, cols, unindexed_share, route, phi1_deg):
    kind, move = case
    options = SimulationOptions(
        rows=rows,
        cols=cols,
        lattice=kind,
        carbide_count=30,
        grain_size_px=15,
        on_boundaries=0.5,
        lobes_deg=0.5,
        unindexed_share=unindexed_share,
    )
    ebsd_map = simulate_map(options, rng=seed).ebsd_map
    if route == "unindexed":
        phase_index = np.where(ebsd_map.phase_index == 1, UNINDEXED, ebsd_map.phase_index)
        ebsd_map = replace(ebsd_map, phase_index=phase_index)
    (one, here), (other, there) = (
        saved_and_read(ebsd_map),
        saved_and_read(ebsd_map, MOVES[move], phi1_deg),
    )
    first, second = (Analysis(own, AnalysisSettings(carbides=route)) for own in (one, other))
    assert_same_parts(first.particles().labels[here], second.particles().labels[there])
    assert_same_parts(first.grains().labels[here], second.grains().labels[there])
    assert_same_tests(first.near().results, second.near().results)

    # Each carbide keeps its own row of the table.
    inside = first.particles().labels[here] > 0
    excess_deg = [
        dict(own.near().columns)["excess_kam_deg"][own.particles().labels[at][inside] - 1]
        for own, at in ((first, here), (second, there))
    ]
    np.testing.assert_allclose(*excess_deg, atol=1e-4)


@pytest.mark.parametrize(("kind", "move"), CASES)
def test_the_lobes_point_where_they_were_moved_to(kind, move):
    quiet = {"kam_deg": 0.1, "boundary_effect_deg": 0.0, "effect_deg": 0.0, "on_boundaries": 0.0}
    options = SimulationOptions(rows=70, cols=80, lattice=kind, carbide_count=20, **quiet)
    made = simulate_map(options, rng=0)
    x, y = positions(made.ebsd_map.lattice)
    peak = np.exp(1j * np.radians(20))  # the direction of the positive lobe
    euler_rad = made.ebsd_map.euler_rad.copy()
    for label in range(1, 21):
        inside = made.carbide_labels == label
        way = (x - x[inside].mean() + 1j * (y - y[inside].mean())) / options.step_um
        lobes = ((way / peak) ** 2).real / np.maximum(abs(way), 1) ** 4
        euler_rad[..., 0] += np.radians(2 * inside.sum() / np.pi * lobes)
    moved, _ = saved_and_read(replace(made.ebsd_map, euler_rad=euler_rad), MOVES[move])
    pattern = Analysis(moved, AnalysisSettings()).near().results.rotation_pattern

    expected = MOVES[move](peak) ** 2
    fitted = np.exp(2j * np.radians(pattern.axis_deg + 45 * pattern.sign))
    ring_deg = np.array(pattern.mean_deg[1], dtype=float)
    shown = np.nansum(ring_deg * np.exp(2j * np.linspace(0, 2 * np.pi, 16, endpoint=False)))
    assert 0 <= pattern.axis_deg < 90
    for found in (fitted, shown):
        assert abs(np.angle(found / expected, deg=True)) / 2 < 5


@pytest.mark.parametrize(
    ("kind", "parity", "is_short"),
    [
        ("square", 1, False),
        ("hex", 0, False),
        ("hex", 1, False),
        ("hex", 0, True),
        ("hex", 1, True),
    ],
)
@pytest.mark.parametrize("rows", [4, 5])
def test_a_flip_keeps_all_distances_and_can_be_undone(kind, parity, is_short, rows):
    lattice = replace(lattice_of(kind, rows, 6, parity=parity), short_shifted_rows=is_short)
    x, y = positions(lattice)
    places, numbers = x + 1j * y, np.arange(x.size).reshape(x.shape)
    exists = (x <= 5) | (not is_short)
    for flip in all_flips(lattice):
        np.testing.assert_array_equal(flip.undo(flip.apply(numbers)), numbers)
        np.testing.assert_array_equal(
            flip.original_points(numbers.ravel()), flip.apply(numbers).ravel()
        )
        new_x, new_y = positions(flip.lattice)
        before, after = places[exists], flip.undo(new_x + 1j * new_y)[exists]
        np.testing.assert_allclose(abs(before[:, None] - before), abs(after[:, None] - after))


def test_a_real_map_upside_down(corpus):
    steel = isokam.read_map(corpus / "data/ebsd/mtex/85_829grad_07_09_06.txt", symmetry="m-3m")
    arrays = {name: own[::-1] for name, own in vars(steel).items() if isinstance(own, np.ndarray)}
    first, second = (
        Analysis(own, AnalysisSettings(carbides="phase:2"))
        for own in (steel, replace(steel, **arrays))
    )
    np.testing.assert_array_equal(first.grains().boundaries, second.grains().boundaries[::-1])
    assert_same_tests(first.near().results, second.near().results)
