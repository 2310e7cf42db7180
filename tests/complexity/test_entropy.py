import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holterview.complexity import mse, rmse, sample_entropy, series_at_scale
from holterview.errors import HolterViewError
from holterview.protocol import SCALES, Protocol
from tests.complexity import literal

# Scales 1, 3, 5, 7 and 9 in the multiscale entropy tutorial of Costa, Goldberger and Peng, at PhysioNet.
TUTORIAL = {"nsr040": [0.235, 0.192, 0.238, 0.257, 0.277], "nsr047": [0.796, 1.053, 1.218, 1.228, 1.201]}


@given(st.lists(st.integers(0, 5), min_size=2, max_size=70), st.integers(1, 3), st.floats(0, 2))
def test_sample_entropy_follows_the_double_loop(x, m, r):
    shorter, longer = literal.double_loop(x, m, r * np.std(x, ddof=1))
    expected = -math.log(longer / shorter) if longer and len(set(x)) > 1 else math.nan
    assert sample_entropy(x, m, r) == pytest.approx(expected, abs=1e-12, nan_ok=True)


@pytest.mark.parametrize("seed", range(12))
def test_a_tolerance_that_falls_on_the_quantising_step_is_decided_as_numpy_would(seed):
    x = literal.heart_periods_ms(400, seed, step_ms=1000 / 180)
    r = 1000 / 180 * 2 / np.std(x, ddof=1)
    assert sample_entropy(x, r=r) == pytest.approx(literal.sample_entropy(x, r=r), abs=1e-12)


@pytest.mark.parametrize("order", range(1, 13))
def test_each_scale_is_filtered_as_scipy_would(order):
    x = literal.heart_periods_ms(1001)
    for scale in SCALES:
        ours = series_at_scale(x, scale, Protocol(filter_order=order))
        np.testing.assert_allclose(ours, literal.at_scale(x, scale, order), rtol=1e-11)


@pytest.mark.parametrize(("m", "r"), [(2, 0.15), (1, 0.1), (3, 0.3)])
def test_both_curves_follow_their_definitions(m, r):
    x = literal.heart_periods_ms(1500, step_ms=1000 / 128)
    protocol = Protocol(pattern_length=m, tolerance_sd=r)
    refined = [literal.sample_entropy(literal.at_scale(x, scale), m, r) for scale in SCALES]
    means = [x[: len(x) // scale * scale].reshape(-1, scale).mean(axis=1) for scale in SCALES]
    classic = [literal.sample_entropy(series, m, r, sd=np.std(x, ddof=1)) for series in means]
    np.testing.assert_allclose(rmse(x, protocol=protocol), refined, atol=1e-12)
    np.testing.assert_allclose(mse(x, protocol=protocol), classic, atol=1e-12)


def test_white_noise_is_flat_in_rmse_and_falls_in_mse():
    noise = np.random.default_rng(1).normal(size=60_000)
    np.testing.assert_allclose(rmse(noise), -math.log(math.erf(0.075)), atol=0.05)
    np.testing.assert_allclose(mse(noise), [-math.log(math.erf(0.075 * s**0.5)) for s in SCALES], atol=0.05)


@pytest.mark.parametrize("record", TUTORIAL)
def test_mse_gives_the_physionet_tutorial_values(data, record):
    import wfdb

    samples = wfdb.rdann(str(data / "nsr2db" / record), "ecg").sample
    intervals_s = np.round(np.diff(samples, prepend=0) / 128, 4)[:40_000]
    assert mse(intervals_s)[:9:2].round(3).tolist() == TUTORIAL[record]


@pytest.mark.parametrize("curve", [rmse, mse])
def test_a_scale_needs_100_points(curve):
    x = np.sin(0.11 * np.arange(400))
    assert np.isfinite(curve(x)).tolist() == [scale <= 4 for scale in SCALES]
    assert np.isfinite(curve(x[:399])).tolist() == [scale <= 3 for scale in SCALES]


def test_a_regular_series_has_an_entropy_of_plain_zero():
    assert str(sample_entropy([1, 2, 3] * 50)) == "0.0"


@pytest.mark.parametrize("settings", [{"m": 0}, {"m": 1.5}, {"r": -1}, {"r": math.nan}, {"r": "0.2"}])
def test_unusable_settings_are_refused(settings):
    with pytest.raises(HolterViewError, match=f"{min(settings)} must be"):
        sample_entropy([1, 2, 3, 4], **settings)


def test_an_unknown_scale_is_refused():
    with pytest.raises(HolterViewError, match="from 1 to 12"):
        series_at_scale([1, 2, 3], 13)
