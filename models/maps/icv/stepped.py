"""Least squares for a transmission rate that changes in steps, and for the days on which it changes."""

from dataclasses import dataclass

import numpy as np

from models.errors import CasecastError
from models.maps.fitting.segments import fit_line_segments
from models.maps.fitting.smoothing import WEEK
from models.maps.fitting.uncertainty import standard_errors
from models.maps.icv import rule
from models.maps.icv.objective import RateObjective
from models.types import Floats, Ints

# All are set by judgement.
MIN_STEP_DAYS = 7  # The data are weekly means, which cannot show a shorter step.
MAX_RATE_STEPS = 40  # Limits the work of one fit.
NEGLIGIBLE_ERROR = 0.03  # No step is added to reduce a relative error that is already this small.
MIN_WEEKS = 3  # The criterion counts at least this many observations, so that a step always has a cost.
BOUND_MARGIN = 1e-3  # Starting rates keep this far inside their bounds.
MOVING_ROUNDS = 3  # A change can go only halfway to its neighbours in one round.
COST_TOLERANCE, MAX_EVALUATIONS = 1e-5, 40  # These end each run of the solver.


@dataclass(frozen=True)
class SteppedRate:
    values: Floats
    changes: Ints  # the first day of each value but the first
    value_errors: Floats
    change_errors: Floats  # in days; empty if the changes were given


def fit_stepped_rate(objective: RateObjective, count: int | None, given: Ints | None) -> SteppedRate:
    """The values of a stepped beta, the days on which it changes, and their standard errors.

    It keeps the `given` changes, or else has `count` steps, or else as many as Schwarz's criterion favours.
    Dynamic programming proposes the changes, and least squares then moves them together with the values.
    """
    implied = _implied_rates(objective)
    guesses = _guess_changes(objective, implied, count) if given is None else [given]
    tried = [_refine(objective, implied, guess, move=given is None) for guess in guesses]
    values, changes = min(tried, key=lambda found: objective.squared_error(*found))
    if count is None and given is None:
        values, changes = _prune_changes(objective, implied, values, changes)
    betas, beta_derivatives = objective.daily_rates(values, changes)
    orbit = objective.simulate(betas)
    jacobian = objective.jacobian(
        orbit, betas, beta_derivatives if given is None else beta_derivatives[:, : len(values)]
    )
    errors = standard_errors(jacobian, objective.residuals(orbit))[:-1]
    return SteppedRate(values, changes.astype(np.int64), errors[: len(values)], errors[len(values) :])


def _implied_rates(objective: RateObjective) -> Floats:
    """The beta of each day that would follow the data exactly, or the nearer bound where none does."""
    infected = objective.infected + objective.floor / 10
    cumulative = rule.implied_cumulative(
        objective.infected, objective.start[1], objective.rates.recovery_rate
    )
    rates = rule.find_daily_rates(infected, cumulative, 0.0, objective.rates)
    unexplained = np.where(np.diff(infected) < 0, 0, rule.MAX_TRANSMISSION)
    return np.clip(
        np.where(np.isnan(rates), unexplained, rates), BOUND_MARGIN, rule.MAX_TRANSMISSION - BOUND_MARGIN
    )


def _guess_changes(objective: RateObjective, implied: Floats, count: int | None) -> list[Ints]:
    """Two sets of changes to start from, since the solver finds only the nearest minimum.

    A constant beta makes log I nearly straight. One set splits log I itself into lines. The other splits log
    I as it would be if the susceptible never ran short, since their depletion bends it within a step.
    """
    logs = np.log(objective.infected + objective.floor)[:-1]
    weight = objective.infected[:-1] / (objective.infected[:-1] + objective.floor)
    log_growth = (
        (implied - objective.rates.recovery_rate)
        * weight
        / (1 + rule.exposed_per_case(implied, objective.rates))
    )
    found = fit_line_segments(np.cumsum(log_growth) - log_growth, count or MAX_RATE_STEPS, MIN_STEP_DAYS)
    count = count or min(range(1, len(found) + 1), key=lambda n: _bic(found[n - 1][0], n, len(logs)))
    if len(found) < count:
        raise CasecastError(
            "too_short",
            f"{count} steps of at least {MIN_STEP_DAYS} days do not fit into {len(logs)} days. "
            f"Ask for at most {len(found)}.",
        )
    return [found[count - 1][1], fit_line_segments(logs, count, MIN_STEP_DAYS)[-1][1]]


def _bic(squared_error: float, count: int, days: int) -> float:
    """The Bayesian information criterion (Schwarz, 1978) of a fit with `count` steps. Lower is better.

    A week of smoothed data counts as one observation, and each step has two parameters.
    """
    weeks = max(days / WEEK, MIN_WEEKS)
    return float(weeks * np.log(squared_error / days + NEGLIGIBLE_ERROR**2) + 2 * count * np.log(weeks))


def _prune_changes(
    objective: RateObjective, implied: Floats, values: Floats, changes: Floats
) -> tuple[Floats, Floats]:
    """Backward elimination: drop the smallest change and refit, until the criterion would rise."""
    days = len(implied)
    while changes.size:
        lengths = np.diff([0, *changes, days])
        smallest = np.argmin(np.abs(np.diff(values)) * np.minimum(lengths[:-1], lengths[1:]))
        fewer = _refine(objective, implied, np.delete(changes, smallest).astype(np.int64), move=True)
        before = _bic(objective.squared_error(values, changes), len(values), days)
        if _bic(objective.squared_error(*fewer), len(values) - 1, days) > before:
            break
        values, changes = fewer
    return values, changes


def _refine(objective: RateObjective, implied: Floats, guess: Ints, move: bool) -> tuple[Floats, Floats]:
    """Fit the values from a guess of the changes. With `move`, also fit the changes, to whole days."""
    values, changes = np.array([part.mean() for part in np.split(implied, guess)]), guess.astype(float)
    if move and changes.size:
        values = _solve(objective, values, changes, move=False)[0]
        for _ in range(MOVING_ROUNDS):
            values, changes = _solve(objective, values, changes, move=True)
    return _solve(objective, values, np.floor(changes + 0.5), move=False)


def _solve(objective: RateObjective, values: Floats, changes: Floats, move: bool) -> tuple[Floats, Floats]:
    """One run of bounded least squares on the values and, with `move`, on the changes.

    Each change is bounded so that no step becomes shorter than `MIN_STEP_DAYS`. The solver is SciPy's trust
    region reflective method (Branch, Coleman and Li, 1999).
    """
    from scipy.optimize import least_squares

    count = len(values)
    start, low, high = values, np.zeros(count), np.full(count, rule.MAX_TRANSMISSION)
    if move:
        room = np.maximum(np.diff([0, *changes, len(objective.infected) - 1]) - MIN_STEP_DAYS, 0) / 2 + 1e-6
        start = np.concatenate([values, changes])
        low, high = np.concatenate([low, changes - room[:-1]]), np.concatenate([high, changes + room[1:]])
    latest: list[Floats] = []

    def residuals(x: Floats) -> Floats:
        betas, beta_derivatives = objective.daily_rates(x[:count], x[count:] if move else changes)
        latest[:] = objective.simulate(betas), betas, beta_derivatives[:, : len(x)]
        return objective.residuals(latest[0])

    # The solver asks for derivatives only at the point that it has just evaluated.
    found = least_squares(
        residuals,
        start,
        lambda x: objective.jacobian(*latest)[:, :-1],
        (low, high),
        x_scale="jac",
        ftol=COST_TOLERANCE,
        max_nfev=MAX_EVALUATIONS,
    ).x
    return found[:count], found[count:] if move else changes
