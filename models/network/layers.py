"""The pretrained networks, run in numpy. training/network.py is the same network in PyTorch."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from models.network.features import Inputs
from models.types import Floats

# The network gives quantiles at these levels. The others are interpolated between them.
KNOTS: Floats = np.array([0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.975, 0.99])
MIDDLE = len(KNOTS) // 2
KNOT_SCORES = np.array(list(map(NormalDist().inv_cdf, KNOTS)))
# These put outputs of about 1 on the scale of a usual forecast, so that training starts near one.
USUAL_SD, GUESS_SHARE = 0.35, 0.25
MOST_LOG_GAP = 4  # This bounds the log of a gap between quantiles, so that nothing overflows.
# Both are gaps x knots. A gap adds to a knot's distance from the median if it lies below only one of the two.
_BELOW = np.triu(np.ones((len(KNOTS) - 1, len(KNOTS))), 1)
_DISTANCES = USUAL_SD * np.diff(KNOT_SCORES)[:, None] * (_BELOW - _BELOW[:, MIDDLE, None])


@dataclass(frozen=True)
class Network:
    """A residual network reads the origin once. A small one then turns that into quantiles for each lead.

    The median is a learnt change plus learnt shares of some simple guesses, such as last year's level. The gaps
    between quantiles are free, so a forecast can hold two readings that lie far apart.
    """

    arrays: Mapping[str, Floats]

    def predict(self, inputs: Inputs) -> Floats:
        """Rows x leads x KNOTS: changes of log(count + 1). Leads run apart, so that none changes another."""
        summary = self.summarise(inputs)
        leads = zip(inputs.leads.swapaxes(0, 1), inputs.guesses.swapaxes(0, 1), strict=True)
        return np.stack([self._predict_lead(summary, *lead) for lead in leads], axis=1).astype(float)

    def summarise(self, inputs: Inputs) -> Floats:
        """Rows x units: all that the forecast of any lead knows of the origin."""
        state = self._apply("origin", inputs.origin)
        for name in sorted(key.removesuffix(".inner.bias") for key in self.arrays if ".inner.bias" in key):
            state = state + self._apply(
                f"{name}.outer", _silu(self._apply(f"{name}.inner", _normalise(state)))
            )
        return self._apply("summary", _normalise(state))

    def _predict_lead(self, summary: Floats, features: Floats, guesses: Floats) -> Floats:
        hidden = _silu(summary + self._apply("lead", features))
        outputs = self._apply("output", hidden + _silu(self._apply("hidden", hidden)))
        change, scale, gaps, shares = np.split(outputs, [1, 2, len(KNOTS) + 1], axis=1)
        median = USUAL_SD * change + GUESS_SHARE * np.einsum("rg,rg->r", shares, guesses)[:, None]
        changes: Floats = median + np.exp(np.minimum(scale + gaps, MOST_LOG_GAP)) @ _DISTANCES
        return changes

    def _apply(self, layer: str, values: Floats) -> Floats:
        outputs = values @ self.arrays[f"{layer}.weight"].T
        outputs += self.arrays[f"{layer}.bias"]
        return outputs


def _silu(values: Floats) -> Floats:
    half = values / 2
    result = np.tanh(half)
    result *= half
    result += half
    return result


def _normalise(values: Floats) -> Floats:
    squares = np.einsum("ru,ru->r", values, values) / values.shape[1]
    scaled: Floats = values / np.sqrt(squares + 1e-5)[:, None]
    return scaled


def split_networks(arrays: Mapping[str, Floats]) -> list[Network]:
    """The networks of a weights file, in which each array has a first axis with an entry for each."""
    held = {name: arrays[name].astype(np.float32) for name in arrays}
    return [Network({name: held[name][index] for name in held}) for index in range(len(held["origin.bias"]))]
