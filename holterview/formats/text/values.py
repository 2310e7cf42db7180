"""The chosen columns of a table, read in full."""

import datetime as dt
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from holterview.arrays import BoolArray, FloatArray
from holterview.errors import RecordingError
from holterview.formats import limits
from holterview.formats.clock import DAY_S, shifted
from holterview.formats.files import shown
from holterview.formats.marks import NOT_A_BEAT, beat_label, is_other_mark
from holterview.formats.options import NOT_USED, ImportDoubt, ImportOptions
from holterview.formats.table import TableFile
from holterview.formats.table.cells import NumberColumn, bare, kind_of
from holterview.formats.table.reading import Block
from holterview.formats.text.clock_column import ClockColumn
from holterview.formats.text.columns import Columns
from holterview.formats.text.names import parse_name, read_preamble
from holterview.recording import Beats, Lead, Span
from holterview.work import Progress

_LARGEST_VALUE = 1e30


@dataclass(frozen=True)
class Content:
    """What a table turns out to hold."""

    format: str
    duration_s: float
    start: tuple[dt.time | None, dt.date | None]
    leads: tuple[Lead, ...] = ()
    beats: Beats | None = None
    gaps: tuple[Span, ...] = ()


class Values:
    """Each chosen column as an array. Clock times are seconds from the first midnight."""

    def __init__(
        self, table: TableFile, columns: Columns, options: ImportOptions, warnings: list[str], progress: Progress
    ) -> None:
        self.options, self.warnings = options, warnings
        self.stated = read_preamble(table.preamble)
        self.ecg_names = [parse_name(table.layout.header[index]) for index in columns.ecg]
        self.names = {role: parse_name(table.layout.header[index]) for role, index in columns.single.items()}
        self.span_texts: list[str] = []
        self._columns = columns
        self._indexes: dict[str | int, int] = dict(enumerate(columns.ecg))
        self._indexes.update((role, index) for role, index in columns.single.items() if role not in ("date", "spans"))
        self._readers: dict[str | int, ClockColumn | NumberColumn] = {}
        for key, index in self._indexes.items():
            is_clock = table.layout.kinds[index] == "clock" and key in ("time", "clock", "beat", "t_end")
            self._readers[key] = ClockColumn() if is_clock else NumberColumn(options.decimal)
        self._arrays = self._read(table, progress)

    def __contains__(self, role: str) -> bool:
        return role in self._arrays

    def __getitem__(self, key: str | int) -> NDArray[Any]:
        """A column by its role, or an ECG column by its number."""
        return self._arrays[key]

    def keep(self, rows: BoolArray | slice) -> None:
        self._arrays = {key: values[rows] for key, values in self._arrays.items()}

    def line_of(self, flags: BoolArray, after: int = 0) -> int:
        """The line of the first flagged row, or of a row after it."""
        return int(self._arrays["lines"][int(np.argmax(flags)) + after])

    def clock(self, role: str) -> ClockColumn | None:
        reader = self._readers.get(role)
        return reader if isinstance(reader, ClockColumn) else None

    def is_time_of_day(self, role: str) -> bool:
        """As opposed to numbers, or a stopwatch that starts near 0:00:00."""
        clock, name = self.clock(role), self.names.get(role)
        if clock is None or name is None or not clock.has_hours or np.isnan(self[role]).all():
            return False
        runs_from_zero = np.nanmin(self[role]) < 10 or name.plain.lower().startswith(("elapsed", "relative"))
        return clock.dated or name.role == "clock" or not runs_from_zero

    def start(self, times_s: FloatArray, origin_s: float = 0.0) -> tuple[dt.time | None, dt.date | None]:
        """The clock at second 0, given the first rows' times from it, or else how long after a stated start it lies."""
        role = next((role for role in ("clock", "time", "beat") if self.is_time_of_day(role)), None)
        if role is None or (clock := self.clock(role)) is None:
            time, date = self.stated.start_time, self.stated.start_date
            return shifted(time, date, origin_s) if time and abs(origin_s) < limits.MAX_DURATION_S else (time, date)
        known = np.flatnonzero(np.isfinite(self[role][: len(times_s)]))
        if len(known) == 0:
            return None, None
        if clock.in_utc:
            self.warnings.append("The times are in UTC, so the local start time is not known.")
            return None, None
        start_s = _start_s(self[role][known], times_s[known])
        limits.check_duration(abs(start_s) - DAY_S)
        return shifted(dt.time(0), clock.first_date, round(start_s, 3))

    def _read(self, table: TableFile, progress: Progress) -> dict[str | int, NDArray[Any]]:
        limit = limits.MAX_TEXT_VALUES // len(self._indexes) if self._columns.ecg else limits.MAX_BEATS
        if table.has_more_rows_than(limit):
            raise RecordingError(f"it has over {limit:,} rows, which is the limit for such a table.")
        parts: dict[str | int, list[NDArray[Any]]] = {key: [] for key in ("lines", *self._indexes)}
        rows = 0
        for block in table.blocks():
            progress.update(block.share_read)
            limits.check_count(rows := rows + len(block.lines), limit, "rows or more")
            parts["lines"].append(block.lines)
            for key in self._indexes:
                parts[key].append(self._labels(block) if key == "label" else self._numbers(block, key))
            if "spans" in self._columns.single:
                self.span_texts += filter(str.strip, block.columns[self._columns.single["spans"]])
        return {key: np.concatenate(parts.pop(key)) for key in list(parts)}

    def _numbers(self, block: Block, key: str | int) -> NDArray[np.floating[Any]]:
        cells, reader = block.columns[self._indexes[key]], self._readers[key]
        if isinstance(reader, ClockColumn) and "date" in self._columns.single:
            dates = [date.partition("T00:00")[0] for date in block.columns[self._columns.single["date"]]]
            cells = [
                f"{date} {cell}" if len(date) > 5 and len(cell) < 16 else cell
                for date, cell in zip(dates, cells, strict=True)
            ]
        values = reader.read(cells)
        if (bad := np.abs(values) > _LARGEST_VALUE).any():
            row = int(np.argmax(bad))
            wanted = "time that follows those above" if isinstance(reader, ClockColumn) else "number"
            cause = f"line {block.lines[row]} has {shown(cells[row])!r}, which is not a {wanted}."
            if key in ("time", "clock"):
                raise ImportDoubt(cause, "time_column", advice=f"Ignore the times with --time-column {NOT_USED}.")
            raise RecordingError(cause)
        return values.astype(np.float32) if isinstance(key, int) else values

    def _labels(self, block: Block) -> NDArray[np.str_]:
        """N, S, V or Q for a beat, NOT_A_BEAT for another mark, and "" for an empty cell."""
        cells, meanings = block.columns[self._indexes["label"]], {}
        for cell in dict.fromkeys(cells):
            text = bare(cell)
            meanings[cell] = beat_label(text) or (NOT_A_BEAT if is_other_mark(text) else "")
            if not meanings[cell] and kind_of(text) != "empty":
                line = block.lines[list(cells).index(cell)]
                cause = f"line {line} has the label {shown(text)!r}, which is not one such as N, S, V or Q."
                raise ImportDoubt(cause, "label_column", advice=f"Ignore the labels with --label-column {NOT_USED}.")
        return np.array([meanings[cell] for cell in cells], dtype="U1")


def _start_s(clock_s: FloatArray, times_s: FloatArray) -> float:
    """A clock of whole seconds has mostly dropped the rest, so the start is the whole second that fits every row."""
    starts_s = clock_s - times_s
    if np.any(clock_s % 1):
        return float(np.median(starts_s))
    tick_s = 60 if len(clock_s) > 60 and not np.any(clock_s % 60) else 1
    earliest_s = math.ceil(starts_s.max() - 1e-4)
    return earliest_s if earliest_s < starts_s.min() + tick_s else round(float(np.median(starts_s)))
