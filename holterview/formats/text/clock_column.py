"""A column of clock times, with or without dates, as seconds."""

import datetime as dt
import math
import re
from collections.abc import Sequence

import numpy as np

from holterview.arrays import FloatArray
from holterview.formats.clock import DAY_S, possible_dates
from holterview.formats.table.cells import kind_of

_CELL = re.compile(
    r"[\s'\[]*(?:(?P<before>[^:]{6,30}?)[\sT_,]+)?(?P<a>\d{1,3}):(?P<b>[0-5]\d)(?::(?P<c>[0-5]\d))?(?P<part>[.,]\d+)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>z|utc|[+-]\d\d(?::?\d\d)?)?(?:\s(?P<after>[\d/]{8,10}))?[\s'\]]*",
    re.I,
)


class ClockColumn:
    """Reads cells block by block, as seconds from the first one's midnight. A bad cell gives infinity."""

    def __init__(self) -> None:
        self.in_utc = False
        self.has_hours = False
        self._dates: list[dt.date] = []  # what the first date may mean
        self._days: dict[str, float] = {}
        self._first_offset_s: float | None = None
        self._last_s, self._wraps = -math.inf, 0

    @property
    def dated(self) -> bool:
        return bool(self._dates)

    @property
    def first_date(self) -> dt.date | None:
        return self._dates[0] if len(self._dates) == 1 else None

    def read(self, cells: Sequence[str]) -> FloatArray:
        return np.fromiter(map(self._seconds, cells), np.float64, len(cells))

    def _seconds(self, cell: str) -> float:
        match = _CELL.fullmatch(cell) if len(cell) < 80 else None
        if match is None:
            return math.nan if kind_of(cell) == "empty" else math.inf
        before, first, second, third, part, half, zone, after = match.groups()
        seconds = float("0." + part[1:]) if part else 0.0
        if part and not third:  # minutes and seconds
            seconds += int(first) * 60 + int(second)
        else:
            hour = int(first) % 12 + (12 if half in "pP" else 0) if half else int(first)
            seconds += hour * 3600 + int(second) * 60 + int(third or 0)
            self.has_hours = self.has_hours or self._last_s == -math.inf
        if zone:
            seconds -= self._offset_change_s(zone)
        if date := before or after:
            seconds += self._day(date) * DAY_S
        else:
            self._wraps += seconds + self._wraps * DAY_S < self._last_s - 2 * 3600
            seconds += self._wraps * DAY_S
        self._last_s = seconds if math.isfinite(seconds) else self._last_s
        return seconds

    def _offset_change_s(self, zone: str) -> float:
        """The clock stays that of the first row when summer time begins or ends."""
        digits = re.sub(r"\D", "", zone).ljust(4, "0")
        offset_s = (int(digits[:2]) * 3600 + int(digits[2:]) * 60) * (-1 if zone[0] == "-" else 1)
        if self._first_offset_s is None:
            self._first_offset_s, self.in_utc = offset_s, zone.isalpha()
        return offset_s - self._first_offset_s

    def _day(self, text: str) -> float:
        """Days since the first date. Of 01/02 and 02/02, the reading that makes them neighbours is right."""
        if text not in self._days:
            dates = possible_dates(text)
            self._dates = self._dates or dates
            later = [((date - first).days, first) for first in self._dates for date in dates if date >= first]
            if later and min(later)[0] > 0:
                self._dates = [min(later)[1]]
            self._days[text] = min(later)[0] if later else math.inf
        return self._days[text]
