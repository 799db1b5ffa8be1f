import os

import isokam
from cli.helpers import QUICK, results_of, run
from isokam.cli import commands
from isokam.jobs.processes import deferring


def test_a_sweep_in_workers_gives_the_numbers_of_one_process(synthetic_ctf, tmp_path, monkeypatch):
    monkeypatch.setattr(commands, "usable_cores", lambda _: 2)
    run("sweep", synthetic_ctf, "--grid", "1,6,8,10,12", *QUICK, "--out", tmp_path)
    alone = isokam.sweep(synthetic_ctf, "1,6,8,10,12", resamples=200, shifts=99)
    assert results_of(tmp_path) == alone.results
    assert [size["size"] for size in alone.results["skipped_sizes"]] == ["1"]


def test_the_caller_steps_in_for_workers_that_die():
    here = os.getpid()
    with deferring(2, "math") as defer:
        assert defer(os.getpid)() != here
        assert defer(eval, f"(os := __import__('os')).getpid() == {here} or os._exit(1)")()
        assert defer(os.getpid)() == here
