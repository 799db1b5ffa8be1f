import shutil

import pandas as pd
import pytest

from cli.helpers import QUICK, refusal, results_of, run

COLUMNS = ("--group", "level", "--response", "value")
pytestmark = pytest.mark.usefixtures("no_figure_files")


def test_the_papers_table_reproduces_tables_1_and_2(fixtures, tmp_path):
    run("test", fixtures / "paper_table1.csv", "--out", tmp_path)
    results = results_of(tmp_path)
    fits, tests = results["fits"], results["tests"]
    for model, last in (("known_ratio", 0.867), ("unknown", 0.867), ("ordered", 0.866)):
        assert fits[model]["means"] == pytest.approx([0.815, 0.833, last, last], abs=5e-4)
    assert fits["ordered"]["variances"] == pytest.approx([0.035, 0.024, 0.018, 0.018], abs=5e-4)
    for name, statistic, null_mean, p in (
        ("chi_bar", 5.608, 0.827, 0.0323),
        ("e_bar", 0.012078, 0.831, 0.0112),
        ("lrt_unknown", 7.401, 0.831, 0.0178),
        ("lrt_ordered", 7.176, 0.831, 0.0212),
    ):
        assert tests[name]["statistic"] == pytest.approx(statistic, rel=2e-4)
        assert tests[name]["null_mean"] == pytest.approx(null_mean, abs=5e-4)
        assert tests[name]["p_parametric"] == pytest.approx(p, abs=0.005)
        assert tests[name]["p_nonparametric"] is tests[name]["p_shift"] is None
    assert results["verdict"]["p_value"] == tests["lrt_unknown"]["p_parametric"]


def test_a_published_data_set(corpus, tmp_path):
    table = corpus / "data/tables/zelazo3.csv"
    run("test", table, *COLUMNS, "--variance-ratios", "equal", *QUICK, "--out", tmp_path)
    e_bar = results_of(tmp_path)["tests"]["e_bar"]
    assert (e_bar["statistic"], e_bar["p_exact"]) == pytest.approx(
        (0.2992304, 0.02571275), abs=1e-7
    )


def test_a_runs_squares_give_its_result_again_in_any_row_order(synthetic_ctf, tmp_path):
    run(
        "analyze",
        synthetic_ctf,
        "--grid",
        10,
        "--min-coverage",
        0.9,
        *QUICK,
        "--out",
        tmp_path / "a",
    )
    squares = pd.read_csv(tmp_path / "a/squares.csv", dtype=str)
    assert squares["level"].isna().any()
    squares.sample(frac=1, random_state=0).to_csv(tmp_path / "mixed.csv", index=False)
    columns = ("--group", "level", "--response", "mean_kam")
    run("test", tmp_path / "mixed.csv", *columns, *QUICK, "--out", tmp_path / "b")
    first, again = (results_of(tmp_path / name)["tests"] for name in "ab")
    for name, test in first.items():
        for key in ("statistic", "p_parametric", "p_nonparametric"):
            assert again[name][key] == pytest.approx(test[key])
        assert again[name]["p_shift"] == pytest.approx(test["p_shift"], abs=0.05)


@pytest.mark.parametrize("response", ["kam", "gnd"])
def test_an_analysis_lends_its_settings_to_a_table(synthetic_ctf, fixtures, tmp_path, response):
    options = ("--grid", 10, "--response", response, "--seed", 4, *QUICK)
    run("analyze", synthetic_ctf, *options, "--out", tmp_path / "run")
    config = ("--config", tmp_path / "run/settings.toml")
    run("test", *config, "--out", tmp_path / "own")
    first, again = results_of(tmp_path / "run"), results_of(tmp_path / "own")
    assert again["groups"] == first["groups"]
    assert again["tests"]["e_bar"]["p_parametric"] == first["tests"]["e_bar"]["p_parametric"]
    assert first["response"]["column"] in again["assumptions"][-1]
    run("test", fixtures / "paper_table1.csv", *config, "--out", tmp_path / "other")
    assert results_of(tmp_path / "other")["settings"]["seed"] == 4


def test_a_table_lends_its_settings_to_a_map_and_repeats_itself(synthetic_ctf, fixtures, tmp_path):
    saved = shutil.copytree(fixtures / "saved_runs/format_1", tmp_path / "saved")
    config = ("--config", saved / "test/settings.toml", "--dpi", 50)
    run("test", *config, "--out", tmp_path / "again")
    now, then = (results_of(folder)["verdict"] for folder in (tmp_path / "again", saved / "test"))
    assert (now["headline"], now["p_value"]) == (then["headline"], then["p_value"])
    run("analyze", synthetic_ctf, *config, "--grid", 10, "--out", tmp_path / "map")
    assert results_of(tmp_path / "map")["n_resamples"] == 200


def table_of(tmp_path, text):
    (tmp_path / "t.csv").write_text(text.replace(" ", "\n"), encoding="utf-8")
    return "test", tmp_path / "t.csv", *QUICK, "--out", tmp_path / "out"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("level,value low,1 low,2 high,3 high,5", "--levels"),
        ("level,value 1,1 1,2 1,3", "level"),
        ("level,value 1,1 1,inf 2,3 2,4", "'1'"),
        ("level,y 1,1 1,2 2,3 2,4", "value"),
        ("level,value,row,col 1,1,0,0 1,2,0,1 2,3,0,1 2,5,1,1", "row 0, col 1"),
        ("level,value,row,col 1,1,0,0 1,2,0,1 2,3,0.5,1 2,5,1,1", "0.5 is no position"),
        ("level,value,row,col 1,1,0,0 1,2,0,1 2,3,99999999,1 2,5,1,1", "span more than"),
    ],
)
def test_a_faulty_table_is_named(tmp_path, text, expected):
    message = refusal(*table_of(tmp_path, text), *COLUMNS)
    assert "t.csv" in message
    assert expected in message


@pytest.mark.parametrize("header", ["level,value,row,col", "level,value,a,b"])
def test_a_group_of_one_keeps_what_can_be_computed(tmp_path, header):
    rows = " lo,1,0,0 lo,2,0,1 lo,1.5,0,2 mid,3,1,0 mid,2.2,1,1 hi,4,1,2"
    run(*table_of(tmp_path, header + rows), *COLUMNS, "--levels", "lo,mid,hi")
    results = results_of(tmp_path / "out")
    assert [group["n"] for group in results["groups"]] == [3, 2, 1]
    assert results["tests"]["chi_bar"]["statistic"] > 0
    assert results["tests"]["lrt_unknown"]["statistic"] is results["verdict"]["significant"] is None
    assert "hi" in results["verdict"]["answers"][0]["answer"]
