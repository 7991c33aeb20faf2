"""Scaled curves of a first wave, and the forecast that uses a finished one as a template."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from models.errors import CasecastError
from models.maps.contract import System, analysis
from models.maps.fitting.smoothing import centred_mean
from models.maps.henon.rule import plateau
from models.maps.orbits import simulate_orbit
from models.maps.results import Curve, Result, curve
from models.step_rates import MAX_STEPS
from models.types import Floats, Input

LEVELLED = 0.999  # the model's wave ends at this share of its plateau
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
    """The low in daily cases after the first peak, before they rise again; and whether the wave is over."""
    daily = centred_mean(np.diff(totals, prepend=totals[0]))
    highest = np.maximum.accumulate(daily)
    # A lull among the first few cases, or one bad week, is not the end of a wave.
    fallen = np.flatnonzero((daily < highest / 4) & (highest >= min(10, highest[-1] / 10)) & (highest > 0))
    if not fallen.size:
        return len(totals) - 1, False
    after = daily[fallen[0] :]
    risen = np.flatnonzero(after > 2 * np.minimum.accumulate(after) + highest[fallen[0]] / 20)
    return int(fallen[0] + after[: risen[0] if risen.size else None].argmin()), True


def scale_wave(totals: Floats, end: int | None = None) -> ScaledCurve:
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
    last = np.diff(totals[: len(wave) + 3])[-7:].mean()
    finished = bool(last < daily.max() / 4)
    return ScaledCurve(
        curve=curve(np.arange(len(wave)) / half, wave / wave[-1]),
        final_size=wave[-1],
        half_step=half,
        end_step=len(wave) - 1,
        finished=finished,
        type=(1 if last < daily.max() / 200 else 2) if finished else None,
    )


def _scaled(system: System, options: WaveOptions) -> ScaledCurve:
    if options.cumulative:
        return scale_wave(np.array(options.cumulative), options.end_step)
    totals = simulate_orbit(system, MAX_STEPS).in_domain[1]
    levelled = int((totals >= LEVELLED * plateau(system.rates())).argmax())
    return scale_wave(totals, options.end_step or levelled)


@analysis("scaled-curve")
def scaled_curve(system: System, options: WaveOptions) -> ScaledCurve:
    """A first wave scaled by its final size and by the time it takes to reach half of that, so that
    countries and the map can be laid over each other."""
    return _scaled(system, options)


@analysis("template-forecast", example={"half_step": 244, "cases_at_half": 6312584})
def template_forecast(system: System, options: TemplateOptions) -> TemplateForecast:
    """The size and end of a wave past its half time, if it follows a finished wave's scaled curve."""
    template = _scaled(system, options)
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
