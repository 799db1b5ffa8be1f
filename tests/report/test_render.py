import csv
import io
import json
import re
import subprocess
import sys
from dataclasses import replace
from html import unescape
from urllib.parse import unquote

import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image

from isokam.options.figures import FigureOptions
from isokam.report import draw_figure, figure_names, render, summary_html
from isokam.report.tables.formats import Cell, Column, Table, as_csv, as_latex, latex_text
from isokam.results.evidence import grid_evidence
from isokam.runs.encoding import encode_run, read_run
from isokam.support.notes import Note
from isokam.wording.verdict import verdict
from isokam.wording.words import words_for
from report.helpers import (
    DRAFT,
    FOLDER,
    HOSTILE,
    RUNS,
    rendered,
    report_of,
    saved_run,
    with_results,
)

TRUNCATED = "TRUNCATED FILE: only 40 of 90 rows are there."


def page(name):
    return rendered(name)["report.html"].decode()


def words(html):
    shown = re.sub(r"<(script|style).*?</\1>|<[^>]*>", " ", html, flags=re.DOTALL)
    return " ".join(unescape(shown).split())


def rows(data):
    assert data.startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))


@pytest.mark.parametrize("name", RUNS)
def test_every_kind_of_run_gets_its_files(name):
    files = rendered(name)
    figures = {f"figures/{figure}.png" for figure in figure_names(saved_run(name))}
    assert figures == {path for path in files if path.startswith("figures/")}
    tables = {path[:-4] for path in files if path.startswith("tables/")}
    assert tables
    assert all(f"{table}.csv" in files and f"{table}.tex" in files for table in tables)
    assert not re.search(r"\b(None|nan|inf)\b(?! (is|shows|with))", words(page(name)))
    assert not re.search(r"(square|hexagonal|scan) lattice|of the \d+×\d+ squares", page(name))
    assert ('id="results-text"' in page(name)) == (name not in ("kam", "micrograph"))
    for target in re.findall(r'href="([^"]+)"', page(name)):
        if target.startswith("#"):
            assert f'id="{target[1:]}"' in page(name)
        elif not target.startswith("data:"):
            assert target in files or (FOLDER / name / unquote(target)).is_file()


@pytest.mark.parametrize(
    "name", ["hex_gnd", "strip", "sweep", "phases", "words", "micrograph", "study"]
)
def test_a_run_from_disk_gives_the_same_bytes(name, tmp_path):
    for path, data in encode_run(saved_run(name)).items():
        (tmp_path / path).write_bytes(data)
    assert render(read_run(tmp_path), DRAFT) == rendered(name)


@pytest.mark.parametrize("name", ["analysis", "grains", "sweep", "paper", "single"])
def test_the_verdict_comes_first_and_word_for_word(name):
    run = saved_run(name)
    verdict = run.results.verdict
    head = words(page(name).split("</header>")[0])
    assert all(text in head for text in (verdict.headline, verdict.caveat, *run.results.warnings))
    for text in (words(page(name)), words(summary_html(run))):
        assert verdict.headline in text
        assert all(item.answer in text for item in verdict.answers)


def test_a_truncated_file_is_said_above_the_verdict():
    first, *others = saved_run("study").results.maps
    serious = Note(TRUNCATED, "truncated_file", "serious")
    study = replace(first, warnings=(serious,)), *others
    for run in (
        with_results(saved_run("kam"), warnings=[Note("Another."), serious]),
        with_results(saved_run("study"), maps=study),
    ):
        assert TRUNCATED in report_of(run).decode().split("<h1>")[0]
        assert TRUNCATED in summary_html(run).split("<table")[0]


def test_only_synthetic_data_is_called_synthetic():
    assert "Synthetic data" in words(page("analysis").split("<h1>")[0])
    assert b"Synthetic data" in rendered("analysis")["tables/fits.tex"]
    assert "synthetic" not in words(page("paper")).lower()


def test_the_papers_first_table_is_printed_as_published():
    latex = rendered("paper")["tables/fits.tex"].decode()
    assert r"$\bar y$ & 0.815 & 0.833 & 0.870 & 0.854 \\" in latex
    assert r"$\hat\mu_{(2)}^I$ & 0.815 & 0.833 & 0.867 & 0.867 \\" in latex
    assert r"$\hat\mu_{(3)}^I$ & 0.815 & 0.833 & 0.866 & 0.866 \\" in latex
    assert r"$n$ & 340 & 211 & 54 & 18 \\" in latex


@pytest.mark.parametrize("suffix", ["", "_boundary_adjusted"])
def test_csv_tables_hold_the_results_unrounded(suffix):
    results = saved_run("analysis").results
    record = results.boundary_adjusted if suffix else results
    for row in rows(rendered("analysis")[f"tables/tests{suffix}.csv"]):
        test = record.tests[row["Test"]]
        assert float(row["Statistic"]) == test.statistic
        assert float(row["p, parametric bootstrap (paper's method)"]) == test.p_parametric
        assert float(row["p, non-parametric bootstrap (paper's method)"]) == test.p_nonparametric
        assert float(row["p, shift test (not in the paper)"]) == test.p_shift
    fits = rows(rendered("analysis")[f"tables/fits{suffix}.csv"])
    found = [float(row["Fitted mean, ordered variances (°)"]) for row in fits]
    assert tuple(found) == record.fits.ordered.means


def test_means_that_differ_late_keep_enough_digits():
    line = re.search(r"\$\\bar y\$ & (.*)", rendered("words")["tables/fits.tex"].decode())[1]
    assert len(set(line.split(" & "))) == len(HOSTILE)


def test_the_sweep_lists_sizes_in_order_and_those_it_skipped():
    assert [row["Grid"] for row in rows(rendered("sweep")["tables/sweep.csv"])] == [
        "6×6",
        "9×9",
        "12×12",
    ]
    (skipped,) = saved_run("sweep").results.skipped_sizes
    assert f"Size 2: {skipped.reason}" in words(page("sweep"))


def test_gnd_has_its_map_formula_and_noise_floor():
    assert {"gnd_map", "noise_floor"} <= set(figure_names(saved_run("hex_gnd")))
    assert "ρ = 2θ/(u·b)" in words(page("hex_gnd"))
    assert re.search(r"noise floor is about \d\.\d\d×10¹⁴ m⁻²", words(page("hex_gnd")))


def test_the_methods_give_the_settings_that_were_used():
    def methods(name):
        return words(re.search('<blockquote id="methods-text".*</blockquote>', page(name))[0])

    for said in ("grid of 9×12 squares", "39 times", "M23C6"):
        assert said in methods("analysis")
    assert "200 replicates" in methods("paper")
    for unsaid in ("bootstrap", "boundaries", "µm"):
        assert unsaid not in methods("strip")
    assert "means decreasing" in methods("fifty")
    assert "non-parametric" not in methods("paper")


@pytest.mark.parametrize("name", ["words", "study"])
def test_names_stay_text(name):
    for html in (page(name), summary_html(saved_run(name))):
        assert HOSTILE[0] not in html
        assert "<img src=x" not in html
        assert all(text in words(html) for text in HOSTILE)
    assert "<script" not in summary_html(saved_run(name))


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(1)", " =1", "\t1"])
def test_no_cell_is_a_formula(text):
    column = Column(text, [Cell(text, text), Cell("", -1.5), Cell("-2", "-2"), Cell("", None)])
    found = [row[f"'{text}"] for row in rows(as_csv(Table("", [column])))]
    assert found == [f"'{text}", "-1.5", "-2", ""]


def test_latex_has_no_live_character_of_the_users():
    assert latex_text("[a]--b ~\n\nγ-Fe₃C") == (r"{[}a{]}-{}-b \textasciitilde{} $\gamma$-Fe$_3$C")
    cells = [Cell(text, text) for text in HOSTILE * 10]
    latex = as_latex(Table(HOSTILE[3], [Column(HOSTILE[1], cells)] * 2), False).decode()
    live = re.sub(r"\\[\\&%$#_{}]", "", latex)
    assert not set(live) & set("%$#_<>^")
    assert live.count("{") == live.count("}")
    assert r"\bad" not in live
    assert live.count("&") == len(cells) + latex.count(r"\begin{table}")


def test_a_segmentation_always_has_its_overlay_as_png():
    files = render(saved_run("micrograph"), FigureOptions(format="svg", dpi=50))
    assert Image.open(io.BytesIO(files["figures/overlay.png"])).format == "PNG"
    assert "12 carbides counted" in words(files["report.html"].decode())


def test_the_largest_layers_and_grid_stay_under_15_mb():
    run, rng = saved_run("hex_gnd"), np.random.default_rng(0)
    noise = rng.random((2000, 2000), dtype=np.float32)
    lattice = replace(run.layers.lattice, kind="square", rows=2000, cols=2000)
    layers = replace(run.layers, lattice=lattice, reduction=2, kam_deg=noise, gnd_per_m2=noise)
    layers = replace(
        layers,
        carbides=noise < 0.002,
        carbide_labels=None,
        grain_labels=np.kron(rng.integers(1, 999, (100, 100)), np.ones((20, 20), dtype=int)),
        bent=np.stack([noise > 0.99] * 2),
        euler_rad=(6 * rng.random((2000, 2000, 3), dtype=np.float32)).astype(np.float16),
        phase_index=(noise < 0.1).astype(np.int16),
        quality=noise,
    )
    squares = run.tables["squares"].sample(250_000, replace=True, random_state=0)
    large = with_results(run, grid=replace(run.results.grid, rows=500, cols=500))
    large = replace(large, layers=layers, tables={**run.tables, "squares": squares})
    html = report_of(large)
    assert len(html) < 15e6
    assert json.loads(re.search(rb'id="squares">(.*?)</script>', html)[1])["grids"][0]["squares"]


def test_the_summary_needs_no_matplotlib():
    code = "import sys, isokam.report.html.templating; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_side_tests_doubt_is_a_footnote_to_its_cells():
    results, files = saved_run("analysis").results, rendered("analysis")
    (note,) = (note for note in results.footnotes if note.tests == ("e_bar",))
    assert not any("e_bar" in text for text in results.warnings)
    assert "e_bar" not in page("analysis").split("</header>")[0]
    assert note.text in words(page("analysis"))
    marked = [line for line in files["tables/tests.tex"].decode().splitlines() if "$^{a" in line]
    caption, row = marked
    assert latex_text(note.text) in caption
    assert row.startswith(r"$\bar E^2$")
    assert "$^{a" not in row.rpartition("&")[2]  # the shift test is not in doubt
    assert [
        one["Test"] for one in rows(files["tables/tests.csv"]) if note.text in one["Footnote"]
    ] == ["e_bar"]


def test_a_doubt_about_the_verdicts_own_test_stays_a_warning():
    results = saved_run("single").results
    assert any("(lrt_unknown)" in text.split(":")[0] for text in results.warnings)
    assert not any("lrt_unknown" in note.tests for note in results.footnotes)


def test_a_p_value_at_its_floor_is_a_bound():
    results = saved_run("analysis").results
    test = replace(results.tests.lrt_unknown, p_shift=1 / 40, p_parametric=1 / 201)
    tests = replace(results.tests, lrt_unknown=test)
    trend = replace(results.trend, tests=tests)
    evidence = grid_evidence(results.near_carbides, trend)
    found = verdict(words_for(results.question, results.settings), evidence)
    run = with_results(saved_run("analysis"), trend=trend, verdict=found)
    files = render(run, DRAFT)
    assert "p ≤ 0.025" in words(files["report.html"].decode().split("</header>")[0])
    assert r"$\leq$ 0.005 & " in files["tables/tests.tex"].decode()
    assert r"\textbf{$\leq$ 0.025}" in files["tables/tests.tex"].decode()


def test_a_sweeps_warnings_stand_once_by_its_verdict():
    head = words(page("oblong").split("</header>")[0])
    assert head.count("times as long as they are wide") == 1
    assert "At 6×6 (and likewise for 8×8, 10×10): The “squares” are 3.0 times" in head


@pytest.mark.parametrize(("name", "called"), [("phases", "Ni3Al"), ("oblong", HOSTILE[0])])
def test_particles_that_are_no_carbides_go_by_their_name(name, called):
    files = rendered(name)
    shown = re.sub(r"<(code|a)[ >].*?</\1>", "", page(name))  # flags and files keep their names
    said = [words(shown), *(data.decode() for path, data in files.items() if "tables/" in path)]
    found = re.findall(r".{,30}carbide.{,30}", " ".join(said), re.IGNORECASE)
    assert [text for text in found if "Taken for carbide" not in text] == []
    assert f"{called} particle" in saved_run(name).results.verdict.headline
    assert HOSTILE[0] not in page(name)
    for figure in figure_names(saved_run(name)):
        drawn = draw_figure(saved_run(name), figure, DRAFT).findobj(Text)
        assert not any("carbide" in text.get_text().lower() for text in drawn), figure
