"""Shift a median beat's T wave onto single beats, and apply the slope threshold to them."""

from dataclasses import dataclass

import numpy as np

from holterview.arrays import FloatArray, IntArray, SignalArray
from holterview.kernels import kernel, reordering_kernel
from holterview.qt.limbs import Limbs, crossing, peak_height
from holterview.qt.slopes import POINTS, R_POINT

# All in grid points of 8 ms.
_MOST_SHIFT = 10
_BEFORE_LIMB = 6
_AFTER_END = 4
_TAPER = 5
_STEEPEST_WITHIN = 4
_EARLIEST = R_POINT + 8


@dataclass(frozen=True)
class Templates:
    """The part of each median beat that is shifted: the last limb, with the turns at both its ends."""

    slopes: SignalArray
    weights: SignalArray  # the window, with soft edges; all 0 where there is no T wave
    steepest: IntArray
    level: FloatArray  # the threshold, as a share of the steepest slope, with the limb's sign


@dataclass(frozen=True)
class Fits:
    """One value for each line that was fitted; NaN where the template could not be placed."""

    shift: FloatArray  # in grid points
    gain: FloatArray
    misfit: FloatArray  # the root mean square of the slope that the template leaves unexplained
    threshold_end: FloatArray  # a grid point
    steepness: FloatArray  # the largest slope on the limb; below 0 if it runs the other way


def make_templates(slopes: SignalArray, limb: Limbs, end: FloatArray, fraction: float) -> Templates:
    points = np.arange(POINTS, dtype=np.float32)
    first = np.maximum(np.maximum(limb.start, 3 * limb.steepest - 2 * end) - _BEFORE_LIMB, _EARLIEST)
    last = np.minimum(end + _AFTER_END, POINTS - 1)
    inside = np.minimum(points - first[:, None].astype(np.float32), last[:, None].astype(np.float32) - points)
    weights = np.fmin(np.fmax(inside / _TAPER + 0.5, 0), 1)
    steepest = np.nan_to_num(limb.steepest).astype(np.int64)
    return Templates(slopes, weights, steepest, np.sign(limb.slope) * limb.end_fraction(fraction))


def fit_lines(lines: SignalArray, lasts: IntArray, templates: Templates, chosen: IntArray) -> FloatArray:
    """Fit template `chosen[i]` to `lines[i]`, up to point `lasts[i]`. Give the columns of Fits."""
    fits = np.full((5, len(lines)), np.nan)
    scratch = np.empty((3, POINTS), dtype=np.float32)
    _fit(lines, lasts, templates.slopes, templates.weights, chosen, scratch, fits)
    _apply_threshold(lines, lasts, templates.steepest[chosen] + fits[0], templates.level[chosen], fits[3], fits[4])
    return fits


@reordering_kernel
def _fit(
    lines: SignalArray,
    lasts: IntArray,
    shapes: SignalArray,
    weights: SignalArray,
    chosen: IntArray,
    scratch: SignalArray,
    fits: FloatArray,
) -> None:
    """Find the shift with the highest weighted correlation, then the gain and what is left over."""
    products, energies, scores = scratch[0], scratch[1], scratch[2]
    shifts = 2 * _MOST_SHIFT + 1
    for line in range(len(lines)):
        slope, shape, weight = lines[line], shapes[chosen[line]], weights[chosen[line]]
        for shift in range(shifts):
            products[shift] = energies[shift] = 0
        own_energy = total_weight = 0.0
        for point in range(_MOST_SHIFT, min(lasts[line], POINTS - _MOST_SHIFT)):
            share = weight[point]
            if share > 0:
                wanted = share * shape[point]
                own_energy += wanted * shape[point]
                total_weight += share
                for shift in range(shifts):
                    value = slope[np.uint64(point - _MOST_SHIFT + shift)]
                    products[shift] += wanted * value
                    energies[shift] += share * value * value
        for shift in range(shifts):
            scores[shift] = products[shift] / np.sqrt(energies[shift])
        best, best_merit = 0, 0.0
        for shift in range(1, shifts - 1):
            # Of two peaks the nearer is likelier. Only the choice is swayed, never a peak's place.
            merit = scores[shift] * (1 - 0.5 * (shift / _MOST_SHIFT - 1) ** 2)
            if scores[shift - 1] < scores[shift] >= scores[shift + 1] and merit > best_merit:
                best, best_merit = shift, merit
        if best == 0:
            continue
        left, best_score, right = scores[best - 1], scores[best], scores[best + 1]
        part = (right - left) / (2 * (2 * best_score - left - right))
        top = best_score + part * (right - left) / 4
        gain = products[best] / own_energy * top / best_score
        fits[0, line] = best + part - _MOST_SHIFT
        fits[1, line] = gain
        fits[2, line] = gain * np.sqrt(abs(own_energy / top**2 - 1) * own_energy / total_weight)


@kernel
def _apply_threshold(
    lines: SignalArray, lasts: IntArray, expected: FloatArray, levels: FloatArray, ends: FloatArray, heights: FloatArray
) -> None:
    """Find the largest slope near where it is expected, and the first place after it below the threshold."""
    for line in range(len(lines)):
        if not expected[line] > 0:
            continue
        slope = lines[line]
        sign = 1.0 if levels[line] > 0 else -1.0
        steepest = centre = min(int(expected[line] + 0.5), POINTS - 2)
        for point in range(centre - _STEEPEST_WITHIN, min(centre + _STEEPEST_WITHIN + 1, lasts[line])):
            if sign * slope[point] > sign * slope[steepest]:
                steepest = point
        heights[line] = height = peak_height(slope, steepest, sign)
        if height > 0:
            ends[line] = crossing(slope, steepest, lasts[line], height * levels[line])
