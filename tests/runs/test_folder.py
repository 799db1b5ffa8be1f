import errno
import itertools
import json
import os
from pathlib import Path

import pytest

from cli.helpers import snapshot
from isokam.runs import folder as folders
from isokam.runs import swap
from isokam.runs.folder import write_files
from isokam.support.errors import InputError

OLD = {"results.json": b"old", "figures/a.png": b"old a", "tables/t.csv": b"old t"}
NEW = {"results.json": b"new", "figures/a.png": b"new a", "figures/b.png": b"new b"}


def contents(folder):
    return {p.as_posix(): data for p, data in snapshot(folder).items() if p.name != "manifest.json"}


def failing(function, error, at_call):
    calls = itertools.count()

    def wrapped(*arguments):
        if next(calls) == at_call:
            raise error
        return function(*arguments)

    return wrapped


def test_a_new_run_replaces_ours_and_leaves_the_users(tmp_path):
    write_files(tmp_path, OLD)
    (tmp_path / "figures/mine.png").write_bytes(b"mine")
    write_files(tmp_path, NEW)
    assert contents(tmp_path) == {**NEW, "figures/mine.png": b"mine"}
    assert not (tmp_path / "tables").exists()


@pytest.mark.parametrize("name", ["results.json", "figures", "figures/b.png", "manifest.json"])
def test_a_foreign_file_in_the_way_stops_everything(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_bytes(b"{}")
    with pytest.raises(InputError, match=Path(name).name):
        write_files(tmp_path, NEW)
    assert snapshot(tmp_path) == {Path(name): b"{}"}


def test_edited_files_are_kept(tmp_path):
    write_files(tmp_path, OLD)
    for name in ("figures/a.png", "tables/t.csv"):
        (tmp_path / name).write_bytes(b"edited")
    assert write_files(tmp_path, NEW) == [tmp_path / "figures/a.kept-1.png"]
    assert contents(tmp_path) == {
        **NEW,
        "figures/a.kept-1.png": b"edited",
        "tables/t.csv": b"edited",
    }


@pytest.mark.parametrize("at_call", range(16))
def test_a_full_disk_leaves_the_earlier_run(tmp_path, monkeypatch, at_call):
    write_files(tmp_path, OLD)
    before = snapshot(tmp_path)
    full = OSError(errno.ENOSPC, "No space left on device")
    monkeypatch.setattr(os, "fsync", failing(os.fsync, full, at_call))
    with pytest.raises(InputError, match="No space left"):
        write_files(tmp_path, NEW)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("killed", [False, True])
@pytest.mark.parametrize("at_call", range(9))
def test_an_interruption_at_any_rename_is_undone(tmp_path, monkeypatch, at_call, killed):
    write_files(tmp_path, OLD)
    (tmp_path / "figures/a.png").write_bytes(b"edited")
    before = snapshot(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", failing(Path.rename, KeyboardInterrupt, at_call))
        if killed:  # nothing is cleaned up until the next command
            patch.setattr(swap, "recover", lambda _: None)
        with pytest.raises(KeyboardInterrupt):
            write_files(tmp_path, NEW)
    if killed:
        folders.check_folder(tmp_path)
    assert snapshot(tmp_path) == before


def test_a_manifest_cannot_lead_out_of_its_folder(tmp_path):
    outside, out = tmp_path / "thesis.tex", tmp_path / "out"
    outside.write_bytes(b"mine")
    out.mkdir()
    listed = dict.fromkeys(["../thesis.tex", str(outside)], folders.sha256_of(outside))
    (out / "manifest.json").write_text(json.dumps({"written_by": "isokam", "sha256": listed}))
    write_files(out, NEW)
    assert outside.read_bytes() == b"mine"
