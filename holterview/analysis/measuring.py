"""Every measure of one series in one epoch."""

import hashlib
import math
from dataclasses import replace

import numpy as np

from holterview.arrays import FloatArray
from holterview.complexity import Measures, measure_all, window_step
from holterview.complexity.inputs import median
from holterview.kernels import reordering_kernel
from holterview.protocol import Protocol
from holterview.series import Epoch, Series


def bazett_ms(qt_ms: FloatArray, hp_ms: FloatArray) -> FloatArray:
    """Correct each QT for the heart period before it. QT runs from the R apex, so clinical limits do not apply."""
    return qt_ms / np.sqrt(hp_ms / 1000)


def epoch_values_ms(series: Series, epoch: Epoch, name: str) -> tuple[FloatArray, FloatArray]:
    """The corrected values and their heart periods, joined across any break."""
    track = series.track(name)
    kept = ~track.broken[epoch.rows] if epoch.crosses_break(track) else slice(None)
    return track.corrected_ms[epoch.rows][kept], series.hp.corrected_ms[epoch.rows][kept]


def measure(name: str, values_ms: FloatArray, hp_ms: FloatArray, protocol: Protocol) -> Measures:
    measures, step = measure_all(values_ms, hp_ms, protocol), window_step(protocol)
    qtc_ms = bazett_ms(values_ms, hp_ms) if name == "QT" else None
    values: dict[str, float] = {}
    for prefix, beats in (("", len(values_ms)), ("window_", protocol.window_beats)):
        values[f"{prefix}mean_ms"], values[f"{prefix}variance_ms2"] = _median_moments(values_ms, beats, step)
        if qtc_ms is not None:
            values[f"{prefix}qtc_mean_ms"], _ = _median_moments(qtc_ms, beats, step)
    too_short = {key: f"fewer than {protocol.window_beats} beats" for key in values if math.isnan(values[key])}
    return replace(measures, values=values | measures.values, undefined=measures.undefined | too_short)


def _median_moments(values_ms: FloatArray, beats: int, step: int) -> tuple[float, float]:
    """The median mean and the median variance of windows of that many beats. NaN without a whole window."""
    means, variances = np.empty((2, max((len(values_ms) - beats) // step + 1, 0)))
    _window_moments(values_ms, beats, step, means, variances)
    return median(means), median(variances)


@reordering_kernel
def _window_moments(x: FloatArray, beats: int, step: int, means: FloatArray, variances: FloatArray) -> None:
    """NumPy would hold the GIL for most of this, which keeps a second thread waiting."""
    for index in range(len(means)):
        window = x[index * step : index * step + beats]
        total = squares = 0.0
        for value in window:
            total += value - window[0]
        means[index] = mean = window[0] + total / beats
        for value in window:
            squares += (value - mean) ** 2
        variances[index] = squares / (beats - 1)


class MeasureCache:
    """Remembers measures by their input, so that after an edit only the epochs it touched are done again."""

    _GENERATION_SIZE = 4000

    def __init__(self) -> None:
        self._recent: dict[tuple, Measures] = {}
        self._older: dict[tuple, Measures] = {}

    def measure(self, name: str, values_ms: FloatArray, hp_ms: FloatArray, protocol: Protocol) -> Measures:
        digest = hashlib.sha256(values_ms.data)
        digest.update(hp_ms.data)
        key = (name, protocol, digest.digest())
        measures = self._recent.get(key) or self._older.get(key) or measure(name, values_ms, hp_ms, protocol)
        if len(self._recent) >= self._GENERATION_SIZE:
            self._recent, self._older = {}, self._recent
        self._recent[key] = measures
        return measures
