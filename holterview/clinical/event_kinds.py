"""An event, and the kinds of event in the order in which a reader should meet them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from holterview.arrays import BoolArray, FloatArray
from holterview.episodes import KINDS, Status

# The urgency and title of those that are found from beats. The others are in the table of episodes' kinds.
_FROM_BEATS = {
    "ventricular_run": (90, "Ventricular run"),
    "pause": (80, "Pause"),
    "longest_qtc": (64, "Longest QTc (Fridericia)"),
    "slowest_rate": (62, "Slowest rate"),
    "fastest_rate": (61, "Fastest rate"),
    "longest_rr": (60, "Longest RR"),
    "ventricular_couplet": (54, "Ventricular couplet"),
    "ventricular_bigeminy": (53, "Ventricular bigeminy"),
    "ventricular_trigeminy": (52, "Ventricular trigeminy"),
    "ventricular_beat": (51, "Single ventricular beat"),
    "supraventricular_run": (44, "Supraventricular run"),
    "supraventricular_couplet": (43, "Supraventricular couplet"),
    "supraventricular_bigeminy": (42, "Supraventricular bigeminy"),
    "supraventricular_trigeminy": (41, "Supraventricular trigeminy"),
    "bradycardia": (31, "Bradycardia"),
    "tachycardia": (30, "Tachycardia"),
    "long_interval": (12, "Pause or missed beat"),
    "doubtful_qt": (10, "Doubtful T end"),
}


def event_kind(episode_kind: str) -> str:
    return KINDS[episode_kind].event or episode_kind


# For each kind of event that stands for a stretch on a track, the kind of that stretch.
TRACK_KINDS = {event_kind(key): key for key, kind in KINDS.items() if kind.urgency}
_EVERY_KIND = _FROM_BEATS | {event: (KINDS[key].urgency, KINDS[key].title) for event, key in TRACK_KINDS.items()}
URGENCY = {kind: urgency for kind, (urgency, _) in _EVERY_KIND.items()}
EVENT_TITLES = {kind: _EVERY_KIND[kind][1] for kind in sorted(URGENCY, key=lambda kind: -URGENCY[kind])}
ECTOPIC_NAMES = {"V": "ventricular", "S": "supraventricular"}
# The kinds that are made of ectopic beats, with the label of those beats.
ECTOPIC_LABELS = {kind: label for kind in _FROM_BEATS for label, name in ECTOPIC_NAMES.items() if kind.startswith(name)}
PAUSES = ("pause", "long_interval")


@dataclass(frozen=True)
class Event:
    """It runs from its first beat to its last; a pause, from the beat before it to the beat after."""

    kind: str  # a key of EVENT_TITLES
    start_s: float
    stop_s: float
    beats: int
    rate_bpm: float = math.nan
    qtc_fridericia_ms: float = math.nan  # only for the events of clinical QT
    doubtful: bool = False  # it may be noise or sinus rhythm, and nobody has confirmed it
    status: Status = "proposed"
    subtype: str = ""
    episode_id: int = 0  # 0 for an event that is found from beats
    episode_title: str = ""

    @property
    def duration_s(self) -> float:
        return self.stop_s - self.start_s

    @property
    def title(self) -> str:
        return self.episode_title or EVENT_TITLES[self.kind]


class SingleBeats(Sequence[Event]):
    """Single ventricular beats. A day may hold tens of thousands, so each becomes an Event only on request."""

    def __init__(self, times_s: FloatArray, confirmed: BoolArray) -> None:
        self.times_s, self._confirmed = times_s, confirmed

    def __len__(self) -> int:
        return len(self.times_s)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return SingleBeats(self.times_s[index], self._confirmed[index])
        time_s = float(self.times_s[index])
        return Event(
            "ventricular_beat", time_s, time_s, 1, status="confirmed" if self._confirmed[index] else "proposed"
        )
