import json

import numpy as np
import pytest

import isokam
from isokam.maps.neighbours import distance_um
from isokam.options.synthetic import SimulationOptions
from isokam.synthetic import simulate_map


@pytest.mark.parametrize("suffix", [".ctf", ".ang"])
@pytest.mark.parametrize("lattice", ["square", "hex"])
def test_the_written_file_gives_back_its_ground_truth(tmp_path, suffix, lattice):
    path = isokam.simulate(tmp_path / f"a{suffix}", rows=91, cols=120, lattice=lattice, seed=4)
    truth = json.loads((tmp_path / f"a{suffix}.truth.json").read_text(encoding="utf-8"))
    assert "lobes_deg" not in truth["settings"]
    arrays = np.load(tmp_path / f"a{suffix}.truth.npz")
    ebsd_map = isokam.read_map(path)
    assert (ebsd_map.lattice.kind, ebsd_map.lattice.shape) == (lattice, (91, 120))
    assert not ebsd_map.warnings
    found = isokam.find_carbides(ebsd_map, carbides="phase:M23C6").columns
    np.testing.assert_allclose(
        sorted(zip(found["y_px"].round(6), found["x_px"], found["area_px"], strict=True)),
        sorted((round(c["y_px"], 6), c["x_px"], c["area_px"]) for c in truth["carbides"]),
    )
    ferrite = ebsd_map.phase_index == 0
    measured_deg = np.nanmean(isokam.compute_kam(ebsd_map)[ferrite])
    assert measured_deg == pytest.approx(arrays["expected_kam_deg"][ferrite].mean(), rel=0.02)


@pytest.mark.parametrize("effect_deg", [0, 0.4])
def test_the_carbide_effect_is_as_large_as_asked(effect_deg):
    flat = {"boundary_effect_deg": 0, "kam_spread": 0, "noise_deg": 0, "on_boundaries": 0}
    synthetic = simulate_map(
        SimulationOptions(rows=300, cols=300, effect_deg=effect_deg, **flat), rng=0
    )
    kam_deg = isokam.compute_kam(synthetic.ebsd_map)
    steps = distance_um(synthetic.carbide_labels > 0, synthetic.ebsd_map.lattice) / 0.1
    excess_deg = np.nanmean(kam_deg[abs(steps - 3) < 0.3]) - np.nanmean(kam_deg[steps > 15])
    assert excess_deg == pytest.approx(effect_deg / np.e, abs=0.025)


def test_a_real_file_is_never_replaced(tmp_path):
    path = tmp_path / "a.ctf"
    first = isokam.simulate(path, rows=20, cols=20).read_bytes()
    assert isokam.simulate(path, rows=20, cols=20).read_bytes() == first
    assert isokam.simulate(path, rows=20, cols=20, seed=1).read_bytes() != first
    path.write_bytes(b"Channel Text File\n")
    with pytest.raises(isokam.InputError, match="did not write"):
        isokam.simulate(path, rows=20, cols=20)
    assert path.read_bytes() == b"Channel Text File\n"
