"""Early P waves that are not conducted. One hides on a T wave and starts the sinus node's cycle afresh.

Both beats round it are sinus beats, but their interval is no NN interval. It is known by a wave of a P wave's size
that the T waves nearby lack, or by a jump far beyond the rhythm's own, so sinus arrhythmia is left alone.
"""

import numpy as np

from holterview.arrays import BoolArray, FloatArray, SignalArray
from holterview.ecg.periods import LONGEST_S
from holterview.ecg.running import running_quantiles, shifted
from holterview.ecg.shapes import TINY, windows_at
from holterview.ecg.traces import TRACE_HZ, to_position

LONGER = 1.2  # the least such interval, against both its neighbours and against the usual one
USUAL_REACH = 8  # beats on either side
NEIGHBOURS = np.array([-5, -4, -3, -2, -1, 1, 2, 3, 4, 5])
LEAST_NEIGHBOURS = 4
# Times from the R apex, in seconds: where the sinus P wave lies, and the first and last place of an early one.
SINUS_P_S = (-0.26, -0.09)
EARLY_P_S = (0.2, 0.7)
BEFORE_NEXT_BEAT_S = 0.3  # from here on a neighbour shows the next sinus P wave
P_WIDTH_S = 0.02  # as the SD of a bell
MOST_FITTED = 1.5  # of the T wave's size, and in trace samples
LEAST_SIZE = 0.3  # against the sinus P wave
STANDS_OUT = 2.5  # against the usual largest difference between a neighbour's T wave and the median one
# Where no wave shows, the interval must jump by this logarithm, and by so many times the usual change.
LEAST_JUMP = 0.25
BEYOND_UNREST = 8.0
UNREST_SHARE = 0.7  # the quantile of the changes
UNREST_REACH = 64

_REACH = round(3 * P_WIDTH_S * TRACE_HZ)
_BEFORE = round(-SINUS_P_S[0] * TRACE_HZ)
_TIMES_S = np.arange(-_BEFORE, round(EARLY_P_S[1] * TRACE_HZ)) / TRACE_HZ


def after_blocked_p_wave(traces: SignalArray, r_s: FloatArray, sinus: BoolArray) -> BoolArray:
    """Flag the beats that end such an interval. `sinus` flags the sinus beats."""
    next_s = np.minimum(np.diff(r_s, append=np.inf), LONGEST_S)
    usual_s = running_quantiles(next_s, USUAL_REACH, (0.3,))[0]
    beside_s = np.maximum(shifted(next_s, -1), shifted(next_s, 1))
    to_sinus = sinus & shifted(sinus, 1) & (next_s < LONGEST_S)
    long = next_s > LONGER * np.maximum(usual_s, beside_s)
    rows = np.flatnonzero(long & to_sinus)
    others = np.clip(rows[:, None] + NEIGHBOURS, 0, len(r_s) - 1)
    plain = (to_sinus & ~long)[others]
    enough = plain.sum(axis=1) >= LEAST_NEIGHBOURS
    rows, others, plain = rows[enough], others[enough], plain[enough]
    flags = shifted(to_sinus & long & _beyond_any_breath(next_s, beside_s), -1)
    flags[0] = False
    if len(rows) == 0:
        return flags

    # By lead, interval, neighbour and time.
    neighbours = np.where(plain[..., None], _bells(traces, r_s[others]), np.nan)
    usual = _median(neighbours, axis=2)
    latest_s = np.where(plain, next_s[others], np.inf).min(axis=1, keepdims=True) - BEFORE_NEXT_BEAT_S
    on_t_wave = (EARLY_P_S[0] < _TIMES_S) & (latest_s > _TIMES_S)
    t_wave, on_t_wave = (usual * on_t_wave)[:, :, None], on_t_wave[:, None]
    extra = _largest_difference(_bells(traces, r_s[rows, None]) * on_t_wave, t_wave)[..., 0]
    scatter = _median(_largest_difference(neighbours * on_t_wave, t_wave), axis=2)
    p_wave = np.abs(usual[..., SINUS_P_S[1] > _TIMES_S]).max(axis=-1)
    flags[rows + 1] |= ((extra > STANDS_OUT * scatter) & (extra > LEAST_SIZE * p_wave)).any(axis=0)
    return flags


def _beyond_any_breath(next_s: FloatArray, beside_s: FloatArray) -> BoolArray:
    unrest = running_quantiles(np.abs(np.log(next_s / shifted(next_s, -1))), UNREST_REACH, (UNREST_SHARE,))[0]
    return np.asarray(np.log(next_s / beside_s) > np.maximum(BEYOND_UNREST * unrest, LEAST_JUMP))


def _largest_difference(waves: SignalArray, t_wave: SignalArray) -> SignalArray:
    """What is left once the T wave is fitted in size and in time, both of which breathing changes."""
    left = waves - t_wave
    for part in (t_wave, np.gradient(t_wave, axis=-1) * (t_wave != 0)):
        share = (left * part).sum(axis=-1, keepdims=True) / ((part * part).sum(axis=-1, keepdims=True) + TINY)
        left = left - np.clip(share, -MOST_FITTED, MOST_FITTED) * part
    return np.asarray(np.abs(left).max(axis=-1))


def _bells(traces: SignalArray, r_s: FloatArray) -> SignalArray:
    """How much of a P wave's bell each lead shows at each of _TIMES_S round these beats."""
    slopes = windows_at(traces, to_position(r_s.ravel()), _BEFORE + _REACH, len(_TIMES_S) + 2 * _REACH)
    offsets = np.arange(-_REACH, _REACH + 1) / (P_WIDTH_S * TRACE_HZ)
    bell_slope = (-offsets * np.exp(-0.5 * offsets**2)).astype(np.float32)
    matched = sum(weight * slopes[..., at : at + len(_TIMES_S)] for at, weight in enumerate(bell_slope))
    return np.reshape(matched, (len(traces), *r_s.shape, -1))


def _median(values: SignalArray, axis: int) -> SignalArray:
    """Of those that are not NaN. np.nanmedian takes ten times as long."""
    middle = np.isfinite(values).sum(axis=axis, keepdims=True) // 2
    return np.take_along_axis(np.sort(values, axis=axis), middle, axis).squeeze(axis)
