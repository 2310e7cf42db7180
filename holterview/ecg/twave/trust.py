"""How noisy each T end is, which ones to drop, and which ones a person should look at."""

import numpy as np

from holterview.arrays import BoolArray, FloatArray
from holterview.ecg.twave.fitting import Fits, Templates
from holterview.ecg.twave.limbs import Limbs
from holterview.ecg.twave.medians import Groups
from holterview.ecg.twave.slopes import POINTS, STEP_S
from holterview.recording import DOUBTFUL

_STEP_MS = 1000 * STEP_S
_GAIN_RANGE = (0.3, 3.0)
LEAST_SNR = 2.0
MOST_NOISE_MS = 40.0
_FEW_BEATS = 5
_NEIGHBOURS = 5


def slope_noise(groups: Groups, fits: Fits) -> tuple[FloatArray, FloatArray]:
    """Give the misfit that is usual in each beat's group, and the beat's own noise, both in mV/s."""
    usual = groups.quantile(fits.misfit)[groups.group]
    # A few beats fit their own median too well, so they take the noise of the beats around.
    many = (groups.sizes >= _FEW_BEATS)[groups.group] & np.isfinite(usual)
    if many.any() and not many.all():
        usual[~many] = np.interp(groups.rows[~many], groups.rows[many], usual[many])
    return usual, np.sqrt((usual**2 + fits.misfit**2) / 2)


def template_error_ms(templates: Templates) -> FloatArray:
    """The SD of a fitted shift for each mV/s of misfit."""
    bends = np.gradient(templates.slopes, axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        return _STEP_MS * np.sqrt(5 / (templates.weights * bends**2).sum(axis=1, dtype=np.float64))


def threshold_error_ms(templates: Templates, end: FloatArray) -> FloatArray:
    """The SD of the threshold crossing for each mV/s of misfit."""
    lines = np.arange(len(end))
    point = np.clip(np.nan_to_num(end), 1, POINTS - 3).astype(np.int64)
    bend = np.abs(templates.slopes[lines, point + 2] - templates.slopes[lines, point - 1]) / 3
    with np.errstate(divide="ignore"):
        return _STEP_MS * np.hypot(1, templates.level) / bend


def measurable(groups: Groups, limb: Limbs, fits: Fits, usual: FloatArray, own: FloatArray) -> BoolArray:
    """Flag the beats whose T wave resembles the median beat's and stands clear of the noise."""
    steepness = np.abs(limb.slope)[groups.group]
    alike = (fits.gain > _GAIN_RANGE[0]) & (fits.gain < _GAIN_RANGE[1])
    return alike & (steepness > LEAST_SNR * usual) & (steepness * fits.gain > LEAST_SNR * own)


def outlier_scores(groups: Groups, qt_ms: FloatArray) -> FloatArray:
    """Give how far each QT lies from those on either side; 1 is as far as QT plausibly moves."""
    order = groups.members[groups.members >= 0]
    order = order[np.isfinite(qt_ms[order])]
    away_ms = np.full(len(qt_ms), np.nan)
    if len(order) > 2 * _NEIGHBOURS:
        padded = np.pad(qt_ms[order].astype(np.float32), _NEIGHBOURS, mode="reflect")
        windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * _NEIGHBOURS + 1)
        away_ms[order] = np.abs(qt_ms[order] - np.sort(windows, axis=1)[:, _NEIGHBOURS])
    spread_ms = groups.quantile(away_ms, 0.7)[groups.group]
    return np.nan_to_num(away_ms / np.maximum(5 * spread_ms, 25.0))


def doubts(scores: FloatArray, is_sinus: BoolArray) -> FloatArray:
    """Only sinus beats enter the QT series, so no others are worth a person's time."""
    return np.where(is_sinus, 1.0, DOUBTFUL) * scores**2 / (1 + scores**2)
