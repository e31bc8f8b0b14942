"""A single patience from offered, abandoned and the mean wait."""

import pandas as pd
import pytest

from queueplan import InputError, fit, forecast
from support.logs import interval_report, simulate

LOG = simulate(6000).frame()
LOST = LOG["Outcome"] == "Abandoned"
REPORT = interval_report(LOG)
WAIT = "Mean wait of all callers"


def mean_wait(rows):
    return LOG["Wait"].where(rows).groupby(LOG["Arrival"].dt.floor("30min")).mean().to_numpy()


SHARE = REPORT["Abandoned"] / REPORT["Offered"]
SHARES = REPORT.drop(columns="Abandoned").assign(**{"Abandoned %": 100 * SHARE})
APART = REPORT.drop(columns=WAIT).assign(ASA=mean_wait(~LOST), ATA=mean_wait(LOST))
CONNECT = APART.rename(
    columns={
        "Interval": "StartInterval",
        "Offered": "Contacts queued",
        "Abandoned": "Contacts abandoned",
        "AHT": "Average handle time",
        "ASA": "Average queue answer time",
        "ATA": "Average queue abandon time",
    }
)


@pytest.mark.parametrize(
    ("report", "settings"),
    [
        (REPORT, {}),
        (APART, {}),
        (CONNECT, {}),
        (SHARES, {}),
        (SHARES.assign(**{"Abandoned %": SHARE}), {"abandoned": "Abandoned %"}),
        (SHARES.assign(**{"Abandoned %": SHARE.map("{:.9%}".format)}), {}),
        (REPORT.drop(columns="Abandoned").assign(Answered=REPORT.eval("Offered - Abandoned")), {}),
        (pd.concat([REPORT, REPORT.sum(numeric_only=True).to_frame().T], ignore_index=True), {}),
        (REPORT.drop(columns=WAIT).assign(total_wait=REPORT[WAIT] * REPORT["Offered"]), {}),
        (
            REPORT.set_axis(["Interval", "aa", "bb", "cc", "dd"], axis=1),
            {"offered": "aa", "abandoned": "bb", "wait": "cc", "service": "dd"},
        ),
    ],
)
def test_a_report_gives_the_patience_of_the_log_behind_it(report, settings):
    result = fit(report, **settings)
    assert result.patience == pytest.approx(LOG["Wait"].sum() / LOST.sum())
    assert result.patience_low < 300 < result.patience_high
    assert result.service_time == pytest.approx(LOG["Handle time"][~LOST].mean())
    assert (result.calls, len(result.stages), len(result.places)) == (len(LOG), 1, 0)
    assert result.forecast["volume"].sum() == len(LOG)


def test_a_wait_that_may_be_of_the_answered_alone_is_warned_of():
    result = fit(REPORT.rename(columns={WAIT: "Avg wait"}))
    assert "'Avg wait' must cover all callers" in " ".join(result.warnings)


def test_daily_totals_give_a_patience_but_no_forecast(tmp_path):
    days = pd.date_range("2027-01-04", periods=5).date
    report = pd.DataFrame({"Date": days, "Offered": 1000, "Abandoned": 50, WAIT: 15})
    result = fit(report)
    assert (result.patience, result.forecast) == (300, None)
    with pytest.raises(InputError, match="one row a day"):
        fit(report, out=tmp_path)


@pytest.mark.parametrize(
    ("report", "settings", "cause"),
    [
        (REPORT.assign(Abandoned=500), {}, "row 2, column 'Abandoned': '500' is more than"),
        (REPORT.assign(**{WAIT: 0}), {}, "some gave up, but .* has no waits"),
        (SHARES.assign(**{"Abandoned %": 120}), {}, "'120' is more than 100%"),
        (REPORT, {"seats": 4}, "`seats` needs a log"),
    ],
)
def test_a_report_that_cannot_tell_is_refused(report, settings, cause):
    with pytest.raises(InputError, match=cause):
        fit(report, **settings)


@pytest.mark.parametrize(("report", "column"), [(REPORT, WAIT), (APART, "ASA"), (APART, "ATA")])
def test_a_row_with_an_empty_wait_is_left_out_of_the_patience_alone(report, column):
    worst = report["Abandoned"].idxmax()
    result = fit(report.assign(**{column: report[column].drop(worst)}))
    assert result.patience == pytest.approx(fit(report.drop(worst)).patience)
    assert (result.calls, result.abandoned) == (len(LOG), LOST.sum())
    assert f"row {worst + 2}, column '{column}'" in result.warnings[0]


def test_only_fit_says_that_patience_cannot_be_measured():
    report = APART.drop(columns="ATA")
    assert "patience cannot be measured" in " ".join(fit(report).warnings)
    assert "patience" not in " ".join(forecast(report).warnings)
