"""One source's requests, within one limit of time and size, and their rows joined into one file."""

import hashlib
import io
import json
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from urllib.parse import parse_qsl, quote, unquote_plus, urlsplit, urlunsplit

from models.errors import CasecastError
from service.outbound import client
from service.reading.files.encoding import find_encoding, open_text
from service.reading.files.envelopes import check_no_error
from service.reading.files.json_file import find_rows, looks_like_json, parse_document

MAX_PAGES = 2000


@dataclass(frozen=True)
class FetchedPage:
    url: str
    fetched: client.Fetched

    @cached_property
    def document(self) -> Any:
        """Its JSON, or None if it is something else. What is not Unicode is left to the reader, which warns."""
        content = self.fetched.content or b""
        try:
            encoding = find_encoding(content)
            if encoding.is_assumed or not looks_like_json(open_text(content, encoding.name).read(1000)):
                return None
            document = parse_document(content.decode(encoding.name))
        except CasecastError:
            return None  # It may be JSON Lines. If it is broken, the reader says where.
        check_no_error(document)
        return document

    @property
    def envelope(self) -> dict[str, Any]:
        """The object around its rows; empty for a bare list or a CSV."""
        return self.document if isinstance(self.document, dict) else {}

    @cached_property
    def lines(self) -> list[bytes]:
        """Its rows as JSON Lines, or else the records of a CSV with the header first."""
        if self.document is not None:
            rows = find_rows(self.document, None)
            return [json.dumps(_without_geometry(row)).encode() + b"\n" for row in rows]
        return _split_records(self.fetched.content or b"")

    @property
    def rows(self) -> list[bytes]:
        return self.lines if self.document is not None else self.lines[1:]


class Pager:
    """Fetches pages, and collects the rows of those that it is given to keep."""

    def __init__(self, policy: client.Policy, credentials: Mapping[str, str]) -> None:
        self._policy, self._credentials = policy, credentials
        self._deadline = time.monotonic() + policy.seconds
        self._requests = self._bytes = 0
        self._digests: set[bytes] = set()
        self._header: list[bytes] | None = None  # None for JSON
        self._file = io.BytesIO()
        self.rows = 0

    def get(
        self, url: str, validators: Mapping[str, str] | None = None, *, is_own: bool = True
    ) -> FetchedPage:
        """`is_own` says that the URL is within the source's origin, and may have its credentials."""
        self._requests += 1
        if self._requests > MAX_PAGES:
            raise cut_error(f"it has over {MAX_PAGES:,} pages", "Ask for larger pages, or fewer periods")
        left = replace(
            self._policy,
            seconds=self._deadline - time.monotonic(),
            max_bytes=self._policy.max_bytes - self._bytes,
        )
        try:
            fetched = client.fetch(url, left, self._credentials if is_own else None, validators)
        except client.OutboundError as error:
            if error.code == "fetch_too_large" and self._bytes:
                detail = (
                    f"The source's pages are over {self._policy.max_bytes:,} bytes. Ask for fewer periods."
                )
                raise client.OutboundError(error.code, detail) from None
            raise
        self._bytes += len(fetched.content or b"")
        return FetchedPage(url, fetched)

    def keep(self, page: FetchedPage) -> int:
        """Adds a page's rows, and gives their number.

        A source that ignores the paging would repeat a page. A broken page must not pass for the empty last one.
        """
        header, rows = None if page.document is not None else page.lines[:1], b"".join(page.rows)
        if not self._digests:
            self._header = header
            self._file.writelines(header or ())
        if header != self._header:
            raise cut_error("a page is broken, or has other columns than the first", "Try again")
        if not rows:
            return 0
        digest = hashlib.sha256(rows).digest()
        if digest in self._digests:
            raise cut_error("it sent the same page twice")
        self._digests.add(digest)
        self._file.write(rows)
        self.rows += len(page.rows)
        return len(page.rows)

    def joined(self) -> bytes:
        return self._file.getvalue()


def cut_error(
    why: str, fix: str = "Ask for fewer rows, or use the portal's download of the whole file"
) -> CasecastError:
    return CasecastError("source_cut", f"The source sent only a part of its data, and {why}. {fix}.")


def parameter(url: str, name: str) -> str | None:
    return dict(parse_qsl(urlsplit(url).query)).get(name)


def with_parameters(url: str, changes: Mapping[str, object]) -> str:
    """The URL with these query parameters. The others keep their spelling, which a signature may depend on."""
    parts = urlsplit(url)
    kept = [
        pair
        for pair in parts.query.split("&")
        if pair and unquote_plus(pair.partition("=")[0]) not in changes
    ]
    added = [f"{name}={quote(str(value), safe=',:*')}" for name, value in changes.items()]
    return urlunsplit(parts._replace(query="&".join(kept + added)))


def _without_geometry(row: Any) -> Any:
    """An outline counts nothing, and could pass the limit on a line's length."""
    is_feature = isinstance(row, dict) and ("attributes" in row or "properties" in row)
    return {key: value for key, value in row.items() if key != "geometry"} if is_feature else row


def _split_records(content: bytes) -> list[bytes]:
    """The records of a CSV, each with its line end. One goes on over the next line while a quote is open."""
    records, lines, quotes = [], [], 0
    for line in content.splitlines():
        lines.append(line)
        quotes += line.count(b'"')
        if quotes % 2 == 0:
            records.append(b"\n".join(lines) + b"\n")
            lines = []
    return [record for record in (*records, b"\n".join(lines)) if record.strip()]
