import errno
import json
import multiprocessing
import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from multiprocessing.context import SpawnProcess

import numpy as np
import pytest

import isokam
from cli.helpers import QUICK, refusal, results_of, run, snapshot
from isokam.jobs import analysis, grids, processes
from isokam.maps import misorientation
from isokam.options.figures import FigureOptions
from isokam.readers.parsing import text
from isokam.report import render
from isokam.report.figures.catalogue import figures_of
from isokam.support import cores
from isokam.support.cores import map_on, map_on_threads
from report.helpers import DRAFT, rendered, saved_run

pytestmark = pytest.mark.own_workers


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(processes, "usable_cores", lambda _: 2)


@pytest.fixture
def pool(monkeypatch):
    """No call is taken back from it."""
    monkeypatch.setattr(Future, "cancel", lambda _: False)
    with processes.WorkerPool(1) as started:
        yield started


@pytest.mark.usefixtures("no_figure_files")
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
def test_work_that_is_shared_gives_the_same_files(
    synthetic_ctf, tmp_path, two_cores, monkeypatch, options
):
    monkeypatch.setattr(analysis, "_MANY_LEVELS", 2)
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


def test_a_worker_can_draw_every_kind_of_figure(pool, monkeypatch):
    """A figure that could not be sent would be drawn here, and only the time would tell."""
    names = "hex_gnd", "sweep", "micrograph"
    expected = [*map(rendered, names)]
    monkeypatch.delattr("isokam.report.figures.drawing.figure_files")
    assert [render(saved_run(name), DRAFT, pool) for name in names] == expected


def test_a_worker_can_do_every_test_of_a_sweep(pool, synthetic_ctf, monkeypatch):
    options = {"grid": "6,8", "resamples": 50, "shifts": 19}
    expected = isokam.sweep(synthetic_ctf, **options).results
    monkeypatch.delattr(grids, "ordered_means_test")
    monkeypatch.delattr("isokam.spatial.field.shift_null")
    assert isokam.sweep(synthetic_ctf, executor=pool, **options).results == expected


def test_lines_reach_a_worker_ready_drawn(monkeypatch):
    view = figures_of(saved_run("analysis"), DRAFT)["map"]()
    view.prepare(DRAFT)
    monkeypatch.delattr("isokam.report.figures.overlays.draw_lines")
    assert pickle.loads(pickle.dumps(view)).picture(*view.printed_pixels(DRAFT)).size[0] > 100


@pytest.mark.parametrize(("dpi", "is_shared"), [(300, True), (600, False)])
def test_large_figures_are_drawn_one_at_a_time(monkeypatch, dpi, is_shared):
    threads = set()
    monkeypatch.setattr(Future, "cancel", lambda _: False)
    monkeypatch.setattr(
        "isokam.report._figure_files", lambda *_: threads.add(threading.get_ident()) or {}
    )
    with ThreadPoolExecutor(1) as executor:
        render(saved_run("paper"), FigureOptions(column_width="double", dpi=dpi), executor)
    assert (threading.get_ident() not in threads) == is_shared


def test_the_caller_steps_in_for_a_worker_that_fails_or_dies(pool):
    where = "__import__('os').getpid()"
    assert [*map_on(pool, eval, [where])] != [os.getpid()]
    for how in ("1 / 0", "__import__('os')._exit(1)", "8"):
        assert [*map_on(pool, eval, [f"7 if {where} == {os.getpid()} else {how}"])] == [7]


def test_the_caller_does_what_no_worker_has_begun_each_once_and_on_one_core():
    has_begun, is_last_done, calls = threading.Event(), threading.Event(), []

    def work(number):
        calls.append(number)
        if number == 0:
            has_begun.set()
            assert is_last_done.wait(60)
        elif number == 3:
            is_last_done.set()
        return number, threading.current_thread() is threading.main_thread(), cores.usable_cores(4)

    before = cores.usable_cores(4)
    with ThreadPoolExecutor(1) as executor:
        results = map_on(executor, work, range(4))
        assert has_begun.wait(60)
        here = threading.current_thread() is threading.main_thread()
        assert [*results] == [(0, False, before), (1, here, 1), (2, here, 1), (3, here, 1)]
    assert (calls, cores.usable_cores(4)) == ([0, 1, 2, 3], before)


def test_the_commands_worker_is_given_one_call_at_a_time(two_cores, tmp_path):
    wait = f"import os\nwhile not os.path.exists({str(tmp_path / 'go')!r}): pass"
    with processes.started_workers() as executor:
        first, second = executor.submit(exec, wait), executor.submit(abs, -1)
        was_cancelled = second.cancel()
        (tmp_path / "go").touch()
        assert (was_cancelled, first.result()) == (True, None)


def test_an_error_in_a_worker_is_raised_here(pool, tmp_path):
    with pytest.raises(FileNotFoundError):
        next(map_on(pool, os.stat, [tmp_path / "absent.ctf"]))


@pytest.mark.parametrize("start", [lambda: processes.WorkerPool(2), processes.started_workers])
def test_an_interrupt_ends_workers_that_are_sending_results(start, two_cores, monkeypatch):
    def interrupted():
        with start() as pool, monkeypatch.context() as patch:
            patch.setattr(Future, "cancel", lambda _: False)
            next(map_on(pool, bytes, [50_000_000] * 20))
            raise KeyboardInterrupt

    before = set(multiprocessing.active_children())
    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert set(multiprocessing.active_children()) <= before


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
        "with processes.started_workers() as pool:\n"
        "    print(pool.submit(abs, -1).result())\n"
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


def test_only_a_few_items_are_begun_ahead(monkeypatch):
    monkeypatch.setattr(cores, "usable_cores", lambda most: most)
    taken = []
    items = (taken.append(number) or number for number in range(20))
    for number, result in enumerate(map_on_threads(str, items, 3)):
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
