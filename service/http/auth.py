"""Who may ask what. Every path needs a key unless it is listed here, so a new route is closed by default."""

import base64
import hashlib
import hmac
import re
from urllib.parse import urlsplit

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, ConfigDict
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from models.errors import CasecastError
from service.context import AppContext
from service.http.errors import problem
from service.outbound.addresses import is_loopback
from service.settings import Settings

router = APIRouter(tags=["monitoring"])

_OPEN = re.compile(r"/(|health|ready|docs|openapi\.json|favicon\.ico|(static|docs/static)/.+)")
_STORES_NOTHING = re.compile(
    r"/v1/(models/[^/]+/(simulations|analyses/[^/]+)|(forecasts|fits)/[^/]+/scenarios)"
)
_READING = ("GET", "HEAD", "OPTIONS")


def is_open(path: str) -> bool:
    return bool(_OPEN.fullmatch(path))


def is_write(method: str, path: str) -> bool:
    return method not in _READING and not (method == "POST" and _STORES_NOTHING.fullmatch(path))


def is_read_only(request: Request) -> bool:
    return bool(request.scope.get("casecast.read_only"))


def check_exposure(settings: Settings, host: str) -> None:
    if not (is_loopback(host) or settings.has_keys or settings.allow_no_keys):
        raise CasecastError(
            "keys_required",
            f"Listening on {host} would let anyone on the network read and change the data. Set "
            "CASECAST_API_KEYS, or CASECAST_ALLOW_NO_KEYS=true if something else guards it.",
        )


class Access(BaseModel):
    model_config = ConfigDict(json_schema_extra={"examples": [{"keys_required": True, "read_only": False}]})

    keys_required: bool
    read_only: bool


@router.get("/v1/access", summary="See what the key that was sent may do")
async def read_access(context: AppContext, request: Request) -> Access:
    return Access(keys_required=context.settings.has_keys, read_only=is_read_only(request))


class Gate:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._settings = settings
        self._full, self._read = (
            [_digest(k.encode()) for k in keys] for keys in (settings.api_keys, settings.read_keys)
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(scope) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send)

    def _refusal(self, scope: Scope) -> Response | None:
        headers, settings = Headers(scope=scope), self._settings
        if not (settings.has_keys or settings.allow_no_keys or is_loopback(_host_name(headers))):
            # A web page can point its own name at 127.0.0.1, and then read whatever answers there.
            detail = (
                "Without keys, casecast answers only as localhost. Use that name, or set CASECAST_API_KEYS."
            )
            return problem(403, "foreign_host", detail)
        writes = is_write(scope["method"], scope["path"])
        if settings.has_keys and not is_open(scope["path"]):
            key = _digest(_key(headers.get("authorization", "")))
            if not _among(key, self._full):
                if not _among(key, self._read):
                    return _ask_for_key(headers)
                if writes:
                    return problem(
                        403, "read_only_key", "This key may only read. Use one of CASECAST_API_KEYS."
                    )
                scope["casecast.read_only"] = True
        if writes and self._is_cross_site(headers):
            detail = "A page of another site may not change data. Add its origin to CASECAST_CORS_ORIGINS."
            return problem(403, "cross_site_write", detail)
        return None

    def _is_cross_site(self, headers: Headers) -> bool:
        """A browser adds a remembered Basic password by itself, but never a bearer key."""
        if self._settings.has_keys and headers.get("authorization", "").lower().startswith("bearer "):
            return False
        origin, site = headers.get("origin"), headers.get("sec-fetch-site")
        if origin in self._settings.cors_origins:
            return False
        if site is not None:
            return site not in ("same-origin", "none")
        return origin is not None and origin.partition("://")[2] != headers.get("host")


def _host_name(headers: Headers) -> str:
    try:
        return urlsplit(f"//{headers.get('host', 'localhost')}").hostname or ""
    except ValueError:
        return ""


def _key(authorization: str) -> bytes:
    """A bearer token, or a Basic password, which is all that Excel and Power BI can send."""
    scheme, _, value = authorization.partition(" ")
    if scheme.lower() == "bearer":
        return value.strip().encode("latin-1")
    try:
        return base64.b64decode(value).partition(b":")[2] if scheme.lower() == "basic" else b""
    except ValueError:
        return b""


def _digest(key: bytes) -> bytes:
    """Digests have one length, so comparing them does not even tell a key's."""
    return hashlib.sha256(key).digest()


def _among(key: bytes, keys: list[bytes]) -> bool:
    return sum(hmac.compare_digest(key, other) for other in keys) > 0


def _ask_for_key(headers: Headers) -> Response:
    # Offered Basic, a browser would put its own dialog over the dashboard's.
    from_page = headers.get("sec-fetch-dest") == "empty"
    challenge = "Bearer" if from_page else 'Bearer, Basic realm="casecast"'
    detail = "The key is missing or unknown. Send one as `Authorization: Bearer KEY`, or as a Basic password."
    return problem(401, "unauthorized", detail, headers={"WWW-Authenticate": challenge})
