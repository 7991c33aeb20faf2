"""Turns counts as reported into counts fit to learn from, and says what was changed.

pipeline.py           `prepare`, which runs the stages in order. Start here.
options.py            What a user may decide.
prepared.py           The result.
annotated.py          What annotations say of each cell.
late_reports.py       Completes the last periods, on the evidence of the next five files.
analogues.py          Earlier moments at which the data was as fresh as it is now.
revisions.py          Learns from those how a value of each age is revised.
expectation.py        What the blocks so far lead one to expect of the next.
completion.py         Joins the last two into the final counts of the last blocks.
tail.py               Detects an incomplete end in a single version.
irregular_reports.py  Finds batches, missed reports and backlogs, and ends that may be one of these.
days_off.py           Finds the weekdays without reports.
gaps.py               Estimates the periods that have no usable report.
parents.py            Parents follow what was found out about their children.
weekdays.py           The weekday pattern of daily data.
blocks.py             Blocks, the time scale at which forecasters work.
notices.py            The warnings.
"""

from models.preparation.options import PreparationOptions
from models.preparation.pipeline import prepare
from models.preparation.prepared import Prepared

__all__ = ["PreparationOptions", "Prepared", "prepare"]
