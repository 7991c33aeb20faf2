from concurrent.futures import ThreadPoolExecutor
from threading import Event

import anyio

from service.limiter import BusyError, Limiter


def test_work_takes_turns_and_a_long_queue_is_refused():
    limiter, release, outcomes = Limiter("charts", 2), Event(), []

    async def ask():
        try:
            outcomes.append(await limiter.run(release.wait))
        except BusyError as error:
            outcomes.append(error.status)

    async def crowd():
        async with anyio.create_task_group() as group:
            for _ in range(4):
                group.start_soon(ask)
                await anyio.wait_all_tasks_blocked()
            release.set()

    with ThreadPoolExecutor() as pool:  # A browser's driver may hold this thread's event loop.
        pool.submit(anyio.run, crowd).result()
    assert outcomes == [429, True, True, True]
