from tvgraver._core import stopping


def test_a_pause_counts_neither_as_time_used_nor_toward_the_limit(monkeypatch):
    now = [100.0]
    monkeypatch.setattr(stopping.time, "perf_counter", lambda: now[0])
    stop = stopping.Stop(3)
    now[0] += 1
    with stop.paused():
        now[0] += 20
    assert (stop.seconds_used(), stop.seconds_left(), stop.due) == (1, 2, False)
    now[0] += 2
    assert stop.due
