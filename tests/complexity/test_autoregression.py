import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from holterview.complexity import msc, window_poles
from holterview.errors import HolterViewError
from holterview.protocol import Protocol
from tests.complexity import literal

LONG_WINDOWS = Protocol(window_beats=5000, window_overlap_beats=0, min_ar_order=1)


def process_with(poles, count=100_000):
    denominator = np.poly([*poles, *np.conj([pole for pole in poles if np.iscomplex(pole)])]).real
    return signal.lfilter([1], denominator, np.random.default_rng(0).normal(size=count))


def assert_same_model(window, values, orders=range(8, 15)):
    order, ci, poles = literal.window_model(values, orders)
    assert (window.order, len(window.poles)) == (order, len(poles))
    assert window.ci == pytest.approx(ci, abs=1e-9)
    np.testing.assert_allclose(np.sort_complex(window.poles), np.sort_complex(poles), atol=1e-8)


@pytest.mark.parametrize("pole", [0.0, 0.5, -0.7, 0.9])
def test_ci_of_a_first_order_process(pole):
    assert msc(process_with([pole]), 800, protocol=LONG_WINDOWS).ci == pytest.approx(1 - pole**2, abs=0.01)


def test_known_poles_are_found_in_their_bands():
    x = process_with([0.95 * np.exp(2j * np.pi * 0.1 * 0.8), 0.8 * np.exp(2j * np.pi * 0.3 * 0.8)])
    found = msc(x, 800, protocol=LONG_WINDOWS)
    assert (found.ci_lf, found.ci_hf) == pytest.approx((0.05, 0.2), abs=0.01)
    assert msc(x, 800).ci_lf == pytest.approx(0.05, abs=0.02)


def test_the_heart_period_decides_the_band():
    x = process_with([0.9 * np.exp(2j * np.pi * 0.1)], 20_000)
    second_order = Protocol(min_ar_order=2, max_ar_order=2)
    assert msc(x, 1000, protocol=second_order)[1:] == pytest.approx((0.1, math.nan), abs=0.02, nan_ok=True)
    assert msc(x, 500, protocol=second_order)[1:] == pytest.approx((math.nan, 0.1), abs=0.02, nan_ok=True)


@pytest.mark.parametrize("average", ["position", "modulus"])
@pytest.mark.parametrize("slowing_ms", [0, 300])  # beyond 1 s, a real negative pole falls in the HF band
def test_indexes_equal_those_from_statsmodels(average, slowing_ms):
    hp_ms = literal.heart_periods_ms(5000, step_ms=1000 / 128) + slowing_ms
    qt_ms = 0.1 * hp_ms + np.random.default_rng(1).normal(200, 3, 5000)
    protocol = Protocol(pole_average=average)
    rows = []
    for start, window in zip(range(0, 4701, 200), window_poles(qt_ms, hp_ms, protocol), strict=True):
        _, ci, poles = literal.window_model(qt_ms[start : start + 300])
        hz = np.angle(poles) / (2 * np.pi) / (hp_ms[start : start + 300].mean() / 1000)
        bands = poles[(hz >= 0.04) & (hz < 0.15)], poles[(hz >= 0.15) & (hz <= 0.5)]
        bands = [np.abs(band) if average == "modulus" else band for band in bands]
        rows.append([ci, *(1 - abs(band.mean()) if len(band) else np.nan for band in bands)])
        assert window.first_beat == start
        np.testing.assert_allclose(window.frequencies_hz, hz, atol=1e-9)
    np.testing.assert_allclose(msc(qt_ms, hp_ms, protocol=protocol), np.nanmedian(rows, axis=0), atol=1e-9)


@given(st.integers(0, 10**6), st.integers(1, 30), st.sampled_from(["noise", "walk", "tone", "spikes"]))
def test_poles_equal_numpys_for_any_order_and_kind_of_series(seed, order, kind):
    noise = np.random.default_rng(seed).normal(size=300)
    x = {
        "noise": noise,
        "walk": noise.cumsum().cumsum(),
        "tone": np.sin(np.arange(300) * noise[0]),
        "spikes": 1.0 * (noise >= np.sort(noise)[-2]),
    }[kind]
    (window,) = window_poles(x, 800, Protocol(min_ar_order=order, max_ar_order=order))
    assert_same_model(window, x, [order])


def test_windows_without_a_model_are_left_out_of_the_median():
    x = literal.heart_periods_ms(900)
    x[:300] = 800 + 0.1 * np.arange(300)
    x[850] = np.nan
    windows = window_poles(x, 800)
    assert [window.order > 0 for window in windows] == [False, True, True, False]
    assert_same_model(windows[2], x[400:700])
    assert msc(x, 800).ci == (windows[1].ci + windows[2].ci) / 2


@pytest.mark.parametrize(("length", "starts"), [(299, []), (300, [0]), (699, [0, 200]), (700, [0, 200, 400])])
def test_windows_are_whole_and_overlap_by_100(length, starts):
    assert [window.first_beat for window in window_poles(np.arange(length), 800)] == starts


@pytest.mark.parametrize("hp_ms", [0, -800, math.nan])
def test_an_impossible_heart_period_leaves_only_ci(hp_ms):
    assert np.isnan(msc(literal.heart_periods_ms(600), hp_ms)).tolist() == [False, True, True]


def test_heart_periods_must_match_the_series():
    with pytest.raises(HolterViewError, match="each of the 400 beats"):
        msc(np.ones(400), np.ones(399))
