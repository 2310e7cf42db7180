"""Each beat's smoothed slope, free of baseline wander, on one time grid that is tied to its R apex.

The grid is the same at every sampling rate, so nothing after this step knows the rate.
"""

from functools import lru_cache

import numpy as np

from holterview.arrays import FloatArray, IntArray, SignalArray
from holterview.kernels import reordering_kernel
from holterview.qt.hum import without_hum
from holterview.recording import Beats, Lead

STEP_S = 0.008
R_POINT = 16
POINTS = 160
GRID_S = (np.arange(POINTS) - R_POINT) * STEP_S

# The SD of the Gaussian filter. It halves the power at 8 Hz, and leaves nothing of mains hum.
SMOOTHING_S = 0.016
PR_SEGMENT_S = -0.072
LONGEST_HP_S = 3.0

# Under this sampling rate, hum can fold down to where that filter lets it through.
_HUM_PASSES_UNDER_HZ = 100.0

_PHASES = 256
_BASELINE_REACH_S = 2 * LONGEST_HP_S + 0.5


def point_at(after_r_s: FloatArray) -> FloatArray:
    return after_r_s / STEP_S + R_POINT


def time_at(point: FloatArray) -> FloatArray:
    return (point - R_POINT) * STEP_S


def periods_around(r_s: FloatArray, rows: IntArray) -> tuple[FloatArray, FloatArray]:
    """Give the heart periods before and after these beats. A missing one is taken to equal the other."""
    before_s = r_s[rows] - r_s[np.maximum(rows - 1, 0)]
    after_s = r_s[np.minimum(rows + 1, len(r_s) - 1)] - r_s[rows]
    has_before = (before_s > 0) & (before_s <= LONGEST_HP_S)
    has_after = (after_s > 0) & (after_s <= LONGEST_HP_S)
    before_s = np.where(has_before, before_s, np.where(has_after, after_s, 1.0))
    return before_s, np.where(has_after, after_s, before_s)


def read_slopes(lead: Lead, beats: Beats, rows: IntArray) -> SignalArray:
    """Give a line of POINTS slopes in mV/s for each of these rising rows; 0 from the next R apex on.

    The signal between the first row and the last is read at once.
    """
    r_s = beats.r_s[rows]
    start = int((r_s[0] - _BASELINE_REACH_S - 0.5) * lead.rate_hz)
    stop = int((r_s[-1] + _BASELINE_REACH_S + 0.5) * lead.rate_hz)
    signal_mv = np.ascontiguousarray(lead.read_mv(start, stop), dtype=np.float32)
    if lead.rate_hz < _HUM_PASSES_UNDER_HZ:
        without_hum(signal_mv, lead.rate_hz, start)
    level_taps, slope_taps = filters(lead.rate_hz)

    def filtered(taps: SignalArray, from_s: FloatArray, counts: IntArray, width: int) -> SignalArray:
        lines = np.zeros((len(from_s), width), dtype=np.float32)
        filter_at(signal_mv, start, taps, from_s * lead.rate_hz, STEP_S * lead.rate_hz, counts, lines)
        return lines

    knots_s = _knot_times(beats, r_s[0] - _BASELINE_REACH_S, r_s[-1] + _BASELINE_REACH_S)
    knots_mv = filtered(level_taps, knots_s, np.ones(len(knots_s), dtype=np.int64), 1)[:, 0]
    counts = np.minimum(point_at(periods_around(beats.r_s, rows)[1]).astype(np.int64), POINTS)
    slopes = filtered(slope_taps, r_s + GRID_S[0], counts, POINTS)
    drift, bend = _baseline(knots_s, knots_mv, r_s)
    _subtract_lines(slopes, counts, drift + bend * GRID_S[0], bend * STEP_S)
    return slopes


def _knot_times(beats: Beats, from_s: float, to_s: float) -> FloatArray:
    """The PR segments that show the baseline: not those of ectopic beats, which may ride on a T wave."""
    rows = np.arange(*np.searchsorted(beats.r_s, [from_s, to_s]))
    label = beats.label[rows]
    return beats.r_s[rows[(label == "N") | (label == beats.label[np.maximum(rows - 1, 0)])]] + PR_SEGMENT_S


def _baseline(knots_s: FloatArray, knots_mv: SignalArray, r_s: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Give the baseline's slope at each R apex and its second derivative, from the four knots around."""
    known = np.isfinite(knots_mv)
    knots_s, knots_mv = knots_s[known], knots_mv[known]
    lengths_s = np.diff(knots_s)
    chords, middles_s = np.full((2, len(knots_s) + 3), np.nan)
    chords[2:-2] = np.where(lengths_s <= LONGEST_HP_S, np.diff(knots_mv) / lengths_s, np.nan)
    middles_s[2:-2] = knots_s[:-1] + lengths_s / 2
    own = np.searchsorted(knots_s, r_s) + 1
    bend = (chords[own + 1] - chords[own - 1]) / (middles_s[own + 1] - middles_s[own - 1])
    has_own = np.isfinite(chords[own])
    bend = np.where(has_own & np.isfinite(bend), bend, 0.0)
    return np.where(has_own, chords[own] + bend * (r_s - middles_s[own]), 0.0), bend


@lru_cache(maxsize=8)
def filters(rate_hz: float) -> tuple[SignalArray, SignalArray]:
    """Give taps for the smoothed level and slope, a line for each position between two samples."""
    half = 4 * int(np.ceil(SMOOTHING_S * rate_hz))
    lags_s = (np.arange(1 - half, half + 1) - (np.arange(_PHASES)[:, None] + 0.5) / _PHASES) / rate_hz
    level = np.exp(-0.5 * (lags_s / SMOOTHING_S) ** 2)
    level /= level.sum(axis=1, keepdims=True)
    slope = level * (lags_s - (level * lags_s).sum(axis=1, keepdims=True))
    slope /= (slope * lags_s).sum(axis=1, keepdims=True)
    return level.astype(np.float32), slope.astype(np.float32)


@reordering_kernel
def filter_at(
    signal: SignalArray,
    signal_start: int,
    taps: SignalArray,
    firsts: FloatArray,
    step: float,
    counts: IntArray,
    lines: SignalArray,
) -> None:
    """Fill each line with the filter's output at evenly spaced places, which may lie between samples."""
    width = taps.shape[1]
    for line in range(len(firsts)):
        for point in range(counts[line]):
            place = int(np.floor((firsts[line] + point * step) * _PHASES))
            # Unsigned indexes need no check for wrapping round, so the sum vectorises.
            first = np.uint64(place // _PHASES - signal_start + 1 - width // 2)
            phase = np.uint64(place % _PHASES)
            total = np.float32(0.0)
            for tap in range(width):
                total += taps[phase, np.uint64(tap)] * signal[first + np.uint64(tap)]
            lines[line, point] = total


@reordering_kernel
def _subtract_lines(lines: SignalArray, counts: IntArray, firsts: FloatArray, steps: FloatArray) -> None:
    for line in range(len(lines)):
        first, step = firsts[line], steps[line]
        for point in range(counts[line]):
            lines[line, point] -= first + step * point
