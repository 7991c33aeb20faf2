"""A file in a request: the raw body, whatever its content type, or one part of a form."""

from typing import Any

from fastapi import Request
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.types import Message

from models.errors import CasecastError
from service.http.requests import read_body

_FILE = {"type": "string", "format": "binary"}


async def read_upload(request: Request, limit: int) -> tuple[bytes, str | None]:
    """The file, and its name if it came in a form."""
    body = await read_body(request, limit)
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return body, None

    async def replay() -> Message:
        return {"type": "http.request", "body": body}

    try:
        async with Request(request.scope, replay).form(max_files=2, max_fields=50) as form:
            parts = form.multi_items()
            if len(parts) == 1 and isinstance(parts[0][1], UploadFile):
                return await parts[0][1].read(), parts[0][1].filename
    except (HTTPException, ValueError, LookupError):
        pass
    detail = "The form must hold one file and nothing else. Send options as query parameters."
    raise CasecastError("invalid_form", detail, field="body")


def upload_body(csv_example: str | None, json_schema: dict[str, Any], json_example: Any) -> dict[str, Any]:
    """The OpenAPI description of such a body, which FastAPI does not see."""
    form = {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}
    content = {
        **({"text/csv": {"schema": {"type": "string"}, "example": csv_example}} if csv_example else {}),
        "application/json": {"schema": json_schema, "example": json_example},
        "multipart/form-data": {"schema": form},
        "application/octet-stream": {"schema": _FILE},
    }
    return {"requestBody": {"required": True, "content": content}}
