"""How much each beat deserves a person's look."""

import numpy as np

from holterview.arrays import BoolArray, FloatArray, SignalArray
from holterview.ecg.network import probability
from holterview.ecg.periods import LONGEST_S
from holterview.ecg.qrs.complexes import REFRACTORY, Complexes
from holterview.ecg.running import running_median, shifted
from holterview.recording import DOUBTFUL

# A beat joins the review queue when the chance that it is wrong reaches this.
WORTH_A_LOOK = 0.06
# Intervals against the usual one: so long that a beat may be missing, and so short that one may be false.
LONG, SHORT = 1.7, 0.45
SUM_TOLERANCE = 0.15


def doubt_from(chance: SignalArray) -> SignalArray:
    """Stretch chances of error so that WORTH_A_LOOK becomes DOUBTFUL, keeping their order."""
    return np.interp(chance, [0, WORTH_A_LOOK, 1], [0, DOUBTFUL, 1]).astype(np.float32)


def detection_errors(complexes: Complexes) -> SignalArray:
    """For each chosen beat, the chance that it is false or that a beat before it was missed."""
    beats, others = complexes.beats, complexes.position[~complexes.chosen]
    errors = probability(-complexes.odds[complexes.chosen])
    after = np.searchsorted(beats, others)
    padded = np.concatenate([[-np.inf], beats, [np.inf]])
    apart = np.minimum(others - padded[after], padded[after + 1] - others) > REFRACTORY
    counted = apart & (after < len(beats))
    np.maximum.at(errors, after[counted], probability(complexes.odds[~complexes.chosen][counted]))
    return errors


def interval_errors(r_s: FloatArray, ectopic: BoolArray) -> tuple[SignalArray, BoolArray]:
    """Give the chance of a missed or false beat as the intervals alone suggest it, and flag the false ones."""
    if len(r_s) < 4:
        return np.zeros(len(r_s), dtype=np.float32), np.zeros(len(r_s), dtype=bool)
    periods_s = np.diff(r_s, prepend=2 * r_s[0] - r_s[1])
    ratio = periods_s / running_median((periods_s + shifted(periods_s, 1)) / 2, 5)
    whole = ratio + shifted(ratio, 1)
    splits = (np.abs(whole - 1) < SUM_TOLERANCE) & (np.minimum(shifted(ratio, -1), shifted(ratio, 2)) > 0.75)
    splits[[0, -1]] = False
    long = (ratio > LONG) & (~shifted(ectopic, -1) | (ratio > 2) | (periods_s > LONGEST_S))
    errors = np.select([long, splits, ratio < SHORT], [np.minimum(0.2 * ratio, 0.7), 0.6, 0.3], 0)
    return errors.astype(np.float32), splits
