"""Where a schedule gets its data, and how that is shown without its secrets."""

from typing import Annotated, Any, Self
from urllib.parse import parse_qsl, unquote, urlsplit

from pydantic import BaseModel, BeforeValidator, Field, StringConstraints, model_validator

from models.types import Input
from service.datasets.stored_measures import Mode
from service.outbound import client
from service.outbound.addresses import HIDDEN, AllowList, Url, shown_url
from service.portals.whole import fetch_whole
from service.reading.options import ImportOptions
from service.settings import Settings

_Login = Annotated[str, StringConstraints(max_length=1000, pattern=r"^[^\x00-\x1f]*$")]
_HeaderName = Annotated[str, StringConstraints(max_length=100, pattern=r"^[A-Za-z0-9_-]+$")]
_HeaderValue = Annotated[str, StringConstraints(max_length=8000, pattern=r"^[!-~]([ -~]*[!-~])?$")]

_OUR_HEADERS = {"host", "connection", "content-length", "transfer-encoding", "accept-encoding", "range"}
# Shorter text is left in messages: it is mostly a plain word, such as the csv of format=csv.
_SHORTEST_QUERY_SECRET, _SHORTEST_CREDENTIAL = 8, 4


class Credentials(Input):
    """Sent to the source's own host only, and shown by no route or log."""

    username: _Login | None = Field(None, repr=False, description="For Basic authentication.")
    password: _Login | None = Field(None, repr=False)
    token: _HeaderValue | None = Field(None, repr=False, description="Sent as `Authorization: Bearer`.")
    headers: dict[_HeaderName, _HeaderValue] = Field(
        {}, max_length=10, repr=False, description="Any others, such as DHIS2's `Authorization: ApiToken`."
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        names = {name.lower() for name in self.headers}
        if (self.username is None) != (self.password is None):
            raise ValueError("Give username and password together.")
        if (self.username is not None) + (self.token is not None) + ("authorization" in names) > 1:
            raise ValueError("Give only one of: username and password, token, an Authorization header.")
        if ours := sorted(names & _OUR_HEADERS):
            raise ValueError(f"casecast manages the header {ours[0]} itself. Leave it out.")
        return self

    def as_headers(self) -> dict[str, str]:
        headers = {name.lower(): value for name, value in self.headers.items()}
        if self.username is not None:
            return headers | client.basic_authorization(self.username, self.password or "")
        return headers | ({"authorization": f"Bearer {self.token}"} if self.token else {})


class Source(Input):
    url: Url = Field(repr=False, description="Any file that an import takes, or a DHIS2 dataValueSets URL.")
    credentials: Credentials = Credentials()
    options: ImportOptions = Field(ImportOptions(), description="How to read the file, as for an import.")
    mode: Mode = Field("merge", description="`replace` also drops what the file lacks.")

    @property
    def is_incremental(self) -> bool:
        """Whether it asks DHIS2 only for the values that changed of late."""
        return any(name.startswith("lastUpdated") for name, _ in parse_qsl(urlsplit(self.url).query))

    def fetch(self, settings: Settings, validators: dict[str, str]) -> client.Fetched:
        allowed = AllowList(settings.allowed_hosts)
        policy = client.Policy(settings.fetch_timeout_seconds, settings.max_fetch_bytes, allowed)
        return fetch_whole(self.url, policy, self.credentials.as_headers(), validators)

    def after_import(self) -> Self:
        """`forget` holds for one import. If it stayed, no later change of layout would be noticed."""
        return self.model_copy(update={"options": self.options.model_copy(update={"forget": None})})

    def scrubbed(self, value: Any) -> Any:
        """JSON without this source's secrets. Errors quote the file, and a server may echo what it was sent."""
        if isinstance(value, dict):
            return {key: item if key == "code" else self.scrubbed(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self.scrubbed(item) for item in value]
        if isinstance(value, str):
            for secret in self._secrets():
                value = value.replace(secret, HIDDEN)
        return value

    def _secrets(self) -> list[str]:
        parts = urlsplit(self.url)
        found = [pair.partition("=")[2].strip("=") or pair for pair in parts.query.split("&")]
        found = [text for text in found if len(text) >= _SHORTEST_QUERY_SECRET]
        found += [parts.password or parts.username or "", self.credentials.password or ""]
        found += [value.split()[-1] for value in self.credentials.as_headers().values()]
        forms = {form for text in found for form in (text, unquote(text))}
        return sorted((form for form in forms if len(form) >= _SHORTEST_CREDENTIAL), key=len, reverse=True)


def _from_url(value: object) -> object:
    return {"url": value} if isinstance(value, str) else value


SourceOrUrl = Annotated[Source, BeforeValidator(_from_url, json_schema_input_type=Source | Url)]


class ShownSource(BaseModel):
    url: str = Field(description="Without its user, password and query values; for a read key, its path too.")
    has_credentials: bool
    options: dict[str, Any]
    mode: Mode


def shown(source: Source, read_only: bool) -> ShownSource:
    return ShownSource(
        url=shown_url(source.url, hide_path=read_only),
        has_credentials=bool(source.credentials.as_headers()) or "@" in urlsplit(source.url).netloc,
        options=source.options.model_dump(exclude_none=True),
        mode=source.mode,
    )
