"""A forecast's figures in plain words. The page says the same in the same words (web/static/lib/wording.js)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from models.annotations import AnnotationKind
from models.answers.trend import Label, Trend
from models.calendars import Cadence, step_end, steps_after
from models.forecasting.request import ForecastSettings
from models.panel import Panel, Unit
from models.preparation.blocks import block_step
from models.regions import Region
from service.language import Language

LONGEST_NAME = 60  # characters of a user's name in a sentence
ALMOST_SURE = 0.95  # From here on, an outcome is more than likely.


def shorten(text: str, most: int = LONGEST_NAME) -> str:
    """A user's text on one line of bounded length, without control characters."""
    line = " ".join(
        "".join(character if character.isprintable() else " " for character in text[: 4 * most]).split()
    )
    return line if len(line) <= most else line[: most - 1] + "…"


def name_region(region: Region) -> str:
    return shorten(region.name or region.code)


@dataclass(frozen=True)
class Terms:
    """The wording of one forecast, which depends on its cadence and its kind of count."""

    language: Language
    settings: ForecastSettings
    cadence: Cadence
    is_level: bool
    unit: Unit

    @classmethod
    def of(cls, settings: ForecastSettings, observed: Panel, language: Language) -> "Terms":
        return cls(language, settings, observed.calendar.cadence, observed.is_stock, observed.unit)

    @property
    def measure(self) -> str:
        return self.language.look_up("measure", self.settings.measure) or shorten(self.settings.measure)

    @property
    def block(self) -> Cadence:
        return block_step(self.cadence)

    @property
    def span(self) -> str:
        steps = steps_after(self.settings.origin, self.settings.step, self.settings.horizon)
        return self.language.span(steps[0][0], steps[-1][1])

    @property
    def latest_span(self) -> str:
        """The last week, or month, of the data."""
        origin = self.settings.origin
        return self.language.span(step_end(origin, self.block, -1) + timedelta(1), origin)

    def amount(self, value: float) -> str:
        return self.language.count(value) + "%" * (self.unit == "percent")

    def per(self, text: str, period: Cadence | None = None) -> str:
        """Adds "a week", or the like, unless the values are levels."""
        t = self.language.t
        return (
            text
            if self.is_level
            else {
                "day": t("{what} a day", what=text),
                "week": t("{what} a week", what=text),
                "month": t("{what} a month", what=text),
            }[period or self.block]
        )

    def threshold(self, value: float | None, per_100k: float | None, step: Cadence) -> str:
        amount = self.language.exact(value or per_100k or 0) + "%" * (self.unit == "percent")
        return self.per(amount if per_100k is None else self.language.t("{n} per 100,000", n=amount), step)

    def name_annotation(self, kind: AnnotationKind) -> str:
        return self.language.look_up("annotation", kind) or kind

    def outlook(self, trend: Trend) -> str:
        return self.name_outlook(trend.label, trend.probability >= ALMOST_SURE)

    def name_outlook(self, label: Label, is_sure: bool) -> str:
        t = self.language.t
        return {
            "rising": t("Almost surely rising") if is_sure else t("Likely rising"),
            "falling": t("Almost surely falling") if is_sure else t("Likely falling"),
            "stable": t("Almost surely stable") if is_sure else t("Likely stable"),
            "uncertain": t("Uncertain"),
        }[label]

    def headline(self, trends: Sequence[Trend]) -> str:
        """What the outlooks of these regions come to, for a sentence that starts with their place."""
        t, measure = self.language.t, self.measure
        if not trends:
            return t("no region could be forecast")
        if len(trends) == 1:
            return t(
                "the outlook for {measure} is {outlook}",
                measure=measure,
                outlook=self.outlook(trends[0]).lower(),
            )
        rising, falling = ([one for one in trends if one.label == label] for label in ("rising", "falling"))
        if not rising and len(falling) <= len(trends) / 2:
            return t("no clear rise of {measure} in any of {n} regions", measure=measure, n=len(trends))
        some = rising or falling
        sure = sum(one.probability >= ALMOST_SURE for one in some)
        where = (
            t("all {n} regions", n=len(trends))
            if len(some) == len(trends)
            else t("{some} of {n} regions", some=len(some), n=len(trends))
        )
        text = {
            (True, False): t("{measure} likely to rise in {where}", measure=measure, where=where),
            (True, True): t("{measure} almost sure to rise in {where}", measure=measure, where=where),
            (False, False): t("{measure} likely to fall in {where}", measure=measure, where=where),
            (False, True): t("{measure} almost sure to fall in {where}", measure=measure, where=where),
        }[bool(rising), sure == len(some)]
        return t("{finding}, almost surely in {n}", finding=text, n=sure) if 0 < sure < len(some) else text
