"""Why the T end of a median beat may be wrong."""

from enum import IntEnum

import numpy as np

from holterview.arrays import FloatArray, IntArray
from holterview.qt.limbs import Limbs
from holterview.qt.medians import APEX, STEP_MS, MedianBeats
from holterview.qt.t_end import TEnds

# Another reading with this chance makes a toss-up. Reading a long QT short does more harm than the reverse.
LATER_RIVAL_CHANCE = 0.1
EARLIER_RIVAL_CHANCE = 0.2
SURE_CHANCE = 0.75
LEAST_CHANCE = 0.4  # of the two readings together; under it, the T wave has no end to give
UNEXPECTED_MS = 45.0  # from where the strips nearby or the other leads put the T end
# A T wave is flat by its highest limb, and low by its last. Leads of unknown gain go by the QRS complex.
FLAT_MV = 0.015
FLAT_QRS_SHARE = 0.012
LOW_MV = 0.04
LOW_QRS_SHARE = 0.03
# Their steepest slopes, over the noise of the median beat's slope.
FLAT_NOISES = 2.5
LOW_NOISES = 5.0
UNSTEADY_HEIGHTS = 4.0  # the members' spread, over the highest limb
# A T end that lies further from the baseline than this many times the last limb's height is under another wave.
UNFINISHED_HEIGHTS = 1.0
# A later limb that runs the same way may be the T wave's own slow tail, if it has this share of the last limb's height.
TAIL_SHARE = 0.7
P_WAVE_WITHIN_MS = 240.0  # of the next R apex


class Doubt(IntEnum):
    NONE = 0
    TOSS_UP = 1
    VAGUE = 2
    UNFINISHED = 3
    UNEXPECTED = 4
    LOW = 5
    NOISY = 6
    UNSTEADY = 7
    UNLIKE_MARKED = 8
    FLAT = 9
    NO_ONSET = 10
    REJECTED = 11


DOUBT_TEXTS = {
    Doubt.NONE: "",
    Doubt.TOSS_UP: "The T wave could end at either of two places.",
    Doubt.VAGUE: "The T wave has no clear end.",
    Doubt.UNFINISHED: "The T wave runs into a U or P wave before it reaches the baseline.",
    Doubt.UNEXPECTED: "The T end differs from that of the strips nearby or of the other leads.",
    Doubt.LOW: "The T wave is low.",
    Doubt.NOISY: "The T wave hardly stands out from the noise.",
    Doubt.UNSTEADY: "The T wave changes too much from beat to beat for a median beat to stand for it.",
    Doubt.UNLIKE_MARKED: "The T wave is unlike the one on which the T end was placed.",
    Doubt.FLAT: "No T wave can be made out.",
    Doubt.NO_ONSET: "No Q onset can be made out.",
    Doubt.REJECTED: "The reviewer found that QT cannot be measured here.",
}


def rivals_ms(medians: MedianBeats, ends: TEnds, limbs: Limbs, limb: Limbs) -> FloatArray:
    """The other reading where there is a toss-up, or NaN: the network's next best, or the end of a slow tail."""
    end_ms, next_best_ms = ends.end_ms
    close = ends.chance[1] >= np.where(next_best_ms > end_ms, LATER_RIVAL_CHANCE, EARLIER_RIVAL_CHANCE)
    follows = (limbs.steepest_ms > end_ms[:, None]) & (limbs.height_mv / limb.height_mv[:, None] >= TAIL_SHARE)
    tails = follows & (limbs.steepest_ms < medians.next_beat_ms[:, None] - P_WAVE_WITHIN_MS)
    tails &= (_level_mv(medians, end_ms) / -limb.height_mv >= TAIL_SHARE)[:, None]
    return np.where(close, next_best_ms, np.fmin.reduce(np.where(tails, limbs.end_ms, np.nan), axis=1))


def doubts(
    medians: MedianBeats, ends: TEnds, limbs: Limbs, limb: Limbs, rival_ms: FloatArray, calibrated: bool
) -> IntArray:
    """The chief reason for each median beat, which is 0 at its Q onset."""
    end_ms, height_mv, steepness = ends.end_ms[0], np.abs(limb.height_mv), np.abs(limb.slope)
    qrs_mv, of_t_wave = medians.qrs_mv, limbs.steepest_ms < end_ms[:, None]
    clear = of_t_wave & (np.abs(limbs.slope) > FLAT_NOISES * medians.noise[:, None])
    highest_mv = np.where(clear, np.abs(limbs.height_mv), 0).max(axis=1)
    flat_mv, low_mv = (FLAT_MV, LOW_MV) if calibrated else (FLAT_QRS_SHARE * qrs_mv, LOW_QRS_SHARE * qrs_mv)
    reasons = {
        Doubt.FLAT: (highest_mv <= flat_mv) | (ends.chance.sum(axis=0) < LEAST_CHANCE),
        Doubt.UNSTEADY: medians.spread_mv > UNSTEADY_HEIGHTS * highest_mv,
        Doubt.TOSS_UP: np.isfinite(rival_ms),
        Doubt.UNFINISHED: _level_mv(medians, end_ms) / -limb.height_mv > UNFINISHED_HEIGHTS,
        Doubt.LOW: height_mv < low_mv,
        Doubt.NOISY: steepness < LOW_NOISES * medians.noise,
        Doubt.VAGUE: ends.chance[0] < SURE_CHANCE,
        Doubt.UNEXPECTED: np.abs(end_ms - ends.expected_ms) > UNEXPECTED_MS,
    }
    return np.select(list(reasons.values()), list(map(int, reasons)), 0)


def _level_mv(medians: MedianBeats, time_ms: FloatArray) -> FloatArray:
    points = np.round(APEX + np.nan_to_num(time_ms) / STEP_MS).astype(np.int64)[:, None] + np.arange(-2, 3)
    return np.take_along_axis(medians.signal_mv, points, axis=1).mean(axis=1)
