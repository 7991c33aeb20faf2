"""Trains one network on the pinball loss."""

from collections.abc import Callable, Mapping

import numpy as np
import torch
from torch import Tensor

from models.network.layers import KNOTS, MIDDLE
from training.examples import NEAR_LEADS, Examples
from training.network import TorchNetwork

BATCH = 512
RATE, DECAY = 3e-3, 0.1
WARM_RATE = 1.2e-3  # From earlier weights, a lower rate keeps most of what they know.
WARM_UP = 0.03  # The rate rises over this share of the steps, and then falls to zero.
FAR_WEIGHT = 0.8  # A lead beyond the first four counts this much.
# An example's loss is divided by this power of its forecast's width, or the noisiest would decide everything.
WIDTH_POWER, LEAST_WIDTH = 0.6, 0.1
HALF_WEIGHT_LOG_COUNT = 2.5  # Forecasts of a few cases count less, as little in them can be foreseen.
BELOW_ZERO_SLOPE = 0.1  # A quantile below zero is clipped in use, so it is nearly free in training.

_LEVELS = torch.tensor(KNOTS, dtype=torch.float32)
# The outer quantiles have few misses to learn from, so those count more.
_LEVEL_WEIGHTS = (4 * _LEVELS * (1 - _LEVELS)) ** -0.35


def take_batch(*parts: tuple[Examples, np.ndarray | slice]) -> dict[str, Tensor]:
    """The chosen rows of each set of examples, as one batch."""
    return {
        name: torch.cat([torch.from_numpy(getattr(examples, name)[rows]) for examples, rows in parts]).float()
        for name in ("last", "origin", "leads", "guesses", "changes")
    }


def measure_loss(network: TorchNetwork, batch: dict[str, Tensor]) -> Tensor:
    """The weighted pinball loss on log(count + 1). Weights rest on inputs alone, so they bias no quantile."""
    last = batch["last"][:, None]
    logs = last[..., None] + network(batch["origin"], batch["leads"], batch["guesses"])
    logs = torch.nn.functional.leaky_relu(logs, BELOW_ZERO_SLOPE)
    misses = (last + batch["changes"].nan_to_num()).clamp(min=0)[..., None] - logs
    losses = (misses * (_LEVELS - (misses < 0).float())) @ _LEVEL_WEIGHTS / len(KNOTS)
    with torch.no_grad():
        high = logs[..., MIDDLE + 4].clamp(min=0)
        weights = (high - logs[..., MIDDLE - 4] + LEAST_WIDTH) ** -WIDTH_POWER * ~batch["changes"].isnan()
        weights *= (high + 0.5) / (high + HALF_WEIGHT_LOG_COUNT)
        weights[:, NEAR_LEADS:] *= FAR_WEIGHT
    return (losses * weights).mean()


def fit_network(
    real: Examples,
    simulated: Examples,
    steps: int,
    seed: int,
    report: Callable[[int, TorchNetwork], None],
    real_share: float,
    start: Mapping[str, np.ndarray] | None = None,
) -> TorchNetwork:
    """`real_share` of each batch is real. `report` is called after each fifth of the steps.

    `start` holds the arrays to begin with. Without it they are random.
    """
    torch.manual_seed(seed)
    random = np.random.default_rng(seed)
    network = TorchNetwork(real.origin.shape[1], real.leads.shape[2], real.guesses.shape[2])
    if start:
        network.load_state_dict({name: torch.from_numpy(values) for name, values in start.items()})
    rate = WARM_RATE if start else RATE
    optimiser = torch.optim.AdamW(network.parameters(), rate, (0.9, 0.98), weight_decay=DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.LambdaLR(
        optimiser, lambda step: min((step + 1) / steps / WARM_UP, 1 - step / steps)
    )
    counts = (round(real_share * BATCH), BATCH - round(real_share * BATCH))
    for step in range(1, steps + 1):
        drawn = [
            (examples, random.integers(len(examples.last), size=count))
            for examples, count in zip((real, simulated), counts, strict=True)
        ]
        network.zero_grad()
        torch.autograd.backward(measure_loss(network, take_batch(*drawn)))
        torch.nn.utils.clip_grad_norm_(network.parameters(), 0.5)
        optimiser.step()
        schedule.step()
        if step % max(steps // 5, 1) == 0:
            report(step, network)
    return network
