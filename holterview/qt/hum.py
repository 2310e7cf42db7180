"""Taking out mains hum, at whatever frequency the sampling folds it to."""

from functools import lru_cache

import numpy as np

from holterview.arrays import FloatArray, SignalArray
from holterview.ecg.filters import MAINS_HZ
from holterview.kernels import reordering_kernel

PIECE_S = 0.15  # hum is fitted to pieces of this length: long enough to part the two mains frequencies when folded
REACH_PIECES = 3  # a piece's hum is the mean over this many on each side: brief enough to follow the mains' drift
# Hum that is folded below this lies among the T wave's own frequencies, and is left to average out.
LOWEST_ALIAS_HZ = 15.0


def without_hum(samples: SignalArray, rate_hz: float, first: int) -> SignalArray:
    """Change the samples in place. `first` is the number of the first, so that no result depends on the block."""
    for mains_hz in MAINS_HZ:
        if abs(mains_hz - rate_hz * round(mains_hz / rate_hz)) >= LOWEST_ALIAS_HZ:
            waves, fit = _waves(mains_hz, rate_hz)
            length = waves.shape[1]
            _subtract(samples[-first % length :], waves, fit, np.exp(2j * np.pi * mains_hz * length / rate_hz))
    return samples


@lru_cache(maxsize=16)
def _waves(mains_hz: float, rate_hz: float) -> tuple[SignalArray, SignalArray]:
    """A piece of hum as a cosine, a sine and a straight line, and the least-squares weights of those four."""
    times_s = np.arange(round(PIECE_S * rate_hz)) / rate_hz
    phase = 2 * np.pi * mains_hz * times_s
    waves = np.array([np.cos(phase), -np.sin(phase), np.ones(len(phase)), times_s / PIECE_S])
    # At half the sampling rate the sine is 0 at every sample, and so cannot be fitted.
    return waves.astype(np.float32), np.ascontiguousarray(np.linalg.pinv(waves.T, 0.01), np.float32)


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
        if left > 0:
            weights[piece + REACH_PIECES] = weight = 1 / np.sqrt(left)
            hum[piece + REACH_PIECES] = weight * complex(a, b)
    steps = np.arange(-REACH_PIECES, REACH_PIECES + 1)
    taper: FloatArray = REACH_PIECES + 1.0 - np.abs(steps)
    turned = taper * np.exp(-1j * np.angle(turn) * steps)
    for piece in range(pieces):
        total, weight = 0j, 1e-30
        for step in range(len(steps)):
            total += turned[step] * hum[piece + step]
            weight += taper[step] * weights[piece + step]
        part, a, b = samples[piece * length :], np.float32(total.real / weight), np.float32(total.imag / weight)
        for i in range(length):
            part[i] -= a * waves[0, i] + b * waves[1, i]
