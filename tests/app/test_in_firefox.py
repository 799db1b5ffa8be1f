"""The workbench's main way in Firefox, on a synthetic map."""

import isokam
from app.firefox import firefox, until
from app.helpers import workbench


def test_from_a_chosen_file_to_a_saved_run(synthetic_ctf, tmp_path):
    found = isokam.find_carbides(synthetic_ctf).columns
    within = int(((found["x_px"] < 39.5) & (found["y_px"] < 39.5)).sum())
    with workbench(tmp_path / "work") as server, firefox(tmp_path / "profile") as user:
        user.asks("Navigate", url=server.address)
        user.types(".for-open input", synthetic_ctf)
        user.sees(".about", "90 carbides")
        assert "token" not in user.asks("GetCurrentURL")
        user.clicks("[role=tab]", "Carbides")
        user.sees(".preview[aria-pressed=true]", "90 particles")
        user.clicks("[data-clicks=True] button", "Lasso")
        user.sees(".view[data-tool=lasso]")
        user.draws((0.002, 0.002), (0.25, -0.01), (0.25, 0.25), (-0.01, 0.25))
        user.sees(".tally", f"{within} removed")
        user.sees(".view .layer-removed")
        user.points_at((0.5, 0.5))
        user.sees(".values", "Column")
        user.asks("Refresh")
        user.clicks("[role=tab]:not(.disabled)", "Grid")
        user.sees(".sizes svg.chart")
        headline = user.runs("return document.querySelector('.verdict h1').textContent")
        user.clicks("[role=tab]", "Save")
        until(lambda: user.runs("return document.querySelector('.figure img')?.naturalWidth"))
        user.clicks("button", "Copy the picture")
        user.sees(".q-notification", "Copied")
        user.clicks("button", "Save the run")
        user.sees(".saved", "Saved in")
        user.clicks("button", "Quit")
        user.sees(".farewell", "has ended")
        assert server.last_words() == ""
    saved = isokam.load_run(tmp_path / "work" / f"{synthetic_ctf.stem}-run")
    marks = tmp_path / "work" / f"{synthetic_ctf.stem}-run/corrections.tif"
    sweep = isokam.sweep(synthetic_ctf, "auto", corrections=marks, resamples=0)
    assert (headline, saved.verdict.p_value) == (saved.verdict.headline, sweep.p_overall)
