"""Paced beats: groups whose complexes follow a stimulus.

Digital recorders keep the stimulus as a narrow spike. Tape and low sampling rates smear it into an abrupt start
of a very wide complex, which counts only if the rate is also fixed.
"""

import math

import numpy as np

from holterview.arrays import BoolArray, FloatArray, SignalArray, true_runs
from holterview.ecg.running import running_median, shifted
from holterview.ecg.shapes import Groups
from holterview.ecg.traces import SPIKE_S, to_seconds
from holterview.recording import Lead, Span

LEAST_BEATS, SAMPLE_BEATS = 12, 7
BEFORE_S, AFTER_S = 0.32, 0.24
FIXED_RATE = 0.03  # the interquartile range of the mean interval, as a share of it
LEAST_SPAN_BEATS, LONGEST_BREAK_BEATS = 8, 10


def paced_beats(leads: list[Lead], groups: Groups) -> BoolArray:
    centre_s = to_seconds(groups.centre)
    periods_s = np.diff(centre_s, prepend=-np.inf)
    paced = np.zeros(len(centre_s), dtype=bool)
    for number in np.flatnonzero(groups.sizes >= LEAST_BEATS):
        members = groups.group == number
        times_s = centre_s[members]
        sample_s = times_s[np.linspace(1, len(times_s) - 2, SAMPLE_BEATS).astype(int)]
        paced[members] = any(_follow_stimulus(lead, sample_s, periods_s, members) for lead in leads)
    return paced


def paced_spans(r_s: FloatArray, paced: BoolArray) -> list[Span]:
    """Lone paced beats are corrected like ectopic ones. Only sustained pacing makes a span."""
    rows = np.flatnonzero(paced)
    starts, stops = true_runs(np.diff(rows) <= LONGEST_BREAK_BEATS)
    return [
        Span(float(r_s[rows[start]]) - 0.15, float(r_s[rows[stop]]) + 0.15, "paced")
        for start, stop in zip(starts, stops, strict=True)
        if stop - start + 1 >= LEAST_SPAN_BEATS
    ]


def _has_fixed_rate(periods_s: FloatArray, members: BoolArray) -> bool:
    """Ventricular ectopic beats keep a fixed interval too, but a short one."""
    own_s = running_median(np.minimum(periods_s[members], 10), 5)
    low, high = np.percentile(own_s, [25, 75])
    return bool(high - low < FIXED_RATE * low and low > 0.9 * np.median(periods_s))


def _follow_stimulus(lead: Lead, times_s: FloatArray, periods_s: FloatArray, members: BoolArray) -> bool:
    before, after = round(BEFORE_S * lead.rate_hz), round(AFTER_S * lead.rate_hz)
    beats_mv = np.array([lead.read_mv(at - before, at + after) for at in np.rint(times_s * lead.rate_hz).astype(int)])
    if not np.isfinite(beats_mv).all():
        return False
    gap = math.ceil(SPIKE_S * lead.rate_hz)
    sharpness = np.zeros_like(beats_mv)
    sharpness[:, gap:-gap] = np.abs(beats_mv[:, gap:-gap] - (beats_mv[:, 2 * gap :] + beats_mv[:, : -2 * gap]) / 2)
    # A spike falls between samples as it pleases, so its neighbours share in it.
    widened = np.maximum(sharpness, np.maximum(shifted(sharpness, -1), shifted(sharpness, 1)))
    usual_sharpness = np.sort(widened, axis=0)[len(times_s) // 2]
    beat_mv = np.sort(beats_mv - beats_mv.mean(axis=1, keepdims=True), axis=0)[len(times_s) // 2]
    return _has_spike(beat_mv, usual_sharpness, lead.rate_hz) or (
        _starts_abruptly(beat_mv, usual_sharpness, lead.rate_hz) and _has_fixed_rate(periods_s, members)
    )


def _part(values: SignalArray, at: int, from_s: float, to_s: float, rate_hz: float) -> SignalArray:
    first = min(max(at + round(from_s * rate_hz), 0), len(values) - 1)
    return values[first : max(at + round(to_s * rate_hz), first) + 1]


def _has_spike(beat_mv: SignalArray, sharpness: SignalArray, rate_hz: float) -> bool:
    """A needle before the complex, atrial or ventricular, with little movement just before or after it."""
    at = int(sharpness[: round((BEFORE_S - 0.025) * rate_hz)].argmax())
    beside = max(_part(sharpness, at, *times_s, rate_hz).max() for times_s in ((-0.05, -0.028), (0.028, 0.036)))
    complex_mv = np.ptp(_part(beat_mv, at, 0.02, BEFORE_S, rate_hz))
    return bool(sharpness[at] > max(5 * beside, 8 * np.median(sharpness), 0.2 * complex_mv))


def _starts_abruptly(beat_mv: SignalArray, sharpness: SignalArray, rate_hz: float) -> bool:
    """The sharpest point follows a flat stretch, and the complex is still moving fast 90 to 180 ms later."""
    at = int(sharpness.argmax())
    height_mv = np.ptp(beat_mv)
    flat = np.ptp(_part(beat_mv, at, -0.07, -0.025, rate_hz)) < 0.06 * height_mv
    wide = np.ptp(_part(beat_mv, at, 0.09, 0.18, rate_hz)) > 0.3 * height_mv
    return bool(flat and wide and sharpness[at] > 2 * _part(sharpness, at, 0.035, 0.2, rate_hz).max())
