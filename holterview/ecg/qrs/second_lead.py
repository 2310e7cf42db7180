"""Timing beats in the helper lead where the analysis lead has dropped out or is buried in noise.

A beat's apex comes a little earlier or later in each lead. That delay is measured on beats that are clear in both
and added, so the intervals do not jump where the timing changes from one lead to the other.
"""

import numpy as np

from holterview.arrays import BoolArray, FloatArray, SignalArray
from holterview.ecg.qrs.apex import Guide
from holterview.ecg.running import shifted
from holterview.ecg.shapes import QRS, STRAYS, TINY, Groups
from holterview.ecg.traces import PAD, TRACE_HZ

# Correlations of a beat with the mean of its group: clear enough to be timed, and too poor to trust an apex.
CLEAR_FIT, POOR_FIT = 0.8, 0.6
# Noise moves an apex by a few ms. Beyond this, one of the two leads has put it on another deflection.
MOST_DISAGREEMENT = 0.008 * TRACE_HZ
# A group shares the usual delay from these correlations with the guides. The analysis lead's may be spoilt by noise.
USUAL_SHAPE = (0.6, 0.9)
# In 2 s of a saturated lead: its steepest slope against that of a QRS complex, and the share spent at a rail.
WILD_SLOPE, LEAST_STILL_SHARE = 2.0, 0.05
LEAST_CLEAR_BEATS = 5  # for the median of a delay


def blank_saturated(traces: SignalArray) -> None:
    """Silence one of two leads where it swings from rail to rail. Resting at a rail would pass for being clean."""
    cells = traces.reshape(len(traces), -1, PAD)
    steepest = np.maximum(cells.max(axis=2), -cells.min(axis=2))
    wild = steepest > WILD_SLOPE * np.median(steepest, axis=1, keepdims=True)
    wild[wild] = np.mean(cells[wild] == 0, axis=1) > LEAST_STILL_SHARE
    # A lead is no better just before and after it rests at a rail.
    wild = wild | shifted(wild, -1) | shifted(wild, 1)
    if len(traces) == 2:
        cells[wild & ~wild[::-1] & (steepest[::-1] > 0)] = 0


def with_helper_times(
    sections: list[Groups], own: list[FloatArray], helper: list[FloatArray], guides: tuple[Guide, ...]
) -> tuple[FloatArray, BoolArray]:
    """Give the position of each beat, and flag those timed in the helper. The lists run over the sections."""
    usual = [_is_like(groups, 0, guides[0]) & _is_like(groups, 1, guides[1]) for groups in sections]
    delays = [ours - theirs for ours, theirs in zip(own, helper, strict=True)]
    measured = np.array(
        [_median_delay(delay, groups, rows) for delay, groups, rows in zip(delays, sections, usual, strict=True)]
    )
    known = np.flatnonzero(np.isfinite(measured))
    usual_delays = np.interp(np.arange(len(measured)), known, measured[known]) if len(known) else np.zeros(len(own))
    expected = np.concatenate(list(map(_expected_delays, delays, sections, usual, usual_delays)))
    own_fit, helper_fit = np.concatenate([groups.fit for groups in sections], axis=1)
    disagree = np.abs(np.concatenate(delays) - expected) > MOST_DISAGREEMENT
    borrowed = (helper_fit > CLEAR_FIT) & ((own_fit < POOR_FIT) | (disagree & (own_fit < helper_fit)))
    return np.where(borrowed, np.concatenate(helper) + expected, np.concatenate(own)), borrowed


def _is_like(groups: Groups, lead: int, guide: Guide) -> BoolArray:
    """Groups are lined up within themselves only, so each is compared at its best shift."""
    wanted = guide.slopes[QRS]
    alike = [
        np.correlate(shape, wanted, "same").max() / (np.linalg.norm(shape) * np.linalg.norm(wanted) + TINY)
        for shape in groups.shapes[lead, :, QRS]
    ]
    return np.append(np.array(alike) > USUAL_SHAPE[lead], False)[groups.group]


def _median_delay(delay: FloatArray, groups: Groups, rows: BoolArray) -> float:
    clear = rows & (groups.fit.min(axis=0) > CLEAR_FIT)
    return float(np.median(delay[clear])) if clear.sum() >= LEAST_CLEAR_BEATS else np.nan


def _expected_delays(delay: FloatArray, groups: Groups, usual: BoolArray, usual_delay: float) -> FloatArray:
    expected = np.full(len(delay), usual_delay)
    for number in np.unique(groups.group[~usual & (groups.group != STRAYS)]):
        members = groups.group == number
        expected[members] = np.nan_to_num(_median_delay(delay, groups, members), nan=usual_delay)
    return expected
