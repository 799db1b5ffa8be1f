import re
import textwrap

import pytest

from cli.helpers import QUICK, results_of, run
from isokam.cli.commands import app

COMMANDS = app.commands
pytestmark = pytest.mark.usefixtures("no_figure_files")


def rows_on_screen(result):
    return sum(len(textwrap.wrap(line, 80)) or 1 for line in result.output.splitlines())


def test_the_demo_fits_one_screen_with_its_verdict_first_and_no_warning(tmp_path):
    result = run("demo", "--out", tmp_path, "--resamples", 200, "--dpi", 50)
    assert result.stdout.startswith(f"Verdict: {results_of(tmp_path)['verdict']['headline']}")
    assert "p ≤ 0.001" in result.stdout
    pattern = results_of(tmp_path)["near_carbides"]["rotation_pattern"]
    assert pattern["amplitude_low_deg"] < 1.5 < pattern["amplitude_high_deg"]
    assert results_of(tmp_path)["verdict"]["confirmed"]
    assert rows_on_screen(result) <= 24
    assert (result.stderr, results_of(tmp_path)["warnings"]) == ("", [])


@pytest.mark.parametrize(("command", "grid"), [("analyze", "10"), ("sweep", "6:16:1")])
def test_the_tables_and_answers_come_on_request(synthetic_ctf, tmp_path, command, grid):
    arguments = command, synthetic_ctf, "--grid", grid, "--out", tmp_path, *QUICK, "--resamples", 20
    brief, full = run(*arguments), run(*arguments, "--verbose")
    assert rows_on_screen(brief) <= 24 + len(str(tmp_path)) // 60
    assert "p shift" not in brief.stdout
    assert "p shift" in full.stdout
    results = results_of(tmp_path)
    said = [*results["assumptions"], *(one["answer"] for one in results["verdict"]["answers"])]
    assert all(text in full.stdout for text in said)
    assert brief.stderr == full.stderr


@pytest.mark.parametrize("name", COMMANDS)
def test_help_names_every_option_in_full_and_no_type(name):
    text = run(name, "--help").stdout
    assert not re.search(r"<\w+>|…|\bNone\b", text)
    flags = [flag for one in COMMANDS[name].params for flag in one.opts if flag.startswith("--")]
    assert all(re.search(rf"^  (-\w, )?{flag}\b", text, re.M) for flag in flags)


def test_the_help_of_analyze_leads_with_what_most_users_need():
    first_screen = "\n".join(run("analyze", "--help").stdout.splitlines()[:24])
    assert all(text in first_screen for text in ("--out", "--grid", "--carbides", "Examples:"))
