from queueplan.models import jit, stopwatch


def test_nested_pauses_are_left_out_once(monkeypatch):
    now = [100.0]
    monkeypatch.setattr(stopwatch.time, "monotonic", lambda: now[0])
    watch = stopwatch.Stopwatch()
    readings = []
    for step in (watch.pause, watch.pause, watch.resume, watch.resume, watch.pause, watch.resume):
        now[0] += 1
        step()
        readings.append(watch.seconds())
    assert readings == [101, 101, 101, 101, 102, 102]


def test_compiling_pauses_the_clock_of_the_time_limits(monkeypatch):
    calls = []
    for name in ("pause", "resume"):
        monkeypatch.setattr(stopwatch.WORKING_TIME, name, lambda name=name: calls.append(name))
    double = jit.inner(lambda value: 2 * value)
    double.compile("float64(float64)")
    assert calls == ["pause", "resume"]
