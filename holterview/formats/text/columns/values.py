"""The chosen columns of a table, read in full."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from holterview.arrays import BoolArray, FloatArray, IntArray
from holterview.episodes import Span
from holterview.errors import RecordingError
from holterview.formats import limits
from holterview.formats.clock import SECONDS_PER_UNIT, shifted
from holterview.formats.files import shown
from holterview.formats.marks import NOT_A_BEAT, beat_label, is_other_mark
from holterview.formats.options import NOT_USED, Assumption, ImportDoubt, ImportOptions
from holterview.formats.text.columns.clock_changes import undo_clock_changes
from holterview.formats.text.columns.clock_column import ClockColumn, DayNumberColumn
from holterview.formats.text.columns.empty_rows import missing_rows
from holterview.formats.text.columns.finder import Columns
from holterview.formats.text.columns.packets import PacketSplitter, is_filled
from holterview.formats.text.columns.start import is_stopwatch, start_by_clock, stated_start
from holterview.formats.text.rows.cells import NumberColumn, bare, follow_on, kind_of
from holterview.formats.text.rows.reading import Block
from holterview.formats.text.table import OpenTable
from holterview.recording import Lead, Marks
from holterview.work import Progress

_LARGEST_VALUE = 1e30
_DATED = re.compile(r"\d[-/.]\w+[-/.]\d.*:|^\s*$")
_TIME_ROLES = ("time", "clock", "beat", "t_end")
_READ_WITH_OTHERS = ("date", "half", "spans", "episodes")


@dataclass(frozen=True)
class Content:
    """What a table turns out to hold."""

    format: str
    duration_s: float
    start: tuple[dt.time | None, dt.date | None]
    leads: tuple[Lead, ...] = ()
    marks: Marks | None = None
    gaps: tuple[Span, ...] = ()


class Values:
    """Each chosen column as an array. Clock times are seconds from the first midnight."""

    def __init__(
        self, table: OpenTable, columns: Columns, options: ImportOptions, warnings: list[str], progress: Progress
    ) -> None:
        self.options, self.warnings, self.stated = options, warnings, table.stated
        self.ecg_names = [table.names[index] for index in columns.ecg]
        self.names = {role: table.names[index] for role, index in columns.single.items()}
        calibration = table.export.description.calibration if table.export else {}
        self.ecg_calibration = [calibration.get(index) for index in columns.ecg]
        self.exact_rate_hz = table.stated.rate_hz if table.export else None  # a recorder's own outranks rounded times
        self.notes: dict[str, list[str]] = {"spans": [], "episodes": []}  # the filled cells of those columns
        self.has_packets = False
        self.rr_unit: str | None = None  # once it is settled
        self._table, self._columns = table, columns
        self._indexes: dict[str | int, int] = dict(enumerate(columns.ecg))
        self._indexes.update((role, index) for role, index in columns.single.items() if role not in _READ_WITH_OTHERS)
        self._readers = {key: self._reader(key, index) for key, index in self._indexes.items()}
        self._splitter = PacketSplitter(table.decimal)
        self._arrays = self._read(progress)
        if columns.one_lead:
            self._join_ecg_columns()
        self.later_blocks = self._later_blocks()
        for role in _TIME_ROLES:
            if (clock := self.clock(role)) and self.is_time_of_day(role):
                undo_clock_changes(self[role], clock, warnings)

    def __contains__(self, role: str) -> bool:
        return role in self._arrays

    def __getitem__(self, key: str | int) -> NDArray[Any]:
        """A column by its role, or an ECG column by its number."""
        return self._arrays[key]

    def keep(self, rows: BoolArray | IntArray | slice) -> None:
        self._arrays = {key: values[rows] for key, values in self._arrays.items()}

    def line_of(self, flags: BoolArray, after: int = 0) -> int:
        """The line of the first flagged row, or of a row after it."""
        return int(self._arrays["lines"][int(np.argmax(flags)) + after])

    def clock(self, role: str) -> ClockColumn | None:
        reader = self._readers.get(role)
        return reader if isinstance(reader, ClockColumn) else None

    @property
    def time_role(self) -> str | None:
        """The column that times the rows. Numbers are finer than a clock beside them."""
        return next((role for role in ("time", "clock") if role in self), None)

    def is_time_of_day(self, role: str) -> bool:
        clock, name = self.clock(role), self.names.get(role)
        if clock is None or name is None or not clock.has_hours or np.isnan(self[role]).all():
            return False
        return not is_stopwatch(clock, name, float(np.nanmin(self[role])), self.stated)

    def time_from_stated_start_s(self, row: int) -> float:
        """0 unless the recorder is known to count its times from the start that it states."""
        export = self._table.export
        if export is None or not export.description.times_from_start or "time" not in self:
            return 0.0
        return float(np.nan_to_num(self["time"][row])) * SECONDS_PER_UNIT.get(self.names["time"].unit or "", 0.0)

    def start(self, times_s: FloatArray, origin_s: float, duration_s: float) -> tuple[dt.time | None, dt.date | None]:
        """The clock at second 0, given the first rows' times from it, or else how long after a stated start it lies."""
        for role in ("clock", "time", "beat"):
            if (clock := self.clock(role)) and self.is_time_of_day(role):
                return start_by_clock(clock, self[role][: len(times_s)], times_s, self.warnings)
        time, date = stated_start(self.stated, duration_s, self.warnings)
        return shifted(time, date, origin_s) if time and abs(origin_s) < limits.MAX_DURATION_S else (time, date)

    def count_from_first_row(self, role: str, to_s: float) -> None:
        """Times since some epoch are moved before they are scaled, which would round them."""
        first = self[role][0]
        if abs(first * to_s) > limits.MAX_DURATION_S and not self.clock(role):
            for moved in {role, "q_onset", "t_end"} & set(self._arrays):
                self[moved][:] -= first
            if not self.is_time_of_day("clock") and self.stated.start_time is None:
                text = "The times count from some date in no stated zone, so the start time is not known."
                self.warnings.append(Assumption(text, "start"))

    def restore_empty_rows(self) -> None:
        """With no time column, only its place in the table says that a value is missing."""
        rows = missing_rows(self._table.file.empty_lines, self["lines"], self.warnings)
        if len(rows):
            self._arrays = {
                key: np.insert(values, rows, _filling(key, values, rows)) for key, values in self._arrays.items()
            }

    def _reader(self, key: str | int, index: int) -> ClockColumn | NumberColumn:
        if key in _TIME_ROLES and index in self._columns.day_numbers:
            return DayNumberColumn(self._table.decimal)
        is_clock = key in _TIME_ROLES and self._table.file.layout.kinds[index] == "clock"
        return ClockColumn() if is_clock else NumberColumn(self._table.decimal)

    def _read(self, progress: Progress) -> dict[str | int, NDArray[Any]]:
        file, is_sampled = self._table.file, self._columns.ecg or "flags" in self._indexes
        limit = limits.MAX_TEXT_VALUES // len(self._indexes) if is_sampled else limits.MAX_BEATS
        if file.has_more_rows_than(limit):
            raise RecordingError(f"it has over {limit:,} rows, which is the limit for such a table.")
        parts: dict[str | int, list[NDArray[Any]]] = {key: [] for key in ("lines", *self._indexes)}
        rows = 0
        for block in map(self._one_interval_a_row, file.blocks()):
            progress.update(block.share_read)
            rows += len(block.lines)
            limits.check_count(rows + len(file.empty_lines) // 2, limit, "rows or more")
            parts["lines"].append(block.lines)
            for key in self._indexes:
                parts[key].append(self._labels(block) if key == "label" else self._numbers(block, key))
            for role in self.notes.keys() & self._columns.single.keys():
                self.notes[role] += filter(str.strip, block.columns[self._columns.single[role]])
        return {key: np.concatenate(parts.pop(key)) for key in list(parts)}

    def _join_ecg_columns(self) -> None:
        """Give each sample a row of its own. Those of one row share its time, as if that had been rounded."""
        count = len(self.ecg_names)
        samples = np.column_stack([self._arrays.pop(index) for index in range(count)]).ravel()
        self._arrays = {key: np.repeat(values, count) for key, values in self._arrays.items()}
        self._arrays[0], self.ecg_names = samples, [replace(self.ecg_names[0], plain="ECG")]

    def _one_interval_a_row(self, block: Block) -> Block:
        """Repeat each row for each of the intervals that it holds."""
        at, beside = self._indexes.get("rr"), self._columns.further_rr
        self._check_overflow(block, at)
        if at is None:
            return block
        further = [[block.columns[index][row] for index in beside] for row in range(len(block.lines))] if beside else []
        if block.overflow:
            further = [
                [*(further[row] if further else ()), *block.overflow.get(row, ())] for row in range(len(block.lines))
            ]
        counts, texts = self._splitter.split(block.columns[at], further)
        rows = range(len(texts)) if counts is None else np.repeat(np.arange(len(counts)), counts).tolist()
        columns = [
            texts if index == at else cells if counts is None else [cells[row] for row in rows]
            for index, cells in enumerate(block.columns)
        ]
        self.has_packets = self.has_packets or counts is not None
        return Block(block.lines if counts is None else block.lines[rows], columns, block.share_read)

    def _check_overflow(self, block: Block, rr_at: int | None) -> None:
        """Only more intervals may follow the last column."""
        if not block.overflow:
            return
        width = len(block.columns)
        if rr_at is not None and max([rr_at, *self._columns.further_rr]) == width - 1:
            firsts = block.columns[rr_at]
            pairs = [
                [bare(text).replace(",", ".") for text in (firsts[row], cells[0])]
                for row, cells in block.overflow.items()
                if is_filled(cells[0])
            ]
            if not pairs or follow_on(pairs, len(firsts)):
                return
        row, cells = next(iter(block.overflow.items()))
        raise RecordingError(
            f"line {block.lines[row]} has {width + len(cells)} values, and the table has {width} columns."
        )

    def _later_blocks(self) -> list[tuple[int, float]]:
        """The line of each header that returns among the rows, and how long after the first its block began."""
        export, headers = self._table.export, dict[int, list[tuple[int, str]]]()
        for line, text in self._table.file.set_aside.items():
            headers.setdefault(int(np.searchsorted(self["lines"], line)), []).append((line, text))
        limits.check_count(len(headers), limits.MAX_SEGMENTS, "blocks")
        if export is None:
            return []
        return [(lines[0][0], export.block_delay_s([text for _, text in lines])) for lines in headers.values()]

    def _numbers(self, block: Block, key: str | int) -> NDArray[np.floating[Any]]:
        cells, reader = block.columns[self._indexes[key]], self._readers[key]
        if type(reader) is ClockColumn:
            cells = self._whole_moments(cells, block)
        values = reader.read(cells)
        if (bad := np.abs(values) > _LARGEST_VALUE).any():
            row = int(np.argmax(bad))
            wanted = "time that follows those above" if isinstance(reader, ClockColumn) else "number"
            cause = f"line {block.lines[row]} has {shown(cells[row])!r}, which is not a {wanted}."
            if key in ("time", "clock"):
                raise ImportDoubt(cause, "time_column", advice=f"Ignore the times with --time-column {NOT_USED}.")
            raise RecordingError(cause)
        return values.astype(np.float32) if isinstance(key, int) or key == "flags" else values

    def _whole_moments(self, cells: Sequence[str], block: Block) -> Sequence[str]:
        """Join clock times with the date, and the AM or PM, that stand in columns of their own."""
        if (at := self._columns.single.get("half")) is not None:
            cells = [f"{cell} {half}" for cell, half in zip(cells, block.columns[at], strict=True)]
        if (at := self._columns.single.get("date")) is not None:
            dates = [date.partition("T00:00")[0] for date in block.columns[at]]
            cells = [
                f"{date} {cell}" if len(date) > 5 and not _DATED.search(cell) else cell
                for date, cell in zip(dates, cells, strict=True)
            ]
        return cells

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


def _filling(key: str | int, values: NDArray[Any], rows: IntArray) -> Any:
    """What a restored row holds. It counts as part of the line below it."""
    return values[rows] if key == "lines" else "" if key == "label" else np.nan
