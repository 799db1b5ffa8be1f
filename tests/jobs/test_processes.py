import os

import numpy as np

import isokam
from cli.helpers import QUICK, results_of, run
from isokam.cli import commands
from isokam.jobs.processes import deferring
from isokam.maps import misorientation


def test_a_sweep_in_workers_gives_the_numbers_of_one_process(synthetic_ctf, tmp_path, monkeypatch):
    monkeypatch.setattr(commands, "usable_cores", lambda _: 2)
    run("sweep", synthetic_ctf, "--grid", "1,6,8,10,12", *QUICK, "--out", tmp_path)
    alone = isokam.sweep(synthetic_ctf, "1,6,8,10,12", resamples=200, shifts=99, dpi=50)
    assert results_of(tmp_path) == alone.results
    assert [size["size"] for size in alone.results["skipped_sizes"]] == ["1"]


def test_the_caller_steps_in_for_workers_that_die():
    here = os.getpid()
    with deferring(2, "math") as defer:
        assert defer(os.getpid)() != here
        assert defer(eval, f"(os := __import__('os')).getpid() == {here} or os._exit(1)")()
        assert defer(os.getpid)() == here


def test_kam_does_not_depend_on_the_number_of_threads(monkeypatch):
    euler = np.random.default_rng(0).normal(40, 0.5, (700, 400, 3))
    ebsd_map = isokam.map_from_arrays(euler=euler, angle_unit="degrees", step_um=1, symmetry="m-3m")
    found = []
    for threads in (1, 3):
        monkeypatch.setattr(misorientation, "usable_cores", lambda _, threads=threads: threads)
        found.append(isokam.compute_kam(ebsd_map))
    np.testing.assert_array_equal(*found)
