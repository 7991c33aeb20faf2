"""The network in PyTorch: it equals the product's, it learns, and a seed decides its weights."""

import importlib.util

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from models.network import gather_evidence
from models.network.features import build_inputs
from models.network.weights import load_networks
from models.network.windows import cut_windows
from tests.support.cases import panel_of, waves
from tests.support.forecasts import forecast_of
from tests.support.needs import lacking
from training.examples import Examples, draw_examples
from training.panels import to_evidence

pytestmark = pytest.mark.slow


@pytest.fixture
def torch():
    if not importlib.util.find_spec("torch"):
        lacking("needs PyTorch: run make training")
    module = importlib.import_module("torch")
    module.set_num_threads(1)
    return module


@pytest.mark.parametrize(("cadence", "periods"), [("day", 3), ("day", 500), ("week", 200)])
def test_numpy_gives_what_torch_gives(torch, cadence, periods):
    from training.network import TorchNetwork

    task = forecast_of(
        panel_of(waves(5, periods), cadence=cadence), model="baseline", step="week", horizon=30
    ).task
    evidence = gather_evidence(task.observed, task.prepared)
    inputs = build_inputs(cut_windows(evidence, evidence.latest), np.arange(1, 31))
    tables = [torch.from_numpy(table) for table in (inputs.origin, inputs.leads, inputs.guesses)]
    for shipped in load_networks():
        network = TorchNetwork(*(table.shape[-1] for table in tables))
        network.load_state_dict({name: torch.from_numpy(values) for name, values in shipped.arrays.items()})
        assert_allclose(shipped.predict(inputs), network(*tables).detach().numpy(), atol=1e-4)


def test_training_lowers_the_loss_and_follows_its_seed(torch):
    from training.fitting import fit_network, measure_loss, take_batch

    random, unknown = np.random.default_rng(0), np.full(4, np.nan)
    panels = (
        to_evidence(waves(4, 150, seed), "week", 730_000, unknown, np.ones(4, bool), is_rate=False)
        for seed in range(8)
    )
    examples = Examples.join([draw_examples(random, series) for series in panels])
    batch, losses = take_batch((examples, np.arange(len(examples.last)))), []

    def fit(seed, steps):
        network = fit_network(
            examples, examples, steps, seed, lambda _, n: losses.append(measure_loss(n, batch).item()), 0.5
        )
        return network.origin.weight.detach().numpy()

    fit(0, 40)
    assert losses[-1] < 0.9 * losses[0]
    assert_array_equal(fit(1, 3), fit(1, 3))
    assert not np.array_equal(fit(1, 3), fit(2, 3))
