"""Two plain checks of the networks' choice of complexes, each against the person's own beats."""

import numpy as np

from holterview.arrays import BoolArray, FloatArray, SignalArray
from holterview.ecg.running import running_median
from holterview.ecg.shapes import TINY, windows_at
from holterview.ecg.traces import TRACE_HZ

# Squared correlations with a sure beat in one lead: enough where the rhythm lacks a beat, and enough anywhere.
LIKE_IN_A_GAP, LIKE_ANYWHERE = 0.75, 0.9
SAME_SIZE = 0.17  # from 0.5, as a share of both sizes: within a factor of two
GAP, CLEAR_S = 1.6, 0.28  # against the usual interval; and the time from either neighbour, which rules out their waves
LEAST_ODDS_ANYWHERE = -3.0
# Pauses are rare, so a candidate within one needs no twin and less belief. A blocked P wave gets far less than this.
PAUSE_S, LEAST_ODDS_IN_A_PAUSE = 2.0, -2.0

LATEST_T_WAVE_S = 0.6
T_WINDOW, T_NEIGHBOURS = 24, 3  # trace samples compared, and beats on either side
SAME_T_WAVE, LEAST_SAME = 0.8, 3


def missed_beats(position: FloatArray, odds: SignalArray, beats: FloatArray, likeness: SignalArray) -> BoolArray:
    """Flag the candidates that one lead shows as the twin of a sure beat, whatever the other lead shows,
    and the likely ones within a pause.

    `likeness` holds the best squared correlation and its size, by lead.
    """
    after = np.clip(np.searchsorted(beats, position), 1, len(beats) - 1)
    since, until = position - beats[after - 1], beats[after] - position
    alike = np.where(np.abs(likeness[:, 1] - 0.5) < SAME_SIZE, likeness[:, 0], 0).max(axis=0)
    usual = running_median(np.diff(beats), 8, after - 1)
    in_gap = (since + until > GAP * usual) & (np.minimum(since, until) > usual / GAP)
    twin = np.where(in_gap, alike > LIKE_IN_A_GAP, (alike > LIKE_ANYWHERE) & (odds > LEAST_ODDS_ANYWHERE))
    in_pause = (since + until > PAUSE_S * TRACE_HZ) & (since + until > GAP * usual) & (odds > LEAST_ODDS_IN_A_PAUSE)
    return (twin | in_pause) & (np.minimum(since, until) > CLEAR_S * TRACE_HZ)


def t_waves(traces: SignalArray, beats: FloatArray, unsure: BoolArray) -> BoolArray:
    """Flag the unsure beats whose wave also follows the beats nearby, where it was taken for no beat."""
    periods = np.diff(beats, prepend=-np.inf, append=np.inf)
    rows = np.flatnonzero(unsure & (periods[:-1] < LATEST_T_WAVE_S * TRACE_HZ))
    own, same = windows_at(traces, beats[rows], T_WINDOW // 2, T_WINDOW), np.zeros(len(rows))
    for by in (*range(-T_NEIGHBOURS - 1, -1), *range(1, T_NEIGHBOURS + 1)):
        other = np.clip(rows + by, 0, len(beats) - 1)
        wave = windows_at(traces, beats[other] + periods[rows], T_WINDOW // 2, T_WINDOW)
        alike = 2 * (own * wave).sum(axis=(0, 2)) / ((own * own + wave * wave).sum(axis=(0, 2)) + TINY)
        same += (alike > SAME_T_WAVE) & (periods[other + 1] > periods[rows] + T_WINDOW) & (other != rows)
    flags = np.zeros(len(beats), dtype=bool)
    flags[rows] = same >= LEAST_SAME
    return flags
