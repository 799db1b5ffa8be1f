import errno
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.context import SpawnProcess

import numpy as np
import pytest

import isokam
from cli.helpers import QUICK, results_of, run
from isokam import cores
from isokam.cli import commands
from isokam.cores import map_in_order
from isokam.jobs.processes import optional_pool
from isokam.maps import misorientation
from isokam.readers.parsing import text


def test_a_sweep_in_workers_gives_the_numbers_of_one_process(synthetic_ctf, tmp_path, monkeypatch):
    monkeypatch.setattr(commands, "usable_cores", lambda _: 2)
    run("sweep", synthetic_ctf, "--grid", "1,6,8,10,12", *QUICK, "--out", tmp_path)
    alone = isokam.sweep(synthetic_ctf, "1,6,8,10,12", resamples=200, shifts=99, dpi=50)
    assert results_of(tmp_path) == alone.results
    assert [size["size"] for size in alone.results["skipped_sizes"]] == ["1"]


def test_the_caller_steps_in_for_workers_that_die():
    here, get_pid = os.getpid(), "__import__('os').getpid()"
    fatal = f"{get_pid} == {here} or __import__('os')._exit(1)"
    with optional_pool(2, "math") as pool:
        assert here not in map_in_order(eval, [get_pid] * 3, pool, 2)
        assert list(map_in_order(eval, [fatal, "7", get_pid], pool, 0)) == [True, 7, here]


def test_a_sweep_that_can_start_no_process_runs_in_this_one(synthetic_ctf, tmp_path, monkeypatch):
    def refuse(_):
        raise BlockingIOError(errno.EAGAIN, "Resource temporarily unavailable")

    monkeypatch.setattr(commands, "usable_cores", lambda _: 2)
    monkeypatch.setattr(SpawnProcess, "start", refuse)
    run("sweep", synthetic_ctf, "--grid", "8,10", *QUICK, "--out", tmp_path)
    assert len(results_of(tmp_path)["sizes"]) == 2


def test_only_a_few_items_wait_in_the_pool():
    taken = []
    items = (taken.append(number) or number for number in range(20))
    with ThreadPoolExecutor(2) as pool:
        for number, result in enumerate(map_in_order(str, items, pool, 3)):
            assert (result, len(taken)) == (str(number), min(number + 4, 20))


def test_one_thread_holds_for_reading_too(synthetic_ctf, monkeypatch):
    monkeypatch.setenv("ISOKAM_ONE_THREAD", "1")
    monkeypatch.delattr(threading.Thread, "start")
    assert isokam.read_map(synthetic_ctf).lattice.shape == (160, 160)


def test_a_map_and_its_first_bad_line_do_not_depend_on_the_threads(
    synthetic_ctf, tmp_path, monkeypatch
):
    lines = synthetic_ctf.read_bytes().splitlines(keepends=True)
    lines[9000] = lines[9900] = lines[9000].replace(b".", b"x", 1)
    (tmp_path / "bad.ctf").write_bytes(b"".join(lines))
    expected = isokam.read_map(synthetic_ctf).euler_rad
    monkeypatch.setattr(text, "BLOCK_BYTES", 1 << 16)
    for threads in (1, 2):
        monkeypatch.setattr(cores, "usable_cores", lambda _, threads=threads: threads)
        np.testing.assert_array_equal(isokam.read_map(synthetic_ctf).euler_rad, expected)
        with pytest.raises(isokam.InputError, match="line 9001"):
            isokam.read_map(tmp_path / "bad.ctf")


def test_kam_does_not_depend_on_the_number_of_threads(monkeypatch):
    euler = np.random.default_rng(0).normal(40, 0.5, (700, 400, 3))
    ebsd_map = isokam.map_from_arrays(euler=euler, angle_unit="degrees", step_um=1, symmetry="m-3m")
    found = []
    for threads in (1, 3):
        monkeypatch.setattr(misorientation, "usable_cores", lambda _, threads=threads: threads)
        found.append(isokam.compute_kam(ebsd_map))
    np.testing.assert_array_equal(*found)
