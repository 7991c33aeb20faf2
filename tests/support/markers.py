"""Markers that follow from what a test uses, so that nobody has to remember them."""

import os
from collections import Counter
from functools import cache
from inspect import isfunction, ismodule, unwrap
from types import CodeType

import pytest

from tests.support.needs import ROOT, reference
from tests.support.server import Process, casecast

DATABASES = ["sqlite", pytest.param("postgresql", marks=pytest.mark.postgresql)]

_OF_FIXTURE = {"new_postgres": "postgresql", "browser": "browser"}
_OF_HELPER = {reference: "reference", casecast: "process"}

_LONG = {"process", "browser", "slow"}

# They name a real server, but give a stand-in with --quick.
_NEEDS_NOTHING = {"server_class", "module_server"}


def derived(item):
    """From a test's fixtures, and from the helpers that it and they call."""
    found = {marker for name, marker in _OF_FIXTURE.items() if name in item.fixturenames}
    definitions = item._fixtureinfo.name2fixturedefs
    fixtures = [definitions[name][-1].func for name in definitions.keys() - _NEEDS_NOTHING]
    return found.union(*map(_of_function, [item.function, *fixtures]))


def is_quick(item):
    left_out = {"process", "postgresql", "browser", "slow"}
    if not os.environ.get("CASECAST_REFERENCE_DIR"):
        left_out.add("reference")
    return not _is_marked(item, left_out)


def long_files_first(items):
    """So that xdist's processes, which take a file at a time, end together."""
    long_tests = Counter(item.path for item in items if _is_marked(item, _LONG))
    return sorted(items, key=lambda item: -long_tests[item.path])


def _is_marked(item, names):
    return any(marker.name in names for marker in item.iter_markers())


@cache
def _of_function(function):
    """Follows calls through the functions under tests/."""
    found, seen, waiting = set(), set(), [function]
    while waiting:
        current = waiting.pop()
        found |= {marker for helper, marker in _OF_HELPER.items() if current is helper}
        if isinstance(current, type) and issubclass(current, Process):
            found.add("process")
        elif callable(current) and _is_ours(current := unwrap(current)) and current not in seen:
            seen.add(current)
            waiting += _globals_used_by(current)
    return found


def _is_ours(value):
    return isfunction(value) and value.__code__.co_filename.startswith(str(ROOT / "tests"))


def _globals_used_by(function):
    """With the attributes of modules, as in `readings.paths()`."""
    names = _names_in(function.__code__)
    used = [function.__globals__[name] for name in names & function.__globals__.keys()]
    modules = [vars(value) for value in used if ismodule(value)]
    return used + [module[name] for module in modules for name in names & module.keys()]


def _names_in(code):
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return set(code.co_names).union(*map(_names_in, inner))
