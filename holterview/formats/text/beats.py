"""Lists of intervals and of beat times."""

import re
from dataclasses import dataclass, field
from typing import cast, get_args

import numpy as np

from holterview.arrays import FloatArray, IntArray
from holterview.errors import RecordingError
from holterview.formats import limits
from holterview.formats.marks import NOT_A_BEAT, file_beats, grid_ms, last_mark_s
from holterview.formats.options import CHOICES, NOT_USED, ImportDoubt
from holterview.formats.text.columns import interval_unit
from holterview.formats.text.names import SECONDS_PER_UNIT
from holterview.formats.text.values import Content, Values
from holterview.recording import LABELS, Beats, Span, SpanKind

_POSSIBLE_HP_S = (0.1, 5.0)
_POSSIBLE_QT_S = (0.1, 0.9)
_SHORTEST_GAP_S = 10.0  # a shorter break is a few intervals that were left out
_JITTER_S = 0.1
_GAP_MARGIN_S = 0.001
_LATEST_T_END_S = 2.0
_SPAN = re.compile(rf"({'|'.join(get_args(SpanKind))}) ([0-9]{{1,9}}\.[0-9]+) ([0-9]{{1,9}}\.[0-9]+)")


@dataclass
class _Placed:
    """Where a table's beats lie, on the table's own time axis."""

    row_s: FloatArray  # the beat of each row
    extra_s: FloatArray = field(default_factory=lambda: np.zeros(0))  # beats that only begin an interval
    # The beats before and after each stretch whose intervals the table leaves out.
    breaks_s: FloatArray = field(default_factory=lambda: np.zeros((0, 2)))
    resolution_ms: float = 0.0


def beat_content(values: Values) -> Content:
    if "beat" in values:
        values.keep(~np.isnan(values["beat"]))
        to_s = _beat_seconds_per_unit(values)
        _count_from_first_row(values, "beat", to_s)
        placed = _by_beat_times(values, to_s)
        t_end_s = values["t_end"] * to_s if "t_end" in values else placed.row_s + _qt_s(values)
    else:
        placed = _by_intervals(values)
        t_end_s = placed.row_s + _qt_s(values)
    origin_s = _origin_s(values, float(np.r_[placed.extra_s, placed.row_s].min()))
    beats = _beats(values, placed, t_end_s, origin_s)
    duration_s = max([last_mark_s(beats), *(span.stop_s for span in beats.spans)])
    limits.check_duration(duration_s)
    return Content(
        "Beat list" if "beat" in values else "HP and QT table" if "qt" in values else "RR list",
        duration_s,
        values.start(placed.row_s[:500] - origin_s, origin_s),
        beats=beats,
        gaps=tuple(span for span in beats.spans if span.kind == "gap"),
    )


def _beats(values: Values, placed: _Placed, t_end_s: FloatArray, origin_s: float) -> Beats:
    given = values["label"] if "label" in values else np.full(len(placed.row_s), "")
    is_beat, extra = given != NOT_A_BEAT, len(placed.extra_s)
    r_s = np.r_[placed.extra_s, placed.row_s[is_beat]]
    # Lists that mark only the odd beats leave the rest blank.
    labels = np.r_[np.full(extra, "N"), np.where(given == "", "Q" if "N" in given else "N", given)[is_beat]]
    # An unknown beat at the end of a short break has the interval across it corrected, like an ectopic one.
    is_gap = np.diff(placed.breaks_s).ravel() >= _SHORTEST_GAP_S
    labels[np.isin(r_s, placed.breaks_s[~is_gap, 1])] = "Q"
    gaps_s = placed.breaks_s[is_gap] - origin_s + [_GAP_MARGIN_S, -_GAP_MARGIN_S]
    limits.check_count(len(gaps_s), limits.MAX_SEGMENTS, "gaps")
    t_end_s = np.where(t_end_s - placed.row_s < _LATEST_T_END_S, t_end_s, np.nan)
    beats = file_beats(
        r_s - origin_s,
        values.warnings,
        resolution_ms=placed.resolution_ms,
        label=labels,
        labelled=bool(np.isin(given, list(LABELS)).any()),
        t_end_s=np.r_[np.full(extra, np.nan), t_end_s[is_beat]] - origin_s,
        spans=[*(Span(start, stop, "gap") for start, stop in gaps_s.tolist()), *_stated_spans(values.span_texts)],
    )
    if len(beats) < 2:
        raise RecordingError("it holds fewer than two beats.")
    return beats


def _count_from_first_row(values: Values, role: str, to_s: float) -> None:
    """Times since some epoch are moved before they are scaled, which would round them."""
    first = values[role][0]
    if abs(first * to_s) > limits.MAX_DURATION_S and not values.clock(role):
        for moved in {role, "t_end"}:
            if moved in values:
                values[moved][:] -= first
        if not values.is_time_of_day("clock"):
            values.warnings.append("The times count from some date in no stated zone, so the start time is not known.")


def _origin_s(values: Values, first_s: float) -> float:
    """Times from the start of a recording are kept as they are. Clock times count from the first beat."""
    role = next((role for role in ("beat", "time", "clock") if role in values), "")
    return first_s if first_s < 0 or values.is_time_of_day(role) else 0.0


def _stated_spans(texts: list[str]) -> list[Span]:
    found = [Span(float(a), float(b), cast(SpanKind, kind)) for text in texts for kind, a, b in _SPAN.findall(text)]
    return [span for span in found if span.start_s < span.stop_s]


def _seconds_per(unit: str, values: Values) -> float:
    if unit != "samples":
        return SECONDS_PER_UNIT[unit]
    rate_hz = values.options.rate_hz or values.stated.rate_hz
    if rate_hz is None:
        raise ImportDoubt("it counts in samples, but does not state the sampling rate.", "rate_hz")
    return 1 / rate_hz


def _hp_seconds_per_unit(median: float, unit: str | None, values: Values, option: str) -> float:
    """Check the unit that is given against the size of a heart period, or infer it from that."""
    if unit not in (*SECONDS_PER_UNIT, "samples"):
        unit = interval_unit(median)
    if unit is None:
        cause = f"its typical interval, {median:.4g}, is not a heart period in ms or in s."
        raise ImportDoubt(cause, option, CHOICES[option])
    to_s = _seconds_per(unit, values)
    if not _POSSIBLE_HP_S[0] <= median * to_s <= _POSSIBLE_HP_S[1]:
        raise ImportDoubt(
            f"its typical interval would be {median:.4g} {unit}, which no heart has.", option, CHOICES[option]
        )
    return to_s


def _qt_s(values: Values) -> FloatArray | float:
    measured = values["qt"][values["qt"] > 0] if "qt" in values else ()
    if len(measured) == 0:
        return np.nan
    median = float(np.median(measured))
    # Only one of ms and s can fit, so the column's name is not needed.
    units = ["samples"] if "samples" in (values.options.unit, values.names["qt"].unit) else ["ms", "s"]
    for to_s in (_seconds_per(unit, values) for unit in units):
        if _POSSIBLE_QT_S[0] <= median * to_s <= _POSSIBLE_QT_S[1]:
            qt_s: FloatArray = values["qt"] * to_s
            return qt_s
    raise ImportDoubt(f"its typical QT, {median:.4g}, is not a QT in ms or in s.", "qt_column", [NOT_USED])


def _beat_seconds_per_unit(values: Values) -> float:
    times = values["beat"]
    steps = np.diff(np.unique(times))
    if len(steps) == 0:
        raise RecordingError("it holds fewer than two beats.")
    whole = bool(np.all(times % 1 == 0))
    unit = "s" if values.clock("beat") else values.options.time_unit or values.names["beat"].unit
    if unit is None and whole and np.median(steps) > 5:
        if not (values.options.rate_hz or values.stated.rate_hz):
            advice = "Choose with --time-unit ms, or give the sampling rate with --rate."
            raise ImportDoubt("its beat times may be in ms or in samples.", "time_unit", ("ms", "samples"), advice)
        unit = "samples"
    to_s = _hp_seconds_per_unit(float(np.median(steps)), unit, values, "time_unit")
    if whole and to_s >= 1 and len(times) > 10 and values.names["beat"].role != "beat":
        raise RecordingError("its times are whole seconds, which is too coarse for heart periods.")
    return to_s


def _by_beat_times(values: Values, to_s: float) -> _Placed:
    row_s = values["beat"] * to_s
    steps_s = np.diff(row_s)
    if np.all(steps_s <= 0):
        steps_s = -steps_s  # newest first
    if (steps_s < 0).any():
        raise RecordingError(f"its beat times run backwards at line {values.line_of(steps_s < 0, 1)}.")
    in_samples = to_s not in SECONDS_PER_UNIT.values()
    return _Placed(row_s, resolution_ms=1000 * to_s if in_samples else grid_ms(steps_s * 1000))


def _by_intervals(values: Values) -> _Placed:
    if (values["rr"] < 0).any():
        raise RecordingError(f"line {values.line_of(values['rr'] < 0)} has a negative interval.")
    if zeros := np.count_nonzero(values["rr"] == 0):
        values.warnings.append(f"Intervals of 0 were dropped: {zeros}.")
        values.keep(values["rr"] != 0)
    role = next((role for role in ("time", "clock") if role in values), None)
    if role is not None and len(values[role]) > 2 and np.all(np.diff(values[role]) <= 0) and np.ptp(values[role]):
        values.keep(slice(None, None, -1))  # newest first
    measured = values["rr"][~np.isnan(values["rr"])]
    if len(measured) < 2:
        raise RecordingError("it holds fewer than two intervals.")
    unit = values.options.unit or values.names["rr"].unit
    to_s = _hp_seconds_per_unit(float(np.median(measured)), unit, values, "unit")
    rr_s = values["rr"] * to_s
    limits.check_duration(float(np.nansum(rr_s)))
    ends_s = _interval_ends_s(values, role, rr_s) if role else None
    placed = _end_to_end(rr_s, values.warnings) if ends_s is None else _at_times(rr_s, ends_s, values)
    placed.resolution_ms = 1000 * to_s if unit == "samples" else grid_ms(measured * to_s * 1000)
    return placed


def _running_sum_s(rr_s: FloatArray) -> FloatArray:
    """Summed in whole nanoseconds, so that a day of rounding errors does not blur equal intervals."""
    return np.cumsum(np.round(rr_s * 1e9)) / 1e9


def _end_to_end(rr_s: FloatArray, warnings: list[str]) -> _Placed:
    """With no times, a missing interval can only be given a typical length, and kept out of the series."""
    missing = np.isnan(rr_s)
    filled_s = np.where(missing, np.nanmedian(rr_s), rr_s)
    filled_s[0] *= not missing[0]
    row_s = _running_sum_s(filled_s)
    rows = np.flatnonzero(missing[1:]) + 1
    if len(rows):
        warnings.append(
            f"Intervals are missing ({len(rows)}). Each is given a typical length, so clock times may be off."
        )
    return _Placed(row_s, np.zeros(0 if missing[0] else 1), np.column_stack([row_s[rows - 1], row_s[rows]]))


def _interval_ends_s(values: Values, role: str, rr_s: FloatArray) -> FloatArray | None:
    """The time at which each row's interval ends. None if the column only numbers the rows."""
    times = values[role]
    if np.isnan(times).any():
        raise ImportDoubt(f"line {values.line_of(np.isnan(times))} has no time.", "time_column", [NOT_USED])
    steps = np.diff(times)
    if np.all(steps == 1) and not values.clock(role) and abs(np.nanmean(rr_s) - 1) > 0.02:
        return None
    if (steps < 0).any():
        line = values.line_of(steps < 0, 1)
        raise ImportDoubt(f"its time runs backwards at line {line}.", "time_column", [NOT_USED])
    summed_s = np.cumsum(np.where(np.isnan(rr_s), np.nanmedian(rr_s), rr_s))
    lag = int(np.clip(len(times) // 4, 1, 3 / max(float(np.mean(steps > 0)), 0.005)))
    per_second = float(np.median((times[lag:] - times[:-lag]) / np.maximum(summed_s[lag:] - summed_s[:-lag], 1e-9)))
    unit = "s" if values.clock(role) else values.options.time_unit or values.names[role].unit
    units = [unit] if unit in (*SECONDS_PER_UNIT, "samples") else list(SECONDS_PER_UNIT)
    to_s = next((to_s for u in units if 0.65 < per_second * (to_s := _seconds_per(str(u), values)) < 1.5), None)
    if to_s is None:
        raise ImportDoubt("its times do not keep step with its intervals.", "time_column", [NOT_USED])
    _count_from_first_row(values, role, to_s)
    misfits_s = [np.nansum(np.minimum(np.abs(steps * to_s - side), 0.1)) for side in (rr_s[1:], rr_s[:-1])]
    ends_s: FloatArray = times * to_s + (np.nan_to_num(rr_s) if misfits_s[1] < 0.5 * misfits_s[0] else 0)
    return ends_s


def _at_times(rr_s: FloatArray, ends_s: FloatArray, values: Values) -> _Placed:
    """Intervals are the finer measure, so times only place each unbroken run of them."""
    rows = np.flatnonzero(~np.isnan(rr_s))
    following = rows[np.minimum(np.searchsorted(rows, np.arange(len(rr_s))), len(rows) - 1)]
    # Our series export has empty rows for the beats that a long interval hides. They are no beats.
    inside = (ends_s < ends_s[following]) & (ends_s > ends_s[following] - rr_s[following] + _JITTER_S)
    values.keep(~inside)
    rr_s, ends_s = rr_s[~inside], ends_s[~inside]
    missing = np.isnan(rr_s)
    late_s = np.diff(ends_s) - rr_s[1:]
    # Times that are rounded, or stamped on arrival, are early as often as late. Breaks are only late.
    slack_s = _JITTER_S + 2.5 * max(-float(np.percentile(np.nan_to_num(late_s), 1)), 0)
    if np.all(ends_s % 60 == 0):
        slack_s = 90.0
    firsts: IntArray = np.flatnonzero(np.r_[True, missing[1:] | (late_s > slack_s)])
    summed_s = _running_sum_s(np.nan_to_num(rr_s))
    lengths = np.diff(firsts, append=len(rr_s))
    offsets_s = ends_s[firsts] - summed_s[firsts]
    offsets_s[1:] = np.where(missing[firsts[1:]] & (np.diff(offsets_s) < 0.01), -np.inf, offsets_s[1:])
    row_s = summed_s + np.repeat(np.maximum.accumulate(offsets_s), lengths)
    if (drift_s := float(np.abs(row_s - ends_s).max())) > 60 + slack_s:
        values.warnings.append(
            f"The intervals and the times drift apart by {drift_s:.0f} s. The intervals are trusted."
        )
    begins_s = row_s[firsts] - np.nan_to_num(rr_s[firsts])
    apart = np.r_[True, begins_s[1:] > row_s[firsts[1:] - 1] + 1e-6]
    if count := np.count_nonzero(apart[1:]):
        values.warnings.append(f"The list has breaks ({count}). No interval is counted across one.")
    breaks_s = np.column_stack([row_s[firsts[apart][1:] - 1], begins_s[apart][1:]])
    return _Placed(row_s, begins_s[apart & ~missing[firsts]], breaks_s)
