"""How noisy each T end is, which ones to drop, and which ones a person should look at."""

import numpy as np

from holterview.arrays import BoolArray, FloatArray, covered
from holterview.qt.each_beat.fitting import Fits, Templates
from holterview.qt.each_beat.groups import SINUS, Groups
from holterview.qt.limbs import Limbs
from holterview.qt.slopes import STEP_S
from holterview.recording import DOUBTFUL

_STEP_MS = 1000 * STEP_S
# Neighbouring slopes share their noise, and the fit absorbs some of it. With this factor on the variance,
# the estimate equals the error measured on synthetic beats with white noise.
_TEMPLATE_CALIBRATION = 5.5
# This quantile of absolute deviations is their SD, if they are normal.
_ONE_SD = 0.68
_GAIN_RANGE = (0.3, 3.0)
_LEAST_LIMB_SHARE = 0.25
# The limb's steepest slope, over the noise: noise alone leaves limbs of about 0.5 in a median beat.
_LEAST_MEDIAN_SNR = 1.2
_LEAST_BEAT_SNR = 1.4
# Under this ratio, noise alone often fails the tests above. A beat is then ordinary if its misfit is under this many
# times the usual, its size within this many times the noise, and its shift within this many grid points.
_LOW_SNR = 5.0
_ORDINARY_MISFIT, _ORDINARY_SDS, _MOST_ORDINARY_SHIFT = 3.0, 4.0, 8.0
MOST_ERROR_MS = 30.0  # a mark that is known less well than this could lie anywhere on the limb
# QT is taken to jump when it moves by more than both of these.
_JUMP_MS = 25.0
_JUMP_SPREADS = 5.0
# Beats dropped on each side of a change of limb: together more than a correction will bridge by default.
_AROUND_CHANGE = 6
# The outlier score given to the beat after those, which puts it near the top of the review queue.
CHANGE_SCORE = 3.0
_FEW_BEATS = 5
_NEIGHBOURS = 5


def slope_noise(groups: Groups, fits: Fits) -> tuple[FloatArray, FloatArray]:
    """Give the misfit that is usual in each beat's group, and the beat's own noise, both in mV/s."""
    usual = _lent_to_small_groups(groups, groups.quantile(fits.misfit)[groups.group])
    return usual, np.sqrt((usual**2 + fits.misfit**2) / 2)


def _lent_to_small_groups(groups: Groups, noise: FloatArray) -> FloatArray:
    """A few beats fit their own median too well, so they take the noise of the beats around."""
    many = (groups.sizes >= _FEW_BEATS)[groups.group] & np.isfinite(noise)
    if many.any():
        noise[~many] = np.interp(groups.rows[~many], groups.rows[many], noise[many])
    return noise


def template_error_ms(templates: Templates) -> FloatArray:
    """The SD of a fitted shift for each mV/s of misfit."""
    bends = np.gradient(templates.slopes, axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        return _STEP_MS * np.sqrt(_TEMPLATE_CALIBRATION / (templates.weights * bends**2).sum(axis=1, dtype=np.float64))


def measurable(groups: Groups, limb: Limbs, fits: Fits, usual: FloatArray, own: FloatArray) -> BoolArray:
    """Flag the beats whose T wave resembles the median beat's and stands clear of the noise."""
    steepness = np.abs(limb.slope)[groups.group]
    alike = (fits.gain > _GAIN_RANGE[0]) & (fits.gain < _GAIN_RANGE[1])
    # The turn before the limb can carry the fit on a beat that lacks the limb itself.
    alike &= fits.steepness > _LEAST_LIMB_SHARE * steepness
    return alike & (steepness > _LEAST_MEDIAN_SNR * usual) & (steepness * fits.gain > _LEAST_BEAT_SNR * own)


def measurable_by_template(groups: Groups, limb: Limbs, fits: Fits, usual: FloatArray, own: FloatArray) -> BoolArray:
    """As `measurable`, but a sinus beat keeps its T end unless it differs by more than its usual noise explains.

    Dropping the beats that noise happens to mar would make a low T wave's series look cleaner than it is.
    """
    steepness = np.abs(limb.slope)[groups.group]
    ordinary = ~(fits.misfit > _ORDINARY_MISFIT * usual) & (np.abs(fits.gain - 1) * steepness < _ORDINARY_SDS * usual)
    in_reach = np.abs(fits.shift - groups.quantile(fits.shift)[groups.group]) < _MOST_ORDINARY_SHIFT
    low = (
        (steepness > _LEAST_MEDIAN_SNR * usual)
        & (steepness < _LOW_SNR * usual)
        & (groups.family == SINUS)[groups.group]
    )
    return measurable(groups, limb, fits, usual, own) | (low & ordinary & in_reach)


def threshold_scatter(groups: Groups, fits: Fits) -> tuple[BoolArray, FloatArray]:
    """Flag threshold ends that jumped while the T wave stayed, and give the SD in ms of such movement.

    It is the noise that the threshold adds to the template's, as ripples make or hide the crossing.
    """
    on_wave_ms = _STEP_MS * (fits.threshold_end - fits.shift)
    away_ms = np.abs(on_wave_ms - groups.quantile(on_wave_ms)[groups.group])
    spread_ms = groups.quantile(away_ms, _ONE_SD)[groups.group]
    return _jump_scores(away_ms, spread_ms) > 0.8, _lent_to_small_groups(groups, spread_ms)


def around_changes(groups: Groups, marks: FloatArray, joined: BoolArray) -> tuple[BoolArray, BoolArray]:
    """Flag the sinus beats around each step between median beats, and the next beat after them.

    The mark has changed limb, or the limb its shape. QT before and after are not one series, so the beats
    around are dropped and no epoch spans the step.
    """
    sinus = np.count_nonzero(groups.family == SINUS)
    steps = _STEP_MS * np.abs(np.diff(marks, prepend=np.nan)) > np.where(joined, 2 * _JUMP_MS, _JUMP_MS)
    order = groups.in_order[: groups.sizes[:sinus].sum()]
    places = np.searchsorted(order, groups.members[:sinus, 0][steps[:sinus]])
    around, following = np.zeros((2, len(groups.rows)), dtype=bool)
    around[order] = covered(len(order), places - _AROUND_CHANGE, places + _AROUND_CHANGE)
    following[order] = covered(len(order), places + _AROUND_CHANGE, places + _AROUND_CHANGE + 1)
    return around, following


def outlier_scores(groups: Groups, qt_ms: FloatArray) -> FloatArray:
    """Give how far each QT lies from those on either side; 1 is as far as QT plausibly moves."""
    order = groups.in_order[np.isfinite(qt_ms[groups.in_order])]
    away_ms = np.full(len(qt_ms), np.nan)
    if len(order) > 2 * _NEIGHBOURS:
        padded = np.pad(qt_ms[order].astype(np.float32), _NEIGHBOURS, mode="reflect")
        windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * _NEIGHBOURS + 1)
        away_ms[order] = np.abs(qt_ms[order] - np.sort(windows, axis=1)[:, _NEIGHBOURS])
    return _jump_scores(away_ms, groups.quantile(away_ms, _ONE_SD)[groups.group])


def _jump_scores(away_ms: FloatArray, spread_ms: FloatArray) -> FloatArray:
    return np.nan_to_num(away_ms / np.maximum(_JUMP_SPREADS * spread_ms, _JUMP_MS))


def doubts(scores: FloatArray, is_sinus: BoolArray) -> FloatArray:
    """Only sinus beats enter the QT series, so no others are worth a person's time."""
    return np.where(is_sinus, 1.0, DOUBTFUL) * scores**2 / (1 + scores**2)
