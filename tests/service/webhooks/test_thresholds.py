import json
from datetime import date
from statistics import NormalDist

import numpy as np
import pytest

from models.forecasting.request import DEFAULT_LEVELS, ForecastSettings
from models.forecasting.result import Quantiles
from models.forecasting.scale import Scale
from models.regions import Region
from service.webhooks.thresholds import LISTED_REGIONS, Threshold, regions_passing
from tests.support.cases import waves_csv
from tests.support.sites import reply


@pytest.mark.parametrize(
    ("rule", "expected", "checked"),
    [
        ({"value": 100, "chance": 0.8}, [("high", 1, 0.977), ("rising", 3, 0.841)], 3),
        ({"value": 100, "chance": 0.8, "horizon": 2}, [("high", 1, 0.977)], 3),
        ({"value": 100, "chance": 0.4}, [("high", 1, 0.977), ("rising", 2, 0.5)], 3),
        ({"value": 100, "chance": 0.98}, [], 3),
        ({"per_100k": 100, "chance": 0.8}, [("low", 1, 0.841), ("rising", 3, 0.841)], 2),
    ],
)
def test_a_region_passes_at_the_first_step_whose_chance_is_above_the_level(rule, expected, checked):
    medians = np.array([[90, 100, 110], [120, 120, 120], [40, 40, 40]])
    values = medians[..., None] + np.array([NormalDist(0, 10).inv_cdf(level) for level in DEFAULT_LEVELS])
    regions = Region("rising", population=100_000), Region("high"), Region("low", population=30_000)
    settings = ForecastSettings.model_construct(origin=date(2024, 3, 3), step="week", horizon=3)
    passing, count = regions_passing(
        Quantiles(settings, regions, np.array(DEFAULT_LEVELS), values), Threshold(**rule), Scale()
    )
    assert count == checked
    assert [(one["region"], one["horizon"], one["chance_above"]) for one in passing] == [
        (region, horizon, pytest.approx(chance, abs=0.001)) for region, horizon, chance in expected
    ]


@pytest.mark.parametrize(
    ("rule", "passing", "checked"), [({"value": 99}, 1, 1), ({"value": 100}, 0, 1), ({"per_100k": 1}, 0, 0)]
)
def test_a_percentage_never_passes_100_and_has_no_rate(rule, passing, checked):
    values = np.linspace(99.5, 99.99, len(DEFAULT_LEVELS))[None, None]
    settings = ForecastSettings.model_construct(origin=date(2024, 3, 3), step="week", horizon=1)
    quantiles = Quantiles(settings, (Region("a", population=500),), np.array(DEFAULT_LEVELS), values)
    found, count = regions_passing(quantiles, Threshold(**rule, chance=0.01), Scale("percent"))
    assert (len(found), count) == (passing, checked)


def test_a_webhook_hears_only_what_it_asked_for(bench, site):
    url = site.serve("/hook", reply())
    for dataset in ("flu", "other"):
        bench.upload(waves_csv([f"r{number}" for number in range(60)], periods=30), dataset)
    schedule_id, alerts = bench.schedule(), {"events": ["threshold.exceeded"]}
    hearing = bench.webhook(url, **alerts, schedule_id=schedule_id, threshold={"value": 1, "step": "day"})
    deaf = [
        bench.webhook(url, dataset="other"),
        bench.webhook(url, schedule_id=bench.schedule()),
        bench.webhook(url, paused=True),
        bench.webhook(url, **alerts, threshold={"value": 1e6}),
        bench.webhook(url, **alerts, threshold={"value": 1, "step": "week"}),
        bench.webhook(url, **alerts, threshold={"value": 1, "measure": "deaths"}),
        bench.webhook(url, **alerts, threshold={"value": 1, "regions": ["elsewhere"]}),
        bench.webhook(url, **alerts, threshold={"per_100k": 1}),
    ]
    bench.run(schedule_id)
    assert [bench.told(webhook) for webhook in deaf] == [[]] * len(deaf)
    [told] = bench.told(hearing)
    assert (told["data"]["regions_exceeding"], len(told["data"]["regions"])) == (60, LISTED_REGIONS)
    assert len(json.dumps(told)) < 20_000
