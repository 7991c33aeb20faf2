"""The inputs that steer the reading of one file."""

from dataclasses import dataclass, replace
from datetime import date

from service.reading.options import ImportOptions


@dataclass(frozen=True)
class ReadContext:
    """What is known before a file is read. No stage changes it: each returns what it decides."""

    options: ImportOptions  # Binding: given with this file, or with an earlier one of its kind.
    remembered: ImportOptions  # How earlier files were read. It counts only where this one leaves a choice.
    as_of: date | None = None  # The day on which the data was known, if the user said.

    def without_layout(self) -> "ReadContext":
        """For a table that was reshaped, and that the layout option therefore does not describe."""
        return replace(self, options=self.options.model_copy(update={"layout": None}))
