import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_array_equal

from db.arrays import pack, unpack, unpack_meta
from models.errors import CasecastError

shapes = array_shapes(min_side=0, max_dims=3)
thousandths = st.integers(-(2**33), 2**33).map(lambda n: n / 1000) | st.just(np.nan)


@given(arrays(st.sampled_from(["f8", "i8", "u2", "?"]), shapes) | arrays("f8", shapes, elements=thousandths))
def test_nothing_is_lost(array):
    unpacked, meta = unpack(pack({"a": array}, {"é": [1, None]}))
    assert_array_equal(unpacked["a"], array, strict=True)
    assert meta == {"é": [1, None]}


@pytest.mark.parametrize("meta", [None, {"é": [1, None]}, list(map(str, range(50_000)))])
def test_the_meta_can_be_read_alone(meta):
    assert unpack_meta(pack({"a": np.arange(5000.0)}, meta)) == meta


@pytest.mark.parametrize("read", [unpack, unpack_meta])
def test_a_newer_format_is_refused(read):
    with pytest.raises(CasecastError, match="Upgrade"):
        read(b"\x02" + pack({})[1:])
