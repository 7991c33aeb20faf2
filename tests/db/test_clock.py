from db import clock


def test_ids_keep_their_order_while_the_clock_stands_still(monkeypatch):
    monkeypatch.setattr(clock.time, "time_ns", lambda: 1_700_000_000_000_000_000)
    made = [clock.new_id() for _ in range(50)]
    assert made == sorted(made)
