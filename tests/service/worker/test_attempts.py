import random
from collections import namedtuple

import pytest

from service.worker.attempts import MAX_ATTEMPTS, Attempt, Standing, lane_of, plan

Job = namedtuple("Job", "id kind pieces")
BACKTEST = Job("b", "backtest", 3)


def queued(todo):
    return [(attempt.piece, attempt.number) for _, attempt in todo.queue]


def standing(piece, state, worker=None, number=1):
    return Standing(Attempt("b", piece, number), state, worker)


def test_a_job_that_the_engine_has_never_seen_is_queued_whole():
    assert queued(plan([], [BACKTEST], {"w"})) == [(0, 1), (1, 1), (2, 1)]


def test_only_the_piece_of_a_dead_worker_is_tried_again():
    standings = [standing(0, "done", "dead"), standing(1, "running", "dead"), standing(2, "running", "w")]
    assert queued(plan(standings, [BACKTEST], {"w"})) == [(1, 2)]


def test_pieces_done_for_a_job_that_is_not_are_run_again():
    standings = [standing(piece, "done", "w") for piece in range(3)]
    assert queued(plan(standings, [BACKTEST], {"w"})) == [(0, 2), (1, 2), (2, 2)]


def test_a_job_is_given_up_after_its_last_attempt():
    todo = plan([standing(0, "running", "dead", MAX_ATTEMPTS)], [BACKTEST], {"w"})
    assert (todo.give_up, todo.queue) == (["b"], [])


def test_an_ended_job_is_cleared_away_except_for_what_still_runs():
    todo = plan([standing(0, "done", "w"), standing(1, "running", "w"), standing(2, "queued")], [], {"w"})
    assert [attempt.piece for attempt in todo.clear] == [0, 2]


def test_forecasts_backtests_and_retries_each_have_a_lane():
    forecast = Job("f", "forecast", 1)
    pairs = [(forecast, Attempt("f", 0)), (BACKTEST, Attempt("b", 0)), (forecast, Attempt("f", 0, 2))]
    assert [lane_of(*pair) for pair in pairs] == ["forecasts", "analyses", "retries"]


@pytest.mark.parametrize("seed", range(50))
def test_whatever_befalls_the_pieces_a_job_ends_and_no_piece_is_in_two_hands(seed):
    chance, board = random.Random(seed), {}
    for _ in range(200):
        standings = chance.sample(list(board.values()), len(board))
        todo = plan(standings, [BACKTEST], {"w"})
        if todo.give_up:
            lost = [item for item in standings if item.state == "broken" or item.worker_id == "dead"]
            assert max(item.attempt.number for item in lost) == MAX_ATTEMPTS
            return
        for _, attempt in todo.queue:
            assert attempt not in board
            board[attempt] = Standing(attempt, "queued")
        live = [key for key, item in board.items() if item.state == "queued" or item.worker_id == "w"]
        done = [key for key, item in board.items() if item.state == "done"]
        assert sorted(key.piece for key in live + done) == [0, 1, 2]
        key = chance.choice(live)
        board[key] = Standing(
            key, *chance.choice([("running", "w"), ("running", "dead"), ("broken",), ("done",)])
        )
        if sum(item.state == "done" for item in board.values()) == 3:
            return
    pytest.fail("The job never ended.")
