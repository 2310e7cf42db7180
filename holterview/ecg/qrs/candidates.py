"""Bursts of energy that may be QRS complexes, each described against its surroundings.

Three bands are kept apart because electrode motion spoils the lowest and muscle noise the highest. Every
feature is a ratio of the form a / (a + b), so neither the unit nor the polarity of a lead matters.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.arrays import FloatArray, IntArray, SignalArray
from holterview.ecg.filters import low_pass, smoothed
from holterview.ecg.running import mirrored, running_mean
from holterview.ecg.traces import PAD, TRACE_HZ
from holterview.kernels import kernel

BAND_EDGES_HZ, BAND_REACH_S = (9.0, 19.0), 0.075
BANDS = len(BAND_EDGES_HZ) + 1
FRAME = 4  # trace samples in a frame of the envelopes: 32 ms
CELL = 16  # frames in a cell, for which the noise is estimated: 0.5 s
CELLS_WITH_A_BEAT = PAD // (FRAME * CELL)  # 2 s
LEVEL_REACH = 6  # such stretches on either side give the usual height of a QRS complex
MARGIN = (LEVEL_REACH + 2) * PAD
LEAST_HEIGHT = 0.07  # of a candidate, as a share of the usual height
# Rings of frames round a candidate. The highest point in each tells a QRS complex from a P or T wave.
RINGS = np.array([2, 3, 5, 8, 12, 18, 30])
LEAD_FEATURES = 4 * BANDS + 2 + 2 * (len(RINGS) - 1)
TINY = 1e-18

# The rows of a table of levels.
USUAL, BEFORE, AFTER, NEAR_NOISE, WIDE_NOISE = range(5)


@dataclass(frozen=True)
class Candidates:
    position: FloatArray  # in the traces
    features: SignalArray  # one column a candidate, the locally cleaner lead first
    cleaner: IntArray  # which lead that is


def find_candidates(traces: SignalArray, start: int, stop: int) -> Candidates:
    """Describe the candidates of one block."""
    first, last = max(start - MARGIN, 0), min(stop + MARGIN, traces.shape[1])
    envelopes = _envelopes(traces[:, first:last])
    levels = _levels(envelopes)
    clarity = levels[USUAL] / (levels[USUAL] + 4 * levels[NEAR_NOISE] + 4 * levels[WIDE_NOISE])
    weights = clarity**3 + np.float32(1e-6)
    gains = weights / weights.sum(axis=(0, 1)) / levels[USUAL]
    blend = (envelopes * np.repeat(gains, CELL, axis=2)).sum(axis=(0, 1))

    inside = max(start, PAD) - first, min(stop, traces.shape[1] - PAD) - first
    frames = _peaks(blend, inside[0] // FRAME, inside[1] // FRAME)
    cleaner = weights.sum(axis=1).argmax(axis=0)[frames // CELL]
    features = np.zeros((2 * LEAD_FEATURES, len(frames)), dtype=np.float32)
    _describe(envelopes, envelopes.sum(axis=1), levels, frames, cleaner, features)
    left, top, right = (blend[frames + shift].astype(np.float64) for shift in (-1, 0, 1))
    between = (right - left) / (2 * (2 * top - left - right))
    return Candidates((first + FRAME * frames + (FRAME - 1) / 2) + FRAME * between, features, cleaner)


@cache
def _low_passes() -> SignalArray:
    return np.array([low_pass(edge_hz, BAND_REACH_S, TRACE_HZ) for edge_hz in BAND_EDGES_HZ], dtype=np.float32)


def _envelopes(traces: SignalArray) -> SignalArray:
    """By lead, band and frame."""
    envelopes = np.empty((len(traces), BANDS, traces.shape[1] // FRAME), dtype=np.float32)
    for trace, power in zip(traces, envelopes, strict=True):
        padded = mirrored(trace, _low_passes().shape[1] // 2)
        lowest, lower = (smoothed(padded, taps) for taps in _low_passes())
        for band, (upto, below) in enumerate(((lowest, np.zeros_like(lowest)), (lower, lowest), (trace, lower))):
            _envelope(upto, below, power[band])
    return envelopes


@kernel
def _envelope(upto: SignalArray, below: SignalArray, envelope: SignalArray) -> None:
    """Of the band that is left of `upto` once `below` is taken away."""
    power = np.empty(len(envelope) + 2, dtype=np.float32)
    here, after = power[1:], power[2:]
    for i in range(len(envelope)):
        a, b = upto[4 * i] - below[4 * i], upto[4 * i + 1] - below[4 * i + 1]
        c, d = upto[4 * i + 2] - below[4 * i + 2], upto[4 * i + 3] - below[4 * i + 3]
        here[i] = (a * a + b * b) + (c * c + d * d)
    power[0], power[-1] = power[1], 0
    for i in range(len(envelope)):
        envelope[i] = np.sqrt(here[i] + np.float32(0.7) * (power[i] + after[i]))


def _levels(envelopes: SignalArray) -> SignalArray:
    """Give the table of levels, indexed by row, lead, band and cell."""
    highs, lows = np.empty((2, *envelopes.shape[:2], envelopes.shape[2] // (CELL // 2)), dtype=np.float32)
    _half_cell_extremes(envelopes.ravel(), highs.ravel(), lows.ravel())
    highs = _pooled(np.maximum, highs, 2 * CELLS_WITH_A_BEAT)
    around = sliding_window_view(mirrored(highs, LEVEL_REACH), 2 * LEVEL_REACH + 1, axis=-1)
    every, fives = np.sort(around), _medians_of_five(mirrored(highs, LEVEL_REACH))
    count = highs.shape[-1]
    medians = every[..., LEVEL_REACH], fives[..., 2 : 2 + count], fives[..., LEVEL_REACH : LEVEL_REACH + count]
    # Silent stretches must not pull the usual height down, or whatever is left would pass for a beat.
    heights = np.maximum(medians, every[..., -1] * np.float32(0.05) + np.float32(TINY))
    lows = _pooled(np.add, lows, 2)
    lows /= 2
    noises = [running_mean(lows, reach) for reach in (1, 6)]
    return np.stack([*np.repeat(heights, CELLS_WITH_A_BEAT, axis=-1), *noises])


@kernel
def _half_cell_extremes(envelopes: SignalArray, highs: SignalArray, lows: SignalArray) -> None:
    for i in range(len(highs)):
        high = low = envelopes[CELL // 2 * i]
        for k in range(1, CELL // 2):
            value = envelopes[CELL // 2 * i + k]
            high, low = value if value > high else high, value if value < low else low
        highs[i], lows[i] = high, low


def _medians_of_five(values: SignalArray) -> SignalArray:
    """Of each five in a row. Neither the least nor the greatest of the first four can be the median."""
    a, b, c, d, e = np.moveaxis(sliding_window_view(values, 5, axis=-1), -1, 0)
    f, g = np.maximum(np.minimum(a, b), np.minimum(c, d)), np.minimum(np.maximum(a, b), np.maximum(c, d))
    return np.clip(e, np.minimum(f, g), np.maximum(f, g))


def _pooled(combine: np.ufunc, values: SignalArray, size: int) -> SignalArray:
    """Combine each run of `size` values, a power of two. Halving is much faster than reducing an axis."""
    for _ in range(size.bit_length() - 1):
        values = combine(values[..., ::2], values[..., 1::2])
    return values


def _peaks(blend: SignalArray, start: int, stop: int) -> IntArray:
    def shifted(by: int) -> SignalArray:
        return blend[start + by : stop + by]

    before = np.maximum(np.maximum(shifted(-2), shifted(-1)), np.float32(LEAST_HEIGHT))
    return start + np.flatnonzero((shifted(0) > before) & (shifted(0) >= np.maximum(shifted(1), shifted(2))))


@kernel
def _describe(
    envelopes: SignalArray,
    totals: SignalArray,
    levels: SignalArray,
    frames: IntArray,
    cleaner: IntArray,
    features: SignalArray,
) -> None:
    for k in range(len(frames)):
        frame, cell = frames[k], frames[k] // CELL
        for lead in range(len(envelopes)):
            row = 0 if lead == cleaner[k] else LEAD_FEATURES
            total = totals[lead, frame] + TINY
            before = after = 0.0
            for band in range(BANDS):
                height, usual = envelopes[lead, band, frame], levels[USUAL, lead, band, cell]
                features[row, k] = height / (height + usual)
                features[row + 1, k] = height / (height + 6 * levels[NEAR_NOISE, lead, band, cell] + TINY)
                features[row + 2, k] = (usual - TINY) / (usual + 10 * levels[WIDE_NOISE, lead, band, cell])
                features[row + 3, k] = height / total
                before += levels[BEFORE, lead, band, cell]
                after += levels[AFTER, lead, band, cell]
                row += 4
            features[row, k] = (total - TINY) / (total + before)
            features[row + 1, k] = (total - TINY) / (total + after)
            for ring in range(len(RINGS) - 1):
                earlier = later = np.float32(0)
                for distance in range(RINGS[ring], RINGS[ring + 1]):
                    earlier = max(earlier, totals[lead, np.uint64(frame - distance)])
                    later = max(later, totals[lead, np.uint64(frame + distance)])
                features[row + 2 + 2 * ring, k] = earlier / (earlier + total)
                features[row + 3 + 2 * ring, k] = later / (later + total)
