"""The definitions written out plainly, with SciPy and statsmodels, to check the fast code against."""

import math
from collections import Counter

import numpy as np
from scipy import signal
from scipy.interpolate import CubicSpline


def double_loop(x, m, tolerance):
    x = [float(value) for value in x]
    shorter = longer = 0
    for i in range(len(x) - m):
        for j in range(i + 1, len(x) - m):
            if all(abs(x[i + k] - x[j + k]) <= tolerance for k in range(m)):
                shorter += 1
                longer += abs(x[i + m] - x[j + m]) <= tolerance
    return shorter, longer


def counts_by_lag(x, m, tolerance):
    """The same pairs as `double_loop`, a diagonal at a time, which is quick enough for whole epochs."""
    shorter = longer = 0
    for lag in range(1, len(x) - m):
        near = np.abs(x[lag:] - x[:-lag]) <= tolerance
        matched = np.logical_and.reduce([near[k : len(near) - m + k] for k in range(m)])
        shorter += np.count_nonzero(matched)
        longer += np.count_nonzero(matched & near[m:])
    return shorter, longer


def sample_entropy(x, m=2, r=0.15, sd=None):
    shorter, longer = counts_by_lag(x, m, r * (sd or np.std(x, ddof=1)))
    return -math.log(longer / shorter) if longer else math.nan


def at_scale(x, scale, order=6):
    if scale == 1:
        return x
    sections = signal.butter(order, 0.5 / scale, fs=1, output="sos")
    return signal.sosfilt(sections, x, zi=signal.sosfilt_zi(sections) * x[0])[0][scale - 1 :: scale]


def conditional_and_self_entropy(x, bins=6, length=3):
    low, high = min(x), max(x)
    symbols = [min(math.floor(bins * (value - low) / (high - low) + 1e-9), bins - 1) for value in x]
    patterns = [tuple(symbols[i : i + length]) for i in range(len(x) - length + 1)]
    pasts = Counter(pattern[:-1] for pattern in patterns)

    def entropy(counter):
        return -sum(n / len(patterns) * math.log(n / len(patterns)) for n in counter.values())

    shannon = entropy(Counter(pattern[-1] for pattern in patterns))
    single = sum(pasts[pattern[:-1]] == 1 for pattern in patterns) / len(patterns)
    corrected = entropy(Counter(patterns)) - entropy(pasts) + single * shannon
    return corrected, shannon - corrected


def window_model(window, orders=range(8, 15)):
    """The order, CI and upper poles of one window."""
    from statsmodels.tsa.stattools import levinson_durbin

    residual = signal.detrend(window)
    _, _, _, errors, coefficients = levinson_durbin(residual / residual.std(), nlags=max(orders))
    order = min(orders, key=lambda p: len(window) * math.log(errors[p]) + 2 * p)
    poles = np.roots([1, *-coefficients[1 : order + 1, order]]).astype(complex)
    poles = poles[poles.imag >= 0]
    return order, errors[order], poles[np.argsort(np.angle(poles))]


def first_mode(x, siftings=10):
    mode = np.array(x, dtype=float)
    for _ in range(siftings):
        mode = mode - (_upper_envelope(mode) - _upper_envelope(-mode)) / 2
    return mode


def _upper_envelope(x):
    peaks, plateaus = signal.find_peaks(x, plateau_size=1)
    knots = list(zip((plateaus["left_edges"] + plateaus["right_edges"]) / 2, x[peaks], strict=True))
    end = len(x) - 1
    added = [(-place, value) for place, value in knots[:2]]
    added += [(2 * end - place, value) for place, value in knots[-2:]]
    added += [(place, x[place]) for place, knot in ((0, knots[0]), (end, knots[-1])) if x[place] > knot[1]]
    return CubicSpline(*zip(*sorted(knots + added), strict=True), bc_type="natural")(np.arange(len(x)))


def heart_periods_ms(count, seed=0, step_ms=None):
    """A synthetic series with drift, LF and HF rhythms and noise, rounded to `step_ms` if that is given."""
    rng = np.random.default_rng(seed)
    beat = np.arange(count)
    drift = signal.lfilter([1], [1, -0.98], rng.normal(0, 8, count))
    hp_ms = 850 + drift + 25 * np.sin(0.53 * beat) + 15 * np.sin(1.45 * beat) + rng.normal(0, 8, count)
    return np.round(hp_ms / step_ms) * step_ms if step_ms else hp_ms
