"""Synthetic beats and files that tests share."""

import datetime as dt
from pathlib import Path

import numpy as np

from holterview.recording import BEAT_COLUMNS, BeatOrigin, Beats, Marks, Recording
from holterview.simulate import Scenario, simulate, write_ishne
from holterview.tracks import Tracks


def sinus_hp_ms(count, seed=0, mean_ms=800):
    beat = np.arange(count)
    noise = np.random.default_rng(seed).normal(0, 12, count)
    return mean_ms + 35 * np.sin(beat / 0.7) + 25 * np.sin(beat / 9) + noise


def beats_from(hp_ms, labels=None, qt_ms=None):
    """Beats from 1 s on, so that interval i ends on beat i + 1. `labels` maps beats to their labels."""
    r_s = 1 + np.concatenate([[0], np.cumsum(hp_ms)]) / 1000
    label = np.full(len(r_s), "N")
    for row, letter in (labels or {}).items():
        label[row] = letter
    qt_ms = 350 + np.random.default_rng(1).normal(0, 4, len(r_s)) if qt_ms is None else qt_ms
    return Beats.at(r_s, BeatOrigin("annotations"), label, r_s + np.asarray(qt_ms) / 1000)


def marks_of(beats, spans=()):
    """`spans` are spans and episodes."""
    return Marks(beats, Tracks.of(spans))


def recording_of(beats, start=None, path=Path("made-up.txt"), fingerprint="ab" * 32):
    start_time = dt.time.fromisoformat(start) if start else None
    return Recording(path, "Text", fingerprint, beats.r_s[-1] + 1, start_time=start_time, annotations=beats)


def write_holter(path, **scenario):
    simulation = simulate(Scenario(**scenario))
    write_ishne(path, simulation.recording)
    return simulation


def assert_same_beats(one, other):
    for name in BEAT_COLUMNS:
        np.testing.assert_array_equal(getattr(one, name), getattr(other, name), err_msg=name)
    assert repr(one.origin) == repr(other.origin)  # NaN figures are not equal to themselves


def assert_same_marks(one, other):
    assert_same_beats(one.beats, other.beats)
    assert one.tracks == other.tracks
