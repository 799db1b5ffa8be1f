"""The workbench without a browser."""

import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import tifffile
from scipy import ndimage

import isokam
from app.sessions import (
    QUICK,
    add,
    click,
    drop,
    fine,
    opened,
    remove,
    save,
    settled,
    undo,
    without_paths,
)
from cli.helpers import results_of, run, snapshot
from isokam.app.labels import in_page_words
from isokam.app.state import Step
from isokam.carbides.from_image import network
from isokam.jobs import analysis, grids, segmentation
from isokam.maps.strokes import Stroke
from isokam.report.html import parts
from readers import helpers

pytestmark = pytest.mark.usefixtures("no_figure_files")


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
        *({"crop": "0,10,150,160"}, {"response": "gnd"}, {"step_um": 0.3}, {"min_coverage": 0.9}),
        *({"particle_name": "nitride"}, {"ring_px": 1}, {"alpha": 0.1}, {"order": 2}),
    ]
    values = {"shifts": 19, "resamples": 50}
    opened(session, synthetic_ctf)
    session.go(Step.GRID)
    for index in np.random.default_rng(0).permutation(len(changes)):
        values |= changes[index]
        session.change(**values)
        shown = fine(session)
        fresh = isokam.analyze(synthetic_ctf, "auto", sizes_tried=shown.family, **values)
        results = fresh._saved.results
        assert shown.html["verdict"] == parts.verdict_html(results, in_page_words), changes[index]
        trends = results.trend, results.boundary_adjusted
        assert shown.html["plot"] == parts.plot_html(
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

    assert repeated(lambda: opened(session, synthetic_ctf)) == {*steps} - {"shift_test", "score"}
    assert calls.count("file_record") == 1
    session.change(**QUICK)
    assert repeated(lambda: session.go(Step.CARBIDES)) >= {"score"}
    assert repeated(lambda: session.go(Step.GRID)) == {"shift_test"}
    assert repeated(lambda: session.choose_grid(10)) == {"shift_test"}
    tests = {"look_near", "shift_test"}
    assert repeated(lambda: remove(session, 3)) == {"file_record", *tests}  # of the corrections
    assert repeated(lambda: session.change(min_area_px=12)) == tests
    again = repeated(lambda: session.change(carbides="contrast", sensitivity=0.7))
    assert again == {"find_grains", *tests}
    assert repeated(lambda: session.go(Step.SAVE)) == {"bootstrap"}
    assert repeated(lambda: session.change(column_width="double")) == set()
    assert repeated(lambda: session.show_figure("ipf_map")) == set()
    assert repeated(lambda: session.save(str(tmp_path))) == set()


def test_the_sizes_round_auto_have_one_p_value_and_only_others_add(at_work, synthetic_ctf):
    def numbers():
        return fine(at_work).html["verdict"].partition('class="numbers"')[2].partition("</dl>")[0]

    at_work.go(Step.GRID)
    first, family = numbers(), at_work.shown.family
    assert family == at_work.shown.tried == ("6", "9", "12", "17", "24")
    for size in (*family, "auto", "12x12"):
        at_work.choose_grid(size)
        assert (numbers(), at_work.work.sizes) == (first, ())
        assert at_work.shown.size == (size if size in family else "12")
    for size in (8, 500, "many", 10, 9):
        at_work.choose_grid(size)
        assert bool(settled(at_work)) == (size in (500, "many"))
        assert at_work.shown.html or size in (500, "many")
    assert at_work.shown.tried == ("6", "8", "9", "10", "12", "17", "24")
    at_work.start_afresh()
    fine(at_work)
    at_work.go(Step.GRID)
    assert fine(at_work).particles.removed_by_hand is None
    assert {"8", "10"} < {*at_work.shown.tried}


def test_the_real_steel_shows_a_sweeps_p_value_and_its_range_at_every_size(session, corpus):
    path = corpus / "data/ebsd/mtex/85_829grad_07_09_06.txt"
    options = {"symmetry": "m-3m", "carbides": "phase:2", "shifts": 199, "resamples": 0}
    sweep = isokam.sweep(path, "auto", **options)
    session.open_path(str(path))
    assert "symmetry" in settled(session)
    session.change(**options)
    session.go(Step.GRID)
    for size in fine(session).family[::2]:
        session.choose_grid(size)
        verdict = fine(session).html["verdict"]
        assert sweep.verdict.headline in verdict
        assert f"<b>p = {sweep.p_overall:.2g}</b>" in verdict
        assert "−0.001° to 0.026° per Phase 2 particle" in verdict


def test_a_grid_of_one_level_still_shows_the_tests_next_to_carbides(at_work):
    at_work.go(Step.GRID)
    at_work.choose_grid(2)
    shown = fine(at_work)
    assert "Lattice rotation around carbides" in shown.html["verdict"]
    assert (shown.html["plot"], shown.scene.grid.rows) == ("", 2)


def test_bad_input_gets_its_message_and_loses_no_correction(at_work, tmp_path, synthetic_ctf):
    before, name = at_work.shown.particles.labels, at_work.draft.name
    (tmp_path / "results.json").write_text("mine")
    picture = b"II*\0" + bytes(20)
    openings = {
        "the file is empty": lambda: at_work.drop({"empty.ctf": b""}),
        "which picture belongs": lambda: at_work.drop({"a.tif": picture, "b.tif": picture}),
        "has no name": lambda: at_work.drop({"": b"1"}),
        "nowhere.ctf": lambda: at_work.open_path(str(tmp_path / "nowhere.ctf")),
        "no path": lambda: at_work.open_path(" "),
        "cannot be read": lambda: at_work.open_path(str(tmp_path)),
    }
    others = {
        "must be a whole number": lambda: at_work.change(min_area_px="many"),
        "no rectangle within": lambda: at_work.change(crop="0,0,900,900"),
        "is no image": lambda: at_work.drop({"mask.tif": b"text"}, "mask"),
        "did not write this": lambda: at_work.save(str(tmp_path)),
        "has that map already": lambda: drop(at_work, synthetic_ctf, purpose="study"),
    }
    for message, slip in (openings | others).items():
        slip()
        assert message in settled(at_work)
        assert at_work.shown.whole is None or message in others
        at_work.resume(name)
        settled(at_work)
        at_work.edit(lambda work: work.with_route("auto").changed({"crop": None}))
        assert np.array_equal(fine(at_work).particles.labels, before)
    assert snapshot(tmp_path) == {Path("results.json"): b"mine"}


def test_a_saved_run_stands_alone_repeats_and_opens_again(at_work, start, sem, tmp_path, kept):
    drop(at_work, sem, purpose="anywhere")
    remove(at_work, 30)
    at_work.go(Step.GRID)
    for size in (7, 8):
        at_work.choose_grid(size)
    shown, saved = fine(at_work), save(at_work, tmp_path / "first")
    assert (saved["carbides"]["removed_by_hand"], saved["carbides"]["added_by_hand"]) == (2, 1)
    assert {*saved["sizes_tried"]} == {"7", "8", *shown.family}
    assert not any(kept.name.encode() in data for data in snapshot(tmp_path).values())
    at_work.close()
    assert [path.suffix for path in snapshot(kept)] == [".draft"]

    folder = (tmp_path / "first").rename(tmp_path / "moved")
    run("analyze", "--config", folder / "settings.toml", "--out", tmp_path / "again")
    assert without_paths(results_of(tmp_path / "again")) == without_paths(saved)
    files = snapshot(folder)
    isokam.load_run(folder).save(folder)
    assert snapshot(folder) == files

    later = start()
    labels = opened(later, f'"{folder / "report.html"}"').particles.labels
    assert np.array_equal(labels, shown.particles.labels)
    later.go(Step.GRID)
    assert fine(later).html == shown.html
    assert not later.draft.is_unsaved
    assert without_paths(save(later, folder)) == without_paths(saved)
    remove(later, 40)
    assert save(later, folder)["carbides"]["removed_by_hand"] == 3
    assert (set(snapshot(folder)), later.saves[-1].said) == (set(files), ())


def test_a_run_of_the_command_line_opens_with_its_own_grid_and_numbers(
    session, synthetic_ctf, tmp_path
):
    first = isokam.analyze(synthetic_ctf, 8, **QUICK)
    opened(session, first.save(tmp_path / "run"))
    assert save(session, tmp_path / "again") == first.results
    isokam.sweep(synthetic_ctf, [6, 8], resamples=0, shifts=19, dpi=50).save(tmp_path / "sweep")
    opened(session, tmp_path / "sweep")
    session.go(Step.GRID)
    assert fine(session).tried == ("6", "8")
    session.open_path(str(Path(__file__).parents[2] / "fixtures/saved_runs/format_1/test"))
    assert "of a table" in settled(session)


def test_what_is_drawn_holds_under_any_crop_and_is_undone_in_turn(at_work):
    whole = at_work.shown.particles.labels > 0
    assert at_work.draw("crop", Stroke("brush", [(0.25, 0), (1.2, 1.2)]))
    fine(at_work)
    assert at_work.draw("crop", Stroke("brush", [(0, 0.5), (0.5, 1)]))
    assert fine(at_work).source.crop.box == (40, 80, 100, 160)
    assert at_work.draw("leave out", Stroke("lasso", [(0, 0), (1, 0), (1, 0.25), (0, 0.25)]))
    assert at_work.draw("take back", Stroke("lasso", [(0, 0), (0.5, 0), (0.5, 1), (0, 1)]))
    at_work.change(crop=None)
    excluded = fine(at_work).source.excluded
    assert excluded[80:100, 70:100].all()
    assert excluded.sum() == 600
    for _ in range(5):
        undo(at_work)
    assert np.array_equal(fine(at_work).particles.labels > 0, whole)


def test_a_map_without_carbides_is_saved_with_its_figures_or_gets_them_by_hand(
    session, tmp_path, monkeypatch
):
    monkeypatch.undo()  # with figure files
    path = isokam.simulate(tmp_path / "bare.ctf", rows=48, cols=48, carbide_count=0)
    assert opened(session, path).lack == ""
    session.change(dpi=50, format="pdf")
    assert save(session, tmp_path / "run")["kind"] == "kam"
    assert {"map.pdf", "ipf_map.pdf"} <= {path.name for path in snapshot(tmp_path / "run")}
    for words in session.saves[-1].commands:
        run(*words)
    assert snapshot(tmp_path / "run/figures") == snapshot(tmp_path / "run-again/figures")
    add(session)
    found = isokam.segment(path, corrections=session.work.values["corrections"])
    assert fine(session).particles.count == found.results["carbides"]["count"] == 1
    assert found.results["carbides"]["area_fraction"] == pytest.approx(21 / 48**2)
    assert "drawn by hand, 1 in all" in (
        found.save(tmp_path / "hand", dpi=50) / "report.html"
    ).read_text("utf-8")


def test_a_micrograph_alone_is_corrected_and_saved_as_a_segmentation(session, start, sem, tmp_path):
    count = opened(session, sem).particles.count
    session.change(dpi=50, step_um=0.05)
    remove(session, 5)
    saved = save(session, tmp_path / "run")
    assert (saved["kind"], saved["carbides"]["count"]) == ("segmentation", count - 1)
    run(*session.saves[-1].commands[0])
    assert without_paths(results_of(tmp_path / "run-again")) == without_paths(saved)
    labels = opened(start(), tmp_path / "run").particles.labels
    assert np.array_equal(labels, session.shown.particles.labels)


def test_a_picture_of_kam_can_be_taken_as_such(session, synthetic_ctf, tmp_path):
    tifffile.imwrite(tmp_path / "kam.tif", isokam.compute_kam(synthetic_ctf))
    tifffile.imwrite(tmp_path / "mask.tif", isokam.find_carbides(synthetic_ctf).labels)
    drop(session, tmp_path / "kam.tif")
    session.edit(lambda work: work.with_map(replace(work.map, is_micrograph=False)))
    assert drop(session, tmp_path / "mask.tif", purpose="mask") is None
    session.go(Step.GRID)
    assert "cannot run here" in fine(session).html["verdict"]


def test_corrections_belong_to_one_scan(session, tmp_path):
    truth = helpers.synthetic()
    scans = {k: v for scan in "12" for k, v in helpers.h5oina(truth, scan, "EBSD").items()}
    assert "`scan=" in drop(session, helpers.save_h5(tmp_path, "two.h5oina", scans))
    session.change(scan="1", carbides="phase:2", min_area_px=1)
    settled(session)
    assert click(session, "remove", *np.argwhere(session.shown.found.labels)[0])
    has_marks = []
    for scan in "21":
        session.change(scan=scan)
        settled(session)
        has_marks.append(session.shown.marks is not None)
    assert has_marks == [False, True]


def test_files_that_change_or_move_are_noticed(session, synthetic_ctf, tmp_path):
    path = Path(shutil.copy(synthetic_ctf, tmp_path / "map.ctf"))
    labels, mask = isokam.find_carbides(path).labels, tmp_path / "mask.tif"
    tifffile.imwrite(mask, labels)
    run("segment", path, "--carbides", f"mask:{mask}", "--dpi", 50, "--out", tmp_path / "run")
    assert opened(session, tmp_path / "run").particles.count == labels.max()
    session.change(**QUICK)
    save(session, tmp_path / "other")
    assert session.is_saved
    tifffile.imwrite(mask, (labels * (labels <= 20)).astype(np.uint8))
    session.go(Step.LOOK)
    assert (fine(session).particles.count, session.is_saved) == (20, False)
    opened(session, tmp_path / "run")
    assert session.notices == ("mask.tif has changed since the run was saved.",)

    path.write_bytes(path.read_bytes() + b"\n")
    session.save(str(tmp_path / "never"))
    assert "changed since it was opened" in settled(session)
    path.unlink()
    session.open_path(str(tmp_path / "run"))
    assert "no longer there" in settled(session)
    shutil.copy(synthetic_ctf, tmp_path / "run/map.ctf")
    opened(session, tmp_path / "run")
    assert session.work.map.path == str(tmp_path / "run/map.ctf")


def test_a_crc_may_follow_its_cpr_and_both_are_saved(session, start, corpus, tmp_path):
    cpr = corpus / "data/ebsd/DefDAP/testDataEBSD.cpr"
    assert "testDataEBSD.crc" in drop(session, cpr)
    assert drop(session, cpr.with_suffix(".crc")) is None
    assert session.shown.source.lattice == isokam.read_map(cpr).lattice
    add(session)
    session.close()
    (later := start()).resume(later.store.recent()[0].name)
    assert fine(later).particles.count == 1
    later.change(corrections=None)
    save(later, tmp_path / "run")
    names = {path.name for path in (tmp_path / "run/input").iterdir()}
    assert names == {cpr.name, f"{cpr.stem}.crc"}


def test_a_real_map_and_its_sem_image_give_one_result_from_each_front_end(
    session, corpus, tmp_path
):
    path = corpus / "data/ebsd/DefDAP/testDataEBSD_large.cpr"
    image = corpus / "data/images/DefDAP/testDataPat.bmp"
    assert drop(session, path, path.with_suffix(".crc"), image) is None
    session.change(**QUICK)
    ours = save(session, tmp_path / "workbench")
    options = {"carbides": f"image:{image}", "align": "auto", "grid": "auto", **QUICK}
    options["sizes_tried"] = "6x9,9x13,17x25,25x37"
    flags = [part for name, value in options.items() for part in (f"--{name}", value)]
    run("analyze", path, *flags, "--out", tmp_path / "command")
    expected = results_of(tmp_path / "command")
    assert isokam.analyze(path, **options).results == expected
    assert without_paths(ours) == without_paths(expected)


def test_each_preview_has_the_count_that_choosing_it_gives(session, corpus):
    path = corpus / "data/ebsd/mtex/data.ctf"
    opened(session, path)
    session.change(min_area_px=2)
    session.go(Step.CARBIDES)
    previews = [one for one in fine(session).previews if one.found[0].isdigit()]
    assert len(previews) > 2
    for one in previews:
        count = isokam.find_carbides(path, carbides=one.route, min_area_px=2).count
        session.edit(lambda work, route=one.route: work.with_route(route))
        settled(session)
        assert session.shown.particles.count == int(one.found.split()[0].replace(",", "")) == count


def test_with_few_carbides_a_finer_grid_is_shown_or_they_are_saved_alone(session, corpus, tmp_path):
    few = {"rows": 80, "cols": 80, "carbide_count": 5, "on_boundaries": 0, "seed": 1}
    opened(session, isokam.simulate(tmp_path / "few.ctf", **few))
    session.change(**QUICK)
    session.go(Step.GRID)
    assert (fine(session).family[2], session.shown.size) == ("5", "7")
    assert session.shown.html["plot"]
    opened(session, corpus / "data/ebsd/mtex/S00.ANG")
    session.change(carbides="unindexed", direction="decreasing")  # so no test next to them
    assert save(session, tmp_path)["kind"] == "segmentation"
    assert "no test" in session.saves[-1].outcome
