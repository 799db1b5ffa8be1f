"""Warnings carry their code, severity and options from the stage to the page and back."""

import ast
import json
import re
import shutil
from dataclasses import fields, replace
from pathlib import Path

import pytest

import isokam
from cli.helpers import results_of
from isokam.options import settings
from isokam.results.codec import decode, encode
from isokam.support.errors import flag
from isokam.support.notes import Note
from report.helpers import RUNS, report_of, saved_run, with_results

KINDS = settings.StudySettings, settings.TableSettings
OPTIONS = {item.name for kind in KINDS for item in fields(kind)} | {"combine"}


def flags_in(text):
    return set(re.findall(r"(?<![\w-])--[a-z][a-z\d-]+", text))


def red_boxes(run):
    return re.findall(r'role="alert">(.*?)</', report_of(run._saved).decode(), re.S)


@pytest.mark.parametrize("name", RUNS)
def test_each_warning_has_a_code_and_lists_the_options_that_it_names(name):
    run = isokam.Run(saved_run(name))
    notes = {note.text: note for note in run.notes}
    assert set(run.warnings) <= set(notes)
    assert all(type(text) is str for text in run.results["warnings"])
    for note in notes.values():
        assert flags_in(note.text) == set(map(flag, note.options))
    again = isokam.Run(replace(saved_run(name), results=decode(run.results)))
    assert [*map(vars, again.notes)] == [*map(vars, run.notes)]


def test_every_warning_in_the_source_lists_the_options_that_it_names():
    calls = [
        (path.name, node)
        for path in Path(isokam.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call)
        and re.fullmatch(r"warning|assumption|Note|.*\.(warn|assume)", ast.unparse(node.func))
    ]
    assert len(calls) > 100
    for name, call in calls:
        texts = [one.value for one in ast.walk(call) if isinstance(one, ast.Constant)]
        listed = {flag(text) for text in texts if text in OPTIONS}
        assert flags_in(" ".join(map(str, texts))) <= listed, f"{name}:{call.lineno}"


def test_the_severity_chooses_the_red_box_and_not_the_words():
    notes = Note("TRUNCATED FILE: mild.", "a"), Note("Look again.", "b", "serious")
    run = saved_run("micrograph")
    content = json.loads(json.dumps(encode(with_results(run, warnings=notes).results)))
    (box,) = red_boxes(isokam.Run(replace(run, results=decode(content))))
    assert "Look again." in box


@pytest.mark.usefixtures("no_figure_files")
def test_a_file_that_is_cut_short_is_serious_before_and_after_saving(synthetic_ctf, tmp_path):
    lines = synthetic_ctf.read_bytes().splitlines(keepends=True)
    (tmp_path / "cut.ctf").write_bytes(b"".join(lines[:-5000]))
    run = isokam.segment(tmp_path / "cut.ctf", dpi=50)
    for one in (run, isokam.load_run(run.save(tmp_path / "run"))):
        (note,) = one.notes
        assert (note.code, note.severity, len(red_boxes(one))) == ("truncated_file", "serious", 1)


def test_a_run_that_was_saved_without_notes_keeps_its_red_box(fixtures, tmp_path):
    folder = shutil.copytree(
        fixtures / "saved_runs/format_1/release_0_7/analysis", tmp_path / "run"
    )
    assert "notes" not in results_of(folder)
    (box,) = red_boxes(isokam.load_run(folder))
    assert "TRUNCATED FILE" in box
