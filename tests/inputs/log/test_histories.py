"""Histories of any layout, in one file or several, by interval."""

import numpy as np
import pandas as pd
import pytest

from queueplan import InputError, fit
from queueplan.inputs.log import log_options, read_history
from support.cli import answer, refusal
from support.logs import interval_report, simulate, visits, with_stamps

LOG = simulate(1500).frame()
LOST = LOG["Outcome"] == "Abandoned"
REPORT = interval_report(LOG)
WAIT = "Mean wait of all callers"
VOLUMES = REPORT[["Interval", "Offered"]]


def intervals(history, **settings):
    return read_history(history, log_options(**settings)).intervals


def said(result):
    return " ".join(result.warnings)


def test_a_log_and_its_report_have_the_same_intervals():
    log = LOG[LOG["Wait"].where(LOST, LOG["Handle time"]) > 0]
    by_interval = log.groupby(log["Arrival"].dt.floor("30min"))
    served = log["Wait"].where(log["Outcome"] == "Answered").groupby(by_interval.ngroup())
    report = interval_report(log).assign(
        ASA=served.mean(), **{"Answered within 20 s": served.agg(lambda waits: (waits <= 20).sum())}
    )
    ours, theirs = intervals(log, within="20s"), intervals(report)
    assert (ours.within, theirs.within, ours.interval, theirs.interval) == (20, 20, 1800, 1800)
    measures = "starts offered abandoned answered_in_time service_time wait_served wait_all"
    for name in measures.split():
        assert getattr(ours, name) == pytest.approx(getattr(theirs, name)), name


def test_rows_are_regrouped_by_their_weights_and_never_split():
    report = pd.DataFrame(
        {
            "Start": ["2027-01-04 09:00", "2027-01-04 09:15", "2027-01-04 09:30"],
            "Offered": [10, 30, 8],
            "Abandoned": [0, 10, 0],
            "AHT": [100, 250, 90],
            "Avg staff": [2, 4.5, None],
        }
    )
    halves = intervals(report, interval="30min")
    assert (halves.offered[0], halves.service_time[0], halves.staff[0]) == (40, 200, 3.25)
    assert np.isnan(halves.staff[1])
    assert intervals(report).interval == intervals(report, interval="5min").interval == 900


@pytest.mark.parametrize(
    ("header", "cell", "asked", "within", "count"),
    [
        ("Answered in 30s", 6, None, 30, 6),
        ("Contacts answered in 20 seconds", 6, "1min", 20, 6),
        ("Answered <= 1 min", 6, None, 60, 6),
        ("answered_within_15", 6, None, 15, 6),
        ("Service level 60 seconds", "75%", None, 60, 6),
        ("SL 80/20", 0.75, None, 20, 6),
        ("Service Level %", 75, "10s", 10, 6),
        ("Service Level %", 75, None, None, None),
        ("Abandoned in 20 seconds", 6, None, None, None),
        ("Answered > 20s", 6, None, None, None),
    ],
)
def test_the_threshold_comes_from_the_header(header, cell, asked, within, count):
    found = intervals(VOLUMES.assign(Offered=8, **{header: cell}), within=asked)
    assert found.within == within
    assert (None if found.answered_in_time is None else found.answered_in_time[0]) == count


def test_only_a_clear_column_is_taken_as_the_staff():
    assert intervals(VOLUMES.assign(**{"Agents required": 9})).staff is None
    both = REPORT.assign(Agents=9, FTE=8.5)
    assert "choose with `staff_column`" in said(fit(both))
    assert set(intervals(both, staff_column="fte").staff) == {8.5}


def test_an_agent_is_present_through_short_gaps_only():
    minutes = [0, 10, 20, 50, 5, 15, 25, 35]  # the first agent is away from 25 to 50
    log = pd.DataFrame(
        {
            "Arrival": pd.Timestamp("2027-01-04 09:00") + pd.to_timedelta(minutes, "min"),
            "Wait": 0,
            "Handle time": 300,
            "Outcome": "Answered",
            "Who": list("AAAABBBb"),
        }
    )
    assert intervals(log, agent="Who").staff == pytest.approx([(25 + 25) / 30, (5 + 10) / 30])


@pytest.mark.parametrize(
    "volumes",
    [
        VOLUMES,
        VOLUMES.set_axis(["ds", "y"], axis=1),
        VOLUMES.set_axis(["Time", "Calls answered"], axis=1),
        VOLUMES.assign(Interval=VOLUMES["Interval"].dt.time).set_axis(["Time", "Mon"], axis=1),
        LOG[["Arrival"]],
        LOG[["Arrival"]].assign(Guests=3),
        LOG[["Call ID"]].assign(Arrival=LOG["Arrival"].dt.floor("15min"), Price=4.5),
    ],
)
def test_volumes_or_arrival_times_alone_give_a_forecast_and_nothing_else(volumes):
    result = fit(volumes)
    assert result.calls == result.forecast["volume"].sum() == len(LOG)
    assert [result.abandoned, result.service_time, result.patience, result.patience_low] == [
        None
    ] * 4
    assert result.assumed == {"service_time": 300}
    assert "assumed, not measured" in result.to_html()


@pytest.mark.parametrize(
    "history",
    [
        LOG.drop(columns="Wait"),
        LOG.assign(Wait=LOG["Wait"].where(~LOST, 0)),
        LOG.assign(Wait=LOG["Wait"].where(~LOST)),
        with_stamps(LOG).drop(columns="Ended").assign(**{"Handle time": LOG["Handle time"]}),
        REPORT.drop(columns=WAIT),
        REPORT.rename(columns={WAIT: "ASA"}),
    ],
)
def test_without_the_waits_of_the_lost_all_but_patience_is_measured(history):
    result = fit(history)
    assert (result.calls, result.abandoned, result.patience) == (len(LOG), LOST.sum(), None)
    assert result.service_time == pytest.approx(fit(LOG).service_time, rel=0.01)
    assert "patience cannot be measured" in said(result)


@pytest.mark.parametrize(
    ("columns", "calls"),
    [(["Parties", "Walked out"], 22), (["Came in", "Left"], 22), (["Served", "Gave up"], 25)],
)
def test_a_tally_counts_everybody_who_came(columns, calls):
    rows = [("9:00", 5, 0), ("10:00", 8, 1), ("11:00", 9, 2)]
    result = fit(pd.DataFrame(rows, columns=["Time", *columns]))
    assert (result.calls, result.abandoned) == (calls, 3)


def test_a_patience_from_the_speed_of_answer_is_marked_as_assumed(tmp_path):
    result = fit(REPORT.rename(columns={WAIT: "ASA"}), out=tmp_path)
    assert result.assumed == {"patience": pytest.approx(LOG["Wait"].sum() / LOST.sum())}
    lines = (tmp_path / "scenario.toml").read_text().splitlines()
    assert ["ASSUMED" in line for line in lines if line.startswith("patience")] == [True]


def test_a_log_of_the_served_is_not_all_of_demand():
    result = fit(LOG[~LOST].drop(columns="Outcome"))
    assert (result.abandoned, result.patience, result.patience_low) == (0, None, None)
    assert "not all of demand" in said(result)


def test_the_lines_of_an_order_are_one_customer_though_numbers_restart_each_day():
    orders = visits(lambda day: [12, 13], weeks=1)[["Arrival"]]
    orders["Receipt No"] = orders.groupby(orders["Arrival"].dt.date).cumcount()
    lines = pd.concat([orders.assign(item=1), orders[::2].assign(item=2)]).reset_index(drop=True)
    assert f"by 'Receipt No' there are only {len(orders)}" in said(fit(lines))
    result = fit(lines, id="Receipt No")
    assert (result.calls, result.dropped["same_id"]) == (len(orders), len(orders[::2]))


@pytest.mark.parametrize("whole", [LOG, REPORT])
def test_files_that_overlap_count_once(whole, tmp_path):
    third = len(whole) // 3
    whole[: 2 * third].to_csv(tmp_path / "a.csv", index=False)
    whole[third:].iloc[:, ::-1].to_csv(tmp_path / "b.CSV", index=False, sep="\t")
    (tmp_path / "~$a.xlsx").write_text("locked")
    expected, result = fit(whole), answer("fit {} {}", tmp_path, tmp_path / "a.csv")
    assert (result["calls"], result["abandoned"]) == (expected.calls, expected.abandoned)
    assert result["patience"] == pytest.approx(expected.patience)
    assert f"The files overlap: {3 * third:,} rows" in result["warnings"][0]


def test_one_file_settles_the_date_order_of_another():
    days = [VOLUMES.assign(Interval=VOLUMES["Interval"] + pd.Timedelta(days=n)) for n in (0, 14)]
    written = [day.assign(Interval=day["Interval"].dt.strftime("%d/%m/%Y %R")) for day in days]
    assert list(intervals(written).starts) == list(intervals(days).starts)


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (REPORT[5:].assign(AHT=1), "DataFrame 2, row 2.* of row 7 in DataFrame 1: .*disagree"),
        (
            REPORT.rename(columns={"AHT": "Talk"}),
            "DataFrame 2 has 'Talk' where DataFrame 1 has 'AHT'",
        ),
        (LOG, "DataFrame 2 has 'Call ID'"),
        (REPORT[7:].assign(Offered="many"), "DataFrame 2, row 2, column 'Offered'"),
    ],
)
def test_a_file_that_does_not_fit_is_refused_by_name(second, cause):
    with pytest.raises(InputError, match=cause):
        fit([REPORT[:7], second], offered="Offered", out="unused")


def test_doubts_about_several_files_are_warned_of():
    assert "DataFrame 2 lacks 'AHT'" in said(fit([REPORT[:7], REPORT[7:].drop(columns="AHT")]))
    renumbered = LOG.assign(**{"Call ID": LOG["Call ID"] + 1})
    assert "those count twice" in said(fit([LOG, renumbered]))


def test_a_folder_needs_tables_and_keeps_them(tmp_path):
    assert "no CSV, text or Excel files" in refusal("fit {}", tmp_path)
    REPORT.to_csv(tmp_path / "forecast.csv", index=False)
    assert "forecast.csv" in refusal("fit {} --out {}", tmp_path, tmp_path)


@pytest.mark.parametrize("header", ["Order time", "order_created_at", "Paid at", "Sale Date"])
@pytest.mark.parametrize("more", ["", ",12.50"])
def test_a_tills_times_are_arrivals_with_or_without_other_columns(header, more, tmp_path):
    rows = [f"2027-01-04 12:{minute:02}{more}" for minute in (1, 3, 19, 44, 47)]
    (file := tmp_path / "till.csv").write_text("\n".join([header + ",Amount" * bool(more), *rows]))
    assert fit(file).calls == 5


def test_a_till_may_keep_the_date_apart(tmp_path):
    rows = [f"2027-01-0{day},12:{minute},9.50" for day in (4, 5) for minute in (11, 24, 52)]
    (file := tmp_path / "till.csv").write_text("\n".join(["Order Date,Order Time,Total", *rows]))
    assert fit(file).calls == 6
