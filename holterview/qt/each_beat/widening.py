"""How far the T end moves when the T wave's last limb does.

The template mostly times the turn at the top of that limb, some 60 ms before its end. If the wave only moves, the end
moves as far. If it also widens, the end moves further: by a fifth more where it widens in proportion to QT. One beat is
too noisy to tell which, but a recording's beats together can, from how much the wave widens as it moves.
"""

import numpy as np

from holterview.arrays import FloatArray, SignalArray
from holterview.qt.slopes import POINTS, R_POINT

# What is assumed of the ratio where noise hides it, and the range in which it is believed.
_USUAL_RATIO, _USUAL_RATIO_SD = 1.06, 0.1
_RATIO_RANGE = (1.0, 1.25)
_EARLIER_POINTS = (6, 12)
_AFTER_QRS_POINT = R_POINT + 10
_OUTLIER_MEDIANS = 5.0
_FEW_BEATS = 50


def whole_wave_windows(windows: SignalArray, apex: FloatArray, steepest: FloatArray) -> SignalArray:
    """The last limb's windows, drawn out to take in the first limb too."""
    earlier = np.clip(np.nan_to_num(2 * (steepest - apex)), *_EARLIER_POINTS).astype(np.int64)
    points = np.arange(POINTS)
    moved = np.take_along_axis(windows, np.minimum(points + earlier[:, None], POINTS - 1), axis=1)
    return np.maximum(windows, moved * (points >= _AFTER_QRS_POINT))


def end_ratio(shift: FloatArray, further: FloatArray, hp_s: FloatArray) -> float:
    """Each has a line for each run of beats, or NaN. `further` is each beat's own estimate of the end's extra move.

    That and the shift share a beat's noise. So both are compared with the shifts of the beats between, whose noise is
    their own. What the heart period explains of those is left out, since QT's own variation is what matters most.
    """
    between = shift[:, 2:-4] + shift[:, 4:-2] - shift[:, :-6] - shift[:, 6:]
    bends = [2 * each[:, 3:-3] - each[:, 1:-5] - each[:, 5:-1] for each in (shift, further)]
    steps_s = np.diff(hp_s, axis=1)
    parts = np.array([between, *bends, *(steps_s[:, lag : lag + between.shape[1]] for lag in range(6))]).reshape(9, -1)
    parts = parts[:, np.isfinite(parts).all(axis=0)]
    if parts.shape[1] < _FEW_BEATS:
        return _USUAL_RATIO
    sizes = np.abs(parts[:3])
    parts = parts[:, (sizes <= _OUTLIER_MEDIANS * np.median(sizes, axis=1)[:, None]).all(axis=0)]
    (between, of_shift, of_further), rate = parts[:3], parts[3:]
    between = between - np.linalg.lstsq(rate @ rate.T, rate @ between)[0] @ rate
    if not (shared := between @ of_shift) > 0:
        return _USUAL_RATIO
    extra = between @ of_further / shared
    # Neighbouring terms hold the same beats, which about doubles the variance.
    variance = 2 * np.sum((between * (of_further - extra * of_shift)) ** 2) / shared**2
    belief = _USUAL_RATIO_SD**2 / (_USUAL_RATIO_SD**2 + variance)
    return float(np.clip(_USUAL_RATIO + belief * (1 + extra - _USUAL_RATIO), *_RATIO_RANGE))
