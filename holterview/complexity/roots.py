"""Roots of a small real polynomial, without the GIL. np.roots would take longer than all other measures."""

import math

from holterview.arrays import FloatArray
from holterview.kernels import reordering_kernel

START_RADIUS = 0.8  # the poles of a stable model lie inside the unit circle, most of them near it
MAX_SWEEPS = 200
SETTLED_STEP = 1e-9  # convergence is cubic, so the error left after such a step is mere rounding
REAL_WITHIN = 1e-8


@reordering_kernel
def find_roots(coefficients: FloatArray, degree: int, real: FloatArray, imag: FloatArray) -> None:
    """Solve z**degree + coefficients[1] * z**(degree - 1) + ... = 0, by the Aberth-Ehrlich iteration.

    Real roots are given an imaginary part of exactly 0.
    """
    for k in range(degree):
        # The start is not symmetric about the real axis, or no pair could ever part into two real roots.
        angle = 2 * math.pi * (k + 0.35) / degree
        real[k], imag[k] = START_RADIUS * math.cos(angle), START_RADIUS * math.sin(angle)
    settled = 0  # one bit a root
    for _ in range(MAX_SWEEPS):
        for k in range(degree):
            if settled >> k & 1:
                continue
            x, y = real[k], imag[k]
            value_x, value_y, slope_x, slope_y = 1.0, 0.0, 0.0, 0.0
            for i in range(1, degree + 1):
                slope_x, slope_y = slope_x * x - slope_y * y + value_x, slope_x * y + slope_y * x + value_y
                value_x, value_y = value_x * x - value_y * y + coefficients[i], value_x * y + value_y * x
            push_x = push_y = 0.0  # the sum of 1 / (this root - another)
            for j in range(degree):
                gap_x, gap_y = x - real[j], y - imag[j]
                weight = 1 / (gap_x * gap_x + gap_y * gap_y + 1e-300)
                push_x += gap_x * weight
                push_y -= gap_y * weight
            below_x = slope_x - value_x * push_x + value_y * push_y
            below_y = slope_y - value_x * push_y - value_y * push_x
            weight = 1 / (below_x * below_x + below_y * below_y + 1e-300)
            step_x = (value_x * below_x + value_y * below_y) * weight
            step_y = (value_y * below_x - value_x * below_y) * weight
            real[k], imag[k] = x - step_x, y - step_y
            if abs(step_x) + abs(step_y) < SETTLED_STEP:
                settled |= 1 << k
        if settled == (1 << degree) - 1:
            break
    for k in range(degree):
        if abs(imag[k]) < REAL_WITHIN:
            imag[k] = 0.0
