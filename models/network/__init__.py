"""A network that has learnt from past and simulated epidemics, and needs no training on the user's data.

run.py        `forecast`, the one way to run it. Start here.
evidence.py   What it is told of a dataset, on the scale of counts.
windows.py    Cuts away what follows an origin.
features/     Its inputs.
layers.py     The network itself, in numpy.
manifest.py   What the weights say of themselves, and whether they fit this code.
weights.py    Loads weights.npz and its manifest, weights.json. `python -m training` makes both.

Only training may import these files. All other code uses the names below.
"""

from models.network.evidence import MOST_BLOCKS, Evidence, gather_evidence
from models.network.layers import KNOT_SCORES, KNOTS, MIDDLE
from models.network.run import MOST_LOG_COUNT, NetworkForecast, forecast
from models.network.windows import RECENT_BLOCKS, RECENT_DAYS

__all__ = [
    "KNOTS",
    "KNOT_SCORES",
    "MIDDLE",
    "MOST_BLOCKS",
    "MOST_LOG_COUNT",
    "RECENT_BLOCKS",
    "RECENT_DAYS",
    "Evidence",
    "NetworkForecast",
    "forecast",
    "gather_evidence",
]
