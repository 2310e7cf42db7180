"""The Holter summary: rates, counts, events and the hourly table. It is quick enough to follow every edit."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from holterview.arrays import FloatArray
from holterview.clinical.event_kinds import EVENT_TITLES, Event
from holterview.clinical.events import ECTOPIC_NAMES, ectopic_runs, find_events
from holterview.clinical.rhythm import Rhythm, read_rhythm
from holterview.clinical.settings import ClinicalSettings
from holterview.recording import LABEL_CHECKED, LABELS, Marks, Recording
from holterview.series import Clock

HOUR_S = 3600.0


@dataclass(frozen=True)
class Ectopy:
    singles: int
    couplets: int
    runs: int


@dataclass(frozen=True)
class Tally:
    """One row of the hourly table, or its total. An event belongs to the row in which it starts."""

    start_s: float
    stop_s: float
    analysed_s: float
    beats: int
    min_bpm: float
    mean_bpm: float
    max_bpm: float
    ventricular: Ectopy
    supraventricular: Ectopy
    pauses: int


@dataclass(frozen=True, eq=False)
class Summary:
    rhythm: Rhythm
    clock: Clock
    settings: ClinicalSettings
    has_signal: bool
    total: Tally
    hours: tuple[Tally, ...]
    counts: dict[str, int]  # by label
    ectopics_reviewed: int  # S and V beats that a person has accepted, relabelled or added
    events: tuple[Event, ...]  # in order of time

    @cached_property
    def by_kind(self) -> dict[str, list[Event]]:
        return group_events(self.events)

    @property
    def ectopics(self) -> int:
        return self.counts["S"] + self.counts["V"]

    @property
    def long_pauses(self) -> int:
        return sum(round(pause.duration_s, 6) > self.settings.long_pause_s for pause in self.by_kind["pause"])

    def runs(self, label: str) -> list[Event]:
        return self.by_kind[f"{ECTOPIC_NAMES[label]}_run"]

    def total_s(self, kind: str) -> float:
        return sum(event.duration_s for event in self.by_kind[kind])


def group_events(events: tuple[Event, ...]) -> dict[str, list[Event]]:
    """Every kind has an entry, in the order of EVENT_TITLES."""
    grouped: dict[str, list[Event]] = {kind: [] for kind in EVENT_TITLES}
    for event in events:
        grouped[event.kind].append(event)
    return grouped


def summarise(recording: Recording, marks: Marks, clock: Clock, settings: ClinicalSettings) -> Summary:
    """Count from the beats as reviewed, never from the corrected series, which hides ectopy and pauses."""
    rhythm = read_rhythm(recording, marks, settings)
    beats = rhythm.beats
    events = tuple(find_events(recording, rhythm, settings))
    whole_hours_s = np.arange(HOUR_S - clock.offset_s % HOUR_S, recording.duration_s, HOUR_S)
    pauses_s = np.array([event.start_s for event in events if event.kind == "pause"])
    ectopic = np.isin(beats.label, list(ECTOPIC_NAMES)) & rhythm.kept
    return Summary(
        rhythm=rhythm,
        clock=clock,
        settings=settings,
        has_signal=bool(recording.leads),
        total=_tallies(rhythm, pauses_s, np.empty(0))[0],
        hours=tuple(_tallies(rhythm, pauses_s, whole_hours_s)),
        counts={label: int(np.count_nonzero((beats.label == label) & rhythm.kept)) for label in LABELS},
        ectopics_reviewed=int(np.count_nonzero(beats.edited[ectopic] & LABEL_CHECKED)),
        events=events,
    )


def _tallies(rhythm: Rhythm, pauses_s: FloatArray, cuts_s: FloatArray) -> list[Tally]:
    # A file's beats may lie a little outside its stated length, and still belong to the first or last row.
    open_s, edges_s = (np.concatenate([[a], cuts_s, [b]]) for a, b in ((-math.inf, math.inf), (0, rhythm.duration_s)))

    def count(times_s: FloatArray) -> list[int]:
        return np.diff(np.searchsorted(times_s, open_s)).tolist()

    def ectopy(label: str) -> list[Ectopy]:
        firsts, lasts = ectopic_runs(rhythm, label)
        more = np.minimum(lasts - firsts, 2)
        return list(map(Ectopy, *(count(rhythm.beats.r_s[firsts[more == each]]) for each in range(3))))

    low, high = rhythm.extreme_bpm(open_s)
    times = (column.tolist() for column in (edges_s[:-1], edges_s[1:], rhythm.analysed_s(edges_s)))
    rates = (column.tolist() for column in (low, rhythm.mean_bpm(open_s), high))
    beats = count(rhythm.beats.r_s[rhythm.kept])
    return list(map(Tally, *times, beats, *rates, ectopy("V"), ectopy("S"), count(pauses_s)))
