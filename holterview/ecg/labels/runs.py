"""Rules that see a beat in its run. The network judges each beat alone, against its neighbours, so it loses
the middle of a long run, where the neighbours are ectopic too.
"""

import numpy as np
from numpy.typing import NDArray

from holterview.arrays import BoolArray, FloatArray, SignalArray, covered, true_runs
from holterview.ecg.periods import FAST_S, log_periods
from holterview.ecg.running import running_mean, running_median, running_quantiles, shifted

Labels = NDArray[np.str_]

# The two intervals round an interpolated beat add up to one sinus interval, or a little more, since it delays the
# next beat's conduction. With a compensatory pause they add up to two.
INTERPOLATED = (0.85, 1.4)

V_RUN_BEATS, SURE_V = 3, 0.8  # the beats of true runs are nearly always surer than this

ABRUPT = 0.18  # a change of the interval's logarithm that ends a tachycardia; a fast sinus rhythm slows gradually
FASTER_THAN_SINUS = 0.2  # likewise, against the intervals on both sides of the run
LEAST_RUN_BEATS, LEAST_ECTOPIC_SHARE = 6, 0.2
LONG_RUN_BEATS, LONGEST_RUN_S = 30, 1800.0
PAROXYSMAL = 2 * ABRUPT  # no sinus rhythm jumps this far into a long run and out of it, whatever the network says
SIDE_BEATS = 6

# Amid this share of early beats, an interval as short as theirs is early too.
CROWDED_SHARE, CROWD_BEATS, AS_SHORT = 0.12, 15, 0.08  # the second is on each side; the third is of the logarithm

IRREGULAR = 0.07  # the median change between intervals; a tachycardia from one focus stays well under it
LEAST_IRREGULAR_BEATS = 14


def after_interpolated_beats(r_s: FloatArray, label: Labels) -> BoolArray:
    """Flag the beats that only seem early, because a ventricular beat came between them and the sinus beat before."""
    periods_s = np.diff(r_s, prepend=-np.inf)
    rows = np.flatnonzero((label == "S") & (shifted(label, -1) == "V") & (shifted(label, -2) != "V"))
    sinus = np.flatnonzero((label == "N") & (shifted(label, -1) == "N") & np.isfinite(periods_s))
    flags = np.zeros(len(r_s), dtype=bool)
    if len(rows) and len(sinus):
        usual_s = running_median(periods_s[sinus], 3, np.minimum(np.searchsorted(sinus, rows), len(sinus) - 1))
        ratio = (periods_s[rows] + periods_s[rows - 1]) / usual_s
        flags[rows] = (ratio > INTERPOLATED[0]) & (ratio < INTERPOLATED[1])
    return flags


def in_doubtful_run(ventricular: BoolArray, chance: SignalArray) -> BoolArray:
    """Flag the unsure beats without which there would be no ventricular run. A run alarms, so it needs more."""
    starts, stops = true_runs(ventricular)
    sure_before = np.concatenate([[0], np.cumsum(chance > SURE_V)])
    doubtful = (stops - starts >= V_RUN_BEATS) & (sure_before[stops] - sure_before[starts] < V_RUN_BEATS)
    return covered(len(chance), starts[doubtful], stops[doubtful]) & (chance <= SURE_V)


def in_tachycardia(r_s: FloatArray, label: Labels) -> BoolArray:
    """Flag fast runs that start with an ectopic beat, stop abruptly, and are well above the rate on both sides."""
    logs = log_periods(r_s)
    smooth = running_median(logs, 1)
    fast = smooth < np.log(FAST_S)
    steps = smooth - shifted(smooth, -1)
    ectopic = (label == "S") | (label == "V")
    flags, ectopic_before = np.zeros(len(r_s), dtype=bool), np.concatenate([[0], np.cumsum(ectopic)])
    ends = np.flatnonzero(~fast | (steps > ABRUPT))
    for first in np.flatnonzero(fast & (steps < -ABRUPT) & (ectopic | shifted(ectopic, 1))):
        stop = ends[at] if (at := np.searchsorted(ends, first)) < len(ends) else first
        if stop - first < LEAST_RUN_BEATS or r_s[stop] - r_s[first] > LONGEST_RUN_S:
            continue
        sides = logs[max(first - SIDE_BEATS, 0) : first], logs[stop : stop + SIDE_BEATS]
        faster = min(map(np.median, sides)) - np.median(logs[first:stop]) > FASTER_THAN_SINUS
        # However long a run is, the network sees its first beats.
        seen = min(stop - first, LONG_RUN_BEATS)
        noticed = ectopic_before[stop] - ectopic_before[first] >= LEAST_ECTOPIC_SHARE * seen
        paroxysmal = seen == LONG_RUN_BEATS and min(-steps[first], steps[stop]) > PAROXYSMAL
        flags[first:stop] |= faster and (noticed or paroxysmal)
    return flags


def among_early_beats(r_s: FloatArray, label: Labels) -> BoolArray:
    """Flag fast beats that come as early as the many supraventricular beats round them, as in atrial tachycardia."""
    logs, early = log_periods(r_s), label == "S"
    crowded = running_mean(early.astype(np.float32), CROWD_BEATS) > CROWDED_SHARE
    rows = np.flatnonzero(crowded & (logs < np.log(FAST_S)))
    flags = np.zeros(len(r_s), dtype=bool)
    if len(rows):
        nearest = np.minimum(np.searchsorted(np.flatnonzero(early), rows), early.sum() - 1)
        slow = running_quantiles(logs, 4 * CROWD_BEATS, (0.9,))[0][rows]
        flags[rows] = logs[rows] < np.minimum(running_median(logs[early], 4, nearest) + AS_SHORT, slow - 2 * ABRUPT)
    return flags


def in_irregular_run(r_s: FloatArray, ectopic: BoolArray, supraventricular: BoolArray) -> BoolArray:
    """Flag runs of early beats that are too irregular for a tachycardia, and so are short fibrillation."""
    logs = log_periods(r_s)
    # A long interval within fibrillation passes for a sinus beat.
    starts, stops = true_runs(ectopic | (shifted(ectopic, -1) & shifted(ectopic, 1) & shifted(ectopic, 2)))
    flags = np.zeros(len(r_s), dtype=bool)
    for start, stop in zip(*(edges[stops - starts >= LEAST_IRREGULAR_BEATS] for edges in (starts, stops)), strict=True):
        run = logs[start:stop]
        # Repeating patterns, such as two early beats and a sinus beat, are regular at some lag.
        irregular = min(np.median(np.abs(run[lag:] - run[:-lag])) for lag in (1, 2, 3, 4)) > IRREGULAR
        flags[start:stop] = irregular and np.median(run) < np.log(FAST_S) and supraventricular[start:stop].mean() > 0.6
    return flags
