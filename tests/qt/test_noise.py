"""The template method's estimate of its own error, its use of several leads, and what it must not take for a T end."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

import holterview as hv
from holterview.qt import measure_qt, measure_t_ends
from holterview.recording import Recording
from tests.benchmarks.noisy_hearts import with_motion
from tests.qt.signals import both_methods, lead_of, samples_of, synthetic, with_bells

QUIET = {"hours": 0.25, "noise_uv": 0, "step_uv": 0}


def with_noise(lead, size_uv, band_hz=(1, 80), seed=0):
    white = np.random.default_rng(seed).standard_normal(lead.samples)
    noise = sosfilt(butter(2, band_hz, "bandpass", fs=lead.rate_hz, output="sos"), white)
    return lead_of(samples_of(lead) + noise / noise.std() * size_uv / 1000)


def fast_error_ms(measured, true_t_end_s):
    return 1000 * np.nanstd(np.diff(measured.t_end_s - true_t_end_s)) / np.sqrt(2)


def measured_from(leads, beats, **origin):
    recording = Recording(None, "Synthetic", "", leads[0].samples / leads[0].rate_hz, tuple(leads))
    return measure_qt(recording, replace(beats, origin=replace(beats.origin, **origin)), "template", 0.3)


@pytest.mark.parametrize(("band_hz", "size_uv"), [((0.5, 4), 25), ((1, 80), 15), ((15, 80), 80)])
def test_the_estimated_error_is_the_true_one_whatever_the_noises_spectrum(band_hz, size_uv):
    lead, beats, true_s = synthetic(**QUIET)
    measured = measure_t_ends(with_noise(lead, size_uv, band_hz), beats, "template")
    assert np.sqrt(np.nanmean(measured.qt_noise_ms**2)) == pytest.approx(fast_error_ms(measured, true_s), rel=0.15)


def test_the_estimate_follows_noise_that_comes_and_goes():
    lead, beats, _ = synthetic(**QUIET)
    loud = np.arange(lead.samples) / lead.rate_hz % 300 > 150
    noise_ms = measure_t_ends(with_noise(lead, np.where(loud, 24, 8)), beats, "template").qt_noise_ms
    assert np.nanmedian(noise_ms[beats.r_s % 300 > 150]) == pytest.approx(
        3 * np.nanmedian(noise_ms[beats.r_s % 300 < 150]), rel=0.2
    )


def test_three_leads_lower_the_error_unless_one_is_asked_for_or_they_share_their_noise():
    lead, beats, true_s = synthetic(**QUIET)
    leads = [with_noise(lead, 20, seed=seed) for seed in range(3)]
    alone, together = measured_from(leads, beats, lead_asked=True), measured_from(leads, beats)
    assert (alone.origin.qt_leads, sorted(together.origin.qt_leads)) == ((0,), [0, 1, 2])
    assert fast_error_ms(together, true_s) < 0.7 * fast_error_ms(alone, true_s)
    for measured in (together, measured_from([leads[0]] * 3, beats)):
        assert np.sqrt(np.nanmean(measured.qt_noise_ms**2)) == pytest.approx(fast_error_ms(measured, true_s), rel=0.15)


def test_the_lead_for_qt_is_chosen_by_its_t_wave_and_not_by_its_qrs():
    low, beats, _ = synthetic(**QUIET, t_amplitude_mv=0.06)
    tall = synthetic(**QUIET, t_amplitude_mv=0.5)[0]
    leads = [with_noise(lead_of(2 * samples_of(low)), 10), with_noise(lead_of(samples_of(tall) / 2), 5, seed=1)]
    assert measured_from(leads, beats).origin.qt_leads[0] == 1


def test_a_helping_lead_that_drops_out_costs_no_t_end():
    lead, beats, true_s = synthetic(**QUIET)
    second = samples_of(with_noise(lead, 15, seed=1))
    second[30_000:38_000], second[90_000:94_000] = 0, np.nan
    leads = [with_noise(lead, 15), lead_of(second)]
    both, alone = measured_from(leads, beats), measured_from(leads, beats, lead_asked=True)
    assert both.origin.qt_leads == (0, 1) and np.isfinite(both.t_end_s).mean() > 0.995
    assert fast_error_ms(both, true_s) < fast_error_ms(alone, true_s)


def test_the_end_of_a_t_wave_that_widens_is_followed_in_full():
    flat, beats, _ = synthetic(**QUIET, t_shape="flat")
    beat = np.arange(len(beats))
    stretch = 1 + 0.01 * np.sin(beat / 1.5) + 0.01 * np.sin(beat / 3.1)
    time_s = np.arange(flat.samples) / flat.rate_hz
    own = np.maximum(np.searchsorted(beats.r_s, time_s) - 1, 0)
    wave_mv = 0.3 * np.exp(-0.5 * (((time_s - beats.r_s[own]) / stretch[own] - 0.27) / 0.035) ** 2)
    measured = measure_t_ends(with_noise(lead_of(samples_of(flat) + wave_mv), 3), beats, "template")
    qt_s = (measured.t_end_s - beats.r_s)[1:-1]
    assert np.polyfit(stretch[1:-1], qt_s, 1)[0] == pytest.approx(qt_s.mean(), rel=0.06)


@both_methods
@pytest.mark.parametrize("hp_ms", [350, 400, 430])
@pytest.mark.parametrize("hp_variation", [0, 0.5])
def test_a_p_wave_is_no_t_wave_at_fast_rates(method, hp_ms, hp_variation):
    lead, beats, _ = synthetic(t_shape="flat", mean_hp_ms=hp_ms, hp_variation=hp_variation)
    assert np.isnan(measure_t_ends(lead, beats, method).t_end_s).all()


@pytest.mark.parametrize("height_mv", [0.15, -0.15])
@pytest.mark.parametrize(("after_s", "sd_s"), [(0.09, 0.025), (0.12, 0.025), (0.12, 0.04), (0.18, 0.055)])
def test_a_u_wave_of_half_the_t_waves_height_is_left_out(height_mv, after_s, sd_s):
    lead, beats, true_s = synthetic(mean_hp_ms=1000)
    measured = measure_t_ends(with_bells(lead, true_s + after_s, height_mv, sd_s), beats, "template")
    assert np.mean(np.abs(measured.t_end_s - true_s) < 0.02) > 0.97


def test_a_flat_t_wave_gives_no_qt_and_the_reason(data):
    result = hv.analyze(hv.open_recording(data / "faults" / "no_t_wave_140bpm.edf")).to_dict()
    assert result["epochs"]["CUSTOM"]["QT"] is None
    assert any("no T wave stands clear" in warning for warning in result["warnings"])


def test_noise_that_runs_on_from_beat_to_beat_is_seen_and_warned_of():
    lead, beats, _ = synthetic(**QUIET, mean_hp_ms=1000, hp_variation=0.1)
    for band_hz, moving in (((1, 80), False), ((3.0, 3.15), True)):
        measured = measured_from([with_noise(lead, 30, band_hz)], beats)
        assert (np.nanmean(measured.qt_noise_correlation) > 0.2) == moving


def test_real_electrode_motion_is_warned_of(data):
    recording = hv.open_recording(data / "fantasia" / "f1o03.hea")
    for each, moving in ((recording, False), (with_motion(recording, data / "nstdb" / "em", 0), True)):
        assert ("motion" in hv.analyze(each).to_dict()["epochs"]["CUSTOM"]["QT"]["warning_kinds"]) == moving
