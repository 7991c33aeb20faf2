"""Sample paths, drawn from the quantiles through a Gaussian copula."""

import zlib
from collections.abc import Collection, Sequence
from datetime import date

import numpy as np

from models.forecasting.dependence import Dependence, noise_share, over_time, spread
from models.forecasting.distribution import values_at
from models.forecasting.quantiles import normal_scores
from models.regions import Region, children
from models.types import Floats


class Sampler:
    """Path n of every region belongs to one future. Each region draws from a stream named by its code."""

    def __init__(
        self,
        regions: Sequence[Region],
        quantiles: Floats,
        levels: Floats,
        steps: list[tuple[date, date]],
        dependence: Dependence,
        count: int,
        seed: int,
        summed: Collection[str] = (),
    ) -> None:
        self._regions, self._quantiles, self._summed = regions, quantiles, set(summed)
        self._scores, self._children = normal_scores(levels), children(regions)
        self._over_time, self._dependence = over_time(steps), dependence
        self._count, self._seed = count, seed
        self._common = self._over_time @ self._normal(0, "")
        self._family: tuple[str | None, Floats] | None = None

    def paths(self, row: int) -> Floats:
        """Steps x paths."""
        if self._regions[row].code in self._summed and row in self._children:
            return sum((self.paths(child) for child in self._children[row]), np.zeros(self._common.shape))
        paths = values_at(self._quantiles[row], self._scores, self._draws(row))
        population = self._regions[row].population or np.inf
        return np.minimum(paths, max(population, self._quantiles[row].max()))

    def _draws(self, row: int) -> Floats:
        if row in self._children:
            return self._following_children(row)
        region, common, siblings = self._regions[row], self._dependence.common, self._dependence.siblings
        if self._family is None or self._family[0] != region.parent:
            self._family = region.parent, self._over_time @ self._normal(1, region.parent or "")
        trend = (
            np.sqrt(common) * self._common
            + np.sqrt(siblings) * self._family[1]
            + np.sqrt(1 - common - siblings) * self._over_time @ self._normal(2, region.code)
        )
        noise = noise_share(self._quantiles[row], self._scores)[:, None]
        draws: Floats = np.sqrt(1 - noise) * trend + np.sqrt(noise) * self._normal(3, region.code)
        return draws

    def _following_children(self, row: int) -> Floats:
        """A parent keeps its own quantiles, and is high in the futures where its children are."""
        total = np.zeros(self._common.shape)
        for child in self._children[row]:
            total += (spread(self._quantiles[child], self._scores)[:, None] + 1e-6) * self._draws(child)
        ranks = total.argsort(axis=1).argsort(axis=1)
        return _even_scores(self._count)[ranks]

    def _normal(self, stream: int, name: str) -> Floats:
        random = np.random.default_rng([self._seed, stream, zlib.crc32(name.encode())])
        return random.standard_normal((self._count, len(self._over_time))).T


def total_quantiles(
    quantiles: Floats, levels: Floats, steps: list[tuple[date, date]], chosen: slice, count: int = 400
) -> Floats:
    """Regions x levels: quantiles of the sum of the chosen steps, which are not the sums of their quantiles."""
    quantiles, scores = quantiles[:, chosen], normal_scores(levels)
    if quantiles.shape[1] == 1:
        return quantiles[:, 0]
    mixing = over_time(steps)[chosen]
    variances, components = np.linalg.eigh(mixing @ mixing.T)
    # The last component decides most of a sum. Spreading it evenly leaves few draws little sampling error.
    trend = components * np.sqrt(np.maximum(variances, 0)) * np.where(components[0] < 0, -1, 1)
    random, even = np.random.default_rng(0), _even_scores(count)
    trend_draws, noise = random.permuted(np.tile(even, (2, len(mixing), 1)), axis=2)
    trend = trend @ trend_draws
    totals = np.empty((len(quantiles), len(levels)))
    for first in range(0, len(quantiles), 32):
        some = quantiles[first : first + 32]
        share = noise_share(some, scores)[:, :, None]
        paths = values_at(some, scores, np.sqrt(1 - share) * trend + np.sqrt(share) * noise)
        totals[first : first + 32] = np.quantile(paths.sum(axis=1), levels, axis=1).T
    return totals


def _even_scores(count: int) -> Floats:
    return normal_scores((np.arange(count) + 0.5) / count)
