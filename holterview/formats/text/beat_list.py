"""Beats from a table of beat times, of flagged samples or of intervals, with their labels and T ends."""

import numpy as np

from holterview.arrays import FloatArray
from holterview.errors import RecordingError
from holterview.formats import limits
from holterview.formats.clock import SECONDS_PER_UNIT
from holterview.formats.intervals import Placed, interval_unit
from holterview.formats.marks import NOT_A_BEAT, file_beats, grid_ms, last_mark_s
from holterview.formats.options import CHOICES, NOT_USED, Assumption, ImportDoubt
from holterview.formats.rhythm_notes import exported_notes
from holterview.formats.text.columns.values import Content, Values
from holterview.formats.text.rr_list import place_intervals
from holterview.formats.text.sample_times import find_timing
from holterview.formats.text.units import checked_seconds_per, is_time_unit, seconds_per
from holterview.recording import LABELS, Marks

_POSSIBLE_QT_S = (0.1, 0.9)
_LATEST_T_END_S = 2.0
_LONGEST_Q_TO_R_S = 0.3
_COARSEST_GRID_S = 0.5


def beat_content(values: Values) -> Content:
    q_onset_s: FloatArray | float = np.nan
    if "flags" in values:
        placed = _by_flags(values)
        t_end_s = np.full(len(placed.row_s), np.nan)
    elif "beat" in values:
        values.keep(~np.isnan(values["beat"]))
        to_s = _beat_seconds_per_unit(values)
        values.count_from_first_row("beat", to_s)
        placed = _by_beat_times(values, to_s)
        if "q_onset" in values and not values.clock("beat"):
            q_onset_s = values["q_onset"] * to_s
        t_end_s = values["t_end"] * to_s if "t_end" in values else placed.row_s + _qt_s(values)
    else:
        placed = place_intervals(values)
        t_end_s = placed.row_s + _qt_s(values)
    origin_s = _origin_s(values, float(np.r_[placed.extra_s, placed.row_s].min()))
    marks = _marks(values, placed, q_onset_s, t_end_s, origin_s)
    duration_s = max([last_mark_s(marks.beats), *(each.stop_s for each in marks.tracks.held)])
    limits.check_duration(duration_s)
    return Content(
        "Beat list" if "rr" not in values else "HP and QT table" if "qt" in values else "RR list",
        duration_s,
        values.start(placed.row_s[:500] - origin_s, origin_s, duration_s),
        marks=marks,
        gaps=tuple(span for span in marks.tracks.quality if span.kind == "gap"),
    )


def _marks(
    values: Values, placed: Placed, q_onset_s: FloatArray | float, t_end_s: FloatArray, origin_s: float
) -> Marks:
    given = values["label"] if "label" in values else np.full(len(placed.row_s), "")
    is_beat, extra = given != NOT_A_BEAT, len(placed.extra_s)
    r_s = np.r_[placed.extra_s, placed.row_s[is_beat]]
    # Lists that mark only the odd beats leave the rest blank.
    labels = np.r_[np.full(extra, "N"), np.where(given == "", "Q" if "N" in given else "N", given)[is_beat]]
    labels[np.isin(r_s, placed.unknown_s)] = "Q"
    t_end_s = np.where(t_end_s - placed.row_s < _LATEST_T_END_S, t_end_s, np.nan)
    q_onset_s = np.where(
        (q_onset_s <= placed.row_s) & (placed.row_s - q_onset_s < _LONGEST_Q_TO_R_S), q_onset_s, np.nan
    )
    marks = file_beats(
        r_s - origin_s,
        values.warnings,
        resolution_ms=placed.resolution_ms,
        label=labels,
        labelled=bool(np.isin(given, list(LABELS)).any()),
        t_end_s=np.r_[np.full(extra, np.nan), t_end_s[is_beat]] - origin_s,
        q_onset_s=np.r_[np.full(extra, np.nan), q_onset_s[is_beat]] - origin_s,
        notes=[*placed.gaps(origin_s), *exported_notes(values.notes["spans"], values.notes["episodes"])],
    )
    if len(marks.beats) < 2:
        raise RecordingError("it holds fewer than two beats.")
    return marks


def _origin_s(values: Values, first_s: float) -> float:
    """Times from the start of a recording are kept as they are. Clock times count from the first beat."""
    role = next((role for role in ("beat", "time", "clock") if role in values), "")
    return first_s if first_s < 0 or values.is_time_of_day(role) else 0.0


def _qt_s(values: Values) -> FloatArray | float:
    measured = values["qt"][values["qt"] > 0] if "qt" in values else ()
    if len(measured) == 0:
        return np.nan
    median = float(np.median(measured))
    # Only one of ms and s can fit, so the column's name is not needed.
    stated = values.names["qt"].unit if is_time_unit(values.names["qt"].unit) else values.rr_unit
    units = [stated] if stated and stated not in ("ms", "s") else ["ms", "s"]
    for to_s in (seconds_per(unit, values) for unit in units):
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
    median = float(np.median(steps))
    if not is_time_unit(unit):
        if (unit := interval_unit(median)) is None:
            cause = f"its typical interval, {median:.4g}, is not a heart period in ms or in s."
            raise ImportDoubt(cause, "time_unit", CHOICES["time_unit"])
        values.warnings.append(
            Assumption(f"The file states no unit for its times, so {unit} are assumed.", "time_unit")
        )
    to_s = checked_seconds_per(str(unit), median, values, "time_unit")
    if whole and to_s >= 1 and len(times) > 10 and values.names["beat"].role != "beat":
        raise RecordingError("its times are whole seconds, which is too coarse for heart periods.")
    lengths_s = np.unique(np.round(np.diff(times) * to_s, 3))
    if len(times) > 100 and len(lengths_s) > 1 and np.diff(lengths_s).min() >= _COARSEST_GRID_S and lengths_s[0] == 0:
        raise RecordingError("its times are rounded to about a second, which is too coarse for heart periods.")
    return to_s


def _by_flags(values: Values) -> Placed:
    """A row is a sample, and a beat lies at the first of each run of rows that are not 0."""
    if values.time_role is None:
        if not (values.options.rate_hz or values.stated.rate_hz):
            cause = "it flags the sample of each beat, but does not state its sampling rate."
            raise ImportDoubt(cause, "rate_hz", advice="Give it with --rate.")
        values.restore_empty_rows()
    timing, flagged = find_timing(values), np.nan_to_num(values["flags"]) != 0
    is_beat = flagged & ~np.r_[False, flagged[:-1]]
    rows, (firsts, _, first_samples) = np.flatnonzero(is_beat), np.array(timing.runs).T
    run = np.searchsorted(firsts, rows, side="right") - 1
    row_s = (rows - firsts[run] + first_samples[run]) / timing.rate_hz
    if len(rows) < 2:
        raise RecordingError("it holds fewer than two beats.")
    checked_seconds_per("s", float(np.median(np.diff(row_s))), values, "time_unit")
    values.keep(is_beat)
    after_break = np.flatnonzero(np.diff(run)) + 1
    breaks_s = np.column_stack([row_s[after_break - 1], row_s[after_break]])
    return Placed(row_s, breaks_s=breaks_s, resolution_ms=1000 / timing.rate_hz)


def _by_beat_times(values: Values, to_s: float) -> Placed:
    row_s = values["beat"] * to_s
    steps_s = np.diff(row_s)
    if np.all(steps_s <= 0):
        steps_s = -steps_s  # newest first
    if (steps_s < 0).any():
        raise RecordingError(f"its beat times run backwards at line {values.line_of(steps_s < 0, 1)}.")
    in_samples = to_s not in SECONDS_PER_UNIT.values()
    return Placed(row_s, resolution_ms=1000 * to_s if in_samples else grid_ms(steps_s * 1000))
