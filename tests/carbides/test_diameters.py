"""Size limits in µm, on a synthetic map."""

import numpy as np
import pytest
import tifffile

import isokam
from isokam.support.errors import InputError


@pytest.mark.parametrize("pixels_a_step", [None, 3])
def test_the_limits_hold_for_the_diameters_in_the_table(synthetic_ctf, tmp_path, pixels_a_step):
    route = "auto"
    if pixels_a_step:  # a mask with no scale of its own
        labels = isokam.find_carbides(synthetic_ctf).labels.astype(np.uint8)
        tifffile.imwrite(mask := tmp_path / "mask.tif", labels.repeat(3, axis=0).repeat(3, axis=1))
        route = f"mask:{mask}"
    every = isokam.find_carbides(synthetic_ctf, carbides=route).columns["diameter_um"]
    found = isokam.find_carbides(
        synthetic_ctf, carbides=route, min_diameter_um=0.35, max_diameter_um=0.5
    )
    assert found.columns["diameter_um"].tolist() == every[(every >= 0.35) & (every <= 0.5)].tolist()
    assert found.dropped_large == (every > 0.5).sum() > 0
    assert found.count + found.dropped_large < len(every)


def test_they_are_reported_and_need_a_scale(synthetic_ctf, tmp_path, no_figure_files):
    folder = isokam.segment(synthetic_ctf, min_diameter_um=0.35).save(tmp_path / "run")
    assert "under 0.35 µm in equivalent diameter" in (folder / "report.html").read_text("utf-8")
    with pytest.raises(InputError, match=r"max_diameter_um=0\.1 is below min_diameter_um=0\.2"):
        isokam.find_carbides(synthetic_ctf, min_diameter_um=0.2, max_diameter_um=0.1)
    tifffile.imwrite(mask := tmp_path / "mask.tif", isokam.find_carbides(synthetic_ctf).labels > 0)
    with pytest.raises(InputError, match="has no scale"):
        isokam.segment(mask, max_diameter_um=1)
