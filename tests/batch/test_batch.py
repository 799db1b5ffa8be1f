import os
import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import isokam
from cli.helpers import QUICK, refusal, results_of, run, snapshot
from isokam.batch import workers
from isokam.batch.samples import collect_samples
from isokam.jobs.processes import WorkerPool
from isokam.options.settings import AnalysisSettings
from report.helpers import report_of

OPTIONS = ("--grid", 8, *QUICK)


@pytest.fixture(scope="module")
def maps(tmp_path_factory):
    """Three synthetic maps without a carbide effect; those with more carbides have more KAM."""
    folder = tmp_path_factory.mktemp("maps")
    for i in range(3):
        options = {"carbide_count": 30 + 50 * i, "kam_deg": 0.4 + 0.3 * i, "on_boundaries": 0}
        isokam.simulate(folder / f"m{i}.ctf", rows=128, cols=128, effect_deg=0, seed=i, **options)
    return folder


@pytest.fixture(scope="module")
def in_one_process(maps, tmp_path_factory):
    out = tmp_path_factory.mktemp("study")
    run("batch", maps, *OPTIONS, "--combine", "--workers", 1, "--out", out)
    return out


def test_combining_does_not_take_differences_between_maps_for_a_trend(in_one_process):
    (combined,) = results_of(in_one_process)["specimens"]
    assert combined["squares"] == 3 * 64
    assert combined["verdict"]["p_value"] > 0.05
    squares = [isokam.load_run(folder).squares for folder in in_one_process.glob("maps/*")]
    naive = isokam.inference.group_values(
        [min(count, 2) for table in squares for count in table["carbides"]],
        [mean for table in squares for mean in table["mean_kam"]],
    )
    assert isokam.inference.ordered_means_test(naive, n_resamples=0).tests["e_bar"].p_exact < 1e-6


def test_a_study_and_a_specimen_make_their_claims_by_the_same_rule(in_one_process, tmp_path):
    without = results_of(in_one_process)
    assert without["specimens"][0]["verdict"]["claim"] == "none"
    assert "local" not in [one["claim"] for one in without["maps"]]
    for seed in range(3):
        options = {"rows": 100, "cols": 100, "carbide_count": 30, "lobes_deg": 2}
        isokam.simulate(tmp_path / f"maps/{seed}.ctf", seed=seed, **options)
    study = isokam.analyze_many(tmp_path / "maps", 8, combine=True, resamples=0, shifts=99)
    results = study.results
    (combined,) = results["specimens"]
    assert [one["claim"] for one in results["maps"]] == ["local"] * 3
    assert combined["verdict"]["claim"] == "local"
    combined_p, *own_p = (
        one["near_carbides"]["rotation_pattern"]["p_value"] for one in (combined, *results["maps"])
    )
    assert combined_p < min(own_p)
    assert "On 3 of 3 maps, an effect of the carbides" in report_of(study._saved).decode()


def test_python_gives_the_study_of_the_command_line(maps, in_one_process, tmp_path):
    options = {"combine": True, "resamples": 200, "shifts": 99, "dpi": 50}
    with ThreadPoolExecutor(2) as executor:
        study = isokam.analyze_many(maps, 8, executor=executor, **options)
    assert study.results == results_of(in_one_process)
    folder = isokam.analyze_many(maps / "m0.ctf", 8, **options).save(tmp_path)
    assert snapshot(folder / "maps/m0") == snapshot(in_one_process / "maps/m0")
    assert isokam.load_run(folder).maps[0].folder == "maps/m0"
    with pytest.raises(isokam.InputError, match="made from files"):
        isokam.analyze_many([isokam.read_map(maps / "m0.ctf")])


def test_two_workers_and_a_pattern_give_the_same_bytes(maps, in_one_process, tmp_path):
    run("batch", maps / "m?.ctf", *OPTIONS, "--combine", "--workers", 2, "--out", tmp_path)
    assert snapshot(tmp_path) == snapshot(in_one_process)


def test_a_cluster_gives_the_same_bytes_though_a_worker_dies(maps, in_one_process, tmp_path):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        local_directory=str(tmp_path / "dask"),
    )
    with cluster, ThreadPoolExecutor(1) as pool:
        victim = cluster.workers[0]
        address, scheduler = victim.worker_address, ("--scheduler", cluster.scheduler_address)
        out = tmp_path / "out"
        job = pool.submit(run, "batch", maps, *OPTIONS, "--combine", *scheduler, "--out", out)
        while not cluster.scheduler.workers[address].processing:
            assert not job.done()
            time.sleep(0.02)
        os.kill(victim.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        job.result()
        assert address not in cluster.scheduler.workers
    assert snapshot(out) == snapshot(in_one_process)


@pytest.mark.usefixtures("no_figure_files")
def test_a_bad_file_fails_alone_and_a_rerun_does_only_what_changed(maps, tmp_path):
    for name in ("m0.ctf", "m1.ctf"):
        shutil.copy(maps / name, tmp_path)
    (tmp_path / "bad.ctf").write_text("nothing")
    sheet = "File;Strain;Specimen\nm0.ctf;0,05;A\nm1.ctf;0,139;A\nbad.ctf;=1+1;B\ngone.ang;0;B\n"
    (tmp_path / "samples.csv").write_text(sheet, encoding="utf-8-sig")
    out = tmp_path / "out"
    command = ("batch", tmp_path / "samples.csv", *OPTIONS, "--workers", 1, "--out", out)

    def written():
        return [(out / "maps" / name / "results.json").stat().st_mtime_ns for name in ("m0", "m1")]

    said = run(*command, status=2).stderr
    assert "bad.ctf" in said
    assert "gone.ang" in said
    results, first = results_of(out), written()
    assert [one["error"] is None for one in results["maps"]] == [True, True, False, False]
    assert results["maps"][1]["labels"] == {"Strain": "0.139", "Specimen": "A"}
    assert sum("decimal commas" in text for text in results["assumptions"]) == 1
    assert [specimen["maps"] for specimen in results["specimens"]] == [["m0", "m1"]]
    assert "up to date: 2 maps" in run(*command, status=2).stdout
    assert (written(), results_of(out)) == (first, results)

    shutil.copy(maps / "m2.ctf", tmp_path / "m1.ctf")
    assert "up to date: 1 map\n" in run(*command, status=2).stdout
    assert written()[0] == first[0]
    assert results_of(out)["maps"][1]["carbides"] == 130
    assert "up to date" not in run(*command, "--seed", 1, status=2).stdout


def test_a_study_in_which_every_map_fails_still_lists_them(tmp_path):
    run("batch", tmp_path / "gone.ctf", "--out", tmp_path / "out", status=2)
    assert "gone.ctf" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


class EndsItsProcess:
    def __reduce__(self):
        return os._exit, (1,)


def test_a_map_that_ends_its_process_fails_alone():
    settings = AnalysisSettings()
    tasks = {"fatal": (Path("a.ctf"), EndsItsProcess()), "other": (Path("b.ctf"), settings)}
    with WorkerPool(2) as pool:
        outcomes = dict(workers.each_map(workers.map_files, tasks, pool))
    assert "stopped" in outcomes["fatal"]
    assert "no such file" in outcomes["other"]


def test_names_stay_apart_and_a_pair_of_files_is_one_map(tmp_path):
    for name in ("a/map.ctf", "b/map.ctf", "b/Map.ang", "b/x.cpr", "b/x.crc", "b/notes.pdf"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("[General]\n[Job]\n" if name.endswith("cpr") else "x")
    samples, _ = collect_samples([str(tmp_path / name) for name in ("a", "b", "a/map.ctf")])
    assert sorted(sample.name for sample in samples) == ["a_map.ctf", "b_Map.ang", "b_map.ctf", "x"]


def test_a_sheet_can_give_each_map_its_own_options(tmp_path):
    (tmp_path / "s.csv").write_text("file,--carbides,--min-area-px\na.ctf,mask:a.tif,9\nb.ctf,,\n")
    (first, second), _ = collect_samples([str(tmp_path / "s.csv")])
    assert first.options == {"carbides": f"mask:{tmp_path / 'a.tif'}", "min_area_px": 9}
    assert not second.options
    (tmp_path / "s.csv").write_text("file,--grid\na.ctf,9\n")
    assert "--grid cannot be set" in refusal("batch", tmp_path / "s.csv", "--out", tmp_path / "o")
    assert "no file matches" in refusal("batch", tmp_path / "*.ctf", "--out", tmp_path / "o")
