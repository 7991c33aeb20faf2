"""Files of pinned results: JSON with a line for each case, so that a diff names what changed."""

import json
from functools import cache
from pathlib import Path


@cache
def load(name):
    return json.loads(Path(__file__).with_name(f"{name}.json").read_text(encoding="utf-8"))


def save(name, results):
    lines = [f"{json.dumps(case)}: {json.dumps(result, allow_nan=False)}" for case, result in results.items()]
    Path(__file__).with_name(f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
