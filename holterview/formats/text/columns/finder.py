"""Which column holds what: by the user's choice, else by its name, else by its values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from holterview.errors import RecordingError
from holterview.formats import limits
from holterview.formats.channels import find_by_name, is_unnamed, names_other_signal, scalp_electrodes
from holterview.formats.clock import DAY_S, HALF_DAY, SECONDS_PER_UNIT, possible_dates
from holterview.formats.ecg_shape import has_clear_complexes, is_ecg_like
from holterview.formats.files import listed, shown
from holterview.formats.intervals import heart_rates_error, interval_unit
from holterview.formats.marks import beat_label
from holterview.formats.options import ALL_COLUMNS, NOT_USED, ImportDoubt, ImportOptions
from holterview.formats.text.columns import look_alikes
from holterview.formats.text.columns.head_values import SAMPLED_ROWS, HeadValues
from holterview.formats.text.columns.packets import NO_INTERVAL
from holterview.formats.text.rows.cells import bare
from holterview.formats.text.table import OpenTable

_NONE = np.zeros(0)
_SHORTEST_ECG_S = 8
_MID_SCALE_COUNTS = (512, 1024, 2048)  # where converters of 10 to 12 bits put 0 mV
_SLOWEST_SAMPLE_STEP = 0.1  # times that rise by this much a row are seconds of something slow, or an ECG's ms
_WHICH_COLUMN = "Name the column with --rr-column, --beat-column or --ecg."


@dataclass
class Columns:
    """The index of the column that plays each part, of those that the table has."""

    ecg: list[int] = field(default_factory=list)
    # By role: rr, qt, beat, flags, q_onset, t_end, label, time, clock, date, half (AM or PM) and spans.
    single: dict[str, int] = field(default_factory=dict)
    further_rr: list[int] = field(default_factory=list)  # those in which a row's intervals go on
    one_lead: bool = False  # whether the ECG columns hold one lead, row after row
    day_numbers: frozenset[int] = frozenset()  # those whose times are a spreadsheet's


def column_keys(header: Sequence[str]) -> list[str]:
    """How an option names each column: by its name if that is its alone, else by its number."""
    plain = [name.casefold() for name in header]
    is_own = [plain.count(name) == 1 and name not in ("", NOT_USED, ALL_COLUMNS) for name in plain]
    return [name if is_own[index] else str(index) for index, name in enumerate(header)]


class ColumnFinder:
    """Judges by the head of the table."""

    def __init__(self, table: OpenTable, options: ImportOptions, warnings: list[str]) -> None:
        self._table, self._options, self._warnings = table.file, options, warnings
        self._is_described = table.export is not None
        self._head = head = HeadValues(table, options)
        self._header, self._names, self._kinds, self._values = (
            table.file.layout.header,
            table.names,
            head.kinds,
            head.finite,
        )
        self._roles = [name.role for name in table.names]
        for index in scalp_electrodes([name.plain for name in table.names]):
            self._roles[index] = None
        self._correct_roles()
        self._found = Columns(day_numbers=head.day_numbers)
        self._declined: set[str] = set()
        self._packet_columns = head.packet_columns()

    def find(self) -> Columns:
        look_alikes.refuse_signals_in_cells(self._table.head.columns)
        if not any(len(values) for values in self._values.values()):
            raise RecordingError("it is text, but holds no column of numbers.")
        self._take_chosen()
        found = self._found
        self._take_samples_along_rows()
        if not self._has_content():
            self._take_named_content()
        of_beats = ("qt", "q_onset", "t_end", "label", "spans", "episodes")
        for role in ("time", "clock", "date") + (() if found.ecg else of_beats):
            self._take_named(role)
        self._take_times_by_values()
        if not self._has_content():
            self._take_content_by_values()
        if "beat" in found.single and look_alikes.are_flags(self._head.column(found.single["beat"])):
            found.single["flags"] = found.single.pop("beat")
            self._take_times_by_values()
        if found.single.get("rr") in self._packet_columns[:1]:
            found.further_rr = self._packet_columns[1:]
        self._take_clock_parts_by_values()
        if not found.ecg:
            self._take_labels_by_values()
        if "rr" in found.single:
            self._refuse_resampled(found.single["rr"])
        limits.check_count(1 if found.one_lead else len(found.ecg), limits.MAX_LEADS, "ECG leads")
        return found

    def _correct_roles(self) -> None:
        """A column named "date" may hold the time too, and one named "duration" the intervals."""
        for index, values in self._values.items():
            role, steps = self._roles[index], np.diff(values)
            if role == "date" and self._kinds.count("clock") == 1 and self._kinds[index] == "clock":
                self._roles[index] = "clock" if np.any(steps % DAY_S) else role
            elif role == "time" and self._kinds[index] == "number" and look_alikes.goes_up_and_down(steps):
                self._roles[index] = None

    def _take_samples_along_rows(self) -> None:
        """Read as a lead each, or one of them alone, such columns would give an ECG many times too fast."""
        found = self._found
        if self._is_described or (self._has_content() and not found.ecg):
            return
        if (columns := self._head.sample_columns()) and set(found.ecg) <= set(columns):
            found.ecg, found.one_lead, self._packet_columns = columns, True, []
            self._warnings.append(
                f"Each row holds {len(columns)} samples of one lead. They are read from left to right, row after row."
            )

    def _holds_digits(self, index: int) -> bool:
        """Numbers in an unknown notation count, so that the first of them is refused by its line."""
        cells = self._table.head.columns[index][:20]
        return index in self._values or sum(bool(re.match(r"\W{0,2}\d", cell)) for cell in cells) > len(cells) / 2

    def _has_content(self) -> bool:
        return bool(self._found.ecg) or "rr" in self._found.single or "beat" in self._found.single

    def _free(self) -> list[int]:
        taken = {*self._found.ecg, *self._found.single.values(), *self._packet_columns[1:]}
        return [index for index in range(len(self._header)) if index not in taken]

    def _wanted(self, role: str) -> bool:
        return role not in self._found.single and role not in self._declined

    def _shown(self, indexes: list[int]) -> list[str]:
        keys = column_keys(self._header)
        return [keys[index] for index in indexes]

    def _take_chosen(self) -> None:
        if self._options.ecg or self._options.qt_column not in (None, NOT_USED):
            self._packet_columns = []
        self._found.ecg = list(dict.fromkeys(self._index(wanted, "ecg") for wanted in self._options.ecg))
        for role in ("time", "rr", "qt", "beat", "t_end", "label"):
            wanted = getattr(self._options, f"{role}_column")
            if wanted == NOT_USED:
                self._declined |= {role, "clock"} if role == "time" else {role}
            elif role == "rr" and wanted == ALL_COLUMNS and self._packet_columns:
                self._found.single[role] = self._packet_columns[0]
            elif wanted is not None:
                index = self._index(wanted, f"{role}_column")
                if role == "rr" and index in self._packet_columns:  # one of them alone would leave beats out
                    index = self._packet_columns[0]
                if index not in self._free():
                    raise ImportDoubt(f"column {shown(wanted)} is chosen for two things.", f"{role}_column")
                self._found.single[role] = index
        if (rr_at := self._found.single.get("rr")) is not None and self._roles[rr_at] == "heart_rate":
            raise heart_rates_error(f"its column {shown(self._header[rr_at])} holds")

    def _index(self, wanted: str, option: str) -> int:
        index = find_by_name(self._header, wanted)
        if index is None:
            index = find_by_name([name.plain for name in self._names], wanted)
        if index is None:
            names = self._shown(list(range(len(self._header))))
            raise ImportDoubt(f"it has no column {shown(wanted)}; it has {listed(names)}.", option, names)
        return index

    def _take_named_content(self) -> None:
        ecg = [i for i in self._free() if self._roles[i] == "ecg" and self._holds_digits(i)]
        has_beats = "rr" in self._roles or "beat" in self._roles
        if ecg and (not has_beats or any(is_ecg_like(self._values.get(index, _NONE)) for index in ecg)):
            self._found.ecg = ecg
            return
        self._take_named("beat")
        if "beat" in self._found.single and look_alikes.are_flags(self._head.column(self._found.single["beat"])):
            return
        if "beat" not in self._found.single or self._header[self._found.single["beat"]].lower() != "r_s":
            self._take_named("rr")
        if "rr" in self._found.single and "beat" in self._found.single and self._wanted("time"):
            self._found.single["time"] = self._found.single.pop("beat")

    def _take_named(self, role: str) -> None:
        named = [index for index in self._free() if self._roles[index] == role]
        if role in ("time", "beat"):
            named = list(filter(self._holds_digits, named))
        if role == "date":
            named = [index for index in named if index not in self._found.day_numbers]
        if role == "clock":
            named = [index for index in named if self._kinds[index] == "clock"]
        if role == "time":  # numbers are the finer times, and a clock beside them gives the start
            named = [index for index in named if self._kinds[index] != "clock"][-1:]
        if len(named) > 1 and role in ("rr", "qt", "beat", "t_end", "label") and self._wanted(role):
            names = self._shown(named)
            cause = f"more than one column may be meant: {listed(names)}."
            raise ImportDoubt(cause, f"{role}_column", names, self._advice_for(named) if role == "rr" else "")
        if named and self._wanted(role):
            self._found.single[role] = named[0]

    def _take_times_by_values(self) -> None:
        single = self._found.single
        for index in self._free():
            if self._kinds[index] == "clock" and self._wanted("clock"):
                single["clock"] = index
            elif self._kinds[index] == "number" and self._wanted("time") and "beat" not in single:
                steps = np.diff(self._values[index])
                rises = len(steps) > 1 and np.mean(steps >= 0) > 0.98 and np.mean(steps > 0) > 0.3
                unnamed = self._roles[index] is None and (len(steps) > 8 or len(self._values) > 1)
                # A count of samples shows gaps in an ECG, whereas a count of beats says nothing.
                counts = rises and np.median(steps) == 1 and np.all(steps == np.round(steps))
                if counts and (not (self._found.ecg or "flags" in single) or "clock" in self._kinds):
                    self._roles[index] = "counter"
                elif rises and (unnamed or (self._roles[index] == "counter" and "clock" not in self._kinds)):
                    single["time"] = index

    def _take_content_by_values(self) -> None:
        single, options = self._found.single, self._options
        others = [i for i in self._free() if self._kinds[i] == "number" and self._roles[i] != "counter"]
        free = [i for i in others if self._roles[i] is None and not names_other_signal(self._header[i])]
        flags = [
            i
            for i in self._free()
            if self._roles[i] in (None, "counter") and look_alikes.are_flags(self._head.column(i))
        ]
        free = [index for index in free if len(self._values[index]) and index not in flags]
        time_role = next((role for role in ("time", "clock") if role in single), None)
        time_at = single[time_role] if time_role else None
        is_steady = time_at is not None and look_alikes.is_steady(self._values.get(time_at, _NONE))
        intervals = [index for index in free if self._may_be_intervals(index, time_at)]
        swings = any(self._swings(index, index in intervals, time_at) for index in free)
        if not swings and not intervals:
            self._refuse_heart_rates([i for i in others if i in free or self._roles[i] == "heart_rate"], time_at)
        has_rate = options.rate_hz is not None and time_role is None and options.unit is None
        is_sampled = has_rate or self._is_described or (is_steady and self._is_fast(time_at))
        if free and (swings or (is_sampled and not intervals) or (has_rate and len(free) > 1)):
            self._take_unnamed_ecg(free)
        elif len(intervals) == 1 or (len(free) == 1 and (time_role is None or options.unit)):
            single["rr"] = (intervals or free)[0]
            if len(free) > 1 or not is_unnamed(self._header[single["rr"]]):
                self._warnings.append(f"Column {single['rr']} is taken as RR intervals, from its values alone.")
        elif len(flags) == 1 and not intervals:
            single["beat"] = flags[0]
            self._warnings.append(f"Column {flags[0]} is taken to flag the sample of each beat, from its values alone.")
        elif time_role and not intervals and "qt" not in single and not (is_steady and others):
            single["beat"] = single.pop(time_role)
        else:
            names = self._shown(list(self._values))
            titles = listed([self._header[index] or f"column {index}" for index in self._values])
            cause = f"it is not clear which column, if any, holds an ECG, RR intervals or beat times. It has {titles}."
            raise ImportDoubt(cause, "rr_column", names, self._advice_for(intervals) or _WHICH_COLUMN)

    def _advice_for(self, rr_columns: list[int]) -> str:
        """Choosing one column of a list that runs along the rows would leave beats out."""
        if len(rr_columns) < 2 or len({self._head.stems[index] for index in rr_columns}) > 1:
            return ""
        return (
            f"If each row holds several intervals of one list, use --rr-column {ALL_COLUMNS}. If each column is a "
            f"series of its own, choose with --rr-column {'|'.join(map(shown, self._shown(rr_columns)[:12]))}."
        )

    def _may_be_intervals(self, index: int, time_at: int | None) -> bool:
        values, rate_hz = self._values[index], self._options.rate_hz
        values = values[values != 0] if index in self._packet_columns else values
        if len(values) == 0 or np.percentile(values, 25) <= 0:
            return False
        median = float(np.median(values))
        if time_at is not None:
            is_fast = look_alikes.is_steady(self._values.get(time_at, _NONE)) and self._is_fast(
                time_at, known_only=True
            )
            keeps_step = np.ptp(values) > 0 and look_alikes.follows(
                self._head.column(time_at), self._head.column(index)
            )
            return not is_fast and (interval_unit(median) is not None or bool(keeps_step))
        if rate_hz is None or rate_hz <= look_alikes.HIGHEST_TACHOGRAM_HZ or self._options.unit is not None:
            return interval_unit(median) is not None
        # With a rate, this is an ECG unless it is too short for one, or reads well as intervals in samples.
        if len(values) < _SHORTEST_ECG_S * rate_hz and len(values) < SAMPLED_ROWS and interval_unit(median):
            return True
        in_samples = np.all(values % 1 == 0) and interval_unit(median / rate_hz) == "s"
        return bool(in_samples and np.percentile(values, 1) > 0.3 * median and not look_alikes.is_interpolated(values))

    def _swings(self, index: int, may_be_intervals: bool, time_at: int | None) -> bool:
        """Smooth intervals and heart rates are a little like an ECG. Unless more speaks for one, that is not enough."""
        values, rate_hz = self._values[index], self._options.rate_hz
        is_sampled = self._is_fast(time_at) or (rate_hz is not None and len(values) >= _SHORTEST_ECG_S * rate_hz)
        at_mid_scale = any(0.88 < np.median(values) / middle < 1.06 for middle in _MID_SCALE_COUNTS)
        is_likely = is_sampled or at_mid_scale or len(values) >= 0.9 * SAMPLED_ROWS
        has_rival = (may_be_intervals and not is_likely) or (look_alikes.may_be_heart_rates(values) and not is_sampled)
        return bool(np.mean(values < 0) > 0.05 or (has_clear_complexes if has_rival else is_ecg_like)(values))

    def _is_fast(self, time_at: int | None, known_only: bool = False) -> bool:
        """Whether the rows follow each other as fast as an ECG's samples. Times with no unit are taken as seconds."""
        times = self._values.get(time_at, _NONE) if time_at is not None else _NONE
        if time_at is None or len(times) < 2:
            return False
        # Where most rows repeat a rounded stamp, only the mean step says how fast they come.
        step, unit = float(np.median(np.diff(times)) or np.mean(np.diff(times))), self._head.time_unit(time_at)
        if unit in SECONDS_PER_UNIT or known_only:
            return step * SECONDS_PER_UNIT.get(unit or "", 1) <= 1.1 / limits.MIN_RATE_HZ
        return step < _SLOWEST_SAMPLE_STEP or (len(times) * step > 1000 * _SHORTEST_ECG_S and step < 25)

    def _refuse_heart_rates(self, candidates: list[int], time_at: int | None) -> None:
        """Rates beside the times of their own beats do no harm, since the times are then what is used."""
        is_slow = (self._options.rate_hz or np.inf) <= look_alikes.HIGHEST_TACHOGRAM_HZ
        for index in candidates:
            values, is_named = self._values[index], self._roles[index] == "heart_rate"
            if len(values) == 0 or not (is_named or look_alikes.may_be_heart_rates(values)):
                continue
            if time_at is not None:
                with np.errstate(divide="ignore"):
                    periods = 60 / self._head.column(index)
                if look_alikes.follows(self._head.column(time_at), periods) or self._is_fast(time_at, known_only=True):
                    continue
            elif not is_named and np.all(values % 1 == 0) and not is_slow:  # these may be intervals in samples
                continue
            if is_named and any(self._roles[other] is None for other in candidates):
                continue
            raise heart_rates_error(f"its column {shown(self._header[index]) or index} holds")

    def _refuse_resampled(self, rr_at: int) -> None:
        """A time column shows this even if it is not to be used."""
        intervals = np.where(np.isin(column := self._head.column(rr_at), NO_INTERVAL), np.nan, column)
        values = intervals[intervals > 0]
        unit = interval_unit(float(np.median(values))) if len(values) else None
        if unit is None or self._found.further_rr or self._head.has_packets(rr_at) or self._options.unit == "samples":
            return
        if self._head.has_words(rr_at):  # these are refused by their line
            return
        for index, times in self._values.items():
            is_time = self._roles[index] in ("time", "clock") or self._kinds[index] == "clock"
            if index == rr_at or len(times) < 2 or not (is_time or self._roles[index] is None):
                continue
            time_unit, steps = self._head.time_unit(index), np.diff(times)
            may_count_rows = time_unit is None and np.median(steps) == 1 and np.all(steps % 1 == 0)
            if may_count_rows and (not is_time or "time" in self._declined):
                continue
            if not is_time and not (np.all(steps > 0) and look_alikes.is_steady(times, 0.05)):
                continue
            rr_s = intervals * SECONDS_PER_UNIT[unit]
            if rate_hz := look_alikes.resampling_rate_hz(self._head.column(index), time_unit, rr_s):
                remedy = "If its time column only numbers the beats, name it 'beat'." if may_count_rows else ""
                raise look_alikes.resampled_error(rate_hz, remedy)

    def _take_unnamed_ecg(self, free: list[int]) -> None:
        if self._is_described:  # a laboratory's other channels have no telling names either
            free = [index for index in free if is_ecg_like(self._values[index])] or free
        if len(free) > 1 and not all(is_unnamed(self._names[index].plain) for index in free):
            names = self._shown(free)
            raise ImportDoubt(f"it has no column named as an ECG; it has {listed(names)}.", "ecg", names)
        self._found.ecg = free
        self._warnings.append("No column is named as an ECG, so those that hold a signal are taken as ECG.")
        if self._wanted("time") and "counter" in self._roles and "clock" not in self._kinds:
            self._found.single["time"] = self._roles.index("counter")

    def _take_labels_by_values(self) -> None:
        for index in self._free():
            cells = self._table.head.columns[index][:200]
            holds_labels = 2 * sum(beat_label(bare(cell)) is not None for cell in cells) > len(cells)
            is_unit = set(map(str.lower, map(bare, cells))) == {"s"}  # as in "0.812 s"
            if holds_labels and not is_unit and self._wanted("label") and self._roles[index] is None:
                self._found.single["label"] = index

    def _take_clock_parts_by_values(self) -> None:
        for index in self._free():
            cells = self._table.head.columns[index][:5]
            if self._kinds[index] == "text" and self._wanted("date") and all(map(possible_dates, cells)):
                self._found.single["date"] = index
            elif self._kinds[index] == "text" and all(
                len(cell) > 1 and HALF_DAY.fullmatch(bare(cell)) for cell in cells
            ):
                self._found.single["half"] = index
