"""Every measure of one series in one epoch."""

import hashlib
import statistics
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from holterview.arrays import FloatArray
from holterview.complexity import Measures, analysis_windows, measure_all
from holterview.protocol import Protocol
from holterview.series import Epoch, Series


def bazett_ms(qt_ms: FloatArray, hp_ms: FloatArray) -> FloatArray:
    """Correct each QT for the heart period before it. QT runs from the R apex, so clinical limits do not apply."""
    return qt_ms / np.sqrt(hp_ms / 1000)


def epoch_values_ms(series: Series, epoch: Epoch, name: str) -> tuple[FloatArray, FloatArray]:
    """The corrected values and their heart periods, joined across any break."""
    track = series.track(name)
    kept = ~track.broken[epoch.rows]
    return track.corrected_ms[epoch.rows][kept], series.hp.corrected_ms[epoch.rows][kept]


def measure(name: str, values_ms: FloatArray, hp_ms: FloatArray, protocol: Protocol) -> Measures:
    timed: dict[str, tuple[FloatArray, Callable[..., Any]]] = {
        "mean_ms": (values_ms, np.mean),
        "variance_ms2": (values_ms, _variance),
    }
    if name == "QT":
        timed["qtc_mean_ms"] = (bazett_ms(values_ms, hp_ms), np.mean)
    measures = measure_all(values_ms, hp_ms, protocol)
    values = {key: float(index(series_ms, axis=0)) for key, (series_ms, index) in timed.items()}
    undefined = dict(measures.undefined)
    for key, (series_ms, index) in timed.items():
        windows = analysis_windows(series_ms, protocol)
        values[f"window_{key}"] = statistics.median(index(windows, axis=1).tolist()) if len(windows) else np.nan
        if len(windows) == 0:
            undefined[f"window_{key}"] = f"fewer than {protocol.window_beats} beats"
    return replace(measures, values=values | measures.values, undefined=undefined)


def _variance(values: FloatArray, axis: int) -> FloatArray:
    return np.var(values, axis=axis, ddof=1)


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
