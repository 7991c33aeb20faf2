"""Turns counts as reported into counts fit to learn from, and says what was changed.

pipeline.py           `prepare`, which runs the stages in order. Start here.
options.py            What a user may decide.
late_reports.py       Completes the last periods, on the evidence of the next two files.
revisions.py          Learns how complete recent periods are from earlier versions.
tail.py               Detects an incomplete end in a single version.
irregular_reports.py  Finds batches, missed reports and backlogs, and ends that may be one of these.
days_off.py           Finds the weekdays without reports.
gaps.py               Estimates the periods that have no usable report.
weekdays.py           The weekday pattern of daily data.
blocks.py             Blocks, the time scale at which forecasters work.
notices.py            The warnings.
"""

from models.preparation.options import PreparationOptions
from models.preparation.pipeline import Prepared, prepare

__all__ = ["PreparationOptions", "Prepared", "prepare"]
