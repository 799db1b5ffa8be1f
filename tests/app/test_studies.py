"""Studies in the workbench, and runs from elsewhere that name the network."""

import json
import os
import shutil
from dataclasses import replace
from functools import partial

import pytest
import tifffile

import isokam
from app.sessions import drop, fine, opened, remove, save, settled
from cli.helpers import results_of, run, snapshot
from isokam.app.state import Step
from isokam.batch.samples import collect_samples
from isokam.batch.sheets import Sample, is_free_heading, sheet_csv

pytestmark = pytest.mark.usefixtures("no_figure_files")
QUICK = {"resamples": 0, "shifts": 19}
SHARE = r"\\lab.invalid\ebsd"


@pytest.fixture(scope="module")
def maps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("maps")
    return [
        isokam.simulate(folder / f"{n}.ctf", rows=96, cols=96, carbide_count=30, seed=n)
        for n in (1, 2)
    ]


def test_a_sheet_gives_back_each_label_and_option(tmp_path):
    options = [
        {
            "scan": "2",
            "crop": "0,0,40,25um",
            "step_um": 1.234,
            "cleaned": True,
            "min_area_px": 1000,
        },
        {"carbides": "phase:Fe, bcc", "symmetry": "-3m", "step_um": 1e-05, "kam_range": "0,2.5"},
        {},
    ]
    labels = [
        {"specimen": "1.10", "T, °C": "-40"},
        {"specimen": 'the "B"; é', "T, °C": "-2.5 K"},
        {"specimen": "=A1"},
    ]
    samples = [
        Sample(tmp_path / f"a, {n}.ctf", *own, f"a, {n}")
        for n, own in enumerate(zip(labels, options, strict=True))
    ]
    (sheet := tmp_path / "samples.csv").write_bytes(sheet_csv(samples))
    assert collect_samples([str(sheet)])[0] == samples
    assert [*filter(is_free_heading, ("strain", "Direction", "File", "specimen", "=A1", "°"))] == [
        "strain"
    ]


def test_a_route_is_shared_but_a_mask_and_corrections_are_one_maps_own(session, maps, tmp_path):
    tifffile.imwrite(mask := tmp_path / "mask.tif", isokam.find_carbides(maps[1]).labels)
    opened(session, maps[0])
    remove(session, 3)
    assert drop(session, maps[1], purpose="study") is None
    session.edit(lambda work: replace(work, current=1))
    assert fine(session).particles.removed_by_hand is None
    drop(session, mask, purpose="mask")
    session.edit(lambda work: replace(work, current=0).with_route("phase:M23C6").changed(QUICK))
    session.go(Step.GRID)
    session.choose_grid("2um")
    results = save(session, folder := tmp_path / "study")
    found = [results_of(folder / one["folder"])["carbides"] for one in results["maps"]]
    assert [(one["source"], one.get("removed_by_hand")) for one in found] == [
        ("phase:M23C6", 1),
        ("mask:mask.tif", None),
    ]
    warning = "Other grids were looked at too (auto)"
    assert results["warnings"][0].startswith(warning)
    inputs = snapshot(folder / "input")
    assert {path.name for path in inputs} == {
        "2.ctf",
        "mask.tif",
        "corrections.tif",
        "samples.csv",
        "manifest.json",
    }

    opened(session, folder)
    assert save(session, folder) == results
    run(
        "batch",
        folder / "input/samples.csv",
        "--grid",
        5,
        "--resamples",
        0,
        "--workers",
        1,
        "--out",
        folder,
    )
    assert snapshot(folder / "input") == inputs


def test_a_batch_of_the_command_line_opens_with_its_numbers(session, maps, tmp_path):
    flags = "--grid", 6, "--resamples", 0, "--shifts", 19, "--crop", "0,0,90,90", "--combine"
    run("batch", *maps, *flags, "--workers", 1, "--out", tmp_path / "first")
    opened(session, tmp_path / "first")
    ours, first = save(session, tmp_path / "again"), results_of(tmp_path / "first")
    assert first["specimens"]
    assert all(ours[key] == first[key] for key in ("specimens", "comparison"))


def test_a_study_in_which_a_map_fails_stays_unsaved(session, maps, tmp_path):
    (folder := tmp_path / "maps").mkdir()
    shutil.copy(maps[0], folder)
    (folder / "damaged.ctf").write_text("?")
    opened(session, folder)
    session.change(**QUICK)
    session.go(Step.GRID)
    assert "1 map failed" in fine(session).html["verdict"]
    save(session, tmp_path / "study", carries=True)
    assert session.saves[-1].said[0].startswith("damaged failed")
    assert session.draft.is_unsaved


@pytest.fixture
def looks(monkeypatch):
    """The paths on the share that the program asks the system about. None of them exists."""
    asked = []

    def noting(real, path=".", *more, **keywords):
        if "lab.invalid" in str(path):
            asked.append(path)
            raise FileNotFoundError(2, "No such file", str(path))
        return real(path, *more, **keywords)

    for name in ("stat", "lstat", "open", "scandir", "listdir"):
        monkeypatch.setattr(os, name, partial(noting, getattr(os, name)))
    return asked


@pytest.mark.parametrize("where", ["map", "option", "study", "sheet"])
def test_the_network_is_not_looked_at_without_leave(session, maps, tmp_path, looks, where):
    path = tmp_path / "received"
    if where == "sheet":
        (path := tmp_path / "sheet.csv").write_text(f"file,carbides\n{maps[0]},mask:{SHARE}\\a.tif")
    elif where == "study":
        isokam.analyze_many(maps, grid=5, **QUICK).save(path)
    else:
        isokam.analyze(maps[0], 5, **QUICK).save(path)
    for file in tmp_path.rglob("results.json"):
        results = json.loads(file.read_text("utf-8"))
        if where == "map":
            results["input"]["files"][0]["path"] = f"{SHARE}\\1.ctf"
        else:
            results["settings"]["exclude"] = f"{SHARE}\\out.tif"
            results["input"]["files"] *= 2
        file.write_text(json.dumps(results), "utf-8")
    session.open_path(str(path))
    assert "on the network, at //lab.invalid/ebsd" in settled(session)
    assert looks == []
    session.look_on_network()
    assert "on the network" not in (settled(session) or "")
    assert looks


def test_a_copy_in_the_runs_folder_spares_the_question(session, maps, tmp_path, looks):
    folder = isokam.analyze(maps[0], 5, **QUICK).save(tmp_path / "run")
    results = results_of(folder)
    results["input"]["files"][0]["path"] = f"{SHARE}\\1.ctf"
    (folder / "results.json").write_text(json.dumps(results), "utf-8")
    shutil.copy(maps[0], folder)
    assert (opened(session, folder).particles.count, looks) == (30, [])
