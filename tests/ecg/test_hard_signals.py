"""Signals that have broken other programs."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from holterview.analysis.notices import input_notices
from holterview.protocol import Protocol
from holterview.recording import DOUBTFUL
from holterview.series import build_series
from tests.ecg.examples import match, recording_of, within
from tests.ecg.scoring import spans_s, unusable_s
from tests.ecg.synthetic import RATE_HZ, assert_same_beats, detected, heart, heart_marks, marked, samples


def noise(count, band_hz=None):
    white = np.random.default_rng(1).normal(size=count)
    coloured = sosfilt(butter(2, band_hz, "band", fs=RATE_HZ, output="sos"), white) if band_hz else white
    return coloured / coloured.std()


SPOILERS = {
    "flat": lambda part: np.zeros(len(part)),
    "at the rail": lambda part: np.full(len(part), 5.0),
    "missing": lambda part: np.full(len(part), np.nan),
    "infinite": lambda part: np.full(len(part), np.inf),
    "from rail to rail": lambda part: np.clip(40 * noise(len(part), (0.2, 2)), -5, 5),
    "faint noise alone": lambda part: 0.01 * noise(len(part)),
    "loud noise alone": lambda part: noise(len(part)),
    "noise in the band of the QRS": lambda part: 0.5 * noise(len(part), (5, 25)),
    "buried in noise": lambda part: part + 3 * noise(len(part), (1, 30)),
    "hum alone": lambda part: np.sin(2 * np.pi * 50.02 * np.arange(len(part)) / RATE_HZ),
}


def assert_only_this_is_lost(marks, true_s, start_s, stop_s, slack_s=2):
    beats = marks.beats
    assert unusable_s(marks) == [pytest.approx((start_s, stop_s), abs=slack_s)]
    assert not marks.tracks.sure_ventricular
    assert not within(beats.r_s, [(start_s + slack_s, stop_s - slack_s)]).any()
    near = [(start_s - slack_s, stop_s + slack_s)]
    clear = beats.take(~within(beats.r_s, near))
    assert_same_beats(clear, true_s[~within(true_s, near)])
    assert np.mean(clear.label == "N") > 0.99


@pytest.mark.parametrize("spoiler", SPOILERS)
@pytest.mark.parametrize(("start_s", "stop_s"), [(0, 60), (100, 130), (240, 300)])
def test_a_spoilt_stretch_is_unusable_and_costs_nothing_else(spoiler, start_s, stop_s):
    signals, truth = heart()
    signals[0, samples(start_s, stop_s)] = SPOILERS[spoiler](signals[0, samples(start_s, stop_s)])
    assert_only_this_is_lost(marked(signals), truth.r_s, start_s, stop_s)


@pytest.mark.parametrize("band_hz", [None, (0.5, 8), (5, 25)])
def test_hours_of_noise_hold_no_beats(band_hz):
    signals, truth = heart()
    signal = np.concatenate([signals[0], 0.5 * noise(7200 * RATE_HZ, band_hz), signals[0]])
    assert_only_this_is_lost(marked([signal]), np.concatenate([truth.r_s, truth.r_s + 7500]), 300, 7500)


@pytest.mark.parametrize("spoiler", ["flat", "missing", "faint noise alone", "loud noise alone", "from rail to rail"])
@pytest.mark.parametrize(("start_s", "stop_s"), [(100, 106), (100, 160)])
def test_where_the_analysis_lead_drops_out_the_beats_come_from_the_other(spoiler, start_s, stop_s):
    signals, truth = heart(leads=2)
    signals[1] = np.roll(signals[1], 4)
    signals[0, samples(start_s, stop_s)] = SPOILERS[spoiler](signals[0, samples(start_s, stop_s)])
    marks = marked(signals, lead=0)
    beats = marks.beats
    assert_same_beats(beats, truth.r_s, within_ms=9)
    assert np.diff(beats.r_s - truth.r_s).std() < 0.001
    assert marks.tracks.held == ()
    assert np.mean(beats.label == "N") > 0.99
    said = any("taken from lead ECG1" in warning for warning in beats.origin.warnings)
    # A saturated lead is also passed over for some seconds on either side, which makes a short dropout notable.
    assert said == (stop_s - start_s > 10 or spoiler == "from rail to rail")


def test_a_stretch_that_both_leads_lose_is_unusable():
    signals, truth = heart(leads=2)
    signals[0, samples(100, 130)] = 0
    signals[1, samples(100, 130)] = noise(30 * RATE_HZ)
    assert_only_this_is_lost(marked(signals, lead=0), truth.r_s, 100, 130)


@pytest.mark.parametrize("value", [0.0, 1.5, np.nan])
@pytest.mark.parametrize("count", [1, 90, 60 * RATE_HZ])
def test_a_flat_file_has_no_beats(value, count):
    marks = marked(np.full((2, count), value))
    beats = marks.beats
    assert len(beats) == 0
    assert unusable_s(marks) == [(0, count / RATE_HZ)]
    assert "No beats" in input_notices(recording_of(np.full((2, count), value), RATE_HZ), marks)[0]


def test_short_noise_that_hides_no_beat_is_not_unusable():
    signals, truth = heart()
    signals[0, samples(100, 108)] += 0.15 * noise(8 * RATE_HZ)
    marks = marked(signals)
    beats = marks.beats
    assert marks.tracks.held == ()
    assert_same_beats(beats, truth.r_s, within_ms=10)


def test_lone_missing_samples_and_clipped_tips_lose_no_beat():
    signals, truth = heart()
    signals[0, ::331] = np.nan
    assert_same_beats(detected(np.minimum(signals, 0.7 * np.nanmax(signals))), truth.r_s, within_ms=10)


def test_swapped_electrodes_give_the_same_marks():
    signals, _ = heart(ectopics_per_hour=120)
    upright, swapped = detected(signals), detected(-signals)
    np.testing.assert_array_equal(swapped.r_s, upright.r_s)
    np.testing.assert_array_equal(swapped.label, upright.label)
    np.testing.assert_allclose(swapped.t_end_s, upright.t_end_s, atol=1e-5)


@pytest.mark.parametrize("turned", [{"qrs_polarity": -1}, {"t_shape": "inverted"}])
def test_one_wave_pointing_down_gives_the_same_intervals(turned):
    upright, other = detected(heart()[0]), detected(heart(**turned)[0])
    np.testing.assert_allclose(np.diff(other.r_s), np.diff(upright.r_s), atol=0.002)
    assert abs(np.nanmedian(other.t_end_s - upright.t_end_s)) < 0.003


@pytest.mark.parametrize(("gain", "offset"), [(1000, 0), (0.001, 0), (1e-6, 0), (200, 1024)])
def test_wrong_units_give_the_same_beats(gain, offset):
    signals, _ = heart(leads=2, ectopics_per_hour=120)
    right, wrong = detected(signals), detected(signals * gain + offset)
    assert wrong.origin.lead == right.origin.lead
    assert_same_beats(wrong, right.r_s, within_ms=0.05)
    np.testing.assert_array_equal(wrong.label, right.label)


@pytest.mark.parametrize(
    "settings",
    [
        {"mean_hp_ms": 2000},
        {"mean_hp_ms": 2000, "t_amplitude_mv": 1.0, "qt_ms": 600},
        {"mean_hp_ms": 333, "hp_variation": 0.3},
        {"mean_hp_ms": 1000, "qt_ms": 600},
        {"t_amplitude_mv": 1.5},
        {"t_amplitude_mv": -1.2, "qt_ms": 480},
        {"t_shape": "notched", "t_amplitude_mv": 0.8},
        {"t_shape": "biphasic", "t_amplitude_mv": 0.8},
        {"u_amplitude_mv": 0.25},
        {"hp_variation": 0, "noise_uv": 0, "wander_mv": 0, "step_uv": 0},
        {"step_uv": 40},
        {"wander_mv": 1.0},
    ],
    ids=str,
)
def test_no_other_wave_is_taken_for_a_beat(settings):
    signals, truth = heart(**settings)
    marks = marked(signals)
    beats = marks.beats
    assert_same_beats(beats, truth.r_s)
    assert set(beats.label) == {"N"}
    assert marks.tracks.held == ()


def test_beats_without_a_t_wave_keep_their_rows():
    signals, truth = heart(t_shape="flat")
    beats = detected(signals)
    assert_same_beats(beats, truth.r_s)
    assert np.isnan(beats.t_end_s).all()


def test_beats_at_the_very_ends_keep_their_rows():
    signals, truth = heart()
    part = samples(truth.r_s[10] - 0.08, truth.r_s[60] + 0.1)
    beats = detected(signals[:, part])
    assert_same_beats(beats, truth.r_s[10:61] - part.start / RATE_HZ)
    assert np.isnan(beats.t_end_s[-1])
    assert np.isfinite(beats.t_end_s[1:-1]).all()


@pytest.mark.parametrize("rate_hz", [125, 180, 500])
@pytest.mark.parametrize("hum_hz", [50, 60, 49.8])
def test_hum_neither_makes_nor_moves_beats(rate_hz, hum_hz):
    signals, truth = heart(rate_hz=rate_hz, hum_mv=0.5, hum_hz=hum_hz)
    beats = detected(signals, rate_hz)
    assert_same_beats(beats, truth.r_s)
    assert np.diff(beats.r_s - truth.r_s).std() < 0.001


@pytest.mark.parametrize(("rate_hz", "width"), [(125, 1), (180, 1), (180, 2), (250, 2), (1000, 2)])
def test_pacing_spikes_that_capture_nothing_are_no_beats(rate_hz, width):
    signals, truth = heart(rate_hz=rate_hz)
    for offset in range(width):
        signals[0, offset :: round(0.857 * rate_hz)] += 3
    beats = detected(signals, rate_hz)
    assert len(beats) == len(truth) == len(match(truth.r_s, beats.r_s)[0])


@pytest.mark.parametrize(("setting", "kind"), [("fibrillation", "fibrillation"), ("pacing", "paced")])
@pytest.mark.parametrize("rate_hz", [180, 500])
def test_other_rhythms_are_warned_of_and_kept_out_of_epochs(setting, kind, rate_hz):
    signals, truth = heart(**(settings := {"hours": 0.25, "rate_hz": rate_hz, "leads": 2, setting: 0.4}))
    true_s = spans_s(heart_marks(**settings), kind)
    marks = marked(signals, rate_hz)
    beats = marks.beats
    assert len(beats) == len(truth)
    assert {span.kind for span in marks.tracks.held} == {kind}
    assert spans_s(marks, kind) == [pytest.approx(true_s[0], abs=40)]
    assert any("assume sinus rhythm" in warning for warning in input_notices(recording_of(signals, rate_hz), marks))
    series = build_series(marks, Protocol())
    assert series.hp.broken[within(series.time_s, true_s)].mean() > 0.98


def test_a_pause_is_doubtful_but_not_unusable():
    signals, truth = heart(wander_mv=0)
    part = samples(truth.r_s[100] + 0.5, truth.r_s[105] - 0.25)
    signals[0, part] = 0.01 * noise(part.stop - part.start)
    marks = marked(signals)
    beats = marks.beats
    assert_same_beats(beats, np.delete(truth.r_s, range(101, 105)))
    assert marks.tracks.held == ()
    assert beats.doubt[101] >= DOUBTFUL


@pytest.mark.parametrize("gain", [0.15, 6])
def test_a_sudden_change_of_size_loses_no_beat(gain):
    signals, truth = heart(wander_mv=0)
    signals[0, samples(truth.r_s[100] + 0.5, truth.r_s[200] + 0.5)] *= gain
    beats = detected(signals)
    assert_same_beats(beats, truth.r_s)
    assert np.mean(beats.label == "N") > 0.99
