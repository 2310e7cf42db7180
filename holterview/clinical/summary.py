"""The Holter summary: rates, counts, events and the hourly table. It is quick enough to follow every edit."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from holterview.arrays import FloatArray
from holterview.clinical.event_kinds import ECTOPIC_NAMES, EVENT_TITLES, Event, SingleBeats
from holterview.clinical.events import find_events, single_beats, single_ventricular_beats
from holterview.clinical.rhythm import Rhythm, read_rhythm
from holterview.clinical.settings import ClinicalSettings
from holterview.episodes import VENTRICULAR
from holterview.recording import LABEL_CHECKED, LABELS, Marks, Recording
from holterview.series import Clock

HOUR_S = 3600.0
_LEAST_RUN_BEATS = 3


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
    events: tuple[Event, ...]  # in order of time, without the single beats
    single_ventricular_beats: SingleBeats

    @cached_property
    def by_kind(self) -> dict[str, list[Event]]:
        return group_events(self.events)

    @property
    def ectopics(self) -> int:
        return self.counts["S"] + self.counts["V"]

    @property
    def long_pauses(self) -> list[Event]:
        return [pause for pause in self.by_kind["pause"] if round(pause.duration_s, 6) > self.settings.long_pause_s]

    def runs(self, label: str) -> list[Event]:
        return _runs(self.by_kind, label)

    def total_s(self, kind: str) -> float:
        return sum(event.duration_s for event in self.by_kind[kind])


def group_events(events: tuple[Event, ...]) -> dict[str, list[Event]]:
    """Every kind has an entry, in the order of EVENT_TITLES."""
    grouped: dict[str, list[Event]] = {kind: [] for kind in EVENT_TITLES}
    for event in events:
        grouped[event.kind].append(event)
    return grouped


def _runs(by_kind: dict[str, list[Event]], label: str) -> list[Event]:
    """A ventricular episode that holds a run's worth of V beats counts as one run."""
    episodes = [each for each in by_kind[VENTRICULAR] if each.beats >= _LEAST_RUN_BEATS] if label == "V" else []
    return sorted([*by_kind[f"{ECTOPIC_NAMES[label]}_run"], *episodes], key=lambda event: event.start_s)


def summarise(recording: Recording, marks: Marks, clock: Clock, settings: ClinicalSettings) -> Summary:
    """Count from the beats as reviewed, never from the corrected series, which hides ectopy and pauses."""
    rhythm = read_rhythm(recording, marks, settings)
    beats = rhythm.beats
    events = tuple(find_events(recording, rhythm, settings))
    whole_hours_s = np.arange(HOUR_S - clock.offset_s % HOUR_S, recording.duration_s, HOUR_S)
    by_kind = group_events(events)
    ectopic = np.isin(beats.label, list(ECTOPIC_NAMES)) & rhythm.kept
    return Summary(
        rhythm=rhythm,
        clock=clock,
        settings=settings,
        has_signal=bool(recording.leads),
        total=_tallies(rhythm, by_kind, np.empty(0))[0],
        hours=tuple(_tallies(rhythm, by_kind, whole_hours_s)),
        counts={label: int(np.count_nonzero((beats.label == label) & rhythm.kept)) for label in LABELS},
        ectopics_reviewed=int(np.count_nonzero(beats.edited[ectopic] & LABEL_CHECKED)),
        events=events,
        single_ventricular_beats=single_ventricular_beats(rhythm),
    )


def _tallies(rhythm: Rhythm, by_kind: dict[str, list[Event]], cuts_s: FloatArray) -> list[Tally]:
    # A file's beats may lie a little outside its stated length, and still belong to the first or last row.
    open_s, edges_s = (np.concatenate([[a], cuts_s, [b]]) for a, b in ((-math.inf, math.inf), (0, rhythm.duration_s)))

    def count(times_s: FloatArray) -> list[int]:
        return np.diff(np.searchsorted(times_s, open_s)).tolist()

    def count_events(events: list[Event]) -> list[int]:
        return count(np.array([event.start_s for event in events]))

    def ectopy(label: str) -> list[Ectopy]:
        singles = count(rhythm.beats.r_s[single_beats(rhythm, label)])
        couplets = count_events(by_kind[f"{ECTOPIC_NAMES[label]}_couplet"])
        return list(map(Ectopy, singles, couplets, count_events(_runs(by_kind, label))))

    low, high = rhythm.extreme_bpm(open_s)
    times = (column.tolist() for column in (edges_s[:-1], edges_s[1:], rhythm.analysed_s(edges_s)))
    rates = (column.tolist() for column in (low, rhythm.mean_bpm(open_s), high))
    beats = count(rhythm.beats.r_s[rhythm.kept])
    return list(map(Tally, *times, beats, *rates, ectopy("V"), ectopy("S"), count_events(by_kind["pause"])))
