"""Arrays of queues: units, pandas indexes, thresholds and the table of results."""

from dataclasses import fields, replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from queueplan import InfeasibleError, InputError, Queue, Stage, Targets, evaluate, staff

QUEUE = Queue(arrival_rate="200/h", service_time="3min", servers=12)
TARGETS = Targets(service_level="80%", within="20s")


def erlang_c_service_level(load, servers, within_in_service_times):
    blocked = 1.0
    for count in range(1, servers + 1):
        blocked = load * blocked / (count + load * blocked)
    waits = blocked / (1 - load / servers * (1 - blocked))
    return 1 - waits * np.exp((load - servers) * within_in_service_times)


@pytest.mark.parametrize(
    "times",
    [
        ["2min", "180s"],
        np.array(["2min", "3min"]),
        pd.Series(["2min", "3min"]),
        pd.Series(["2min", "3min"], dtype="category"),
        [timedelta(minutes=2), "3min"],
        np.array([2, 3], dtype="timedelta64[m]"),
        pd.to_timedelta([2, 3], unit="min"),
        pd.Series(pd.to_timedelta([2, 3], unit="min")),
    ],
)
def test_a_sweep_may_have_units(times):
    queue = replace(QUEUE, arrival_rate=["57/h", "100/30min"], service_time=times)
    table = evaluate(queue, within="20s").to_frame()
    assert list(table)[:3] == ["arrival_rate", "service_time", "servers"]
    assert table[["arrival_rate", "service_time"]].to_numpy().tolist() == [[57, 120], [200, 180]]
    expected = [erlang_c_service_level(1.9, 12, 1 / 6), erlang_c_service_level(10, 12, 1 / 9)]
    assert table["service_level"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    "times", [["2min", 3], ["2min", None], pd.Series(pd.to_timedelta([2, None], unit="min"))]
)
def test_a_sweep_with_a_missing_value_or_unit_is_refused(times):
    with pytest.raises(InputError, match="`service_time`"):
        evaluate(replace(QUEUE, service_time=times))


def test_the_table_keeps_a_series_index_and_the_attributes_stay_arrays():
    rates = pd.Series(["200/h", "100/h"], index=pd.Index([7, 0], name="site"))
    result = staff(replace(QUEUE, arrival_rate=rates, servers=None), TARGETS)
    pd.testing.assert_series_equal(
        result.to_frame()["servers"], pd.Series([14, 8], rates.index, name="servers")
    )
    assert result.servers[0] == 14


@pytest.mark.parametrize("labels", ["ba", "ac", "abc"])
@pytest.mark.parametrize("name", ["patience", "within"])
def test_series_with_different_indexes_are_refused(labels, name):
    queue = replace(QUEUE, servers=pd.Series({"a": 12, "b": 13}))
    times = {"patience": None, "within": None, name: pd.Series("1min", index=list(labels))}
    with pytest.raises(InputError, match="different indexes"):
        evaluate(replace(queue, patience=times["patience"]), within=times["within"])


def test_a_grid_has_a_row_for_each_queue_and_threshold():
    servers = pd.Series({"lean": 11, "rich": 14, "richer": 15})
    result = evaluate(replace(QUEUE, servers=servers), within=[["20s"], ["1min"]])
    table = result.to_frame()
    assert result.measures.p_queue.shape == result.measures.service_level.shape == (2, 3)
    assert list(table.index) == 2 * list(servers.index)
    assert table["within"].tolist() == 3 * [20] + 3 * [60]
    for row in table.itertuples():
        assert row.servers == servers[row.Index]
        expected = erlang_c_service_level(10, row.servers, row.within / 180)
        assert row.service_level == pytest.approx(expected)


@pytest.mark.parametrize("within", [["1s", "2s", "3s"], [], ["1s", "inf"], [20, 30]])
def test_bad_thresholds_are_refused(within):
    with pytest.raises(InputError, match="`within`"):
        evaluate(replace(QUEUE, servers=[12, 13]), within=within)


def test_one_unstable_queue_is_refused_at_any_number_of_thresholds():
    with pytest.raises(InfeasibleError, match="at least 11 servers"):
        evaluate(replace(QUEUE, servers=9), within=["20s", "1min"])


def test_each_stage_has_its_own_columns():
    stages = [Stage([2, 3], "5min"), Stage([4, 5], theta=["6/h", "12/h"])]
    table = evaluate(replace(QUEUE, stages=stages), method="normal").to_frame()
    inputs = table[["stage1_places", "stage2_places", "stage2_theta"]]
    assert inputs.to_numpy().tolist() == [[2, 4, 6], [3, 5, 12]]
    exact = evaluate(replace(QUEUE, stages=stages)).measures.p_abandon
    assert table["exact_p_abandon"].tolist() == exact.tolist()


def test_the_table_shows_the_inputs_as_they_were_when_asked():
    rates = np.array([1.0, 2.0])
    result = staff(Queue(arrival_rate=rates, service_time=1), Targets(max_queueing=0.2))
    rates[:] = 9
    assert result.to_frame()["arrival_rate"].tolist() == [1, 2]


@pytest.mark.parametrize("name", [field.name for field in fields(Queue)])
def test_no_field_of_a_queue_is_ignored(name):
    with pytest.raises(InputError, match=f"`{name}`"):
        evaluate(replace(QUEUE, **{name: "nonsense"}))
