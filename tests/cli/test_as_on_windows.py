"""What Windows does differently, by imitation."""

import configparser
import ctypes
import errno
import os
import re
import shlex
import shutil
import subprocess
import sys
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest

from cli.helpers import refusal, run, snapshot
from isokam.cli import shortcut
from isokam.runs.folder import changed_files, write_files
from isokam.support.errors import InputError, failure_message
from isokam.support.shells import command_line, own_command

WORDS = [
    *(
        r"C:\R&D\420(QT)",
        r"C:\O'Neil\it’s",
        "a b\\",
        "5%PATH%\\%",
        "$HOME`n",
        "a,b;c^",
        "é",
        "--out",
    ),
    *("1e3", "@x", "#1"),
]


def as_cmd_reads(line):
    """By Microsoft's rules: first those of cmd.exe, and then those of a program's start."""
    assert "%PATH%" not in line
    passed, is_quoted, letters = "", False, iter(line)
    for letter in letters:
        is_quoted ^= letter == '"'
        assert is_quoted or letter not in "&|<>()"
        passed += next(letters) if letter == "^" and not is_quoted else letter
    words = re.findall(r'(?:"[^"]*"|[^\s"])+', passed)
    assert not re.search(r'(?<!\\)(\\\\)*\\"', passed)  # no quote is escaped
    return [re.sub(r'(\\*)\1"', r"\1", word) for word in words]


def test_each_shell_gets_the_words_as_they_are():
    assert shlex.split(command_line(WORDS, "Terminal")) == WORDS
    assert as_cmd_reads(command_line(WORDS, "Command Prompt")) == WORDS
    line = command_line(["isokam", *WORDS[:2], "$a", "--out"], "PowerShell")
    assert line == r"& isokam 'C:\R&D\420(QT)' 'C:\O''Neil\it’’s' '$a' --out"


@pytest.mark.skipif(not shutil.which("pwsh"), reason="PowerShell is not installed")
def test_powershell_itself_agrees(tmp_path):
    line = command_line(
        [sys.executable, "-c", "import sys; print(ascii(sys.argv[1:]))", *WORDS], "PowerShell"
    )
    (script := tmp_path / "line.ps1").write_text(line, "utf-8-sig")
    assert subprocess.check_output(["pwsh", "-NoProfile", script], text=True).strip() == ascii(
        WORDS
    )


def test_the_command_needs_no_activated_environment(tmp_path):
    said = subprocess.check_output(
        [*own_command(), "--version"], cwd=tmp_path, env=os.environ | {"PATH": ""}
    )
    assert said.startswith(b"isokam ")


@pytest.mark.skipif(os.name == "nt", reason="the other systems' launchers need a POSIX shell")
@pytest.mark.parametrize("system", ["linux", "darwin", "win32"])
def test_the_launcher_of_each_system_starts_the_workbench(system, tmp_path, monkeypatch):
    (program := tmp_path / "R&D 5% O'Neil $é").write_text('#!/bin/sh\necho "$PWD $1"', "utf-8")
    program.chmod(0o755)
    monkeypatch.setattr(shortcut, "own_command", lambda: (str(program),))
    monkeypatch.setattr(shortcut, "sys", SimpleNamespace(platform=system))
    shortcut.write_shortcut(tmp_path, Path("/earlier"))
    path = shortcut.write_shortcut(tmp_path, tmp_path)
    if system == "darwin":
        assert subprocess.check_output([path], text=True) == f"{tmp_path} open\n"
    elif system == "linux":
        (entry := configparser.RawConfigParser()).read(path, "utf-8")
        line = entry["Desktop Entry"]["Exec"].replace("\\\\", "\\").replace("%%", "%")
        assert subprocess.check_output(line, shell=True, text=True).endswith(" open\n")
    else:
        *_, folder, line, _ = path.read_bytes().decode().split("\r\n")
        assert folder == f'pushd "{tmp_path}"'
        assert as_cmd_reads(line.removesuffix(" || pause").replace("%%", "%")) == [
            str(program),
            "open",
        ]


def test_shortcut_replaces_no_file_of_the_users(tmp_path):
    path = Path(run("shortcut", "--out", tmp_path).stdout.strip().rpartition(": ")[2])
    assert own_command()[0] in path.read_text("utf-8")
    path.write_text("mine")
    assert "did not write this" in refusal("shortcut", "--out", tmp_path)
    assert "no such folder. Name one with --out" in refusal("shortcut", "--out", tmp_path / "a")


def blocking(monkeypatch, is_blocked):
    rename, calls = Path.rename, count()

    def held(*paths):
        if is_blocked(next(calls)):
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        return rename(*paths)

    monkeypatch.setattr(Path, "rename", held)


def test_a_rename_that_a_virus_scanner_blocks_is_tried_again(tmp_path, monkeypatch):
    write_files(tmp_path, {"a": b"old", "b": b"old"})
    blocking(monkeypatch, lambda call: call % 3 < 2)
    write_files(tmp_path, {"a": b"new", "b": b"new"})
    assert ((tmp_path / "b").read_bytes(), changed_files(tmp_path)) == (b"new", [])


@pytest.mark.parametrize("first", range(7))
def test_a_folder_is_called_unchanged_only_if_it_is(tmp_path, monkeypatch, first):
    write_files(tmp_path, {"a": b"old", "b": b"old"})
    before = snapshot(tmp_path)
    with monkeypatch.context() as patch, pytest.raises(InputError) as error:  # noqa: PT012
        blocking(patch, lambda call: call >= first)
        write_files(tmp_path, {"a": b"new", "b": b"new"})
    assert ("is unchanged" in str(error.value)) == (snapshot(tmp_path) == before) == (first < 2)
    assert (changed_files(tmp_path), snapshot(tmp_path)) == ([], before)


def test_a_path_that_is_too_long_is_named_so_before_the_analysis(tmp_path, monkeypatch):
    def too_long(path, *_):
        error = FileNotFoundError(errno.ENOENT, "The system cannot find the path", str(path))
        error.winerror = 3
        return error

    def limited(path, touch=Path.touch):
        if len(str(path)) > 259:
            raise too_long(path)
        touch(path)

    monkeypatch.setattr(Path, "touch", limited)
    for length, words in ((200, "path is too long"), (199, "nothing.ctf")):
        folder = str(tmp_path / "a").ljust(length, "a")
        assert words in refusal("analyze", tmp_path / "nothing.ctf", "--out", folder)
    assert [*tmp_path.iterdir()] == []
    assert "too long" in failure_message(too_long("a" * 260))
    assert "too long" not in failure_message(too_long("a" * 200))
    assert "too long" in refusal("info", "a" * 300)


def test_browse_lists_the_drives(monkeypatch):
    from isokam.app import choosing

    system = SimpleNamespace(kernel32=SimpleNamespace(GetLogicalDrives=lambda: 1 << 25 | 0b1100))
    monkeypatch.setattr(ctypes, "windll", system, raising=False)
    monkeypatch.setattr(choosing, "sys", SimpleNamespace(platform="win32"))
    assert [*map(str, choosing.places().values())][3:] == ["C:\\", "D:\\", "Z:\\"]
