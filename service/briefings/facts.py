"""What a briefing tells. The service and the command line each gather it in their own way."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Literal

from models.annotations import Annotation, holding_for
from models.answers.changes import Issued
from models.answers.peak import PeakForecast
from models.answers.scope import Selection
from models.answers.summary import Summary
from models.backtests.scoreboard import Score
from models.errors import CasecastError, Notice
from models.regions import Region
from service.boundaries.outlines import Outlines
from service.forecasts.changes import Changes
from service.forecasts.wording import Terms, name_region, shorten


@dataclass(frozen=True)
class Provenance:
    """Where a forecast came from, and when."""

    name: str  # of the dataset or the file
    made_on: date
    is_superseded: bool = False
    data_until: date = date.min  # as the data stands now
    annotations_changed: bool = False

    def credit(self, terms: Terms) -> str:
        language, settings = terms.language, terms.settings
        return language.t(
            "Source: {source}, to {origin}. Forecast by casecast ({model}) on {date}.",
            source=shorten(self.name),
            origin=language.date(settings.origin),
            model=settings.model,
            date=language.date(self.made_on),
        )

    def name_place(self, region: Region | None) -> str:
        """A file that names no region gets the one called "all"."""
        return name_region(region) if region and (region.name or region.code) != "all" else shorten(self.name)


@dataclass(frozen=True)
class Record:
    """How the same model has fared on the same measure."""

    kind: Literal["schedule", "backtest"]
    origins: int
    score: Score
    saw_revisions: bool = False


@dataclass(frozen=True)
class Facts:
    source: Provenance
    issued: Issued
    selection: Selection
    late_periods: int
    warnings: list[Notice]
    reasons: list[Notice]
    peak: PeakForecast | None  # of the selection's top
    outlines: Outlines | None = None
    changes: Changes | None = None
    record: Record | None = None

    def annotations_for(self, codes: Iterable[str]) -> list[Annotation]:
        """Those that the forecast used, and that hold for its measure in any of these regions."""
        settings = self.issued.quantiles.settings
        return holding_for(settings.annotations, settings.measure, codes, self.issued.observed.regions)


def choose_charted(selection: Selection, summaries: Mapping[str, Summary]) -> Region:
    """The region that holds all the others, or else the one that expects most."""
    if not selection.with_top:
        raise CasecastError(
            "no_forecast", "No region could be forecast, so there is nothing to show. See its reasons."
        )
    return selection.top or max(selection.regions, key=lambda region: summaries[region.code].expected.value)
