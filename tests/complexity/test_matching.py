import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from holterview.complexity.matching import count_matches
from holterview.complexity.scales import Bundle
from tests.complexity import literal

ODD_VALUES = st.sampled_from([np.nan, np.inf, -np.inf, -0.0, 5e-324, 1e308, -1e308])
TENTHS = st.integers(-4, 4).map(lambda k: k * 0.1)  # their differences straddle the tolerances by one bit
CASES = {
    "quantised": (st.lists(TENTHS, min_size=20, max_size=90), TENTHS.map(abs)),
    "constant": (st.builds(lambda v, n: [v] * n, st.floats(), st.integers(0, 80)), st.sampled_from([0, 1])),
    "short": (st.lists(st.integers(0, 2), max_size=7), st.sampled_from([0, 1])),
    "minute": (st.lists(TENTHS.map(lambda v: v * 1e-310), max_size=60), st.just(1e-311)),
    "with gaps": (st.lists(TENTHS | TENTHS | ODD_VALUES, min_size=10, max_size=90), TENTHS.map(abs)),
    "any floats": (st.lists(st.floats(), max_size=50), st.floats(0, allow_infinity=False)),
}


def counts(x, m, tolerance):
    return tuple(count_matches(Bundle.of(np.array(x, dtype=float)), m, np.array([float(tolerance)]))[0])


@pytest.mark.parametrize("kind", CASES)
@settings(max_examples=150)
@given(drawn=st.data(), m=st.integers(1, 5))
def test_counts_equal_a_double_loop(kind, drawn, m):
    x, tolerance = map(drawn.draw, CASES[kind])
    assert counts(x, m, tolerance) == literal.double_loop(x, m, tolerance)


@pytest.mark.parametrize("m", [1, 2, 3, 4])
@pytest.mark.parametrize("step_ms", [None, 1000 / 128, 1000 / 180])
def test_counts_of_an_epoch_with_ties_at_the_tolerance(m, step_ms):
    x = literal.heart_periods_ms(2000, step_ms=step_ms)
    tolerance = 2 * (step_ms or 5)
    assert counts(x, m, tolerance) == literal.counts_by_lag(x, m, tolerance)


def test_an_outlier_that_crowds_the_other_values_together_changes_nothing():
    x = literal.heart_periods_ms(1000)
    x[500] = 1e13
    assert counts(x, 2, 9) == literal.counts_by_lag(x, 2, 9)


def test_the_two_references_agree():
    x = literal.heart_periods_ms(150, step_ms=10)
    assert literal.counts_by_lag(x, 2, 20) == literal.double_loop(x, 2, 20) != (0, 0)


@pytest.mark.parametrize("length", [40_000, 65_534, 65_535, 70_000])
def test_counts_do_not_overflow_16_bits(length):
    x = (np.random.default_rng(0).random(length) < 0.01).astype(float)
    codes = (4 * x[:-2] + 2 * x[1:-1] + x[2:]).astype(int)
    pairs = [sum(n * (n - 1) // 2 for n in np.bincount(code).tolist()) for code in (codes // 2, codes)]
    assert counts(x, 2, 0.5) == tuple(pairs)
