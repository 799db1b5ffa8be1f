import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

import isokam
from cli.helpers import refusal, results_of, run, snapshot
from isokam.report.figures import near_plots
from isokam.report.tables.catalogue import tables_of
from isokam.runs import layers
from isokam.runs.encoding import encode_run, read_run
from isokam.runs.saved import Layers
from isokam.wording.methods import methods_paragraph
from isokam.wording.results_paragraph import results_paragraph
from maps.helpers import lattice_of

KINDS = ("analysis", "sweep", "test", "kam", "segmentation", "batch")
LATER = tuple(f"release_0_7/{kind}" for kind in ("analysis", "sweep", "batch"))
LATER += ("release_0_9/analysis", "release_0_9/one_level", "release_0_10/films")
LATER += ("release_0_11/study", "release_0_11/study/maps/synthetic_a", "release_0_12/analysis")
LATER += ("release_0_13/analysis", "release_0_15/study/maps/synthetic_a")


@pytest.fixture
def saved(fixtures, tmp_path):
    """Runs of format 1. They are never made anew: every release must open these very files."""
    return shutil.copytree(fixtures / "saved_runs/format_1", tmp_path / "saved")


@pytest.mark.parametrize("kind", KINDS + LATER)
def test_format_1_opens_whole_and_is_drawn(saved, kind):
    opened = read_run(saved / kind)
    for name, content in encode_run(opened).items():
        if name.endswith((".csv", ".toml")):
            assert content == (saved / kind / name).read_bytes()
    run("figures", saved / kind, "--dpi", 50)
    assert (saved / kind / "report.html").stat().st_size > 5000
    assert list((saved / kind).glob("figures/*.png"))


def leaves(value, path=()):
    """Each plain value of results.json, and the length of each list, with the keys to it."""
    if isinstance(value, list):
        yield (*path, len), len(value)
        value = dict(enumerate(value))
    if not isinstance(value, dict):
        yield path, value
        return
    for key, part in value.items():
        yield from leaves(part, (*path, key))


def by_attribute(record, path):
    for key in path:
        is_item = isinstance(key, int) or isinstance(record, dict)
        record = len(record) if key is len else record[key] if is_item else getattr(record, key)
    return record


def test_every_value_of_format_1_keeps_its_key_also_when_it_is_saved_again(saved, tmp_path):
    folders = [path.parent for path in sorted(saved.rglob("results.json"))]
    assert len(folders) == 24
    for number, folder in enumerate(folders):
        stored = {
            path: value
            for path, value in leaves(results_of(folder))
            if "format_version" not in path
        }
        opened = isokam.load_run(folder)
        again = isokam.load_run(opened.save(tmp_path / str(number), report=False))
        assert again.results == opened.results
        assert again.format_version == 2
        loaded = dict(leaves(again.results))
        assert {path: loaded[path] for path in stored} == stored, folder
        near = {path: value for path, value in stored.items() if "near_carbides" in path}
        assert {path: by_attribute(again, path) for path in near} == near


@pytest.mark.parametrize("kind", KINDS)
def test_format_2_opens_unchanged(fixtures, kind):
    folder = fixtures / "saved_runs/format_2" / kind
    opened = isokam.load_run(folder)
    assert opened.results == results_of(folder)
    assert opened.outdated == ()
    assert opened.input.name in opened._repr_html_()


def test_a_run_keeps_its_films(saved):
    opened = read_run(saved / "release_0_10/films")
    assert opened.layers.films.mean() == opened.results.carbides.film_fraction > 0.02


def test_a_study_keeps_its_conditions_and_each_maps_region(saved):
    study = isokam.load_run(saved / "release_0_11/study")
    assert [group.label for group in study.conditions.groups] == ["0%", "5%"]
    part = read_run(saved / "release_0_11/study/maps/synthetic_a")
    assert part.layers.left_out.sum() == part.results.region.excluded_points == 3 * 44
    assert part.layers.uncropped.lattice.shape == (48, 48)


def test_an_analysis_keeps_its_limits_in_um_and_each_size_that_was_tried(saved):
    results = read_run(saved / "release_0_12/analysis").results
    assert (results.carbides.max_diameter_um, results.carbides.dropped_large) == (0.55, 2)
    assert [(size.rows, size.cols) for size in results.by_size] == [(6, 6), (8, 8)]


def test_an_analysis_keeps_its_histogram_and_both_codes_of_one_warning(saved):
    opened = isokam.load_run(saved / "release_0_13/analysis")
    assert opened.kam_histogram.points == opened.squares["points"].sum()
    (said,) = {note.text for note in opened.notes if note.code in ("header_step", "header_size")}
    assert [note.text for note in opened.notes].count(said) == 2
    assert opened.warnings.count(said) == 1


def test_a_study_keeps_its_checks_without_the_ring_and_its_variance_inflation(saved):
    study = isokam.load_run(saved / "release_0_15/study")
    assert [one.p_without_ring for one in study.maps] == [0.06, 0.18]
    one = isokam.load_run(saved / "release_0_15/study/maps/synthetic_a")
    assert (one.grid.carbides_analysed, round(one.profiles.variance_inflation, 3)) == (16, 1.226)


def test_the_methods_are_those_of_the_release_that_made_the_run(saved):
    earlier, later = (
        methods_paragraph(read_run(saved / name).results)
        for name in ("release_0_13/analysis", "release_0_15/study/maps/synthetic_a")
    )
    assert "together with one for the nearest" in later
    assert "together with one for the nearest" not in earlier
    assert not re.search("winds|bands", earlier + later)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        *((kind, "without the tests next to carbides") for kind in ("analysis", "sweep", "batch")),
        *((name, "rests on the lattice curvature") for name in LATER[:3]),
        ("release_0_9/one_level", "not checked against deformation bands"),
    ],
)
def test_a_claim_that_no_longer_holds_is_to_be_repeated(saved, name, reason):
    opened = isokam.load_run(saved / name)
    paragraph = results_paragraph(opened._saved.results)
    assert reason in opened._repr_html_()
    assert reason in paragraph
    assert ("four lobes" in paragraph) == ("bands" in reason)


def test_an_earlier_band_is_not_shown_as_an_interval(saved):
    results = read_run(saved / "release_0_9/one_level").results
    assert results.near_carbides.profile.kam_deg.low
    (panel,) = near_plots.excess(results.near_carbides.profile, "carbide")
    assert [mark.label for mark in panel.marks if mark.label] == ["Falling fit", "Measured"]
    assert not any(cell.aside for one in tables_of(results)["excess"].columns for cell in one.cells)


@pytest.mark.usefixtures("no_figure_files")
def test_format_1_settings_repeat_their_numbers(saved, tmp_path):
    config = saved / "analysis/settings.toml"
    run("analyze", "--config", config, "--dpi", 50, "--out", tmp_path / "again")
    then, now = isokam.load_run(saved / "analysis"), isokam.load_run(tmp_path / "again")
    np.testing.assert_allclose(now.squares["mean_kam"], then.squares["mean_kam"], rtol=1e-6)
    for name, test in then.results["tests"].items():
        assert now.results["tests"][name]["statistic"] == pytest.approx(test["statistic"], rel=1e-5)


def test_a_newer_format_is_refused_and_left_alone(saved):
    folder = saved / "analysis"
    (folder / "results.json").write_text(json.dumps({"format_version": 3}))
    before = snapshot(folder)
    assert "upgrade isokam" in refusal("figures", folder)
    assert snapshot(folder) == before


@pytest.mark.parametrize("name", ["results.json", "squares.csv", "arrays.npz"])
@pytest.mark.parametrize("content", [None, b"", b"[1]", b"PK\x03\x04\xff"])
def test_a_damaged_part_is_named(saved, name, content):
    path = saved / "analysis" / name
    path.unlink()
    if content is not None:
        path.write_bytes(content)
    assert name in refusal("figures", path.parent)


@pytest.mark.usefixtures("no_figure_files")
def test_a_run_from_python_comes_back_equal(synthetic_ctf, tmp_path):
    first = isokam.analyze(synthetic_ctf, 10, resamples=100, shifts=99, dpi=50)
    again = isokam.load_run(first.save(tmp_path))
    assert again.results == first.results
    assert again.squares.equals(first.squares)
    assert again.carbides.equals(first.carbides)


def test_large_maps_are_averaged_down_to_the_same_extent():
    number = np.arange(24).reshape(4, 6)
    kam_deg = number.astype(np.float32)
    kam_deg[:2, :2], kam_deg[0, 2] = np.nan, np.nan
    whole = Layers(lattice_of("square", 4, 6), kam_deg=kam_deg, carbides=number == 23)
    bent = np.stack([number == 7, number == 8])
    small = layers.reduced(replace(whole, grain_labels=number, bent=bent, carbide_labels=number), 6)
    np.testing.assert_allclose(small.kam_deg, [[np.nan, 20 / 3, 7.5], [15.5, 17.5, 19.5]])
    assert small.carbides.tolist() == [[False] * 3, [False, False, True]]
    assert small.grain_labels.tolist() == [[0, 2, 4], [12, 14, 16]]
    assert np.argwhere(small.bent).tolist() == [[0, 0, 0], [1, 0, 1]]
    assert (small.lattice.width_um, small.lattice.height_um) == (6, 4)


def test_a_long_strip_of_a_million_points_is_kept_whole():
    strip = Layers(lattice_of("hex", 200, 5000), carbides=np.zeros((200, 5000), dtype=bool))
    assert layers.reduced(strip).lattice == strip.lattice


@pytest.mark.parametrize("kind", ["analysis", "sweep", "batch"])
def test_an_earlier_run_redraws_without_the_new_layers_and_with_its_footnotes(saved, kind):
    run("figures", saved / kind, "--sub-boundaries", "--ipf-axis", "x", "--dpi", 50)
    drawn = {path.stem for path in (saved / kind).glob("figures/*")}
    assert not drawn & {"ipf_map", "phase_map", "quality_map"}
    head, rest = (saved / kind / "report.html").read_text("utf-8").split("</header>")
    assert "e_bar" not in head
    assert "(e_bar) can give exact or bootstrap p-values" in rest
