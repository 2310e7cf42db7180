"""Healthy children: fast or slow sinus rhythm and strong sinus arrhythmia, with their real ectopic beats kept."""

import numpy as np
import pytest

from holterview.ecg.labels.labelling import label_by_timing
from holterview.first_pass import detect_marks
from holterview.formats import open_recording
from holterview.recording import BeatOrigin, Beats, Marks
from tests.ecg.synthetic import assert_same_beats, drawn, heart, marked

# The rate a minute, the swing of the interval as a share of it, and the beats in a breath.
RHYTHMS = [
    (35, 0.1, 3.3),
    (50, 0.25, 4),
    (70, 0.28, 6),
    (82, 0.23, 4.4),
    (100, 0.15, 5),
    (150, 0.04, 4),
    (230, 0.01, 5),
]
EARLY_ROWS = np.arange(50, 400, 53)


def breathing_s(rate, swing, beats_a_breath):
    wave = np.sin(2 * np.pi * np.arange(420) / beats_a_breath)
    return 60 / rate * (1 + swing * wave + np.random.default_rng(rate).normal(0, 0.003 + swing / 12, len(wave)))


def with_early_beats(periods_s):
    """They come a quarter sooner than the quickest sinus beats, and reset the sinus node."""
    changed_s = periods_s.copy()
    changed_s[EARLY_ROWS] = max(0.75 * np.percentile(periods_s, 5), 0.21)
    changed_s[EARLY_ROWS + 1] *= 1.1
    return changed_s


def from_intervals(r_s):
    return label_by_timing(Marks(Beats.at(r_s, BeatOrigin("annotations", labelled=False))))[0]


def from_signal(r_s):
    marks = marked([drawn(r_s, 250)], 250)
    assert_same_beats(marks.beats, r_s)
    return marks


@pytest.mark.parametrize("labelled", [from_intervals, from_signal])
@pytest.mark.parametrize("rhythm", RHYTHMS, ids=str)
def test_sinus_rhythm_is_sinus_and_early_beats_stand_out(rhythm, labelled):
    periods_s = breathing_s(*rhythm)
    marks = labelled(np.cumsum(periods_s))
    beats = marks.beats
    assert marks.tracks.held == ()
    assert np.count_nonzero(beats.label != "N") <= 1

    marks = labelled(np.cumsum(with_early_beats(periods_s)))
    beats = marks.beats
    assert marks.tracks.held == ()
    assert np.count_nonzero(beats.label[EARLY_ROWS] == "N") <= 1
    assert np.count_nonzero(np.delete(beats.label, EARLY_ROWS) != "N") <= 1


@pytest.mark.parametrize("rate", [35, 140, 194, 230])
@pytest.mark.parametrize("rate_hz", [128, 500])
def test_a_steady_sinus_rate_is_not_paced(rate, rate_hz):
    signals, truth = heart(mean_hp_ms=60_000 / rate, hp_variation=0.2, rate_hz=rate_hz, leads=2, hours=1 / 30)
    marks = marked(signals, rate_hz)
    beats = marks.beats
    assert_same_beats(beats, truth.r_s)
    assert set(beats.label) == {"N"}
    assert marks.tracks.held == ()


@pytest.mark.parametrize("name", ["infant_194bpm.edf", "child_sinus_arrhythmia.txt"])
def test_the_files_that_were_misread(data, name):
    marks = detect_marks(open_recording(data / "faults" / name))
    beats = marks.beats
    assert set(beats.label) == {"N"}
    assert marks.tracks.held == ()
