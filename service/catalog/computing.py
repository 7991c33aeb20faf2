"""Computing an answer within its request."""

from collections.abc import Callable

from anyio import CapacityLimiter, to_thread
from fastapi import Response
from pydantic import BaseModel

# Computing threads share the interpreter with the event loop. Further requests wait here, holding no thread.
_SLOTS = CapacityLimiter(2)


async def computed(work: Callable[[], BaseModel], status: int = 200) -> Response:
    body = await to_thread.run_sync(lambda: work().model_dump_json(), limiter=_SLOTS)
    return Response(body, status, media_type="application/json")
