"""The method made to work: P-arrays shared by regions of like size, smoothed, on prepared data."""

from typing import Any

import numpy as np

from models.errors import Notice
from models.forecasting.contract import PArray, Prediction, Task
from models.forecasting.methods.permissiveness.notices import caveats, check_size
from models.forecasting.methods.permissiveness.parameters import PooledParameters
from models.forecasting.methods.permissiveness.pooled.history import Record, record_of
from models.forecasting.methods.permissiveness.pooled.pools import SIZES, Pool, pool_of, size_classes
from models.forecasting.methods.permissiveness.pooled.quantiles import Start, read, start_of
from models.forecasting.quantiles import GRID, MEDIAN, to_steps
from models.preparation.blocks import blocks_ahead
from models.types import Floats, Ints

MAX_CELLS_IN_MEMORY = 100_000_000
FEW_TRANSITIONS = 30


def lead_of(days: int, block_days: float) -> int:
    """The block that holds the day so many days ahead."""
    return int(np.ceil(days / block_days))


def predict(task: Task, parameters: PooledParameters) -> Prediction:
    panel = task.prepared.panel
    record = record_of(panel, task.prepared.estimated, parameters)
    ahead = blocks_ahead(panel, task.step, task.horizon)
    leads = np.arange(1, max(ahead, lead_of(24, record.block_days)) + 1)
    check_size(parameters, len(SIZES) * len(leads), MAX_CELLS_IN_MEMORY)
    classes = size_classes(record.levels)
    blocks = np.zeros((len(classes), len(leads), len(GRID)))
    prediction = Prediction(blocks, warnings=caveats(task))
    pools: list[Pool] = []
    thin: list[str] = []
    for size in np.unique(classes[task.wanted, -1]).tolist():
        task.progress(size / len(SIZES))
        rows = np.flatnonzero(task.wanted & (classes[:, -1] == size))
        pool = pool_of(record, classes, size, leads, parameters)
        start = start_of(record, rows, pool.p_array, task.prepared.log_error_sd[rows])
        blocks[rows] = read(pool.p_array, start, parameters)
        states = _states(record, rows, pool.p_array, start, blocks[rows, :, MEDIAN])
        prediction.states.update(zip(rows.tolist(), states, strict=True))
        prediction.p_array_of.update(dict.fromkeys(rows.tolist(), len(pools)))
        sizes = {"pool": {"smallest": pool.smallest, "largest": pool.largest}}
        prediction.region_fitted.update(dict.fromkeys(rows.tolist(), sizes))
        pools.append(pool)
        if pool.p_array.counts[ahead - 1].sum() < FEW_TRANSITIONS:
            thin += [panel.codes[row] for row in rows]
    if thin:
        message = (
            f"Fewer than {FEW_TRANSITIONS} past transitions began at a like size, so the forecast falls back "
            "partly on a default spread around no change."
        )
        prediction.warnings.append(Notice("few_transitions", message, tuple(sorted(thin))))
    prediction.p_arrays = [pool.p_array for pool in pools]
    prediction.quantiles = to_steps(blocks[:, :ahead], panel, task.step, task.horizon, task.levels)
    return prediction


def _states(
    record: Record, rows: Ints, p_array: PArray, start: Start, medians: Floats
) -> list[dict[str, Any]]:
    """Each region at the origin, with the block that holds day 21."""
    index = lead_of(21, record.block_days) - 1
    counts = p_array.counts[index]
    centred = [lead_of(day, record.block_days) - 1 for day in range(18, 25)]
    columns = {
        "mean7": record.totals[rows, -1] * record.per_day,
        "model_infected": record.infected[rows, -1],
        "permissiveness": record.permissiveness[rows, -1],
        "growth": record.growth[rows, -1],
        "growth_bin": start.growth_bins,
        "permissiveness_bin": start.permissiveness_bins,
        "transitions": np.full(len(rows), counts.sum()),
        "states_seen": np.full(len(rows), counts.any(axis=2).sum()),
        "counts": counts[start.growth_bins, start.permissiveness_bins],
        "projection": medians[:, index] * record.per_day,
        "expected_daily_cases": medians[:, centred].mean(axis=1) * record.per_day,
        "blended_growth": record.blended_growth[rows, -1],
        "level": start.levels * record.per_day,
        "highest_level": start.highest * record.per_day,
    }
    lists = (column.tolist() for column in columns.values())
    return [dict(zip(columns, values, strict=True)) for values in zip(*lists, strict=True)]
