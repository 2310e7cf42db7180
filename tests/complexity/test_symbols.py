import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holterview.complexity import bin_edges, rmsce, rmsse
from holterview.protocol import SCALES, Protocol
from tests.complexity import literal


@pytest.mark.parametrize(("bins", "length"), [(6, 3), (2, 2), (9, 4), (16, 5)])
@pytest.mark.parametrize("step_ms", [None, 1000 / 128])
def test_both_curves_equal_literal_counting(bins, length, step_ms):
    x = literal.heart_periods_ms(2500, step_ms=step_ms)
    protocol = Protocol(bins=bins, symbol_pattern_length=length)
    expected = [literal.conditional_and_self_entropy(literal.at_scale(x, s), bins, length) for s in SCALES]
    ours = np.transpose([rmsce(x, protocol=protocol), rmsse(x, protocol=protocol)])
    np.testing.assert_allclose(ours, expected, rtol=0, atol=1e-9)


@given(st.lists(st.integers(0, 12), min_size=10, max_size=80), st.sampled_from([0.1, 1000 / 180, 1e-3]))
def test_a_value_on_an_edge_goes_in_the_upper_bin_in_any_unit(steps, unit):
    steps = np.array([0, 12, *steps])
    expected = literal.conditional_and_self_entropy(np.minimum(steps // 2, 5))
    x, protocol = (140 + steps) * unit, Protocol(min_points=10)
    ours = rmsce(x, protocol=protocol)[0], rmsse(x, protocol=protocol)[0]
    assert ours == pytest.approx(expected, abs=1e-9)


def test_white_noise_predicts_nothing():
    np.testing.assert_allclose(rmsse(np.random.default_rng(0).normal(size=60_000)), 0, atol=0.02)


def test_a_cycle_is_wholly_predicted():
    cycle = [0, 1, 2, 3, 4, 5] * 100 + [0, 1]
    assert (rmsce(cycle)[0], rmsse(cycle)[0]) == pytest.approx((0, math.log(6)))


def test_bin_edges_span_the_range():
    assert bin_edges([700, 1000, 820]).tolist() == [700, 750, 800, 850, 900, 950, 1000]
