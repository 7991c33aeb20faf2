"""A snapshot of each release's public interface, and what would break a program written against it.

After adding to the interface, renew this version's: python -m tests.promises.interface
Never change that of a released version. Raise the version first, which starts a new one.
"""

import json
import sys
from pathlib import Path

from typer.main import get_command

from service import VERSION
from service.cli import COMMANDS, application
from service.settings import Settings
from tests.support.contract import document, operations

FOLDER = Path(__file__).with_name("interfaces")
SNAPSHOT = FOLDER / f"{VERSION}.json"
_PROSE = {"description", "summary", "title", "example", "examples", "tags", "info", "security"}
_LOWER, _UPPER = (
    ("minimum", "exclusiveMinimum", "minLength", "minItems"),
    ("maximum", "exclusiveMaximum", "maxLength", "maxItems"),
)


def current():
    """The OpenAPI document without its prose, with the commands' flags and the settings beside it."""
    commands = get_command(application(COMMANDS)).commands
    flags = {
        name: sorted(o for p in c.params for o in (*p.opts, *p.secondary_opts))
        for name, c in commands.items()
    }
    return _bare(document()) | {"x-names": flags | {"settings": sorted(Settings.model_fields)}}


def _bare(node, named=False):
    if isinstance(node, dict):
        kept = {key: value for key, value in node.items() if named or key not in _PROSE}
        return {key: _bare(value, not named and key == "properties") for key, value in kept.items()}
    return [_bare(item) for item in node] if isinstance(node, list) else node


def breaks(old, new):
    found = [
        f"{group}: {name} is gone"
        for group, names in old["x-names"].items()
        for name in names
        if name not in new["x-names"].get(group, ())
    ]
    now = operations(new)
    for (method, path), before in operations(old).items():
        after = now.get((method, path))
        problems = _operation(before, after, old, new) if after else ["is gone"]
        found += [f"{method} {path} {problem}" for problem in problems]
    return found


def _operation(before, after, old, new):
    """Requests that were allowed must still be; answers must still hold what they held."""
    yield from _misfits(_parameters(before), _parameters(after), old, new, "parameters", request=True)
    if after.get("requestBody", {}).get("required") and not before.get("requestBody", {}).get("required"):
        yield "now needs a body"
    parts = [("body", before.get("requestBody", {}), after.get("requestBody", {}))]
    parts += [
        (status, answer, after["responses"].get(status)) for status, answer in before["responses"].items()
    ]
    for name, was, now in parts:
        if now is None:
            yield f"{name} is gone"
            continue
        for media, content in was.get("content", {}).items():
            schema, other = content.get("schema", {}), now.get("content", {}).get(media)
            if other is None:
                yield f"{name} as {media} is gone"
            elif name == "body":
                yield from _misfits(schema, other.get("schema", {}), old, new, name, request=True)
            else:
                yield from _misfits(other.get("schema", {}), schema, new, old, name, request=False)


def _parameters(operation):
    listed = operation.get("parameters", [])
    return {
        "properties": {p["name"]: _one_or_several(p["schema"]) for p in listed},
        "required": [p["name"] for p in listed if p.get("required")],
    }


def _one_or_several(schema):
    """In a query, a list of one is written just as a single value is."""
    choices = schema.get("anyOf", [])
    return (
        schema | {"anyOf": choices + [one["items"] for one in choices if "items" in one]}
        if choices
        else schema
    )


def _misfits(sent, taken, sender, taker, at, request):
    """How a value of the schema `sent` may fail a reader of the schema `taken`."""
    sent, taken = _resolved(sent, sender), _resolved(taken, taker)
    if request and "default" in sent and sent["default"] != taken.get("default"):
        yield f"{at} has another default"
    if "anyOf" in sent or "anyOf" in taken:
        for one in sent.get("anyOf", [sent]):
            tries = [
                list(_misfits(_plain(one), _plain(other), sender, taker, at, request))
                for other in taken.get("anyOf", [taken])
            ]
            yield from min(tries, key=lambda problems: (f"{at} has another type" in problems, len(problems)))
        return
    if "type" in taken and (sent.get("type"), taken["type"]) not in [
        (taken["type"],) * 2,
        ("integer", "number"),
    ]:
        yield f"{at} has another type"
    if request and _is_narrower(sent, taken):
        yield f"{at} allows less"
    ours, theirs = sent.get("properties", {}), taken.get("properties", {})
    yield from (
        f"{at}.{name} is gone" for name in (ours.keys() - theirs if request else theirs.keys() - ours)
    )
    for name in set(taken.get("required", ())) - set(sent.get("required", ())):
        yield f"{at}.{name} is now required" if request else f"{at}.{name} may now be absent"
    inner = [(f"{at}.{name}", ours[name], theirs[name]) for name in ours.keys() & theirs]
    inner += [(f"{at}[]", sent.get(key), taken.get(key)) for key in ("items", "additionalProperties")]
    for place, one, other in inner:
        if isinstance(one, dict) and isinstance(other, dict):
            yield from _misfits(one, other, sender, taker, place, request)


def _is_narrower(sent, taken):
    choices = sent.get("enum", [sent.get("const")])
    return (
        any(key in taken and taken[key] > sent.get(key, float("-inf")) for key in _LOWER)
        or any(key in taken and taken[key] < sent.get(key, float("inf")) for key in _UPPER)
        or any(key in taken and taken[key] != sent.get(key) for key in ("pattern", "format", "const"))
        or ("enum" in taken and any(choice not in taken["enum"] for choice in choices))
    )


def _plain(schema):
    return {key: value for key, value in schema.items() if key != "default"}


def _resolved(schema, openapi):
    if "$ref" not in schema:
        return schema
    own = {key: value for key, value in schema.items() if key != "$ref"}
    return openapi["components"]["schemas"][schema["$ref"].rpartition("/")[2]] | own


def _written(node, depth):
    """A line for each path and schema keeps the file small and its diffs readable."""
    if not depth or not isinstance(node, dict):
        return json.dumps(node, separators=(",", ":"), sort_keys=True)
    lines = (
        f"{json.dumps(key)}:{_written(node[key], depth - (key != 'components'))}" for key in sorted(node)
    )
    return "{\n" + ",\n".join(lines) + "\n}"


if __name__ == "__main__":
    if problems := [p for file in FOLDER.iterdir() for p in breaks(json.loads(file.read_text()), current())]:
        sys.exit("\n".join(["Not renewed. These changes would break programs:", *problems]))
    SNAPSHOT.write_text(_written(current(), 2) + "\n")
