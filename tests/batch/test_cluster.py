"""Clusters that fail. Each is started here, on the loopback address."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import isokam
from cli.helpers import QUICK, results_of, run

distributed = pytest.importorskip("distributed")
OPTIONS = ("--grid", 6, *QUICK)
LOCAL = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
SCHEDULER_WITHOUT_ISOKAM = """
import asyncio, sys
from distributed import Scheduler

sys.modules["isokam"] = None

async def main():
    async with Scheduler(host="127.0.0.1", dashboard_address="127.0.0.1:0", port=0) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()

asyncio.run(main())
"""


@pytest.fixture(scope="module")
def maps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("maps")
    for seed in range(4):
        isokam.simulate(folder / f"{seed}.ctf", rows=96, cols=96, carbide_count=40, seed=seed)
    return folder


def test_the_loss_of_the_last_worker_is_told_and_the_finished_maps_are_kept(maps, tmp_path):
    out = tmp_path / "out"
    cluster = distributed.LocalCluster(n_workers=1, local_directory=str(tmp_path / "dask"), **LOCAL)
    with cluster, ThreadPoolExecutor(1) as pool:
        remote = ("--scheduler", cluster.scheduler_address, "--worker-wait-s", 0.5)
        job = pool.submit(run, "batch", maps, *OPTIONS, *remote, "--out", out, status=2)
        while not list(out.glob("maps/*/manifest.json")):
            assert not job.done()
            time.sleep(0.01)
        cluster.scale(0)
        said = job.result().stderr
    assert "The cluster has no worker. Waiting up to 0.5 s" in said
    done = sum(one["error"] is None for one in results_of(out)["maps"])
    assert 0 < done == 4 - said.count("had no worker for 0.5 s") < 4
    again = run("batch", maps, *OPTIONS, "--workers", 1, "--out", out)
    assert f"up to date: {done} map" in again.stdout


def test_a_scheduler_without_a_worker_or_without_isokam(maps, tmp_path):
    command = [sys.executable, "-c", SCHEDULER_WITHOUT_ISOKAM]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as scheduler:
        try:
            address = scheduler.stdout.readline().decode().strip()
            batch = ("batch", maps / "0.ctf", "--scheduler", address, "--out", tmp_path / "out")
            assert "no worker for 0 s" in run(*batch, "--worker-wait-s", 0, status=2).stderr
            script = "from distributed.cli.dask_worker import main; main()"
            flags = ["--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
            flags += ["--dashboard-address", "127.0.0.1:0", "--local-directory", tmp_path]
            with subprocess.Popen([sys.executable, "-c", script, address, *flags]) as worker:
                try:
                    said = run(*batch, status=2).stderr
                finally:
                    worker.kill()
        finally:
            scheduler.kill()
    assert "The scheduler and every worker need this version of isokam" in said
