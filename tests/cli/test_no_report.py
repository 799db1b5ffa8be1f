"""Numbers now and figures later give the files of a whole run."""

import shutil

import pytest

import isokam
from cli.helpers import QUICK, run, snapshot
from isokam.batch import workers

pytestmark = pytest.mark.usefixtures("no_figure_files")


def drawn(folder):
    names = (path.as_posix() for path in snapshot(folder))
    return [name for name in names if any(map(name.count, (".html", "figures/", "tables/")))]


@pytest.mark.parametrize(
    "arguments",
    [("analyze", "--grid", 8, *QUICK), ("sweep", "--grid", "6,8", *QUICK), ("segment",), ("test",)],
    ids=lambda arguments: arguments[0],
)
def test_figures_draws_the_rest(synthetic_ctf, fixtures, tmp_path, arguments):
    source = fixtures / "paper_table1.csv" if arguments[0] == "test" else synthetic_ctf
    whole, later = tmp_path / "whole", tmp_path / "later"
    run(*arguments, source, "--out", whole)
    shutil.copytree(whole, later)  # an earlier run's report must not stay beside new numbers
    said = run(*arguments, source, "--no-report", "--out", later).stdout
    assert (drawn(later), "Report:" in said, "isokam figures" in said) == ([], False, True)
    run("figures", later)
    assert "report.html" in drawn(later)
    assert snapshot(later) == snapshot(whole)


def test_a_study_gets_its_maps_reports_from_figures_or_from_a_rerun(tmp_path, monkeypatch):
    (maps := tmp_path / "maps").mkdir()
    for seed in (1, 2):
        isokam.simulate(maps / f"{seed}.ctf", rows=100, cols=100, carbide_count=40, seed=seed)
    batch = "batch", maps, "--grid", 6, *QUICK, "--workers", 1, "--out"
    whole, later, again = (tmp_path / name for name in ("whole", "later", "again"))
    run(*batch, whole)
    run(*batch, later, "--no-report")
    assert drawn(later) == []
    shutil.copytree(later, again)
    run("figures", later)
    monkeypatch.delattr(workers, "map_run")
    assert "Skipped as up to date: 2 maps" in run(*batch, again).stdout
    assert "maps/2/report.html" in drawn(whole)
    assert snapshot(later) == snapshot(again) == snapshot(whole)
    run("figures", later, "--style", "paper")  # maps that have a report keep it
    assert snapshot(later / "maps") == snapshot(whole / "maps")


def test_python_saves_the_numbers_alone_too(synthetic_ctf, tmp_path):
    made = isokam.analyze(synthetic_ctf, grid=8, resamples=0, shifts=99)
    opened = isokam.load_run(made.save(tmp_path, report=False))
    assert (drawn(tmp_path), opened.results) == ([], made.results)
    assert "map" in opened.figure_names


def test_a_whole_number_may_be_written_with_a_point(synthetic_ctf, tmp_path):
    run("kam", synthetic_ctf, "--order", "2.0", "--no-report", "--out", tmp_path)
    assert isokam.load_run(tmp_path).settings.order == 2
    assert "whole number" in run("kam", "--order", "2.5", "--out", tmp_path, status=2).stderr
