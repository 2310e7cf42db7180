"""The rising and falling limbs of median beats, and where each one ends."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from holterview.arrays import FloatArray, IntArray, SignalArray
from holterview.ecg.twave.medians import MedianBeats
from holterview.ecg.twave.slopes import GRID_S, POINTS, PR_SEGMENT_S, R_POINT, STEP_S, point_at
from holterview.kernels import kernel

MOST_LIMBS = 6
_MOST_FOUND = 24
# The smoothed QRS complex reaches this far before its apex.
QRS_REACH_S = 0.064
# The fraction at which limbs are compared, so that the user's fraction never changes the choice.
USUAL_FRACTION = 0.3
# A slope that falls below the first share of its steepest, then rises by the second, divides two limbs.
_DIVIDING_SHARE = 0.7
_RISING_SHARE = 0.08
# Where the next wave begins before the slope has fallen far enough, the end lies this much above the least.
_ABOVE_VALLEY = 0.1


@dataclass(frozen=True)
class Limbs:
    """Places are grid points. Each array has a line for each median beat, with NaN after its last limb."""

    start: FloatArray
    steepest: FloatArray
    stop: FloatArray
    slope: FloatArray  # at the steepest point, signed
    valley: FloatArray  # the slope at `stop` as a share of that; 0 where the wave turns
    start_mv: FloatArray  # above the baseline
    stop_mv: FloatArray
    unrest_mv: FloatArray  # the nearest that the signal came to lying still on the baseline before this limb

    def pick(self, columns: IntArray) -> Self:
        """Keep one limb of each median beat, or NaN for column -1."""
        lines = np.arange(len(columns))
        parts = (getattr(self, part.name)[lines, columns] for part in fields(self))
        return type(self)(*(np.where(columns >= 0, part, np.nan) for part in parts))

    def end_fraction(self, fraction: float) -> FloatArray:
        """The fraction itself, unless the limb runs into the next wave before its slope falls that far."""
        return np.maximum(fraction, np.where(self.valley > 0, self.valley + _ABOVE_VALLEY * (1 - self.valley), 0))

    def ends(self, slopes: SignalArray, fraction: float) -> FloatArray:
        """Give the point at which each limb's slope falls below the fraction of its steepest."""
        steepest = self.steepest.reshape(len(slopes), -1)
        ends = np.full(steepest.shape, np.nan)
        _ends(slopes, steepest, (self.slope * self.end_fraction(fraction)).reshape(ends.shape), ends)
        return ends.reshape(self.steepest.shape)


def usual_qt_s(hp_s: FloatArray) -> FloatArray:
    """A healthy heart's time from R apex to T end: between Bazett's rule and Fridericia's."""
    return 0.375 * np.minimum(hp_s, 1.8) ** 0.45


def find_limbs(medians: MedianBeats) -> Limbs:
    """Give the steepest few limbs between each QRS complex and the next, in order of time."""
    slopes = medians.slopes
    found = np.full((5, len(slopes), _MOST_FOUND), np.nan)
    firsts = point_at(np.maximum(0.3 * usual_qt_s(medians.hp_s), 0.08)).astype(np.int64)
    lasts = np.minimum(point_at(medians.next_beat_s - QRS_REACH_S), POINTS - 2).astype(np.int64)
    _find_limbs(slopes, firsts, lasts, R_POINT, found)
    steepest_few = np.sort(np.argsort(-np.abs(found[3]), axis=1)[:, :MOST_LIMBS], axis=1)
    start, steepest, stop, slope, valley = np.take_along_axis(found, steepest_few[None], axis=2)
    levels_mv = _levels_mv(medians)
    unrest_mv = _least_unrest_mv(medians, levels_mv)
    return Limbs(
        start, steepest, stop, slope, valley, _at(levels_mv, start), _at(levels_mv, stop), _at(unrest_mv, steepest)
    )


def _at(lines: FloatArray, points: FloatArray) -> FloatArray:
    return np.take_along_axis(lines, np.nan_to_num(points).astype(np.int64), axis=1)


def _levels_mv(medians: MedianBeats) -> FloatArray:
    """Integrate the slopes. Level 0 lies midway between the PR and TP segments, as a wave may cover either."""
    levels_mv = (np.cumsum(medians.slopes, axis=1, dtype=np.float64) - medians.slopes / 2) * STEP_S
    pr_mv = levels_mv[:, R_POINT + round(PR_SEGMENT_S / STEP_S)]
    last_s = np.minimum(medians.next_beat_s - 0.08, GRID_S[-1])
    first_s = np.minimum(1.1 * usual_qt_s(medians.hp_s), last_s)
    tp_mv = np.median(_at(levels_mv, point_at(np.linspace(first_s, last_s, 9, axis=1))), axis=1)
    return levels_mv - (pr_mv + tp_mv)[:, None] / 2


def _least_unrest_mv(medians: MedianBeats, levels_mv: FloatArray) -> FloatArray:
    """The least distance so far from lying still on the baseline, counted from when a T wave could be over."""
    unrest_mv = np.hypot(levels_mv, 0.04 * medians.slopes)
    unrest_mv[0.7 * usual_qt_s(medians.hp_s)[:, None] > GRID_S] = np.inf
    return np.minimum.accumulate(unrest_mv, axis=1)


@kernel
def _find_limbs(slopes: SignalArray, firsts: IntArray, lasts: IntArray, r_point: int, found: FloatArray) -> None:
    """Walk each line from limb to limb, and note those that are steepest between `firsts` and `lasts`."""
    for line in range(len(slopes)):
        slope = slopes[line]
        count = 0
        start = r_point
        while start < lasts[line] and count < _MOST_FOUND:
            sign = 1.0 if slope[start] > 0 else -1.0
            steepest = stop = point = start
            while point <= lasts[line] and sign * slope[point] > 0:
                here, top, least = sign * slope[point], sign * slope[steepest], sign * slope[stop]
                if least < _DIVIDING_SHARE * top and here > (1 + _RISING_SHARE) * least:
                    break
                if here > top:
                    steepest = stop = point
                elif here < least:
                    stop = point
                point += 1
            turns = sign * slope[point] <= 0
            if turns:
                stop = point
            if firsts[line] <= steepest < stop:
                found[0, line, count] = start
                found[1, line, count] = steepest
                found[2, line, count] = stop
                found[3, line, count] = sign * peak_height(slope, steepest, sign)
                found[4, line, count] = 0.0 if turns else slope[stop] / slope[steepest]
                count += 1
            start = stop if stop > start else start + 1


@kernel
def _ends(slopes: SignalArray, steepest: FloatArray, levels: FloatArray, ends: FloatArray) -> None:
    for line in range(len(slopes)):
        for limb in range(steepest.shape[1]):
            if steepest[line, limb] >= 0:
                ends[line, limb] = crossing(slopes[line], int(steepest[line, limb]), POINTS - 1, levels[line, limb])


@kernel
def peak_height(slope: SignalArray, point: int, sign: float) -> float:
    """The top of the parabola through a local maximum of `sign * slope` and its two neighbours."""
    left, top, right = sign * slope[point - 1], sign * slope[point], sign * slope[point + 1]
    if top <= left or top <= right:
        return top
    return top + (right - left) ** 2 / (8 * (2 * top - left - right))


@kernel
def crossing(slope: SignalArray, steepest: int, last: int, level: float) -> float:
    """The first place after `steepest`, between points, where the slope falls to `level`; or NaN."""
    for point in range(steepest, last):
        here, following = slope[point] / level, slope[point + 1] / level
        if not here >= 1:
            break
        if following < 1:
            return point + (here - 1) / (here - following)
    return np.nan
