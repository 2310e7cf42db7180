"""Where beats can be timed neither in the analysis lead nor in its helper.

No epoch crosses an unusable span, so noise counts only when it lasts, and when it either leaves the detector
guessing or buries the beats.
"""

from dataclasses import replace

import numpy as np

from holterview.arrays import BoolArray, FloatArray, IntArray, SignalArray, covered, true_runs
from holterview.ecg.network import probability
from holterview.ecg.qrs.complexes import SURE, Complexes
from holterview.ecg.running import running_median, shifted
from holterview.ecg.traces import PAD, TRACE_HZ, to_seconds
from holterview.episodes import Spans

STEP = 32  # trace samples in a step of the time line: a quarter of a second
STEP_S = STEP / TRACE_HZ
DEAD_S = 2.5  # without any movement; longer than the rest between beats at 30 a minute
LONGEST_PAUSE_S = 8.0
NOISE_WINDOW_S = 12.0
CLEAN_FIT = 0.92  # beats that match their group this well are not noise
MOST_ERRORS_PER_S = 0.15  # missed and false beats that the detector expects of itself
BURIED_FIT, BURIED_WINDOW_BEATS, MOST_BURIED_SHARE = 0.55, 21, 0.5
WEAK_ODDS, WEAK_WINDOW_BEATS, MOST_WEAK_BEATS = 3.5, 13, 8
REGULAR = 0.1  # the median change from one interval to the next
JOIN_S = 10.0  # a readable stretch shorter than this, beside an unusable one, is not believed


def unusable_spans(
    trace: SignalArray,
    complexes: Complexes,
    r_s: FloatArray,
    fit: SignalArray,
    borrowed: BoolArray,
    explained: Spans,
    duration_s: float,
) -> Spans:
    """`fit` is how well each beat matches its group in the lead that timed it; `trace` is the analysis lead.

    In the `explained` time, strange beats or none are the heart's doing and no sign of noise. There must be a beat.
    """
    steps = int(np.ceil(duration_s / STEP_S))
    known = explained.contains((np.arange(steps) + 0.5) * STEP_S)
    sure_odds = np.where(complexes.chosen, SURE, -SURE).astype(np.float32)
    odds = np.where(explained.contains(to_seconds(complexes.position)), sure_odds, complexes.odds)
    complexes, fit = replace(complexes, odds=odds), np.where(explained.contains(r_s), 1, fit)
    beat_step = _step_of(r_s, steps)
    helped, reach = beat_step[borrowed], round(DEAD_S / STEP_S)
    bad = _dead(trace)[:steps] & ~covered(steps, helped - reach, helped + reach)
    bad |= _beatless(np.union1d(beat_step, np.flatnonzero(known)), steps) | _buried(beat_step, fit, steps)
    bad |= _guesswork(complexes, fit, r_s, steps) | _mimicry(complexes, fit, r_s, steps)
    bad &= ~known
    bad |= _frayed_edges(complexes, fit, beat_step, bad)
    starts, stops = true_runs(~bad)
    between = ((stops - starts) * STEP_S < JOIN_S) & bad.any()
    starts, stops = true_runs((bad | covered(steps, starts[between], stops[between])) & ~known)
    return Spans(zip(starts * STEP_S, np.minimum(stops * STEP_S, duration_s), strict=True))


def _step_of(times_s: FloatArray, steps: int) -> IntArray:
    return np.clip((times_s / STEP_S).astype(np.int64), 0, steps - 1)


def _dead(trace: SignalArray) -> BoolArray:
    still = (trace[PAD:] != 0).view(np.uint64).reshape(-1, STEP // 8).T
    starts, stops = true_runs(np.bitwise_or.reduce(list(still)) == 0)
    stops = np.minimum(stops, still.shape[1] - PAD // STEP)
    long = ((stops - starts) * STEP_S >= DEAD_S) | ((starts == 0) & (stops == still.shape[1] - PAD // STEP))
    # The filters blur each edge by up to a step.
    return covered(still.shape[1], starts[long] - 1, stops[long] + 1)


def _guesswork(complexes: Complexes, fit: SignalArray, r_s: FloatArray, steps: int) -> BoolArray:
    """A shape that is new to the detector makes it unsure too, but then the beats still match each other."""
    times_s = to_seconds(complexes.position)
    unsure = np.flatnonzero(np.abs(complexes.odds) < SURE)
    nearby = np.minimum(np.searchsorted(r_s, times_s[unsure]), len(r_s) - 1)
    noisy = running_median(np.nan_to_num(fit), 4, nearby) < CLEAN_FIT
    step = _step_of(times_s[unsure], steps)
    errors = np.bincount(step, noisy * probability(-np.abs(complexes.odds[unsure])), steps)
    return _crowded(errors, round(NOISE_WINDOW_S / STEP_S), MOST_ERRORS_PER_S * NOISE_WINDOW_S, errors > 0.1)


def _mimicry(complexes: Complexes, fit: SignalArray, r_s: FloatArray, steps: int) -> BoolArray:
    """Noise alone yields weak beats without order. Weak beats that are alike and regular are a heart."""
    times_s, weak = to_seconds(complexes.beats), complexes.odds[complexes.chosen] < WEAK_ODDS
    rows = np.flatnonzero(weak)
    logs = np.log(np.diff(times_s, prepend=times_s[0] - 1))
    regular = running_median(np.abs(logs - shifted(logs, -1)), 6, rows) < REGULAR
    nearby = np.minimum(np.searchsorted(r_s, times_s[rows]), len(r_s) - 1)
    weak[rows] = ~regular | (running_median(np.nan_to_num(fit), 4, nearby) < CLEAN_FIT)
    starts, stops = true_runs(_crowded(weak, WEAK_WINDOW_BEATS, MOST_WEAK_BEATS, weak))
    # The span reaches to the believable beat on either side.
    around = np.concatenate([[-2], _step_of(times_s, steps), [steps + 1]])
    return covered(steps, around[starts] + 2, around[stops + 1] - 1)


def _frayed_edges(complexes: Complexes, fit: SignalArray, beat_step: IntArray, bad: BoolArray) -> BoolArray:
    """Carry each span on to the first believable beat on either side."""
    believable = beat_step[(complexes.odds[complexes.chosen] > SURE) | (fit > CLEAN_FIT)]
    doubted = np.setdiff1d(beat_step, believable)
    around = np.concatenate([[-2], np.sort(believable), [len(bad) + 1]])
    between = np.intersect1d(np.searchsorted(around, doubted), np.searchsorted(around, np.flatnonzero(bad)))
    return covered(len(bad), around[between - 1] + 2, around[between] - 1)


def _buried(beat_step: IntArray, fit: SignalArray, steps: int) -> BoolArray:
    buried = fit < BURIED_FIT
    starts, stops = true_runs(_crowded(buried, BURIED_WINDOW_BEATS, MOST_BURIED_SHARE * BURIED_WINDOW_BEATS, buried))
    return covered(steps, beat_step[starts] - 1, beat_step[stops - 1] + 2)


def _crowded(amounts: np.ndarray, window: int, most: float, culprit: BoolArray) -> BoolArray:
    """Flag each window that holds more than `most`, from its first culprit to its last."""
    totals = np.concatenate([[0], np.cumsum(amounts)])
    starts = np.flatnonzero(totals[window:] - totals[:-window] > most)
    culprits = np.flatnonzero(culprit)
    first, last = np.searchsorted(culprits, starts), np.searchsorted(culprits, starts + window) - 1
    return covered(len(amounts), culprits[first[first <= last]], culprits[last[first <= last]] + 1)


def _beatless(beat_step: IntArray, steps: int) -> BoolArray:
    starts, stops = np.append(0, beat_step + 2), np.append(beat_step - 1, steps)
    long = ((stops - starts) * STEP_S >= LONGEST_PAUSE_S) | (len(beat_step) == 0)
    return covered(steps, starts[long], stops[long])
