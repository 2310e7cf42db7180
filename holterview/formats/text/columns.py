"""Which column holds what: by the user's choice, else by its name, else by its values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from holterview.arrays import FloatArray
from holterview.errors import RecordingError
from holterview.formats import limits
from holterview.formats.channels import find_by_name, is_unnamed, names_other_signal
from holterview.formats.clock import possible_dates
from holterview.formats.files import listed, shown
from holterview.formats.marks import beat_label
from holterview.formats.options import NOT_USED, ImportDoubt, ImportOptions
from holterview.formats.table import TableFile
from holterview.formats.table.cells import NumberColumn, bare
from holterview.formats.text.clock_column import ClockColumn
from holterview.formats.text.names import parse_name

# The median heart period that a unit is inferred from: 180 to 27 beats a minute.
PLAUSIBLE_HP_S = (0.33, 2.2)

_NONE = np.zeros(0)
_SAMPLED_ROWS = 10_000
_WHICH_COLUMN = "Name the column with --rr-column, --beat-column or --ecg."


@dataclass
class Columns:
    """The index of the column that plays each part, of those that the table has."""

    ecg: list[int] = field(default_factory=list)
    single: dict[str, int] = field(default_factory=dict)  # rr, qt, beat, t_end, label, time, clock, date, spans


def column_keys(header: Sequence[str]) -> list[str]:
    """How an option names each column: by its name if that is its alone, else by its number."""
    plain = [name.casefold() for name in header]
    is_own = [plain.count(name) == 1 and name not in ("", NOT_USED) for name in plain]
    return [name if is_own[index] else str(index) for index, name in enumerate(header)]


def interval_unit(median: float) -> str | None:
    low_s, high_s = PLAUSIBLE_HP_S
    return "s" if low_s <= median <= high_s else "ms" if low_s <= median / 1000 <= high_s else None


def is_ecg_like(values: FloatArray) -> bool:
    """Tell an ECG in counts from RR intervals of the same size: it has rare, steep slopes that last, and recur."""
    if len(values) < 200:
        return False
    slopes = np.diff(values / max(np.abs(values).max(), 1e-30))
    power, rises = np.mean(slopes**2), np.abs(slopes[1:] + slopes[:-1])
    steep = np.percentile([part.max() for part in np.array_split(rises, min(10, len(rises) // 400 + 1))], 20)
    lasts = np.mean(slopes[1:] * slopes[:-1]) > (0.05 if len(values) > 2500 else 0.3) * power
    is_rare = np.mean(slopes**4) > 4 * power**2 and steep > 3 * (np.median(rises) + rises.mean())
    return bool(lasts and is_rare and _recurrence(np.convolve(rises, np.ones(8), "valid")) > 0.2)


def _recurrence(activity: FloatArray) -> float:
    """The most that the autocorrelation climbs again once it has fallen."""
    clipped = np.minimum(activity, np.percentile(activity, 99))
    spectrum = np.abs(np.fft.rfft(clipped - clipped.mean(), 2 * len(clipped))) ** 2
    correlation = np.fft.irfft(spectrum)[: len(clipped) // 2]
    return float(np.max(correlation - np.minimum.accumulate(correlation)) / (correlation[0] + 1e-30))


def _is_steady(times: FloatArray) -> bool:
    """Whether these are the times of samples, since no heart is as regular."""
    steps = np.diff(times)
    return len(steps) > 1 and bool(np.ptp(np.percentile(steps, [5, 95])) <= 1e-3 * abs(np.median(steps)))


class ColumnFinder:
    """Judges by the head of the table."""

    def __init__(self, table: TableFile, options: ImportOptions, warnings: list[str]) -> None:
        self._table, self._options, self._warnings = table, options, warnings
        self._header, self._kinds = table.layout.header, table.layout.kinds
        self._roles = [parse_name(name).role for name in self._header]
        self._values = {
            index: self._sample(index) for index, kind in enumerate(self._kinds) if kind in ("number", "clock")
        }
        self._found = Columns()
        self._declined: set[str] = set()

    def find(self) -> Columns:
        if not any(len(values) for values in self._values.values()):
            raise RecordingError("it is text, but holds no column of numbers.")
        self._take_chosen()
        found = self._found
        if not self._has_content():
            self._take_named_content()
        for role in ("time", "clock", "date") + (() if found.ecg else ("qt", "t_end", "label", "spans")):
            self._take_named(role)
        self._take_times_by_values()
        if not self._has_content():
            self._take_content_by_values()
        if not found.ecg:
            self._take_labels_by_values()
        self._take_dates_by_values()
        limits.check_count(len(found.ecg), limits.MAX_LEADS, "ECG leads")
        return found

    def _sample(self, index: int) -> FloatArray:
        reader = ClockColumn() if self._kinds[index] == "clock" else NumberColumn(self._options.decimal)
        values = reader.read(self._table.head.columns[index][:_SAMPLED_ROWS])
        return values[np.abs(values) < 1e30]

    def _holds_digits(self, index: int) -> bool:
        """Numbers in an unknown notation count, so that the first of them is refused by its line."""
        cells = self._table.head.columns[index][:20]
        return index in self._values or sum(bool(re.match(r"\W{0,2}\d", cell)) for cell in cells) > len(cells) / 2

    def _has_content(self) -> bool:
        return bool(self._found.ecg) or "rr" in self._found.single or "beat" in self._found.single

    def _free(self) -> list[int]:
        taken = {*self._found.ecg, *self._found.single.values()}
        return [index for index in range(len(self._header)) if index not in taken]

    def _wanted(self, role: str) -> bool:
        return role not in self._found.single and role not in self._declined

    def _shown(self, indexes: list[int]) -> list[str]:
        keys = column_keys(self._header)
        return [keys[index] for index in indexes]

    def _take_chosen(self) -> None:
        self._found.ecg = list(dict.fromkeys(self._index(wanted, "ecg") for wanted in self._options.ecg))
        for role in ("time", "rr", "qt", "beat", "t_end", "label"):
            wanted = getattr(self._options, f"{role}_column")
            if wanted == NOT_USED:
                self._declined |= {role, "clock"} if role == "time" else {role}
            elif wanted is not None:
                index = self._index(wanted, f"{role}_column")
                if index not in self._free():
                    raise ImportDoubt(f"column {shown(wanted)} is chosen for two things.", f"{role}_column")
                self._found.single[role] = index

    def _index(self, wanted: str, option: str) -> int:
        index = find_by_name(self._header, wanted)
        if index is None:
            index = find_by_name([parse_name(name).plain for name in self._header], wanted)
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
        if "beat" not in self._found.single or self._header[self._found.single["beat"]].lower() != "r_s":
            self._take_named("rr")
        if "rr" in self._found.single and "beat" in self._found.single and self._wanted("time"):
            self._found.single["time"] = self._found.single.pop("beat")

    def _take_named(self, role: str) -> None:
        named = [index for index in self._free() if self._roles[index] == role]
        if role in ("time", "beat"):
            named = list(filter(self._holds_digits, named))
        if role == "clock":
            named = [index for index in named if self._kinds[index] == "clock"]
        if role == "time":  # numbers are the finer times, and a clock beside them gives the start
            named = [index for index in named if self._kinds[index] != "clock"][-1:]
        if len(named) > 1 and role in ("rr", "qt", "beat", "t_end", "label") and self._wanted(role):
            names = self._shown(named)
            raise ImportDoubt(f"more than one column may be meant: {listed(names)}.", f"{role}_column", names)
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
                if counts and (not self._found.ecg or "clock" in self._kinds):
                    self._roles[index] = "counter"
                elif rises and (unnamed or (self._roles[index] == "counter" and "clock" not in self._kinds)):
                    single["time"] = index

    def _take_content_by_values(self) -> None:
        single, options = self._found.single, self._options
        others = [i for i in self._free() if self._kinds[i] == "number" and self._roles[i] != "counter"]
        free = [i for i in others if self._roles[i] is None and not names_other_signal(self._header[i])]
        free = [index for index in free if len(self._values[index])]
        time_role = next((role for role in ("time", "clock") if role in single), None)
        is_steady = time_role is not None and _is_steady(self._values.get(single[time_role], _NONE))
        intervals = [index for index in free if self._may_be_intervals(index)]
        swings = any(is_ecg_like(self._values[i]) or np.mean(self._values[i] < 0) > 0.05 for i in free)
        has_rate = options.rate_hz is not None and time_role is None and options.unit is None
        if free and (swings or has_rate or (is_steady and not intervals)):
            self._take_unnamed_ecg(free)
        elif len(intervals) == 1 or (len(free) == 1 and (time_role is None or options.unit)):
            single["rr"] = (intervals or free)[0]
            if len(free) > 1 or not is_unnamed(self._header[single["rr"]]):
                self._warnings.append(f"Column {single['rr']} is taken as RR intervals, from its values alone.")
        elif time_role and not intervals and "qt" not in single and not (is_steady and others):
            single["beat"] = single.pop(time_role)
        else:
            names = self._shown(list(self._values))
            titles = listed([self._header[index] or f"column {index}" for index in self._values])
            cause = f"it is not clear which column, if any, holds an ECG, RR intervals or beat times. It has {titles}."
            raise ImportDoubt(cause, "rr_column", names, _WHICH_COLUMN)

    def _may_be_intervals(self, index: int) -> bool:
        values = self._values[index]
        return interval_unit(float(np.median(values))) is not None and bool(np.percentile(values, 25) > 0)

    def _take_unnamed_ecg(self, free: list[int]) -> None:
        if len(free) > 1 and not all(is_unnamed(parse_name(self._header[index]).plain) for index in free):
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
            if holds_labels and self._wanted("label") and self._roles[index] is None:
                self._found.single["label"] = index

    def _take_dates_by_values(self) -> None:
        for index in self._free():
            cells = self._table.head.columns[index][:5]
            if self._kinds[index] == "text" and self._wanted("date") and all(map(possible_dates, cells)):
                self._found.single["date"] = index
