"""Settings files as Windows editors save them."""

import shutil

import numpy as np
import pytest
from PIL import Image

import isokam
from cli.helpers import run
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
