"""The manual's examples, run on synthetic files with the names that it uses."""

import doctest
import re
import runpy
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage

import isokam
import options_page
from carbides import drawings
from cli.helpers import run
from isokam.cli.commands import app
from isokam.support.errors import flag
from readers import helpers

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLE = ROOT / "docs/example.md"
COMMANDS = app.commands
QUICK = {"--resamples": 20, "--shifts": 99, "--dpi": 50, "--workers": 1}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    found = [shlex.split(line)[1:] for line in lines if line.startswith("isokam ")]
    return [arguments for arguments in found if arguments[0] != "open"]  # it runs until Ctrl-C


def assert_printed(quoted, result):
    assert all(line.strip() in result.stdout for line in quoted.splitlines()), result.stdout


def pages_with(content):
    return pytest.mark.parametrize("page", list(filter(content, PAGES)), ids=lambda page: page.name)


@pytest.fixture(scope="module")
def examples(tmp_path_factory, synthetic_ctf):
    folder = tmp_path_factory.mktemp("examples")
    (folder / "maps").mkdir()
    shutil.copy(synthetic_ctf, folder / "map.ctf")
    for seed, name in enumerate(("map.ang", "maps/a.ctf", "maps/b.ctf")):
        isokam.simulate(folder / name, rows=120, cols=120, carbide_count=40, seed=seed)

    rng = np.random.default_rng(0)
    carbide = np.kron(isokam.read_map(synthetic_ctf).phase_index == 1, np.ones((2, 2)))
    grey = ndimage.gaussian_filter(150 - 70 * carbide, 1) + rng.normal(0, 4, carbide.shape)
    tifffile.imwrite(folder / "sem.tif", grey.astype(np.uint8))
    painted = drawings.painted(drawings.drawing(rng), "white,red")
    drawings.save_figure(folder / "figure.png", painted, "white,red")

    truth = helpers.synthetic()
    scans = [
        helpers.h5oina(truth, scan, group) for scan in "12" for group in ("EBSD", "Data Processing")
    ]
    helpers.save_h5(folder, "project.h5oina", {k: v for scan in scans for k, v in scan.items()})
    in_pixels = np.c_[truth.col, truth.row, truth.degrees, truth.phase]
    header = (
        "Phases:\n1,Iron,5\n2,Iron,6\nMap Size:\nX,7\nY,6\nData:\nX,Y,Euler1,Euler2,Euler3,Phase\n"
    )
    helpers.save(folder, "pathfinder.csv", header + helpers.lines(in_pixels, "%d,%d,%f,%f,%f,%d"))
    np.savetxt(
        folder / "points.txt", np.c_[truth.degrees, truth.x, truth.y, truth.x, truth.phase], "%g"
    )
    Image.fromarray(np.eye(16, dtype=bool)).save(folder / "scratch.png")
    for name, page in (("samples", "batch"), ("control", "carbides"), ("series", "conditions")):
        helpers.save(folder, f"{name}.csv", blocks(ROOT / f"docs/{page}.md", "csv")[0])
    shutil.copytree(ROOT / "fixtures", folder / "fixtures", ignore=lambda *_: ["saved_runs"])
    return folder


@pages_with(lambda page: page != EXAMPLE and commands(page))
def test_commands_run(page, examples, tmp_path, monkeypatch, request):
    if page.name not in ("report.md", "pictures.md"):
        request.getfixturevalue("no_figure_files")
    monkeypatch.chdir(shutil.copytree(examples, tmp_path / "here"))
    for arguments in commands(page):
        taken = {flag for one in COMMANDS[arguments[0]].params for flag in one.opts}
        run(*arguments, *(f"{flag}={value}" for flag, value in QUICK.items() if flag in taken))


@pages_with(lambda page: blocks(page, "pycon"))
@pytest.mark.usefixtures("no_figure_files")
def test_python_examples_give_what_they_show(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "\n".join(blocks(page, "pycon"))
    test = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted
    assert not failed


@pytest.mark.usefixtures("no_figure_files")
def test_the_tutorial_quotes_what_its_commands_print(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = ROOT / "docs/tutorial.md"
    simulate, _, analyze = commands(page)[:3]
    run(*simulate)
    assert_printed(blocks(page, "text")[0], run(*analyze, "--resamples", 0))


@pytest.mark.usefixtures("no_figure_files")
def test_the_real_example_quotes_what_its_commands_give(corpus, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for suffix in (".cpr", ".crc"):
        shutil.copy(
            corpus / f"data/ebsd/DefDAP/testDataEBSD_large{suffix}", f"testDataEBSD{suffix}"
        )
    shutil.copy(corpus / "data/images/DefDAP/testDataPat.bmp", tmp_path)
    for arguments, quoted in zip(commands(EXAMPLE), blocks(EXAMPLE, "text"), strict=True):
        assert_printed(quoted, run(*arguments, "--resamples", 0))
    found = isokam.load_run("nickel")
    for said in (
        f"{found.effect.slope.value:.2f}° a particle",
        f"mean KAM of {found.kam_matrix_mean_deg:.3f}°",
        f"{found.carbides['on_boundary'].sum()} of the {len(found.carbides)} particles",
        f"below {found.near_carbides.rotation_pattern.amplitude_high_deg:.3f}°",
        f"{found.region.unseen_points / found.region.points:.0%} of the map",
    ):
        assert said in " ".join(EXAMPLE.read_text("utf-8").split())
    starts = "The file marks", "36% of the map"
    assert all(text.startswith(start) for text, start in zip(found.warnings, starts, strict=True))


def test_the_readme_and_the_manual_stay_short():
    readme, *manual = (
        len(page.read_text("utf-8").split()) for page in PAGES if page.name != "validation.md"
    )
    assert readme <= 700
    assert sum(manual) <= 18_000


def test_the_script_draws_each_picture_of_the_manual(tmp_path):
    script = runpy.run_path(str(ROOT / "docs/draw_pictures.py"))
    drawn = {f"{name}.png" for name, _ in script["pictures"](tmp_path, with_browser=False)}
    shown = {
        name for page in PAGES for name in re.findall(r"images/(\w+\.png)", page.read_text("utf-8"))
    }
    assert (
        drawn | {"report.png", "workbench.png"}
        == shown
        == {path.name for path in ROOT.glob("docs/images/*")}
    )


def test_the_options_page_is_current():
    assert options_page.PAGE.read_text("utf-8") == options_page.page()


@pages_with(bool)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https:)([^)]+)\)", page.read_text("utf-8")):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_every_flag_that_a_message_or_page_names_exists():
    known = {
        name
        for command in COMMANDS.values()
        for option in command.params
        for name in option.opts + option.secondary_opts
    }
    for path in (*PAGES, *(ROOT / "pipeline").rglob("*.py")):
        text = re.sub(r"python tests/.*", "", path.read_text("utf-8"))
        named = set(re.findall(r"(?<![\w-])--[a-z][a-z\d-]*[a-z\d](?![\w-])", text))
        named |= {
            flag(name) for name in re.findall(r"(?<!`)`([a-z_\d]+)=[^`]", text) if path not in PAGES
        }
        assert named <= {*known, "--help", "--version"}, path
