"""A few threads for work that waits on other servers, so that one slow server holds up no other."""

import logging
from collections.abc import Callable
from threading import Thread

log = logging.getLogger(__name__)


class KeyedThreads:
    """At most `size` threads, and one for each key.

    Only one thread may call this. The work is leased in the database, so it need not finish.
    """

    def __init__(self, name: str, size: int) -> None:
        self._name = name
        self._size = size
        self._threads: dict[str, Thread] = {}

    def busy(self) -> list[str]:
        self._threads = {key: thread for key, thread in self._threads.items() if thread.is_alive()}
        return list(self._threads)

    def has_room_for(self, key: str) -> bool:
        busy = self.busy()
        return key not in busy and len(busy) < self._size

    def start(self, key: str, work: Callable[[], object]) -> None:
        self._threads[key] = Thread(target=self._run, args=[work], name=self._name, daemon=True)
        self._threads[key].start()

    def _run(self, work: Callable[[], object]) -> None:
        try:
            work()
        except Exception:
            log.exception("A %s was interrupted, and will be taken up again.", self._name)
