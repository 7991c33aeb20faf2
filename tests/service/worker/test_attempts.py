import random

import pytest

from service.worker.attempts import MAX_ATTEMPTS, AttemptState, Work, WorkAttempt, plan_sweep, queue_for

BACKTEST = Work("b", "backtest", 3)


def queued(sweep):
    return [(attempt.piece, attempt.number) for _, attempt in sweep.queue]


def state_of(piece, status, worker=None, number=1):
    return AttemptState(WorkAttempt("b", piece, number), status, worker)


def test_a_job_that_the_engine_has_never_seen_is_queued_whole():
    assert queued(plan_sweep([], [BACKTEST], {"w"})) == [(0, 1), (1, 1), (2, 1)]


def test_only_the_piece_of_a_dead_worker_is_tried_again():
    states = [state_of(0, "done", "dead"), state_of(1, "running", "dead"), state_of(2, "running", "w")]
    assert queued(plan_sweep(states, [BACKTEST], {"w"})) == [(1, 2)]


def test_pieces_done_for_a_job_that_is_not_are_run_again():
    states = [state_of(piece, "done", "w") for piece in range(3)]
    assert queued(plan_sweep(states, [BACKTEST], {"w"})) == [(0, 2), (1, 2), (2, 2)]


def test_a_job_is_given_up_after_its_last_attempt():
    sweep = plan_sweep([state_of(0, "running", "dead", MAX_ATTEMPTS)], [BACKTEST], {"w"})
    assert (sweep.give_up, sweep.queue) == (["b"], [])


def test_an_ended_job_is_cleared_away_except_for_what_still_runs():
    sweep = plan_sweep(
        [state_of(0, "done", "w"), state_of(1, "running", "w"), state_of(2, "queued")], [], {"w"}
    )
    assert [attempt.piece for attempt in sweep.clear] == [0, 2]


def test_forecasts_backtests_and_retries_each_have_a_queue():
    forecast = Work("f", "forecast", 1)
    pairs = [
        (forecast, WorkAttempt("f", 0)),
        (BACKTEST, WorkAttempt("b", 0)),
        (forecast, WorkAttempt("f", 0, 2)),
    ]
    assert [queue_for(*pair) for pair in pairs] == ["forecasts", "analyses", "retries"]


@pytest.mark.parametrize("number", [1, 2])
def test_runs_and_deliveries_never_wait_behind_a_job(number):
    queues = [queue_for(Work("w", kind), WorkAttempt("w", 0, number)) for kind in ("run", "delivery")]
    assert queues == ["runs", "deliveries"]


@pytest.mark.parametrize("seed", range(50))
def test_whatever_befalls_the_pieces_a_job_ends_and_no_piece_is_in_two_hands(seed):
    chance, board = random.Random(seed), {}
    for _ in range(200):
        states = chance.sample(list(board.values()), len(board))
        sweep = plan_sweep(states, [BACKTEST], {"w"})
        if sweep.give_up:
            lost = [item for item in states if item.status == "broken" or item.worker_id == "dead"]
            assert max(item.attempt.number for item in lost) == MAX_ATTEMPTS
            return
        for _, attempt in sweep.queue:
            assert attempt not in board
            board[attempt] = AttemptState(attempt, "queued")
        live = [key for key, item in board.items() if item.status == "queued" or item.worker_id == "w"]
        done = [key for key, item in board.items() if item.status == "done"]
        assert sorted(key.piece for key in live + done) == [0, 1, 2]
        key = chance.choice(live)
        board[key] = AttemptState(
            key, *chance.choice([("running", "w"), ("running", "dead"), ("broken",), ("done",)])
        )
        if sum(item.status == "done" for item in board.values()) == 3:
            return
    pytest.fail("The job never ended.")
