"""The guards, against a server on loopback. Foreign names are only ever values of headers."""

import socket
from html import escape
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from flask import abort, request

from queueplan import Queue, tradeoff
from queueplan.web import guards
from queueplan.web import server as serving
from support import ROOT
from support.pages import parse

FORM = {"Content-Type": "application/x-www-form-urlencoded"}


@pytest.fixture
def reached(app):
    """The forms that got past the guards to /probe."""
    forms = []

    @app.route("/probe", methods=["GET", "POST"])
    def probe():
        forms.append(request.form.to_dict())
        return "reached"

    return forms


@pytest.fixture
def ask(server):
    """Sends one request to the server. In a header, {port} is its port and {other} is not."""
    port = urlsplit(server).port

    def send(method="GET", path="/probe", headers=(), body=None):
        filled = {
            key: text.format(port=port, other=port - 1) for key, text in dict(headers).items()
        }
        connection = HTTPConnection("127.0.0.1", port, timeout=60)
        connection.request(method, path, body, filled)
        response = connection.getresponse()
        response.text = response.read().decode()
        connection.close()
        return response

    return send


def test_it_listens_on_loopback_only(app, monkeypatch):
    sockets, create = [], serving.create_server

    def noting(*arguments, **options):
        sockets.extend(options["sockets"])
        return create(*arguments, **options)

    monkeypatch.setattr(serving, "create_server", noting)
    with serving.listening(app, 0) as address:
        assert [each.getsockname() for each in sockets] == [("127.0.0.1", urlsplit(address).port)]
    assert sockets[0].fileno() == -1


def test_other_sites_are_refused(reached, ask):
    for headers in (
        {"Host": "evil.example"},
        {"Host": "evil.example:{port}", "Origin": "http://evil.example:{port}"},
        {"Host": "localhost.evil.example:{port}"},
        {"Host": "127.0.0.1:{port}@evil.example"},
        {"Host": "127.0.0.1:{other}"},
        {"Host": "127.0.0.1"},
        {"Host": ""},
        {"Host": "evil.example", "X-Forwarded-Host": "127.0.0.1:{port}"},
        {"Origin": "http://evil.example"},
        {"Origin": "null"},
        {"Origin": ""},
        {"Origin": "http://127.0.0.1:{other}"},
        {"Origin": "https://127.0.0.1:{port}"},
        {"Origin": "http://127.0.0.1:{port}.evil.example"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "iframe"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "empty"},
    ):
        for method, path in (("GET", "/probe"), ("POST", "/probe"), ("GET", "/static/app.css")):
            response = ask(method, path, headers)
            assert (response.status, "only its own pages" in response.text) == (403, True), headers
    assert reached == []


@pytest.mark.parametrize("site", ["cross-site", "same-site"])
def test_another_site_may_link_to_a_page_but_not_post_a_form(reached, ask, site):
    headers = {"Sec-Fetch-Site": site, "Sec-Fetch-Dest": "document"}
    assert (ask("POST", headers=headers).status, reached) == (403, [])
    assert ask("GET", headers=headers).status == 200


@pytest.mark.parametrize("name", ["127.0.0.1", "localhost"])
def test_its_own_pages_are_answered(reached, ask, name):
    host = f"{name}:{{port}}"
    own = {"Host": host, "Origin": f"http://{host}", "Sec-Fetch-Site": "same-origin"}
    assert (ask("POST", headers=FORM | own, body="a=1").status, reached) == (200, [{"a": "1"}])


def test_every_answer_carries_the_policy(reached, ask):
    answers = [ask(path=path) for path in ("/probe", "/absent", "/static/app.js")]
    for response in (*answers, ask(headers={"Origin": "null"})):
        policy = response.headers["Content-Security-Policy"].split("; ")
        assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'self'"} < set(policy)
        assert response.headers["X-Content-Type-Options"] == "nosniff"


def test_the_policy_lets_a_framed_report_through_and_no_inline_script(app, page):
    queue = Queue(arrival_rate="100/h", service_time="5min", patience="4min")
    report = tradeoff(queue, server_cost="20/h", abandon_cost=15).to_html()
    app.add_url_rule("/a-report", "a_report", lambda: report)
    app.add_url_rule("/framed", "framed", lambda: '<iframe src="/a-report"></iframe>')
    app.add_url_rule("/inline", "inline", lambda: "<p>safe</p><script>document.write(1)</script>")
    page.goto("/framed")
    assert (page.frames[1].locator("svg[role=img]").count() > 0, page.problems) == (True, [])
    page.goto("/inline")
    assert page.inner_text("body") == "safe"
    assert "Content Security Policy" in page.problems.pop()


def test_an_upload_is_taken_up_to_the_stated_limit(reached, ask):
    body = b"a=" + b"1" * (guards.MAX_UPLOAD_BYTES - 2)
    assert ask("POST", headers=FORM, body=body).status == 200
    response = ask("POST", headers=FORM, body=body + b"1")
    assert (response.status, len(reached)) == (413, 1)
    limit = "50 MB and 20,000 fields"
    assert limit in parse(response.text).all("main")[0].text
    assert limit in (ROOT / "docs/limits.md").read_text("utf-8")


def test_an_upload_of_unstated_length_is_limited_too(reached, ask, monkeypatch):
    monkeypatch.setattr(guards, "MAX_UPLOAD_BYTES", 10)
    assert (ask("POST", headers=FORM, body=iter([b"a=1234"] * 2)).status, reached) == (413, [])


def test_a_missing_page_says_so_and_shows_text_as_text(app, ask):
    app.add_url_rule("/gone", "gone", lambda: abort(404, "<b>Mine</b> is gone."))
    missing, gone = ask(path="/absent"), ask(path="/gone")
    assert (missing.status, parse(missing.text).all("h1")[0].text) == (404, "There is nothing here")
    assert escape("<b>Mine</b> is gone.") in gone.text
    assert ask(path="/static/../app.py").status == 404


def test_an_unexpected_error_is_logged_and_does_not_stop_the_server(app, reached, ask, caplog):
    app.add_url_rule("/broken", "broken", lambda: 1 / 0)
    response = ask(path="/broken")
    assert (response.status, "still running" in response.text) == (500, True)
    assert "ZeroDivisionError" in caplog.text
    assert "ZeroDivisionError" not in response.text
    assert ask().status == 200


def test_a_dropped_or_garbled_request_logs_nothing(reached, server, ask, caplog):
    for sent in (b"", b"nonsense\r\n\r\n", b"POST /probe HTTP/1.1\r\nContent-Length: 9\r\n\r\na"):
        with socket.create_connection(("127.0.0.1", urlsplit(server).port)) as connection:
            connection.sendall(sent)
    assert (ask().status, caplog.text) == (200, "")
