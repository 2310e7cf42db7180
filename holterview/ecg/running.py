"""Statistics over a window that slides from beat to beat."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holterview.arrays import BoolArray, FloatArray, IntArray, SignalArray, covered, true_runs
from holterview.kernels import kernel


def sorted_windows(values: np.ndarray, reach: int, rows: IntArray | slice = slice(None)) -> SignalArray:
    """Give the values within `reach` of each of these rows, in rising order. The ends are mirrored."""
    return np.sort(sliding_window_view(mirrored(values.astype(np.float32), reach), 2 * reach + 1)[rows])


def mirrored(values: SignalArray, reach: int) -> SignalArray:
    """Lengthen the last axis by its mirror image at each end. `np.pad` is slow to do that for short arrays."""
    if values.shape[-1] < reach:
        return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(reach, reach)], "symmetric")
    return np.concatenate([values[..., reach - 1 :: -1], values, values[..., : -reach - 1 : -1]], axis=-1)


def running_median(values: np.ndarray, reach: int, rows: IntArray | slice = slice(None)) -> SignalArray:
    return sorted_windows(values, reach, rows)[:, reach]


def running_mean(values: SignalArray, reach: int) -> SignalArray:
    """Along the last axis. Each sum is made afresh, so that no result depends on where a block begins."""
    padded, count = mirrored(values, reach), values.shape[-1]
    total = padded[..., :count].copy()
    for start in range(1, 2 * reach + 1):
        total += padded[..., start : start + count]
    return total / np.float32(2 * reach + 1)


def running_quantiles(values: np.ndarray, reach: int, shares: tuple[float, ...]) -> SignalArray:
    """Give a row for each share. A wide window changes slowly, so it moves in steps of half its reach."""
    step = max(reach // 2, 1)
    rows = np.minimum(np.arange(0, len(values), step) + step // 2, len(values) - 1)
    quantiles = sorted_windows(values, reach, rows)[:, [round(2 * reach * share) for share in shares]]
    return np.repeat(quantiles.T, step, axis=1)[:, : len(values)]


def nearest_rows(sorted_s: np.ndarray, times_s: FloatArray) -> IntArray:
    """Give the row of `sorted_s` that is nearest to each time."""
    return np.searchsorted((sorted_s[1:] + sorted_s[:-1]) / 2, times_s)


def with_breaks_closed(times_s: FloatArray, flags: BoolArray, longest_s: float) -> BoolArray:
    """Also flag what lies between two flagged times that are no further apart than this."""
    starts, stops = true_runs(flags)
    short = times_s[starts[1:]] - times_s[stops[:-1] - 1] <= longest_s
    return flags | covered(len(flags), stops[:-1][short], starts[1:][short])


@kernel
def likeliest_flags(evidence: FloatArray, change_cost: float) -> BoolArray:
    """The flags that gather the most evidence, when each start and each end of an episode costs this much (Viterbi)."""
    lead = np.empty(len(evidence))  # of being in an episode over not being in one
    carried = -change_cost
    for step in range(len(evidence)):
        lead[step] = carried + evidence[step]
        carried = min(max(lead[step], -change_cost), change_cost)
    flags, inside = np.empty(len(evidence), dtype=np.bool_), False
    for step in range(len(evidence) - 1, -1, -1):
        inside = lead[step] > (-change_cost if inside else change_cost)
        flags[step] = inside
    return flags


def shifted(values: np.ndarray, by: int) -> np.ndarray:
    """Give each beat the value of the beat `by` later, or of the first or last beat."""
    return values.take(np.arange(by, values.shape[-1] + by), axis=-1, mode="clip")
