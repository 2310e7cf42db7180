"""Keep to one limb, and to one point on it, from each median beat to the next."""

import numpy as np

from holterview.arrays import BoolArray, FloatArray, IntArray, SignalArray
from holterview.kernels import kernel
from holterview.qt.each_beat.fitting import Fits, Templates, fit_lines
from holterview.qt.limbs import MOST_LIMBS, Limbs
from holterview.qt.medians import MedianBeats
from holterview.qt.slopes import POINTS

# A change of limb must win this much score over the median beats that follow.
_CHANGE_COST = 12.0
# A score is the logarithm of a chance, plus this much, so that no single median beat outvotes its neighbours.
_LEAST_CHANCE = 0.05
_WEIGHT_OF_NONE = 0.3  # a limb that is merely unlikely is still better than no T end
_FLAT_SHARE = 0.004  # a limb lower than this share of the QRS complex is no wave. A share needs no calibration
# Limbs of one direction whose steepest points lie within this many grid points are the same limb.
_SAME_WITHIN = 5.0
# The median beats on each side whose marks are averaged.
_MARK_REACH = 6
# Where the limb's slope has fallen to this share of its steepest, it is still falling fast, so the place is sure.
_SURE_FRACTION = 0.6
# The end may lie this many grid points nearer to that place, or further from it, than in the median beats around.
_TAIL_LEEWAY = 0.5
_TAIL_REACH = 40
# The slope's threshold and the T end of the median beat may lie this many grid points apart.
_END_LEEWAY = 2.0
_END_REACH = 12
_MOST_FROM_END = 2.5  # likewise, in any one median beat


def follow_limb(limbs: Limbs, chances: FloatArray, qrs_mv: SignalArray, family: IntArray) -> IntArray:
    """Choose a limb of each median beat, or -1, for the best total score less the cost of changes."""
    waves = np.abs(limbs.height_mv) > _FLAT_SHARE * qrs_mv[:, None]
    of_none = _WEIGHT_OF_NONE * (1 - (chances * waves).sum(axis=1) + _LEAST_CHANCE)
    scores = np.column_stack([np.where(waves, np.log(chances + _LEAST_CHANCE), -np.inf), np.log(of_none)])
    # Limbs of opposite direction end up far apart.
    places = limbs.steepest * np.sign(limbs.slope)
    costs = np.where(np.diff(family, prepend=-1) == 0, _CHANGE_COST, 0.0)
    came_from = np.zeros(scores.shape, dtype=np.int64)
    path = np.empty(len(scores), dtype=np.int64)
    _best_path(scores, places, costs, came_from, path)
    return np.where(path == MOST_LIMBS, -1, path)


@kernel
def _best_path(totals: FloatArray, places: FloatArray, costs: FloatArray, came_from: IntArray, path: IntArray) -> None:
    """Viterbi's algorithm. `totals` comes in as the scores, with the choice of no limb last."""
    for line in range(1, len(totals)):
        for limb in range(MOST_LIMBS + 1):
            best = -np.inf
            for before in range(MOST_LIMBS + 1):
                if limb == MOST_LIMBS or before == MOST_LIMBS:
                    change = 0.0 if limb == before else 0.5
                else:
                    apart = abs(places[line, limb] - places[line - 1, before]) / _SAME_WITHIN
                    change = 0.0 if apart < 1 else apart - 1 if apart < 2 else 1.0
                total = totals[line - 1, before] - change * costs[line]
                if total > best:
                    best = total
                    came_from[line, limb] = before
            totals[line, limb] += best
    limb = 0
    for other in range(MOST_LIMBS + 1):
        if totals[-1, other] > totals[-1, limb]:
            limb = other
    for line in range(len(totals) - 1, -1, -1):
        path[line] = limb
        limb = came_from[line, limb]


def continues(limb: Limbs, family: IntArray) -> BoolArray:
    """Flag the median beats whose limb is the same as that of the one before."""
    apart = np.abs(np.diff(limb.steepest * np.sign(limb.slope), prepend=np.nan))
    return (apart < 2 * _SAME_WITHIN) & (np.diff(family, prepend=-1) == 0)


def steady_tails(medians: MedianBeats, limb: Limbs, marks: FloatArray, joined: BoolArray) -> FloatArray:
    """Where a limb ends in a long shoulder, the threshold is crossed now early and now late. Keep to the mean."""
    tails = np.nan_to_num(marks - limb.ends(medians.slopes, _SURE_FRACTION))
    usual = _running_mean(tails, joined, _TAIL_REACH)
    return marks + np.clip(tails, usual - _TAIL_LEEWAY, usual + _TAIL_LEEWAY) - tails


def steady_reach(to_t_end: FloatArray, joined: BoolArray, sure: BoolArray) -> FloatArray:
    """How far the marks must move to lie near the T end, which a slow tail or a P wave keeps the threshold from."""
    usual = _running_mean(np.nan_to_num(to_t_end), joined, _END_REACH)
    reach = usual - np.clip(usual, -_END_LEEWAY, _END_LEEWAY)
    # A shoulder that comes and goes stops the threshold short in single median beats, while their T end stays.
    return np.where(sure, np.clip(reach, to_t_end - _MOST_FROM_END, to_t_end + _MOST_FROM_END), reach)


def _running_mean(values: FloatArray, joined: BoolArray, reach: int) -> FloatArray:
    """Over the median beats on either side that lie on the same limb."""
    firsts = np.flatnonzero(~joined)
    run, line = np.cumsum(~joined) - 1, np.arange(len(values))
    first = np.maximum(firsts[run], line - reach)
    stop = np.minimum(np.append(firsts[1:], len(values))[run], line + reach + 1)
    totals = np.append(0, np.cumsum(values))
    return (totals[stop] - totals[first]) / (stop - first)


def steady_marks(templates: Templates, marks: FloatArray, joined: BoolArray, end_ratio: float) -> FloatArray:
    """Let neighbouring median beats agree on where the end lies on their common T wave.

    Otherwise the error of each one's mark would be a step in the QT series. Every mark is shifted onto the
    neighbours before they are averaged, so changes in QT itself pass through whole.
    """
    count = len(marks)
    lasts = np.full(count - 1, POINTS - 1)
    forward = Fits(*fit_lines(templates.slopes[1:], lasts, templates, np.arange(count - 1))).shift
    backward = Fits(*fit_lines(templates.slopes[:-1], lasts, templates, np.arange(1, count))).shift
    shifts = np.append(np.nan, end_ratio * (forward - backward) / 2)
    joined = joined & np.isfinite(shifts)
    travelled = np.cumsum(np.where(joined, shifts, 0.0))
    run = np.cumsum(~joined)
    lags = np.arange(-_MARK_REACH, _MARK_REACH + 1)
    wanted = np.arange(count)[:, None] + lags
    near = np.clip(wanted, 0, count - 1)
    weights = np.where((near == wanted) & (run[near] == run[:, None]), _MARK_REACH + 1 - np.abs(lags), 0)
    on_wave = np.where(weights > 0, (marks - travelled)[near], 0.0)
    return travelled + (weights * on_wave).sum(axis=1) / weights.sum(axis=1)
