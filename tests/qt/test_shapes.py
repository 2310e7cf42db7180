"""The right limb and the right point on it, for every kind of T wave and recorder."""

import numpy as np
import pytest

from holterview.qt import measure_t_ends
from holterview.qt.slopes import SMOOTHING_S
from tests.qt.signals import both_methods, lead_of, samples_of, synthetic, with_bells

SHAPES = ("upright", "inverted", "biphasic", "notched")
TIMINGS = [
    {},
    {"mean_hp_ms": 2000},
    {"mean_hp_ms": 2000, "qt_ms": 750},
    {"mean_hp_ms": 1000, "qt_ms": 600},
    {"mean_hp_ms": 900, "qt_ms": 240},
    {"mean_hp_ms": 550},
]
SIGNALS = [
    *({"t_shape": shape, **timing} for shape in SHAPES for timing in TIMINGS),
    *({"u_amplitude_mv": u, "mean_hp_ms": hp} for u in (0.12, -0.08) for hp in (800, 1200)),
    *({"rate_hz": rate} for rate in (125, 128, 200, 250, 360, 1000)),
    *({"hum_mv": 0.5, "hum_hz": hum, "rate_hz": rate} for hum in (50, 60) for rate in (125, 180, 500)),
    {"step_uv": 40, "rate_hz": 200},
    {"qrs_polarity": -1},
    {"t_amplitude_mv": 1.5},
    {"wander_mv": 0.3},
    {"pacing": 1},
]


@both_methods
@pytest.mark.parametrize("settings", SIGNALS, ids=str)
def test_t_ends_lie_at_the_true_marks(settings, method):
    lead, beats, true_s = synthetic(**settings)
    errors_ms = 1000 * (measure_t_ends(lead, beats, method).t_end_s - true_s)
    assert np.isfinite(errors_ms).mean() > 0.98
    assert 0 < np.nanmean(errors_ms) < 13  # smoothing widens the wave
    assert np.nanstd(errors_ms) < (5.5 if method == "threshold" else 1.7)


@both_methods
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("hp_ms", "qt_ms"), [(333, None), (450, None), (700, 480), (850, 600)])
def test_the_last_limb_is_found_when_the_p_wave_overlaps_it(hp_ms, qt_ms, shape, method):
    lead, beats, true_s = synthetic(mean_hp_ms=hp_ms, qt_ms=qt_ms, t_shape=shape, hp_variation=0.3)
    errors_ms = 1000 * (measure_t_ends(lead, beats, method).t_end_s - true_s)
    if method == "threshold" and shape in ("inverted", "biphasic"):
        # A rising limb runs on into the P wave, so on some beats its slope never falls to the threshold.
        assert np.mean(np.abs(errors_ms) < 35) > 0.6
        assert np.nanpercentile(np.abs(errors_ms), 95) < 60
    else:
        assert np.mean(np.abs(errors_ms) < 35) > 0.9


@both_methods
@pytest.mark.parametrize("fraction", [0.1, 0.3, 0.5, 0.8])
def test_the_end_of_a_gaussian_wave_is_where_the_formula_puts_it(fraction, method):
    lead, beats, _ = synthetic(t_shape="flat", noise_uv=0, step_uv=0, wander_mv=0, mean_hp_ms=1000)
    lead = with_bells(lead, beats.r_s + 0.28, 0.3, 0.04)
    # The slope of a Gaussian, x SDs from its centre, is x exp((1 - x²) / 2) times its largest.
    x = np.linspace(4, 1, 3001)
    expected_s = 0.28 + np.hypot(0.04, SMOOTHING_S) * np.interp(fraction, x * np.exp((1 - x**2) / 2), x)
    measured = measure_t_ends(lead, beats, method, fraction)
    np.testing.assert_allclose((measured.t_end_s - beats.r_s)[:-1], expected_s, atol=0.0006)
    assert (measured.origin.qt_method, measured.origin.t_end_fraction) == (method, fraction)


@both_methods
@pytest.mark.parametrize("settings", [{}, {"mean_hp_ms": 550}, {"noise_uv": 40}, {"step_uv": 40}], ids=str)
def test_no_t_wave_gives_no_t_end(settings, method):
    lead, beats, _ = synthetic(t_shape="flat", **settings)
    measured = measure_t_ends(lead, beats, method)
    np.testing.assert_array_equal(measured.r_s, beats.r_s)
    assert np.isnan([measured.t_end_s, measured.t_amplitude_mv, measured.qt_noise_ms]).all()
    assert not measured.t_doubt.any()


@both_methods
@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1000, 0), (0.001, 0), (200, 2048)])
def test_polarity_and_calibration_change_no_time(gain, offset, method):
    lead, beats, _ = synthetic()
    plain = measure_t_ends(lead, beats, method)
    scaled = measure_t_ends(lead_of(gain * samples_of(lead) + offset), beats, method)
    np.testing.assert_allclose(scaled.t_end_s, plain.t_end_s, atol=1e-5, rtol=0)
    np.testing.assert_allclose(scaled.t_amplitude_mv, gain * plain.t_amplitude_mv, rtol=0.01)


@pytest.mark.parametrize(("shape", "expected_mv"), [("upright", 0.3), ("inverted", -0.3), ("notched", 0.3)])
def test_amplitude_is_signed(shape, expected_mv):
    lead, beats, _ = synthetic(t_shape=shape)
    assert np.nanmedian(measure_t_ends(lead, beats).t_amplitude_mv) == pytest.approx(expected_mv, rel=0.15)


@both_methods
def test_ectopic_beats_have_t_ends_and_leave_their_neighbours_alone(method):
    lead, beats, true_s = synthetic(hours=0.3, ectopics_per_hour=400)
    errors_ms = 1000 * (measure_t_ends(lead, beats, method).t_end_s - true_s)
    for label in "NSV":
        assert np.mean(np.abs(errors_ms[beats.label == label] - 8) < 12) > 0.9, label


@both_methods
@pytest.mark.parametrize("sign", [1, -1])
def test_a_large_u_wave_close_behind_the_t_wave_is_left_out(sign, method):
    lead, beats, _ = synthetic(t_shape="flat", mean_hp_ms=1000)
    lead = with_bells(with_bells(lead, beats.r_s + 0.27, sign * 0.3, 0.04), beats.r_s + 0.44, sign * 0.12, 0.035)
    assert np.nanmedian(measure_t_ends(lead, beats, method).t_end_s - beats.r_s) == pytest.approx(0.36, abs=0.015)
