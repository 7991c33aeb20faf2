"""`models` does no I/O, and reads no clock, environment or global random state.

It may use only what is listed here, so a new library needs a new line. This catches slips, and is no sandbox.
"""

import ast

import pytest

from tests.support.needs import ROOT

# A name covers all the names below it, and the longest that is listed decides.
ALLOWED = {
    *("__future__", "abc", "collections", "contextlib", "copy", "dataclasses", "enum", "types", "typing"),
    *("bisect", "functools", "heapq", "itertools", "math", "operator", "statistics"),
    *("hashlib", "inspect.cleandoc", "json.dumps", "json.loads", "re", "zlib"),
    *("calendar.monthrange", "datetime.date", "datetime.timedelta", "dateutil.easter"),
    *("numpy", "numpy.lib.stride_tricks", "numpy.random.Generator"),
    *("scipy.interpolate", "scipy.linalg", "scipy.optimize", "scipy.special"),
    *("models", "pydantic", "pydantic_core", "threadpoolctl"),
}
REFUSED = {
    "datetime.date.today",
    *("numpy.load", "numpy.loadtxt", "numpy.genfromtxt", "numpy.fromfile", "numpy.fromregex", "numpy.memmap"),
    *("numpy.save", "numpy.savez", "numpy.savez_compressed", "numpy.savetxt", "numpy.lib", "numpy.random"),
}
REFUSED_BUILTINS = {"open", "print", "input", "breakpoint", "eval", "exec", "__import__"}
REFUSED_METHODS = {"today", "now", "utcnow", "tofile", "dump"}  # On any object, as its type is not known.

EXCEPTIONS = {
    "models/network/weights.py": {"importlib.resources", "io.BytesIO", "numpy.load", "zipfile.BadZipFile"},
    "models/batches.py": {"concurrent.futures.ThreadPoolExecutor"},
    "models/forecasting/methods/ensemble/trees.py": {"importlib.import_module", "lightgbm"},
}
_GENERATOR = "numpy.random.default_rng"  # It is allowed only in a call that gives a seed.


def find_impurities(source, path):
    """The line and the name of each thing that the module at `path` must not use."""
    tree, allowed = ast.parse(source), ALLOWED | EXCEPTIONS.get(path, set())
    parents = {child: node for node in ast.walk(tree) for child in ast.iter_child_nodes(node)}
    imports = [(node, *one) for node in parents for one in _list_imports(node)]
    found = [(node.lineno, name) for node, name, _ in imports if not _may_import(name, allowed)]
    meanings = {local: meaning for _, _, (local, meaning) in imports}
    for node in parents:
        if isinstance(node, ast.Name) and node.id in meanings:
            name, call = _follow_attributes(node, meanings[node.id], parents)
            if not _may_use(name, call, allowed):
                found.append((node.lineno, name))
        elif name := _name_if_refused(node):
            found.append((node.lineno, name))
    return sorted(found)


def _list_imports(node):
    """Each full name that a statement imports, with the local name that it binds and what that means."""
    for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
        if isinstance(node, ast.ImportFrom):
            name = f"{'models' if node.level else node.module}.{alias.name}"
            yield name, (alias.asname or alias.name, name)
        else:
            package = alias.name.partition(".")[0]
            yield alias.name, (alias.asname, alias.name) if alias.asname else (package, package)


def _follow_attributes(node, name, parents):
    """The whole dotted name that begins at `node`, and the call that it makes, if any."""
    while isinstance(parent := parents[node], ast.Attribute):
        node, name = parent, f"{name}.{parent.attr}"
    return name, parent if isinstance(parent, ast.Call) and parent.func is node else None


def _is_allowed(name, allowed):
    while name and name not in allowed | REFUSED:
        name = name.rpartition(".")[0]
    return name in allowed


def _may_import(name, allowed):
    """A module may be imported for the sake of one allowed name in it, since its uses are checked too."""
    leads_to_one = any(f"{one}.".startswith(f"{name}.") for one in allowed | {_GENERATOR})
    return leads_to_one or _is_allowed(name, allowed)


def _may_use(name, call, allowed):
    arguments = [*call.args, *(keyword.value for keyword in call.keywords)] if call else []
    written = [ast.unparse(argument) for argument in arguments]
    if name == _GENERATOR:
        return written not in ([], ["None"])
    # Numpy reads the clock when it makes a date of either word.
    reads_clock = name.startswith("numpy.") and any(
        w in text for w in ("'now'", "'today'") for text in written
    )
    return _is_allowed(name, allowed) and not reads_clock


def _name_if_refused(node):
    match node:
        case ast.Name(id=name) if name in REFUSED_BUILTINS:
            return name
        case ast.Call(func=ast.Attribute(attr=name)) if name in REFUSED_METHODS:
            return name
    return None


def test_models_does_no_io_and_reads_no_clock():
    sources = {f.relative_to(ROOT).as_posix(): f.read_text("utf-8") for f in ROOT.glob("models/**/*.py")}
    assert "models/units.py" in sources
    found = [
        f"{path}:{line} uses {name}"
        for path, source in sorted(sources.items())
        for line, name in find_impurities(source, path)
    ]
    assert found == []


def added_to(path, addition):
    """What the guard finds in a real module with one more line."""
    return find_impurities(f"{(ROOT / path).read_text('utf-8')}\nimport numpy as np\n{addition}", path)


@pytest.mark.parametrize(
    "addition",
    [
        "open('cases.csv')",
        "read = open",
        "from builtins import open as read",
        "from io import open as read",
        "print(1)",
        "input()",
        "from datetime import date; date.today()",
        "from datetime import date as day; clock = day.today",
        "import datetime as dt; dt.date.today()",
        "def latest(panel): return panel.last.today()",
        "import datetime; datetime.datetime.now()",
        "from datetime import datetime as moment; moment.utcnow()",
        "import time",
        "from time import monotonic as tick",
        "def late():\n    import time",
        "__import__('time')",
        "import importlib; importlib.import_module('time')",
        "import os",
        "import os.path as paths",
        "from os import environ as variables",
        "import sys",
        "import subprocess",
        "from pathlib import Path as File",
        "import logging",
        "import uuid",
        "import secrets",
        "import random",
        "import pickle",
        "import socket",
        "import sqlalchemy",
        "import httpx",
        "import threading",
        "from concurrent.futures import ThreadPoolExecutor",
        "import lightgbm",
        "np.random.seed(0)",
        "np.random.normal()",
        "np.random.RandomState()",
        "draws = np.random",
        "import numpy.random as draws; draws.rand()",
        "from numpy import random as draws; draws.rand()",
        "from numpy.random import shuffle as mix",
        "np.random.default_rng()",
        "np.random.default_rng(None)",
        "np.random.default_rng(seed=None)",
        "make = np.random.default_rng",
        "from numpy.random import default_rng as make; make()",
        "np.random.Generator(np.random.PCG64())",
        "np.load('a.npy')",
        "np.save('a.npy', [])",
        "np.loadtxt('a.txt')",
        "import numpy as numbers; numbers.savez('a.npz')",
        "from numpy import load as read",
        "from scipy.io import loadmat",
        "np.zeros(1).tofile('a')",
        "np.datetime64('now')",
        "from numpy import datetime64 as moment; moment('today', 'D')",
        "np.array(['now'], dtype='datetime64[s]')",
        "import importlib.resources",
        "from importlib import resources as shipped",
        "from importlib.resources import files",
    ],
)
def test_the_guard_fails_for(addition):
    assert added_to("models/units.py", addition)


@pytest.mark.parametrize(
    "addition",
    [
        "np.random.default_rng(seed).normal()",
        "from numpy.random import default_rng as make; make(seed=0)",
        "def draw(random: np.random.Generator): return random.normal()",
        "from datetime import date; date(2024, 1, 1)",
        "np.datetime64('2024-01-01')",
        "history.load(history.latest)",
    ],
)
def test_the_guard_passes(addition):
    assert added_to("models/units.py", addition) == []


@pytest.mark.parametrize(
    ("path", "allowed", "refused"),
    [
        ("models/network/weights.py", "from importlib.resources import files", "import time"),
        (
            "models/network/weights.py",
            "import numpy as np; np.load(file)",
            "import numpy as np; np.save(file)",
        ),
        ("models/batches.py", "from concurrent.futures import ThreadPoolExecutor", "import os"),
        ("models/forecasting/methods/ensemble/trees.py", "import lightgbm", "import importlib.resources"),
    ],
)
def test_an_exception_allows_only_what_it_names(path, allowed, refused):
    assert find_impurities(allowed, path) == []
    assert find_impurities(refused, path)
