"""A series at each scale: low-pass filtered for the refined measures, averaged for classic MSE."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from holterview.arrays import FloatArray, IntArray
from holterview.complexity.inputs import DEFAULT_PROTOCOL, SeriesError, as_series, extremes, rounding_noise
from holterview.kernels import kernel, reordering_kernel
from holterview.protocol import SCALES, Protocol

SECTIONS_A_PASS = 3


class Bundle(NamedTuple):
    """Several series end to end, so that one call without the GIL can work through them all."""

    values: FloatArray
    bounds: IntArray  # series k is values[bounds[k] : bounds[k + 1]]

    @classmethod
    def of(cls, x: FloatArray) -> "Bundle":
        return cls(x, np.array([0, len(x)], dtype=np.int64))


def series_at_scale(x: ArrayLike, scale: int, protocol: Protocol = DEFAULT_PROTOCOL) -> FloatArray:
    """The series that the refined measures see at a scale. Its value k belongs to x[(k + 1) * scale - 1]."""
    if scale not in SCALES:
        raise SeriesError(f"scale must be a whole number from 1 to {SCALES[-1]}, not {scale!r}.")
    values, bounds = low_passed(as_series(x), protocol.filter_order)
    row = SCALES.index(scale)
    return values[bounds[row] : bounds[row + 1]].copy()


def low_passed(x: FloatArray, filter_order: int) -> Bundle:
    """Each scale's series: one forward pass of its Butterworth filter, then every scale-th value."""
    bundle = _room_for_scales(len(x))
    _filter_and_decimate(x, _filter_bank(filter_order), np.empty(len(x)), *bundle)
    return bundle


def coarse_grained(x: FloatArray) -> Bundle:
    """Each scale's series as means of that many values, without overlap."""
    bundle = _room_for_scales(len(x))
    _average(x, *bundle)
    return bundle


def usable_sds(bundle: Bundle, origin: FloatArray, min_points: int) -> FloatArray:
    """The SD of each series made from `origin`; NaN where it is too short, constant or not finite."""
    sds = np.empty(len(bundle.bounds) - 1)
    _standard_deviations(*bundle, rounding_noise(origin), min_points, sds)
    return sds


def butterworth_sections(order: int, cutoff_cycles: float) -> FloatArray:
    """Rows of b0, b1, b2, a1, a2, each with a gain of 1 at rest, by the bilinear transform.

    The same filter as scipy.signal.butter(order, cutoff_cycles, fs=1), which takes a second to import.
    """
    warped = math.tan(math.pi * cutoff_cycles)
    sections = []
    if order % 2:
        gain = warped / (1 + warped)
        sections.append([gain, gain, 0, (warped - 1) / (1 + warped), 0])
    for pair in reversed(range(order // 2)):
        damping = 2 * math.sin(math.pi * (2 * pair + 1) / (2 * order)) * warped
        a0 = 1 + damping + warped**2
        gain = warped**2 / a0
        sections.append([gain, 2 * gain, gain, 2 * (warped**2 - 1) / a0, (1 - damping + warped**2) / a0])
    return np.array(sections)


@lru_cache
def _filter_bank(order: int) -> FloatArray:
    """Coefficients by scale, pass and section. Sections that are not needed hand their input on."""
    passes = math.ceil(order / (2 * SECTIONS_A_PASS))
    bank = np.zeros((len(SCALES), passes * SECTIONS_A_PASS, 5))
    bank[:, :, 0] = 1
    for scale in SCALES[1:]:
        sections = butterworth_sections(order, 0.5 / scale)
        bank[scale - 1, : len(sections)] = sections
    return bank.reshape(len(SCALES), passes, SECTIONS_A_PASS, 5)


@lru_cache
def _scale_bounds(length: int) -> IntArray:
    return np.cumsum([0, *(length // scale for scale in SCALES)], dtype=np.int64)


def _room_for_scales(length: int) -> Bundle:
    bounds = _scale_bounds(length)
    return Bundle(np.empty(bounds[-1]), bounds)


@kernel
def _filter_and_decimate(
    x: FloatArray, bank: FloatArray, work: FloatArray, values: FloatArray, bounds: IntArray
) -> None:
    for i in range(len(x)):
        values[i] = x[i]
    for row in range(1, len(bank)):
        # Filtering the departure from x[0] starts in the steady state, and keeps a constant exact.
        for i in range(len(x)):
            work[i] = x[i] - x[0]
        for step in range(bank.shape[1]):
            _run_three_sections(bank[row, step], work)
        for k in range(bounds[row + 1] - bounds[row]):
            values[bounds[row] + k] = x[0] + work[k * (row + 1) + row]


@kernel
def _run_three_sections(c: FloatArray, x: FloatArray) -> None:
    """Filter in place, in transposed direct form II. Three at once keep their states in registers."""
    p1 = p2 = q1 = q2 = r1 = r2 = 0.0
    for i in range(len(x)):
        u = x[i]
        p = c[0, 0] * u + p1
        p1, p2 = c[0, 1] * u + p2 - c[0, 3] * p, c[0, 2] * u - c[0, 4] * p
        q = c[1, 0] * p + q1
        q1, q2 = c[1, 1] * p + q2 - c[1, 3] * q, c[1, 2] * p - c[1, 4] * q
        r = c[2, 0] * q + r1
        r1, r2 = c[2, 1] * q + r2 - c[2, 3] * r, c[2, 2] * q - c[2, 4] * r
        x[i] = r


@kernel
def _average(x: FloatArray, values: FloatArray, bounds: IntArray) -> None:
    for scale in range(1, len(bounds)):
        for k in range(bounds[scale] - bounds[scale - 1]):
            total = 0.0
            for i in range(k * scale, (k + 1) * scale):
                total += x[np.uint64(i)]
            values[bounds[scale - 1] + k] = total / scale


@reordering_kernel
def _standard_deviations(values: FloatArray, bounds: IntArray, noise: float, min_points: int, sds: FloatArray) -> None:
    for row in range(len(sds)):
        x = values[bounds[row] : bounds[row + 1]]
        low, high = extremes(x)
        total = squares = 0.0
        for i in range(len(x)):
            total += x[i]
        mean = total / len(x)
        for i in range(len(x)):
            squares += (x[i] - mean) * (x[i] - mean)
        usable = len(x) >= min_points and high - low > noise and 0 < squares < np.inf
        sds[row] = math.sqrt(squares / (len(x) - 1)) if usable else np.nan
