"""The rising and falling limbs of median beats: which is the T wave's last, and the marks that lie on it."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from holterview.arrays import FloatArray, IntArray, SignalArray
from holterview.kernels import kernel
from holterview.qt.medians import APEX, STEP_MS, MedianBeats
from holterview.qt.network import usual_t_end_ms
from holterview.qt.slopes import POINTS, R_POINT, STEP_S, point_at, time_at
from holterview.qt.t_end import RATE_EXPONENT

MOST_LIMBS = 8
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
# A limb's claim to be the last falls by a factor of e for each step of this size between its end and the T end.
_CLAIM_MS = 30.0
_UNDER_P_WAVE_MS = 24.0  # a P wave that falls with the limb can put its steepest point this far beyond the T end
# A mark is carried to a limb that ends within this of where the rate would put it, and is about as steep.
_CARRIED_WITHIN_MS = 70.0
_CARRIED_STEEPNESS = 4.0
# The tangent is that of a cubic, fitted over these points on either side. Smoothing would flatten it.
_TANGENT_POINTS = np.arange(-6, 7)
_TANGENT_FIT = np.linalg.pinv(np.vander(_TANGENT_POINTS * STEP_MS, 4, increasing=True))[:2]
_TOUCH_POINTS = np.arange(-4, 3)  # where it may touch, from the steepest point of the smoothed limb


@dataclass(frozen=True)
class Limbs:
    """Places are grid points. Each array has a line for each median beat, with NaN after its last limb."""

    start: FloatArray
    steepest: FloatArray
    stop: FloatArray
    slope: FloatArray  # at the steepest point, signed
    valley: FloatArray  # the slope at `stop` as a share of that; 0 where the wave turns
    height_mv: FloatArray  # likewise signed
    end_ms: FloatArray  # from the R apex, at the usual fraction

    @property
    def steepest_ms(self) -> FloatArray:
        return 1000 * time_at(self.steepest)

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


def find_limbs(medians: MedianBeats) -> Limbs:
    """Give the steepest few limbs between each QRS complex and the next, in order of time."""
    slopes = medians.slopes
    found = np.full((6, len(slopes), _MOST_FOUND), np.nan)
    firsts = point_at(np.maximum(0.3 * usual_t_end_ms(medians.next_beat_ms) / 1000, 0.08)).astype(np.int64)
    lasts = np.minimum(point_at(medians.next_beat_ms / 1000 - QRS_REACH_S), POINTS - 2).astype(np.int64)
    _find_limbs(slopes, firsts, lasts, R_POINT, found)
    steepest_few = np.sort(np.argsort(-np.abs(found[3]), axis=1)[:, :MOST_LIMBS], axis=1)
    limbs = Limbs(*np.take_along_axis(found, steepest_few[None], axis=2), np.empty(steepest_few.shape))  # type: ignore[call-arg]
    limbs.end_ms[:] = 1000 * time_at(limbs.ends(slopes, USUAL_FRACTION))
    return limbs


def limb_chances(limbs: Limbs, end_ms: FloatArray, rising: FloatArray | None = None) -> FloatArray:
    """The chance of each limb to be the last of a T wave that ends there. `rising` is the chance that it rises."""
    claims = np.sqrt(np.abs(limbs.height_mv * limbs.slope)) * np.exp(
        -np.abs(limbs.end_ms - end_ms[:, None]) / _CLAIM_MS
    )
    if rising is not None:
        claims *= np.where(limbs.slope > 0, rising[:, None], 1 - rising[:, None])
    claims = np.where(limbs.steepest_ms < end_ms[:, None] + _UNDER_P_WAVE_MS, np.nan_to_num(claims), 0)
    return claims / (claims.sum(axis=1, keepdims=True) + 1e-300)


def last_limb(limbs: Limbs, end_ms: FloatArray, rising: FloatArray | None = None) -> Limbs:
    chances = limb_chances(limbs, end_ms, rising)
    return limbs.pick(np.where(chances.any(axis=1), chances.argmax(axis=1), -1))


def tangent_ends_ms(medians: MedianBeats, limb: Limbs) -> FloatArray:
    """Where the tangent at the limb's steepest point meets the level 0, or NaN if it does not before the next beat."""
    lines = np.arange(len(limb.slope))
    touches = np.round(APEX + np.nan_to_num(limb.steepest_ms) / STEP_MS).astype(np.int64)[:, None] + _TOUCH_POINTS
    fitted = medians.signal_mv[lines[:, None, None], touches[..., None] + _TANGENT_POINTS] @ _TANGENT_FIT.T
    best = np.nan_to_num(fitted[..., 1] * limb.slope[:, None]).argmax(axis=1)
    level_mv, slope = fitted[lines, best].T
    foot_ms = (touches[lines, best] - APEX) * STEP_MS - level_mv / np.where(slope * limb.slope > 0, slope, np.nan)
    return np.where((foot_ms > 1000 * time_at(limb.start)) & (foot_ms < medians.next_beat_ms), foot_ms, np.nan)


@dataclass(frozen=True)
class PlacedEnd:
    """A mark that a person has put on one median beat, and the limb that it chooses there."""

    mark_ms: float
    limb: Limbs
    rr_ms: float

    @classmethod
    def on(cls, median: MedianBeats, mark_ms: float, rr_ms: float) -> Self:
        return cls(mark_ms, last_limb(find_limbs(median), np.array([mark_ms])), rr_ms)

    def carried_ms(self, limbs: Limbs, rr_ms: FloatArray) -> FloatArray:
        """On other median beats the mark keeps its distance from the same limb's end. NaN where they lack that limb."""
        apart_ms = limbs.end_ms - (self.limb.end_ms * (rr_ms / self.rr_ms) ** RATE_EXPONENT)[:, None]
        steeper = limbs.slope / self.limb.slope
        unlike = np.hypot(
            apart_ms / _CARRIED_WITHIN_MS, np.emath.logn(_CARRIED_STEEPNESS, np.where(steeper > 0, steeper, np.nan))
        )
        unlike = np.nan_to_num(unlike, nan=np.inf)
        same = limbs.pick(np.where(unlike.min(axis=1) < 1, unlike.argmin(axis=1), -1))
        return same.end_ms + self.mark_ms - self.limb.end_ms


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
                found[5, line, count] = STEP_S * (slope[start:stop].sum() + (slope[stop] - slope[start]) / 2)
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
