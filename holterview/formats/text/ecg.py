"""ECG columns, with a time column or a stated rate."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from holterview.arrays import FloatArray, SignalArray
from holterview.errors import RecordingError
from holterview.formats import limits
from holterview.formats.channels import (
    BLOCK_BYTES,
    Piece,
    distinct_names,
    gaps_between,
    mv_per_unit,
    pieced_reader,
    uncalibrated_warning,
)
from holterview.formats.options import ImportDoubt
from holterview.formats.text.names import SECONDS_PER_UNIT
from holterview.formats.text.values import Content, Values
from holterview.recording import Lead

_RATE_TOLERANCE = 0.01
_LONGEST_NAME = 12
_MAX_DRIFT_S = 0.05


@dataclass(frozen=True)
class _Timing:
    rate_hz: float
    runs: list[tuple[int, int, int]]  # each run's first row, the row after its last, and its first sample


def ecg_content(values: Values) -> Content:
    role = next((role for role in ("time", "clock") if role in values), None)
    if role is not None and len(values[role]) > 2 and not values[role][-1] >= values[role][-2]:
        values.keep(slice(-1))
        values.warnings.append("The last line is cut short, and is left out.")
    rows = len(values[0])
    if rows < 2:
        raise RecordingError("it holds fewer than two samples.")
    timing = _timing(values, role, rows)
    covered_s = [(at / timing.rate_hz, (at + stop - first) / timing.rate_hz) for first, stop, at in timing.runs]
    duration_s = covered_s[-1][1]
    limits.check_duration(duration_s)
    # A long name is a title, which may name the patient.
    names = distinct_names([name.plain if len(name.plain) <= _LONGEST_NAME else "" for name in values.ecg_names])
    leads = tuple(_lead(values, index, name, timing) for index, name in enumerate(names))
    values.warnings += uncalibrated_warning([lead.name for lead in leads if not lead.calibrated])
    first_run_s = np.arange(min(timing.runs[0][1], 2 * timing.rate_hz)) / timing.rate_hz
    return Content("ECG table", duration_s, values.start(first_run_s), leads, gaps=gaps_between(covered_s, duration_s))


def _timing(values: Values, role: str | None, rows: int) -> _Timing:
    chosen_hz = values.options.rate_hz
    given_hz = chosen_hz or values.stated.rate_hz
    if role is not None:
        try:
            timing = _timing_of(_times_s(values, role, given_hz), values)
        except ImportDoubt:
            if chosen_hz is None:
                raise
        else:
            if given_hz is None or abs(timing.rate_hz / given_hz - 1) <= _RATE_TOLERANCE:
                return timing
            if chosen_hz is None:
                cause = f"it states a rate of {given_hz:g} Hz, but its times give {timing.rate_hz:g} Hz."
                raise ImportDoubt(cause, "rate_hz")
        values.warnings.append("The time column does not fit the chosen rate, and is not used to find gaps.")
    if given_hz is None:
        advice = "Give it with --rate, or use --rr-column if these are RR intervals."
        raise ImportDoubt("it looks like an ECG, but does not state its sampling rate.", "rate_hz", advice=advice)
    limits.check_ecg_rate(given_hz)
    return _Timing(float(given_hz), [(0, rows, 0)])


def _times_s(values: Values, role: str, given_hz: float | None) -> FloatArray:
    times: FloatArray = values[role] - values[role][0]
    if np.isnan(times).any():
        raise ImportDoubt(f"line {values.line_of(np.isnan(times))} has no time.", "rate_hz")
    if values.clock(role):
        return times
    unit = values.options.time_unit or values.names[role].unit
    steps = np.diff(times[:5000])
    step = float(steps[steps <= np.percentile(steps, 99, method="lower")].mean())
    if unit == "samples" or (unit not in SECONDS_PER_UNIT and np.median(steps) == 1 == round(step, 1)):
        if given_hz is None:  # steps of 1 may count samples or milliseconds
            raise ImportDoubt("it counts its samples, but does not state its sampling rate.", "rate_hz")
        return times / given_hz
    if unit not in SECONDS_PER_UNIT:  # at most one unit gives a rate that an ECG can have
        fitting = [
            u
            for u in ("s", "ms", "us", "ns")
            if 0.9 / limits.MAX_RATE_HZ <= step * SECONDS_PER_UNIT[u] <= 1.1 / limits.MIN_RATE_HZ
        ]
        if not fitting:
            raise ImportDoubt(f"its times rise by {step:.3g} a row, which fits no ECG's sampling rate.", "rate_hz")
        unit = fitting[0]
    times *= SECONDS_PER_UNIT[unit]
    return times


def _timing_of(times_s: FloatArray, values: Values) -> _Timing:
    """Times may be rounded, even to whole seconds, so the rate comes from the longest run as a whole."""
    steps_s = np.diff(times_s)
    if (steps_s < 0).any():
        raise ImportDoubt(f"its time runs backwards at line {values.line_of(steps_s < 0, 1)}.", "rate_hz")
    limits.check_duration(times_s[-1])
    ticks_s = steps_s[:200_000][steps_s[:200_000] > 0]
    if len(ticks_s) == 0:
        raise ImportDoubt("its time column does not advance.", "rate_hz")
    tick_s = float(np.percentile(ticks_s, 98, method="lower"))
    edges = np.r_[0, np.flatnonzero(steps_s > 1.5 * tick_s) + 1, len(times_s)]
    limits.check_count(len(edges) - 2, limits.MAX_SEGMENTS, "gaps")
    longest = int(np.argmax(np.diff(edges)))
    moved = steps_s[edges[longest] : edges[longest + 1] - 1] > 0
    del steps_s
    first, last = edges[longest] + 1 + np.argmax(moved), edges[longest + 1] - 1 - np.argmax(moved[::-1])
    if last <= first or not moved.any():
        raise ImportDoubt("it has too few times to give a sampling rate.", "rate_hz")
    rate_hz = float((last - first) / (times_s[last] - times_s[first]))
    if abs(rate_hz - np.round(rate_hz)) <= rate_hz / (last - first):
        rate_hz = float(np.round(rate_hz))
    if not limits.MIN_RATE_HZ <= rate_hz <= limits.MAX_RATE_HZ:
        cause = f"its times give {rate_hz:g} Hz, and an ECG must have {limits.MIN_RATE_HZ} to {limits.MAX_RATE_HZ} Hz."
        raise ImportDoubt(cause, "rate_hz")
    runs: list[tuple[int, int, int]] = []
    origin_s = 0.0
    for start, stop in pairwise(edges.tolist()):
        rows = np.arange(start, stop, 1 + (stop - start) // 100_000)
        starts_s = times_s[rows] - (rows - start) / rate_hz
        if np.ptp(starts_s) > max(2 * tick_s, _MAX_DRIFT_S):
            raise ImportDoubt("its samples are not evenly spaced in time.", "rate_hz")
        origin_s = origin_s if runs else float(np.median(starts_s))
        reached = runs[-1][2] + runs[-1][1] - runs[-1][0] if runs else 0
        runs.append((start, stop, max(round((float(np.median(starts_s)) - origin_s) * rate_hz), reached)))
    return _Timing(rate_hz, runs)


def _lead(values: Values, index: int, name: str, timing: _Timing) -> Lead:
    unit = values.options.ecg_unit or values.ecg_names[index].unit or values.stated.ecg_unit
    stored: SignalArray = values[index]
    head = stored[:100_000][np.isfinite(stored[:100_000])]
    scale = mv_per_unit(unit or "")
    levels = np.unique(head)
    step_uv = float(f"{np.diff(levels).min() * scale * 1000:.3g}") if scale and len(levels) > 1 else None
    stored *= np.float32(scale or _nominal_scale(head))

    def read(first_row: int, start: int, stop: int) -> SignalArray:
        return stored[first_row + start : first_row + stop]

    pieces = [Piece(at, stop - first, partial(read, first), BLOCK_BYTES) for first, stop, at in timing.runs]
    samples = pieces[-1].start + pieces[-1].count
    return Lead(name, timing.rate_hz, samples, pieced_reader(pieces), scale is not None, step_uv)


def _nominal_scale(head: SignalArray) -> float:
    """The power of ten that makes a signal with no unit about as tall as an ECG in mV."""
    height = float(np.ptp(np.percentile(head, [0.5, 99.5]))) if len(head) else 0.0
    return 1.0 if height == 0 or 0.2 <= height <= 10 else float(10.0 ** np.clip(-np.round(np.log10(height)), -30, 6))
