"""How much the leads move where there are no complexes, against the person's complexes.

Both height and slope count. Slope alone would miss the slow waves of fibrillation, and height alone a small, sharp
complex on a steady baseline.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.arrays import FloatArray, SignalArray
from holterview.ecg.shapes import QRS_WIDTH, TINY, windows_at
from holterview.ecg.traces import TRACE_HZ, to_position
from holterview.ecg.waveform import FRAME, frame_start_s

NEARBY_BEATS = 20  # on either side
SAMPLE_BEATS = 200  # spread over the recording
# The yardstick is the beats nearby, but no more than the recording's usual complex, since they may be noise. Nor is it
# less than this share of that in its largest lead: a dying heart's beats are tiny, and a lead may hardly show any.
LEAST_SHARE = 0.5
HEIGHT_FRAMES = 3  # 0.4 s hold a wave of fibrillation, and little of the baseline's wander
SLOPE_SAMPLES = 2
# Without any beat, a complex is taken to be this high and this steep.
USUAL_HEIGHT_MV = 0.7
USUAL_SLOPE_MV = 18 / TRACE_HZ


def movement_between(traces: SignalArray, first: int, stop: int, r_s: FloatArray) -> FloatArray:
    """For each of these frames, the largest height or slope in any lead, as a share of that of the beats `r_s`."""
    after = int(np.searchsorted(r_s, frame_start_s(np.array([first]))[0]))
    nearby = _complex_sizes(traces, r_s[max(after - NEARBY_BEATS, 0) : after + NEARBY_BEATS])
    usual = _complex_sizes(traces, r_s[:: len(r_s) // SAMPLE_BEATS + 1])
    height, slope = (
        np.maximum(np.minimum(nearby, usual), LEAST_SHARE * usual.max(axis=1, keepdims=True))[..., None] + TINY
    )
    padded = np.pad(traces[:, first * FRAME : stop * FRAME], [(0, 0), (HEIGHT_FRAMES // 2 * FRAME,) * 2], "edge")
    windows = sliding_window_view(padded, HEIGHT_FRAMES * FRAME, axis=1)[:, ::FRAME]
    # A steady drift is no wave.
    windows = windows - windows.mean(axis=2, keepdims=True)
    heights, slopes = _sizes(windows)
    return np.maximum(heights / height, slopes / slope).max(axis=0)


def _complex_sizes(traces: SignalArray, r_s: FloatArray) -> FloatArray:
    """Give the height and the steepest slope of these beats, each by lead."""
    if len(r_s) == 0:
        return np.outer([USUAL_HEIGHT_MV, USUAL_SLOPE_MV], np.ones(len(traces)))
    return np.median(_sizes(windows_at(traces, to_position(r_s), QRS_WIDTH // 2, QRS_WIDTH)), axis=2)


def _sizes(slopes: SignalArray) -> SignalArray:
    raw = np.cumsum(slopes, axis=-1)
    wave = (raw[..., :-2] + raw[..., 1:-1] + raw[..., 2:]) / 3  # hiss and what is left of hum are no movement
    steepest = np.abs(wave[..., SLOPE_SAMPLES:] - wave[..., :-SLOPE_SAMPLES]).max(axis=-1) / SLOPE_SAMPLES
    return np.array([np.ptp(wave, axis=-1), steepest])
