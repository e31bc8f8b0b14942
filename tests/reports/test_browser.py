import json
import os
import shutil
import socket
import subprocess

import pytest

from support.pages import number, parse

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not BROWSER, reason="Chromium is not installed")


def opened(file, folder):
    """The page as the browser holds it, its console, and whatever the page asked for."""
    log = folder / "network.json"
    command = [
        BROWSER,
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
        "--host-resolver-rules=MAP * ~NOTFOUND",
        *(f"--user-data-dir={folder / 'profile'}", f"--log-net-log={log}"),
        *("--enable-logging=stderr", "--dump-dom", file.as_uri()),
    ]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    events = [event.get("params", {}) for event in json.loads(log.read_text())["events"]]
    # The browser's own requests have no origin; those of a local file have the origin "null".
    asked = [event["url"] for event in events if event.get("initiator") in ("null", "file://")]
    return (
        parse(done.stdout),
        [line for line in done.stderr.splitlines() if "CONSOLE" in line],
        asked,
    )


def test_the_page_opens_cleanly_and_shows_the_cost_of_the_summary(planned, names, tmp_path):
    _, folder = planned
    page, console, asked = opened(folder / "report.html", tmp_path)
    assert (console, asked, page.all("script")) == ([], [], [])
    summary = json.loads((folder / "summary.json").read_text())
    assert number(page.figures["Cost"]) == pytest.approx(summary["cost"], abs=0.005)
    assert set(names) < set(page.section("Cost").rows)


def test_an_error_or_a_request_would_be_noticed(tmp_path):
    file = tmp_path / "bad.html"
    with socket.socket() as own:  # holds a port, so that the address is nobody else's
        own.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{own.getsockname()[1]}/picture"
        file.write_text(f'<svg><path d="M1 x"/></svg><iframe src="{address}"></iframe>')
        _, console, asked = opened(file, tmp_path)
    assert any("attribute d" in line for line in console)
    assert address in asked
