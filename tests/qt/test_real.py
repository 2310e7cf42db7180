"""Accuracy floors, through the beat detector and its choice of lead."""

import numpy as np
import pytest

from holterview.arrays import true_runs
from holterview.first_pass import detect_beats
from holterview.formats import open_recording
from holterview.qt import measure_qt
from holterview.recording import DOUBTFUL
from tests.benchmarks.t_end_accuracy import annotated_t_ends_s, errors_ms, score, simulated_score
from tests.qt.signals import both_methods


@pytest.fixture(scope="module")
def qtdb(data):
    errors = {"template": [], "threshold": []}
    for header in sorted((data / "qtdb").glob("*.hea")):
        if len(reference_s := annotated_t_ends_s(header, "q1c")):
            beats = detect_beats(recording := open_recording(header))
            errors["template"].append(errors_ms(beats.t_end_s, reference_s))
            errors["threshold"].append(errors_ms(measure_qt(recording, beats, "threshold", 0.3).t_end_s, reference_s))
    return errors


@pytest.mark.parametrize(("method", "absolute_ms", "sd_ms"), [("threshold", 23, 21), ("template", 21, 17)])
def test_t_ends_agree_with_the_cardiologist(qtdb, method, absolute_ms, sd_ms):
    ours = score(qtdb[method])
    assert ours.found_percent >= 96
    assert ours.absolute_ms <= absolute_ms
    assert ours.sd_ms <= sd_ms


def test_scoring_counts_missing_and_distant_marks_as_not_found():
    errors = errors_ms(np.array([1.01, np.nan, 3.2, 3.97]), np.array([1.0, 2.0, 3.0, 4.0]))
    result = score([errors])
    assert (result.found_percent, result.mean_ms, result.absolute_ms) == pytest.approx((50, -10, 20))


@pytest.mark.parametrize(("method", "sd_ms"), [("threshold", 4), ("template", 1.5)])
def test_simulated_variation_is_followed_and_not_smoothed(method, sd_ms):
    ours = simulated_score(method, qt_variation_ms=3, hours=0.5)
    assert ours.found_percent > 99.5
    assert ours.hp_sd_ms <= 0.5
    assert ours.qt_sd_ms <= sd_ms
    assert 0.9 <= ours.slope <= 1.1


@both_methods
def test_an_ambulatory_recording_holds_a_qt_epoch(data, method):
    beats = detect_beats(open_recording(data / "long" / "16265-first130min.hea"), qt_method=method)
    cost = np.isnan(beats.t_end_s).astype(int)
    for start, stop in zip(*true_runs(cost > 0), strict=True):
        if stop - start > 10:
            cost[start] = 5000
    assert np.convolve(cost, np.ones(5000, dtype=int), "valid").min() < 200
    assert np.mean(beats.t_doubt >= DOUBTFUL) < 0.005


def test_the_marks_of_a_low_t_wave_keep_to_one_limb(data):
    """The limbs lie about 100 ms apart. By the papers' method, 11 % of the steps between T ends exceed half of that."""
    beats = detect_beats(open_recording(data / "long" / "patch-10h.hea"))
    qt_ms = 1000 * (beats.t_end_s - beats.r_s)[np.isfinite(beats.t_end_s)]
    assert len(qt_ms) > 0.8 * len(beats)
    assert np.mean(np.abs(np.diff(qt_ms)) > 50) < 0.02
