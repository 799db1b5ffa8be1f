"""The workbench without a browser."""

import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import tifffile
from scipy import ndimage

import isokam
from cli.helpers import results_of, run, snapshot
from isokam.app.labels import with_labels
from isokam.app.session import Session
from isokam.app.state import Step
from isokam.carbides.clicks import Click
from isokam.carbides.from_image import network
from isokam.jobs import analysis, grids, segmentation
from isokam.report.html import parts
from readers import helpers

QUICK = {"resamples": 200, "shifts": 99, "dpi": 50}
pytestmark = pytest.mark.usefixtures("no_figure_files")


def settled(session):
    deadline = time.monotonic() + 120
    while session.jobs.is_busy:
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return session.shown


def fine(session):
    assert settled(session).problem is None
    return session.shown


def drop(session, *paths):
    session.open_dropped({path.name: path.read_bytes() for path in paths})
    return settled(session)


def remove(session, number):
    """Click on the found particle of that label."""
    found, lattice = fine(session).found, session.shown.source.lattice
    row, col = np.argwhere(found.labels == number)[0]
    assert session.click(Click((col + 0.5) / lattice.cols, (row + 0.5) / lattice.rows), None)


def add(session):
    """Where there is most room."""
    free = np.pad(fine(session).particles.labels == 0, 1)
    room = ndimage.distance_transform_edt(free)[1:-1, 1:-1]
    row, col = np.unravel_index(room.argmax(), room.shape)
    assert session.click(Click((col + 0.5) / room.shape[1], (row + 0.5) / room.shape[0]), 5)


def save(session, folder):
    session.save(str(folder))
    fine(session)
    return results_of(folder)


def without_paths(results):
    return {key: value for key, value in results.items() if key not in ("input", "settings")}


@pytest.fixture
def session():
    with closing(Session(ThreadPoolExecutor(1))) as opened:
        yield opened


@pytest.fixture
def at_work(session, synthetic_ctf):
    """A dropped map with one particle removed and one added."""
    drop(session, synthetic_ctf)
    session.go(Step.CARBIDES)
    session.change(**QUICK)
    remove(session, 7)
    add(session)
    fine(session)
    return session


@pytest.fixture(scope="module")
def sem(tmp_path_factory, synthetic_ctf):
    """A synthetic micrograph of the map, with two pixels to a step."""
    carbide = np.kron(isokam.read_map(synthetic_ctf).phase_index == 1, np.ones((2, 2)))
    noise = np.random.default_rng(0).normal(0, 4, carbide.shape)
    grey = ndimage.gaussian_filter(150 - 70 * carbide, 1) + noise
    tifffile.imwrite(path := tmp_path_factory.mktemp("sem") / "sem.tif", grey.astype(np.uint8))
    return path


def test_after_any_changes_the_page_shows_what_a_fresh_analysis_gives(session, synthetic_ctf):
    changes = [
        *({"min_area_px": 12}, {"threshold_deg": 2.0}, {"grain_threshold_deg": 1.5}),
        *({"carbides": "contrast"}, {"sensitivity": 0.6}, {"count": "touching"}, {"seed": 3}),
        *({"grid": "10"}, {"response": "gnd"}, {"step_um": 0.3}, {"min_coverage": 0.9}),
        *({"particle_name": "nitride"}, {"ring_px": 1}, {"alpha": 0.1}, {"order": 2}),
    ]
    values, sizes = {"shifts": 39, "resamples": 50, "grid": "8"}, {"6"}
    session.open_path(str(synthetic_ctf))
    fine(session)
    session.go(Step.GRID)
    session.test(6)
    fine(session)
    for index in np.random.default_rng(0).permutation(len(changes)):
        values |= changes[index]
        sizes.add(values["grid"])
        session.change(**values)
        shown, fresh = fine(session), isokam.analyze(synthetic_ctf, sizes_tried=sizes, **values)
        results = fresh._saved.results
        assert shown.verdict == parts.verdict_html(results, with_labels), changes[index]
        trends = results.trend, results.boundary_adjusted
        assert shown.plot == parts.plot_html(
            results.question, results.grid, trends, fresh.squares, True
        )


def test_only_what_a_change_bears_on_is_repeated(session, synthetic_ctf, tmp_path, monkeypatch):
    calls = []
    steps = dict.fromkeys(("measure_kam", "find_grains", "look_near", "shift_test"), analysis)
    steps |= {"open_map": segmentation, "file_record": segmentation, "score": network}

    def counted(name, function, *arguments, **keywords):
        calls.append(name)
        return function(*arguments, **keywords)

    def bootstrap(groups, n_resamples, **options):
        calls.extend(["bootstrap"] if n_resamples else [])
        return isokam.inference.ordered_means_test(groups, n_resamples=n_resamples, **options)

    for name, module in steps.items():
        monkeypatch.setattr(module, name, partial(counted, name, getattr(module, name)))
    monkeypatch.setattr(grids, "ordered_means_test", bootstrap)

    def repeated(change):
        calls.clear()
        change()
        fine(session)
        return set(calls)

    assert repeated(lambda: session.open_path(str(synthetic_ctf))) == {*steps} - {"shift_test"}
    assert calls.count("file_record") == 1
    session.go(Step.GRID)
    session.change(**QUICK)
    assert repeated(lambda: session.test(8)) == repeated(lambda: session.test(10)) == {"shift_test"}
    tests = {"look_near", "shift_test"}
    assert repeated(lambda: remove(session, 3)) == tests
    assert repeated(lambda: session.change(min_area_px=12)) == tests
    again = repeated(lambda: session.change(carbides="contrast", sensitivity=0.7))
    assert again == {"find_grains", *tests}
    # The checksum is that of the corrections, and the page needs no bootstrap.
    assert repeated(lambda: session.save(str(tmp_path))) == {"file_record", "bootstrap"}
    assert repeated(lambda: session.change(dpi=60)) == set()
    assert repeated(lambda: session.save(str(tmp_path))) == {"file_record"}


def test_sizes_count_once_they_are_shown_and_opening_again_does_not_forget(at_work, synthetic_ctf):
    at_work.go(Step.GRID)
    assert (fine(at_work).verdict, at_work.shown.history.sizes) == ("", ())
    for size in (8, 500, 10):
        at_work.test(size)
        assert bool(settled(at_work).problem) == (size == 500) == (at_work.shown.verdict == "")
    at_work.open_demo()
    assert fine(at_work).history.sizes == ()
    assert drop(at_work, synthetic_ctf).particles.removed_by_hand == 1
    at_work.go(Step.GRID)
    assert "2 grids (8, 10)" in fine(at_work).verdict


def test_a_grid_of_one_level_still_shows_the_tests_next_to_carbides(at_work):
    at_work.go(Step.GRID)
    at_work.test(2)
    shown = fine(at_work)
    assert "The grid cannot show" in shown.verdict
    assert "Rotation round carbides" in shown.verdict
    assert (shown.plot, shown.scene.grid.rows) == ("", 2)


def test_bad_input_gets_its_message_and_loses_no_correction(at_work, tmp_path, synthetic_ctf):
    before = at_work.shown.particles.labels
    (tmp_path / "results.json").write_text("mine")
    slips = {
        "the file is empty": lambda: at_work.open_dropped({"empty.ctf": b""}),
        "2 files were dropped": lambda: at_work.open_dropped({"a.ctf": b"1", "b.ang": b"2"}),
        "has no name": lambda: at_work.open_dropped({"": b"1"}),
        "nowhere.ctf": lambda: at_work.open_path(str(tmp_path / "nowhere.ctf")),
        "no path": lambda: at_work.open_path(" "),
        "cannot be read": lambda: at_work.open_path(str(tmp_path)),
        "must be a whole number": lambda: at_work.change(min_area_px="many"),
        "was dropped": lambda: at_work.change(min_area_px=9999),
        "is no image": lambda: at_work.add_picture("mask", {"mask.tif": b"text"}),
        "did not write this": lambda: at_work.save(str(tmp_path)),
    }
    for message, slip in slips.items():
        slip()
        assert message in settled(at_work).problem.message
        at_work.go(Step.CARBIDES)
        at_work.change(min_area_px=None, carbides=None)
        assert np.array_equal(fine(at_work).particles.labels, before)
    assert snapshot(tmp_path) == {Path("results.json"): b"mine"}


def test_a_saved_run_stands_alone_repeats_and_opens_again(at_work, sem, tmp_path):
    at_work.add_picture("image", {"sem.tif": sem.read_bytes()})
    remove(at_work, 30)
    at_work.go(Step.GRID)
    for size in (6, 8):
        at_work.test(size)
        shown = fine(at_work)
    saved = save(at_work, tmp_path / "first")
    assert (saved["carbides"]["removed_by_hand"], saved["carbides"]["added_by_hand"]) == (2, 1)
    assert saved["sizes_tried"] == ["6", "8"]
    scratch = at_work.scratch.folder
    assert not any(scratch.name.encode() in data for data in snapshot(tmp_path).values())
    at_work.close()
    assert not scratch.exists()

    folder = (tmp_path / "first").rename(tmp_path / "moved")
    run("analyze", "--config", folder / "settings.toml", "--out", tmp_path / "again")
    assert without_paths(results_of(tmp_path / "again")) == without_paths(saved)
    files = snapshot(folder)
    isokam.load_run(folder).save(folder)
    assert snapshot(folder) == files

    with closing(Session(ThreadPoolExecutor(1))) as later:
        later.open_path(f'"{folder / "report.html"}"')
        assert np.array_equal(fine(later).particles.labels, shown.particles.labels)
        later.go(Step.GRID)
        assert fine(later).verdict == shown.verdict
        assert without_paths(save(later, folder)) == without_paths(saved)
        later.go(Step.CARBIDES)
        for _ in range(4):
            later.undo()
        assert fine(later).particles.removed_by_hand is None


def test_saving_over_a_run_replaces_its_corrections(at_work, tmp_path):
    at_work.change(grid="8")
    save(at_work, tmp_path)
    names = set(snapshot(tmp_path))
    remove(at_work, 30)
    assert save(at_work, tmp_path)["carbides"]["removed_by_hand"] == 2
    assert (set(snapshot(tmp_path)), at_work.saved.said) == (names, ())


def test_a_micrograph_alone_is_corrected_and_saved_as_a_segmentation(session, sem, tmp_path):
    session.open_path(str(sem))
    count = fine(session).particles.count
    session.change(dpi=50, step_um=0.05)
    remove(session, 5)
    saved = save(session, tmp_path / "run")
    assert (saved["kind"], saved["carbides"]["count"]) == ("segmentation", count - 1)
    run(*session.saved.command[1:])
    assert without_paths(results_of(tmp_path / "run-again")) == without_paths(saved)
    with closing(Session(ThreadPoolExecutor(1))) as later:
        later.open_path(str(tmp_path / "run"))
        assert np.array_equal(fine(later).particles.labels, session.shown.particles.labels)


def test_a_picture_of_kam_can_be_taken_as_such(session, synthetic_ctf, tmp_path):
    tifffile.imwrite(tmp_path / "kam.tif", isokam.compute_kam(synthetic_ctf))
    tifffile.imwrite(tmp_path / "mask.tif", isokam.find_carbides(synthetic_ctf).labels)
    drop(session, tmp_path / "kam.tif")
    session.take_picture_for(False)
    session.add_picture("mask", {"mask.tif": (tmp_path / "mask.tif").read_bytes()})
    settled(session)
    session.go(Step.GRID)
    session.test(8)
    assert "cannot run here" in fine(session).verdict


def test_corrections_belong_to_one_scan(session, tmp_path):
    truth = helpers.synthetic()
    scans = {k: v for scan in "12" for k, v in helpers.h5oina(truth, scan, "EBSD").items()}
    assert "`scan=" in drop(session, helpers.save_h5(tmp_path, "two.h5oina", scans)).problem.message
    session.change(scan="1", carbides="phase:2", min_area_px=1)
    settled(session)
    assert session.click(Click(0.5, 0.5, 1), None)
    lengths = []
    for scan in "21":
        session.change(scan=scan)
        lengths.append(len(settled(session).history.corrections[-1]))
    assert lengths == [0, 1]


def test_files_that_change_or_move_are_noticed(session, synthetic_ctf, tmp_path):
    path = Path(shutil.copy(synthetic_ctf, tmp_path / "map.ctf"))
    labels, mask = isokam.find_carbides(path).labels, tmp_path / "mask.tif"
    tifffile.imwrite(mask, labels)
    run("segment", path, "--carbides", f"mask:{mask}", "--dpi", 50, "--out", tmp_path / "run")
    session.open_path(str(tmp_path / "run"))
    assert fine(session).particles.count == labels.max()
    tifffile.imwrite(mask, (labels * (labels <= 20)).astype(np.uint8))
    session.open_path(str(tmp_path / "run"))
    assert fine(session).particles.count == 20
    assert session.work.notices == ("mask.tif has changed since the run was saved.",)

    path.write_bytes(path.read_bytes() + b"\n")
    session.save(str(tmp_path / "never"))
    assert "changed since it was opened" in settled(session).problem.message
    path.unlink()
    session.open_path(str(tmp_path / "run"))
    assert "no longer there" in settled(session).problem.message
    shutil.copy(synthetic_ctf, tmp_path / "run/map.ctf")
    session.open_path(str(tmp_path / "run"))
    assert (fine(session).problem, session.work.path) == (None, tmp_path / "run/map.ctf")


def test_a_sweep_opens_with_its_sizes_and_a_table_does_not(session, synthetic_ctf, tmp_path):
    isokam.sweep(synthetic_ctf, [6, 8], resamples=0, shifts=19, dpi=50).save(tmp_path / "sweep")
    session.open_path(str(tmp_path / "sweep"))
    assert fine(session).history.sizes == ("6", "8")
    table = Path(__file__).parents[2] / "fixtures/saved_runs/format_1/test"
    session.open_path(str(table))
    assert "of a table" in settled(session).problem.message


def test_a_crc_may_follow_its_cpr_and_both_are_saved(session, corpus, tmp_path):
    cpr = corpus / "data/ebsd/DefDAP/testDataEBSD.cpr"
    assert "testDataEBSD.crc" in drop(session, cpr).problem.message
    assert drop(session, cpr.with_suffix(".crc")).source.lattice == isokam.read_map(cpr).lattice
    spots = np.zeros(session.shown.source.lattice.shape, dtype=np.uint8)
    spots[2:4, 1::5] = spots[2:4, 2::5] = 255
    tifffile.imwrite(mask := tmp_path / "mask.tif", spots)
    session.change(carbides=f"mask:{mask}", dpi=50, resamples=0, shifts=19, grid="5")
    save(session, tmp_path / "run")
    assert {path.name for path in (tmp_path / "run/input").iterdir()} == {
        cpr.name,
        f"{cpr.stem}.crc",
    }
    with closing(Session(ThreadPoolExecutor(1))) as later:
        later.open_path(str(tmp_path / "run"))
        assert fine(later).particles.count == session.shown.particles.count


def test_a_real_map_and_its_sem_image_give_one_result_from_each_front_end(
    session, corpus, tmp_path
):
    path = corpus / "data/ebsd/DefDAP/testDataEBSD_large.cpr"
    image = corpus / "data/images/DefDAP/testDataPat.bmp"
    options = {"carbides": f"image:{image}", "align": "auto", **QUICK}
    flags = [part for name, value in options.items() for part in (f"--{name}", value)]
    run("analyze", path, *flags, "--out", tmp_path / "command")
    expected = results_of(tmp_path / "command")
    assert isokam.analyze(path, **options).results == expected
    session.open_path(str(path))
    settled(session)
    session.change(**options)
    fine(session)
    session.go(Step.GRID)
    session.test(25)
    fine(session)
    assert without_paths(save(session, tmp_path / "workbench")) == without_paths(expected)
