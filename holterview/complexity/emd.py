"""The EMD filter: sift out the first intrinsic mode function, and subtract it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from holterview.arrays import FloatArray
from holterview.complexity.inputs import DEFAULT_PROTOCOL, as_series, median, rounding_noise
from holterview.kernels import kernel
from holterview.protocol import Protocol

MIRRORED = 2  # extrema of each kind that are reflected about each end; a series with fewer has no mode
MARGIN = MIRRORED + 1  # room at each end for those, and for the end value itself


class EmdFiltered(NamedTuple):
    """The series less its first mode, and that mode's frequency in cycles per beat."""

    filtered: FloatArray
    characteristic_frequency: float


def emd_filter(x: ArrayLike, *, protocol: Protocol = DEFAULT_PROTOCOL) -> EmdFiltered:
    """Remove the fastest oscillation from `x`, by empirical mode decomposition.

    A sifting subtracts the mean of two cubic splines, through the maxima and through the minima. Ten
    siftings leave the first mode, and `filtered` is `x` less that mode. `characteristic_frequency` is the
    median of the mode's Hilbert instantaneous frequency, in cycles per beat.

    A flat extremum counts once, at its middle. Two extrema of each kind are mirrored about each end.
    Both results are NaN if `x` is not finite throughout, or has fewer than two maxima or two minima.

    Source: Bari et al., Entropy 16:4839 (2014).

    >>> beat = np.arange(1000)
    >>> two_tones = np.sin(2 * np.pi * 0.2 * beat) + np.sin(2 * np.pi * 0.02 * beat)
    >>> round(emd_filter(two_tones).characteristic_frequency, 2)
    0.2
    """
    return without_first_mode(as_series(x), protocol.emd_siftings)


def without_first_mode(x: FloatArray, siftings: int) -> EmdFiltered:
    mode = first_mode(x, siftings)
    if mode is None:
        return EmdFiltered(np.full(len(x), np.nan), math.nan)
    return EmdFiltered(x - mode, _median_frequency(mode))


def first_mode(x: FloatArray, siftings: int) -> FloatArray | None:
    mode = x.copy()
    room = len(x) // 2 + 2 * MARGIN + 1
    done = _sift(mode, siftings, rounding_noise(x), np.empty((2, 4, room)))
    return mode if done else None


def _median_frequency(mode: FloatArray) -> float:
    analytic = mode + 1j * np.fft.irfft(-1j * np.fft.rfft(mode), len(mode))
    return median(np.angle(analytic[1:] * analytic[:-1].conj())) / (2 * math.pi)


@kernel
def _sift(mode: FloatArray, siftings: int, noise: float, envelopes: FloatArray) -> int:
    """Sift in place, and give the number of siftings done. They stop early if the extrema run out."""
    for done in range(siftings):
        counts = _find_extrema(mode, noise, envelopes)
        if min(counts[0], counts[1]) < MIRRORED:
            return done
        ends = mode[0], mode[-1]
        for side in range(2):
            knots = envelopes[side]
            start, stop = _extend(knots, counts[side], 1.0 - 2 * side, ends, len(mode) - 1.0)
            _subtract_half_spline(knots[0, start:stop], knots[1, start:stop], knots[2], knots[3], mode)
    return siftings


@kernel
def _find_extrema(x: FloatArray, noise: float, envelopes: FloatArray) -> tuple[int, int]:
    """Write the places and values of the maxima (side 0) and minima (side 1) after the margin; count them."""
    maxima = minima = np.uint64(MARGIN)
    direction, level_from = 0, 0
    for i in range(1, len(x)):
        step = x[i] - x[i - 1]
        heading = int(step > noise) - int(step < -noise)
        if heading != 0:
            # Written every time and kept only at a turn, because turns are too irregular to branch on.
            envelopes[0, 0, maxima] = envelopes[1, 0, minima] = (level_from + i - 1) / 2
            envelopes[0, 1, maxima] = envelopes[1, 1, minima] = x[i - 1]
            maxima += np.uint64(direction - heading == 2)
            minima += np.uint64(heading - direction == 2)
            direction, level_from = heading, i
    return np.int64(maxima) - MARGIN, np.int64(minima) - MARGIN


@kernel
def _extend(
    knots: FloatArray, count: int, outward: float, ends: tuple[float, float], last_place: float
) -> tuple[int, int]:
    """Add knots beyond both ends, and give the range that all the knots then fill.

    An end value that lies outside the nearest extremum becomes a knot too, so that the envelope holds it.
    """
    first, last = MARGIN, MARGIN + count - 1
    start, stop = first, last + 1
    if outward * (ends[0] - knots[1, first]) > 0:
        start -= 1
        knots[0, start], knots[1, start] = 0.0, ends[0]
    if outward * (ends[1] - knots[1, last]) > 0:
        knots[0, stop], knots[1, stop] = last_place, ends[1]
        stop += 1
    for k in range(MIRRORED):
        start -= 1
        knots[0, start], knots[1, start] = -knots[0, first + k], knots[1, first + k]
        knots[0, stop], knots[1, stop] = 2 * last_place - knots[0, last - k], knots[1, last - k]
        stop += 1
    return start, stop


@kernel
def _subtract_half_spline(
    place: FloatArray, value: FloatArray, curve: FloatArray, ratio: FloatArray, x: FloatArray
) -> None:
    """Subtract half the natural cubic spline through the knots. `curve` is a sixth of its second derivative."""
    last = len(place) - 1
    curve[0] = ratio[0] = curve[last] = 0.0
    for k in range(1, last):
        before, after = place[k] - place[k - 1], place[k + 1] - place[k]
        bend = (value[k + 1] - value[k]) / after - (value[k] - value[k - 1]) / before
        pivot = 1 / (2 * (before + after) - before * ratio[k - 1])
        ratio[k] = after * pivot
        curve[k] = (bend - before * curve[k - 1]) * pivot
    for k in range(last - 1, 0, -1):
        curve[k] -= ratio[k] * curve[k + 1]
    k = 0
    for i in range(len(x)):
        while place[k + 1] < i:
            k += 1
        width, t = place[k + 1] - place[k], i - place[k]
        slope = (value[k + 1] - value[k]) / width - width * (2 * curve[k] + curve[k + 1])
        x[i] -= (value[k] + t * (slope + t * (3 * curve[k] + t * (curve[k + 1] - curve[k]) / width))) / 2
