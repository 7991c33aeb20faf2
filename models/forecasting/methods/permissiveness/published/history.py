"""What the published variant learns from: each region's state on each day, and what followed it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.forecasting.methods.permissiveness.bins import Bins, growth_factors
from models.forecasting.methods.permissiveness.controller import moving_mean, steer
from models.forecasting.methods.permissiveness.fit import PArray
from models.forecasting.methods.permissiveness.parameters import PublishedParameters
from models.panel import Panel
from models.types import Floats, Ints

UNDEFINED = -1  # This is the state of the first days, on which growth is not yet defined.


@dataclass(frozen=True)
class DailyHistory:
    """The controller's run. A lead is a number of days ahead."""

    parameters: PublishedParameters
    means: Floats  # Regions x days of D.
    logs: Floats  # Regions x days of log(D + 1).
    states: Ints  # Regions x days of growth bin x permissiveness bins + permissiveness bin.
    last_permissiveness: Floats
    last_infected: Floats

    @property
    def outcome_bins(self) -> Bins:
        return Bins.around_zero(self.parameters.outcome_range, self.parameters.outcome_bins)

    def locate_outcomes(self, rows: Ints | int, days: Ints, lead: Ints | int) -> Ints:
        """The bin of the growth per day that followed each of these days."""
        return self.outcome_bins.locate((self.logs[rows, days + lead] - self.logs[rows, days]) / lead)

    def count_todays_outcomes(self, leads: Sequence[int]) -> Ints:
        """Leads x regions x outcome bins: today's row of each P-array."""
        regions, periods = self.states.shape
        days, rows = np.nonzero(((self.states == self.states[:, -1:]) & (self.states != UNDEFINED)).T)
        size = self.parameters.outcome_bins
        counts = np.empty((len(leads), regions, size), dtype=np.int64)
        for index, lead in enumerate(leads):
            known = np.searchsorted(days, periods - lead)
            cells = rows[:known] * size + self.locate_outcomes(rows[:known], days[:known], lead)
            counts[index] = np.bincount(cells, minlength=regions * size).reshape(regions, size)
        return counts

    def project(self, counts: Ints, lead: int, means: Floats) -> Floats:
        """The paper's projection D (E . G) for each row of counts and its D. An empty row gives NaN."""
        totals = counts.sum(axis=1)
        factors = (counts * growth_factors(self.outcome_bins.centres, lead)).sum(axis=1)
        projected: Floats = np.divide(
            means * factors, totals, out=np.full(len(totals), np.nan), where=totals > 0
        )
        return projected


def measure_growth(logs: Floats, days: int) -> Floats:
    """Regions x days: the change of the logs per day, over the last `days`. It is NaN before there are so many."""
    growth = np.full(logs.shape, np.nan)
    growth[:, days:] = (logs[:, days:] - logs[:, :-days]) / days
    return growth


def build_history(panel: Panel, parameters: PublishedParameters) -> DailyHistory:
    """Runs the controller over daily data, and bins each day's state."""
    means = moving_mean(panel.values, parameters.mean_days)
    permissiveness = np.empty(means.shape[::-1])
    for index, day in enumerate(steer(np.ascontiguousarray(means.T), panel.populations, parameters)):
        permissiveness[index] = day.permissiveness
    logs = np.log1p(means)
    growth_bins = Bins.around_zero(parameters.growth_range, parameters.growth_bins)
    states = growth_bins.locate(np.nan_to_num(measure_growth(logs, parameters.growth_days)))
    states *= parameters.permissiveness_bins
    states += Bins(0, 1, parameters.permissiveness_bins).locate(permissiveness.T)
    states[:, : parameters.growth_days] = UNDEFINED
    return DailyHistory(parameters, means, logs, states, day.permissiveness, day.infected)


@dataclass(frozen=True)
class RegionPArrays(Sequence[PArray]):
    """Each region's P-array, built when asked for, as thousands of them would not fit in memory."""

    history: DailyHistory
    leads: tuple[int, ...]

    def __len__(self) -> int:
        return len(self.history.states)

    def __getitem__(self, row: int) -> PArray:  # type: ignore[override]
        history, parameters = self.history, self.history.parameters
        states, leads = history.states[row], np.array(self.leads)
        has_outcome = np.arange(len(states)) + leads[:, None] < len(states)
        horizons, days = np.nonzero(has_outcome & (states != UNDEFINED))
        shape = (len(leads), parameters.growth_bins, parameters.permissiveness_bins, parameters.outcome_bins)
        cells = (horizons * shape[1] * shape[2] + states[days]) * shape[3]
        cells += history.locate_outcomes(row, days, leads[horizons])
        return PArray(
            np.bincount(cells, minlength=np.prod(shape))
            .reshape(shape)
            .astype(np.min_scalar_type(len(states))),
            self.leads,
            Bins.around_zero(parameters.growth_range, parameters.growth_bins).edges,
            Bins(0, 1, parameters.permissiveness_bins).edges,
            np.tile(history.outcome_bins.edges, (len(leads), 1)),
        )
