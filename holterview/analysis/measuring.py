"""Every measure of one series in one epoch, as measured and with its noise taken out."""

import hashlib
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from holterview.analysis.measures import MEASURES, VALUES
from holterview.analysis.sample import Sample
from holterview.arrays import FloatArray
from holterview.complexity import Measures, NoisySeries, measure_all
from holterview.work import Progress, parallel_map

Outcome = TypeVar("Outcome")

# A noise-corrected value is the mean over this many draws, and its interval comes from this many more.
VALUE_DRAWS, INTERVAL_DRAWS = 4, 16
_SDS_FOR_90_PERCENT = 1.645
# The draws cannot doubt their own model of QT's spectrum. Its error has an SD of about this share of the correction.
_CORRECTION_DOUBT = 0.15
# Noise under this share of the variance of the steps between values moves no measure by a printed digit.
_NEGLIGIBLE_SHARE = 1e-4


@dataclass(frozen=True, eq=False)
class Interval:
    """A 90 % interval for each key of the curves and values."""

    low: dict[str, Any]
    high: dict[str, Any]

    def __getitem__(self, key: str) -> tuple[Any, Any]:
        return self.low[key], self.high[key]

    def width(self, key: str) -> float:
        return float(self.high[key] - self.low[key])


@dataclass(frozen=True, eq=False)
class Denoised:
    """What the measures would be without the measurement error."""

    measures: Measures
    interval: Interval
    noise_ms2: float  # the error's mean variance; 0 where it is negligible, and the measures are the measured ones


def measure(sample: Sample) -> Measures:
    found = measure_all(sample.values_ms, sample.hp_ms, sample.protocol)
    values, undefined = {}, dict(found.undefined)
    for key, entry in VALUES.items():
        if sample.name in entry.series:
            values[key] = entry.function(sample) if entry.function else found.values[key]
            if math.isnan(values[key]):
                undefined.setdefault(key, f"fewer than {sample.protocol.window_beats} beats")
    return Measures(found.curves, values, undefined)


def noisy_series(sample: Sample) -> NoisySeries | None:
    """The series with its error, or None if that is unknown or negligible."""
    if sample.noise is None:
        return None
    if not sample.noise.variance.mean() > _NEGLIGIBLE_SHARE * np.var(np.diff(sample.values_ms)) > 0:
        return None
    # The heart periods are known far better than QT, and so is the part of QT that follows them.
    return NoisySeries(sample.values_ms, sample.noise, sample.hp_ms if sample.name == "QT" else None)


def measure_one_draw(sample: Sample) -> Measures | None:
    """Noise-corrected values that are good enough for a median over many epochs, or None for no noise to correct."""
    if (noisy := noisy_series(sample)) is None:
        return None
    return _with_unaffected(measure(replace(sample, values_ms=noisy.draw((sample.protocol.seed, 0)))), sample)


def measure_with_interval(sample: Sample, progress: Progress) -> tuple[Measures, Denoised | None]:
    measured = measure(sample)
    if (noisy := noisy_series(sample)) is None or sample.noise is None:
        exact = measured.curves | measured.values
        return measured, None if sample.noise is None else Denoised(measured, Interval(exact, exact), 0.0)

    def measure_draw(task: tuple[int, float | None]) -> Measures:
        return measure(replace(sample, values_ms=noisy.draw((sample.protocol.seed, task[0]), task[1])))

    draws = parallel_map(measure_draw, list(enumerate([*[None] * VALUE_DRAWS, *quantiles(INTERVAL_DRAWS)])), progress)
    denoised = _with_unaffected(mean_measures(draws[:VALUE_DRAWS]), sample)
    noise_ms2 = noisy.noise_size * float(sample.noise.variance.mean())
    interval = interval_about(denoised, draws[VALUE_DRAWS:], measured if sample.name == "QT" else None)
    return measured, Denoised(denoised, interval, noise_ms2)


def quantiles(count: int) -> list[float]:
    return [(index + 0.5) / count for index in range(count)]


def interval_about(centre: Measures, draws: list[Measures], uncorrected: Measures | None = None) -> Interval:
    """So few draws give their own 5th and 95th percentiles poorly, so each end comes from the SD on its side."""
    low, high = {}, {}
    for key, middle in (centre.curves | centre.values).items():
        away = _table(draws, key) - middle if MEASURES[key].noise_matters else np.zeros(1)
        whole = _defined_mean(away**2)
        # Half of each side's spread is taken from all the draws, which steadies it and keeps the centre inside.
        below, above = (np.sqrt(whole / 2 + _defined_mean(side(away, 0) ** 2)) for side in (np.minimum, np.maximum))
        if uncorrected is not None:
            doubt = _CORRECTION_DOUBT * np.nan_to_num(uncorrected[key] - middle)
            below, above = np.hypot(below, doubt), np.hypot(above, doubt)
        low[key] = np.maximum(middle - _SDS_FOR_90_PERCENT * below, np.minimum(middle, 0))
        high[key] = middle + _SDS_FOR_90_PERCENT * above
    return Interval(low, high)


def mean_measures(draws: list[Measures]) -> Measures:
    """The mean over the draws in which each measure is defined."""
    curves = {key: _defined_mean(_table(draws, key)) for key in draws[0].curves}
    values = {key: float(_defined_mean(_table(draws, key))) for key in draws[0].values}
    undefined = {key: why for key, why in draws[0].undefined.items() if np.isnan((curves | values)[key]).any()}
    return Measures(curves, values, undefined)


def _with_unaffected(corrected: Measures, sample: Sample) -> Measures:
    """Noise averages out of a mean, so each of those stays as it was measured."""
    entries = ((key, VALUES[key]) for key in corrected.values)
    own = {key: entry.function(sample) for key, entry in entries if entry.function and not entry.noise_matters}
    return replace(corrected, values=corrected.values | own)


def _table(draws: Iterable[Measures], key: str) -> FloatArray:
    return np.array([draw[key] for draw in draws])


def _defined_mean(rows: FloatArray) -> FloatArray:
    count = np.count_nonzero(~np.isnan(rows), axis=0)
    return np.nansum(rows, axis=0) / np.where(count, count, np.nan)


class MeasureCache:
    """Remembers outcomes by their input, so that after an edit only the epochs it touched are done again."""

    _GENERATION_SIZE = 4000

    def __init__(self) -> None:
        self._recent: dict[tuple, Any] = {}
        self._older: dict[tuple, Any] = {}

    def of(self, function: Callable[..., Outcome], sample: Sample, *watchers: Progress) -> Outcome:
        digest = hashlib.sha256(sample.values_ms.data)
        digest.update(sample.hp_ms.data)
        if noise := sample.noise:
            digest.update(noise.variance.tobytes())
        key = (
            function,
            sample.name,
            sample.protocol,
            noise and (noise.correlation, noise.doubt, noise.gain_doubt),
            digest.digest(),
        )
        outcome = self._recent.get(key) or self._older.get(key) or function(sample, *watchers)
        if len(self._recent) >= self._GENERATION_SIZE:
            self._recent, self._older = {}, self._recent
        self._recent[key] = outcome
        return outcome
