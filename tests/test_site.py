"""The manual as a site: it builds, is whole, and loads nothing from another host."""

import html
import inspect
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import isokam

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    copy = tmp_path_factory.mktemp("manual")  # since the site is written beside its source
    shutil.copy(ROOT / "mkdocs.yml", copy)
    for folder in ("docs", "pipeline"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    command = sys.executable, "-m", "zensical", "build", "--strict"
    built = subprocess.run(command, cwd=copy, capture_output=True, check=False)
    assert not built.returncode, (built.stdout + built.stderr).decode(errors="replace")
    return {page.stem: page.read_text("utf-8") for page in copy.glob("site/*.html")}


def entries(reference):
    """The HTML under each heading of the reference, by the full name that it documents."""
    _, *parts = re.split(r'<h\d id="(isokam[\w.]*)"', reference)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def test_the_reference_has_every_public_name(pages):
    public = {
        f"{module.__name__}.{name}"
        for module in (isokam, isokam.inference)
        for name in module.__all__
    }
    assert not public - set(entries(pages["reference"]))


def test_the_reference_explains_every_option(pages):
    found = entries(pages["reference"])
    functions = {name: getattr(isokam, name) for name in isokam.__all__}
    functions |= {"Run.figure": isokam.Run.figure, "Run.save": isokam.Run.save}
    for name, function in functions.items():
        if hasattr(function, "__wrapped__"):
            explained = re.findall(r"<b><code>(\w+)</code></b>", found[f"isokam.{name}"])
            assert set(inspect.signature(function).parameters) - set(explained) <= {"self"}, name
    assert "Squares a side" in found["isokam.analyze"]
    assert "Significance level." in found["isokam.analyze"]


def test_parameters_that_share_an_entry_keep_their_own_defaults(pages):
    fit_means = entries(pages["reference"])["isokam.inference.fit_means"]
    entry = re.search(r"<b><code>max_iterations</code>.*?</li>", fit_means, re.S)[0]
    assert "<code>1000</code>" in entry


def test_no_page_loads_from_another_host(pages):
    for name, page in pages.items():
        assert not re.findall(r'<(?:script|link|img)\b[^>]*="(?:https?:)?//[^"]*', page), name


def test_no_markdown_is_left_showing(pages):
    """A table or a list that GitHub accepts can come out as plain text here."""
    for name, page in pages.items():
        assert r"\|" not in page, name
        prose = re.sub(r"<(code|script)\b.*?</\1>", "", page, flags=re.S)
        prose = html.unescape(re.sub(r"<[^>]*>", "", prose))
        assert not re.findall(r"\|-+\||\*\*|\]\(|^ *- \w.*", prose, re.M), name
