"""Settings files: as Windows editors save them, and used again on files that have changed."""

import shutil

import numpy as np
import pytest
from PIL import Image

import isokam
from cli.helpers import QUICK, refusal, results_of, run
from isokam.options.settings import within


def test_relative_names_with_backslashes_are_found_on_any_system(tmp_path, synthetic_ctf):
    (tmp_path / "maps").mkdir()
    shutil.copy(synthetic_ctf, tmp_path / "maps/a.ctf")
    mask = np.zeros(isokam.read_map(synthetic_ctf).lattice.shape, dtype=bool)
    mask[5:9, 5:9] = True
    Image.fromarray(mask).save(tmp_path / "maps/m.png")
    settings = "input = 'maps\\a.ctf'\ncarbides = 'mask:.\\maps\\m.png'\n"
    (tmp_path / "a.toml").write_text(settings)
    assert "1 particle would be taken" in run("info", "--config", tmp_path / "a.toml").output


def test_a_name_from_the_root_may_have_backslashes_too(tmp_path):
    assert within(tmp_path, "\\maps\\a.ctf") == tmp_path / "/maps/a.ctf"


@pytest.mark.parametrize(
    ("line", "encoding", "warns"),
    [
        ("particle_name = 'карбид'", "cp1251", True),
        ("particle_name = 'карбид'", "utf-8", False),
        ("# step in µm", "cp1252", False),
    ],
)
def test_a_name_in_a_legacy_code_page_is_a_warning(tmp_path, synthetic_ctf, line, encoding, warns):
    (tmp_path / "a.toml").write_text(line, encoding)
    said = run("info", synthetic_ctf, "--config", tmp_path / "a.toml").stderr
    assert ("a.toml is not saved as UTF-8" in said) == warns


@pytest.fixture
def saved(tmp_path, monkeypatch, no_figure_files):
    """In the current folder: two synthetic maps, and a run of the first with one correction."""
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(("a.ctf", "b.ctf")):
        isokam.simulate(name, rows=60, cols=60, carbide_count=20, seed=seed)
    removed = isokam.find_carbides(isokam.read_map("a.ctf")).labels == 1
    Image.fromarray(removed.astype(np.uint8)).save("fix.tif")
    run("segment", "a.ctf", "--corrections", "fix.tif", "--out", "run")


def repeated(*arguments):
    run("segment", *arguments, "--config", "run/settings.toml", "--out", "again")
    found = isokam.load_run("again")
    is_same = found.carbides.equals(isokam.load_run("run").carbides)
    return is_same, [note.code for note in found.notes]


@pytest.mark.usefixtures("saved")
def test_another_map_does_not_get_the_first_ones_corrections(tmp_path):
    assert repeated("b.ctf") == (False, ["options_of_another_map"])
    assert results_of(tmp_path / "again")["carbides"]["count"] == 20
    assert repeated(shutil.copy("a.ctf", "renamed.ctf")) == (True, [])
    assert repeated("b.ctf", "--corrections", "fix.tif") == (False, [])


@pytest.mark.usefixtures("saved")
def test_an_analysis_keeps_the_warning_about_its_settings():
    run("analyze", "b.ctf", "--config", "run/settings.toml", "--grid", 5, *QUICK, "--out", "other")
    found = isokam.load_run("other")
    assert found.settings.corrections is None
    assert "was made for a.ctf" in found.warnings[0]


@pytest.mark.usefixtures("saved")
def test_another_map_does_not_get_the_first_ones_mask():
    run("segment", "a.ctf", "--carbides", "mask:fix.tif", "--out", "run")
    said = refusal("segment", "b.ctf", "--config", "run/settings.toml", "--out", "again")
    assert "belongs to a.ctf" in said


@pytest.mark.usefixtures("saved")
def test_a_changed_input_is_named_and_an_unchanged_copy_preferred(tmp_path):
    as_it_was = (tmp_path / "a.ctf").read_bytes()
    shutil.copy("b.ctf", "a.ctf")
    is_same, codes = repeated()
    assert not is_same
    assert "input_changed" in codes
    (tmp_path / "run/a.ctf").write_bytes(as_it_was)
    assert repeated() == (True, ["input_replaced"])
    (tmp_path / "a.ctf").unlink()
    assert repeated() == (True, [])
    (tmp_path / "run/a.ctf").unlink()
    assert "a.ctf" in refusal("segment", "--config", "run/settings.toml", "--out", "again")
