import io
import json
import os
import re
import stat
import tomllib
import zipfile
from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pytest

import queueplan
from queueplan import InputError
from queueplan.api.examples import EXAMPLES, TEAM_EXAMPLES
from queueplan.inputs.scenario import with_settings
from queueplan.inputs.scenario.scenario import file_keys, source_of
from queueplan.web import archive, workspace
from support.cli import answer

RELEASE = Path(__file__).parents[1] / "data" / "releases" / "0.1.0"
CALLS = b"start,volume\n09:00,80\n10:00,120\n11:00,60\n12:00,70\n"
SMALL = """# Made up.
[forecast]
file = "calls.csv"
[queue]
service_time = "4min"  # measured in May
patience = "3min"
[targets.interval]
max_abandon = "5%"
[model]
carry_over = false
[[shift]]
name = "short"
length = "2h"
wage = 20
"""


class Page(HTMLParser):
    """What a browser would send from a page, and the errors that it would show."""

    def __init__(self, response):
        super().__init__()
        self.html, self.sent, self.errors, self._open = response.text, {}, {}, None
        self.feed(self.html)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag in ("input", "select", "textarea"):
            self._name = attrs["name"]
            self._open = self.sent if tag == "textarea" else None
            if attrs.get("type") != "file":
                self.sent[self._name] = attrs.get("value", "")
        elif tag == "option" and "selected" in attrs:
            self.sent[self._name] = attrs["value"]
        elif attrs.get("class") == "error":
            self._open = self.errors
        elif "form-error" in attrs.get("class", ""):
            self._name, self._open = "", self.errors

    def handle_endtag(self, tag):
        self._open = None

    def handle_data(self, data):
        if self._open is self.sent:
            self.sent[self._name] = data.removeprefix("\n").replace("\n", "\r\n")
        elif self._open is self.errors:
            self.errors[self._name] = data


class Editor:
    def __init__(self, client, response):
        assert response.status_code == 303, response.text
        self.client, (_, _, name, self.step) = client, response.location.split("/")
        self.work, self.url = client.application.extensions["workspaces"].get(name), f"/work/{name}"

    def page(self):
        return Page(self.client.get(f"{self.url}/settings"))

    def save(self, changes=None, action="save"):
        data = {**self.page().sent, **(changes or {}), "action": action}
        return Page(self.client.post(f"{self.url}/settings", data=data, follow_redirects=True))


def upload(client, files):
    return client.post("/open", data={"files": [(io.BytesIO(v), k) for k, v in files.items()]})


def opened(client, text=SMALL, files=None):
    files = {"s.toml": text.encode(), "calls.csv": CALLS, **(files or {})}
    return Editor(client, upload(client, files))


def zip_of(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as made:
        for name, content in members.items():
            made.writestr(name, content)
    return stream.getvalue()


@pytest.mark.parametrize("example", [*EXAMPLES, *TEAM_EXAMPLES])
def test_saving_an_example_unchanged_changes_no_byte(client, example):
    editor = Editor(client, client.post("/work", data={"example": example}))
    before = editor.work.text(), editor.work.files()
    assert editor.save().errors == {}
    assert (editor.work.text(), editor.work.files()) == before


@pytest.mark.parametrize("file", sorted(RELEASE.rglob("*.toml")), ids=lambda file: file.stem)
def test_scenarios_of_the_first_release_open_whole(client, file):
    keys = tomllib.loads(file.read_text())
    forecast = file.parent / keys["forecast"]["file"]
    files = {each.name: each.read_bytes() for each in (file, forecast)}
    editor = Editor(client, upload(client, files))
    assert (editor.step, editor.save().errors) == ("settings", {})
    assert editor.work.text() == file.read_text()


def test_a_change_keeps_comments_and_keys_without_a_field(client):
    editor = Editor(client, client.post("/work", data={"example": "call_centre"}))
    expected, comments = editor.work.read(), re.findall("#.*", editor.work.text())
    page = editor.save({"staff.shrinkage": "15%", "shift.1.length": "4h, 5h", "hours.sat": ""})
    expected["staff"]["shrinkage"], expected["shift"][1]["length"] = "15%", ["4h", "5h"]
    del expected["hours"]["sat"]
    assert (editor.work.read(), re.findall("#.*", editor.work.text())) == (expected, comments)
    for key in ("queue.stages", "costs.premiums", "hiring.headcount"):
        assert f"<code>{key} = " in page.html
    assert "queue.patience" not in page.sent
    assert "queue.patience" in editor.save(action="remove queue.stages").sent


@pytest.mark.parametrize(
    "text",
    [
        SMALL.replace("[[shift]]", "[shift]"),
        SMALL.replace("2h", "3h")
        + '[targets.day]\nmax_abandon = "4%"\n[[shift.breaks]]\nlength = "1h"\n',
        'forecast.file = "calls.csv"\nqueue.service_time = "4min"\nstaff.shrinkage = 0.1\n'
        'queue.patience = "3min"\ntargets.interval.max_abandon = 0.05\n'
        'shift = [{ name = "short", length = "2h", wage = 20 }]',
        'forecast = {file = "calls.csv"}\nqueue = {service_time = "4min", patience = "3min"}\n'
        'targets = {interval = {max_abandon = "5%"}}\nshift = {length = "2h", wage = 20}',
    ],
)
def test_every_style_of_toml_can_be_edited(client, text):
    editor = opened(client, text)
    expected = editor.work.read()
    editor.save({"queue.seats": "9", "targets.overall.max_abandon": "3%", "shift.0.wage": "21.5"})
    editor.save({"site.name": "7", "costs.budget": "9000"}, "add shift")
    editor.save({"shift.1.length": "4h", "shift.1.cost": "70"}, "add shift.1.breaks")
    page = editor.save({"shift.1.breaks.0.length": "1h", "shift.1.breaks.0.paid": "false"})
    expected["queue"]["seats"], expected["shift"][0]["wage"] = 9, 21.5
    expected["targets"]["overall"] = {"max_abandon": "3%"}
    breaks = [{"length": "1h", "paid": False}]
    expected["shift"].append({"name": "shift 2", "length": "4h", "cost": 70, "breaks": breaks})
    expected |= {"site": {"name": "7"}, "costs": {"budget": 9000}}
    assert (editor.work.read(), page.errors) == (expected, {})
    editor.save(action="remove shift.0")
    editor.save(action="remove shift.0.breaks.0")
    assert editor.work.read()["shift"] == [{"name": "shift 2", "length": "4h", "cost": 70}]


@pytest.mark.parametrize(
    "changes",
    [
        {"queue.patience": "soon"},
        {"queue.service_time": "4"},
        {"targets.interval.max_abandon": "500%"},
        {"shift.0.length": "90min"},
        {"shift.0.days": "mon, noday"},
        {"costs.server": "9/h"},
        {"hours.default": '"<b>', "staff.shrinkage": "lots", "shift.0.wage": "-3"},
    ],
)
def test_a_mistake_is_kept_and_shown_beside_its_field(client, changes):
    editor = opened(client)
    for page in (editor.save(changes, "plan"), editor.page()):
        assert page.errors.keys() == changes.keys()
        assert changes.items() <= page.sent.items()
        assert not re.search(r"`|\[\w+\]|scenario\.toml", " ".join(page.errors.values()))
        assert '"<b>' not in page.html


def test_options_are_built_from_the_list_and_checked_one_by_one(client):
    editor = opened(client)
    editor.save(action="add option")
    page = editor.save({"option.0.to": "25"})
    assert (list(page.errors), page.sent["option.0.to"]) == (["option.0.what"], "25")
    editor.save({"option.0.what": "shift.short.wage", "option.0.cost": "60/day"}, "add option")
    page = editor.save({"option.1.what": "queue.patience", "option.1.to": "soon"})
    assert list(page.errors) == ["option.1.change-0"]
    assert editor.save({"option.1.change-0": "9min"}).errors == {}
    assert editor.work.read()["option"] == [
        {"name": "option 1", "cost": "60/day", "set": {"shift.short.wage": 25}},
        {"name": "option 2", "set": {"queue.patience": "9min"}},
    ]
    assert list(editor.save({"option.1.name": "option 1"}).errors) == ["option.1.name"]


def test_a_team_is_pasted_or_uploaded_and_overwrites_no_other_file(client):
    editor = opened(client)
    editor.save({"roster.people-text": "name\tcontract\r\nA\tnone"}, "add contract")
    page = editor.save({"contract.0.name": "all"})
    assert list(page.errors) == ["roster.people"]
    assert page.sent["roster.people-text"] == "name\tcontract\r\nA\tnone"
    page = editor.save({"roster.people": (io.BytesIO(b"name\nA\nB\n"), "calls.csv")})
    assert (page.errors, editor.work.read()["roster"]) == ({}, {"people": "calls-2.csv"})
    assert editor.work.file("calls.csv").read_bytes() == CALLS
    editor.save(action="remove roster")
    assert editor.work.read() == tomllib.loads(SMALL)


def test_an_old_page_cannot_change_the_wrong_shift(client):
    editor = opened(client, SMALL + '[[shift]]\nname = "long"\nlength = "4h"\nwage = 18\n')
    data = {**editor.page().sent, "action": "remove shift.0"}
    for _ in range(2):
        client.post(f"{editor.url}/settings", data=data)
    assert editor.work.read()["shift"] == [{"name": "long", "length": "4h", "wage": 18}]


@pytest.mark.parametrize(
    "text", ["", "queue = 3\nshift = 4\nsite = []", "option = [1]\nshift = [[]]\nforecast = 'a'"]
)
def test_a_scenario_of_the_wrong_form_still_has_a_page(client, text):
    editor = opened(client, text)
    assert editor.save({"queue.seats": "3"}, "add shift").sent["queue.seats"] == "3"


def test_text_that_is_not_toml_is_kept_beside_its_error(client):
    editor = opened(client)
    client.post(f"{editor.url}/text", data={"text": "a = = 1"})
    page = Page(client.get(f"{editor.url}/files"))
    assert (page.sent["text"], list(page.errors)) == ("a = = 1", ["text"])
    assert editor.work.text() == SMALL


def test_the_command_line_and_the_app_get_the_same_from_a_saved_zip(client, tmp_path, monkeypatch):
    editor = opened(client)
    editor.save({"staff.shrinkage": "10%"})
    editor.work.schedule = editor.work.add_file("rota.csv", CALLS.replace(b"volume", b"on_duty"))
    editor.work.drafts["plan"] = typed = {"staff_column": "on_duty", "where": "a=1\nb=2"}
    saved = client.get(f"{editor.url}/save").data
    zipfile.ZipFile(io.BytesIO(saved)).extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    again, scenario = Editor(client, upload(client, {"w.zip": saved})).work, editor.work.scenario()
    assert (again.text(), again.drafts["plan"]) == (editor.work.text(), typed)
    expected = {
        "plan scenario.toml": queueplan.plan(scenario),
        "check scenario.toml --schedule schedule/rota.csv": queueplan.check(
            again.scenario(), again.file(again.schedule)
        ),
    }
    for command, result in expected.items():
        text = result.to_json()
        for work in (again, editor.work):
            text = text.replace(json.dumps(f"{work.folder}{os.sep}")[1:-1], "")
        printed, own = answer(command), json.loads(text)
        assert {key for key in own if printed[key] != own[key]} <= {"seconds"}


def test_the_zips_own_command_reads_the_schedule_as_the_app_does(client, tmp_path, monkeypatch):
    editor = opened(client, SMALL + '[[option]]\nname = "o"\nset = { "forecast.scale" = "90%" }\n')
    rows = (
        f"{hour:02}:00,{site},3,{n}\n"
        for site, n in (("N $1", 12), ("S", 2))
        for hour in range(9, 13)
    )
    schedule = "start,Site,a,b c\n" + "".join(rows)
    editor.work.schedule = editor.work.add_file("my rota.csv", schedule.encode())
    editor.work.drafts["plan"] = {"staff_column": "b c", "where": "Site=N $1"}
    assert editor.page().errors == {}
    zipfile.ZipFile(io.BytesIO(client.get(f"{editor.url}/save").data)).extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    (command,) = re.findall("queueplan (.*)", Path(archive.SCHEDULE_OPTIONS).read_text())
    assert "--where 'Site=N $1'" in command
    north = pd.DataFrame({"start": ["09:00", "10:00", "11:00", "12:00"], "on_duty": 12})
    expected = queueplan.check("scenario.toml", north).measures.p_abandon
    assert answer(command)["measures"]["p_abandon"] == pytest.approx(expected)


def test_a_failed_calculation_names_the_forms_field(app, client):
    fixed = SMALL.partition("[[shift]]")[0].replace("[queue]", "[queue]\nservers = 9")
    editor = opened(client, fixed + '[site]\nkind = "restaurant"\n')
    address = client.post(f"{editor.url}/plan", data={"kind": "tradeoff"}).location
    app.extensions["jobs"].of(editor.work.id)[0].ended.wait()
    assert "“Cost of a table” above 0, such as 20/h.</p>" in client.get(address).text


def test_several_entries_are_folded_unless_new_or_wrong(client):
    def unfolded(page):
        return re.findall(r'id="part-shift-(\d)" open', page.html)

    editor = opened(client, SMALL + '[[shift]]\nname = "long"\nlength = "4h"\nwage = 20\n')
    assert unfolded(editor.page()) == []
    assert unfolded(editor.save({"shift.1.length": "long"})) == ["1"]
    assert unfolded(editor.save({"shift.1.length": "4h"}, "add shift.0.breaks")) == ["0"]


def test_missing_files_are_asked_for(client):
    text = SMALL.replace('"calls.csv"', "'data\\Calls.csv'") + '[roster]\npeople = "team.csv"\n'
    editor = opened(client, text + '[[contract]]\nname = "all"\n')
    assert (editor.step, editor.work.missing_files()) == ("files", ["team.csv"])
    assert 'name="file-team.csv"' in client.get(f"{editor.url}/files").text
    client.post(f"{editor.url}/files", data={"file-team.csv": (io.BytesIO(b"name\nA\n"), "x.csv")})
    assert editor.page().errors == {}


FILE_KEYS = [
    "forecast = {{ file = '{}' }}",
    *(f"roster = {{{{ people = 'calls.csv', {key} = '{{}}' }}}}" for key in ("leave", "previous")),
    "roster = {{ people = '{}' }}",
    "hiring = {{ headcount = 3, volumes = '{}' }}",
    "option = [{{ name = 'a', schedule = '{}' }}]",
    "option = [{{ name = 'a', set = {{ 'forecast.file' = '{}' }} }}]",
    "option = [{{ name = 'a', set = {{ forecast = '{}' }} }}]",
    "option = [{{ name = 'a', set = {{ hiring.volumes = '{}' }} }}]",
]


@pytest.mark.parametrize("line", FILE_KEYS)
def test_a_scenario_can_name_only_its_own_files(client, tmp_path, line):
    work = opened(client).work
    for folder in (tmp_path, work.root):
        (folder / "other.csv").write_bytes(CALLS)
    (work.folder / "link.csv").symlink_to(tmp_path / "other.csv")
    line += "" if line.startswith("forecast") else "\nforecast.file = 'calls.csv'"
    line += "\n[[contract]]\nname = 'all'" if line.startswith("roster") else ""
    outside = (tmp_path / "other.csv", "../other.csv", "..\\other.csv", "~/other.csv", "C:o.csv")
    for name in (*outside, (tmp_path / "other.csv").as_uri()):
        refused = upload(client, {"s.toml": line.format(name).encode()})
        assert "only the files that are uploaded" in Page(refused).errors["files"]
    for name in (*outside, "link.csv", "absent.csv"):
        work.write(line.format(name))
        assert str(name) in dict(map(reversed, file_keys(work.read())))
        with pytest.raises(InputError, match="uploaded"):
            work.scenario()
    assert len(client.application.extensions["workspaces"].all()) == 1


def test_copies_of_a_scenario_are_confined_too(client, tmp_path):
    (tmp_path / "other.csv").write_bytes(CALLS)
    copy = with_settings(opened(client).work.scenario(), {"forecast.file": tmp_path / "other.csv"})
    with pytest.raises(InputError, match="uploaded"):
        source_of(copy)


def test_a_zip_is_opened_only_within_its_limits(client, monkeypatch):
    monkeypatch.setattr(archive, "MAX_BYTES", 10_000)
    link = zipfile.ZipInfo("calls.csv")
    link.external_attr = stat.S_IFLNK << 16
    for members, reason in [
        ({"../calls.csv": CALLS}, "not an ordinary file"),
        ({link: "other.csv"}, "not an ordinary file"),
        ({"calls.csv": bytes(10_001)}, "at most"),
        (dict.fromkeys(map(str, range(archive.MAX_MEMBERS)), b""), "at most"),
        ({"b.toml": ""}, "2 scenarios"),
    ]:
        refused = upload(client, {"w.zip": zip_of({"s.toml": SMALL, **members})})
        assert reason in Page(refused).errors["files"]
    assert "damaged" in Page(upload(client, {"w.zip": CALLS})).errors["files"]
    assert not any(path.is_file() for path in client.application.config["FOLDER"].rglob("*"))
    rezipped = zip_of({"w/s.toml": SMALL, "w/calls.csv": CALLS, "__MACOSX/w/._s.toml": ""})
    assert Editor(client, upload(client, {"w.zip": rezipped})).work.files() == ["calls.csv"]


@pytest.mark.parametrize(
    "name", ["../../a.csv", "..", "", "NUL.csv", "Scenario.toml", "<b>.csv", "é" * 300, "~", "a\0"]
)
def test_any_uploaded_name_is_kept_inside_the_folder(client, name):
    work = opened(client).work
    assert work.file(work.add_file(name, b"x")).parent == work.folder
    assert work.text() == SMALL


def test_open_work_has_a_limit_and_closing_makes_room(client, monkeypatch):
    monkeypatch.setattr(workspace, "MAX_WORKSPACES", 1)
    editor = opened(client)
    assert "At most 1 " in Page(client.post("/work")).errors[""]
    client.post(f"{editor.url}/close")
    assert not editor.work.root.exists()
    assert client.get(f"{editor.url}/settings").status_code == 404
    assert client.post("/work").status_code == 303


def test_settings_in_a_browser(page):
    page.goto("/open")
    files = {"s.toml": SMALL.encode(), "calls.csv": CALLS}
    page.get_by_label("Files to open").set_input_files(
        [{"name": name, "mimeType": "text/plain", "buffer": data} for name, data in files.items()]
    )
    page.get_by_role("button", name="Open", exact=True).click()
    patience = page.get_by_label("Patience", exact=True)
    patience.fill("soon")
    page.reload()
    patience.press("Enter")
    page.wait_for_selector("#field-queue-patience[aria-invalid]:focus")
    assert patience.input_value() == "soon"
    patience.fill("5min")
    page.get_by_role("link", name="Save and files").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Save as a zip").click()
    saved = zipfile.ZipFile(download.value.path()).read("scenario.toml").decode()
    assert saved == SMALL.replace('"3min"', '"5min"')
