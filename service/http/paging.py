"""Lists come a page at a time."""

from collections.abc import Callable, Sequence
from typing import Annotated, Generic, TypeVar

from fastapi import Query
from pydantic import BaseModel, Field

from models.types import Name

T = TypeVar("T")

_ABOUT = "The `next` of the page before."
Cursor = Annotated[str | None, Query(max_length=200, description=_ABOUT)]
NumberCursor = Annotated[str, Query(pattern=r"^[0-9]{1,9}$", description=_ABOUT)]
Limit = Annotated[int, Query(ge=1, le=1000, description="The most items on a page.")]
RegionLimit = Annotated[int, Query(ge=1, le=10_000, description="The most regions on a page.")]
RegionFilter = Annotated[
    list[Name] | None, Query(max_length=100, description="Only this region. Repeatable.")
]
REGIONS_PER_PAGE = 5000  # A large country's districts fit on one page.


class Page(BaseModel, Generic[T]):
    items: list[T]
    next: str | None = Field(description="The `cursor` of the next page; null on the last.")


def page_of(found: Sequence[T], limit: int, cursor_after: Callable[[T], object]) -> Page[T]:
    """`found` was fetched with a limit one higher, to learn whether more follows."""
    return Page(
        items=list(found[:limit]), next=str(cursor_after(found[limit - 1])) if len(found) > limit else None
    )


def slice_of(everything: Sequence[T], cursor: str, limit: int) -> Page[T]:
    start = int(cursor)
    return page_of(everything[start : start + limit + 1], limit, lambda _: start + limit)
