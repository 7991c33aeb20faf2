import re

from service.reading import limits
from service.reading.options import ImportOptions
from tests.support.needs import ROOT

MANUAL = (ROOT / "docs/files.md").read_text(encoding="utf-8")


def test_every_option_is_in_the_manual():
    """The manual's table names them, and /docs and --help explain them."""
    [table] = re.findall(r"(?ms)^## Options$.*?^((?:\|[^\n]*\n)+)", MANUAL)
    assert sorted(re.findall(r"`(\w+)`", table)) == sorted(ImportOptions.model_fields)
    assert [name for name, field in ImportOptions.model_fields.items() if not field.description] == []


def test_every_warning_is_in_the_manual():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "service/reading").rglob("*.py"))
    codes = set(re.findall(r'\.warn\(\s*"(\w+)"', source))
    assert len(codes) > 10
    assert [code for code in codes if f"`{code}`" not in MANUAL] == []


def test_the_manual_states_the_limits():
    for limit in (
        limits.MAX_ROWS,
        limits.MAX_COLUMNS,
        limits.MAX_CELLS,
        limits.MAX_REGIONS,
        limits.MAX_VALUES,
    ):
        assert f"{limit:,}" in MANUAL
