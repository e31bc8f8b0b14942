"""The plan step: its jobs, their limits, and the files that they serve."""

import html
import io
import json
import re
import threading
import zipfile

import pytest

import queueplan
from queueplan.web import jobs
from queueplan.web.lifetime import shut_down
from support.cli import answer

CALLS = b"start,volume\n09:00,30\n10:00,50\n11:00,20\n"
COMMON = """
forecast = {file = "calls.csv"}
model = {carry_over = false}
[queue]
service_time = "6min"
patience = "4min"
"""
SHIFTS = f"""{COMMON}
[targets.interval]
max_abandon = "5%"
[[shift]]
name = "<b>short</b>"
length = "2h"
wage = 20
[[option]]
name = "Faster"
set = {{"queue.service_time" = "4min"}}
"""
FIXED = f"""{COMMON}servers = 4
[costs]
server = "9/h"
abandon = 15
[[option]]
name = "One more"
set = {{"queue.servers" = 5}}
"""
ROTA = "start,on_duty\n09:00,5\n10:00,8\n11:00,4\n"


@pytest.fixture
def work(app):
    work = app.extensions["workspaces"].create()
    work.write(SHIFTS)
    work.add_file("calls.csv", CALLS)
    return work


@pytest.fixture
def start(client, work):
    return lambda kind, **form: client.post(f"/work/{work.id}/plan", data={"kind": kind, **form})


@pytest.fixture
def run(app, start):
    """Run a calculation to its end, and return the address of its page."""

    def run(kind, **form):
        address = start(kind, **form).location
        for job in app.extensions["jobs"].running():
            assert job.ended.wait(300)
        return address

    return run


@pytest.fixture
def held(monkeypatch):
    """Make every plan report a cost, and then wait to be stopped before it searches."""
    plan, reported = queueplan.plan, threading.Event()

    def slow(scenario, **more):
        more["progress"](0.25, 1234)
        reported.set()
        assert more["cancel"].wait(300)
        return plan(scenario, **more)

    monkeypatch.setattr(queueplan, "plan", slow)
    return reported


def text_of(client, address):
    return html.unescape(client.get(address, follow_redirects=True).text)


def file_of(client, address, name):
    return client.get(f"{address}/files/{name}", buffered=True)


@pytest.mark.parametrize(
    ("scenario", "kind", "table"),
    [
        (SHIFTS, "plan", "shifts.csv"),
        (SHIFTS, "compare", "options.csv"),
        (FIXED, "check", "intervals.csv"),
        (FIXED, "tradeoff", "frontier.csv"),
        (FIXED, "compare", "options.csv"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_the_files_are_those_of_the_library(client, work, run, tmp_path, scenario, kind, table):
    work.write(scenario)
    assert f'value="{kind}"' in text_of(client, f"/work/{work.id}/plan")
    address = run(kind)
    getattr(queueplan, kind)(scenario=work.path, out=tmp_path)
    assert file_of(client, address, table).data == (tmp_path / table).read_bytes()
    everything = zipfile.ZipFile(io.BytesIO(client.get(f"{address}/results.zip").data))
    assert sorted(everything.namelist()) == sorted(path.name for path in tmp_path.iterdir())
    assert str(work.root.parents[1]) not in everything.read("report.html").decode()


def test_only_the_files_that_the_job_wrote_are_served(app, client, work, run):
    address, other = run("plan"), app.extensions["workspaces"].create()
    assert "attachment" in file_of(client, address, "plan.xlsx").headers["Content-Disposition"]
    for name in ("calls.csv", "../files/scenario.toml", "options.csv"):
        assert file_of(client, address, name).status_code == 404
    assert client.get(address.replace(work.id, other.id)).status_code == 404


def test_a_result_says_when_the_settings_or_a_file_have_changed(client, work, run):
    address = run("plan")
    work.write("# only a comment\n" + SHIFTS)
    assert "have changed" not in text_of(client, address)
    work.update({("shift", 0, "wage"): 21})
    assert "have changed" in text_of(client, address)
    work.write(SHIFTS)
    work.add_file("calls.csv", CALLS.replace(b"50", b"51"))
    assert "have changed" in text_of(client, address)


def test_a_job_works_on_a_snapshot_and_blocks_no_page(app, client, work, start, held):
    address = start("plan").location
    assert held.wait(60)
    work.update({("shift", 0, "wage"): 1000})
    assert "25% done. The best cost so far is 1,234" in client.get(f"{address}/progress").text
    assert ": running" in text_of(client, f"/work/{work.id}/plan")
    assert client.post(f"{address}/delete").status_code == 409
    client.post(f"{address}/stop")
    assert app.extensions["jobs"].of(work.id)[0].ended.wait(300)
    summary = file_of(client, address, "summary.json").json
    assert summary["stopped"] == "interrupt"
    assert 0 < summary["cost"] < 1000


@pytest.mark.parametrize(
    ("scenario", "calls", "step", "cause"),
    [
        (SHIFTS.replace('"6min"', '"soon"'), CALLS, "settings", "“Mean service time”"),
        (SHIFTS.replace("wage = 20", "wage = -1"), CALLS, "settings", "“Wage”"),
        (SHIFTS.replace('"5%"', '"0%"'), CALLS, "settings", "0%"),
        (SHIFTS, CALLS.replace(b"50", b"-50"), "demand", "calls.csv"),
        (SHIFTS.replace('csv"', 'csv", queue = "*"'), CALLS, "demand", "one queue"),
        (SHIFTS.replace("calls.csv", "other.csv"), CALLS, "files", "other.csv"),
        ("", CALLS, "demand", "orecast"),
    ],
    ids=range(7),
)
def test_a_failure_names_its_cause_and_its_step(client, work, run, scenario, calls, step, cause):
    work.write(scenario)
    work.add_file("calls.csv", calls)
    page = client.get(run("plan")).text
    message = html.unescape(re.search(r"no result</b><p>(.*?)</p>", page, re.S)[1])
    assert cause in message
    assert not re.search(r"`|/jobs/|scenario\.toml", message)
    assert f'/{step}">Go to' in page
    assert "<b>short" not in page


def test_an_unexpected_error_does_not_stop_the_server(client, run, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(queueplan, "plan", lambda *_, **__: 1 / 0)
        assert "ZeroDivisionError" in text_of(client, run("plan"))
    assert "Download the workbook" in text_of(client, run("plan"))


def test_a_doubt_about_a_schedule_is_answered_from_a_list(client, work, start, run):
    assert "Choose the file" in start("check", pasted="").text
    pasted = "start\tred\tblue\n09:00\t5\t1\n10:00\t8\t1\n11:00\t4\t1\n"
    page = text_of(client, run("check", pasted=pasted))
    assert pasted in page
    assert re.search(r'<select[^>]*name="staff_column"[^>]*aria-invalid', page)
    assert '<option value="red"' in page
    summary = file_of(client, run("check", pasted=pasted, staff_column="red"), "summary.json").json
    work.add_file("rota.csv", ROTA.encode())
    expected = json.loads(queueplan.check(work.path, work.file("rota.csv")).to_json())
    assert summary["measures"] == expected["measures"]


def test_an_uploaded_schedule_replaces_no_other_file_and_can_be_today(client, work, run):
    run("check", pasted="", schedule=(io.BytesIO(ROTA.encode()), "calls.csv"))
    assert work.file("calls.csv").read_bytes() == CALLS
    for form, staffing in (({"own": "on"}, "schedule"), ({}, "plan")):
        summary = file_of(client, run("compare", **form), "summary.json").json
        assert summary["options"][0]["staffing"] == staffing


def test_running_jobs_are_limited_and_end_with_the_server(app, work, start, held):
    assert [start("plan").status_code for _ in range(jobs.MAX_RUNNING)] == [303, 303]
    refused = start("plan")
    assert refused.status_code == 429
    assert "At most 2 calculations" in refused.text
    shut_down(app)
    assert [job.state for job in app.extensions["jobs"].of(work.id)] == ["finished"] * 2


def test_kept_results_are_limited_until_one_is_deleted(app, client, work, start, run, monkeypatch):
    monkeypatch.setattr(jobs, "MAX_KEPT", 1)
    address = run("plan")
    (job,) = app.extensions["jobs"].of(work.id)
    assert "Delete one" in start("plan").text
    client.post(f"{address}/delete")
    assert not job.folder.exists()
    assert "Download the workbook" in text_of(client, run("plan"))


def test_closing_the_work_ends_its_jobs(app, client, work, start, held):
    address = start("plan").location
    (job,) = app.extensions["jobs"].running()
    app.extensions["workspaces"].close(work)
    assert client.get(address).status_code == 404
    assert job.ended.wait(60)
    client.get(address)
    assert not job.folder.exists()


def test_stop_keeps_the_best_plan_after_a_reload_and_a_visit_elsewhere(page, work, held):
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto(f"/work/{work.id}/plan")
    page.get_by_role("button", name="Plan the shifts").press("Enter")
    page.get_by_role("status").get_by_text("1,234").wait_for()
    page.reload()
    page.get_by_role("link", name="Plan", exact=True).click()
    page.get_by_role("link", name="Shift plan").click()
    page.get_by_role("button", name="Stop").press("Enter")
    page.get_by_text("You stopped this early").wait_for(timeout=300_000)
    report = page.frame_locator("iframe")
    assert "there may be a better plan" in report.locator("body").inner_text()
    for body in (page.locator("body"), report.locator("body")):
        assert body.evaluate("() => document.documentElement.scrollWidth <= innerWidth")


def test_an_upload_leads_to_the_plan_of_the_command_line(page, work, tmp_path):
    week = tmp_path / "week.csv"
    week.write_bytes(CALLS.replace(b"50", b"90"))
    (tmp_path / "site.toml").write_text(SHIFTS.replace("calls.csv", week.name), encoding="utf-8")
    expected = answer("plan {} --out {}", tmp_path / "site.toml", tmp_path / "out")
    work.update({"forecast": None})

    page.goto(f"/work/{work.id}/demand")
    page.locator("input[type=file]").set_input_files(week)
    page.get_by_role("button", name="Read the file").click()
    page.get_by_text("total volume 140").wait_for()
    page.get_by_role("link", name="Plan", exact=True).click()
    page.get_by_role("button", name="Plan the shifts").click()
    decision = page.frame_locator("iframe").locator(".decision")
    assert f"costs {expected['cost']:,.0f} " in decision.inner_text(timeout=300_000)
    page.get_by_text("Download the tables").click()
    with page.expect_download() as shifts:
        page.get_by_role("link", name="shifts.csv").click()
    assert shifts.value.path().read_bytes() == (tmp_path / "out" / "shifts.csv").read_bytes()
