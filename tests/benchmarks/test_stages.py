"""The ablation's switches name private functions, and would quietly do nothing if the code stopped calling those."""

import inspect
import re

import pytest

from benchmarks.stages import ALL_ON, STAGES


@pytest.mark.parametrize("stage", [stage for stage in STAGES if stage != ALL_ON])
def test_a_switch_replaces_something_that_is_still_used(stage):
    switch = STAGES[stage]()
    with switch:
        owner = switch.target
    # A name stands once where it is defined or imported. A method is used from another module.
    uses = re.findall(rf"\b{switch.attribute}\b", inspect.getsource(owner))
    assert len(uses) > inspect.ismodule(owner)
