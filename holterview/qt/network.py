"""The network that reads a median beat, and gives the chance of each place for its T end.

`python -m tools.remake` makes its weights from public and synthetic beats.
"""

from dataclasses import dataclass

import numpy as np

from holterview.arrays import FloatArray, SignalArray
from holterview.ecg.network import probability, stored_layers
from holterview.qt.medians import APEX, STEP_MS

NETWORK = "t-end"
PLACE_STEP_MS = 2 * STEP_MS
PLACES = 144
PLACES_MS = np.arange(PLACES) * PLACE_STEP_MS  # from the R apex
# The network works on pairs of places. Each layer looks this many pairs to either side.
REACHES = (1, 1, 2, 4, 8, 16, 2)
ST_FROM_MS = 96.0
NEXT_QRS_MS = 56.0  # the next QRS complex may begin this long before its apex
QRS_POINTS = slice(APEX - 20, APEX + 21)
BEATS_AT_ONCE = 64  # their layers stay in the processor's cache


@dataclass(frozen=True)
class Reading:
    """One line, or one value, for each median beat."""

    chances: SignalArray  # that the T wave ends at each of PLACES_MS; what is lacking from 1 is that it has no end
    rising: SignalArray  # at each place: the chance that a T wave which ends there ends on a rising limb
    filtered: SignalArray  # the chance that a high-pass filter has distorted the beat


def usual_t_end_ms(hp_ms: FloatArray) -> FloatArray:
    """A healthy heart's time from R apex to T end: between Bazett's rule and Fridericia's."""
    return 375 * np.minimum(hp_ms / 1000, 1.8) ** 0.45


def read(signal_mv: SignalArray, next_beat_ms: FloatArray) -> Reading:
    """`signal_mv` is 0 at the Q onset. Neither its gain nor its polarity changes the reading."""
    inputs, sign = features(signal_mv, next_beat_ms)
    outputs = np.concatenate(
        [_run(inputs[at : at + BEATS_AT_ONCE]) for at in range(0, len(inputs) or 1, BEATS_AT_ONCE)]
    )
    odds = outputs[:, :2].transpose(0, 2, 1).reshape(-1, PLACES)
    odds = np.column_stack([np.where(before_next_qrs(next_beat_ms), odds, -np.inf), outputs[:, 2].mean(axis=1)])
    chances = np.exp(odds - odds.max(axis=1, keepdims=True))
    rising = np.repeat(probability(outputs[:, 3] * sign[:, None]), 2, axis=1)
    return Reading(
        chances[:, :-1] / chances.sum(axis=1, keepdims=True), rising, probability(outputs[:, 4].mean(axis=1))
    )


def before_next_qrs(next_beat_ms: FloatArray) -> np.ndarray:
    return next_beat_ms[:, None] - NEXT_QRS_MS > PLACES_MS


def features(signal_mv: SignalArray, next_beat_ms: FloatArray) -> tuple[SignalArray, SignalArray]:
    """Give the inputs by beat, kind and pair of places, and the sign by which each beat was turned upright."""
    before, at, after = (signal_mv[:, APEX + step : APEX + step + 2 * PLACES : 2] for step in (-1, 0, 1))
    shown = before_next_qrs(next_beat_ms)
    level_mv = (before + 2 * at + after) / 4 * shown
    wave = shown & (PLACES_MS >= ST_FROM_MS)
    shares = (wave / np.maximum(wave.sum(axis=1, keepdims=True), 1)).astype(np.float32)
    mean_mv = (level_mv * shares).sum(axis=1, keepdims=True)
    size_mv = 3 * (np.abs(level_mv - mean_mv) * shares).sum(axis=1, keepdims=True) + np.float32(1e-12)
    sign = np.where(mean_mv < 0, np.float32(-1), np.float32(1))
    level = np.clip(level_mv * sign / size_mv, -3, 3)
    qrs = signal_mv[:, QRS_POINTS] * sign / size_mv
    pairs_ms, next_ms = PLACES_MS[::2], next_beat_ms[:, None]
    kinds = (
        level[:, ::2],
        level[:, 1::2],
        np.tanh(2 * np.gradient(level[:, ::2] + level[:, 1::2], axis=1)),
        np.clip((next_ms - pairs_ms) / 200, 0, 2) - 1,
        np.clip(2 * np.log((pairs_ms + 1) / usual_t_end_ms(next_ms + 1)), -2, 2),
        np.log(np.clip(np.ptp(qrs, axis=1, keepdims=True), 1, 100)) - 2,
        np.tanh(qrs.mean(axis=1, keepdims=True) / 2),  # a high-pass filter shifts the ST segment against this area
    )
    return np.stack(np.broadcast_arrays(*kinds), axis=1, dtype=np.float32), sign[:, 0]


def _run(values: SignalArray) -> SignalArray:
    """Convolutions of three taps, each added to its input, then one weighted sum for each output."""
    *layers, (last_weights, last_biases) = stored_layers(NETWORK)
    for depth, (reach, (weights, biases)) in enumerate(zip(REACHES, layers, strict=True)):
        taps = np.zeros((len(values), 3, *values.shape[1:]), np.float32)
        taps[:, 0, :, reach:], taps[:, 1], taps[:, 2, :, :-reach] = values[..., :-reach], values, values[..., reach:]
        sums = weights @ taps.reshape(len(values), weights.shape[1], PLACES // 2)
        sums += biases[:, None]
        np.maximum(sums, 0, out=sums)
        values = values + sums if depth else sums
    return last_weights @ values + last_biases[:, None]
