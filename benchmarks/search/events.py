"""What may happen to a department. A case draws at most one event of each family."""

from collections.abc import Callable
from datetime import timedelta

import numpy as np

from benchmarks.search.department import Department, Release
from models.calendars import MEAN_DAYS

Event = Callable[[Department], None]


def _change_level(least: float, most: float) -> Event:
    def change(at: Department) -> None:
        at.found[0, at.start(at.draw(0, 4)) :] *= at.random.uniform(least, most)

    return change


def _odd_week(least: float, most: float) -> Event:
    def change(at: Department) -> None:
        start = at.start(at.draw(0, 1))
        at.passing[0, start : start + at.block] *= at.random.uniform(least, most)

    return change


def _holiday(at: Department) -> None:
    """A week of every year loses cases in all regions, and the next may make up for some."""
    days = np.array([end.toordinal() for end in at.calendar.ends(at.passing.shape[1])])
    since = (days - days[at.start(at.draw(-1, 2))]) % 364
    lost = at.random.uniform(0.2, 0.5) * min(7 / MEAN_DAYS[at.calendar.cadence], 1)
    at.passing *= np.where(since < 7, 1 - lost, np.where(since < 14, 1 + lost * at.random.random(), 1))


def _backlog(at: Department) -> None:
    extra = at.random.uniform(3, 10) * at.block
    at.misreported[0, at.start(at.draw(0, 2)) + at.draw(0, at.block - 1)] += extra


def _stop(value: float) -> Event:
    def stop(at: Department) -> None:
        at.misreported[0, at.start(at.draw(0, 2)) + at.draw(0, at.block // 2) : at.known] = value

    return stop


def _skip_rows(at: Department) -> None:
    """A region alone cannot end early, as the file would end with it."""
    _stop(np.nan if len(at.epidemic) > 1 else 0)(at)


def _publish(at: Department) -> None:
    """A release after each of the last blocks, unless there are some already."""
    if not at.releases:
        at.wait = at.draw(1, 4) if at.calendar.cadence != "day" else 1
        ends = (at.calendar.end(at.known - 1 - back * at.block) for back in range(at.draw(6, 14)))
        at.releases = [Release(end + timedelta(at.wait), np.ones(at.epidemic.shape)) for end in ends][::-1]


def _delay(at: Department) -> None:
    _publish(at)
    at.delay_days = at.random.uniform(2.5, 6) * (3 if at.calendar.cadence == "month" else 1)
    scatter = at.random.uniform(0, 0.12) * at.random.standard_normal(len(at.unreported))
    first_missing = at.random.uniform(0.2, 0.6) * np.exp(scatter)
    at.unreported = np.minimum(first_missing * np.exp(at.wait / at.delay_days), 0.95)


def _change_delays(before: float, since: float) -> Event:
    def change(at: Department) -> None:
        _delay(at)
        start = at.start(at.draw(0, 4))
        at.unreported[:start] *= before
        at.unreported[start:] *= since

    return change


def _move_release(days: Callable[[Department], int]) -> Event:
    def move(at: Department) -> None:
        _delay(at)
        at.releases[-1].as_of += timedelta(days(at))

    return move


def _release_twice(at: Department) -> None:
    _delay(at)
    seconds = [Release(one.as_of + timedelta(2), one.factors.copy()) for one in at.releases]
    at.releases = sorted([*at.releases, *seconds[: len(seconds) - at.draw(0, 1)]], key=lambda one: one.as_of)


def _skip_releases(at: Department) -> None:
    _delay(at)
    del at.releases[-at.draw(2, 3) : -1]


def _fresh_file(at: Department) -> None:
    """Late reports in a file that has no earlier version."""
    _delay(at)
    del at.releases[:-1]


def _restate(rows: slice, least: float, most: float) -> Event:
    """The whole history changes, and counting goes on in the new way."""

    def restate(at: Department) -> None:
        _publish(at)
        factor = at.random.uniform(least, most)
        for release in at.releases[: -at.draw(1, 3)]:
            release.factors[rows] /= factor

    return restate


def _mistype(at: Department) -> None:
    """One count is ten times too high, until the next release."""
    _publish(at)
    for release in at.releases[:-1][-at.draw(1, 3) :][:1]:
        last = at.calendar.index(release.as_of) - 1
        release.factors[0, last - at.draw(0, 2)] *= 10


def _add_parent(at: Department) -> None:
    at.has_parent = True


def _small_town(at: Department) -> None:
    """Rates per 100,000, of which region 0 has about one case a week."""
    sizes = at.epidemic[:, : at.known].mean(axis=1) * 7 / MEAN_DAYS[at.calendar.cadence]
    town = at.random.uniform(0.3, 2)
    at.epidemic[0] *= town / sizes[0]
    at.populations = np.round(np.append(town, sizes[1:]) * at.random.uniform(2000, 8000), -1)


def _add_signal(last: Callable[[Department], list[float]]) -> Event:
    def add(at: Department) -> None:
        at.signal, faults = np.ones(at.epidemic.shape), np.repeat(last(at), at.block)
        at.signal[0, at.known - len(faults) : at.known] = faults

    return add


# Each family has the chance that one of its events happens. They happen in this order.
FAMILIES: list[tuple[float, dict[str, Event]]] = [
    (
        0.55,
        {
            "sites leave": _change_level(0.4, 0.7),
            "sites join": _change_level(1.4, 2.2),
            "one low week": _odd_week(0.4, 0.7),
            "one high week": _odd_week(1.4, 2),
            "holiday": _holiday,
            "backlog": _backlog,
            "outage": _stop(0),
            "rows stop": _skip_rows,
        },
    ),
    (
        0.55,
        {
            "steady delays": _delay,
            "delays end": _change_delays(1, 0),
            "delays grow": _change_delays(0.3, 1),
            "early release": _move_release(lambda at: -at.wait),
            "late release": _move_release(lambda at: at.draw(2, 4)),
            "two releases a week": _release_twice,
            "skipped releases": _skip_releases,
            "fresh file": _fresh_file,
        },
    ),
    (
        0.25,
        {
            "history restated": _restate(slice(None), 1.15, 1.5),
            "cases withdrawn": _restate(slice(1), 0.5, 0.8),
            "typing error": _mistype,
        },
    ),
    (0.35, {"tree of regions": _add_parent}),
    (
        0.35,
        {
            "small town's rate": _small_town,
            "signal": _add_signal(lambda _: [1]),
            "backlog in a signal": _add_signal(lambda at: [at.random.uniform(4, 10)]),
            "silent signal": _add_signal(lambda at: [0] * at.draw(1, 3)),
        },
    ),
]


def add_events(department: Department) -> None:
    for chance, events in FAMILIES:
        if department.random.random() < chance:
            name = str(department.random.choice(list(events)))
            events[name](department)
            department.labels.append(name)
