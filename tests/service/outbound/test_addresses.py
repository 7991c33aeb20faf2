"""Pure classification: no address in this file is ever contacted."""

from ipaddress import IPv6Address, ip_address

import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.outbound.addresses import AllowList, checked_url, is_public, shown_url

NOT_PUBLIC = """
    0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 100.100.100.200 127.0.0.1 127.9.9.9 168.63.129.16 169.254.169.254
    172.16.0.1 192.0.0.192 192.0.2.1 192.168.1.1 198.18.0.1 224.0.0.1 240.0.0.1 255.255.255.255
    :: ::1 ::7f00:1 ::ffff:10.0.0.1 64:ff9b::a00:1 64:ff9b:1::1 2001::1 2001:db8::1 2002:a00:1::
    fc00::1 fd00:ec2::254 fe80::1 fec0::1 ff0e::1
"""


@pytest.mark.parametrize("address", NOT_PUBLIC.split())
def test_special_addresses_are_not_public(address):
    assert not is_public(ip_address(address))


@pytest.mark.parametrize("address", ["93.184.216.34", "172.32.0.1", "2606:2800:220:1::1"])
def test_ordinary_addresses_are_public(address):
    assert is_public(ip_address(address))


@given(st.ip_addresses(v=4))
def test_wrapping_in_ipv6_changes_no_verdict(address):
    for prefix in ("::ffff:", "64:ff9b::"):
        assert is_public(IPv6Address(f"{prefix}{address}")) == is_public(address)


def test_the_allow_list_holds_names_networks_and_ports():
    allowed = AllowList(["DHIS.internal", "*.moh.example.org:8443", "10.1.0.0/16", "[::1]:81", "fd00::/8"])
    assert allowed.has_name("dhis.internal.", 80)
    assert not allowed.has_name("notdhis.internal", 80)
    assert allowed.has_name("a.moh.example.org", 8443)
    assert not allowed.has_name("a.moh.example.org", 443)
    assert not allowed.has_name("amoh.example.org", 8443)
    assert allowed.permits(ip_address("10.1.2.3"), 80)
    assert not allowed.permits(ip_address("10.2.2.3"), 80)
    assert allowed.permits(ip_address("::1"), 81)
    assert not allowed.permits(ip_address("::1"), 82)
    assert allowed.permits(ip_address("fd00::5"), 80)


@pytest.mark.parametrize(
    "url",
    [
        "ftp://example.org/hunter2",
        "file:hunter2",
        "hunter2",
        "http://",
        "http://ana:hunter2/x@example.org",
        "http://[hunter2",
        "https://example.org/a hunter2",
        "https://example.org/\r\nhunter2",
        "https://example.org/hunter2?token=***",
    ],
)
def test_a_bad_url_is_refused_without_being_quoted(url):
    with pytest.raises(ValueError, match="URL") as refusal:
        checked_url(url)
    assert "hunter2" not in str(refusal.value)


def test_a_shown_url_keeps_only_what_cannot_be_a_credential():
    url = "https://ana:p@ss@example.org:8443/a/b.csv;jsessionid=1?token=abc&c2VjcmV0==&bare#key"
    assert shown_url(url) == "https://***@example.org:8443/a/b.csv?token=***&***&***"
    assert shown_url("https://example.org/hooks/T0/B1", hide_path=True) == "https://example.org/***"
    assert shown_url("https://example.org/cases.csv") == "https://example.org/cases.csv"
