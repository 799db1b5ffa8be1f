import json
import pickle
from dataclasses import FrozenInstanceError, replace

import pytest

from isokam.results import codec
from report.helpers import RUNS, saved_run


def through_json(results):
    return json.loads(json.dumps(codec.encode(results), allow_nan=False))


@pytest.mark.parametrize("name", RUNS)
def test_every_kind_of_run_comes_back_equal(name):
    results = saved_run(name).results
    again = codec.decode(through_json(results))
    assert again == results == pickle.loads(pickle.dumps(results))
    assert codec.encode(again) == through_json(results)


def test_what_does_not_apply_stays_out_as_format_1_has_it():
    assert through_json(saved_run("grains").results)["carbides"] == {"count": None, "source": None}
    assert "mc_error_shift" not in through_json(saved_run("paper").results)["tests"]["e_bar"]
    (failed,) = through_json(saved_run("failed").results)["maps"]
    assert list(failed) == ["name", "file", "labels", "folder", "error"]


def test_a_file_name_in_a_foreign_encoding_comes_back():
    results = saved_run("analysis").results
    results = replace(results, settings=replace(results.settings, carbides="mask:/\udce9.tif"))
    assert codec.decode(through_json(results)) == results


def test_a_wrong_value_is_named_by_its_key():
    content = through_json(saved_run("analysis").results)
    content["tests"]["e_bar"]["p_shift"] = "0.01"
    with pytest.raises(ValueError, match=r"tests\.e_bar\.p_shift"):
        codec.decode(content)


def test_records_are_frozen():
    with pytest.raises(FrozenInstanceError):
        saved_run("analysis").results.tests.e_bar.p_shift = 0
