"""Median beats of a low or noisy T wave, steadied by those of their neighbours that look the same."""

from dataclasses import replace

import numpy as np

from holterview.arrays import FloatArray, IntArray, SignalArray
from holterview.kernels import reordering_kernel
from holterview.qt.each_beat.groups import SINUS, Groups
from holterview.qt.medians import MedianBeats
from holterview.qt.network import usual_t_end_ms
from holterview.qt.slopes import POINTS, point_at

REACH = 6  # median beats on each side
# Two median beats count as alike while their squared difference is under this multiple of what noise explains.
_ALIKE_WITHIN = 1.5
_AFTER_QRS_S, _BEFORE_NEXT_P_S = 0.08, 0.22


def likeness(medians: MedianBeats, groups: Groups, hp_ms: FloatArray) -> FloatArray:
    """For each median beat, the weight of each neighbour from -REACH to REACH, within its family and section.

    Where the signal is clean, any change stands out from the noise, and so no neighbour counts.
    """
    usual_s = usual_t_end_ms(hp_ms) / 1000
    last_s = np.clip(medians.next_beat_ms / 1000 - _BEFORE_NEXT_P_S, usual_s, 2 * usual_s)
    lasts = np.minimum(point_at(last_s), POINTS).astype(np.int64)
    weights = np.zeros((len(lasts), 2 * REACH + 1))
    run = np.where(groups.family == SINUS, groups.section, -1)
    _weigh(medians.slopes, medians.noise**2, run, int(point_at(np.array(_AFTER_QRS_S))), lasts, weights)
    return weights


def pooled(medians: MedianBeats, weights: FloatArray) -> MedianBeats:
    shares = weights / weights.sum(axis=1, keepdims=True)
    noise = medians.noise * np.sqrt((shares**2).sum(axis=1))
    return replace(medians, signal_mv=pooled_lines(medians.signal_mv, weights), noise=noise)


def pooled_lines(lines: SignalArray, weights: FloatArray) -> SignalArray:
    """The lines must be those of whole sections."""
    means = np.zeros_like(lines)
    _add_neighbours(lines, (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32), means)
    return means


@reordering_kernel
def _weigh(
    slopes: SignalArray, variances: FloatArray, run: IntArray, first: int, lasts: IntArray, weights: FloatArray
) -> None:
    for line in range(len(slopes)):
        weights[line, REACH] = 1
        for other in range(max(line - REACH, 0), line):
            if run[line] == run[other] >= 0:
                last, squares = min(lasts[line], lasts[other]), 0.0
                for point in range(first, last):
                    squares += (slopes[line, point] - slopes[other, point]) ** 2
                # The smaller noise sets the scale, so that a spoilt median beat never spoils a clean one.
                ratio = squares / max(last - first, 1) / (2 * min(variances[line], variances[other]) + 1e-12)
                weight = np.exp(-max(ratio - _ALIKE_WITHIN, 0.0))
                weights[line, REACH + other - line] = weights[other, REACH + line - other] = weight


@reordering_kernel
def _add_neighbours(lines: SignalArray, shares: SignalArray, means: SignalArray) -> None:
    for line in range(len(lines)):
        for other in range(max(line - REACH, 0), min(line + REACH + 1, len(lines))):
            share = shares[line, REACH + other - line]
            if share > 1e-3:
                for point in range(lines.shape[1]):
                    means[line, point] += share * lines[other, point]
