"""The EMD filter: sift out the first intrinsic mode function, and subtract it."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from holterview.arrays import FloatArray
from holterview.complexity.inputs import DEFAULT_PROTOCOL, as_series, median, rounding_noise
from holterview.kernels import reordering_kernel
from holterview.protocol import Protocol

MIRRORED = 2  # extrema of each kind that are reflected about each end; a series with fewer has no mode
MARGIN = MIRRORED + 1  # room at each end for those, and for the end value itself
ALTERNANS_WRAPPED_SHARE = 0.4  # white noise wraps in under a tenth of its steps


# A knot of an envelope: its place in beats, and the cubic that runs from it to the next knot.
KNOT = np.dtype([(name, np.float64) for name in ("place", "value", "linear", "square", "cube")])
Knots = Any  # an array of KNOT, whose fields numba reads as attributes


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
    done = _sift(mode, siftings, rounding_noise(x), np.empty(room, KNOT), np.empty(room, KNOT))
    return mode if done else None


def _median_frequency(mode: FloatArray) -> float:
    turns = np.empty(len(mode) - 1)
    _phase_steps(mode, np.fft.irfft(-1j * np.fft.rfft(mode), len(mode)), turns)
    return min(median(turns), 0.5)


@reordering_kernel
def _phase_steps(real: FloatArray, imaginary: FloatArray, turns: FloatArray) -> None:
    """The steps in phase of the analytic signal, in cycles."""
    wrapped = 0
    for i in range(len(turns)):
        along = real[i + 1] * real[i] + imaginary[i + 1] * imaginary[i]
        across = imaginary[i + 1] * real[i] - real[i + 1] * imaginary[i]
        turns[i] = math.atan2(across, along) / (2 * math.pi)
        wrapped += turns[i] < -0.25
    # In alternans up to half the steps pass half a cycle and read as backward, which would ruin the median.
    if wrapped > ALTERNANS_WRAPPED_SHARE * len(turns):
        for i in range(len(turns)):
            turns[i] += turns[i] < -0.25


@reordering_kernel
def _sift(mode: FloatArray, siftings: int, noise: float, upper: Knots, lower: Knots) -> int:
    """Sift in place, and give the number of siftings done. They stop early if the extrema run out."""
    for done in range(siftings):
        maxima, minima = _find_extrema(mode, noise, upper, lower)
        if maxima < MIRRORED or minima < MIRRORED:
            return done
        above = _fit_envelope(upper, maxima, 1.0, mode)
        below = _fit_envelope(lower, minima, -1.0, mode)
        for i in range(len(mode)):
            # Knots lie at least a beat apart, so one step is enough, and it needs no branch.
            place = float(i)
            above += np.uint64(upper[above + np.uint64(1)].place < place)
            below += np.uint64(lower[below + np.uint64(1)].place < place)
            top, foot = upper[above], lower[below]
            s, t = place - top.place, place - foot.place
            high = top.value + s * (top.linear + s * (top.square + s * top.cube))
            low = foot.value + t * (foot.linear + t * (foot.square + t * foot.cube))
            mode[i] -= (high + low) / 2
    return siftings


@reordering_kernel
def _find_extrema(x: FloatArray, noise: float, upper: Knots, lower: Knots) -> tuple[np.int64, np.int64]:
    """Write the maxima and the minima as knots, after the margin, and count them."""
    next_upper = next_lower = np.uint64(MARGIN)
    direction = level_from = 0
    for i in range(1, len(x)):
        step = x[i] - x[i - 1]
        heading = (step > noise) - (step < -noise)
        if heading != 0:
            # Written every time and kept only at a turn, because turns are too irregular to branch on.
            upper[next_upper].place = lower[next_lower].place = (level_from + i - 1) / 2
            upper[next_upper].value = lower[next_lower].value = x[i - 1]
            next_upper += np.uint64(direction - heading == 2)
            next_lower += np.uint64(heading - direction == 2)
            direction, level_from = heading, i
    return np.int64(next_upper) - MARGIN, np.int64(next_lower) - MARGIN


@reordering_kernel
def _fit_envelope(knots: Knots, extrema: np.int64, outward: float, x: FloatArray) -> np.uint64:
    """Extend the knots beyond both ends, and fit their spline. Give the knot whose cubic holds at beat 0.

    An end value that lies outside the nearest extremum becomes a knot too, so that the envelope holds it.
    """
    first = start = np.int64(MARGIN)
    last = stop = MARGIN + extrema - 1
    if outward * (x[0] - knots[first].value) > 0:
        start -= 1
        knots[start].place, knots[start].value = 0.0, x[0]
    if outward * (x[-1] - knots[last].value) > 0:
        stop += 1
        knots[stop].place, knots[stop].value = len(x) - 1, x[-1]
    for k in range(MIRRORED):
        start, stop = start - 1, stop + 1
        knots[start].place, knots[start].value = -knots[first + k].place, knots[first + k].value
        knots[stop].place, knots[stop].value = 2 * (len(x) - 1) - knots[last - k].place, knots[last - k].value
    _fit_natural_spline(knots[start : stop + 1])
    return np.uint64(start + MIRRORED - 1)


@reordering_kernel
def _fit_natural_spline(knots: Knots) -> None:
    """Solve the tridiagonal system for `square` by elimination, which keeps its ratios in `cube` meanwhile."""
    last = len(knots) - 1
    before = knots[1].place - knots[0].place
    chord_before = knots[0].linear = (knots[1].value - knots[0].value) / before
    square = ratio = knots[0].square = knots[0].cube = 0.0
    for k in range(1, last):
        after = knots[k + 1].place - knots[k].place
        chord = (knots[k + 1].value - knots[k].value) / after
        pivot = 2 * (before + after) - before * ratio
        ratio, square = after / pivot, (3 * (chord - chord_before) - before * square) / pivot
        knots[k].linear, knots[k].square, knots[k].cube = chord, square, ratio
        before, chord_before = after, chord
    following = 0.0
    for k in range(last - 1, -1, -1):
        width = knots[k + 1].place - knots[k].place
        square = knots[k].square - knots[k].cube * following
        knots[k].linear -= width * (2 * square + following) * (1 / 3)
        knots[k].square, knots[k].cube = square, (following - square) / (3 * width)
        following = square
