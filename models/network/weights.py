"""Loads the shipped weights. Their two files are a part of the program, and the only ones that `models` reads."""

from functools import cache
from importlib.resources import files
from io import BytesIO
from zipfile import BadZipFile

import numpy as np

from models.errors import CasecastError
from models.network.layers import Network, split_networks
from models.network.manifest import Manifest, find_misfit

FOLDER = files(__package__)
WEIGHTS_FILE, MANIFEST_FILE = "weights.npz", "weights.json"


@cache
def load_networks() -> list[Network]:
    try:
        file = (FOLDER / WEIGHTS_FILE).read_bytes()
        manifest = Manifest.model_validate_json((FOLDER / MANIFEST_FILE).read_bytes())
        networks = split_networks(np.load(BytesIO(file), allow_pickle=False))
    except (OSError, ValueError, KeyError, EOFError, BadZipFile) as error:
        raise _refuse(f"{WEIGHTS_FILE} or {MANIFEST_FILE} is missing or damaged") from error
    if misfit := find_misfit(manifest, file, networks[0]):
        raise _refuse(misfit)
    return networks


def _refuse(cause: str) -> CasecastError:
    return CasecastError(
        "weights_do_not_fit",
        f"The pretrained network's weights do not fit this code: {cause}. Install casecast again or, if you "
        "changed the network, remake them with `python -m training`.",
    )
