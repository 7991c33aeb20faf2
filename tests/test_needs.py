"""When a test that lacks something skips, and when it fails."""

import pytest

from tests.support import needs

SKIPS, FAILS = pytest.skip.Exception, pytest.fail.Exception


def ending(function, argument):
    """Both are caught, or a wrong skip would skip this test too."""
    with pytest.raises((SKIPS, FAILS)) as caught:
        function(argument)
    return caught.type, str(caught.value)


@pytest.mark.parametrize("ci", ["", "true"])
def test_reference_data_may_be_absent_but_not_incomplete(monkeypatch, tmp_path, ci):
    monkeypatch.setenv("CI", ci)
    monkeypatch.delenv("CASECAST_REFERENCE_DIR", raising=False)
    assert ending(needs.reference, "a.csv") == (SKIPS, "needs the reference data: set CASECAST_REFERENCE_DIR")

    for folder in (tmp_path / "mistyped", tmp_path):
        monkeypatch.setenv("CASECAST_REFERENCE_DIR", str(folder))
        how, reason = ending(needs.reference, "a.csv")
        assert how is FAILS and "a.csv is missing" in reason

    (tmp_path / "a.csv").touch()
    assert needs.reference("a.csv") == tmp_path.resolve() / "a.csv"


@pytest.mark.parametrize(("ci", "how"), [("", SKIPS), ("true", FAILS)])
def test_a_program_may_be_absent_but_not_in_ci(monkeypatch, ci, how):
    monkeypatch.setenv("CI", ci)
    assert ending(needs.lacking, "needs initdb") == (how, "needs initdb")
