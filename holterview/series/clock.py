"""Between seconds from the start of a recording and the time of day."""

import datetime as dt
import math
from dataclasses import dataclass

DAY_S = 86_400


def seconds_of_day(time: dt.time) -> float:
    return time.hour * 3600 + time.minute * 60 + time.second + time.microsecond / 1e6


@dataclass(frozen=True)
class Clock:
    """A recording's own clock. It does not jump for daylight saving, as a recorder's does not."""

    start_time: dt.time | None
    duration_s: float
    start_date: dt.date | None = None

    @property
    def known(self) -> bool:
        return self.start_time is not None

    @property
    def offset_s(self) -> float:
        return 0.0 if self.start_time is None else seconds_of_day(self.start_time)

    @property
    def days(self) -> int:
        """How many 24-hour periods there are to choose from. A few hours over do not make another."""
        return max(1, math.ceil(self.duration_s / DAY_S - 0.25))

    def time_of_day(self, time_s: float) -> dt.time:
        return (dt.datetime.min + dt.timedelta(seconds=(time_s + self.offset_s) % DAY_S)).time()

    def text(self, time_s: float) -> str:
        """HH:MM:SS on the clock, or the time since the start, with a plus sign, if there is no clock."""
        seconds = max(0, math.floor(time_s + self.offset_s + 1e-6))
        hours = seconds // 3600 % 24 if self.known else seconds // 3600
        return f"{'' if self.known else '+'}{hours:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"

    def day_span_s(self, day: int | None) -> tuple[float, float]:
        """The bounds of the 24-hour period `day`, counted from 1; the last takes any hours left over."""
        if day is None:
            return 0.0, self.duration_s
        return (day - 1) * DAY_S, self.duration_s if day >= self.days else day * DAY_S

    def occurrences_s(self, start: dt.time, stop: dt.time, date: dt.date | None = None) -> list[tuple[float, float]]:
        """Each stretch of the recording from `start` to the next `stop`: daily, or beginning on `date` alone."""
        if not self.known:
            return []
        length_s = (seconds_of_day(stop) - seconds_of_day(start)) % DAY_S or DAY_S
        days = range(-1, int(self.duration_s // DAY_S) + 2)
        if date is not None and self.start_date is not None:
            days = range((date - self.start_date).days, (date - self.start_date).days + 1)
        starts_s = (seconds_of_day(start) - self.offset_s + day * DAY_S for day in days)
        clipped = ((max(start_s, 0.0), min(start_s + length_s, self.duration_s)) for start_s in starts_s)
        return [(start_s, stop_s) for start_s, stop_s in clipped if start_s < stop_s]
