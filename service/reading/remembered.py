"""What a dataset remembers of its files, so that the next one is read the same way.

It may take several kinds of file, such as one of cases and one of deaths. Each has its own recipe.
"""

from typing import Any

from pydantic import BaseModel

from service.reading.context import ReadContext
from service.reading.files.table import Table
from service.reading.measures.count_kind import CountKind
from service.reading.options import ImportOptions
from service.reading.report import ReadReport, choice_error, listed

_MOST_RECIPES, _MOST_CODES = 20, 10_000
# A file that shows otherwise overrules these, even if they were once given as options.
_YIELDING = {"encoding", "sheet", "date_order", "decimal", "year"}
_PLAIN = {"date", "region", "value", "measure", "as_of"}


class Recipe(BaseModel):
    options: dict[str, Any] = {}  # as given
    learned: dict[str, Any] = {}
    format: str = ""
    layout: str = ""
    columns: dict[str, list[str]] = {}  # those that were read, under the option that would replace them
    measures: dict[str, CountKind] = {}

    def context(self, given: ImportOptions) -> ReadContext:
        binding = {name: value for name, value in self.options.items() if name not in _YIELDING}
        if given.value_column and given.value_column not in self.columns.get("value_column", ()):
            binding = {name: value for name, value in binding.items() if name not in ("measure", "counts")}
        options = ImportOptions(**binding | given.model_dump(exclude_none=True))
        return ReadContext(options, ImportOptions(**self.learned | self.options))

    @property
    def shape(self) -> tuple[str, str, dict[str, list[str]]]:
        return self.format, self.layout, self.columns

    def after(
        self, context: ReadContext, table: Table, report: ReadReport, kinds: dict[str, CountKind]
    ) -> "Recipe":
        """The recipe for the file that follows the one just read."""
        read = report.columns
        named = {
            "date_column": read.date if report.layout != "dates_in_columns" else [],
            "region_column": [read.region] if read.region else [],
            "value_column": read.values if report.layout == "long" else [],
        }
        # Columns that the reader made itself, such as the year of a season, are in no file.
        columns = {option: [name for name in names if table.find(name)] for option, names in named.items()}
        learned = {"layout": report.layout, "value_column": next(iter(columns["value_column"]), None)}
        yielding = {name: value for name, value in self.options.items() if name in _YIELDING}
        return Recipe(
            options=yielding | context.options.model_dump(exclude_none=True, exclude={"forget"}),
            learned=self.learned | context.learned | learned,
            format=report.format,
            layout=report.layout,
            columns=columns,
            measures=kinds,
        )

    def lacks(self, table: Table, given: ImportOptions) -> list[str]:
        wanted = [
            name for option, names in self.columns.items() if not getattr(given, option) for name in names
        ]
        return [name for name in wanted if not table.find(name)]

    def is_for(self, report: ReadReport) -> bool:
        """Whether the file takes the place of earlier ones, and is not one of deaths beside one of cases."""
        names = {measure.name for measure in report.measures}
        overlaps = not names.isdisjoint(self.measures) or ("measure" in self.options and "cases" in names)
        return overlaps and (self.format, self.layout) == (report.format, report.layout)


class Memory(BaseModel):
    recipes: list[Recipe] = []  # the latest first
    total_region: str | None = None
    codes: dict[str, str] = {}  # those that another file may spell differently, with their names

    @property
    def has_several(self) -> bool:
        """Whether earlier files had more than one region."""
        return any(not recipe.learned.get("region_code") for recipe in self.recipes)

    def candidates(self, given: ImportOptions) -> list[Recipe]:
        """The recipes that this file may follow, the likeliest first."""
        if given.measure:
            return [recipe for recipe in self.recipes if given.measure in recipe.measures]
        return sorted(self.recipes, key=lambda r: ("cases" not in r.measures, "measure" in r.options))

    def fresh(self) -> Recipe:
        """For a new kind of file: only what holds for the whole dataset."""
        known = self.recipes[0].learned if self.recipes else {}
        return Recipe(learned={name: known[name] for name in ("cadence", "region_code") if name in known})

    def check_unchanged(self, table: Table, report: ReadReport | None, given: ImportOptions) -> None:
        """Refuse a familiar kind of file that lacks a column. `report` is of reading it afresh."""
        if report and {name.casefold() for name in table.names} <= _PLAIN:
            return
        for recipe in self.candidates(given):
            if (lacking := recipe.lacks(table, given)) and (report is None or recipe.is_for(report)):
                option = next(option for option, names in recipe.columns.items() if lacking[0] in names)
                cause = (
                    f"Earlier files had {listed(lacking)}, which this one lacks. Its columns are "
                    f"{listed(table.names, 30)}. To read it afresh, set forget=true."
                )
                raise choice_error("columns_changed", cause, option, table.names)

    def updated(self, used: Recipe, recipe: Recipe, total: str | None, codes: dict[str, str]) -> "Memory":
        others = [
            old
            for old in self.recipes
            if old.measures.keys() != recipe.measures.keys()
            or (old is not used and old.shape != recipe.shape)
        ]
        known = self.codes | codes
        return Memory(
            recipes=[recipe, *others][:_MOST_RECIPES],
            total_region=total or self.total_region,
            codes=known if len(known) <= _MOST_CODES else self.codes,
        )
