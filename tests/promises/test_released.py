"""Released migrations and guards never change. A release adds its own to released.sha256, with `sha256sum`."""

from hashlib import sha256
from pathlib import Path

import pytest

from service import VERSION
from tests.support.needs import ROOT

LINES = Path(__file__).with_name("released.sha256").read_text().splitlines()
RELEASED = {path: digest for digest, path in map(str.split, LINES)}


@pytest.mark.parametrize("path", RELEASED)
def test_a_released_file_is_as_it_was(path):
    file = ROOT / path
    # Reading as text undoes the line ends that git may write on Windows.
    content = file.read_bytes() if file.suffix == ".gz" else file.read_text(encoding="utf-8").encode()
    assert sha256(content).hexdigest() == RELEASED[path]


def test_the_guards_of_every_earlier_version_are_frozen_and_this_ones_are_not():
    guards = [*ROOT.glob("tests/promises/*/**/*.json*")]
    open_guards = {file for file in guards if file.relative_to(ROOT).as_posix() not in RELEASED}
    assert open_guards == {file for file in guards if file.name.startswith(f"{VERSION}.")}
