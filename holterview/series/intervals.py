"""The HP and QT series of a whole recording, and which of their values are invalid."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.arrays import BoolArray, FloatArray, IntArray
from holterview.episodes import Spans
from holterview.protocol import Protocol
from holterview.recording import LABEL_CHECKED, Beats, Edited, Marks
from holterview.series.correction import Track, correct
from holterview.series.noise import TrackNoise, hp_noise, qt_noise

SERIES_NAMES = ("HP", "QT")

_USUAL_INTERVALS = 11
# Multiples of the usual interval. Sinus arrhythmia at night reaches about 1.5.
_HIDES_A_BEAT = 1.7
_SPLIT_BY_FALSE_BEAT = (0.8, 1.2)
_SINUS_HP_MS = (200.0, 3000.0)


@dataclass(frozen=True, eq=False)
class Series:
    """One row a heart period, with the QT that starts at the R apex that ends it.

    An interval that hides missed beats takes several rows, and its measured values stand in the last.
    """

    time_s: FloatArray  # where the heart period ends
    beat: IntArray  # the row of Beats that ends the interval
    hp: Track
    qt: Track
    interrupted: BoolArray  # touches a gap, or a span that is unusable, excluded or not in sinus rhythm
    noise: dict[str, TrackNoise | None]  # by series; None where the measurement error is unknown

    def __len__(self) -> int:
        return len(self.time_s)

    def track(self, name: str) -> Track:
        return {"HP": self.hp, "QT": self.qt}[name]


def build_series(marks: Marks, protocol: Protocol) -> Series:
    """Measure HP and QT, and correct them.

    Both HP values that touch a beat that is not normal are invalid, as is an interval that hides missed beats or a
    blocked P wave, or was split by a false beat. QT is invalid wherever HP is, and without a T end before the next
    beat.
    """
    beats = marks.as_counted
    normal = (beats.label == "N") & (beats.edited & Edited.EXCLUDED == 0)
    usual_ms = _usual_hp_ms(beats.r_s, normal)
    kept = np.flatnonzero(~_false_beats(beats, usual_ms))
    earlier, later = kept[:-1], kept[1:]
    hp_ms = _difference_ms(beats.r_s[later], beats.r_s[earlier])
    qt_ms = _difference_ms(beats.t_end_s[later], beats.r_s[later])
    avoided = marks.tracks.spans("atrial_rhythm") if protocol.atrial_rhythm == "avoided" else Spans()
    interrupted = (marks.tracks.breaks | avoided).crossing(beats.r_s[kept])

    ratio = hp_ms / usual_ms[later]
    held = np.minimum(np.round(ratio), protocol.max_invalid_run + 2)
    rows = np.where((ratio >= _HIDES_A_BEAT) & ~interrupted, held, 1).astype(np.int64)
    implausible = (hp_ms < _SINUS_HP_MS[0]) | (hp_ms > _SINUS_HP_MS[1])
    hp_invalid = ~normal[earlier] | ~normal[later] | (later - earlier > 1) | (rows > 1) | implausible
    hp_invalid |= beats.after_block[later]
    qt_invalid = hp_invalid | (qt_ms <= 0) | (qt_ms >= np.append(hp_ms[1:], np.inf))

    interval = np.repeat(np.arange(len(rows)), rows)
    rows_to_go = np.cumsum(rows)[interval] - 1 - np.arange(len(interval))

    def track(values_ms: FloatArray, invalid: BoolArray) -> Track:
        measured_ms = np.where(rows_to_go == 0, values_ms[interval], np.nan)
        return correct(measured_ms, invalid[interval], interrupted[interval], protocol)

    qt = track(qt_ms, qt_invalid)
    noise_ms, correlation = np.array([beats.qt_noise_ms, beats.qt_noise_correlation], np.float64)[:, later[interval]]
    return Series(
        time_s=beats.r_s[later][interval] - rows_to_go * (hp_ms / rows / 1000)[interval],
        beat=later[interval],
        hp=track(hp_ms, hp_invalid),
        qt=qt,
        interrupted=interrupted[interval],
        noise={
            "HP": hp_noise(len(interval), beats.origin),
            "QT": qt_noise(noise_ms, correlation, qt.invalid, beats.origin),
        },
    )


def _difference_ms(later_s: FloatArray, earlier_s: FloatArray) -> FloatArray:
    # Rounded to 0.1 µs, or floating-point noise would make equal intervals differ and a constant series vary.
    return np.round((later_s - earlier_s) * 1000, 4)


def _usual_hp_ms(r_s: FloatArray, normal: BoolArray) -> FloatArray:
    """At each beat, the running median of the intervals between normal beats."""
    if len(r_s) < 2:
        return np.full(len(r_s), np.nan)
    between_normal = normal[1:] & normal[:-1]
    used = np.flatnonzero(between_normal) if between_normal.any() else np.arange(len(between_normal))
    padded_ms = np.pad(np.diff(r_s)[used] * 1000, _USUAL_INTERVALS // 2, mode="reflect")
    medians_ms = np.sort(sliding_window_view(padded_ms, _USUAL_INTERVALS))[:, _USUAL_INTERVALS // 2]
    return np.interp(np.arange(len(r_s)), used + 1, medians_ms)


def _false_beats(beats: Beats, usual_ms: FloatArray) -> BoolArray:
    """Beats that split one usual interval in two, unless labelled ectopic or vouched for by a person."""
    false = np.zeros(len(beats), dtype=bool)
    joined = (beats.r_s[2:] - beats.r_s[:-2]) * 1000 / usual_ms[1:-1]
    false[1:-1] = (joined > _SPLIT_BY_FALSE_BEAT[0]) & (joined < _SPLIT_BY_FALSE_BEAT[1])
    false &= ((beats.label == "N") | (beats.label == "Q")) & (beats.edited & LABEL_CHECKED == 0)
    # Of neighbours that could each be the false one, drop the one that leaves the more usual interval.
    misfit = np.full(len(beats) + 2, np.inf)
    misfit[2:-2] = np.where(false[1:-1], np.abs(joined - 1), np.inf)
    return false & (misfit[1:-1] < misfit[:-2]) & (misfit[1:-1] <= misfit[2:])
