"""Examples for the OpenAPI document, cut to a few periods and bins."""

from typing import Any

from models.forecasting.methods.permissiveness.analyses.scenarios import CAVEAT

_CURVES = {
    "dates": ["2024-03-02", "2024-03-03"],
    "mean7": [14.4, 14.9],
    "permissiveness": [0.3, 0.31],
    "growth": [0.021, 0.023],
    "susceptible": [1198720.4, 1198719.1],
    "infected": [14.1, 14.4],
    "removed": [1266.5, 1267.5],
    "error": [0.02, 0.03],
    "tracking_error": 0.06,
}
_FIGURES = {
    "mean7": 14.9,
    "model_infected": 14.4,
    "permissiveness": 0.31,
    "growth": 0.023,
    "projection": 19.8,
    "expected_daily_cases": 20.4,
}
_BINS = {"growth_bin": 8, "permissiveness_bin": 3, "counts": [1, 9, 4]}
_GAINS = {"proportional_gain": 2.0, "integral_gain": 0.1}
_BIN_COUNTS = {"growth_bins": 15, "permissiveness_bins": 10}

REGION: dict[str, Any] = {
    "region": "north",
    "name": "North",
    "population": 1200000,
    "parent": "total",
    "model": "permissiveness",
    "origin": "2024-03-03",
    "levels": [0.05, 0.5, 0.95],
    "steps": [
        {
            "horizon": 1,
            "period_start": "2024-03-04",
            "period_end": "2024-03-10",
            "quantiles": [81.2, 118.4, 170.9],
        }
    ],
    "reason": None,
    "parameters": _GAINS,
    "fitted": {"pool": {"smallest": 100, "largest": 500}},
    "state": _FIGURES | _BINS | {"transitions": 1204, "states_seen": 71},
    "curves": _CURVES,
}
P_ARRAY: dict[str, Any] = {
    "region": "north",
    "horizon": 3,
    "days": 21,
    "growth_edges": [0.019, 0.056],
    "permissiveness_edges": [0.3, 0.4],
    "outcome_edges": [-0.06, -0.02, 0.02, 0.06],
    "counts": [[[1, 9, 4]]],
    "probabilities": [[[0.1, 0.6, 0.3]]],
    "today": _BINS | {"probabilities": [0.1, 0.6, 0.3], "factors": [0.43, 1.0, 2.32]},
}
SCENARIO_REQUEST: dict[str, Any] = {
    "region": "north",
    "permissiveness": {"values": [0.3, 0.15], "breakpoints": [6]},
}
SCENARIO: dict[str, Any] = {
    "region": "north",
    "caveat": CAVEAT,
    "steady_permissiveness": 0.238,
    "dates": ["2024-03-04", "2024-03-05"],
    "permissiveness": [0.3, 0.3],
    "susceptible": [1198717.8, 1198716.5],
    "infected": [14.7, 14.9],
    "removed": [1268.5, 1269.6],
    "levels": [0.05, 0.5, 0.95],
    "outlooks": [
        {"period_end": "2024-03-10", "permissiveness": 0.3, "permissiveness_bin": 3}
        | {"transitions": 14, "projection": 16.9, "quantiles": [11.6, 16.9, 24.4]}
    ],
}
RETROSPECTIVE: dict[str, Any] = {
    "region": "north",
    "projections": [
        {
            "origin": "2024-02-11",
            "period_end": "2024-03-03",
            "projected": 13.4,
            "observed": 14.9,
            "error": -0.1,
        }
    ],
    "accuracy": {"compared": 1, "within_20_percent": 1.0, "mean_absolute_error": 1.5, "no_change_error": 4.2},
    "earlier": "2024-02-10",
}
FAMILY: dict[str, Any] = {
    "region": "total",
    "children": ["north", "south"],
    "children_without_projection": [],
    "own": _FIGURES,
    "from_children": _FIGURES | {"projection": 18.8},
    "difference": dict.fromkeys(_FIGURES, 0.0) | {"projection": -1.0},
    "own_curves": _CURVES,
    "children_curves": _CURVES,
}
TUNING: dict[str, Any] = {
    "parameters": _GAINS | _BIN_COUNTS,
    "regions": ["north", "south"],
    "gains": [_GAINS | {"tracking_error": 0.06, "roughness": 0.04}],
    "bins": [_BIN_COUNTS | {"empty_share": 0.53, "unseen_share": 0.02}],
}
AUTOCORRELATION: dict[str, Any] = {
    "region": "north",
    "measure": "cases",
    "version": 2,
    "of_values": [1.0, 0.93, 0.87, 0.85, 0.84, 0.84, 0.88, 0.92],
    "of_changes": [1.0, -0.11, -0.31, -0.06, -0.05, -0.3, -0.04, 0.78],
    "cycle": 7,
}
