"""Symmetric FIR filters. They shift no wave, and their short reach makes a block's edges harmless."""

from functools import lru_cache

import numpy as np

from holterview.arrays import FloatArray, SignalArray

MAINS_HZ = (50.0, 60.0)


def tap_times_s(reach_s: float, rate_hz: float) -> FloatArray:
    reach = max(round(reach_s * rate_hz), 1)
    return np.arange(-reach, reach + 1) / rate_hz


def taper(count: int) -> FloatArray:
    """A Hann window that sums to 1 and wastes no tap on zero."""
    window = np.hanning(count + 2)[1:-1]
    return window / window.sum()


def low_pass(cutoff_hz: float, reach_s: float, rate_hz: float) -> FloatArray:
    times_s = tap_times_s(reach_s, rate_hz)
    taps = np.sinc(2 * min(cutoff_hz, rate_hz / 2) * times_s) * taper(len(times_s))
    return taps / taps.sum()


@lru_cache(maxsize=16)
def hum_free_low_pass(cutoff_hz: float, reach_s: float, rate_hz: float) -> SignalArray:
    """A low-pass changed as little as will give it a null at each mains frequency."""
    taps = low_pass(cutoff_hz, reach_s, rate_hz)
    mains_hz = [hz for hz in MAINS_HZ if hz <= rate_hz / 2]
    waves = np.cos(2 * np.pi * np.outer([0.0, *mains_hz], tap_times_s(reach_s, rate_hz)))
    wanted = np.array([1.0] + [0.0] * len(mains_hz))
    return (taps + np.linalg.lstsq(waves, wanted - waves @ taps)[0]).astype(np.float32)


def bridged(samples: SignalArray) -> SignalArray:
    """Replace missing samples by straight lines between their neighbours, or by zeros if all are missing."""
    known = np.isfinite(samples)
    if known.all():
        return samples
    if not known.any():
        return np.zeros_like(samples)
    return np.interp(np.arange(len(samples)), np.flatnonzero(known), samples[known]).astype(np.float32)
