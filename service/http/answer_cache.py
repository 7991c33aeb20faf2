"""Recent answers, within a budget of memory."""

from collections.abc import Hashable
from threading import Lock
from typing import Generic, TypeVar

from cachetools import LRUCache

T = TypeVar("T")

MAX_ANSWER = 2_000_000  # Bytes, so that one large download does not push out many small answers.
_OVERHEAD = 2000  # Bytes for an entry, however short it is.


class AnswerCache(Generic[T]):
    """When it is full, what was used longest ago goes first."""

    def __init__(self, max_bytes: int) -> None:
        self._entries = LRUCache[Hashable, tuple[T, int]](max_bytes, lambda entry: entry[1] + _OVERHEAD)
        self._lock = Lock()

    def get(self, key: Hashable) -> T | None:
        with self._lock:
            return self._entries.get(key, (None, 0))[0]

    def keep(self, key: Hashable, answer: T, size: int) -> None:
        if size <= MAX_ANSWER:
            with self._lock:
                self._entries[key] = answer, size
