"""The patient's diary: when they slept, were awake or took exercise."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal

Activity = Literal["sleep", "awake", "exercise", "other"]


@dataclass(frozen=True)
class DiaryEntry:
    """A stretch by the clock. A stop at or before the start lies past midnight."""

    start: dt.time
    stop: dt.time
    activity: Activity
    note: str = ""
    start_date: dt.date | None = None
