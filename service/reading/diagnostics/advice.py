"""Keeps a refusal from offering what cannot help."""

from models.errors import CasecastError
from service.reading.files.table import Table
from service.reading.options import COLUMN_LISTS, ImportOptions
from service.reading.report import ChoiceError


def check_advice(error: CasecastError, table: Table, options: ImportOptions) -> CasecastError:
    """The refusal without the value that its option has already, or columns that the file itself lacks.

    The first would send the user round in a circle. The others are columns that reshaping made.
    """
    if not isinstance(error, ChoiceError) or not error.facts["candidates"]:
        return error
    option, offered = error.facts["option"], error.facts["candidates"]
    given = getattr(options, option, None)
    kept = [
        one
        for one in offered
        if given not in (one, [one]) and (option not in COLUMN_LISTS or table.find(one))
    ]
    return error if kept == offered else error.narrowed(kept)
