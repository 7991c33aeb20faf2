"""The page's own arithmetic, against the server's."""

from datetime import date, timedelta

import numpy as np
import pytest

from models.answers.trend import Trend
from models.calendars import steps_after
from models.forecasting.request import ForecastSettings
from service.forecasts.wording import Terms
from service.language import Language


@pytest.fixture
def call(visitor):
    visitor.open("#/data")
    script = """async ([file, name, cases]) => {
        const module = await import(`./static/lib/${file}.js`);
        return cases.map((values) => module[name](...values));
    }"""
    return lambda file, name, cases: visitor.page.evaluate(script, [file, name, cases])


def test_steps_end_where_the_servers_do(call):
    origins = [date(2023, 1, 1) + timedelta(days) for days in range(800)]
    for step in ("day", "week", "month"):
        ends = call("dates", "stepEnd", [[str(origin), step, 13] for origin in origins])
        assert ends == [str(steps_after(origin, step, 13)[-1][1]) for origin in origins]


def test_totals_are_of_whole_steps_with_nothing_missing(call):
    random = np.random.default_rng(0)
    for length in range(1, 60, 3):
        values = [
            None if random.random() < 0.03 else int(value) for value in random.integers(100, size=length)
        ]
        dates, origin = (
            [str(date(2024, 2, 20) + timedelta(day)) for day in range(length)],
            int(random.integers(length)),
        )
        [found] = call(
            "series", "inSteps", [[{"dates": dates, "values": values}, dates[origin], "week", False]]
        )
        weeks = {dates[end]: values[end - 6 : end + 1] for end in range(6, length) if (end - origin) % 7 == 0}
        assert found == {
            "dates": list(weeks),
            "values": [None if None in week else sum(week) for week in weeks.values()],
        }


def test_numbers_read_honestly(call):
    assert call("format", "chance", [[0.999], [0.5], [0.001]]) == [">99%", "50%", "<1%"]
    assert call("format", "change", [[0.25], [-0.001], [-0.5]]) == ["+25%", "0%", "\N{MINUS SIGN}50%"]
    assert call("format", "count", [[1234.5], [0.004], [0], [None]]) == ["1,235", "0.004", "0", "\N{EN DASH}"]


def test_headlines_are_those_of_a_briefing(call):
    random = np.random.default_rng(0)
    labels, chances = ["rising", "stable", "falling", "falling", "uncertain"], [0.6, 0.95]
    cases = [
        [
            Trend.model_construct(label=str(random.choice(labels)), probability=float(random.choice(chances)))
            for _ in range(size)
        ]
        for size in random.integers(5, size=200)
    ]
    terms = Terms(Language(), ForecastSettings.model_construct(measure="cases"), "week", False, "count")
    found = call("wording", "headline", [[[dict(trend) for trend in trends], "cases"] for trends in cases])
    assert found == [terms.headline(trends) for trends in cases]
    assert {
        "cases almost sure to rise in 1 of 2 regions",
        "cases likely to fall in all 2 regions, almost surely in 1",
    } <= set(found)


def test_late_state_does_not_undo_a_move_to_another_address(visitor):
    visitor.open("#/data")
    script = """async () => {
        const { Page } = await import("./static/lib/page.js");
        const page = new Page({ view: "data", params: {} }, new AbortController().signal, () => {});
        page.go("record");
        page.remember({ sort: "name" });
        return location.hash;
    }"""
    assert visitor.page.evaluate(script) == "#/record"
    visitor.settle()
