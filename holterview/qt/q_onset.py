"""The onset of the QRS complex, found on median beats and handed on to the beats behind them."""

from dataclasses import replace

import numpy as np

from holterview.arrays import FloatArray, IntArray, SignalArray
from holterview.kernels import kernel
from holterview.qt.medians import APEX, STEP_MS, median_beats
from holterview.recording import Beats, Lead

# The complex begins with its first slope above this share of its steepest, and above this multiple of the noise.
# A small Q wave reaches about 3 % of the R wave's slope.
WAVE_SLOPE_SHARE, WAVE_SLOPE_NOISES = 0.022, 3.5
MOST_NOISE_SHARE = 0.3  # in more noise than this, relative to the steepest slope, there is no onset
FOOT_SHARE = 0.8  # of that threshold: where the first wave leaves the baseline
TURN_POINTS = 3  # the slope may rest this long at the tip of a wave
SURE_SLOPE_SHARE = 0.4  # a slope this steep belongs to the complex, and never to the P wave
# Slopes under this share may lead up to the complex for only 28 ms. Any longer, they are the end of the P wave.
BODY_SLOPE_SHARE, LONGEST_SLIGHT_WAVE_POINTS = 0.15, 7
EARLIEST, BODY_FROM, BODY_TO = APEX - 40, APEX - 22, APEX + 20  # 160 and 88 ms before the apex, 80 ms after
BASELINE_POINTS = 4  # the 16 ms up to the Q onset
USUAL_ONSET_MS = -60.0

# The complex changes slowly, with posture, so a few beats speak for the others of their shape for minutes.
# They lie close together, so that most of the signal need not be read.
SECTION_S, SAMPLE_BEATS, SAMPLE_S = 300.0, 16, 25.0


def measure_q_onsets(lead: Lead, beats: Beats) -> Beats:
    """Give each beat the Q onset of the median of nearby beats of its shape. A beat of no shape has its own."""
    if len(beats) == 0:
        return beats
    group, members = _samples_by_shape(beats)
    medians = median_beats(lead, beats.r_s, members, np.zeros(len(members)))
    return replace(beats, q_onset_s=beats.r_s + q_onsets_ms(medians.signal_mv)[group] / 1000)


def on_baseline(signal_mv: SignalArray, q_onset_ms: FloatArray) -> SignalArray:
    """Shift each median beat so that its level at the Q onset is 0."""
    onset = np.round(APEX + np.nan_to_num(q_onset_ms, nan=USUAL_ONSET_MS) / STEP_MS).astype(np.int64)
    points = np.clip(onset[:, None] - np.arange(BASELINE_POINTS), 0, signal_mv.shape[1] - 1)
    return signal_mv - np.take_along_axis(signal_mv, points, axis=1).mean(axis=1, keepdims=True)


def _samples_by_shape(beats: Beats) -> tuple[IntArray, IntArray]:
    """Give each beat's group, and for each group the rows of its middle beats, then -1."""
    shape = np.where(beats.cluster < 0, -1 - np.arange(len(beats)), beats.cluster)
    order = np.argsort(shape, kind="stable")
    section = beats.r_s[order] // SECTION_S
    begins = np.append(True, (np.diff(shape[order]) != 0) | (np.diff(section) != 0))
    firsts = np.flatnonzero(begins)
    sizes = np.diff(firsts, append=len(order))
    group = np.empty(len(order), np.int64)
    group[order] = np.cumsum(begins) - 1
    places = np.arange(SAMPLE_BEATS)
    rows = order[np.minimum((firsts + np.maximum(sizes - SAMPLE_BEATS, 0) // 2)[:, None] + places, len(order) - 1)]
    close = beats.r_s[rows] - beats.r_s[rows[:, :1]] < SAMPLE_S
    return group, np.where((places < sizes[:, None]) & close, rows, -1)


def q_onsets_ms(signal_mv: SignalArray) -> FloatArray:
    """Give the Q onset of each median beat, in ms from its R apex, or NaN."""
    wave = signal_mv[:, : BODY_TO + 2].astype(np.float64)
    slopes = np.zeros((len(wave), BODY_TO))
    slopes[:, 2:] = (wave[:, 4:] - wave[:, :-4]) / 8 + (wave[:, 3:-1] - wave[:, 1:-3]) / 4
    steepest = np.abs(slopes[:, BODY_FROM:]).max(axis=1)
    before = slopes[:, 4 : BODY_FROM + 10]
    noise = 1.2 * np.sort(np.abs(before[:, 3:-3] - (before[:, :-6] + before[:, 6:]) / 2), axis=1)[:, BODY_FROM // 2]
    thresholds = np.clip(WAVE_SLOPE_NOISES * noise, WAVE_SLOPE_SHARE * steepest, MOST_NOISE_SHARE * steepest)
    onsets = np.full(len(wave), np.nan)
    _walk_back(slopes, steepest, np.where(noise < MOST_NOISE_SHARE * steepest, thresholds, np.nan), onsets)
    return (onsets - APEX) * STEP_MS


@kernel
def _walk_back(slopes: FloatArray, steepest: FloatArray, thresholds: FloatArray, onsets: FloatArray) -> None:
    for line in range(len(slopes)):
        slope, threshold = slopes[line], thresholds[line]
        if np.isnan(threshold):
            continue
        body = BODY_FROM
        while abs(slope[body]) < SURE_SLOPE_SHARE * steepest[line]:
            body += 1
        body = _first_above(slope, body, max(threshold, BODY_SLOPE_SHARE * steepest[line]))
        while _first_above(slope, body, threshold) < body - LONGEST_SLIGHT_WAVE_POINTS:
            threshold *= 1.25
        first = _first_above(slope, body, threshold)
        if first <= EARLIEST:
            continue
        sign, foot = 1.0 if slope[first] > 0 else -1.0, FOOT_SHARE * threshold
        i = first - 1
        while sign * slope[i] > foot and i > first - TURN_POINTS:
            i -= 1
        share = (foot - sign * slope[i]) / (sign * (slope[i + 1] - slope[i]) + 1e-12)
        onsets[line] = i + min(max(share, 0.0), 1.0)


@kernel
def _first_above(slope: FloatArray, first: int, threshold: float) -> int:
    """Walk back for as long as the slope keeps coming above the threshold."""
    i = first
    while i > EARLIEST and first - i <= TURN_POINTS:
        i -= 1
        if abs(slope[i]) > threshold:
            first = i
    return first
