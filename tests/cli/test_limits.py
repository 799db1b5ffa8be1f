"""Limits, and options as people type them."""

import json

import pytest

import isokam
from cli.helpers import refusal, results_of, run
from isokam.support.errors import InputError


@pytest.mark.parametrize(
    ("flag", "value"),
    [
        ("--step-um", 1e300),
        ("--step-um", 1e-300),
        ("--burgers-nm", 1e-300),
        ("--sigma2", 1e300),
        ("--max-mad-deg", 1e300),
        ("--max-count", 10**30),
        ("--min-grain-px", 10**400),
    ],
    ids=range(7),
)
def test_an_absurd_value_is_refused_before_anything_is_read(tmp_path, flag, value):
    assert f"{flag} must be from" in refusal("analyze", "none.ctf", flag, value, "--out", tmp_path)
    with pytest.raises(InputError, match="must be from"):
        isokam.analyze("none.ctf", **{flag[2:].replace("-", "_"): value})


def test_a_run_that_was_saved_with_such_a_value_still_opens(tmp_path, synthetic_ctf):
    run("kam", synthetic_ctf, "--out", tmp_path)
    results = results_of(tmp_path)
    results["settings"]["step_um"] = 1e9
    (tmp_path / "results.json").write_text(json.dumps(results), encoding="utf-8")
    assert isokam.load_run(tmp_path).settings.step_um == 1e9


@pytest.mark.parametrize(("levels", "resamples"), [(201, 20000), (3000, 0)])
def test_too_many_levels(tmp_path, levels, resamples):
    table = tmp_path / "t.csv"
    table.write_text("level,n,mean,variance\n" + "".join(f"{i},5,1,1\n" for i in range(levels)))
    said = refusal("test", table, "--resamples", resamples, "--out", tmp_path / "out")
    assert f"has {levels:,} levels, and the limit is 200 (1,000 with --resamples 0)" in said


def test_options_in_any_case_and_with_either_dash(tmp_path, synthetic_ctf):
    config = tmp_path / "a.toml"
    config.write_text(f"Input = '{synthetic_ctf}'\n\"Threshold deg\" = 3\n", encoding="utf-8")
    run("kam", "--config", config, "--Step_um", 2, "--angle-unit", " Degrees", "--out", tmp_path)
    settings = results_of(tmp_path)["settings"]
    assert [settings[key] for key in ("threshold_deg", "step_um", "angle_unit")] == [
        3,
        2,
        "degrees",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (r'input = "C:\temp\new.ctf"', "needs single quotes"),
        (r'input = "C:\maps\a.ctf"', "needs single quotes"),
        (r'carbides = "mask:C:\figures\b.tif"', "needs single quotes"),
        ("step_um = 1\nSTEP-UM = 2", "step_um is set twice"),
    ],
)
def test_faulty_settings_files(tmp_path, text, cause):
    (tmp_path / "a.toml").write_text(text)
    assert cause in refusal("analyze", "--config", tmp_path / "a.toml", "--out", tmp_path / "out")
