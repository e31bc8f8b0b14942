import json
import re
import unicodedata
from dataclasses import replace

import pandas as pd
import pytest

import queueplan
from queueplan import InputError, Scenario, plan
from queueplan.inputs.forecast import source
from queueplan.reports.safe_names import safe_names
from queueplan.sites import run as running
from support.cli import answer, refusal, rows, run

QUEUES = {"Sales": 30, "../Billing": 60, "=1+1": 90}


def column(result, name):
    return dict(zip(result.sites["site"], result.sites[name], strict=True))


def test_each_queue_gets_the_files_that_it_would_alone(write_site, contents, tmp_path):
    summary = answer("plan {} --out {}", write_site("all", QUEUES), tmp_path / "out")
    assert summary == json.loads((tmp_path / "out/summary.json").read_text())
    assert [site["site"] for site in summary["sites"]] == list(QUEUES)
    for site in summary["sites"]:
        alone = plan(write_site("all", QUEUES, queue=site["site"]), out=tmp_path / "alone")
        written = contents(tmp_path / "out" / site["folder"])
        del written[".resume.json"]
        assert written == contents(tmp_path / "alone")
        assert f"<h1>{site['site']}, One day</h1>" in written["report.html"].decode()
        assert (site["cost"], site["p_abandon"]) == (alone.cost, alone.measures.p_abandon)
    table = rows((tmp_path / "out/sites.csv").read_text())
    assert sum(float(row["cost"]) for row in table) == summary["cost"]
    assert table[2]["site"] == "'=1+1"


def test_an_export_is_read_once_and_never_sent_to_a_worker(write_site, monkeypatch):
    path, reads, tasks = write_site("all", QUEUES), [], []
    read, task = source.read_table, running.SiteTask
    monkeypatch.setattr(source, "read_table", lambda *a, **k: reads.append(a) or read(*a, **k))
    monkeypatch.setattr(running, "SiteTask", lambda *a, **k: tasks.append(a[1]) or task(*a, **k))
    forecast = {"file": pd.read_csv(path.with_suffix(".csv")), "queue": "*"}
    shares = []
    result = plan(
        [replace(Scenario.load(path), forecast=forecast)],
        progress=lambda done, _: shares.append(done),
    )
    assert (len(reads), [loaded.tables.forecast.file for loaded in tasks]) == (1, [None] * 3)
    assert {name: one.cost for name, one in result.plans.items()} == column(result, "cost")
    assert shares == pytest.approx([1 / 3, 2 / 3, 1])


def test_sites_are_named_by_file_key_or_place(write_site, tmp_path):
    north, south = write_site("north/site"), write_site("south/site")
    write_site("folder/all", {"A": 9, "B": 20})
    (tmp_path / "folder/.all.toml").write_text("an editor's copy")
    loaded = Scenario.load(write_site("one"))
    found = plan([north, south, north, tmp_path / "folder", loaded, loaded])
    names = ["north/site", "south/site", "all - A", "all - B", "one", "one (2)"]
    assert list(found.plans) == names
    assert list(plan({"Leeds": north}).plans) == ["Leeds"]


def test_folders_are_safe_distinct_and_stable():
    names = [
        *("Sales", "sales", "a/b", "a\\b", "a:b", "a-b", ".", "..", "", " ", "x.", "x ", "x", "-x"),
        *("CON", "nul.txt", "com\N{SUPERSCRIPT ONE}", "summary.json", "sites.csv", "\0", "\udcff"),
        *("caf\u00e9", "cafe\u0301", "\U00020000" * 300, "\U00020000" * 301, "Team 7", "Köln"),
    ]
    folders = safe_names(names)
    assert len({unicodedata.normalize("NFKD", name).casefold() for name in folders}) == len(names)
    for folder in folders:
        assert re.fullmatch(r"\w([\w -]*\w)?", folder)
        assert len(folder.encode()) < 256
        assert not re.fullmatch(r"con|nul|com.", folder, re.IGNORECASE)
    assert folders[-2:] == ["Team 7", "Köln"]
    assert safe_names(names[::-1]) == folders[::-1]
    assert [safe_names([name])[0] for name in names[2:6]] == folders[2:6]


def test_a_failed_or_short_site_is_reported_and_the_others_go_on(write_site, tmp_path):
    good, short = write_site("good"), write_site("short", more="[staff]\nmax_on_shift = 2")
    bad = [write_site("typo", more="wages = 3"), write_site("negative", -9), tmp_path / "none.toml"]
    assert answer("plan {} {}", short, good, exit_code=3)["status"] == "short"
    result = run("plan {} {} {} {} {} --out {}", *bad, short, good, tmp_path / "out")
    assert result.exit_code == 2
    assert "Planned 2 of 5 sites" in result.stdout
    for cause in (
        "Unknown key wages",
        "row 2",
        "none.toml: Cannot read",
        "Raise max_on_shift from 2",
    ):
        assert cause in result.stderr
    table = rows((tmp_path / "out/sites.csv").read_text())
    assert [row["status"] for row in table] == ["failed"] * 3 + ["short", "optimal"]
    assert [row["folder"] for row in table] == ["", "", "", "short", "good"]


def test_a_site_that_now_fails_warns_of_its_old_plan(write_site, tmp_path):
    plan([write_site("a"), write_site("b")], out=tmp_path / "out")
    result = plan([write_site("a", -1), write_site("b")], out=tmp_path / "out")
    assert result.warnings == (f"a: {tmp_path / 'out/a'} still holds an earlier run's plan.",)


def test_another_sites_input_is_never_overwritten(write_site, tmp_path):
    other = write_site("out/a/shifts")
    before = other.with_suffix(".csv").read_text()
    result = plan([write_site("a"), other], out=tmp_path / "out")
    assert "is an input" in column(result, "reason")["a"]
    assert other.with_suffix(".csv").read_text() == before


def test_resume_keeps_only_whole_plans_of_unchanged_inputs(write_site, tmp_path):
    queues, out = dict.fromkeys(["same", "changed", "edited", "lost"], 30), tmp_path / "out"
    first = plan(write_site("all", queues), out=out)
    (out / "edited/shifts.csv").write_text("shift,start")
    (out / "lost/summary.json").unlink()
    queues = {"new": 5, **queues, "changed": 90}
    second = plan(write_site("all", queues), out=out, resume=True)
    assert [name for name, kept in column(second, "resumed").items() if kept] == ["same"]
    assert column(second, "cost")["changed"] > column(first, "cost")["changed"]
    third = plan(tmp_path / "all.toml", out=out, resume=True)
    assert third.sites["resumed"].all()
    assert third.sites.drop(columns="resumed").equals(second.sites.drop(columns="resumed"))


@pytest.mark.parametrize("change", ["setting", "version", "record", "time limit"])
def test_resume_plans_again_after(change, write_site, tmp_path, monkeypatch):
    more = '[solver]\ntime_limit = "0s"' if change == "time limit" else ""
    plan([write_site("a", more=more)], out=tmp_path / "out")
    if change == "setting":
        write_site("a", more="max_per_day = 99")
    elif change == "version":
        monkeypatch.setattr(queueplan, "__version__", "99")
    elif change == "record":
        (tmp_path / "out/a/.resume.json").write_text("[1]")
    result = plan([tmp_path / "a.toml"], out=tmp_path / "out", resume=True)
    assert (column(result, "resumed"), column(result, "folder")) == ({"a": False}, {"a": "a"})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--jobs 0", "--jobs must be 1 or more"),
        ("--jobs many", "--jobs must be a plain number"),
        ("--jobs 2 --cluster x", "not both"),
        ("--cluster ''", "must be an address"),
        ("--resume", "give the --out folder"),
    ],
)
def test_bad_options_are_refused(options, cause, write_site):
    assert cause in refusal(f"plan {{}} {options}", write_site("a"))


@pytest.mark.parametrize(
    "command",
    [
        "check {} --schedule x.csv",
        "frontier {} --vary max_abandon=1%..5%",
        "seats --scenario {} --schedule x.csv",
    ],
)
def test_only_plan_takes_every_queue(command, write_site):
    assert 'Only plan takes "*"' in refusal(command, write_site("all", QUEUES))


def test_nothing_to_plan_is_refused(write_site, tmp_path):
    assert "has no scenarios" in refusal("plan {}", tmp_path)
    assert "no column of queues" in refusal("plan {}", write_site("a", queue="*"))
    with pytest.raises(InputError, match="at least one scenario"):
        plan([])
