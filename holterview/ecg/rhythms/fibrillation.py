"""Atrial fibrillation: intervals that are irregular without pattern, and no steady P wave.

Breathing makes intervals irregular but smooth, and ectopy leaves most of them regular. Two networks tell the
three apart by how far intervals differ from those one to four beats earlier. One looks at about a minute, which is
surer, and the other at a few breaths, which finds short episodes and the edges of long ones.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.arrays import BoolArray, FloatArray, IntArray, SignalArray
from holterview.ecg.network import log_odds
from holterview.ecg.periods import LONGEST_S
from holterview.ecg.qrs.complexes import REFRACTORY_S
from holterview.ecg.running import likeliest_flags, shifted

WINDOWS = {"fibrillation": 64, "fibrillation-short": 20}  # each network, and the intervals that it sees
LEAST_UNREST = 0.03  # the median change between intervals, below which no network is asked
MOST_SPREAD = 4  # the most beats that a window may span for each of its intervals
MOST_ODDS = 5.0  # no network is trusted beyond these log odds
# The long window of a short episode holds mostly sinus rhythm, so it may not speak against it by more than this.
MOST_DOUBT_OF_LONG = 1.5
# P waves that match better than this speak against fibrillation. Worse ones say less, since noise does that too.
STEADY_P, ODDS_PER_STEADINESS, MOST_ODDS_FROM_P = 0.45, 20.0, 2.0
# An episode needs this sum of log odds over its beats. A false span costs an epoch, so without P waves to confirm it,
# it takes a longer one.
LEAST_EVIDENCE, LEAST_EVIDENCE_BY_TIMING = 70.0, 200.0


def fibrillating(r_s: FloatArray, conducted: BoolArray, p_steadiness: SignalArray | None = None) -> BoolArray:
    """Flag the beats in fibrillation. `conducted` flags those that came from above the ventricles, as far as known."""
    long, short = (_odds_by_beat(name, r_s, conducted) for name in WINDOWS)
    if p_steadiness is not None:
        from_p = np.minimum(ODDS_PER_STEADINESS * (STEADY_P - p_steadiness), MOST_ODDS_FROM_P)
        long, short = long + from_p, short + from_p
    evidence = np.clip(short, -MOST_ODDS, MOST_ODDS) + np.clip(long, -MOST_DOUBT_OF_LONG, MOST_ODDS)
    least = LEAST_EVIDENCE_BY_TIMING if p_steadiness is None else LEAST_EVIDENCE
    return likeliest_flags(evidence.astype(np.float64), least / 2)


def _odds_by_beat(name: str, r_s: FloatArray, conducted: BoolArray) -> FloatArray:
    beats = WINDOWS[name]
    rows, restless, features = window_features(r_s, conducted, beats, hop=beats // 4)
    if len(rows) == 0:
        return np.full(len(r_s), -2 * MOST_ODDS)
    odds = np.full(len(rows), -2 * MOST_ODDS)
    odds[restless] = np.clip(log_odds(name, features)[0], -2 * MOST_ODDS, 2 * MOST_ODDS)
    # The few conducted beats amid paced or ventricular ones lie too far apart to make a rhythm.
    odds[rows[:, -1] - rows[:, 0] > MOST_SPREAD * beats] = -2 * MOST_ODDS
    by_beat = np.interp(np.arange(len(r_s)), rows[:, beats // 2], odds)
    # A long stretch of paced or ventricular beats says nothing for fibrillation.
    used = np.zeros(len(r_s))
    used[rows] = 1
    return np.where(np.convolve(used, np.ones(beats + 1))[beats // 2 : -beats // 2] > 0, by_beat, -MOST_ODDS)


def window_features(
    r_s: FloatArray, conducted: BoolArray, beats: int, hop: int
) -> tuple[IntArray, BoolArray, SignalArray]:
    """Give the rows of each window's beats, flag the restless windows, and give those a column of features each."""
    periods_s = np.diff(r_s, prepend=-np.inf)
    rows = np.flatnonzero(conducted & shifted(conducted, -1) & (periods_s < LONGEST_S) & (periods_s > REFRACTORY_S))
    if len(rows) < beats:
        return np.empty((0, beats), dtype=np.int64), np.empty(0, dtype=bool), np.empty((0, 0), dtype=np.float32)
    logs = sliding_window_view(np.log(periods_s[rows]).astype(np.float32), beats)[::hop]
    restless = _quantiles(np.abs(np.diff(logs)), (0.5,))[0] >= LEAST_UNREST
    features = np.vstack(list(named_features(logs[restless]).values()), dtype=np.float32)
    return sliding_window_view(rows, beats)[::hop], restless, features


def named_features(logs: SignalArray) -> dict[str, SignalArray]:
    """`logs` holds the logarithms of the intervals, a row for each window. Most features have a row a quantile."""
    changes = {lag: _quantiles(np.abs(logs[:, lag:] - logs[:, :-lag]), (0.2, 0.5, 0.8)) for lag in (1, 2, 3, 4)}
    levels = _quantiles(logs, (0.5, 0.03, 0.15, 0.3, 0.7, 0.85, 0.97))
    centred = logs - logs.mean(axis=1, keepdims=True)
    power = (centred**2).sum(axis=1) + np.float32(1e-9)

    def over_unrest(values: SignalArray) -> SignalArray:
        relative = values / (changes[1][1] + np.float32(0.01))
        return relative / (np.abs(relative) + 1)

    return {
        "change": np.minimum(changes[1], 0.2),
        **{f"change_over_unrest[{lag}]": over_unrest(change) for lag, change in changes.items()},
        "bend_over_unrest": over_unrest(_quantiles(np.abs(np.diff(logs, 2)), (0.2, 0.5, 0.8))),
        "spread_over_unrest": over_unrest(levels[1:] - levels[0]),
        "autocorrelation": np.array(
            [(centred[:, lag:] * centred[:, :-lag]).sum(axis=1) / power for lag in range(1, 7)]
        ),
        "usual_interval": levels[:1],
    }


def _quantiles(values: SignalArray, shares: tuple[float, ...]) -> SignalArray:
    return np.sort(values)[:, [round((values.shape[1] - 1) * share) for share in shares]].T
