"""The rising and falling limbs of median beats, and how well each would do as the T wave's last."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from holterview.arrays import FloatArray, IntArray, SignalArray
from holterview.ecg.twave.medians import MedianBeats
from holterview.ecg.twave.slopes import POINTS, PR_SEGMENT_S, R_POINT, STEP_S, point_at, time_at
from holterview.kernels import kernel

MOST_LIMBS = 8
# The smoothed QRS complex reaches this far before its apex.
QRS_REACH_S = 0.08
# The fraction at which limbs are compared, so that the user's fraction never changes the choice.
USUAL_FRACTION = 0.3
# Between two steep parts, a slope below this share of the gentler one divides them into two limbs.
_DIVIDING_SHARE = 0.7
# Where the next wave begins before the slope has fallen far enough, the end lies this much above the least.
_ABOVE_VALLEY = 0.1

SIGNIFICANT = 0.3
AWAY = 0.4
LATE = 0.25
LATE_FROM = 1.1
EARLY = 0.15
EARLY_FROM = 0.8
POWER = 0.5
P_S = 0.2
P_SHARE = 0.3
FLAT = 0.02


@dataclass(frozen=True)
class Limbs:
    """Places are grid points. Each array has a line for each median beat, with NaN after its last limb."""

    start: FloatArray
    steepest: FloatArray
    stop: FloatArray
    slope: FloatArray  # at the steepest point, signed
    valley: FloatArray  # the slope at `stop` as a share of that; 0 where the wave turns
    start_mv: FloatArray  # above the PR segment
    stop_mv: FloatArray

    def pick(self, columns: IntArray) -> Self:
        """Keep one limb of each median beat, or NaN for column -1."""
        lines = np.arange(len(columns))
        parts = (getattr(self, part.name)[lines, columns] for part in fields(self))
        return type(self)(*(np.where(columns >= 0, part, np.nan) for part in parts))

    def end_fraction(self, fraction: float) -> FloatArray:
        """The fraction itself, unless the limb runs into the next wave before its slope falls that far."""
        return np.maximum(
            fraction, np.where(self.valley > 0, self.valley + _ABOVE_VALLEY * (1 - self.valley), 0)
        )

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
    slopes = medians.slopes
    found = np.full((5, len(slopes), MOST_LIMBS), np.nan)
    firsts = point_at(np.maximum(0.3 * usual_qt_s(medians.hp_s), 0.08)).astype(np.int64)
    lasts = np.minimum(point_at(medians.next_beat_s - QRS_REACH_S), POINTS - 2).astype(np.int64)
    _find_limbs(slopes, firsts, lasts, found)
    start, steepest, stop, slope, valley = found
    levels_mv = _levels_mv(slopes)
    start_mv, stop_mv = (
        np.take_along_axis(levels_mv, np.nan_to_num(place).astype(np.int64), axis=1)
        for place in (start, stop)
    )
    return Limbs(start, steepest, stop, slope, valley, start_mv, stop_mv)


def _levels_mv(slopes: SignalArray) -> FloatArray:
    """Integrate the slopes, from the level just before the QRS complex."""
    levels_mv = (np.cumsum(slopes, axis=1, dtype=np.float64) - slopes / 2) * STEP_S
    latest = R_POINT + round(PR_SEGMENT_S / STEP_S) + 2
    flattest = np.argmin(np.abs(slopes[:, : latest + 1]) * np.linspace(3, 1, latest + 1), axis=1)
    return levels_mv - levels_mv[np.arange(len(slopes)), flattest][:, None]


def last_limb_scores(medians: MedianBeats, limbs: Limbs) -> FloatArray:
    """Score each limb by how clearly it is part of the T wave while no later one is. -inf rules it out."""
    weights = _weights(medians, limbs)
    with np.errstate(divide="ignore", invalid="ignore"):
        margins = np.log(weights / (SIGNIFICANT * weights.max(axis=1, keepdims=True)))
    margins[weights == 0] = -np.inf
    later = np.full_like(margins, -np.inf)
    later[:, :-1] = np.maximum.accumulate(margins[:, :0:-1], axis=1)[:, ::-1]
    return np.minimum(margins, -later)


def _weights(medians: MedianBeats, limbs: Limbs) -> FloatArray:
    """Weigh limbs by size, and discount those that lie or lead where a T wave's last limb seldom does."""
    height_mv = np.abs(limbs.stop_mv - limbs.start_mv)
    size = height_mv**POWER * np.abs(limbs.slope) ** (1 - POWER)
    with np.errstate(divide="ignore", invalid="ignore"):
        homeward = (np.abs(limbs.start_mv) - np.abs(limbs.stop_mv)) / height_mv
    direction = AWAY + (1 - AWAY) * (homeward + 1) / 2
    lateness = np.log(time_at(limbs.ends(medians.slopes, USUAL_FRACTION)) / usual_qt_s(medians.hp_s)[:, None])
    too_late = np.maximum(lateness - np.log(LATE_FROM), 0) / LATE
    too_early = np.minimum(lateness - np.log(EARLY_FROM), 0) / EARLY
    p_wave_s = medians.next_beat_s - np.minimum(P_S, P_SHARE * medians.next_beat_s)
    into_p_wave = np.maximum(time_at(limbs.steepest) - p_wave_s[:, None] + 0.04, 0) / 0.03
    weights = size * direction * np.exp(-0.5 * (too_late**2 + too_early**2 + into_p_wave**2))
    qrs_mv = np.ptp(_levels_mv(medians.slopes[:, : 2 * R_POINT]), axis=1)[:, None]
    least = FLAT * qrs_mv * 20 ** (1 - POWER) * 0.1
    return np.where((weights > least) & (height_mv > FLAT * qrs_mv), weights, 0.0)


@kernel
def _find_limbs(slopes: SignalArray, firsts: IntArray, lasts: IntArray, found: FloatArray) -> None:
    """Walk each line from limb to limb, and note those that are steepest between `firsts` and `lasts`."""
    for line in range(len(slopes)):
        slope = slopes[line]
        count = 0
        start = R_POINT
        while start < lasts[line] and count < MOST_LIMBS:
            sign = 1.0 if slope[start] > 0 else -1.0
            steepest = stop = point = start
            while point <= lasts[line] and sign * slope[point] > 0:
                here, top, least = sign * slope[point], sign * slope[steepest], sign * slope[stop]
                if least < _DIVIDING_SHARE * top and least < _DIVIDING_SHARE * here:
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
                ends[line, limb] = crossing(
                    slopes[line], int(steepest[line, limb]), POINTS - 1, levels[line, limb]
                )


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
