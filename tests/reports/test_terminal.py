import os
import re
import subprocess
import sys

import pytest

from queueplan.cli.main import build_app
from queueplan.reports.text.summary import TextTable
from support.cli import run

COMMANDS = [command.name for command in build_app().registered_commands]


def python(*arguments, **environment):
    command = [sys.executable, *arguments]
    return subprocess.run(command, capture_output=True, env=os.environ | environment, check=True)


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example_and_fits_80_columns(command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    text = run(f"{command} --help").stdout
    assert f"Example: queueplan {command}" in text
    assert max(map(len, text.splitlines())) <= 80
    assert "…" not in text


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_shows_no_python(command):
    text = run(f"{command} --help").stdout
    assert "Usage:" in text
    assert re.findall(r"<\S+>|[{}]|\[\[[A-Z]", text) == []


def test_help_needs_no_unicode_and_a_pipe_gets_no_colour():
    text = python("-m", "queueplan", "seats", "--help", PYTHONIOENCODING="ascii").stdout.decode(
        "ascii"
    )
    assert "--out" in text
    assert not {"?", "\x1b"} & set(text)


def test_a_wide_table_is_split_and_loses_nothing():
    cells = [f"{at}" * 15 for at in range(9)]
    text = TextTable([f"h{at}" for at in range(9)], [cells]).text()
    assert max(map(len, text.splitlines())) < 80
    assert set(cells) <= set(text.split())
    assert text.count(cells[0]) == text.count("h0") == 2


def test_nothing_that_only_files_need_is_imported_without_them():
    code = (
        "import sys, queueplan as q; q.seats, q.tradeoff; assert 'pandas' not in sys.modules; "
        "q.plan, q.check, q.frontier, q.fit; print(*sys.modules)"
    )
    assert not {"jinja2", "xlsxwriter"} & set(python("-c", code).stdout.decode().split())


def test_wide_letters_keep_a_table_in_line():
    text = TextTable(["Site", "Cost"], [["東京", "1"], ["Leeds", "22"]]).text()
    assert text.splitlines() == ["Site   Cost", "東京      1", "Leeds    22"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no device that is always full")
def test_an_answer_sent_to_a_full_disk_is_one_line_of_error():
    command = [sys.executable, "-m", "queueplan", "evaluate", "--lam=1", "--mu=1", "-s", "2"]
    with open("/dev/full", "w") as full:
        done = subprocess.run(
            command, stdout=full, stderr=subprocess.PIPE, env=os.environ | {"PYTHONUNBUFFERED": ""}
        )
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)
    assert done.stderr.startswith(b"Error: Cannot write the answer")
