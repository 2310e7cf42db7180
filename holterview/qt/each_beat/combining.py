"""One shift and one error for each sinus beat, from the leads' responses.

Arrays here are tables with a line for each group of beats and a column for each of its members, NaN where there is
none. Those of several leads have the leads first, with the lead on which the T end is marked at 0.
"""

import numpy as np

from holterview.arrays import BoolArray, FloatArray, IntArray, SignalArray
from holterview.kernels import reordering_kernel

# A lag is at rest if its variance exceeds the least by less than the first of these, in logarithms, and not at all
# beyond the second.
_AT_REST, _RESTLESS = 0.05, 0.25
_OUT_OF_REACH_PENALTY = 3.0
_FEW_BEATS = 5
# A beat is disturbed if its T wave fits this many times worse than is usual in its group.
_DISTURBED_MISFIT = 2.5
# Leads share part of their noise. This share is added to each variance, or two alike leads would get wild weights.
_RIDGE = 0.05
# A lead whose shift differs from the first lead's by more than this many usual differences is disturbed in that beat.
_MOST_DISAGREEMENT = 6.0
# A lead that merely moves less than the first looks the steadier, so the first bears at most this share of their gap.
_MOST_OF_FIRST = 0.7
# A burst of noise between two T waves says little about either, so it counts as at most this many times the usual.
_MOST_BURST = 16.0


def combine(
    shifts: FloatArray, slid: SignalArray, misfit: FloatArray, section: IntArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Give each beat's shift, the variance of its error, and that error's correlation with its neighbours'.

    `misfit` is a multiple of the group's usual one.
    """
    steady = (misfit <= _DISTURBED_MISFIT) & np.isfinite(shifts[0])
    same_section = (section[:, None] == section).astype(np.float64)
    for lead in slid:
        _remove_what_repeats(lead, np.nan_to_num(shifts[0]), steady)
    at_rest = _rest_weights(slid[0], steady, same_section)
    shift, noise = shifts[0], slid[0]
    if len(shifts) > 1:
        weights = _lead_weights(shifts, slid, at_rest, steady, same_section)
        shift = np.where(np.isnan(shifts[0]), np.nan, (weights * np.nan_to_num(shifts)).sum(axis=0))
        noise = _weighted_sum(slid, weights)
        at_rest = _rest_weights(noise, steady, same_section)
    own = _mean_squares(noise, at_rest)
    capped = np.minimum(own, _MOST_BURST * group_median(own)[:, None])
    usual = _mean(capped, steady, axis=1)[:, None]
    # One beat holds only a few values of noise, so a steady one takes half of its estimate from its group.
    of_steady = (np.where(np.isnan(capped), usual, capped) + usual) / 2
    # A disturbed beat's misfit may be noise, or a change of shape that hardly moves it. Its own noise tells which.
    of_disturbed = np.fmin(np.fmax(own, usual * (misfit / _DISTURBED_MISFIT) ** 2), usual * misfit**2)
    correlation = np.broadcast_to(_correlations(noise, at_rest, steady)[:, None], shift.shape)
    return shift, np.where(steady, of_steady, of_disturbed), correlation


def group_median(table: FloatArray) -> FloatArray:
    """Along the last axis, leaving NaN out."""
    middle = np.count_nonzero(~np.isnan(table), axis=-1, keepdims=True) // 2
    return np.take_along_axis(np.sort(table, axis=-1), middle, axis=-1)[..., 0]


def _mean(values: np.ndarray, weights: np.ndarray, axis: int) -> FloatArray:
    known = ~np.isnan(values)
    total = (known * weights).sum(axis=axis)
    return (np.where(known, values, 0) * weights).sum(axis=axis) / np.where(total > 0, total, np.nan)


def _rest_weights(noise: SignalArray, steady: BoolArray, same_section: FloatArray) -> SignalArray:
    """How far each lag counts as one of rest. The section's other groups decide, or chance lows would be chosen."""
    level = np.log(_mean_squares(noise.transpose(0, 2, 1).copy(), steady.astype(np.float32)) + 1e-12)
    level = np.nan_to_num(level - np.fmin.reduce(level, axis=1, keepdims=True), nan=_OUT_OF_REACH_PENALTY)
    others = same_section - (1 - 1e-3) * np.eye(len(level))
    level = others @ level / others.sum(axis=1, keepdims=True)
    excess = level - level.min(axis=1, keepdims=True)
    return np.clip((_RESTLESS - excess) / (_RESTLESS - _AT_REST), 0, 1).astype(np.float32)


def _lead_weights(
    shifts: FloatArray, slid: SignalArray, at_rest: SignalArray, steady: BoolArray, same_section: FloatArray
) -> FloatArray:
    """The weights of least error, for each lead and beat."""
    covariance = _covariances(slid, at_rest, steady)
    variance = np.diagonal(covariance, axis1=1, axis2=2).T

    shifts = shifts - group_median(shifts)[..., None]
    apart = shifts - shifts[0]
    agrees = np.abs(apart) <= _MOST_DISAGREEMENT * group_median(np.abs(apart))[..., None]
    # Of two leads that disagree in a beat, the one that lies further from its usual place is the disturbed one.
    usable = agrees | (np.abs(shifts) < np.abs(shifts[0]))
    usable[0] = ~(usable & ~agrees)[1:].any(axis=0)
    beyond_noise = _beyond_noise(shifts, covariance, agrees & steady, same_section)
    has_signal = (np.count_nonzero(~np.isnan(shifts), axis=2) >= 0.9 * steady.sum(axis=1)) & (variance > 0)
    extra = np.where(has_signal, beyond_noise + _RIDGE * variance, 1e12)
    ones = np.ones((len(covariance), len(shifts), 1))
    weights = np.linalg.solve(covariance + extra.T[:, None] * np.eye(len(shifts)), ones)[..., 0].T
    weights = np.maximum(weights, 0)[..., None] * (usable & has_signal[..., None])
    weights[0] += 1e-9
    return weights / weights.sum(axis=0)


def _beyond_noise(
    shifts: FloatArray, covariance: FloatArray, counted: BoolArray, same_section: FloatArray
) -> FloatArray:
    """The variance that each lead has of its own besides noise, as when breathing turns its T wave."""

    def in_section(products: FloatArray, noise: FloatArray) -> FloatArray:
        return _mean((_mean(products, counted, axis=2) - noise)[:, None], same_section, axis=2)

    variance, shared = np.diagonal(covariance, axis1=1, axis2=2).T, covariance[:, 0].T
    apart = shifts - shifts[0]
    of_pair = np.fmax(in_section(apart**2, variance + variance[0] - 2 * shared), 0)
    of_first = np.fmin(np.fmax(in_section(-apart * shifts[0], variance[0] - shared), 0), _MOST_OF_FIRST * of_pair)
    own = of_pair - of_first
    own[0] = of_first[1:].min(axis=0)
    return own


@reordering_kernel
def _mean_squares(table: SignalArray, weights: SignalArray) -> FloatArray:
    """Along the last axis, with each group's weights, leaving NaN out."""
    means = np.empty(table.shape[:2])
    for group in range(table.shape[0]):
        for line in range(table.shape[1]):
            total = count = np.float32(0)
            for column in range(table.shape[2]):
                value, weight = table[group, line, column], weights[group, column]
                total += weight * value * value if value == value else np.float32(0)
                count += weight if value == value else np.float32(0)
            means[group, line] = total / count
    return means


@reordering_kernel
def _correlations(noise: SignalArray, at_rest: SignalArray, steady: BoolArray) -> FloatArray:
    """Of each group's noise, from one beat to the next. Muscle noise has none, but electrode motion has."""
    correlations = np.empty(len(noise))
    for group in range(len(noise)):
        products = squares = np.float32(0)
        count = 1
        for member in range(1, noise.shape[1]):
            count += steady[group, member]
            for lag in range(noise.shape[2] if steady[group, member - 1] and steady[group, member] else 0):
                one, other, weight = noise[group, member - 1, lag], noise[group, member, lag], at_rest[group, lag]
                known = one * other == one * other
                products += weight * one * other if known else np.float32(0)
                squares += weight * (one * one + other * other) / 2 if known else np.float32(0)
        # Taking out the group's mean took this much of the correlation with it.
        correlations[group] = products / squares + 1 / count
    return correlations


@reordering_kernel
def _weighted_sum(slid: SignalArray, weights: FloatArray) -> SignalArray:
    sums = np.zeros(slid.shape[1:], dtype=np.float32)
    for lead, group, member in np.ndindex(weights.shape):
        weight = np.float32(weights[lead, group, member])
        if weight > 0:
            for lag in range(slid.shape[3]):
                sums[group, member, lag] += weight * slid[lead, group, member, lag]
    return sums


@reordering_kernel
def _covariances(slid: SignalArray, at_rest: SignalArray, steady: BoolArray) -> FloatArray:
    """For each group, those of the leads' noise."""
    leads, groups, members, lags = slid.shape
    covariances = np.zeros((groups, leads, leads))
    for group, one, other in np.ndindex(groups, leads, leads):
        total = count = np.float32(0)
        for member in range(members):
            for lag in range(lags if steady[group, member] else 0):
                product = slid[one, group, member, lag] * slid[other, group, member, lag]
                total += at_rest[group, lag] * product if product == product else np.float32(0)
                count += at_rest[group, lag] if product == product else np.float32(0)
        covariances[group, one, other] = total / count if count else 0.0
    return covariances


@reordering_kernel
def _remove_what_repeats(slid: SignalArray, shift: FloatArray, steady: BoolArray) -> None:
    """Leave only noise: take out each group's mean, and the part that the T wave's own shift brings."""
    lags = slid.shape[2]
    sums = np.empty((5, lags))
    for group in range(len(slid)):
        sums[:] = 0
        for member in range(slid.shape[1]):
            x = shift[group, member]
            for lag in range(lags if steady[group, member] else 0):
                y = slid[group, member, lag]
                counts = y == y
                y = y if counts else 0.0
                sums[0, lag] += counts
                sums[1, lag] += counts * x
                sums[2, lag] += counts * x * x
                sums[3, lag] += y
                sums[4, lag] += x * y
        for lag in range(lags):
            count = sums[0, lag] if sums[0, lag] >= _FEW_BEATS else np.nan
            mean_x, mean_y = sums[1, lag] / count, sums[3, lag] / count
            slope = (sums[4, lag] - count * mean_x * mean_y) / (sums[2, lag] - count * mean_x**2 + 1e-9)
            sums[0, lag], sums[1, lag] = mean_y - slope * mean_x, slope
            sums[2, lag] = np.sqrt(count / (count - 2))  # the fitted line took this much of the noise with it
        for member in range(slid.shape[1]):
            x = shift[group, member]
            for lag in range(lags):
                slid[group, member, lag] = (slid[group, member, lag] - sums[0, lag] - sums[1, lag] * x) * sums[2, lag]
