import os
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import tifffile

from cli.helpers import QUICK, refusal, results_of, run, snapshot
from isokam.jobs import analysis

TESTS = ("chi_bar", "e_bar", "lrt_unknown", "lrt_ordered")


def assert_contract(record):
    for group in record["groups"]:
        assert group.keys() >= {"level", "n", "mean", "variance"}
    for model in ("known_ratio", "unknown", "ordered"):
        fit = record["fits"][model]
        assert fit["means"] == sorted(fit["means"])
        assert len(fit["variances"]) == len(fit["null_variances"]) == len(record["groups"])
        assert fit["null_mean"] > 0
    for name in TESTS:
        test = record["tests"][name]
        assert test["statistic"] >= 0
        assert (test["p_exact"] is None) == name.startswith("lrt")
        assert all(0 < test[f"p_{way}"] <= 1 for way in ("parametric", "nonparametric", "shift"))


@pytest.mark.usefixtures("no_figure_files")
def test_the_demo_is_labelled_synthetic_and_can_be_repeated_after_a_move(tmp_path):
    assert "SYNTHETIC" in run("demo", "--out", tmp_path / "demo", *QUICK).stdout
    moved = (tmp_path / "demo").rename(tmp_path / "moved")
    results = results_of(moved)
    assert results["format_version"] == 2
    assert (results["carbides"]["count"], results["grid"]["squares"]) == (370, 625)
    assert_contract(results)
    assert_contract(results["boundary_adjusted"])
    assert "synthetic" in (moved / "report.html").read_text(encoding="utf-8").lower()
    run("analyze", "--config", moved / "settings.toml", "--out", tmp_path / "again")
    assert results_of(tmp_path / "again")["tests"] == results["tests"]


@pytest.mark.usefixtures("no_figure_files")
def test_the_demo_can_be_repeated_in_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for _ in range(2):
        said = run("demo", "--out", ".", "--resamples", 0, *QUICK[2:]).stdout
    assert not list(tmp_path.rglob("*.kept-*"))
    shown = said.splitlines()[-1].partition("): ")[2]
    without_ours = os.environ | {"PATH": os.defpath}
    helped = subprocess.check_output(f"{shown} --help", shell=True, env=without_ours, text=True)
    assert "isokam open" in helped


def test_a_real_map_gives_a_full_result(corpus, tmp_path):
    path = corpus / "data/ebsd/EBSD-EDS-methodologies/ebsd_3-1_Fig1.ctf"
    run("analyze", path, "--carbides", "phase:Ni3Al", "--grid", 12, "--out", tmp_path, *QUICK)
    results = results_of(tmp_path)
    assert_contract(results)
    assert (results["carbides"]["count"], results["carbides"]["dropped_small"]) == (68, 482)
    assert pd.read_csv(tmp_path / "squares.csv")["carbides"].sum() == 68
    assert any("larger than a square" in text for text in results["warnings"])
    message = refusal("analyze", path, "--out", tmp_path)
    assert all(word in message for word in (path.name, "Ni3Al", "--carbides phase:"))


def test_a_config_repeats_a_run_byte_for_byte_from_any_folder(synthetic_ctf, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("segment", synthetic_ctf, "--dpi", 50, "--out", "labels")
    mask = ("--carbides", "mask:labels/carbide_labels.tif")
    run(
        "analyze",
        synthetic_ctf,
        "--grid",
        "8x10",
        "--seed",
        7,
        "--perimeter",
        *mask,
        *QUICK,
        "--out",
        "a",
    )
    monkeypatch.chdir(tmp_path / "labels")
    assert not run("analyze", "--config", "../a/settings.toml", "--out", "../b", "--quiet").stdout
    assert snapshot(tmp_path / "a") == snapshot(tmp_path / "b")
    run("analyze", "--config", "../a/settings.toml", "--seed", 8, "--out", "../b")
    settings = results_of(tmp_path / "b")["settings"]
    assert (settings["seed"], settings["grid"], settings["perimeter"]) == (8, "8x10", True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("resampels = 5", "Did you mean 'resamples'"),
        ("seed = 'one'", "--seed must be a whole number"),
        ("[grid]\nrows = 5", "--grid must be text"),
        ("grid = ", "not valid TOML"),
        ("input = 3", "input must be"),
    ],
)
def test_a_faulty_config_is_named(synthetic_ctf, tmp_path, text, expected):
    (tmp_path / "my.toml").write_text(text, encoding="utf-8-sig")
    message = refusal("analyze", synthetic_ctf, "--config", tmp_path / "my.toml", "--out", tmp_path)
    assert "my.toml" in message
    assert expected in message


@pytest.mark.parametrize(
    ("option", "expected"),
    [
        (("--alpha", "5"), "--alpha must be below"),
        (("--alpha", "nan"), "finite"),
        (("--seed", "-1"), "--seed must be at least 0"),
        (("--direction", "up"), "increasing or decreasing"),
        (("--grid", "999"), "finer than"),
        (("--grid", "1"), "Try --grid 12"),
        (("--grid", "10:20:5"), "isokam sweep"),
        (("--variance-ratios", "1,x"), "--variance-ratios"),
        (("--variance-ratios", "1,2,3,4,5,6,7,8,9"), "ratios"),
        (("--carbides", "phase:1,2"), "--carbides"),
        (("--carbides", "mask:none.tif"), "none.tif"),
    ],
)
def test_a_faulty_option_gets_one_line_and_no_output(synthetic_ctf, tmp_path, option, expected):
    assert expected in refusal("analyze", synthetic_ctf, *option, "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.usefixtures("no_figure_files")
def test_kam_writes_a_float_tiff_that_analyze_takes_back(synthetic_ctf, tmp_path):
    run("kam", synthetic_ctf, "--out", tmp_path / "kam")
    kam_deg, record = tifffile.imread(tmp_path / "kam/kam.tif"), results_of(tmp_path / "kam")["map"]
    assert np.isfinite(kam_deg).sum() == record["kam_points"] < record["points"] == 160**2
    assert np.nanmean(kam_deg) == pytest.approx(record["kam_mean_deg"])
    run("segment", synthetic_ctf, "--dpi", 50, "--out", tmp_path / "labels")
    common = ("--carbides", f"mask:{tmp_path / 'labels/carbide_labels.tif'}", "--grid", 10, *QUICK)
    run("analyze", synthetic_ctf, *common, "--out", tmp_path / "raw")
    run("analyze", tmp_path / "kam/kam.tif", *common, "--out", tmp_path / "kam")
    from_tiff = results_of(tmp_path / "kam")
    assert from_tiff["groups"] == results_of(tmp_path / "raw")["groups"]
    assert from_tiff["map"]["step_um"] == pytest.approx(0.1)
    assert from_tiff["boundary_adjusted"] is None
    assert (tmp_path / "kam/kam.tif").exists()  # the input outlives the run that it came from


def test_info_says_what_the_file_holds(synthetic_ctf):
    said = run("info", synthetic_ctf).stdout
    assert all(text in said for text in ("square", "0.1 µm", "M23C6", "90 particles"))


def test_figures_need_no_raw_input(synthetic_ctf, tmp_path):
    raw = shutil.copy(synthetic_ctf, tmp_path / "raw.ctf")
    out = tmp_path / "run"
    run("analyze", raw, "--grid", 10, *QUICK, "--out", out)
    before = snapshot(out)
    raw.unlink()
    shutil.rmtree(out / "figures")
    (out / "report.html").unlink()
    run("figures", out)
    assert snapshot(out) == before
    run("figures", out, "--format", "pdf")
    assert {p.stem for p in out.glob("figures/*.pdf")} == {
        p.stem for p in out.glob("figures/*.png")
    }
    (out / "squares.csv").write_text("row;col\n", encoding="utf-8")
    assert "squares.csv" in refusal("figures", out)


@pytest.mark.own_workers
def test_ctrl_c_leaves_the_earlier_run(synthetic_ctf, tmp_path, monkeypatch):
    run("kam", synthetic_ctf, "--out", tmp_path)
    before = snapshot(tmp_path)

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(analysis, "find_grains", interrupt)
    assert "Interrupted" in run("analyze", synthetic_ctf, "--out", tmp_path, status=130).stderr
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("encoding", ["cp437", "cp1252", "ascii"])
def test_a_legacy_console_can_print_everything(synthetic_ctf, tmp_path, encoding):
    path = shutil.copy(synthetic_ctf, tmp_path / "钢 χ.ctf")
    for arguments in (["kam", path, "--out", tmp_path / "é ü"], ["analyze", "--help"]):
        done = subprocess.run(
            [sys.executable, "-m", "isokam", *arguments],
            env={**os.environ, "PYTHONIOENCODING": encoding},
            capture_output=True,
            check=True,
        )
        assert b"KAM" in done.stdout
        assert not done.stderr


@pytest.mark.parametrize("arguments", [["--help"], ["analyze", "--help"]])
def test_help_imports_no_numerical_library(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "isokam", *arguments]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    packages = {line.split("|")[-1].strip().split(".")[0] for line in imports.splitlines()}
    assert "click" in packages
    assert not packages & {"numpy", "scipy", "pandas", "matplotlib", "skimage", "h5py", "pydantic"}
