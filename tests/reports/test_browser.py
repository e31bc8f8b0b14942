import json
import socket
from html import escape

import pytest

from queueplan import Queue, tradeoff
from support.pages import number, parse


def test_the_page_opens_cleanly_and_shows_the_cost_of_the_summary(planned, names, watched):
    _, folder = planned
    address = (folder / "report.html").as_uri()
    with watched(address) as tab:
        tab.goto(address)
        page = parse(tab.content())
    assert (tab.problems, page.all("script")) == ([], [])
    summary = json.loads((folder / "summary.json").read_text())
    assert number(page.figures["Cost"]) == pytest.approx(summary["cost"], abs=0.005)
    assert set(names) < set(page.section("Cost").rows)


def test_an_error_or_a_request_would_be_noticed(tmp_path, watched):
    file = tmp_path / "bad.html"
    with socket.socket() as own, watched(file.as_uri()) as tab:
        own.bind(("127.0.0.1", 0))  # holds a port, so that the address is nobody else's
        address = f"http://127.0.0.1:{own.getsockname()[1]}/picture"
        file.write_text(
            f'<svg><path d="M1 x"/></svg><script>absent()</script><iframe src="{address}"></iframe>'
        )
        tab.goto(file.as_uri())
    for problem in ("attribute d", "absent is not defined", f"outside request: {address}"):
        assert any(problem in line for line in tab.problems), tab.problems


# For each chart as a phone shows it: its smallest text, and what is cut off or hidden.
MEASURE = """
[...document.querySelectorAll("iframe")].map(({contentDocument: page}) => ({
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
}))
"""


def test_on_a_phone_every_chart_is_legible_and_whole_or_says_that_it_scrolls(planned, watched):
    queue = Queue(
        arrival_rate="100/h", service_time="5min", patience="4min", standing_patience="1min"
    )
    results = [planned[0], tradeoff(queue, server_cost="20/h", abandon_cost=15, seat_cost="1/h")]
    frames = (f'<iframe width="375" srcdoc="{escape(r.to_html())}"></iframe>' for r in results)
    with watched("about:blank") as tab:
        tab.set_content("".join(frames))
        pages = tab.evaluate(MEASURE)
    charts = [chart for page in pages for chart in page["charts"]]
    assert [page["overflow"] for page in pages] == [0, 0]
    for chart in charts:
        assert (chart["copies"], chart["cut"], chart["hint"]) == (1, 0, not chart["whole"]), chart
        assert chart["letters"] >= 10, chart
    scrolling = {chart["title"] for chart in charts if not chart["whole"]}
    assert scrolling == {"Shifts", "Cost above the cheapest choice"}
