"""The demand step: giving a forecast or a history, and answering doubts about it."""

import html
import io
import re
import threading

import pandas as pd
import pytest

import queueplan
from queueplan.inputs.forecast import read_forecast
from queueplan.inputs.scenario.tables import ForecastTable, validated
from queueplan.web import demand, demand_sources

CLEAN = "time,calls\n09:00,10\n10:00,30\n"
UNCLEAR = "when,x,<b>y</b>,AHT\n01/02/2027 09:00,1,20,4\n01/02/2027 10:00,3,40,5\n"
HOURS = pd.date_range("2027-01-04", periods=14 * 24, freq="h")
VOLUMES = pd.DataFrame({"start": HOURS, "calls": 50})
REPORT = VOLUMES.assign(**{"abandoned": 5, "Mean wait of all callers": 12, "AHT": 200})


class Step:
    """The demand step of a new piece of work, used through the test client."""

    def __init__(self, app, client):
        self.app, self.client, self.work = app, client, app.extensions["workspaces"].create()
        self.address = f"/work/{self.work.id}/demand"

    def page(self):
        return self.client.get(self.address).text

    def post(self, form, data):
        assert self.client.post(f"{self.address}/{form}", data=data).status_code == 303
        for job in self.app.extensions["jobs"].running():
            job.ended.wait()
        return self.page()

    def upload(self, content, name="week.csv", kind="forecast"):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        data = content if isinstance(content, bytes) else content.encode()
        return self.post("file", {"file": (io.BytesIO(data), name), "file_kind": kind})

    def answer(self, **answers):
        """Send the form of answers as a browser would, with these changed."""
        form = self.page().partition("/answers")[2].partition("</form>")[0]
        given = dict(re.findall(r'type="hidden" name="(\w+)" value="(.*?)"', form))
        for name, options in re.findall(r'<select[^>]* name="(\w+)"(.*?)</select>', form, re.S):
            given[name] = "".join(re.findall(r'value="([^"]*)" selected', options))
        return self.post("answers", {k: html.unescape(v) for k, v in given.items()} | answers)

    def forecast(self):
        """Read the forecast from the scenario's keys alone, as the command line does."""
        table = validated(ForecastTable, self.work.read()["forecast"])
        return read_forecast(self.work.folder / table.file, table.options())


@pytest.fixture
def step(app, client):
    return Step(app, client)


def error_at(page, name):
    return html.unescape(re.search(rf'id="field-{name}-error"[^>]*>(.*?)</p>', page, re.S)[1])


def test_a_clean_file_is_described_and_drawn(step):
    page = step.upload(CLEAN)
    assert "Read week.csv: time from 'time', volume from 'calls'" in html.unescape(page)
    assert 'aria-label="Customers per hour"' in page
    assert str(step.work.root) not in page
    assert step.work.read() == {"forecast": {"file": "week.csv"}}


def test_answers_to_doubts_become_keys_of_the_scenario(step):
    assert "could be 2027-02-01 or 2027-01-02" in error_at(step.upload(UNCLEAR), "date_order")
    page = step.answer(date_order="mdy")
    assert "clearly the volume" in error_at(page, "volume_column")
    assert "<b>y" not in page
    assert step.work.read() == {}
    assert "set “Unit of the service time”" in step.answer(volume_column="<b>y</b>")
    assert "<b>y" not in step.answer(service_time_unit="min")
    read = step.forecast()
    assert (read.volume.tolist(), read.service_time.tolist()) == ([20, 40], [240, 300])
    assert read.clock.labels(read.starts)[0] == "2027-01-02 09:00"


def test_a_new_table_drops_the_answers_about_the_old_one(step):
    step.work.update({"forecast.volume_sd": "7%", "forecast.scale": "110%"})
    step.upload("time,queue,calls\n09:00,A,1\n10:00,A,2\n09:00,B,3\n10:00,B,4\n")
    step.answer(queue="all")
    assert step.forecast().volume.tolist() == [4, 6]
    step.upload(CLEAN, "other.csv")
    assert step.work.read()["forecast"] == {"file": "other.csv", "volume_sd": "7%", "scale": "110%"}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "week.csv"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "week.csv"),
        ("time,calls\n09:00,-4\n10:00,3\n", "row 2, column 'calls'"),
    ],
)
def test_a_bad_file_of_the_same_name_costs_nothing(step, content, cause):
    step.upload(CLEAN)
    page = step.upload(content)
    assert cause in error_at(page, "file")
    assert "total volume 40" in page
    assert step.forecast().volume.tolist() == [10, 30]


def test_a_wrong_correction_can_be_cancelled(step):
    step.upload(CLEAN)
    assert "could not be read" in step.answer(volume_column="time")
    assert step.work.read() == {"forecast": {"file": "week.csv"}}
    assert "could not be read" not in step.post("discard", {})


def test_an_upload_overwrites_no_other_file_of_the_work(step):
    step.work.update({"roster.people": step.work.add_file("week.csv", b"name\nA\n")})
    step.upload(CLEAN)
    assert step.work.file("week.csv").read_bytes() == b"name\nA\n"
    assert step.forecast().volume.tolist() == [10, 30]


def test_pasted_text_outlives_its_fault(step):
    page = step.post("pasted", {"pasted": "time\tcalls\r\n09:00\tmany\r\n10:00\t3"})
    assert "'many'" in error_at(page, "pasted")
    assert "09:00\tmany" in step.page()


def test_each_cell_of_the_grid_is_one_hour(step):
    page = step.post("grid", {"Mon 09:00": "12", "Tue 23:00": "lots"})
    assert "Tue 23:00 must be a plain number" in page
    assert 'value="lots"' in page
    step.post("grid", {"Mon 09:00": "12", "Tue 23:00": "2.5"})
    read = step.forecast()
    assert read.clock.labels(read.starts) == ["Mon 09:00", "Tue 23:00"]
    assert (read.interval, read.volume.tolist()) == (3600, [12, 2.5])
    step.work.drafts.clear()  # as in work that was saved and opened
    assert 'value="2.5"' in step.page()


def test_a_history_gives_the_coming_week_and_what_it_can_measure(step):
    step.work.update({"queue.patience": "9min"})
    page = step.upload(REPORT, kind="history")
    expected = queueplan.forecast(REPORT).to_frame()["volume"]
    assert step.forecast().volume.tolist() == expected.tolist()
    assert step.work.read()["queue"] == {"service_time": "200.0s", "patience": "120.0s"}
    assert "in place of 9min" in page
    assert str(step.work.root) not in page + step.client.get(f"{step.address}/report").text
    page = step.upload(VOLUMES, kind="history")
    assert page.count("cannot be measured") == 2
    assert step.work.read()["queue"] == {"patience": "9min"}


def test_a_saved_scenario_plans_what_the_page_showed(step):
    step.work.update(
        {
            "queue.patience": "2min",
            "targets.interval.max_abandon": "5%",
            ("shift", 0): {"name": "short", "length": "2h", "wage": 20},
        }
    )
    step.upload(UNCLEAR)
    page = step.answer(date_order="dmy", volume_column="x", service_time_unit="min")
    plan = queueplan.plan(step.work.path)
    assert plan.intervals["volume"].tolist() == [1, 3]
    assert step.work.plain(plan.forecast) in html.unescape(page)


def test_a_table_can_be_read_again_as_a_history(step):
    step.upload(VOLUMES)
    assert "Expect 8,400 customers from Mon 2027-01-18" in step.answer(table_kind="history")
    step.answer(table_kind="forecast")
    assert len(step.forecast().volume) == len(VOLUMES)


def test_a_logs_outcomes_are_ticked(step):
    log = pd.DataFrame({"arrival": HOURS + pd.to_timedelta(range(len(HOURS)), "s"), "wait": 30})
    page = step.upload(log.assign(outcome=["zip", "zap"] * 168), kind="history")
    assert "say which mean giving up" in error_at(page, "abandoned")
    assert 'value="zap" checked' in step.answer(abandoned=["zap"])
    assert step.work.read()["queue"]["patience"] == "60.0s"


def test_a_warning_says_where_to_give_a_setting_that_has_no_field(step):
    log = pd.DataFrame({"arrival": HOURS + pd.to_timedelta(range(len(HOURS)), "s")})
    outcomes = ["answered", "abandoned", "answered", "abandoned"] * 84
    page = step.upload(log.assign(wait=[30, 0, 10, 40] * 84, outcome=outcomes), kind="history")
    assert "add --balked (in the command queueplan fit)" in page


def test_a_slow_history_blocks_nothing_and_can_be_cancelled(step, monkeypatch):
    gate, read = threading.Event(), demand_sources.read_as_history
    monkeypatch.setattr(demand, "_SECONDS_TO_WAIT", 0)
    monkeypatch.setattr(demand_sources, "read_as_history", lambda *a: (read(*a), gate.wait())[0])
    text = VOLUMES.to_csv(index=False)
    step.client.post(f"{step.address}/pasted", data={"pasted": text, "pasted_kind": "history"})
    assert "Reading pasted.txt" in step.page()
    assert step.client.get(f"{step.address}/status").json == {"reading": True}
    step.client.post(f"{step.address}/discard")
    gate.set()
    step.post("discard", {})
    assert step.work.read() == {}


def test_a_doubt_is_answered_in_the_browser(step, page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(step.address)
    page.get_by_text("Paste from a spreadsheet").click()
    page.get_by_label("Cells", exact=True).fill("time\tx\ty\n09:00\t1\t20\n10:00\t3\t40")
    page.reload()
    page.get_by_role("button", name="Read the cells").click()
    page.get_by_label("Volume column").select_option("y")
    page.get_by_role("button", name="Read it again").click()
    page.get_by_text("total volume 60").wait_for()
    page.get_by_text("Type a usual week").click()
    page.get_by_label("Mon 09:00").fill("7")
    page.get_by_role("button", name="Fill empty weekdays").click()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.get_by_role("button", name="Use this week").click()
    page.get_by_text("total volume 35").wait_for()
    assert step.forecast().volume.tolist() == [7] * 5
