"""An event, and the kinds of event in the order in which a reader should meet them."""

import math
from dataclasses import dataclass

from holterview.episodes import KINDS, Status, episode_title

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

    @property
    def duration_s(self) -> float:
        return self.stop_s - self.start_s

    @property
    def title(self) -> str:
        if self.episode_id:
            return episode_title(TRACK_KINDS[self.kind], self.subtype, self.doubtful)
        return EVENT_TITLES[self.kind]
