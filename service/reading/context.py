"""What steers the reading of one file, and what is learned from it."""

from dataclasses import dataclass, field
from typing import Any

from service.reading.options import ImportOptions
from service.reading.report import Notes


@dataclass(frozen=True)
class ReadContext:
    options: ImportOptions  # binding
    remembered: ImportOptions  # as in earlier files; counts only where this one leaves a doubt
    notes: Notes = field(default_factory=Notes)
    learned: dict[str, Any] = field(default_factory=dict)  # becomes `usual` for the next file
