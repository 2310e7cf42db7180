import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from holterview.errors import HolterViewError
from tests.fuzz.targets import TARGETS

AWKWARD = [b"", b"0", b"-1", b"nan", b"1e308", b"9" * 25, b'"', b"\n", b"\0", b"\xff\xff\xff\x7f", b",", b"[]", b"null"]
CHANGES = st.tuples(st.floats(0, 1, exclude_max=True), st.booleans(), st.sampled_from(AWKWARD) | st.binary(max_size=4))


def damaged(data, changes):
    """Put each change in place of a word or number, or over the bytes that are there."""
    for place, in_place, new in changes:
        words = [match.span() for match in re.finditer(rb"[\w.]+", data[:3000])] or [(0, 0)]
        start, stop = words[int(place * len(words))]
        if in_place:
            start = int(place * min(len(data), 1000))
            stop = start + len(new)
        data = data[:start] + new + data[stop:]
    return data


@pytest.mark.parametrize("name", TARGETS)
def test_the_seeds_are_valid(name, tmp_path):
    target, make_seeds = TARGETS[name]
    for seed in make_seeds(tmp_path):
        target(seed, tmp_path)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", TARGETS)
def test_damage_ends_in_a_result_or_our_own_error(name, tmp_path):
    target, make_seeds = TARGETS[name]

    @settings(max_examples=150)
    @given(st.sampled_from(make_seeds(tmp_path)), st.lists(CHANGES, max_size=4), st.none() | st.integers(0, 1500))
    def run(seed, changes, cut):
        with suppress(HolterViewError):
            target(damaged(seed, changes)[:cut], tmp_path)

    run()
