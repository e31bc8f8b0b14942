import json
import os
import shutil
import socket
import subprocess
from html import escape

import pytest

from queueplan import Queue, tradeoff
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


# For each chart as a phone shows it: its smallest text, and what is cut off or hidden.
MEASURE = """
const seen = [...document.querySelectorAll("iframe")].map(({contentDocument: page}) => ({
  overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  charts: [...page.querySelectorAll("figure")].filter(f => f.checkVisibility()).map(figure => {
    const shown = [...figure.querySelectorAll("svg[role=img]")].filter(s => s.checkVisibility());
    const box = shown[0].getBoundingClientRect();
    const texts = [...shown[0].querySelectorAll("text")].map(t => t.getBoundingClientRect());
    return {
      title: figure.querySelector("b").textContent,
      copies: shown.length,
      letters: 12 * box.width / shown[0].viewBox.baseVal.width,
      whole: box.right <= page.documentElement.clientWidth,
      hint: !!figure.querySelector(".sideways")?.checkVisibility(),
      cut: texts.filter(t => t.left < box.left - 1 || t.right > box.right + 1).length,
    };
  }),
}));
document.body.textContent = JSON.stringify(seen);
"""


def test_on_a_phone_every_chart_is_legible_and_whole_or_says_that_it_scrolls(planned, tmp_path):
    queue = Queue(
        arrival_rate="100/h", service_time="5min", patience="4min", standing_patience="1min"
    )
    results = [planned[0], tradeoff(queue, server_cost="20/h", abandon_cost=15, seat_cost="1/h")]
    frames = (f'<iframe width="375" srcdoc="{escape(r.to_html())}"></iframe>' for r in results)
    file = tmp_path / "phone.html"
    script = f"<script>onload = () => {{{MEASURE}}}</script>"
    file.write_text(f'<meta charset="utf-8">{script}{"".join(frames)}', encoding="utf-8")
    pages = json.loads(opened(file, tmp_path)[0].all("body")[0].text)
    charts = [chart for page in pages for chart in page["charts"]]
    assert [page["overflow"] for page in pages] == [0, 0]
    for chart in charts:
        assert (chart["copies"], chart["cut"], chart["hint"]) == (1, 0, not chart["whole"]), chart
        assert chart["letters"] >= 10, chart
    scrolling = {chart["title"] for chart in charts if not chart["whole"]}
    assert scrolling == {"Shifts", "Cost above the cheapest choice"}
