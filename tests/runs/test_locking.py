"""Real processes at one folder."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

import isokam
from cli.helpers import refusal, snapshot
from isokam.runs import swap
from isokam.runs.folder import changed_files, write_files
from isokam.support import disk
from isokam.support.errors import InputError

NAMES = ("results.json", "settings.toml", "figures/a.png", "tables/t.csv")
STOPS_IN_THE_SWAP = """
import itertools, pathlib, sys
from isokam.runs.folder import write_files

rename, calls = pathlib.Path.rename, itertools.count()

def stopping(*paths):
    if next(calls) == int(sys.argv[2]):
        print(flush=True)
        sys.stdin.read()
    return rename(*paths)

pathlib.Path.rename = stopping
write_files(pathlib.Path(sys.argv[1]), dict.fromkeys(sys.argv[3:], b"new"))
"""
WRITES_AND_READS = """
import pathlib, sys
from isokam.runs.folder import changed_files, write_files
from isokam.runs.swap import read_together

folder, names = pathlib.Path(sys.argv[1]), sys.argv[3:]
print(flush=True)
sys.stdin.readline()
for turn in range(60):
    if sys.argv[2] != "reader":
        write_files(folder, dict.fromkeys(names, f"{sys.argv[2]} {turn}".encode()))
    (content,) = set(read_together(folder, names).values())
    assert isinstance(content, bytes) and not changed_files(folder)
"""


@contextmanager
def started(script, *arguments):
    """A process that has printed its first line. It is killed at the end."""
    command = [sys.executable, "-c", script, *map(str, arguments)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline()
            yield process
        finally:
            process.kill()


def contents(folder):
    return set(swap.read_together(folder, NAMES).values())


@pytest.fixture
def folder(tmp_path):
    write_files(tmp_path / "run", dict.fromkeys(NAMES, b"old"))
    return tmp_path / "run"


@pytest.fixture
def read_only(monkeypatch):
    """As the system answers in a read-only folder. Permissions would not stop root."""

    def refuse(*_, **__):
        raise PermissionError(13, "Permission denied")

    return lambda: monkeypatch.setattr(swap, "locked", refuse)


def test_two_writers_and_a_reader_only_ever_see_whole_runs(folder):
    with (
        started(WRITES_AND_READS, folder, "one", *NAMES) as one,
        started(WRITES_AND_READS, folder, "other", *NAMES) as other,
        started(WRITES_AND_READS, folder, "reader", *NAMES) as reader,
    ):
        for process in (one, other, reader):
            process.stdin.close()
        assert [process.wait() for process in (one, other, reader)] == [0, 0, 0]
    assert contents(folder) in ({b"one 59"}, {b"other 59"})
    assert {path.as_posix() for path in snapshot(folder)} == {*NAMES, "manifest.json"}


def test_a_swap_in_progress_is_waited_for_and_not_undone(folder, monkeypatch):
    with started(STOPS_IN_THE_SWAP, folder, 4, *NAMES) as writer:
        with monkeypatch.context() as patch:
            patch.setattr(disk, "WAIT_SECONDS", 0.1)
            for second in (isokam.load_run, lambda path: write_files(path, {"a": b""})):
                with pytest.raises(InputError, match="another isokam is at work"):
                    second(folder)
        writer.stdin.close()
        assert contents(folder) == {b"new"}
        assert writer.wait() == 0


@pytest.mark.parametrize("at_rename", [0, 1, 4, 7, 10])
def test_the_lock_dies_with_its_process(folder, at_rename):
    before = snapshot(folder)
    with started(STOPS_IN_THE_SWAP, folder, at_rename, *NAMES):
        pass
    assert contents(folder) == {b"old"}
    assert snapshot(folder) == before


@pytest.mark.parametrize("at_rename", [0, 3, 7, 10])
def test_one_who_may_not_write_sees_the_old_run_and_moves_nothing(folder, read_only, at_rename):
    with started(STOPS_IN_THE_SWAP, folder, at_rename, *NAMES):
        read_only()
        before = snapshot(folder)
        assert contents(folder) == {b"old"}
        assert snapshot(folder) == before


@pytest.mark.usefixtures("no_figure_files")
def test_a_run_in_a_read_only_folder_opens(tmp_path, synthetic_ctf, read_only):
    run = isokam.analyze(synthetic_ctf, grid=8, resamples=0, shifts=19)
    run.save(tmp_path, dpi=50)
    read_only()
    assert isokam.load_run(tmp_path).results == run.results
    assert "could not be written" in refusal("figures", tmp_path, "--dpi", 50)


def test_read_only_leftovers_do_not_block_a_write_where_they_cannot_be_deleted(folder, monkeypatch):
    unlink = os.unlink

    def as_on_windows(path, *, dir_fd=None):
        if not os.stat(path, dir_fd=dir_fd).st_mode & 0o200:
            raise PermissionError(13, "Access is denied")
        unlink(path, dir_fd=dir_fd)

    monkeypatch.setattr(os, "unlink", as_on_windows)
    leftover = folder / swap.WORK / "old/results.json"
    leftover.parent.mkdir(parents=True)
    leftover.write_bytes(b"older")
    (folder / swap.WORK / "journal.json").write_text(json.dumps([]))
    for path in (leftover, folder / swap.WORK / "journal.json", folder / "results.json"):
        path.chmod(0o444)
    write_files(folder, dict.fromkeys(NAMES, b"new"))
    assert not (folder / swap.WORK).exists()
    assert (contents(folder), changed_files(folder)) == ({b"new"}, [])


def test_folders_are_synced_before_and_after_the_renames(folder, monkeypatch):
    events, rename = [], Path.rename

    def synced(path):
        events.append((path, (folder / swap.WORK / "journal.json").exists()))

    monkeypatch.setattr(swap, "sync_folder", synced)
    monkeypatch.setattr(Path, "rename", lambda *paths: events.append("rename") or rename(*paths))
    write_files(folder, dict.fromkeys(NAMES, b"new"))
    renames = [i for i, event in enumerate(events) if event == "rename"]
    assert (folder / swap.WORK, True) in events[renames[0] : renames[1]]
    assert {(folder, True), (folder / "figures", True)} <= set(events[renames[-1] :])
    assert events[-1] == (folder / swap.WORK, False)


def test_figures_are_drawn_while_nobody_can_replace_the_run(tmp_path, synthetic_ctf, monkeypatch):
    from isokam.jobs import output

    def render(*_):
        assert subprocess.run([sys.executable, "-c", script, tmp_path], check=False).returncode == 7
        return {}

    script = (
        "import sys, filelock\n"
        f"try: filelock.FileLock(sys.argv[1] + '/{swap.LOCK}').acquire(timeout=0)\n"
        "except filelock.Timeout: sys.exit(7)"
    )
    isokam.analyze(synthetic_ctf, grid=8, resamples=0, shifts=19).save(tmp_path, dpi=50)
    monkeypatch.setattr(output, "drawn_files", render)
    assert output.redraw(tmp_path, {}) == []


def test_a_second_batch_is_told(tmp_path):
    holds = "import pathlib, sys\nfrom isokam.support.disk import locked\n"
    holds += "with locked(pathlib.Path(sys.argv[1]), None): print(flush=True); sys.stdin.read()"
    with started(holds, tmp_path / ".isokam-batch"):
        assert "another isokam is at work" in refusal("batch", "a.ctf", "--out", tmp_path)


def test_a_simulation_that_is_killed_leaves_the_earlier_one(tmp_path):
    path = isokam.simulate(tmp_path / "a.ctf", rows=32, cols=32)
    before = snapshot(tmp_path)
    script = (
        "import sys, isokam, numpy\n"
        "numpy.savez = lambda *_, **__: (print(flush=True), sys.stdin.read())\n"
        "isokam.simulate(sys.argv[1], rows=40, cols=40)"
    )
    with started(script, path):
        pass
    assert before.items() <= snapshot(tmp_path).items()
    isokam.simulate(path, rows=32, cols=32)
    assert snapshot(tmp_path).keys() == before.keys()


def test_a_map_that_cannot_be_replaced_keeps_its_truth(tmp_path, monkeypatch):
    path, replace = isokam.simulate(tmp_path / "a.ctf", rows=32, cols=32), Path.replace
    before = snapshot(tmp_path)

    def held_open(source, target):
        if target == path:
            raise PermissionError(13, "The file is in use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", held_open)
    assert "in use" in refusal("simulate", path, "--rows", 40, "--cols", 40)
    assert snapshot(tmp_path) == before
