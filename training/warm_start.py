"""Training that starts from earlier weights, which may take fewer inputs."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from models.network.layers import KNOTS
from models.network.manifest import Manifest, NamedInput, list_inputs
from models.types import Floats, Ints

# For each table of inputs: the arrays that have an entry for each of its columns, their axis, and the first place.
_READERS = {
    "origin": [("origin.weight", 2, 0)],
    "leads": [("lead.weight", 2, 0)],
    "guesses": [("output.weight", 1, len(KNOTS) + 1), ("output.bias", 1, len(KNOTS) + 1)],
}


def _read_manifest(weights: Path) -> Manifest:
    return Manifest.model_validate_json(weights.with_suffix(".json").read_bytes())


def describe_start(weights: Path) -> dict[str, Any]:
    """For the new manifest: which weights these were, and how they were trained."""
    manifest = _read_manifest(weights)
    return {"sha256": manifest.sha256} | {
        key: value for key, value in manifest.training.items() if key != "panels"
    }


def widen(weights: Path) -> dict[str, Floats]:
    """The file's arrays for today's inputs. New columns get no weight, so the networks first forecast as before.

    Inputs are matched by name. One that has grown must have its new columns at its end.
    """
    arrays = {
        name: values.astype(np.float32) for name, values in np.load(weights, allow_pickle=False).items()
    }
    for table, readers in _READERS.items():
        old, new = (
            _name_columns(inputs, table) for inputs in (_read_manifest(weights).inputs, list_inputs())
        )
        sources = np.array([old.index(column) if column in old else -1 for column in new])
        for name, axis, first in readers:
            arrays[name] = _take(
                arrays[name], np.append(np.arange(first), sources + first * (sources >= 0)), axis
            )
    return arrays


def _name_columns(inputs: Iterable[NamedInput], table: str) -> list[tuple[str, int]]:
    return [
        (one.name, place) for one in inputs if one.name.startswith(f"{table}.") for place in range(one.size)
    ]


def _take(values: Floats, places: Ints, axis: int) -> Floats:
    """The place -1 gives zeros."""
    zeros = np.zeros_like(values.take([0], axis))
    return np.concatenate([values, zeros], axis).take(places, axis)
