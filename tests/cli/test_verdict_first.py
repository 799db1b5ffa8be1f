"""The verdict is printed before the long work, and nobody is left to think that it was saved."""

import errno
import os
import signal
import subprocess
import sys

import pytest

from cli.helpers import QUICK, results_of, run
from isokam.cli import running
from isokam.cli.summary import summary
from isokam.jobs import output
from isokam.jobs.analysis import Analysis
from isokam.jobs.runs import analysis_run
from isokam.options.settings import AnalysisSettings, SweepSettings
from isokam.wording.notices import verdict_warnings

pytestmark = pytest.mark.usefixtures("no_figure_files")


@pytest.mark.parametrize(
    "settings",
    [
        AnalysisSettings(grid="8", resamples=200, shifts=99),
        AnalysisSettings(grid="16", sizes_tried="6", min_group=2, resamples=200, shifts=19),
        SweepSettings(grid="1,6,8", resamples=200, shifts=99),
    ],
)
def test_the_early_verdict_and_warnings_are_those_that_are_saved(synthetic_ctf, settings):
    announced = []
    final = analysis_run(Analysis(synthetic_ctf, settings), announced.append).results
    (early,) = announced
    assert (early.verdict, verdict_warnings(early)) == (final.verdict, verdict_warnings(final))
    assert summary(early, 0, verbose=True) == summary(final, 0, verbose=True)
    trends = [getattr(one, "sizes", [one])[0].trend for one in (early, final)]
    assert [trend.n_resamples for trend in trends] == [0, 200]


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
def test_a_pipe_gets_the_verdict_during_the_bootstraps_and_ctrl_c_says_what_is_lost(
    synthetic_ctf, tmp_path
):
    arguments = "analyze", synthetic_ctf, "--grid=8", "--resamples=10000000", "--out", tmp_path
    with subprocess.Popen(
        [sys.executable, "-m", "isokam", *arguments],
        env={**os.environ, "PYTHONUNBUFFERED": ""},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background has inherited the order to ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as command:
        try:
            first = command.stdout.readline()
            command.send_signal(signal.SIGINT)
            rest, errors = command.communicate(timeout=120)
        finally:
            command.kill()
    assert first.startswith("Verdict: ")
    assert (command.returncode, "Report:" in rest, [*tmp_path.iterdir()]) == (130, False, [])
    assert errors.endswith("Interrupted, so the results were not saved. Earlier output is whole.\n")


def test_verbose_tables_have_their_bootstraps(synthetic_ctf, tmp_path):
    lines = run("analyze", synthetic_ctf, "--grid", 8, *QUICK, "-v", "--out", tmp_path).stdout
    assert lines.startswith("Verdict: ")
    assert lines.endswith(f"Report: {tmp_path / 'report.html'}\n")
    rows = lines.split("p nonparam.")[1].splitlines()[1:5]
    assert [row.count("–") for row in rows] == [0, 0, 1, 1]  # no exact law for the last two


@pytest.mark.parametrize("command", ["analyze", "sweep", "batch"])
@pytest.mark.parametrize(
    ("step", "error", "cause"),
    [
        ("write_files", OSError(errno.ENOSPC, "No space left"), "No space left"),
        ("render", MemoryError(), "not enough memory"),
    ],
)
def test_a_failure_after_the_verdict_says_that_nothing_was_saved(
    synthetic_ctf, tmp_path, monkeypatch, command, step, error, cause
):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(output, step, fail)
    workers = ["--workers=1"] * (command == "batch")
    done = run(command, synthetic_ctf, "--grid", 8, *QUICK, *workers, "--out", tmp_path, status=2)
    assert done.stdout.startswith("Verdict: ")
    assert "Report:" not in done.stdout
    assert done.stderr.splitlines()[-1].startswith("Error: the results were not saved: ")
    assert cause in done.stderr
    assert not (tmp_path / "results.json").exists()


def test_a_reader_that_stops_at_the_verdict_does_not_cost_the_run(
    synthetic_ctf, tmp_path, monkeypatch
):
    def closed(_):
        raise BrokenPipeError(errno.EPIPE, "Broken pipe")

    monkeypatch.setattr(running, "say", closed)
    run("analyze", synthetic_ctf, "--grid", 8, *QUICK, "--out", tmp_path, status=1)
    assert results_of(tmp_path)["n_resamples"] == 200
    assert (tmp_path / "report.html").exists()


@pytest.mark.parametrize(
    ("code", "unneeded"),
    [
        ("isokam.compute_kam(MAP)", ["scipy", "isokam.inference", "isokam.carbides", "click"]),
        ("main('kam')", ["scipy", "matplotlib", "pydantic"]),
        (
            "main('analyze', '--grid=8', '--resamples=0', '--no-report')",
            ["matplotlib", "jinja2", "skimage", "pydantic", "isokam.carbides.from_image"],
        ),
    ],
)
def test_only_what_the_job_needs_is_loaded(synthetic_ctf, tmp_path, code, unneeded):
    script = f"""
import sys, isokam
MAP, OUT = sys.argv[1:]
def main(*words):
    from isokam.cli.commands import app
    app([*words, MAP, '--out', OUT, '--quiet'], standalone_mode=False)
{code}
print(*sys.modules)
"""
    command = [sys.executable, "-c", script, synthetic_ctf, tmp_path]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "isokam.maps.kam" in loaded
    assert not set(unneeded) & set(loaded)
