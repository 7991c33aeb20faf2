"""Whether each statement was right. An interval is right if it holds the truth, and a chance if it comes true."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from benchmarks.search.statements import Statements
from models.answers.peak import PeakForecast

SURE = 0.9  # A chance of at least this, or at most 1 less this, is a statement.
# The share that must be right in every group: of 95% intervals, and of 90% intervals and of sure statements.
WIDE, OTHER = 0.85, 0.8
TARGETS = {
    "latest": OTHER,
    "nowcast": WIDE,
    "steps 1 to 4": WIDE,
    "later steps": WIDE,
    "growth and Rt": OTHER,
    "trend": OTHER,
    "threshold": OTHER,
    "peak's date": OTHER,
    "peak's size": OTHER,
    "peak has passed": OTHER,
}
NEAR = 0.15  # `latest` is right within this share, and two standard deviations of counting.
CHANGED, UNCHANGED = 1.03, 1.2  # A rise is right above the first factor, and "stable" within the second.

Verdict = tuple[str, bool]


@dataclass(frozen=True)
class Truth:
    blocks: dict[date, float]  # By its last day, what happened in each week or month.
    growth: float  # Per day, of the epidemic itself: without noise, holidays or changes of surveillance.
    change: float  # The factor on the expected count, over the span that the trend speaks of.
    unit: float = 1  # The value of one case.


def judge(said: Statements, truth: Truth) -> list[Verdict]:
    """A verdict for each statement whose truth is known."""
    verdicts = [*_judge_now(said, truth), *_judge_steps(said, truth)]
    if said.peak:
        verdicts += _judge_peak(said.peak, said.origin, truth)
    return [(kind, bool(is_right)) for kind, is_right in verdicts]


def _judge_now(said: Statements, truth: Truth) -> Iterator[Verdict]:
    last, trend = truth.blocks[said.origin], said.summary.trend
    noise = 2 * np.sqrt(truth.unit * (last + truth.unit))
    yield "latest", abs(said.summary.latest - last) <= NEAR * last + noise
    yield "nowcast", _holds(said.nowcast[0], said.nowcast[-1], last, truth)
    if (rate := said.summary.growth.rate) and np.isfinite(truth.growth):
        yield "growth and Rt", rate.low <= truth.growth <= rate.high
    if trend.probability >= SURE and np.isfinite(truth.change):
        right = {
            "rising": truth.change > CHANGED,
            "falling": truth.change < 1 / CHANGED,
            "stable": abs(truth.change - 1) * last <= (UNCHANGED - 1) * last + noise,
        }
        yield "trend", right[trend.label]


def _judge_steps(said: Statements, truth: Truth) -> Iterator[Verdict]:
    happened = np.array([truth.blocks.get(end, np.nan) for end in said.steps])
    for step, (outcome, quantiles) in enumerate(zip(happened, said.steps.values(), strict=True)):
        if np.isfinite(outcome):
            yield (
                "steps 1 to 4" if step < 4 else "later steps",
                _holds(quantiles[0], quantiles[-1], outcome, truth),
            )
    if np.isfinite(happened).all():
        for asked in said.chances:
            passed = happened > asked.threshold
            for chance, came in zip([*asked.by_step, asked.in_any], [*passed, passed.any()], strict=True):
                yield from _judge_chance("threshold", chance, bool(came))


def _holds(low: float, high: float, outcome: float, truth: Truth) -> bool:
    """Counts are whole, so an interval holds the whole numbers that its ends round to."""
    return low - truth.unit / 2 <= outcome <= high + truth.unit / 2


def _judge_chance(kind: str, chance: float, came_true: bool) -> Iterator[Verdict]:
    if max(chance, 1 - chance) >= SURE:
        yield kind, came_true == (chance > 0.5)


def _judge_peak(peak: PeakForecast, origin: date, truth: Truth) -> Iterator[Verdict]:
    """A wave is over once the counts, after the origin, have halved and doubled again."""
    if peak.since not in truth.blocks or peak.until not in truth.blocks:
        return
    top, trough = peak.since, np.inf
    for end in sorted(end for end in truth.blocks if peak.since <= end <= peak.until):
        count = truth.blocks[end]
        if peak.of == "wave" and min(count, truth.blocks[top]) > 2 * (trough + 5 * truth.unit):
            break
        top = end if count > truth.blocks[top] else top
        trough = min(trough, count) if end > max(top, origin) else np.inf
    yield "peak's date", peak.date.low <= top <= peak.date.high
    yield "peak's size", _holds(peak.size.low, peak.size.high, truth.blocks[top], truth)
    yield from _judge_chance("peak has passed", peak.chance_passed, top <= origin)
