"""What a set of weights says of itself, and whether it fits this code.

Weights are only right for the inputs that they learnt from. An input that keeps its name and size but changes its
meaning would give wrong forecasts without any error. So the manifest also holds a check value for each input and
for the forecast, on two fixed examples, and those are worked out again when the weights are loaded.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from hashlib import sha256
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel

from models.network.evidence import Evidence
from models.network.features import Inputs, build_inputs
from models.network.layers import KNOTS, Network, split_networks
from models.network.windows import cut_windows
from models.types import Floats

TOLERANCE = 3e-3  # This is far more than processors' rounding does to a check value.


class NamedInput(NamedTuple):
    name: str
    size: int  # The number of its columns.
    check_value: float


class Manifest(BaseModel):
    sha256: str  # Of the weights' file.
    inputs: list[NamedInput]
    levels: list[float]  # Of the quantiles that come out.
    check_value: float  # Of the first network's forecasts.
    sizes: dict[str, list[int]]  # The shape of each array. The first axis has an entry for each network.
    training: dict[str, Any]  # The data, the seed and the effort.


def describe_weights(file: bytes, arrays: Mapping[str, Floats], training: dict[str, Any]) -> Manifest:
    """The manifest for a file of weights that this code has just trained. The file holds `arrays`."""
    examples = _build_examples()
    return Manifest(
        sha256=sha256(file).hexdigest(),
        inputs=list_inputs(),
        levels=KNOTS.tolist(),
        check_value=_condense(map(split_networks(arrays)[0].predict, examples)),
        sizes={name: list(values.shape) for name, values in arrays.items()},
        training=training,
    )


def list_inputs() -> list[NamedInput]:
    """Those that this code gives."""
    return list(_describe_inputs(_build_examples()))


def find_misfit(manifest: Manifest, file: bytes, first: Network) -> str | None:
    """The first way in which a file of weights, with this first network, does not fit its manifest or the code."""
    if manifest.sha256 != sha256(file).hexdigest():
        return "their file is not the one that their manifest describes"
    if manifest.levels != KNOTS.tolist():
        return "they give other quantile levels"
    examples = _build_examples()
    for old, new in zip_longest(manifest.inputs, _describe_inputs(examples)):
        if not old or not new or old[:2] != new[:2]:
            return f"they take {_name(old)} where the code gives {_name(new)}"
        if abs(old.check_value - new.check_value) > TOLERANCE:
            return f"the input {new.name} is worked out differently than in their training"
    with suppress(KeyError, ValueError):  # These mean that a layer is missing, or has another size.
        if abs(manifest.check_value - _condense(map(first.predict, examples))) <= TOLERANCE:
            return None
    return "the layers are not those that they were trained for"


def _name(one: NamedInput | None) -> str:
    return f"the input {one.name} of size {one.size}" if one else "no input"


def _describe_inputs(examples: list[Inputs]) -> Iterator[NamedInput]:
    for table, columns in examples[0].columns.items():
        for name, place in columns.items():
            check_value = _condense(getattr(inputs, table)[..., place] for inputs in examples)
            yield NamedInput(f"{table}.{name}", place.stop - place.start, check_value)


def _condense(arrays: Iterable[Floats]) -> float:
    """A sum in which each value has a weight of its own, so that swapped columns show too."""
    values = np.concatenate([array.ravel() for array in arrays])
    return round(float(np.cos(np.arange(len(values))) @ values), 5)


def _build_examples() -> list[Inputs]:
    both = map(_make_example, (False, True))
    return [build_inputs(cut_windows(each, each.latest), np.array([1, 2, 3, 16])) for each in both]


def _make_example(monthly: bool) -> Evidence:
    """Four regions' waves up to a Christmas, with noise from a formula, a gap, last zeros and a missing end."""
    count, length, year = (40, 1, 12) if monthly else (120, 7, 365)
    time, row = np.arange(count * length), np.arange(4)[:, None]
    means = (
        400 / (1 + 3 * row) ** 2 * np.exp(1.3 * np.sin(2 * np.pi * time / year + 0.7 * row) + time / year / 3)
    )
    # They are not whole, since rounding would decide which of two equal counts is the higher.
    values = means * (1 + ((time**2 * 37 + time * 11 + row * 53) % 101 - 50) / 150)
    values[1, -3 * length : -2 * length], values[2, -length:], values[3, -length:] = np.nan, np.nan, 0
    return Evidence(
        values.reshape(4, count, length).sum(axis=2),
        None if monthly else values,
        date(2018, 12, 31).toordinal() - (30 if monthly else 7) * np.arange(count)[::-1],
        monthly,
        is_rate=monthly,
        is_stock=False,
        populations=np.array([9e5, 2e5, 3e4, np.nan]),
        pooled=np.ones(4, dtype=bool),
        log_error_sd=np.array([0.02, 0.1, 0.3, 0]),
        completion=np.array([[0, 0.03], [0.1, 0.4], [0, 0], [0, 0]]),
        confirmed=np.arange(4) == 3,
        units=np.ones(4),
    )
