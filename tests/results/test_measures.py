import pickle
from collections.abc import Mapping
from dataclasses import asdict

import pytest

from queueplan import Measures, Queue, evaluate
from queueplan.service.measures import MEASURES


def measures(servers):
    return evaluate(Queue(arrival_rate=1, service_time=1, servers=servers)).measures


def test_measures_are_a_mapping_of_every_measure():
    found = measures(2)
    assert isinstance(found, Mapping)
    assert list(found) == list(MEASURES)
    assert dict(found) == asdict(found) == found == Measures(**found)
    assert found["p_queue"] == found.p_queue == pytest.approx(1 / 3)
    assert found["service_level"] is None


@pytest.mark.parametrize("key", ["p_lost", "keys", 0])
def test_only_measures_are_keys(key):
    assert key not in measures(2)
    with pytest.raises(KeyError):
        measures(2)[key]


@pytest.mark.parametrize("servers", [2, [2, 3]])
def test_measures_compare_by_value_and_survive_pickling(servers):
    assert pickle.loads(pickle.dumps(measures(servers))) == measures(servers) != measures(4)


def test_equal_measures_hash_alike():
    assert len({measures(2), measures(2), measures(3)}) == 2
