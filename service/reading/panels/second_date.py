"""Places a table's rows with their report dates, if it has any, and otherwise without.

A heading only suggests a report date. So the table is placed with it on trial, and if the dates or the counts
speak against that, it is read as if the column were like any other.
"""

from dataclasses import replace

import numpy as np

from models.errors import CasecastError
from service.reading import limits
from service.reading.cells.keys import combine_keys
from service.reading.cells.numbers import is_number
from service.reading.context import ReadContext
from service.reading.files.table import Column, Table
from service.reading.layout.plan import make_plan
from service.reading.measures.report_counts import Evidence, can_add_up, weigh_reports
from service.reading.measures.values import parse_roughly
from service.reading.options import NO_COLUMN
from service.reading.panels.placement import Placement, place_rows
from service.reading.report import ChoiceError, Notes, listed, quoted
from service.reading.time.header_dates import holds_dates
from service.reading.time.report_headings import find_event_columns, find_report_columns

_MOST_TRIALS = 3  # Each places the whole table.
_MEANINGS = {"added": "newly reported cases, which add up", "whole": "whole values, which replace each other"}


def place_table(table: Table, context: ReadContext, notes: Notes) -> Placement:
    """The options decide first, then how earlier files were read, and last the headings."""
    options = context.options
    name = options.report_date_column or context.remembered.report_date_column
    is_event_now = name and table.find(name) in table.named(options.date_column, "date_column")
    if name == NO_COLUMN or (is_event_now and not options.report_date_column):
        return _place(table, context, None, notes)
    if name:
        trial = Notes()
        return _settle(table, context, _place(table, context, name, trial), trial, notes)
    candidates, failure = _find_candidates(table, context), None
    for column in candidates[:_MOST_TRIALS]:
        trial = Notes()
        try:
            placement = _place(table, context, column.name, trial)
        except CasecastError as error:
            failure = failure or error
            continue
        if not _has_reports(placement, context):
            continue
        if context.remembered.layout and not options.report_counts:
            _warn_unused(column, "since earlier files were read without it", notes)
            return _place(table, context, None, notes)
        _warn_assumed(placement, [c.name for c in candidates if c is not column], notes)
        return _settle(table, context, placement, trial, notes)
    return _place_plainly(table, context, candidates, failure, notes)


def _place(table: Table, context: ReadContext, name: str | None, notes: Notes) -> Placement:
    context = replace(context, options=context.options.model_copy(update={"report_date_column": name}))
    return place_rows(make_plan(table, context, notes), context, notes)


def _place_plainly(
    table: Table, context: ReadContext, candidates: list[Column], failure: CasecastError | None, notes: Notes
) -> Placement:
    """The table without report dates. `failure` is the refusal that a trial with them met."""
    try:
        placement = _place(table, context, None, notes)
    except CasecastError as error:
        hides_cause = failure and error.code == "ambiguous_date_column" != failure.code
        raise (failure if failure and hides_cause else error) from None
    unused = [c for c in candidates if c.name not in placement.plan.time_columns.parts.values()]
    if unused and failure:
        _warn_unused(unused[0], "since the file could not be read with it", notes)
    elif unused:
        notes.decide(
            f"{quoted(unused[0].name)} does not seem to date late reports, and made no versions. If it does, "
            "set report_date_column."
        )
    return placement


def _find_candidates(table: Table, context: ReadContext) -> list[Column]:
    """The columns headed as report dates that stand beside an event's date, and that no option gives a job."""
    options = context.options
    if options.duplicates in ("first", "last") and not options.report_counts:
        return []
    dated = [column for column in table.columns[: limits.CANDIDATE_COLUMNS] if holds_dates(column)]
    if any(column.heading.has("as_of") for column in dated):
        return []
    chosen = options.date_column or context.remembered.date_column or []
    taken = [table.find(name) for name in (*chosen, *(options.sum_over or ()))]
    return [
        column
        for column in find_report_columns(dated)
        if column not in taken and column.distinct_count > 1 and (chosen or find_event_columns(dated, column))
    ]


def _has_reports(placement: Placement, context: ReadContext) -> bool:
    """Whether a trial bears the heading out. An event date that most rows lack would lose most cases."""
    options, plan = context.options, placement.plan
    if not placement.reports:
        return True  # The options said that the values are whole.
    is_chosen = options.date_column or context.remembered.date_column
    if not placement.reports.follow_events or not (is_chosen or plan.undated < len(plan.table)):
        return False
    is_plain = plan.layout == "line_list" or options.report_counts
    return bool(is_plain) or _weigh(placement) not in ("once", "seldom")


def _weigh(placement: Placement) -> Evidence:
    plan, rows = placement.plan, placement.rows
    names = plan.measures[0].columns[: limits.LEADING_COLUMNS]
    # An empty or suppressed cell is no sign that the reports tail off.
    rows = rows.keep(np.logical_or.reduce([rows.table.column(name).mask(is_number) for name in names]))
    groups = [rows.table.column(name).cells for name in (*plan.strata, plan.measure_column) if name]
    # Rows that differ in a recurring text may be of other places or diseases, rather than later reports.
    unused = map(rows.table.column, plan.unused_columns[: limits.LEADING_COLUMNS])
    groups += [c.cells for c in unused if c.kind == "text" and c.distinct_count <= len(rows.table) / 2]
    values = np.sum([parse_roughly(rows.table.column(name)) for name in names], axis=0)
    return weigh_reports(combine_keys(rows.region, rows.period, *groups), rows.reported, values)


def _settle(
    table: Table, context: ReadContext, placement: Placement, trial: Notes, notes: Notes
) -> Placement:
    """The trial's placement, unless its rows prove to be whole values: these are versions as under as_of."""
    plan, options = placement.plan, context.options
    if plan.layout != "line_list" and not options.report_counts:
        kind = _choose_kind(placement, context, notes)
        if kind == "whole":
            context = replace(context, options=options.model_copy(update={"report_counts": kind}))
            return _place(table, context, plan.time_columns.report_date, notes)
    notes.take_over(trial)
    return placement


def _choose_kind(placement: Placement, context: ReadContext, notes: Notes) -> str:
    plan = placement.plan
    if not can_add_up(plan.measures[0], context.options):
        return "whole"
    evidence = "added" if context.options.duplicates == "sum" else _weigh(placement)
    subject = f"The counts for each {quoted(plan.time_columns.report_date or '')}"
    if evidence in ("seldom", "unclear"):
        cause = f"{subject} may be {_MEANINGS['added']}, or {_MEANINGS['whole']}."
        raise ChoiceError("ambiguous_report_counts", cause, "report_counts", list(_MEANINGS))
    kind, other = ("whole", "added") if evidence == "whole" else ("added", "whole")
    message = f"{subject} were read as {_MEANINGS[kind]}. If that is wrong, set report_counts={other}."
    notes.warn("report_counts_assumed", message)
    return kind


def _warn_assumed(placement: Placement, others: list[str], notes: Notes) -> None:
    time_columns = placement.plan.time_columns
    rivals = f", rather than {listed(others)}" if others else ""
    message = (
        f"Cases are counted by {listed(list(time_columns.parts.values()))}, and "
        f"{quoted(time_columns.report_date or '')} was taken for the day on which each row became known{rivals}. "
        f"For other columns, set date_column and report_date_column. For no versions, set "
        f"report_date_column={NO_COLUMN}."
    )
    notes.warn("report_date_assumed", message)


def _warn_unused(column: Column, reason: str, notes: Notes) -> None:
    message = (
        f"{quoted(column.name)} seems to be a report date, but was not used, {reason}. So the last periods "
        f"may pass for complete. To use it, set report_date_column={column.name}. To do without, set "
        f"report_date_column={NO_COLUMN}."
    )
    notes.warn("report_date_unused", message)
