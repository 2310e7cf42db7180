"""How far each beat's T wave lies from its template in one lead, and what noise alone would have given.

A small shift is a weighted sum of the beat's slopes. The same weights, slid to where the heart is at rest, give a
sum of noise alone. That is the measurement error, whatever the noise's spectrum and however it comes and goes.
"""

from dataclasses import dataclass

import numpy as np

from holterview.arrays import FloatArray, IntArray, SignalArray
from holterview.kernels import reordering_kernel
from holterview.qt.slopes import POINTS

# The weights are slid by these many grid points: back to the ST segment, and on past the T wave.
LAGS = np.concatenate([np.arange(-28, -15), np.arange(16, 56, 2)])
_P_WAVE_POINTS = 20  # the next P wave starts up to this long before the next QRS complex


@dataclass(frozen=True)
class Responses:
    """One value or line for each beat, in grid points; NaN where the lead has no signal or the next beat is near."""

    shift: FloatArray
    gain: FloatArray
    slid: SignalArray  # the shift's weighted sum at each lag


class Weights:
    """For each shape, the least-squares weights that give a shift whatever the gain, and the gain whatever the shift.

    With `widening`, they give in the shift's place how much wider the wave is, as a share, whatever the other two.
    """

    def __init__(self, shapes: SignalArray, windows: SignalArray, widening: bool = False) -> None:
        inside = windows > 0
        self._firsts, self._stops = inside.argmax(axis=1), POINTS - inside[:, ::-1].argmax(axis=1)
        used = np.flatnonzero(inside.any(axis=0))
        points = np.arange(max(used[0], 2), min(used[-1] + 1, POINTS - 2)) if len(used) else used
        near, far = (shapes[:, points - step] - shapes[:, points + step] for step in (1, 2))
        later = (8 * near.astype(np.float64) - far) / 12  # how the shape changes when it comes one point later
        changes = np.stack(
            [later * points, shapes[:, points], later] if widening else [later, shapes[:, points]], axis=1
        )
        weighted = changes * windows[:, None, points]
        products = weighted @ changes.transpose(0, 2, 1)
        fitting = np.linalg.det(np.nan_to_num(products)) > 0
        inverses = np.full(products.shape, np.nan)
        inverses[fitting] = np.linalg.inv(products[fitting])
        self._for_shift, self._for_gain = weights = np.zeros((2, *shapes.shape), dtype=np.float32)
        weights[:, :, points] = (inverses[:, :2] @ weighted).transpose(1, 0, 2)
        weights[:, ~fitting] = np.nan
        self.centre: FloatArray = (self._for_shift[:, points] * later) @ points  # the point that a shift times

    def respond(
        self, lines: SignalArray, lasts: IntArray, chosen: IntArray, near: FloatArray, lags: IntArray = LAGS
    ) -> Responses:
        """Fit shape `chosen[i]` to `lines[i]`, up to point `lasts[i]`, in one step from the shift `near[i]`."""
        sums = np.full((2, len(lines)), np.nan)
        slid = np.full((len(lines), len(lags)), np.nan, dtype=np.float32)
        _respond(
            lines, lasts, self._for_shift, self._for_gain, self._firsts, self._stops, chosen, near, lags, sums, slid
        )
        return Responses(near + sums[0], sums[1], slid)


@reordering_kernel
def _respond(
    lines: SignalArray,
    lasts: IntArray,
    for_shift: SignalArray,
    for_gain: SignalArray,
    firsts: IntArray,
    stops: IntArray,
    chosen: IntArray,
    near: FloatArray,
    lags: IntArray,
    sums: FloatArray,
    slid: SignalArray,
) -> None:
    for line in range(len(lines)):
        slope, shape = lines[line], chosen[line]
        first, stop = firsts[shape], stops[shape]
        weights = for_shift[shape, first:stop]
        for column in range(len(lags)):
            if first + lags[column] >= 0 and stop + lags[column] <= lasts[line] - _P_WAVE_POINTS * (lags[column] > 0):
                total = np.float32(0.0)
                for tap in range(len(weights)):
                    total += weights[tap] * slope[np.uint64(first + lags[column] + tap)]
                slid[line, column] = total
        whole = int(np.floor(near[line]))
        if first + whole < 1 or stop + whole > min(lasts[line] + 2, POINTS - 2):
            continue
        # Lagrange's cubic reads the slopes between grid points.
        t = near[line] - whole
        a, b = -t * (t - 1) * (t - 2) / 6, (t + 1) * (t - 1) * (t - 2) / 2
        c, d = -(t + 1) * t * (t - 2) / 2, (t + 1) * t * (t - 1) / 6
        shift = gain = 0.0
        for point in range(first, stop):
            at = point + whole
            value = a * slope[at - 1] + b * slope[at] + c * slope[at + 1] + d * slope[at + 2]
            shift += for_shift[shape, point] * value
            gain += for_gain[shape, point] * value
        sums[0, line], sums[1, line] = shift, gain
