"""One series in one epoch: what every measure is taken from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from holterview.arrays import FloatArray, median
from holterview.complexity import Noise, window_step
from holterview.kernels import reordering_kernel
from holterview.protocol import Protocol
from holterview.series import Epoch, Series
from holterview.series.noise import correlation_in_epoch, gain_doubt_in_epoch


class Moments(NamedTuple):
    mean: float
    variance: float


@dataclass(frozen=True, eq=False)
class Sample:
    name: str  # HP or QT
    values_ms: FloatArray
    hp_ms: FloatArray  # the heart periods of the same beats
    protocol: Protocol
    noise: Noise | None = None  # None where the error is unknown

    @classmethod
    def of(cls, series: Series, epoch: Epoch, name: str, protocol: Protocol) -> Self:
        """The corrected values, joined across any break."""
        track = series.track(name)
        kept = ~track.broken[epoch.rows] if epoch.crosses_break(track) else slice(None)
        values_ms, hp_ms = track.corrected_ms[epoch.rows][kept], series.hp.corrected_ms[epoch.rows][kept]
        if (known := series.noise[name]) is None:
            return cls(name, values_ms, hp_ms, protocol)
        gain_doubt = gain_doubt_in_epoch(known, values_ms, hp_ms)
        noise = Noise(
            known.variance_ms2[epoch.rows][kept], correlation_in_epoch(known, epoch.rows), known.doubt, gain_doubt
        )
        return cls(name, values_ms, hp_ms, protocol, noise)

    @cached_property
    def whole(self) -> Moments:
        return self._median_moments(len(self.values_ms))

    @cached_property
    def windowed(self) -> Moments:
        """The medians over the protocol's short windows. NaN without a whole window."""
        return self._median_moments(self.protocol.window_beats)

    @cached_property
    def bazett(self) -> Self:
        """Each QT corrected for the heart period before it. It runs from the R apex: clinical limits do not apply."""
        return replace(self, values_ms=self.values_ms / np.sqrt(self.hp_ms / 1000))

    def _median_moments(self, beats: int) -> Moments:
        step = window_step(self.protocol)
        means, variances = np.empty((2, max((len(self.values_ms) - beats) // step + 1, 0)))
        _window_moments(self.values_ms, beats, step, means, variances)
        return Moments(median(means), median(variances))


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
