"""The intervals between beats, as the labels and the rhythms use them."""

import numpy as np

from holterview.arrays import FloatArray, SignalArray
from holterview.ecg.running import running_median

LONGEST_S = 3.0
FAST_S = 0.6  # a run of intervals longer than this is no tachycardia


def log_periods(r_s: FloatArray) -> SignalArray:
    """The logarithm of the interval before each beat. Where there is none, or a gap, the usual one stands in."""
    periods_s = np.diff(r_s, prepend=-np.inf)
    known = periods_s < LONGEST_S
    if not known.any():
        return np.zeros(len(r_s), dtype=np.float32)
    logs = np.log(np.maximum(periods_s, 0.1)).astype(np.float32)
    unknown = np.flatnonzero(~known)
    logs[unknown] = running_median(logs[known], 4, np.minimum(np.cumsum(known)[unknown], known.sum() - 1))
    return logs
