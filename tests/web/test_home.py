import re

import pytest

from queueplan.inputs.options import read_alternatives
from queueplan.vocabulary import WORDS
from queueplan.web.calculations import offered_kinds
from queueplan.web.jobs import jobs
from queueplan.web.workspace import workspaces


@pytest.mark.parametrize("kind", WORDS)
def test_every_kind_has_its_own_questions_and_examples(app, client, kind):
    html = client.get(f"/?kind={kind}").text
    assert f"How many {WORDS[kind].servers} do I need?" in html
    assert re.findall(r'href="/quick/(\w+)\?kind=([\w-]+)"', html) == [
        (question, kind) for question in ("staff", "seats", "worth")
    ]
    for address, task in re.findall(r'"(/example/\w+)">\s*<button[^>]*value="(\w+)"', html):
        assert client.post(address, data={"kind": task}).status_code == 307
        with app.app_context():
            work = workspaces().all()[-1]
        assert work.scenario().site["kind"] == kind
        assert task in offered_kinds(work)
        if task == "compare":
            assert len(read_alternatives(work.scenario(), None, (), None)) > 1
        if task == "check" and kind != "restaurant":
            assert work.schedule in work.files()


def test_an_example_is_answered_without_any_typing(app, client):
    form = {"kind": "check"}  # a browser sends it again by itself, but the test client does not
    reply = client.post(client.post("/example/call_centre", data=form).location, data=form)
    with app.app_context():
        (job,) = jobs().of(workspaces().all()[0].id)
    assert job.ended.wait(300)
    assert "The schedule misses its targets" in client.get(f"{reply.location}/report").text


def test_an_unknown_kind_or_example_is_refused(client):
    assert client.get("/?kind=zoo").status_code == 404
    assert client.post("/example/restaurant", data={"kind": "plan"}).status_code == 404


def test_open_work_is_listed_with_its_name_as_text(app, client):
    with app.app_context():
        work = workspaces().create()
        work.update({"site.name": "<b>Fish & Chips"})
    html = client.get("/").text
    assert f'href="/work/{work.id}/' in html
    assert "&lt;b&gt;Fish &amp; Chips" in html


def test_the_first_screen_works_by_keyboard_on_a_phone(page):
    page.set_viewport_size({"width": 320, "height": 640})
    page.goto("/")
    for key in ("Tab", "Enter", "Tab", "Tab", "Tab"):  # the first stop skips the banner
        page.keyboard.press(key)
    page.keyboard.press("Enter")
    page.get_by_role("link", name="How many tables do I need?").wait_for()
    assert page.evaluate("document.documentElement.scrollWidth") == 320
