"""A route is its module, its entry in the table, and its section in the manual."""

import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest

import isokam
from isokam.carbides.from_map import phases
from isokam.carbides.routes import offered_routes
from isokam.options.routes import FILE_ROUTES, ROUTES, Route
from isokam.wording.methods import methods_paragraph

MANUAL = Path(__file__).parents[2] / "docs/carbides.md"


@pytest.mark.parametrize("name", ROUTES)
def test_each_route_has_its_module_and_stands_in_the_manual(name):
    module = import_module(f"isokam.carbides.{ROUTES[name].module}")
    assert callable(module.search)
    assert hasattr(module, "offered") == (name not in FILE_ROUTES)
    assert f"`{name}" in MANUAL.read_text("utf-8")


def test_a_new_route_needs_nothing_else(synthetic_ctf, monkeypatch):
    def search(ebsd_map, options, progress):
        select = phases.search(ebsd_map, type(options)(carbides="phase:2"), progress)
        return lambda limits: replace(select(limits), source="second")

    module = SimpleNamespace(search=search, offered=lambda _: {"second": "the second phase"})
    monkeypatch.setitem(sys.modules, "isokam.carbides.second", module)
    monkeypatch.setitem(ROUTES, "second", Route("second", "as the second phase"))
    run = isokam.analyze(synthetic_ctf, 8, carbides="second", resamples=0, shifts=19)
    assert len(run.carbides) == 90
    assert "as the second phase" in methods_paragraph(run._saved.results)
    assert "second" in offered_routes(isokam.read_map(synthetic_ctf))
