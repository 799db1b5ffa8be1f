"""The keywords that an editor shows are written out, so they are checked against `options`."""

import inspect
from dataclasses import fields
from typing import Literal, get_args, get_origin, get_type_hints

import pytest

import isokam
from isokam.api.attributes import Attributes, SizeAttributes
from isokam.api.run import AS_SAVED
from isokam.options import settings
from isokam.options.base import value_type
from isokam.options.figures import FigureOptions
from isokam.results.grids import SizeResults
from isokam.results.kinds import Results
from isokam.support.frozen import INLINE

KINDS = {
    isokam.analyze: settings.AnalysisSettings,
    isokam.measure_squares: settings.AnalysisSettings,
    isokam.analyze_many: settings.StudySettings,
    isokam.segment: settings.SegmentSettings,
    isokam.sweep: settings.SweepSettings,
    isokam.analyze_table: settings.TableSettings,
    isokam.simulate: settings.SimulationSettings,
    isokam.read_map: settings.InputSettings,
    isokam.compute_kam: settings.KamSettings,
    isokam.find_carbides: settings.InfoSettings,
    isokam.Run.figure: FigureOptions,
    isokam.Run.save: FigureOptions,
}
FUNCTIONS = [function for _, function in inspect.getmembers(isokam, inspect.isfunction)]


def admitted(annotation):
    """The plain types and the literal values in an annotation."""
    if get_origin(annotation) is Literal:
        return set(get_args(annotation))
    return {annotation}.union(*map(admitted, get_args(annotation)))


@pytest.mark.parametrize("function", KINDS, ids=lambda function: function.__name__)
def test_the_keywords_are_the_options(function):
    parameters, options = inspect.signature(function).parameters, fields(KINDS[function])
    keywords = {name for name, one in parameters.items() if one.default is not one.empty}
    names = {item.name for item in options}
    assert keywords - {"executor", "combine", "report"} == names | (
        {"rng"} if "seed" in names else set()
    )
    for item in options:
        parameter, (kind, choices) = parameters[item.name], value_type(item.type)
        if KINDS[function] is FigureOptions:
            assert parameter.default is AS_SAVED
        else:
            assert str(parameter.default) == str(item.default)
        wanted = {*(choices or [kind]), *[type(None)] * (item.default is None)}
        assert wanted <= admitted(parameter.annotation), item.name


@pytest.mark.parametrize("function", sorted({*KINDS, *FUNCTIONS}, key=lambda one: one.__name__))
def test_help_explains_each_parameter_and_the_result_with_an_example(function):
    listed, rest = inspect.getdoc(function).split("\nParameters\n")[1].split("\nReturns\n")
    named = {name for line in listed.splitlines() for name in line.split(", ")}
    assert named >= set(inspect.signature(function).parameters) - {"self"}
    assert ">>>" in rest
    assert "--" not in listed.replace("---", "").replace("``--out``", "")


def keys_of(kind):
    for item in fields(kind):
        yield from keys_of(item.type) if item.metadata == INLINE else [item.name]


def test_every_key_of_the_results_is_offered_as_an_attribute():
    keys = {key for kind in get_args(Results) for key in keys_of(kind)}
    assert set(get_type_hints(Attributes)) == keys - {"carbides", "warnings"}
    assert set(get_type_hints(SizeAttributes)) == set(keys_of(SizeResults))
