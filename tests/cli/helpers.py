"""Run the command line in this process, and read what it wrote."""

import json

from click.testing import CliRunner

from isokam.cli.commands import app

QUICK = ("--resamples", "200", "--shifts", "99", "--dpi", "50")


def run(*arguments, status=0):
    result = CliRunner().invoke(
        app, [str(argument) for argument in arguments], catch_exceptions=False
    )
    assert result.exit_code == status, result.output
    return result


def refusal(*arguments):
    """The one line that a refused command prints."""
    (line,) = run(*arguments, status=2).stderr.splitlines()
    return line


def results_of(folder):
    def no_constants(name):
        raise AssertionError(f"{name} is not strict JSON")

    return json.loads((folder / "results.json").read_bytes(), parse_constant=no_constants)


def snapshot(folder):
    return {
        path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }
