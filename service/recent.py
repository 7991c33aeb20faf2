"""Recent answers, within a budget of memory."""

from collections import OrderedDict
from collections.abc import Hashable
from threading import Lock
from typing import Generic, TypeVar

T = TypeVar("T")

MAX_ANSWER = 2_000_000  # Bytes, so that one large download does not push out many small answers.
_OVERHEAD = 2000  # Bytes for an entry, however short it is.


class Recent(Generic[T]):
    """When it is full, what was used longest ago goes first."""

    def __init__(self, max_bytes: int) -> None:
        self._free = max_bytes
        self._entries: OrderedDict[Hashable, tuple[T, int]] = OrderedDict()
        self._lock = Lock()

    def get(self, key: Hashable) -> T | None:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def keep(self, key: Hashable, answer: T, size: int) -> None:
        with self._lock:
            if key not in self._entries and size <= MAX_ANSWER:
                self._entries[key] = answer, size + _OVERHEAD
                self._free -= size + _OVERHEAD
            while self._free < 0:
                self._free += self._entries.popitem(last=False)[1][1]
