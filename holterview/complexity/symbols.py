"""Entropies of a series quantised into a few symbols: RMSCE and RMSsE."""

import math

import numpy as np
from numpy.typing import ArrayLike

from holterview.arrays import FloatArray, IntArray
from holterview.complexity.inputs import DEFAULT_PROTOCOL, as_series, extremes
from holterview.complexity.scales import Bundle, low_passed, usable_sds
from holterview.kernels import kernel
from holterview.protocol import Protocol

EDGE_NUDGE = 1e-9  # puts a value that lies on an edge in the upper bin, however the division rounds


def rmsce(x: ArrayLike, *, protocol: Protocol = DEFAULT_PROTOCOL) -> FloatArray:
    """Refined multiscale conditional entropy at scales 1 to 12: what the past leaves unpredicted.

    The series of each scale (see `rmse`) is quantised into 6 equal bins over its range. Over its patterns
    of 3 symbols, ``RMSCE = H(3 symbols) - H(2 older symbols) + perc * ShE``, where ShE is the Shannon
    entropy of the newest symbol, and perc the share of patterns whose 2 older symbols occur only once.

    A scale is NaN if it has fewer than 100 points, or if `x` is constant or not finite throughout.

    Source: Bari et al., Entropy 17:7768 (2015).

    >>> dice = np.random.default_rng(0).integers(6, size=50_000)
    >>> round(float(rmsce(dice)[0]), 2)  # ln 6
    1.79
    """
    return _curves_of(x, protocol)[0]


def rmsse(x: ArrayLike, *, protocol: Protocol = DEFAULT_PROTOCOL) -> FloatArray:
    """Refined multiscale self-entropy at scales 1 to 12: what the past predicts.

    ``RMSsE = ShE - RMSCE``, in the terms of `rmsce`, and NaN where that is. It is near 0 for white noise.

    Source: Bari et al., Entropy 17:7768 (2015).

    >>> round(float(rmsse([1, 2, 3] * 1000)[0]), 2)  # ln 3
    1.1
    """
    return _curves_of(x, protocol)[1]


def bin_edges(x: ArrayLike, protocol: Protocol = DEFAULT_PROTOCOL) -> FloatArray:
    """The edges of the bins into which one scale's series is quantised, from its minimum to its maximum."""
    return np.linspace(*extremes(as_series(x)), protocol.bins + 1)


def symbol_curves(bundle: Bundle, sds: FloatArray, protocol: Protocol) -> FloatArray:
    """RMSCE and RMSsE as two rows; NaN where the SD is."""
    curves = np.empty((2, len(sds)))
    counts = np.empty(protocol.bins**protocol.symbol_pattern_length + protocol.bins, dtype=np.int64)
    symbols = np.empty(bundle.bounds[1], dtype=np.int64)
    _symbol_entropies(*bundle, sds, protocol.bins, protocol.symbol_pattern_length, symbols, counts, curves)
    return curves


def _curves_of(x: ArrayLike, protocol: Protocol) -> FloatArray:
    series = as_series(x)
    bundle = low_passed(series, protocol.filter_order)
    return symbol_curves(bundle, usable_sds(bundle, series, protocol.min_points), protocol)


@kernel
def _symbol_entropies(
    values: FloatArray,
    bounds: IntArray,
    sds: FloatArray,
    bins: int,
    length: int,
    symbols: IntArray,
    counts: IntArray,
    curves: FloatArray,
) -> None:
    # The last `bins` counts are of the newest symbol; the rest are of whole patterns, as numbers in that base.
    newest = len(counts) - bins
    for row in range(len(sds)):
        curves[0, row] = curves[1, row] = np.nan
        if not sds[row] > 0:
            continue
        x = values[bounds[row] : bounds[row + 1]]
        low, high = extremes(x)
        for i in range(len(x)):
            symbols[i] = min(int(bins * (x[i] - low) / (high - low) + EDGE_NUDGE), bins - 1)
        for code in range(len(counts)):
            counts[code] = 0
        patterns = len(x) - length + 1
        for i in range(patterns):
            code = 0
            for lag in range(length):
                code = code * bins + symbols[np.uint64(i + lag)]
            counts[np.uint64(code)] += 1

        conditional, single = 0.0, 0
        for past in range(0, newest, bins):
            seen = np.int64(0)
            for symbol in range(bins):
                seen += counts[past + symbol]
                counts[newest + symbol] += counts[past + symbol]
            single += seen == 1
            conditional += _information(counts[past : past + bins], seen) / patterns
        shannon = _information(counts[newest:], patterns) / patterns
        curves[0, row] = conditional + single / patterns * shannon
        curves[1, row] = shannon - curves[0, row]


@kernel
def _information(counts: IntArray, total: int | np.int64) -> float:
    """The Shannon entropy of counts that sum to `total`, times that total."""
    nats = 0.0
    for k in range(len(counts)):
        if counts[k] > 0:
            nats += counts[k] * math.log(total / counts[k])
    return nats
