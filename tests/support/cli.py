"""Runs the command line in this process."""

import csv
import io
import json
import shlex

from typer.testing import CliRunner

from queueplan.cli.main import build_app


def run(command, *paths):
    """Each {} in the command is the next path."""
    words = shlex.split(command.format(*(shlex.quote(str(path)) for path in paths)))
    return CliRunner().invoke(build_app(words[0]), words, catch_exceptions=False)


def answer(command, *paths, exit_code=0):
    result = run(f"{command} --json", *paths)
    assert result.exit_code == exit_code, result.stderr

    def not_strict(constant):
        raise AssertionError(f"{constant} in the JSON")

    return json.loads(result.stdout, parse_constant=not_strict)


def refusal(command, *paths, exit_code=2):
    result = run(command, *paths)
    assert (result.exit_code, result.stdout) == (exit_code, "")
    assert result.stderr.count("\n") == 1
    return result.stderr


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))
