"""Words for what Pydantic refuses. They name the field, and never repeat the value, which may be a secret."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from models.errors import CasecastError

M = TypeVar("M", bound=BaseModel)
LISTED = 20  # A refusal lists at most this many problems, however many the request has.

_MESSAGES = {
    "extra_forbidden": "There is no such field. Check its spelling, or leave it out",
    "missing": "This is required",
}


def checked(model: type[M], given: Any, *within: str) -> M:
    """`given` as a `model`, or a refusal. `within` is the path to it in the request."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        raise refusal(error.errors(), *within) from None


def refusal(problems: Sequence[Mapping[str, Any]], *within: str) -> CasecastError:
    errors = []
    for problem in problems[:LISTED]:
        field = ".".join(str(part)[:100] for part in (*within, *problem["loc"]))
        message = _MESSAGES.get(problem["type"], problem["msg"]).removeprefix("Value error, ").rstrip(".")
        errors.append({"field": field, "detail": f"{message}."})
    detail = " ".join(f"{e['field']}: {e['detail']}" if e["field"] else e["detail"] for e in errors[:3])
    return CasecastError("invalid_request", detail, field=errors[0]["field"] or "body", errors=errors)
