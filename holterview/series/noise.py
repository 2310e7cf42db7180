"""What is known of the measurement error in each series."""

from dataclasses import dataclass

import numpy as np

from holterview.arrays import BoolArray, FloatArray
from holterview.recording import BeatOrigin

# Each doubt is the SD of the logarithm of the true variance over the stated one.
# Rounding is taken for a normal error, which is a little too mild where the heart period hardly varies.
_GRID_DOUBT = 0.25
_TEMPLATE_DOUBT, _TEMPLATE_CORRELATION = 0.15, 0.03
# The slope threshold's error has long tails, and the first release estimated both methods' errors less well.
_ROUGH_DOUBT, _ROUGH_CORRELATION = 0.3, 0.1
_MOST_CORRELATION = 0.4  # at 0.5 the error would have no power at the highest frequency
_MOST_WEIGHT = 16.0  # of one beat in an epoch's correlation, against the usual
# A T end may move up to a fifth more than the wave that times it, and that is known only roughly.
_GAIN_DOUBT = 0.08
# The next P wave starts about 200 ms before its R apex, and the smoothing and the template reach 60 ms further. A T end
# that lies nearer is pulled by the P wave, which follows the rate. If all do, that adds this much doubt about the gain.
_P_WAVE_REACH_MS, _P_WAVE_GAIN_DOUBT = 260.0, 0.17


@dataclass(frozen=True, eq=False)
class TrackNoise:
    variance_ms2: FloatArray  # for each row of the series
    correlation: float = 0.0  # between the errors of neighbouring beats
    doubt: float = 0.0
    gain_doubt: float = 0.0
    row_correlation: FloatArray | None = None  # for each row, as far as it was measured


def near_p_wave_share(qt_ms: FloatArray, hp_ms: FloatArray) -> float:
    """The share of T ends that the next P wave can reach."""
    return np.count_nonzero(hp_ms[1:] - qt_ms[:-1] < _P_WAVE_REACH_MS) / max(len(qt_ms) - 1, 1)


def gain_doubt_in_epoch(noise: TrackNoise, qt_ms: FloatArray, hp_ms: FloatArray) -> float:
    return noise.gain_doubt + _P_WAVE_GAIN_DOUBT * near_p_wave_share(qt_ms, hp_ms) if noise.gain_doubt else 0.0


def correlation_in_epoch(noise: TrackNoise, rows: slice) -> float:
    """A moving electrode raises it above the usual, and so puts more of the error at the medium scales."""
    if noise.row_correlation is None:
        return noise.correlation
    known = np.isfinite(measured := noise.row_correlation[rows])
    if not (variance_ms2 := noise.variance_ms2[rows][known]).any():
        return noise.correlation
    weights = np.minimum(variance_ms2, _MOST_WEIGHT * np.median(variance_ms2)) + 1e-12
    return float(np.clip(weights @ measured[known] / weights.sum(), noise.correlation, _MOST_CORRELATION))


def hp_noise(rows: int, origin: BeatOrigin) -> TrackNoise:
    """Each interval holds the rounding errors of two beats, and shares one with each neighbour."""
    return TrackNoise(np.broadcast_to(origin.resolution_ms**2 / 6, rows), -0.5, _GRID_DOUBT)


def qt_noise(
    noise_ms: FloatArray, correlation: FloatArray, invalid: BoolArray, origin: BeatOrigin
) -> TrackNoise | None:
    """None for T ends that this program did not measure. A corrected value has the error of those around it."""
    known = np.flatnonzero(np.isfinite(noise_ms) & ~invalid)
    if len(known) == 0:
        return None
    variance_ms2 = np.interp(np.arange(len(noise_ms)), known, noise_ms[known] ** 2)
    if origin.qt_method == "template" and origin.qt_leads:
        return TrackNoise(variance_ms2, _TEMPLATE_CORRELATION, _TEMPLATE_DOUBT, _GAIN_DOUBT, correlation)
    return TrackNoise(variance_ms2, _ROUGH_CORRELATION, _ROUGH_DOUBT, _GAIN_DOUBT)
