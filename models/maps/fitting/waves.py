"""Where an epidemic, and its latest wave, begin."""

from models.errors import CasecastError, Notice
from models.maps.fitting.daily_counts import DailyCounts
from models.maps.fitting.smoothing import centred_mean
from models.types import Floats

SWING = 2.0  # a wave rises, and falls, by at least this factor
SMALLEST = 0.05  # and rises by at least this share of the wave before it
MIN_WAVE_DAYS = 21


def epidemic_curve(counts: DailyCounts) -> Floats:
    """New cases, or the level if that is all there is."""
    values = counts.new if counts.has_cases else counts.related["active"]
    if not values[counts.start :].max() > 0:
        raise CasecastError("no_cases", "The region has no cases between these dates, so nothing to fit.")
    return values


def find_first_case(counts: DailyCounts) -> int:
    return int((epidemic_curve(counts) > 0).argmax())


def find_wave_starts(daily: Floats) -> list[int]:
    """The lows between waves."""
    smooth = centred_mean(centred_mean(daily)).tolist()
    starts, peak, low = [], 0, 0
    for day, value in enumerate(smooth):
        margin = max(1.0, SMALLEST * smooth[peak])
        fallen = smooth[peak] > SWING * smooth[low] + 1
        if fallen and value > SWING * smooth[low] + margin:
            starts.append(low)
            peak = low = day
        elif value > smooth[peak] and not fallen:
            peak = low = day
        elif value <= smooth[low]:
            low = day
    return starts


def find_wave_window(counts: DailyCounts) -> tuple[slice, list[Notice]]:
    """The days for a map that has a single wave: those asked for, or else the latest wave."""
    first = find_first_case(counts)
    starts = [
        day
        for day in find_wave_starts(epidemic_curve(counts))
        if day >= (counts.start or first) + MIN_WAVE_DAYS
    ]
    long_enough = [
        day for day in starts if counts.period_ends[day:].sum() > 6 and counts.days - day > MIN_WAVE_DAYS
    ]
    window = counts.window(long_enough[-1] if long_enough else first)
    notices = []
    if counts.start is None and long_enough:
        message = (
            f"The map has one wave, so it was fitted to the latest, from {counts.date(window.start)}. "
            "Give start and end to fit another."
        )
        notices.append(Notice("latest_wave_only", message))
    if later := [day for day in starts if day > window.start]:
        message = (
            f"Another wave starts around {counts.date(later[0])}, and constant rates give only one. "
            "Fit each wave apart with start and end, or fit icv."
        )
        notices.append(Notice("several_waves", message))
    return window, notices


def warn_if_not_levelled_off(daily: Floats) -> list[Notice]:
    """A wave's size cannot be read from its rise."""
    smooth = centred_mean(daily)
    if smooth[-7:].mean() < smooth.max() / 4:
        return []
    message = (
        "The wave has not levelled off: it is still above a quarter of its peak. Its final size is poorly "
        "known, and fits this early tend to understate it."
    )
    return [Notice("not_levelled_off", message)]
