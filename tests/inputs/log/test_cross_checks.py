"""Columns that say the same thing twice, and service times that come in parts or end early."""

import tomllib

import numpy as np
import pandas as pd
import pytest

from queueplan import InputError, fit
from queueplan.reports.text.fit import fit_summary
from support.logs import MONDAY, interval_report, simulate, with_stamps

LOG = simulate(900).frame(MONDAY + pd.Timedelta(hours=9))
LOST = LOG["Outcome"] == "Abandoned"
WAIT, TALK = LOG["Wait"], LOG["Handle time"]
STAMPED = with_stamps(LOG)
BOTH = LOG.assign(Answered=STAMPED["Answered"], Ended=STAMPED["Ended"])
HOLD = pd.Series(np.random.default_rng(1).integers(0, 60, len(LOG))).where(TALK > 0, 0)
WRAP_UP = pd.Series(np.random.default_rng(2).integers(5, 90, len(LOG))).where(TALK > 0, 0)
PATIENCE = WAIT.sum() / (LOST & (WAIT > 0)).sum()
TRANSFERRED = (LOG.index % 3 == 0) & (TALK > 0)


def later(times, seconds):
    return times + pd.to_timedelta(seconds, unit="s")


def mean(seconds):
    return seconds[TALK > 0].mean()


def said(result):
    return " ".join(result.warnings)


def changed(log, *without, **columns):
    return log.drop(columns=list(without)).assign(**columns)


def test_columns_that_agree_draw_no_warning():
    log = BOTH.assign(Talk=TALK * 0.75, Hold=TALK * 0.25)
    assert fit(log).warnings == fit(LOG).warnings


@pytest.mark.parametrize(
    "headers",
    [
        (
            "Agent.AgentInteractionDuration",
            "Agent.CustomerHoldDuration",
            "Agent.AfterContactWorkDuration",
        ),
        ("Agent interaction time", "Customer hold time", "After contact work time"),
        (
            "agent_interaction_duration_ms",
            "agent_customer_hold_duration_ms",
            "agent_after_contact_work_duration_ms",
        ),
    ],
)
def test_amazon_connect_s_hold_and_wrap_up_are_service(headers):
    scale = 1000 if headers[0].endswith("ms") else 1
    log = pd.DataFrame(
        {
            "InitiationTimestamp": later(LOG["Arrival"], -25),
            "Queue.EnqueueTimestamp": LOG["Arrival"],
            "Queue.Duration": WAIT,
            "Agent.ConnectedToAgentTimestamp": STAMPED["Answered"],
            "Agent.LongestHoldDuration": HOLD // 2,
            "Agent.NumberOfHolds": 2,
            "DisconnectTimestamp": later(STAMPED["Ended"], HOLD),
        }
        | {name: part * scale for name, part in zip(headers, (TALK, HOLD, WRAP_UP), strict=True)}
    )
    result = fit(log)
    assert result.service_time == pytest.approx(mean(TALK + HOLD + WRAP_UP))
    assert result.patience == pytest.approx(PATIENCE)


HANG_UPS = later(STAMPED["Ended"], 300 * TRANSFERRED)
TRANSFERS = STAMPED["Ended"].where(TRANSFERRED)
SERVICES = {
    "a transfer": (STAMPED.assign(Ended=HANG_UPS, TransferCompletedTimestamp=TRANSFERS), {}, TALK),
    "a named transfer": (STAMPED.assign(Ended=HANG_UPS, zz=TRANSFERS), {"transferred": "zz"}, TALK),
    "a total past a transfer": (
        BOTH.assign(
            Ended=HANG_UPS, Transferred=TRANSFERS, **{"Handle time": TALK + 300 * TRANSFERRED}
        ),
        {},
        TALK,
    ),
    "talk past a transfer": (
        changed(LOG, "Handle time", Talk=TALK + 300 * TRANSFERRED, ACW=WRAP_UP, Xfer=TRANSFERS),
        {},
        TALK + WRAP_UP,
    ),
    "wrap-up past a transfer": (
        BOTH.assign(Ended=HANG_UPS, Transfer=TRANSFERS, **{"Handle time": TALK + WRAP_UP}),
        {},
        TALK + WRAP_UP,
    ),
    "a transfer into the queue": (STAMPED.assign(Transferred=LOG["Arrival"]), {}, TALK),
    "wrap-up after the hang-up": (
        changed(STAMPED, "Ended", Hangup=STAMPED["Ended"], ACW=WRAP_UP),
        {},
        TALK + WRAP_UP,
    ),
    "the end of wrap-up": (
        STAMPED.assign(AfterContactWorkEndTimestamp=later(STAMPED["Ended"], WRAP_UP).where(~LOST)),
        {},
        TALK + WRAP_UP,
    ),
    "talk that has hold in it": (
        changed(BOTH, "Handle time", Talk=TALK, Hold=np.minimum(HOLD, TALK), ACW=WRAP_UP),
        {},
        TALK + WRAP_UP,
    ),
    "talk and hold in one": (
        changed(LOG, "Handle time", AgentInteractionAndHoldTime=TALK, Hold=HOLD, ACW=WRAP_UP),
        {},
        TALK + WRAP_UP,
    ),
    "a total without wrap-up": (LOG.assign(Talk=TALK, ACW=WRAP_UP), {}, TALK + WRAP_UP),
    "a named total": (LOG.assign(Talk=TALK, ACW=WRAP_UP), {"service": "Handle time"}, TALK),
    "a total with the wait": (BOTH.assign(**{"Handle time": TALK + WAIT}), {}, TALK),
    "a menu before the queue": (
        changed(BOTH, "Handle time", Arrival=later(LOG["Arrival"], -60)),
        {},
        TALK,
    ),
}


@pytest.mark.parametrize("name", SERVICES)
def test_service_is_the_time_for_which_the_server_was_busy(name):
    log, settings, busy = SERVICES[name]
    result = fit(log, **settings)
    assert result.service_time == pytest.approx(mean(busy))
    assert result.patience == pytest.approx(PATIENCE)


@pytest.mark.parametrize("unit", [60, 3600, 86_400, 0.001])
@pytest.mark.parametrize("without", [(), ("Answered",), ("Ended",)])
def test_the_times_show_the_unit_of_plain_numbers(unit, without):
    result = fit(changed(BOTH, *without, Wait=WAIT / unit, **{"Handle time": TALK / unit}))
    assert (result.patience, result.service_time) == pytest.approx((PATIENCE, mean(TALK)))
    assert "'Wait' was read as" in said(result)


def test_wait_and_service_may_differ_in_their_units():
    result = fit(BOTH.assign(**{"Handle time": TALK / 60}))
    assert (result.patience, result.service_time) == pytest.approx((PATIENCE, mean(TALK)))


def test_hours_and_minutes_are_not_taken_for_minutes_and_seconds():
    arrival = MONDAY + (LOG["Arrival"] - LOG["Arrival"][0]) * 60
    log = LOG.assign(
        Arrival=arrival,
        Wait=WAIT.map(lambda minutes: f"{minutes // 60}:{minutes % 60:02}"),
        Seen=later(arrival, WAIT * 60).where(~LOST),
    )
    assert fit(log).patience == pytest.approx(PATIENCE * 60)


def test_a_wait_that_outlasts_the_answer_gives_way_to_the_times():
    log = BOTH.assign(Wait=WAIT + TALK)
    result = fit(log)
    assert result.patience == pytest.approx(PATIENCE)
    assert "to 'Answered' averages" in said(result)
    assert "since `wait` names it" in said(fit(log, wait="Wait"))


def test_contradicted_waits_with_nothing_better_give_no_patience(tmp_path):
    result = fit(changed(BOTH, "Ended", Wait=WAIT + TALK), out=tmp_path)
    assert (result.patience, result.patience_low, result.patience_high) == (None, None, None)
    assert result.service_time == pytest.approx(mean(TALK))
    assert "Patience cannot be estimated" in fit_summary(result).decision
    scenario = (tmp_path / "scenario.toml").read_text()
    assert "patience" not in tomllib.loads(scenario)["queue"]
    assert "Some did" in scenario


@pytest.mark.parametrize(
    ("log", "settings", "warning"),
    [
        (BOTH.assign(Arrival=later(LOG["Arrival"], -60)), {}, "may be spent in a menu"),
        (STAMPED.assign(Transferred=np.where(TRANSFERRED, "Y", "N")), {}, "as `transferred`"),
        (BOTH.assign(Ended=HANG_UPS), {}, "from the answer to 'Ended' averages"),
        (BOTH.assign(ACW=WRAP_UP), {}, "'Handle time' seems to leave out 'ACW'"),
        (changed(LOG, "Handle time", Talk=TALK, Hold=HOLD), {"service": "Talk"}, "out 'Hold'"),
        (
            changed(LOG, "Handle time", Wait=WAIT // 3, **{"Service (min)": TALK}),
            {},
            "if it is in minutes",
        ),
    ],
)
def test_a_difference_that_cannot_be_settled_is_warned_of(log, settings, warning):
    assert warning in said(fit(log, **settings))


@pytest.mark.parametrize(
    ("log", "settings", "cause"),
    [
        (LOG.assign(Wait=later(LOG["Arrival"], WAIT).dt.time), {}, "times of day.*`answered`"),
        (LOG.assign(**{"Handle time": STAMPED["Ended"]}), {}, "times of day.*`ended`"),
        (STAMPED.assign(zz="0:00:20"), {"transferred": "zz"}, "'zz' holds durations"),
        (interval_report(LOG).set_axis(["Time", *"abcd"], axis=1), {}, "the volume.*`offered`"),
        (interval_report(LOG), {"transferred": "AHT"}, "`transferred` needs a log"),
    ],
)
def test_a_wrong_guess_at_the_layout_names_its_cure(log, settings, cause):
    with pytest.raises(InputError, match=cause):
        fit(log, **settings)


def test_a_log_without_headers_is_told_so(tmp_path):
    LOG.to_csv(tmp_path / "log.csv", header=False, index=False)
    with pytest.raises(InputError, match=r"no row of headers.*`arrival`"):
        fit(tmp_path / "log.csv")


ALL = "Mean wait of all callers"
REPORT = interval_report(LOG)
REPORT["ASA"] = WAIT.where(~LOST).groupby(LOG["Arrival"].dt.floor("30min")).mean().to_numpy()
REPORT["Answered"] = REPORT["Offered"] - REPORT["Abandoned"]


def test_a_report_whose_columns_agree_draws_no_warning():
    result = fit(REPORT.assign(Talk=REPORT["AHT"] - 20, ACW=20, **{"Max wait": 900}))
    assert result.patience == pytest.approx(WAIT.sum() / LOST.sum())
    assert result.warnings == fit(interval_report(LOG)).warnings


@pytest.mark.parametrize(
    ("columns", "witness"),
    [
        ({ALL: REPORT[ALL] + REPORT["AHT"]}, "ASA"),
        ({ALL: REPORT[ALL] / 60}, "ASA"),
        ({ALL: REPORT["ASA"]}, "ASA"),
        ({"Longest wait": REPORT[ALL] / 2}, "Longest wait"),
    ],
)
def test_a_contradicted_mean_wait_gives_no_patience(columns, witness):
    result = fit(REPORT.assign(**columns))
    assert (result.patience, result.abandoned) == (None, LOST.sum())
    assert f"'{witness}'" in result.warnings[0]
    assert fit(REPORT.assign(**columns), wait=ALL).patience > 0


def test_a_report_s_handle_time_gives_way_to_longer_parts():
    result = fit(REPORT.assign(Talk=REPORT["AHT"], ACW=40))
    assert result.service_time == pytest.approx(TALK[~LOST].mean() + 40)
    assert "The parts were used" in said(result)


def test_an_unmarked_total_of_talk_is_not_taken_for_a_mean():
    result = fit(REPORT.assign(**{"Talk time": REPORT["AHT"] * REPORT["Answered"]}))
    assert result.service_time == pytest.approx(TALK[~LOST].mean())


def test_a_report_s_counts_must_add_up():
    assert "add up to" in said(fit(REPORT.assign(Answered=REPORT["Answered"] - 20)))


@pytest.mark.parametrize(
    ("arrival", "hold", "wrap_up"),
    [
        ("Date and time", "On Hold", "Wrap"),
        ("Fecha y hora", "Held Duration", "Disposition Time"),
        ("Date et heure", "Time on hold", "Post call work"),
    ],
)
def test_hold_and_wrap_up_count_under_their_other_names(arrival, hold, wrap_up):
    log = LOG.rename(columns={"Arrival": arrival, "Handle time": "Talk time"})
    result = fit(log.assign(**{hold: HOLD, wrap_up: WRAP_UP}))
    assert result.service_time == pytest.approx(mean(TALK + HOLD + WRAP_UP))
