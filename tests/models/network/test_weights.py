import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from models.errors import CasecastError
from models.network import features, layers, manifest, weights
from models.network.features import past, recent
from models.network.weights import FOLDER, MANIFEST_FILE, WEIGHTS_FILE
from training.corpus import FIRST_UNSEEN_DAY, KEPT_ASIDE
from training.run import save_weights

load = weights.load_networks.__wrapped__
TRAINING = json.loads((FOLDER / MANIFEST_FILE).read_text())["training"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name in (WEIGHTS_FILE, MANIFEST_FILE):
        shutil.copy(FOLDER / name, tmp_path)
    monkeypatch.setattr(weights, "FOLDER", tmp_path)
    return tmp_path


def refusal():
    with pytest.raises(CasecastError, match="python -m training") as raised:
        load()
    assert raised.value.code == "weights_do_not_fit"
    return raised.value.detail


def test_the_weights_are_plain_arrays_of_at_most_4_mb():
    with np.load(FOLDER / WEIGHTS_FILE, allow_pickle=False) as arrays:
        assert all(np.isfinite(values).all() for values in arrays.values())
    assert len((FOLDER / WEIGHTS_FILE).read_bytes()) <= 4_000_000


def test_the_shipped_weights_learnt_from_nothing_that_checks_them():
    assert TRAINING["last_day"] < str(FIRST_UNSEEN_DAY)
    assert TRAINING["kept_aside"] == list(KEPT_ASIDE) and not set(KEPT_ASIDE) & set(TRAINING["panels"])


def test_other_weights_load_only_with_their_own_manifest(folder):
    arrays = {name: values[:1] for name, values in np.load(folder / WEIGHTS_FILE).items()}
    np.savez(folder / WEIGHTS_FILE, **arrays)
    assert "not the one that their manifest describes" in refusal()
    save_weights(folder / WEIGHTS_FILE, arrays, TRAINING)
    assert len(load()) == 1


@pytest.mark.parametrize("name", [WEIGHTS_FILE, MANIFEST_FILE])
@pytest.mark.parametrize("kept", [None, 0, 2000])
def test_a_missing_or_cut_file_is_refused(folder, name, kept):
    content = (folder / name).read_bytes()
    (folder / name).unlink()
    if kept is not None:
        (folder / name).write_bytes(content[:kept])
    assert "missing or damaged" in refusal()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda old: old | {"new": old["size"]}, "the code gives the input origin.new of size 1"),
        (lambda old: old | {"growth": old["growth"][..., 1:]}, "the input origin.growth of size 7"),
        (lambda old: dict(reversed(old.items())), "they take the input origin.growth of size 8"),
        (lambda old: old | {"growth": old["growth"][..., ::-1]}, "origin.growth is worked out differently"),
    ],
)
def test_other_inputs_are_refused_by_name(monkeypatch, change, words):
    monkeypatch.setattr(features, "describe_own", lambda *given: change(recent.describe_own(*given)))
    assert words in refusal()


@pytest.mark.parametrize(
    ("module", "name", "value", "words"),
    [
        (past, "FADE", 0.7, "worked out differently"),
        (recent, "HALF_WEIGHT_COUNT", 30, "worked out differently"),
        (layers, "GUESS_SHARE", 0.3, "the layers are not those"),
        (manifest, "KNOTS", layers.KNOTS[1:], "other quantile levels"),
    ],
)
def test_a_changed_constant_is_refused(monkeypatch, module, name, value, words):
    monkeypatch.setattr(module, name, value)
    assert words in refusal()


@pytest.mark.parametrize("seed", range(20))
def test_another_processors_rounding_does_not_refuse_the_weights(monkeypatch, seed):
    """Noise of ten times single precision's stands in for it."""
    random, make = np.random.default_rng(seed), manifest._make_example

    def blur(values):
        return None if values is None else values * (1 + 1e-6 * random.standard_normal(values.shape))

    def make_blurred(monthly):
        example = make(monthly)
        return replace(example, blocks=blur(example.blocks), days=blur(example.days))

    monkeypatch.setattr(manifest, "_make_example", make_blurred)
    assert len(load()) == len(TRAINING["real_shares"])
