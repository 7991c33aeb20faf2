"""Speed of the maps' sweeps and fits, their errors on Johns Hopkins CSSE data, and their intervals' coverage.

    python -m benchmarks.maps

The fits to real data need CASECAST_REFERENCE_DIR. Times are CPU seconds.
"""

import math
import os
import time
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from models.calendars import Calendar
from models.fits.request import FITTERS
from models.fits.run import FitSources, fit_region, prepare_fit_sources
from models.history import History, history_of
from models.maps.analyses.attractors import Bifurcation
from models.maps.fitting.contract import Fit
from models.maps.fitting.daily_counts import Role
from models.maps.orbits import Simulation, simulate
from models.maps.registry import MAPS, analyse
from models.maps.requests import analysis_request, simulation_request
from models.panel import Panel
from models.preparation import PreparationOptions
from models.regions import Region
from service.cli.files import load_cases
from service.reading.options import ImportOptions

T = TypeVar("T")
VALUES = STEPS = 2000
SPRING, WINTER = date(2020, 3, 6), date(2021, 1, 21)
PAPER_STEPS = {"Germany": (83.03e6, 5), "Italy": (60.36e6, 6), "Brazil": (211e6, 5)}
FITS: list[tuple[str, str, date, date, dict[str, Any]]] = [
    *(
        ("icv", country, SPRING, WINTER, {"population": population, "rate_steps": count})
        for country, (population, steps) in PAPER_STEPS.items()
        for count in (steps, None)
    ),
    ("henon", "Austria", date(2020, 2, 25), date(2020, 6, 15), {}),
    ("henon", "New Zealand", date(2020, 2, 28), date(2020, 6, 8), {}),
    ("seir", "Uzbekistan", date(2020, 3, 15), date(2021, 1, 5), {}),
]


def timed(work: Callable[[], T], runs: int = 3) -> tuple[float, T]:
    """The quickest run."""
    times = []
    for _ in range(runs):
        started = time.process_time()
        result = work()
        times.append(time.process_time() - started)
    return min(times), result


def plain_logistic(numbers: list[float]) -> list[float]:
    """The exponents as one would write them without arrays, with nothing looked up or checked."""
    exponents, log = [], math.log
    for number in numbers:
        growth, infected, total = number - 0.39, 0.01, 0.0
        for _ in range(STEPS):
            total += log(abs(growth - 2 * number * infected) + 1e-300)
            infected = infected * (growth - number * infected)
        exponents.append(total / STEPS)
    return exponents


def plain_delayed(growths: list[float]) -> list[float]:
    exponents, log, hypot = [], math.log, math.hypot
    for rho in growths:
        u, before, a, b, total = 0.3, 0.3, 1.0, 0.7, 0.0
        for _ in range(STEPS):
            a, b = rho * ((1 - 2 * u) * a + 0.1 * (1 - 2 * before) * b), a
            length = hypot(a, b)
            a, b, total = a / length, b / length, total + log(length)
            u, before = rho * (u * (1 - u) + 0.1 * before * (1 - before)), u
        exponents.append(total / STEPS)
    return exponents


def sweeps() -> None:
    print(f"Sweep of {VALUES} values by {STEPS} steps, with Lyapunov exponents")
    for name, plain, given in (
        ("logistic", plain_logistic, {"low": 2.9, "high": 4.38}),
        ("delayed-logistic", plain_delayed, {"low": 2.5, "high": 3.68, "preset": "chaos"}),
    ):
        body = {"count": VALUES, "steps": STEPS, "discard": 0, "keep": 1, **given}
        request = analysis_request(MAPS[name], "bifurcation").model_validate(body)
        ours, found = timed(partial(analyse, "bifurcation", request), runs=7)
        assert isinstance(found, Bifurcation)
        theirs, exponents = timed(partial(plain, found.values))
        gap = np.nanmedian(np.abs(np.array(found.lyapunov, dtype=float) - exponents))
        print(
            f"  {name:17} {ours:.3f} s, plain loop {theirs:.2f} s: {theirs / ours:.0f} times; apart by {gap:.0e}"
        )


def largest_requests() -> None:
    times = {}
    for model in MAPS.values():
        for analysis in model.analyses:
            fields = analysis.options.model_json_schema().get("properties", {})
            most = {
                k: v["maximum"] for k, v in fields.items() if v.get("type") == "integer" and k != "at_step"
            }
            request = analysis_request(model, analysis.name).model_validate({**analysis.example, **most})
            times[f"{model.name} {analysis.name}"] = timed(partial(analyse, analysis.name, request), runs=1)[
                0
            ]
    slowest = sorted(times, key=times.__getitem__, reverse=True)[:3]
    print("Slowest analyses at their largest:", ", ".join(f"{name} {times[name]:.1f} s" for name in slowest))


def fitted(model: str, sources: FitSources, code: str, start: date | None, given: dict[str, Any]) -> Fit:
    found = fit_region(FITTERS[model], FITTERS[model].parameters(**given), sources, code, start)
    assert isinstance(found, Fit), found
    return found


def real_fits(folder: Path) -> None:
    def load(name: str) -> History:
        return load_cases(
            str(folder / f"time_series_covid19_{name}_global.csv"), ImportOptions(), None
        ).history

    roles: tuple[Role, ...] = ("deaths", "recovered")
    cases, others = load("confirmed"), {role: load(role) for role in roles}
    print("Fits: RMSE as a share of the peak, R^2, mean relative error")
    for model, code, start, end, given in FITS:
        related = {role: other.load(other.latest).until(end) for role, other in others.items()}
        sources = prepare_fit_sources(cases.cut_at(end), related, {"cases": "cases"}, PreparationOptions())
        seconds, fit = timed(partial(fitted, model, sources, code, start, given))
        steps, errors = sum(estimate.first_date is not None for estimate in fit.estimates), fit.errors
        print(
            f"  {model:6}{code:12}{f'{steps} steps' if steps else '':9}{errors.rmse_share_of_peak:7.2%} "
            f"{errors.r_squared:.3f} {errors.mean_relative_error:4.0%} {seconds:.2f} s"
        )


def simulated(model: str, steps: int, **body: Any) -> Simulation:
    return simulate(simulation_request(MAPS[model]).model_validate(body), steps)


def coverage(repeats: int = 100) -> None:
    """Daily cases from the map itself, reported with Poisson noise and a further 20% a day."""
    rate = {"values": [0.35, 0.16, 0.28], "breakpoints": [50, 110]}
    icv = 1e7 * np.diff(simulated("icv", 160, parameters={"transmission_rate": rate}).states["cumulative"])
    seir = 5e4 * np.array(simulated("seir", 220, initial={"infectious": 1e-3}).derived["new_cases"])
    henon = 2e5 * np.diff(simulated("henon", 100).states["symptomatic"]).clip(0)
    rng, region = np.random.default_rng(0), Region("a", None, 1e7)
    print(f"How often the 95% interval holds the true rate, in {repeats} simulated epidemics")
    truths: list[tuple[str, Any, int, float, dict[str, Any]]] = [
        ("icv", icv, 1, 0.16, {"rate_steps": 3}),
        ("seir", seir, 0, 0.12, {}),
        ("henon", henon, 1, 0.42, {"symptomatic_infectiousness": 1}),
    ]
    for model, daily, index, truth, given in truths:
        held = 0
        for counts in rng.poisson(daily * rng.gamma(25, 1 / 25, (repeats, len(daily)))):
            history = history_of([(None, Panel(counts[None] * 1.0, Calendar("day", SPRING), (region,)))])
            sources = prepare_fit_sources(history, {}, {"cases": "cases"}, PreparationOptions())
            found = fitted(model, sources, "a", None, given).estimates[index]
            held += (found.low or 0) <= truth <= (found.high or math.inf)
        print(f"  {model:6}{held / repeats:.0%}")


if __name__ == "__main__":
    sweeps()
    largest_requests()
    if reference := os.environ.get("CASECAST_REFERENCE_DIR"):
        real_fits(Path(reference) / "data" / "jhu")
    coverage()
