"""Which URLs and addresses the server may contact, and how a URL is shown. Nothing here does I/O."""

import re
from collections.abc import Iterable
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from typing import Annotated
from urllib.parse import urlsplit, urlunsplit

from pydantic import AfterValidator, StringConstraints

Address = IPv4Address | IPv6Address

HIDDEN = "***"
MAX_URL_LENGTH = 4000

_GLOBAL_UNICAST = ip_network("2000::/3")
_NAT64 = ip_network("64:ff9b::/96")
# Not public, although some Python versions say so. The first is Azure's host agent.
_NOT_PUBLIC = tuple(
    ip_network(block)
    for block in ("168.63.129.16/32", "192.0.0.0/24", "192.88.99.0/24", "2001::/23", "2002::/16", "3fff::/20")
)


def is_public(address: Address) -> bool:
    """Whether this is one host of the public internet. IPv4 wrapped in IPv6 is judged as IPv4."""
    address = _unwrapped(address)
    if address.version == 6 and address not in _GLOBAL_UNICAST:
        return False
    return address.is_global and not address.is_multicast and not any(address in b for b in _NOT_PUBLIC)


def _unwrapped(address: Address) -> Address:
    if isinstance(address, IPv6Address) and (address.ipv4_mapped or address in _NAT64):
        return IPv4Address(int(address) & 0xFFFFFFFF)
    return address


def as_address(host: str) -> Address | None:
    try:
        return ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    address = as_address(host)
    return address.is_loopback if address else host == "localhost" or host.endswith(".localhost")


class AllowList:
    """Names (`dhis.internal`, `*.internal`), addresses and networks, each perhaps with `:port`."""

    def __init__(self, entries: Iterable[str] = ()) -> None:
        self._entries = [_host_and_port(entry.strip().lower()) for entry in entries]

    def has_name(self, host: str, port: int) -> bool:
        name = host.lower().rstrip(".")
        return as_address(name) is None and any(
            name == entry or (entry.startswith("*.") and name.endswith(entry[1:])) for entry in self._at(port)
        )

    def permits(self, address: Address, port: int) -> bool:
        return is_public(address) or any(_holds(entry, _unwrapped(address)) for entry in self._at(port))

    def _at(self, port: int) -> list[str]:
        return [host for host, only in self._entries if only in (None, port)]


def _host_and_port(entry: str) -> tuple[str, int | None]:
    match = re.fullmatch(r"(\[.*\]|[^:]*):([0-9]+)", entry)
    host, port = (match[1], int(match[2])) if match else (entry, None)
    return host.strip("[]").rstrip("."), port


def _holds(entry: str, address: Address) -> bool:
    try:
        return address in ip_network(entry, strict=False)
    except ValueError:
        return False


def checked_url(url: str) -> str:
    """The URL, if it is a well-formed http(s) one. The refusal never quotes it: it may hold a secret."""
    if not url.isprintable() or " " in url:
        raise ValueError("The URL holds a space or a control character. Write a space as %20.")
    try:
        parts = urlsplit(url)
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if not sound:
        raise ValueError(
            "Give a full http or https URL, such as https://example.org/cases.csv. "
            "Percent-encode any / ? # or @ in a password."
        )
    if f"{HIDDEN}@" in url or url.endswith(HIDDEN):
        raise ValueError(f"The URL has {HIDDEN} in place of its hidden parts. Send it in full.")
    return url


Url = Annotated[str, StringConstraints(max_length=MAX_URL_LENGTH), AfterValidator(checked_url)]


def shown_url(url: str, *, hide_path: bool = False) -> str:
    """The URL without its user, password and query values, any of which may be a credential."""
    parts = urlsplit(url)
    _, user, host = parts.netloc.rpartition("@")
    query = "&".join(_shown_parameter(pair) for pair in parts.query.split("&") if pair)
    path = f"/{HIDDEN}" if hide_path and parts.path.strip("/") else parts.path.partition(";")[0]
    return urlunsplit((parts.scheme, f"{HIDDEN}@{host}" if user else host, path, query, ""))


def _shown_parameter(pair: str) -> str:
    """A bare token, which may end in base64's `=`, has no name to show."""
    name, _, value = pair.partition("=")
    return f"{name}={HIDDEN}" if value.strip("=") else HIDDEN
