"""Everything in a review besides the beats."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field

from holterview.clinical import ClinicalSettings, PinnedStrip
from holterview.formats.text.diary import DiaryEntry
from holterview.protocol import Protocol
from holterview.qt import MovedMarks
from holterview.recording import Recording, Subject
from holterview.series import Clock, EpochChoice, Schedule


@dataclass(frozen=True)
class Settings:
    protocol: Protocol = field(default_factory=Protocol)
    start_time: dt.time | None = None  # takes the place of the file's
    day: int | None = None  # which 24 hours of a longer recording, from 1; None for all
    epochs: Mapping[str, EpochChoice] = field(default_factory=dict)  # the others are drawn
    diary: tuple[DiaryEntry, ...] = ()
    subject: Subject = field(default_factory=Subject)
    comment: str = ""
    clinical: ClinicalSettings = field(default_factory=ClinicalSettings)
    moved_marks: tuple[MovedMarks, ...] = ()  # later ones overrule earlier ones
    pinned: tuple[PinnedStrip, ...] = ()

    def clock(self, recording: Recording) -> Clock:
        start_time = recording.start_time if self.start_time is None else self.start_time
        return Clock(start_time, recording.duration_s, recording.start_date)

    def schedule(self, recording: Recording) -> Schedule:
        return Schedule(self.clock(recording), self.protocol, self.diary, self.day)

    def same_windows(self, other: "Settings") -> bool:
        """Whether DAY and NIGHT fall on the same stretches, so that epochs chosen for one suit the other."""
        return (self.start_time, self.day) == (other.start_time, other.day) and all(
            self.protocol.window(period) == other.protocol.window(period) for period in ("DAY", "NIGHT")
        )
