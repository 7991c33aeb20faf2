"""What the network may look at: the blocks up to each of some origins, and nothing after."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models.types import Bools, Floats, Ints

MOST_BLOCKS = 320  # This holds six years of weeks. Older seasons add little, and cost time.
RECENT_BLOCKS = 26  # So many of the latest blocks are read one by one. A window is never shorter.
RECENT_DAYS = 35  # On daily data, so many days are read one by one.


@dataclass(frozen=True)
class Series:
    """A panel on the scale of counts. NaN is missing."""

    blocks: Floats  # Regions x blocks. A month is scaled to the mean length of one.
    days: Floats | None  # Regions x days, ending with the last block, if the data is daily.
    ends: Ints  # The ordinal of each block's last day.
    monthly: bool
    is_rate: bool
    is_stock: bool
    populations: Floats  # NaN where unknown.
    pooled: Bools  # The regions that tell of all regions' course. Parents are left out.

    def take(self, rows: Ints) -> "Series":
        return replace(
            self,
            blocks=self.blocks[rows],
            days=None if self.days is None else self.days[rows],
            populations=self.populations[rows],
            pooled=self.pooled[rows],
        )


@dataclass(frozen=True)
class Windows:
    """Arrays are origins x regions x time, and end at the origin. Before the data starts they hold NaN."""

    series: Series
    blocks: Floats
    days: Floats | None
    ends: Ints  # The ordinal of each origin.
    log_error_sd: Floats  # Origins x regions: the error that late reports leave in the last block.


def cut_windows(series: Series, origins: Ints) -> Windows:
    """The windows that end with these blocks, each taken as final."""
    length = int(np.clip(origins.max() + 1, RECENT_BLOCKS, MOST_BLOCKS))
    days = None
    if series.days is not None:
        last_days = series.days.shape[1] - 1 - 7 * (len(series.ends) - 1 - origins)
        days = _cut(series.days, last_days, RECENT_DAYS)
    log_error_sd = np.zeros((len(origins), len(series.blocks)))
    return Windows(series, _cut(series.blocks, origins, length), days, series.ends[origins], log_error_sd)


def _cut(values: Floats, lasts: Ints, length: int) -> Floats:
    """Single precision is enough for the network's inputs, and halves the time."""
    first = int(lasts.min()) - length + 1
    needed = values[:, max(first, 0) : lasts.max() + 1].astype(np.float32)
    padded = np.pad(needed, ((0, 0), (max(-first, 0), 0)), constant_values=np.nan)
    windows: Floats = sliding_window_view(padded, length, axis=1).transpose(1, 0, 2)[lasts - lasts.min()]
    return windows
