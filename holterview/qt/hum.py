"""Taking out mains hum, at whatever frequency the sampling folds it to."""

from functools import lru_cache

import numpy as np

from holterview.arrays import FloatArray, SignalArray
from holterview.ecg.filters import MAINS_HZ
from holterview.kernels import reordering_kernel

PIECE_S = 0.15  # hum is fitted to pieces of this length: long enough to part the two mains frequencies when folded
REACH_PIECES = 3  # a piece's hum is fitted to this many on each side
DRIFT_DAMPING = 0.1  # keeps that fit steady where one piece has nearly all the weight
# Hum that is folded below this lies among the T wave's own frequencies, and is left to average out.
LOWEST_ALIAS_HZ = 15.0


def without_hum(samples: SignalArray, rate_hz: float, first: int) -> SignalArray:
    """Change the samples in place. `first` is the number of the first, so that no result depends on the block."""
    for mains_hz in MAINS_HZ:
        if _alias_hz(mains_hz, rate_hz) >= LOWEST_ALIAS_HZ:
            waves, fit = _waves(mains_hz, rate_hz)
            length = waves.shape[1]
            _subtract(samples[-first % length :], waves, fit, np.exp(2j * np.pi * mains_hz * length / rate_hz))
    return samples


def _alias_hz(hz: float, rate_hz: float) -> float:
    return abs(hz - rate_hz * round(hz / rate_hz))


@lru_cache(maxsize=16)
def _waves(mains_hz: float, rate_hz: float) -> tuple[SignalArray, SignalArray]:
    """A piece of hum as a cosine, a sine and a straight line, and the least-squares weights of those four."""
    times_s = np.arange(round(PIECE_S * rate_hz)) / rate_hz
    phase = 2 * np.pi * mains_hz * times_s
    waves = np.array([np.cos(phase), -np.sin(phase), np.ones(len(phase)), times_s / PIECE_S])
    # Hum at the other mains frequency is fitted too, or part of it would be taken for this one.
    apart_hz = np.abs([_alias_hz(other_hz, rate_hz) - _alias_hz(mains_hz, rate_hz) for other_hz in MAINS_HZ])
    other = 2 * np.pi * np.outer(np.array(MAINS_HZ)[apart_hz * PIECE_S > 0.5], times_s)
    # At half the sampling rate a sine is 0 at every sample, and so cannot be fitted.
    fit = np.linalg.pinv(np.vstack([waves, np.cos(other), np.sin(other)]).T, 0.01)[: len(waves)]
    return waves.astype(np.float32), np.ascontiguousarray(fit, np.float32)


@reordering_kernel
def _subtract(samples: SignalArray, waves: SignalArray, fit: SignalArray, turn: complex) -> None:
    """A piece counts for less the more is left of it besides hum, so that no QRS complex rings on."""
    length = waves.shape[1]
    pieces = len(samples) // length
    hum, weights = np.zeros(pieces + 2 * REACH_PIECES, np.complex128), np.zeros(pieces + 2 * REACH_PIECES)
    for piece in range(pieces):
        part = samples[piece * length :]
        a = b = c = d = left = np.float32(0)
        for i in range(length):
            a, b, c, d = (
                a + fit[0, i] * part[i],
                b + fit[1, i] * part[i],
                c + fit[2, i] * part[i],
                d + fit[3, i] * part[i],
            )
        for i in range(length):
            left += (part[i] - a * waves[0, i] - b * waves[1, i] - c - d * waves[3, i]) ** 2
        if not np.isnan(left):
            weights[piece + REACH_PIECES] = weight = 1 / np.sqrt(left + 1e-20)
            hum[piece + REACH_PIECES] = weight * complex(a, b)
    steps = np.arange(-REACH_PIECES, REACH_PIECES + 1)
    taper: FloatArray = REACH_PIECES + 1.0 - np.abs(steps)
    turned = taper * np.exp(-1j * np.angle(turn) * steps)
    for piece in range(pieces):
        # A straight line through the neighbours follows the phase as it drifts, wherever their weight lies.
        total = moment = 0j
        weight, lever, spread = 1e-30, 0.0, 1e-30
        for at in range(len(steps)):
            share, value = taper[at] * weights[piece + at], turned[at] * hum[piece + at]
            total, moment = total + value, moment + steps[at] * value
            weight, lever, spread = weight + share, lever + steps[at] * share, spread + steps[at] ** 2 * share
        drift = (moment - lever / weight * total) * (1 / (spread - lever**2 / weight + DRIFT_DAMPING * weight))
        start = (total - lever * drift) * (1 / weight) - drift / 2
        part, a, b = samples[piece * length :], np.float32(start.real), np.float32(start.imag)
        c, d = np.float32(drift.real), np.float32(drift.imag)
        for i in range(length):
            part[i] -= (a + c * waves[3, i]) * waves[0, i] + (b + d * waves[3, i]) * waves[1, i]
