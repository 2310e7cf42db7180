"""Sample entropy, and its two multiscale forms."""

import math
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from holterview.arrays import FloatArray
from holterview.complexity.inputs import DEFAULT_PROTOCOL, as_series, is_varying
from holterview.complexity.matching import count_matches
from holterview.complexity.scales import Bundle, coarse_grained, low_passed, usable_sds
from holterview.errors import ProtocolError
from holterview.protocol import Protocol


def sample_entropy(x: ArrayLike, m: int = 2, r: float = 0.15) -> float:
    """Sample entropy: how seldom patterns that match over m values go on to match over m + 1.

    ``SampEn = -ln(A / B)``, where B and A count the pairs of patterns of m and of m + 1 values, from the
    first N - m positions, that differ by at most ``r * SD`` in every value. The SD has N - 1 in its
    denominator, and no pattern is paired with itself. The counts are exact, ties included.

    Returns NaN if `x` is constant or not finite throughout, or if no patterns match.

    Source: Richman and Moorman, Am J Physiol Heart Circ Physiol 278:H2039 (2000).

    >>> noise = np.random.default_rng(0).normal(size=5000)
    >>> round(sample_entropy(noise), 1)
    2.5
    """
    if not isinstance(m, Integral) or m < 1:
        raise ProtocolError(f"m must be a whole number of at least 1, not {m!r}.")
    if not isinstance(r, Real) or not 0 <= r < math.inf:
        raise ProtocolError(f"r must be a fraction of the SD, not {r!r}.")
    series = as_series(x)
    tolerance = float(r) * _numpy_sd(series) if is_varying(series) else math.nan
    return float(entropies(Bundle.of(series), int(m), np.array([tolerance]))[0])


def rmse(x: ArrayLike, *, protocol: Protocol = DEFAULT_PROTOCOL) -> FloatArray:
    """Refined multiscale entropy at scales 1 to 12.

    At scale τ > 1, `x` passes once through a 6th-order Butterworth low-pass with its cut-off at 0.5 / τ
    cycles per sample, and every τ-th value is kept. RMSE(τ) is the sample entropy of that series, with the
    tolerance taken from its own SD.

    A scale is NaN if it has fewer than 100 points, or if its sample entropy is undefined.

    Source: Bari et al., PLoS ONE 9(4):e93808 (2014).

    >>> noise = np.random.default_rng(0).normal(size=50_000)
    >>> rmse(noise)[[0, 5, 11]].round(1).tolist()
    [2.5, 2.5, 2.5]
    """
    series = as_series(x)
    bundle = low_passed(series, protocol.filter_order)
    return refined_curve(bundle, scale_sds(bundle, series, protocol), protocol)


def mse(x: ArrayLike, *, protocol: Protocol = DEFAULT_PROTOCOL) -> FloatArray:
    """Classic multiscale entropy at scales 1 to 12.

    MSE(τ) is the sample entropy of the means of τ values, taken without overlap, with the tolerance of
    scale 1 throughout. It therefore falls as averaging removes variance, which `rmse` does not.

    A scale is NaN if it has fewer than 100 points, or if its sample entropy is undefined.

    Source: Costa, Goldberger and Peng, Phys Rev Lett 89:068102 (2002).

    >>> noise = np.random.default_rng(0).normal(size=50_000)
    >>> mse(noise)[[0, 3]].round(1).tolist()
    [2.5, 1.8]
    """
    series = as_series(x)
    return classic_curve(series, scale_sds(Bundle.of(series), series, protocol)[0], protocol)


def entropies(bundle: Bundle, m: int, tolerances: FloatArray) -> FloatArray:
    """The sample entropy of each series. A tolerance of NaN skips its series."""
    counts = count_matches(bundle, m, tolerances).tolist()
    return np.array([math.log(shorter / longer) if longer else math.nan for shorter, longer in counts])


def scale_sds(bundle: Bundle, x: FloatArray, protocol: Protocol) -> FloatArray:
    """The SD at each scale of `x`, or NaN where that scale is undefined."""
    sds = usable_sds(bundle, x, protocol.min_points)
    if sds[0] > 0:
        sds[0] = _numpy_sd(x)
    return sds


def refined_curve(bundle: Bundle, sds: FloatArray, protocol: Protocol) -> FloatArray:
    return entropies(bundle, protocol.pattern_length, protocol.tolerance_sd * sds)


def classic_curve(x: FloatArray, sd: float, protocol: Protocol, from_scale: int = 1) -> FloatArray:
    """MSE, left as NaN below `from_scale`."""
    tolerance = protocol.tolerance_sd * sd
    bundle = coarse_grained(x)
    tolerances = np.full(len(bundle.bounds) - 1, np.nan)
    tolerances[from_scale - 1 : len(x) // protocol.min_points] = tolerance
    return entropies(bundle, protocol.pattern_length, tolerances)


def _numpy_sd(x: FloatArray) -> float:
    """np.std(x, ddof=1) to the last bit, which decides ties in a quantised series. NaN if out of range."""
    with np.errstate(over="ignore", invalid="ignore"):
        departures = x - np.add.reduce(x) / len(x)
        departures *= departures
        sd = math.sqrt(np.add.reduce(departures) / (len(x) - 1))
    return sd if 0 < sd < math.inf else math.nan
