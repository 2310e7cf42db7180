"""Atrial fibrillation: intervals that are irregular without pattern, and no steady P wave.

Breathing makes intervals irregular but smooth, and ectopy leaves most of them regular. A network tells the
three apart by how far intervals differ from those one to four beats earlier.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.arrays import BoolArray, FloatArray, IntArray, SignalArray, covered, true_runs
from holterview.ecg.network import log_odds
from holterview.ecg.running import shifted
from holterview.ecg.timing import LONGEST_S
from holterview.recording import Span

WINDOW, HOP = 64, 16
# A span needs this sum of log odds over its windows, each of which adds no more than MOST_ODDS. A false span
# costs an epoch, so a lone irregular minute is not enough.
LEAST_EVIDENCE, MOST_ODDS = 16.0, 5.0
LEAST_UNREST = 0.03  # the median change between intervals, below which the network is not even asked
# P waves that match their neighbours better than this speak against fibrillation, and worse ones for it.
STEADY_P, ODDS_PER_STEADINESS = 0.6, 25.0


def fibrillation_spans(r_s: FloatArray, conducted: BoolArray, p_steadiness: SignalArray | None = None) -> list[Span]:
    """`conducted` flags the beats that came from above the ventricles, as far as is known."""
    rows, features = window_features(r_s, conducted)
    if len(rows) == 0:
        return []
    odds = np.minimum(log_odds("fibrillation", features)[0], 2 * MOST_ODDS)
    if p_steadiness is not None:
        odds += np.minimum(ODDS_PER_STEADINESS * (STEADY_P - p_steadiness[rows].mean(axis=1)), 2)
    odds = np.where(features[1] < LEAST_UNREST, -MOST_ODDS, np.clip(odds, -MOST_ODDS, MOST_ODDS))
    starts, stops = true_runs(odds + shifted(odds, -1) + shifted(odds, 1) > 0)
    totals = np.concatenate([[0], np.cumsum(odds)])
    sure = totals[stops] - totals[starts] >= min(LEAST_EVIDENCE, 0.8 * MOST_ODDS * max(len(odds), 2))
    # A window that is half fibrillation may pass or not, so a span reaches a little beyond its windows' middles.
    first = np.where(starts == 0, 0, rows[starts, HOP // 2])
    last = np.where(stops == len(odds), len(r_s) - 1, rows[stops - 1, -HOP // 2])
    starts, stops = true_runs(covered(len(r_s), first[sure], last[sure] + 1))
    return [Span(float(r_s[a]), float(r_s[b - 1]), "fibrillation") for a, b in zip(starts, stops, strict=True)]


def window_features(r_s: FloatArray, conducted: BoolArray) -> tuple[IntArray, SignalArray]:
    """Give the rows of each window's beats, and one column of features a window."""
    periods_s = np.diff(r_s, prepend=-np.inf)
    rows = np.flatnonzero(conducted & shifted(conducted, -1) & (periods_s < LONGEST_S) & (periods_s > 0.2))
    if len(rows) < WINDOW:
        return np.empty((0, WINDOW), dtype=np.int64), np.empty((0, 0), dtype=np.float32)
    logs = sliding_window_view(np.log(periods_s[rows]).astype(np.float32), WINDOW)[::HOP]
    changes = [_quantiles(np.abs(logs[:, lag:] - logs[:, :-lag]), (0.2, 0.5, 0.8)) for lag in (1, 2, 3, 4)]
    bends = _quantiles(np.abs(np.diff(logs, 2)), (0.2, 0.5, 0.8))
    middle, *others = _quantiles(logs, (0.5, 0.03, 0.15, 0.3, 0.7, 0.85, 0.97))
    unrest = changes[0][1] + np.float32(0.01)
    centred = logs - logs.mean(axis=1, keepdims=True)
    power = (centred**2).sum(axis=1) + np.float32(1e-9)
    echoes = [(centred[:, lag:] * centred[:, :-lag]).sum(axis=1) / power for lag in range(1, 7)]
    relative = np.vstack([*changes, bends, others - middle]) / unrest
    features = [np.minimum(changes[0], 0.2), relative / (np.abs(relative) + 1), echoes, middle]
    return sliding_window_view(rows, WINDOW)[::HOP], np.vstack(features, dtype=np.float32)


def _quantiles(values: SignalArray, shares: tuple[float, ...]) -> SignalArray:
    return np.sort(values)[:, [round((values.shape[1] - 1) * share) for share in shares]].T
