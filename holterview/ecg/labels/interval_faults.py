"""Faults in a list of intervals, as chest straps and watches make them: beats marked late, missed, or invented.

A beat marked early looks like an ectopic beat, and is left to the timing network. An interval that hides whole
beats, or a beat that splits one, is mended when the series is built.
"""

import numpy as np

from holterview.arrays import BoolArray, FloatArray, SignalArray
from holterview.ecg.periods import LONGEST_S, log_periods
from holterview.ecg.running import running_median, running_quantiles, shifted

# Changes are those of the interval's logarithm. Unrest is this quantile of them, over this many beats either side,
# which leaves room for a fifth of the intervals to be faulty.
UNREST_SHARE, UNREST_REACH = 0.7, 40
# Each limit is the larger of a least change and a multiple of the unrest.
LATE = (0.08, 3.0)  # of each of the two intervals round a late beat, which are evidence together
BESIDE_A_MISS = (0.12, 2.0)  # of each of two long intervals that last three beats between them
OUTLIER = (0.22, 6.0)  # of one interval; the sudden slowings of healthy sleepers seldom reach it
SUSPECT = (0.18, 4.5)  # worth a person's look, but not corrected
HIDES_A_BEAT = np.log(1.8)  # safely beyond the limit from which the series fills an interval with beats
THREE_BEATS_SLACK = 0.2  # of one interval: breathing changes the sum of three by about so much
# A child's deep breaths give such pairs too, but breath after breath. So one of the two must be a quarter longer than
# this quantile of the intervals nearby.
BEYOND_BREATHING, LONGEST_USUAL_SHARE = np.log(1.25), 0.9
ROUNDS = 3  # one fault can hide another beside it
# 400 a minute. The limit is well beyond the usual rates of torsades de pointes, which must not pass for an artefact.
IMPOSSIBLE_HP_S = 0.15
CUT_SHORT, USUAL_REACH = 0.75, 8  # an extra mark leaves one part under this share of the median of the intervals nearby


def too_soon(r_s: FloatArray) -> BoolArray:
    """Flag the marks that follow the one before sooner than any beat can."""
    return np.diff(r_s, prepend=-np.inf) < IMPOSSIBLE_HP_S


def beside_extra_marks(rr_s: FloatArray, faulty: BoolArray) -> BoolArray:
    """Flag the two intervals round each faulty beat that cuts one of them short. `faulty` has a flag for each beat."""
    rows = np.flatnonzero(faulty[:-1] | faulty[1:])
    short = np.zeros(len(rr_s), dtype=bool)
    if len(rows):
        short[rows] = rr_s[rows] < np.maximum(CUT_SHORT * running_median(rr_s, USUAL_REACH, rows), IMPOSSIBLE_HP_S)
    extra = faulty & (np.append(short, False) | np.append(False, short))[: len(faulty)]
    return extra[:-1] | extra[1:]


def late_beats(r_s: FloatArray) -> BoolArray:
    """Flag the beats between a long interval and a short one that make up for each other. No heart does that.

    A beat is also flagged if it was misplaced next to one that was missed.
    """
    logs = log_periods(r_s)
    before, after = shifted(logs, -1), shifted(logs, 2)
    short, limit = shifted(logs, 1), _limit(logs, LATE)
    level = running_median(np.logaddexp(logs, short) - np.float32(np.log(2)), 4)
    excess, lack = np.expm1(logs - level), -np.expm1(short - level)
    size = np.minimum(excess, lack)
    # In bigeminy, too, a long interval precedes a short one. There the neighbours are just as far out.
    alone = np.maximum(np.abs(before - level), np.abs(after - level)) < 0.6 * size
    return ((size > limit) & (np.abs(excess - lack) < size) & alone) | _beside_a_missed_beat(logs)


def _beside_a_missed_beat(logs: SignalArray) -> BoolArray:
    """Flag the beats that stand for two: the intervals round them are both long, and add up to three usual ones."""
    level = np.mean([shifted(logs, offset) for offset in (-3, -2, -1, 2, 3, 4)], axis=0)
    first, second = np.expm1(logs - level), np.expm1(shifted(logs, 1) - level)
    size = np.minimum(first, second)
    # A heart that slows suddenly takes several beats to recover.
    alone = np.maximum(np.abs(shifted(logs, -1) - level), np.abs(shifted(logs, 2) - level)) < 0.6 * size
    longest_usual = running_quantiles(logs, UNREST_REACH, (LONGEST_USUAL_SHARE,))[0]
    beyond_breathing = np.maximum(logs, shifted(logs, 1)) - longest_usual > BEYOND_BREATHING
    lasts_three = np.abs(first + second - 1) < THREE_BEATS_SLACK
    return (size > _limit(logs, BESIDE_A_MISS)) & lasts_three & alone & beyond_breathing


def stray_beats(r_s: FloatArray, normal: BoolArray, kept: BoolArray) -> tuple[BoolArray, BoolArray]:
    """Check what is left once the known faults are set aside, and again after each finding.

    `kept` is False for beats known to be false. Gives the further beats to correct, and those that remain suspect.
    """
    stray, suspect = np.zeros((2, len(r_s)), dtype=bool)
    rows = np.flatnonzero(kept)
    if len(rows) < UNREST_REACH // 2:
        return stray, suspect
    logs, periods_s = log_periods(r_s[rows]), np.diff(r_s[rows], prepend=-np.inf)
    for round_number in range(ROUNDS + 1):
        good = (normal & ~stray)[rows]
        valid = np.flatnonzero(good & shifted(good, -1) & (periods_s < LONGEST_S))
        if len(valid) < UNREST_REACH // 2:
            break
        values = logs[valid]
        departure, limit = _departures(values), _limit(values, OUTLIER)
        departure[values - running_median(values, 5) > HIDES_A_BEAT] = 0
        if round_number == ROUNDS or not (departure > limit).any():
            suspect[rows[valid]] = departure > _limit(values, SUSPECT)
            break
        stray[rows[valid]] |= departure > limit
    return stray, suspect


def _limit(logs: SignalArray, limits: tuple[float, float]) -> SignalArray:
    unrest = running_quantiles(np.abs(logs - shifted(logs, -1)), UNREST_REACH, (UNREST_SHARE,))[0]
    return np.maximum(limits[1] * unrest, limits[0])


def _departures(logs: SignalArray) -> SignalArray:
    """How far each interval lies beyond the level both before and after it. A change that lasts is no departure."""
    level = running_median(logs, 1)
    from_before, from_after = logs - shifted(level, -2), logs - shifted(level, 2)
    return np.where(from_before * from_after > 0, np.minimum(np.abs(from_before), np.abs(from_after)), 0)
