"""Comparing JSON whose numbers were computed, and so may differ in their last digits between processors."""

import math

# Processors differ by about 1e-13 after a few hundred operations; a real change is far larger than this.
ROUNDING_ERROR = 1e-9


def differences(found, expected, relative=ROUNDING_ERROR, absolute=1e-12, path=""):
    """Each place where two JSON values differ, in words. Only floats have a tolerance."""
    if isinstance(found, dict) and isinstance(expected, dict) and found.keys() == expected.keys():
        pairs = [(f"{path}/{key}", found[key], expected[key]) for key in expected]
    elif isinstance(found, list) and isinstance(expected, list) and len(found) == len(expected):
        pairs = [(f"{path}/{index}", *pair) for index, pair in enumerate(zip(found, expected, strict=True))]
    else:
        numbers = {type(found), type(expected)} in ({float}, {float, int})
        same = (
            math.isclose(found, expected, rel_tol=relative, abs_tol=absolute)
            if numbers
            else found == expected
        )
        return [] if same else [f"{path}: {found!r:.200} should be {expected!r:.200}"]
    return [
        line for where, one, other in pairs for line in differences(one, other, relative, absolute, where)
    ]
