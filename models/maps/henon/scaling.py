"""Scaled curves of a first wave, and the forecast that uses a finished one as a template."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from models.errors import CasecastError
from models.maps.contract import System, analysis
from models.maps.fitting.smoothing import HALF_WEEK, WEEK, centred_mean
from models.maps.fitting.waves import LEVELLED_OFF_FACTOR, WAVE_FACTOR
from models.maps.henon.rule import plateau
from models.maps.orbits import simulate_orbit
from models.maps.results import Curve, Result, curve
from models.step_rates import MAX_STEPS
from models.types import Floats, Input

# The paper ends a wave where daily cases rise again. These make that precise, and are set by judgement.
PLATEAU_SHARE = 0.999  # The map's own wave ends at this share of its plateau.
# A lull ends a wave only after a peak of this many cases a day, or a tenth of the highest if that is less.
MIN_PEAK_CASES, MIN_PEAK_DIVISOR = 10, 10
REBOUND_DIVISOR = 20  # Cases rise again once they pass twice their trough by 5% of the peak.
ZERO_DIVISOR = 200  # Daily cases below 0.5% of their peak have reached zero (type 1).

Totals = Annotated[list[Annotated[float, Field(ge=0, le=1e12)]], Field(min_length=3, max_length=MAX_STEPS)]


class WaveOptions(Input):
    cumulative: Totals | None = Field(
        None,
        description="Running totals of cases, one a day from the first case. Default: the map's own curve.",
    )
    end_step: int | None = Field(
        None, ge=1, le=MAX_STEPS, description="The day on which the wave ends. Default: found from the curve."
    )


class ScaledCurve(Result):
    curve: Curve = Field(description="N / N_max against t / t_half, to the end of the wave.")
    final_size: float = Field(description="N_max.")
    half_step: float = Field(description="t_half, in days.")
    end_step: int
    finished: bool = Field(description="False if daily cases have not yet fallen to a quarter of their peak.")
    type: Literal[1, 2] | None = Field(description="1: daily cases reach zero. 2: they stay low.")


class TemplateOptions(WaveOptions):
    half_step: float = Field(gt=0, le=MAX_STEPS, description="t_half of the wave to forecast, in days.")
    cases_at_half: float = Field(gt=0, le=1e12, description="Its running total on that day.")


class TemplateForecast(Result):
    final_size: float
    end_step: float
    curve: Curve = Field(description="The running total against days from the first case.")


def find_wave_end(totals: Floats) -> tuple[int, bool]:
    """The day of the trough in daily cases after the first peak, and whether the wave has ended at all."""
    daily = centred_mean(np.diff(totals, prepend=totals[0]))
    highest = np.maximum.accumulate(daily)
    # A lull among the first few cases, or one bad week, is not the end of a wave.
    after_peak = (highest >= min(MIN_PEAK_CASES, highest[-1] / MIN_PEAK_DIVISOR)) & (highest > 0)
    fallen = np.flatnonzero((daily < highest / LEVELLED_OFF_FACTOR) & after_peak)
    if not fallen.size:
        return len(totals) - 1, False
    after = daily[fallen[0] :]
    risen = np.flatnonzero(
        after > WAVE_FACTOR * np.minimum.accumulate(after) + highest[fallen[0]] / REBOUND_DIVISOR
    )
    return int(fallen[0] + after[: risen[0] if risen.size else None].argmin()), True


def scale_wave(totals: Floats, end: int | None = None) -> ScaledCurve:
    """Pal and Bhattacharjee's scaled curve of a wave: N / N_max against t / t_half.

    N_max is the running total on the wave's last day, and t_half the time at which it reaches N_max / 2, by
    linear interpolation. Without `end`, the last day is found from the curve.
    """
    if end is not None and end >= len(totals):
        raise CasecastError(
            "invalid_range",
            f"The curve ends on day {len(totals) - 1}. Give an earlier end.",
            field="end_step",
        )
    wave = totals[: (find_wave_end(totals)[0] if end is None else end) + 1]
    if not wave[0] < wave[-1] / 2:
        raise CasecastError(
            "no_wave",
            "The curve does not start below half of its final size, so it has no half time. "
            "Give running totals from the first case, or parameters above the outbreak threshold.",
            field="cumulative",
        )
    after = int((wave >= wave[-1] / 2).argmax())
    half = after - (wave[after] - wave[-1] / 2) / (wave[after] - wave[after - 1])
    daily = centred_mean(np.diff(wave))
    last_week = np.diff(totals[: len(wave) + HALF_WEEK])[-WEEK:].mean()
    finished = bool(last_week < daily.max() / LEVELLED_OFF_FACTOR)
    return ScaledCurve(
        curve=curve(np.arange(len(wave)) / half, wave / wave[-1]),
        final_size=wave[-1],
        half_step=half,
        end_step=len(wave) - 1,
        finished=finished,
        type=(1 if last_week < daily.max() / ZERO_DIVISOR else 2) if finished else None,
    )


def _scale_requested_wave(system: System, options: WaveOptions) -> ScaledCurve:
    if options.cumulative:
        return scale_wave(np.array(options.cumulative), options.end_step)
    totals = simulate_orbit(system, MAX_STEPS).in_domain[1]
    levelled = int((totals >= PLATEAU_SHARE * plateau(system.rates())).argmax())
    return scale_wave(totals, options.end_step or levelled)


@analysis("scaled-curve")
def scaled_curve(system: System, options: WaveOptions) -> ScaledCurve:
    """A first wave scaled by its final size and by the time it takes to reach half of that, so that
    countries and the map can be laid over each other."""
    return _scale_requested_wave(system, options)


@analysis("template-forecast", example={"half_step": 244, "cases_at_half": 6312584})
def template_forecast(system: System, options: TemplateOptions) -> TemplateForecast:
    """The size and end of a wave past its half time, if it follows a finished wave's scaled curve."""
    template = _scale_requested_wave(system, options)
    if not template.finished:
        raise CasecastError(
            "unfinished_template",
            "The template's wave has not levelled off. Give a finished one.",
            field="cumulative",
        )
    days = np.array(template.curve.x) * options.half_step
    size = 2 * options.cases_at_half
    return TemplateForecast(
        final_size=size, end_step=days[-1], curve=curve(days, np.array(template.curve.y) * size)
    )
