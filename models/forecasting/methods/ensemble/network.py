"""Small neural networks, trained side by side on the pinball loss, each without one fold."""

import numpy as np

from models.forecasting.methods.ensemble.examples import FOLDS, Examples, Learnt, Singles
from models.forecasting.methods.ensemble.knots import KNOT_SCORES, KNOTS, SHAPE
from models.types import Floats, Ints, Progress

NETWORKS = FOLDS
WIDTH = 32
BATCH = 128  # keeps each product small enough for one thread, so that results never depend on threads
STEPS = 400
RATE = 0.004
DECAY = 0.1
# Noise on the inputs keeps a network from learning dates by heart from what all regions share.
JITTER, SHARED_JITTER = 0.25, 1.2
SHARED = ("all_", "season", "sine", "cosine")
SLOW = ("burden", "rate", "height", "below_peak", "above_trough", "slope_12")

_TAILS = SHAPE - KNOT_SCORES
# Outputs move the centre, the width, the skew and the tails of the quantiles.
_BASIS = np.array(
    [np.ones(len(KNOTS)), SHAPE / 2, np.abs(SHAPE) / 4, _TAILS / 2, np.maximum(_TAILS, 0) / 2],
    dtype=np.float32,
)
_START, _LEVELS = (0.9 * SHAPE).astype(np.float32), KNOTS.astype(np.float32)
_LOSS_WEIGHTS = (0.4 / np.sqrt(KNOTS * (1 - KNOTS))).astype(np.float32)
_SHORTCUT = np.float32(0.3)


class _Networks:
    """Two hidden layers and a linear shortcut to the centre. They start out as the trend."""

    def __init__(self, inputs: int, random: np.random.Generator) -> None:
        outputs = len(_BASIS)
        shapes = [(inputs, WIDTH), (1, WIDTH), (WIDTH, WIDTH), (1, WIDTH), (WIDTH, outputs), (1, outputs)]
        shapes.append((inputs, 1))
        ends = np.cumsum([NETWORKS * rows * columns for rows, columns in shapes])
        self.values, self.gradient = np.zeros((2, ends[-1]), dtype=np.float32)
        self.layers, self.slopes = (
            [
                part.reshape(NETWORKS, *shape)
                for part, shape in zip(np.split(flat, ends[:-1]), shapes, strict=True)
            ]
            for flat in (self.values, self.gradient)
        )
        self.layers[0][:] = random.normal(0, 0.7 / np.sqrt(inputs), self.layers[0].shape)
        self.layers[2][:] = random.normal(0, 1 / np.sqrt(WIDTH), self.layers[2].shape)

    def forward(self, inputs: Singles) -> tuple[Singles, Singles, Singles]:
        layers = self.layers
        first = np.maximum(inputs @ layers[0] + layers[1], 0)
        second = np.maximum(first @ layers[2] + layers[3], 0)
        return (
            first,
            second,
            (second @ layers[4] + layers[5]) @ _BASIS + inputs @ layers[6] * _SHORTCUT + _START,
        )

    def differentiate(self, inputs: Singles, errors: Singles) -> None:
        first, second, quantiles = self.forward(inputs)
        pull = (((quantiles > errors[..., None]) - _LEVELS) * _LOSS_WEIGHTS) @ _BASIS.T
        np.matmul(inputs.mT, pull[..., :1] * _SHORTCUT, out=self.slopes[6])
        ones = np.ones((1, BATCH), dtype=np.float32)
        for layer, below in ((4, second), (2, first), (0, inputs)):
            np.matmul(below.mT, pull, out=self.slopes[layer])
            np.matmul(ones, pull, out=self.slopes[layer + 1])
            if layer:
                pull = pull @ self.layers[layer].mT * (below > 0)

    def predict(self, features: Singles) -> Floats:
        """Networks x rows x KNOTS."""
        batches = [self.forward(features[row : row + BATCH])[2] for row in range(0, len(features), BATCH)]
        return np.concatenate(batches, axis=1).astype(float)


def learn(examples: Examples, random: np.random.Generator, progress: Progress) -> Learnt:
    features, errors = examples.past.features, examples.errors.astype(np.float32)
    steps = int(STEPS * np.clip((len(errors) / 20_000) ** (1 / 3), 0.15, 1))
    networks = _Networks(features.shape[1], random)
    jitter = random.standard_normal((4096 + NETWORKS * BATCH, features.shape[1]), dtype=np.float32)
    jitter *= np.array([_jitter_of(name) for name in examples.names], dtype=np.float32)
    mean, square = np.zeros((2, len(networks.values)), dtype=np.float32)
    for step, batch in enumerate(_batches(examples, steps, random)):
        if step % 50 == 0:
            progress(step / steps)
        noise = jitter[random.integers(4096) :][: batch.size].reshape(*batch.shape, -1)
        networks.differentiate(features[batch] + noise, errors[batch])
        # Adam, with decoupled weight decay and a rate that falls over the second half.
        mean += 0.1 * (networks.gradient - mean)
        square += 0.01 * (networks.gradient**2 - square)
        rate = RATE * min(1, 2 * (1 - step / steps))
        networks.values *= 1 - rate * DECAY
        rate *= (1 - 0.99 ** (step + 1)) ** 0.5 / (1 - 0.9 ** (step + 1))
        networks.values -= rate * mean / (np.sqrt(square) + 1e-4)
    held_out = np.empty((len(errors), len(KNOTS)))
    for fold in np.unique(examples.folds):
        rows = examples.folds == fold
        held_out[rows] = networks.predict(features[rows])[fold::FOLDS].mean(axis=0)
    return Learnt(networks.predict(examples.future.features).mean(axis=0), held_out)


def _jitter_of(name: str) -> float:
    if name == "ahead":
        return 0
    return SHARED_JITTER if name.startswith(SHARED) or name in SLOW else JITTER


def _batches(examples: Examples, steps: int, random: np.random.Generator) -> Ints:
    """Steps x networks x BATCH rows, drawn by weight from the folds that each network may see."""
    evenly = (np.arange(steps * BATCH) + 0.5) / (steps * BATCH)
    drawn = []
    for network in range(NETWORKS):
        totals = np.cumsum(examples.weights * ((examples.folds != network % FOLDS) + 1e-9))
        drawn.append(random.permutation(np.searchsorted(totals, evenly * totals[-1])).reshape(steps, BATCH))
    return np.stack(drawn, axis=1)
