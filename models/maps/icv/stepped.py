"""Least squares for a transmission rate that changes in steps, and for the days on which it does.

A change at time T gives the days before T one value and the days from T the next. While changes are being
moved, T is a real number and its day blends the two, so that one solver moves values and changes together.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.errors import CasecastError
from models.maps.contract import Rates, State
from models.maps.fitting.segments import fit_line_segments
from models.maps.fitting.uncertainty import standard_errors
from models.maps.icv import rule
from models.types import Floats, Ints

PEAK_WEIGHT = 3
SHORTEST = 7  # days of one step
MAX_RATE_STEPS = 40
CLOSE_ENOUGH = 0.03  # no step is added to chase a relative error smaller than this


@dataclass(frozen=True)
class SteppedRate:
    values: Floats
    changes: Ints  # the first day of each value but the first
    value_errors: Floats
    change_errors: Floats  # in days; empty if the changes were given


@dataclass(frozen=True)
class RateObjective:
    infected: Floats  # observed shares, one a day
    start: State
    rates: Rates  # the held parameters
    floor: float  # added before taking logarithms, so that a handful of cases cannot decide the fit

    @cached_property
    def weights(self) -> Floats:
        """Errors are relative, so that troughs count; a peak, where the people are, counts somewhat more."""
        return np.asarray(np.sqrt(1 + PEAK_WEIGHT * self.infected / self.infected.max()))

    def daily(self, values: Floats, changes: Floats) -> tuple[Floats, Floats]:
        """The rate of each day, and its derivatives by the values and then the changes."""
        days = np.arange(len(self.infected) - 1)[:, None]
        passed = np.clip(days + 1 - changes, 0, 1)
        shares = -np.diff(passed, axis=1, prepend=1.0, append=0.0)
        return shares @ values, np.hstack([shares, -np.diff(values) * (days == np.floor(changes))])

    def run(self, betas: Floats) -> Floats:
        states, rates = [self.start], rule.with_transmission_rate(self.rates, 0.0)
        exposed = rule.exposed_per_case(betas, rates).tolist()
        for rates.transmission_rate, rates.exposed_per_case in zip(betas.tolist(), exposed, strict=True):
            states.append(rule.step(states[-1], rates))
        return np.clip(np.nan_to_num(np.array(states).T), 0, 2)

    def residuals(self, orbit: Floats) -> Floats:
        return np.asarray(self.weights * np.log((orbit[0] + self.floor) / (self.infected + self.floor)))

    def misfit(self, values: Floats, changes: Floats) -> float:
        return float(np.sum(self.residuals(self.run(self.daily(values, changes)[0])) ** 2))

    def slopes(self, orbit: Floats, betas: Floats, of_betas: Floats) -> Floats:
        """Derivatives of the residuals by whatever `of_betas` differentiates by, and last by the start.

        The linearised map, x[t + 1] - A[t] x[t] = b[t] in (I, C), is one banded system for all of them.
        """
        from scipy.linalg.lapack import dtbtrs

        before, rates, nudge = tuple(orbit[:, :-1]), rule.with_transmission_rate(self.rates, betas), 1e-7
        push = (
            rule.step(before, rule.with_transmission_rate(rates, betas + nudge))[0]
            - rule.step(before, rates)[0]
        ) / nudge
        bands = np.zeros((4, 2 * orbit.shape[1]))
        matrix = rule.jacobian(before, rates)
        for row, column in np.ndindex(2, 2):
            bands[2 + row - column, column:-2:2] = -matrix[row][column]
        forcing = np.zeros((bands.shape[1], of_betas.shape[1] + 1))
        forcing[2:, :-1] = np.repeat(push[:, None] * of_betas, 2, axis=0)
        forcing[0, -1] = self.start[0]
        solved = dtbtrs(bands, forcing, uplo="L", diag="U")[0]
        slopes: Floats = solved[::2] * (self.weights / (orbit[0] + self.floor))[:, None]
        return np.nan_to_num(slopes).clip(-1e9, 1e9)


def fit_stepped_rate(target: RateObjective, count: int | None, given: Ints | None) -> SteppedRate:
    """With the `given` changes, or else with `count` steps, or else with as many as the data support."""
    implied = _implied_rates(target)
    guesses = _guesses(target, implied, count) if given is None else [given]
    tried = [_refined(target, implied, guess, move=given is None) for guess in guesses]
    values, changes = min(tried, key=lambda found: target.misfit(*found))
    if count is None and given is None:
        values, changes = _pruned(target, implied, values, changes)
    betas, of_betas = target.daily(values, changes)
    orbit = target.run(betas)
    slopes = target.slopes(orbit, betas, of_betas if given is None else of_betas[:, : len(values)])
    errors = standard_errors(slopes, target.residuals(orbit))[:-1]
    return SteppedRate(values, changes.astype(np.int64), errors[: len(values)], errors[len(values) :])


def implied_cumulative(infected: Floats, first: float, recovery_rate: float) -> Floats:
    """The C of any orbit with these I."""
    return np.cumsum(np.append(first, infected[1:] - (1 - recovery_rate) * infected[:-1]))


def _implied_rates(target: RateObjective) -> Floats:
    """The rate of each day that would follow the data exactly. Its running sum is straight within a step."""
    infected = target.infected + target.floor / 10
    cumulative = implied_cumulative(target.infected, target.start[1], target.rates.recovery_rate)
    rates = rule.find_daily_rates(infected, cumulative, 0.0, target.rates)
    unexplained = np.where(np.diff(infected) < 0, 0, rule.MAX_TRANSMISSION)
    return np.clip(np.where(np.isnan(rates), unexplained, rates), 1e-3, rule.MAX_TRANSMISSION - 1e-3)


def _guesses(target: RateObjective, implied: Floats, count: int | None) -> list[Ints]:
    """Changes to start from: the solver finds only the nearest minimum, so it is given two."""
    logs = np.log(target.infected + target.floor)[:-1]
    weight = target.infected[:-1] / (target.infected[:-1] + target.floor)
    excess = (
        (implied - target.rates.recovery_rate) * weight / (1 + rule.exposed_per_case(implied, target.rates))
    )
    # This is log I as if the susceptible never ran short, which would bend it within a step.
    found = fit_line_segments(np.cumsum(excess) - excess, count or MAX_RATE_STEPS, SHORTEST)
    count = count or min(range(1, len(found) + 1), key=lambda n: _criterion(found[n - 1][0], n, len(logs)))
    if len(found) < count:
        raise CasecastError(
            "too_short",
            f"{count} steps of at least {SHORTEST} days do not fit into {len(logs)} days. "
            f"Ask for at most {len(found)}.",
        )
    return [found[count - 1][1], fit_line_segments(logs, count, SHORTEST)[-1][1]]


def _criterion(misfit: float, count: int, days: int) -> float:
    """Schwarz's, with a week of smoothed data as one observation and two numbers a step. Lower is better."""
    weeks = max(days / 7, 3)
    return float(weeks * np.log(misfit / days + CLOSE_ENOUGH**2) + 2 * count * np.log(weeks))


def _pruned(target: RateObjective, implied: Floats, values: Floats, changes: Floats) -> tuple[Floats, Floats]:
    """Without the slightest changes, for as long as the map itself does as well without them."""
    days = len(implied)
    while changes.size:
        lengths = np.diff([0, *changes, days])
        slightest = np.argmin(np.abs(np.diff(values)) * np.minimum(lengths[:-1], lengths[1:]))
        fewer = _refined(target, implied, np.delete(changes, slightest).astype(np.int64), move=True)
        before = _criterion(target.misfit(values, changes), len(values), days)
        if _criterion(target.misfit(*fewer), len(values) - 1, days) > before:
            break
        values, changes = fewer
    return values, changes


def _refined(target: RateObjective, implied: Floats, guess: Ints, move: bool) -> tuple[Floats, Floats]:
    values, changes = np.array([part.mean() for part in np.split(implied, guess)]), guess.astype(float)
    if move and changes.size:
        values = _solve(target, values, changes, move=False)[0]
        for _ in range(3):  # a change can go only halfway to its neighbours in one round
            values, changes = _solve(target, values, changes, move=True)
    return _solve(target, values, np.floor(changes + 0.5), move=False)


def _solve(target: RateObjective, values: Floats, changes: Floats, move: bool) -> tuple[Floats, Floats]:
    from scipy.optimize import least_squares

    count = len(values)
    start, low, high = values, np.zeros(count), np.full(count, rule.MAX_TRANSMISSION)
    if move:
        room = np.maximum(np.diff([0, *changes, len(target.infected) - 1]) - SHORTEST, 0) / 2 + 1e-6
        start = np.concatenate([values, changes])
        low, high = np.concatenate([low, changes - room[:-1]]), np.concatenate([high, changes + room[1:]])
    latest: list[Floats] = []

    def residuals(x: Floats) -> Floats:
        betas, of_betas = target.daily(x[:count], x[count:] if move else changes)
        latest[:] = target.run(betas), betas, of_betas[:, : len(x)]
        return target.residuals(latest[0])

    # The solver asks for derivatives only at the point that it has just evaluated.
    found = least_squares(
        residuals,
        start,
        lambda x: target.slopes(*latest)[:, :-1],
        (low, high),
        x_scale="jac",
        ftol=1e-5,
        max_nfev=40,
    ).x
    return found[:count], found[count:] if move else changes
