"""The marks of median beats that are given as arrays."""

import numpy as np

from holterview.qt.marking import mark_medians
from holterview.qt.medians import MedianBeats
from holterview.qt.q_onset import q_onsets_ms


def delineate(signal_mv, rr_ms):
    signal_mv, rr_ms = np.array(signal_mv, np.float32, ndmin=2), np.array(rr_ms, float, ndmin=1)
    medians = MedianBeats(signal_mv, np.full(len(rr_ms), 32), rr_ms, *np.zeros((2, len(rr_ms))))
    return mark_medians(medians, q_onsets_ms(signal_mv), lambda sure_ms: np.nan * sure_ms, calibrated=True)[0]
