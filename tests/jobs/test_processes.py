import errno
import json
import multiprocessing
import os
import subprocess
import sys
import threading
import time
from functools import partial
from multiprocessing.context import SpawnProcess

import numpy as np
import pytest

import isokam
from cli.helpers import QUICK, refusal, results_of, run, snapshot
from isokam.jobs import grids, processes
from isokam.maps import misorientation
from isokam.options.figures import FigureOptions
from isokam.readers.parsing import text
from isokam.report import render
from isokam.report.easel import Easel
from isokam.support import cores
from isokam.support.cores import map_in_order, usable_cores
from isokam.support.crew import Crew
from report.helpers import DRAFT, rendered, saved_run


def fail_in_a_worker(how):
    """A call that gives 7 in this process."""
    return partial(eval, f"7 if __import__('os').getpid() == {os.getpid()} else {how}")


def when_ready(crew):
    """Wait until a worker takes tasks, since until then this process does them all."""
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        result = crew.begin(os.getpid)
        time.sleep(0.05)
        if result() != os.getpid():
            return crew
    raise AssertionError("no worker came")


def until_taken(crew):
    deadline = time.monotonic() + 60
    while not crew._waiting.empty():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(processes, "usable_cores", lambda _: 2)


@pytest.fixture
def crew(two_cores):
    with processes.hired_crew() as hired:
        yield when_ready(hired)


def test_a_sweep_with_a_worker_gives_the_numbers_of_one_process(synthetic_ctf, tmp_path, two_cores):
    run("sweep", synthetic_ctf, "--grid", "1,6,8,10,12", *QUICK, "--out", tmp_path)
    alone = isokam.sweep(synthetic_ctf, "1,6,8,10,12", resamples=200, shifts=99, dpi=50)
    assert results_of(tmp_path) == alone.results
    assert [size["size"] for size in alone.results["skipped_sizes"]] == ["1"]


@pytest.mark.parametrize(
    "options",
    [
        {"response": "gnd", "particle_name": "oxide", "style": "paper"},
        {"by": "grains", "carbides": "contrast", "sub_boundaries": True},
    ],
)
def test_work_that_is_shared_and_begun_early_gives_the_same_files(
    synthetic_ctf, tmp_path, two_cores, monkeypatch, options
):
    monkeypatch.setattr(grids, "_MANY_LEVELS", 2)
    options = {"min_coverage": 0.88, **options}
    settings = tmp_path / "settings.toml"
    settings.write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in options.items()))
    run(
        "analyze", synthetic_ctf, "--grid", 9, *QUICK, "--config", settings, "--out", tmp_path / "a"
    )
    alone = isokam.analyze(synthetic_ctf, grid=9, resamples=200, shifts=99, dpi=50, **options)
    assert alone.squares["level"].isna().any()  # so the maps have crosses
    alone.save(tmp_path / "b")
    assert snapshot(tmp_path / "a") == snapshot(tmp_path / "b")


def test_a_worker_can_draw_every_kind_of_figure(crew, monkeypatch):
    """A figure that could not be sent would be drawn here, and only the time would tell."""
    names = "hex_gnd", "sweep", "micrograph"
    expected, files = [*map(rendered, names)], Easel.files
    monkeypatch.delattr("isokam.report.figures.drawing.figure_files")
    monkeypatch.setattr(Easel, "files", lambda *given: until_taken(crew) or files(*given))
    assert [render(saved_run(name), DRAFT, Easel(crew)) for name in names] == expected


def test_large_figures_are_drawn_one_at_a_time():
    for dpi, is_shared in ((300, True), (600, False)):
        easel, options = Easel(), FigureOptions(column_width="double", dpi=dpi)
        easel.begin("empty", tuple, options, False, options.formats)
        assert easel.crew._waiting.qsize() == is_shared


def test_the_caller_steps_in_for_a_worker_that_fails_or_dies(crew):
    for how in ("1 / 0", "__import__('os')._exit(1)"):
        result = crew.begin(fail_in_a_worker(how))
        until_taken(crew)
        assert result() == 7
    assert crew.begin(os.getpid)() == os.getpid()


def test_an_error_in_a_worker_is_raised_here(crew, tmp_path):
    result = crew.begin(partial(isokam.read_map, tmp_path / "absent.ctf"))
    until_taken(crew)
    with pytest.raises(isokam.InputError, match="no such file"):
        result()


def test_the_caller_helps_on_one_core_while_the_worker_is_busy(crew, monkeypatch):
    monkeypatch.delenv("ISOKAM_ONE_THREAD", raising=False)
    before = usable_cores(2)
    crew.begin(partial(time.sleep, 0.5))
    until_taken(crew)
    assert crew.begin(partial(usable_cores, 2))() == 1
    assert usable_cores(2) == before


def test_tasks_that_can_wait_come_last_and_only_when_needed():
    crew, done = Crew(), []
    results = [crew.begin(partial(done.append, name), can_wait=name.isupper()) for name in "AbCd"]
    results[3]()
    assert done == ["b", "d"]
    results[2]()
    assert done == ["b", "d", "A", "C"]


def test_no_worker_outlives_a_refused_command(tmp_path, two_cores):
    before = set(multiprocessing.active_children())
    assert "no such file" in refusal("analyze", tmp_path / "absent.ctf", "--out", tmp_path)
    assert set(multiprocessing.active_children()) <= before


def test_a_worker_does_not_run_the_callers_script_again(tmp_path):
    script = tmp_path / "unguarded.py"
    script.write_text(
        "from isokam.jobs import processes\n"
        "print('once')\n"
        "processes.usable_cores = lambda _: 2\n"
        "with processes.hired_crew() as crew:\n"
        "    print(crew.workers)\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (done.stdout.split(), done.stderr) == (["once", "1"], "")


def test_a_sweep_that_can_start_no_process_runs_in_this_one(
    synthetic_ctf, tmp_path, two_cores, monkeypatch
):
    def refuse(_):
        raise BlockingIOError(errno.EAGAIN, "Resource temporarily unavailable")

    monkeypatch.setattr(SpawnProcess, "start", refuse)
    run("sweep", synthetic_ctf, "--grid", "8,10", *QUICK, "--out", tmp_path)
    assert len(results_of(tmp_path)["sizes"]) == 2


def test_only_a_few_items_are_begun_ahead():
    taken = []
    items = (taken.append(number) or number for number in range(20))
    for number, result in enumerate(map_in_order(str, items, Crew().begin, 3)):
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
