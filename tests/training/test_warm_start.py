import json

import numpy as np
from numpy.testing import assert_array_equal

from models.network.weights import FOLDER
from training.warm_start import widen


def test_an_input_that_is_new_gets_no_weight_and_the_others_keep_theirs(tmp_path):
    arrays, manifest = (
        dict(np.load(FOLDER / "weights.npz")),
        json.loads((FOLDER / "weights.json").read_text()),
    )
    expected = {name: values.astype(np.float32) for name, values in arrays.items()}
    # The earlier weights lack the last column of the first input, and the last guess.
    manifest["inputs"][0][1] -= 1
    manifest["inputs"][-1][1] -= 1
    column = manifest["inputs"][0][1]
    for name, place, axis in [("origin.weight", column, 2), ("output.weight", -1, 1), ("output.bias", -1, 1)]:
        arrays[name] = np.delete(arrays[name], place, axis)
        expected[name].swapaxes(0, axis)[place] = 0
    np.savez(tmp_path / "old.npz", **arrays)
    (tmp_path / "old.json").write_text(json.dumps(manifest))
    for name, values in widen(tmp_path / "old.npz").items():
        assert_array_equal(values, expected[name])
