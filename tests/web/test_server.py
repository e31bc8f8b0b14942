"""The `serve` command: its start, the scenario that it opens, and its end."""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from urllib.request import ProxyHandler, build_opener

import pytest

import queueplan
from queueplan import InputError
from queueplan.web.lifetime import on_shutdown
from queueplan.web.server import first_path, temporary_app
from queueplan.web.warm_up import warm_up
from support import ROOT

fetch = build_opener(ProxyHandler({})).open
needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="It needs signals")
SCENARIO = """# Made up.
[forecast]
file = '{}'
required_column = "required"

[[shift]]
length = "1h"
wage = 20
"""


def forecast(file, required):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(f"start,required\n09:00,{required}\n10:00,{required}\n")
    return file


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def opened(app, scenario):
    return app.extensions["workspaces"].get(first_path(app, scenario).split("/")[2])


@contextmanager
def command(temporary, *arguments, **environment):
    """The real command, in a process group of its own and with `temporary` for temporary files."""
    temporary.mkdir()
    with subprocess.Popen(
        [sys.executable, "-m", "queueplan", "serve", *map(str, arguments)],
        env=os.environ | {"TMPDIR": str(temporary), **environment},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def assert_ends_cleanly(process, temporary):
    _, errors = process.communicate(timeout=120)
    assert (process.returncode, errors, list(temporary.iterdir())) == (0, "", [])
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


@needs_signals
def test_it_opens_the_browser_at_its_address_and_ends_on_sigterm(tmp_path):
    os.mkfifo(told := tmp_path / "told")
    browser = f"sh -c 'echo $0 > {told}' %s"
    with command(tmp_path / "tmp", "--port", 0, BROWSER=browser) as process:
        address = process.stdout.readline().split()[-1]
        assert address.startswith("http://127.0.0.1:")
        assert told.read_text().strip() == address
        assert b"<h1" in fetch(address).read()
        process.terminate()
        assert_ends_cleanly(process, tmp_path / "tmp")


@needs_signals
def test_ctrl_c_twice_during_a_plan_leaves_nothing_behind(tmp_path):
    scenario = ROOT / "configs" / "call_centre.toml"
    with command(tmp_path / "tmp", scenario, "--port", 0, "--no-browser") as process:
        job = fetch(process.stdout.readline().split()[-1], b"kind=plan").url
        while not (progress := json.load(fetch(f"{job}/progress")))["done"]:
            assert not progress["ended"]
            time.sleep(0.1)
        assert not progress["ended"]
        assert contents(tmp_path / "tmp")
        os.killpg(process.pid, signal.SIGINT)
        next(line for line in process.stdout if line == "Stopping.\n")
        os.killpg(process.pid, signal.SIGINT)
        assert_ends_cleanly(process, tmp_path / "tmp")


def test_a_port_in_use_gets_a_plain_message(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as own:
        port = own.getsockname()[1]
        with command(tmp_path / "tmp", "--port", port, "--no-browser") as process:
            output, errors = process.communicate(timeout=120)
    assert (process.returncode, output, list((tmp_path / "tmp").iterdir())) == (2, "", [])
    assert errors.startswith(f"Error: Port {port} is in use")
    assert errors.endswith("another number with --port.\n")


def test_hooks_run_before_the_folder_goes_even_if_one_fails(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    seen = []

    def run():
        with temporary_app() as app:
            on_shutdown(app, lambda: seen.append(app.config["FOLDER"].exists()))
            on_shutdown(app, lambda: 1 / 0)

    with pytest.raises(ZeroDivisionError):
        run()
    assert (seen, list(tmp_path.iterdir())) == ([True], [])


def test_warming_up_prints_and_writes_nothing(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    warm_up()
    assert (tuple(capfd.readouterr()), list(tmp_path.iterdir())) == (("", ""), [])


@pytest.mark.parametrize("name", ["calls.csv", "data/calls.csv", "../calls.csv", "{}/calls.csv"])
def test_a_scenario_opens_as_a_copy_wherever_its_files_are(app, tmp_path, name):
    name, scenario = name.format(tmp_path), tmp_path / "site" / "mine.toml"
    scenario.parent.mkdir()
    scenario.write_text(SCENARIO.format(name))
    forecast(scenario.parent / name, 3)
    before = contents(tmp_path)
    work = opened(app, scenario)
    assert queueplan.plan(work.scenario()).cost == 3 * 2 * 20
    assert work.text().startswith("# Made up.")
    work.update({("shift", 0, "wage"): 30})
    work.store(work.files()[0], b"changed")
    assert contents(tmp_path) == before


def test_files_of_one_name_in_different_folders_stay_apart(app, tmp_path):
    scenario = forecast(tmp_path / "site" / "calls.csv", 2).with_name("mine.toml")
    forecast(tmp_path / "calls.csv", 1)
    forecast(tmp_path / "busy" / "calls.csv", 3)
    options = (
        f'[[option]]\nname = "{n}"\nset = {{ "forecast.file" = "{file}" }}\n'
        for n, file in enumerate(["calls.csv", "../busy/calls.csv"])
    )
    scenario.write_text(SCENARIO.format("../calls.csv") + "".join(options))
    work = opened(app, scenario)
    assert [work.file(name).read_text()[-2] for name in work.named_files()] == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("text", "message"),
    [(None, "Cannot read this"), ("[", "not valid TOML"), (SCENARIO, "Cannot read .*absent.csv")],
)
def test_a_scenario_that_cannot_be_opened_is_named(app, tmp_path, text, message):
    if text:
        (tmp_path / "mine.toml").write_text(text.format("absent.csv"))
    with pytest.raises(InputError, match=f"mine.toml: .*{message}"):
        first_path(app, tmp_path / "mine.toml")
