"""One log in many layouts, and the rows that are left out."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

from queueplan import InputError, fit
from queueplan.inputs.log.sources import MAX_ROWS
from support.logs import MONDAY, simulate, with_stamps

START = MONDAY + pd.Timedelta(days=14, hours=22)  # so that some calls span midnight
LOG = simulate(800, patience=(400, 100)).frame(START)
LOST = LOG["Outcome"] == "Abandoned"
STAMPED = with_stamps(LOG)


def changed(*without, **columns):
    return LOG.drop(columns=list(without)).assign(**columns)


def clock(seconds):
    return seconds.map(lambda value: f"{value // 60}:{value % 60:02}")


def figures(result):
    return [result.calls, result.patience, result.service_time, *result.places["exposure"]]


LAYOUTS = {
    "stamps": (STAMPED, {}),
    "times of day": (
        STAMPED.assign(Answered=STAMPED["Answered"].dt.time, Ended=STAMPED["Ended"].dt.time),
        {},
    ),
    "1970 for never": (STAMPED.fillna(pd.Timestamp(0)), {}),
    "0:00 for never": (
        STAMPED.assign(Answered=STAMPED["Answered"].dt.strftime("%T").fillna("00:00:00")),
        {},
    ),
    "0 for never": (
        STAMPED.assign(
            Answered=(STAMPED["Answered"] - pd.Timestamp(0)).dt.total_seconds().fillna(0)
        ),
        {},
    ),
    "offset in the header": (
        changed("Arrival", **{"Start (UTC-05:00)": LOG["Arrival"] - pd.Timedelta(hours=6)}),
        {"timezone": "Europe/Berlin"},
    ),
    "region in the header": (
        changed("Arrival", **{"Arrival (ET)": LOG["Arrival"] - pd.Timedelta(hours=6)}),
        {"timezone": "Europe/Berlin"},
    ),
    "outbound too": (
        pd.concat([changed(Direction="Inbound"), changed(Direction="Outbound", Wait=0)]),
        {},
    ),
    "date apart": (
        changed(Date=LOG["Arrival"].dt.strftime("%d.%m.%Y"), Arrival=LOG["Arrival"].dt.time),
        {},
    ),
    "american": (changed(Arrival=LOG["Arrival"].dt.strftime("%m/%d/%Y %I:%M:%S %p")), {}),
    "utc": (
        changed(Arrival=LOG["Arrival"].dt.tz_localize("Europe/Berlin").dt.tz_convert("UTC")),
        {"timezone": "Europe/Berlin"},
    ),
    "m:ss": (changed(Wait=clock(LOG["Wait"])), {}),
    "pandas": (changed(Wait=pd.to_timedelta(LOG["Wait"], unit="s")), {}),
    "milliseconds": (changed("Wait", wait_ms=LOG["Wait"] * 1000), {}),
    "talk and wrap-up": (
        changed("Handle time", Talk=LOG["Handle time"] * 0.75, ACW=LOG["Handle time"] * 0.25),
        {},
    ),
    "two waits": (
        changed(Wait=LOG["Wait"].where(~LOST), time_to_abandon=LOG["Wait"].where(LOST)),
        {},
    ),
    "abandoned flag": (changed("Outcome", Abandoned=LOST.astype(int)), {}),
    "answered flag": (changed("Outcome", Answered=np.where(LOST, "No", "Yes")), {}),
    "codes": (changed(Outcome=np.where(LOST, 7, 2)), {"abandoned": 7}),
    "named columns": (
        LOG.set_axis(["id", "aa", "bb", "cc", "dd"], axis=1),
        {"arrival": "aa", "wait": "bb", "service": "cc", "outcome": "dd"},
    ),
    **{
        language: (
            changed(Outcome=np.where(LOST, lost, served)).set_axis(["id", *headers], axis=1),
            {},
        )
        for language, (*headers, served, lost) in {
            "german": (
                "Ankunft",
                "Wartezeit (Sek)",
                "Bearbeitungszeit",
                "Ergebnis",
                "Angenommen",
                "Aufgelegt",
            ),
            "spanish": (
                "Hora de llegada",
                "Tiempo de espera",
                "Tiempo de servicio",
                "Resultado",
                "Atendida",
                "Abandonada",
            ),
            "french": (
                "Heure d'arrivée",
                "Temps d'attente",
                "Durée de traitement",
                "Statut",
                "Répondu",
                "Abandonné",
            ),
            "dutch": (
                "Aankomsttijd",
                "Wachttijd",
                "Afhandeltijd",
                "Resultaat",
                "Beantwoord",
                "Opgehangen",
            ),
        }.items()
    },
    "one of two queues": (
        pd.concat([changed(Queue="Sales"), changed(Queue="Support", Wait=5)]),
        {"queue": "sales"},
    ),
    "a switchboard's lines": (changed(channel=[f"SIP/{n:04x}" for n in LOG.index]), {}),
    "one of two channels": (
        pd.concat(
            [
                changed(Queue="Sales", Channel="VOICE"),
                changed(Queue="Sales", Channel="CHAT", Wait=5),
            ]
        ),
        {"queue": "voice"},
    ),
}


@pytest.fixture(scope="module")
def plain():
    return fit(LOG)


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_fit(name, plain, tmp_path):
    frame, settings = LAYOUTS[name]
    frame.to_csv(tmp_path / "log.csv", index=False)
    result = fit(tmp_path / "log.csv", **settings)
    assert figures(result) == pytest.approx(figures(plain))
    assert result.forecast.equals(plain.forecast)


def test_a_workbook_gives_the_same_fit(tmp_path):
    LOG.to_excel(tmp_path / "log.xlsx", index=False, startrow=2)
    assert figures(fit(tmp_path / "log.xlsx")) == figures(fit(LOG))


def test_the_figures_are_the_plain_sums():
    result, gave_up = fit(LOG), LOST & (LOG["Wait"] > 0)
    assert (result.calls, result.abandoned) == ((~LOST | gave_up).sum(), gave_up.sum())
    assert result.patience == pytest.approx(LOG["Wait"].sum() / gave_up.sum())
    assert result.service_time == pytest.approx(LOG["Handle time"][LOG["Handle time"] > 0].mean())
    assert result.forecast["volume"].sum() == result.calls


def test_a_wait_across_a_clock_change_is_its_true_length():
    shift = pd.Timestamp("2027-03-28") - START
    local = {
        name: (STAMPED[name] + shift).dt.tz_localize("UTC").dt.tz_convert("Europe/Berlin")
        for name in ("Arrival", "Answered", "Ended")
    }
    log = pd.DataFrame({name: times.dt.tz_localize(None) for name, times in local.items()})
    assert figures(fit(log, timezone="Europe/Berlin")) == pytest.approx(figures(fit(LOG)))


@pytest.mark.parametrize(
    ("cells", "reason", "warning"),
    [
        ({"Outcome": "Test"}, "ignored", None),
        ({"Call ID": 1}, "duplicate", None),
        ({"Outcome": "Abandoned", "Wait": 0}, "left_at_once", None),
        ({"Wait": None}, "incomplete", "column 'Wait': an empty cell gives no wait"),
        ({"Outcome": None}, "incomplete", "column 'Outcome': an empty cell gives no outcome"),
        ({"Arrival": None}, "incomplete", "column 'Arrival': an empty cell gives no date"),
        ({"Wait": -3}, "negative_wait", "column 'Wait': '-3' gives a negative wait"),
        ({"Wait": 86_000}, "absurd_wait", "column 'Wait': '86000' gives an absurd wait"),
        ({"Arrival": START.replace(year=2072)}, "stray_date", "column 'Arrival': '2072-01-18"),
    ],
)
def test_a_bad_row_is_counted_and_changes_nothing(cells, reason, warning, plain):
    extra = LOG.iloc[0].to_dict() | {"Call ID": 0} | cells
    result = fit(pd.DataFrame([*LOG.to_dict("records"), extra]), ignore="test")
    assert result.dropped == plain.dropped | {reason: plain.dropped[reason] + 1}
    assert result.calls + sum(result.dropped.values()) == len(LOG) + 1
    assert figures(result) == figures(plain)
    if warning:
        assert f"row {len(LOG) + 2}, {warning}" in " ".join(result.warnings)


def test_an_absurd_service_time_leaves_the_mean_but_its_customer_stays():
    result = fit(changed(**{"Handle time": LOG["Handle time"].mask(LOG.index == 0, 90_000)}))
    assert result.calls == fit(LOG).calls
    assert result.service_time == pytest.approx(fit(LOG[1:]).service_time)
    assert "row 2, column 'Handle time': '90000'" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("log", "settings", "cause"),
    [
        (changed("Wait"), {"seats": 4}, "`seats` needs the waits"),
        (changed("Arrival"), {}, "time of arrival .* `arrival`"),
        (changed("Outcome", Fate=LOG["Outcome"]), {}, "clearly the outcome .* `outcome`"),
        (changed(Outcome=""), {}, "there is nothing in 'Outcome'"),
        (changed(Delay=LOG["Wait"] + 1), {}, "'Wait'.*'Delay'.*`wait`"),
        (LOG, {"wait": "Wiat"}, "no column 'Wiat' for `wait`.*Wait"),
        (LOG, {"abandoned": "HANG"}, "no row has the `abandoned` value 'HANG'"),
        (changed(Outcome=np.where(LOST, "X", "Y")), {}, "say which mean giving up"),
        (changed(Queue=np.where(LOG.index % 2, "A", "B")), {}, "several queues.*`queue`"),
        (changed(Channel=np.where(LOG.index % 2, "VOICE", "CHAT")), {}, "'CHAT', 'VOICE'"),
        (LOG, {"staff_column": "Wait"}, "`staff_column` needs an interval report"),
        (LOG, {"agent": "Call ID"}, "'Call ID' differs in most rows"),
        (
            changed(Wait=LOG["Wait"].astype(str).mask(LOG.index == 7, "soon")),
            {},
            "row 9, column 'Wait': 'soon' is not a duration",
        ),
        (changed(Arrival=LOG["Arrival"].dt.strftime("03/04/%Y %T")), {}, "`date_order`"),
        (STAMPED.assign(Answered="0:00:20"), {}, "'Answered' holds durations"),
        (LOG, {"ignore": ["Answered", "Abandoned"]}, "no usable rows: 800 ignored"),
        (LOG, {"interval": "7min"}, "`interval` must .* divide an hour"),
    ],
)
def test_doubt_is_refused_with_the_setting_that_decides(log, settings, cause):
    with pytest.raises(InputError, match=cause):
        fit(log, **settings)


@pytest.mark.parametrize(
    ("log", "warning"),
    [
        (changed(Wait=LOG["Wait"] / 86_400), "fractions of a day"),
        (STAMPED.assign(ACW=30), "'ACW' was not added to the service time"),
    ],
)
def test_doubtful_lengths_are_warned_of(log, warning):
    assert warning in " ".join(fit(log).warnings)


def test_too_many_rows_are_refused_before_the_file_is_held(tmp_path):
    path = tmp_path / "huge.csv"
    path.write_bytes(b"1,2\n" * (MAX_ROWS + 2))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="limit of 20,000,000 rows"):
            fit(path)
        assert tracemalloc.get_traced_memory()[1] < path.stat().st_size / 4
    finally:
        tracemalloc.stop()
        path.unlink()
