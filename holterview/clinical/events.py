"""The events of a recording, from its reviewed beats and episodes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from holterview.arrays import BoolArray, IntArray, true_runs
from holterview.clinical.episode_events import unreadable_events, with_episodes
from holterview.clinical.event_kinds import ECTOPIC_NAMES, Event, SingleBeats
from holterview.clinical.rhythm import ROUNDING_S, Rhythm
from holterview.clinical.settings import ClinicalSettings
from holterview.episodes import VENTRICULAR
from holterview.recording import DOUBTFUL, LABEL_CHECKED, Edited, Recording

# A change of posture alters the waves and leaves the rate alone. So a run whose intervals are this share of the earlier
# ones, or more, needs surer beats than a fast run does.
_KEEPS_THE_RATE, _EARLIER_INTERVALS = 0.8, 8
_DOUBTFUL_SHARE, _DOUBTFUL_SHARE_AT_SAME_RATE = 1 / 2, 1 / 3


def ectopic_runs(rhythm: Rhythm, label: str) -> tuple[IntArray, IntArray]:
    """Give the first and the last beat of each unbroken sequence of one label, single beats too."""
    ectopic = (rhythm.beats.label == label) & rhythm.kept
    joined = ectopic[:-1] & ectopic[1:] & rhythm.counted
    return np.flatnonzero(ectopic & np.append(True, ~joined)), np.flatnonzero(ectopic & np.append(~joined, True))


def find_events(recording: Recording, rhythm: Rhythm, settings: ClinicalSettings) -> list[Event]:
    """All but those of clinical QT, in order of time."""
    pauses = np.flatnonzero(rhythm.counted & (rhythm.rr_s >= settings.pause_s - ROUNDING_S))
    events = [
        *_between(rhythm, "pause", pauses, pauses + 1, rhythm.beats.edited[pauses + 1] & Edited.ACCEPTED != 0),
        *_between(rhythm, "long_interval", rhythm.unconfirmed, rhythm.unconfirmed + 1),
        *_extremes(rhythm),
        *_sustained(rhythm, "bradycardia", rhythm.running_bpm < settings.bradycardia_bpm - ROUNDING_S, settings),
        *_sustained(rhythm, "tachycardia", rhythm.running_bpm > settings.tachycardia_bpm + ROUNDING_S, settings),
        *(event for label in ECTOPIC_NAMES for event in _ectopy(rhythm, label, settings.pattern_cycles)),
        *unreadable_events(recording, rhythm),
    ]
    return sorted(with_episodes(events, rhythm), key=lambda event: event.start_s)


def single_beats(rhythm: Rhythm, label: str) -> IntArray:
    """The rows of the ectopic beats that stand alone. In a ventricular episode, none does."""
    firsts, lasts = ectopic_runs(rhythm, label)
    rows = firsts[firsts == lasts]
    return rows[~rhythm.tracks.spans(VENTRICULAR).contains(rhythm.beats.r_s[rows])] if label == "V" else rows


def single_ventricular_beats(rhythm: Rhythm) -> SingleBeats:
    rows = single_beats(rhythm, "V")
    return SingleBeats(rhythm.beats.r_s[rows], rhythm.beats.edited[rows] & LABEL_CHECKED != 0)


def _between(
    rhythm: Rhythm, kind: str, firsts: IntArray, lasts: IntArray, confirmed: BoolArray | bool = False
) -> Iterator[Event]:
    starts_s, stops_s = rhythm.beats.r_s[firsts], rhythm.beats.r_s[lasts]
    statuses = np.where(np.broadcast_to(confirmed, len(firsts)), "confirmed", "proposed")
    columns = starts_s, stops_s, lasts - firsts + 1, 60 * (lasts - firsts) / (stops_s - starts_s), statuses
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return (Event(kind, start_s, stop_s, beats, rate, status=status) for start_s, stop_s, beats, rate, status in rows)


def _extremes(rhythm: Rhythm) -> Iterator[Event]:
    extremes = ("slowest_rate", np.nanargmin, rhythm.running_bpm), ("fastest_rate", np.nanargmax, rhythm.fast_bpm)
    for kind, find, rates_bpm in extremes:
        if np.isfinite(rates_bpm).any():
            first = np.array([find(rates_bpm)])
            yield from _between(rhythm, kind, first, first + rhythm.rate_intervals)
    if rhythm.plain.any():
        first = np.array([np.argmax(rhythm.rr_s * rhythm.plain)])
        yield from _between(rhythm, "longest_rr", first, first + 1)


def _sustained(rhythm: Rhythm, kind: str, beyond: BoolArray, settings: ClinicalSettings) -> Iterator[Event]:
    """A running rate stands for the middle of its intervals, or for all of them where the signal begins or ends."""
    starts, stops = true_runs(beyond)
    unknown, half = np.isnan(np.pad(rhythm.running_bpm, 1, constant_values=np.nan)), rhythm.rate_intervals // 2
    firsts = np.where(unknown[starts], starts, starts + half)
    lasts = np.where(unknown[stops + 1], stops - 1 + rhythm.rate_intervals, stops + half)
    long = rhythm.beats.r_s[lasts] - rhythm.beats.r_s[firsts] >= settings.episode_s - ROUNDING_S
    return _between(rhythm, kind, firsts[long], lasts[long])


def _ectopy(rhythm: Rhythm, label: str, least_cycles: int) -> Iterator[Event]:
    name, (firsts, lasts) = ECTOPIC_NAMES[label], ectopic_runs(rhythm, label)
    ectopic = rhythm.beats.label == label
    checked = ectopic & (rhythm.beats.edited & LABEL_CHECKED != 0)
    ectopic_before, checked_before = (np.append(0, np.cumsum(flags)) for flags in (ectopic, checked))

    def events(ending: str, first: IntArray, last: IntArray) -> Iterator[Event]:
        # Most of its beats are enough, since another lead may show one more.
        confirmed = (
            2 * (checked_before[last + 1] - checked_before[first]) > ectopic_before[last + 1] - ectopic_before[first]
        )
        return _between(rhythm, f"{name}_{ending}", first, last, confirmed)

    pairs, longer = lasts - firsts == 1, lasts - firsts > 1
    yield from events("couplet", firsts[pairs], lasts[pairs])
    runs = events("run", firsts[longer], lasts[longer])
    for run, doubtful in zip(runs, _doubtful_runs(rhythm, label, firsts[longer], lasts[longer]), strict=True):
        yield replace(run, doubtful=True) if doubtful and run.status != "confirmed" else run
    singles = firsts[firsts == lasts]
    leads_on = (rhythm.beats.label[:-1] == "N") & rhythm.counted
    for ending, cycle in (("bigeminy", 2), ("trigeminy", 3)):
        ends = singles[singles >= cycle - 1]
        ends = ends[leads_on[ends - 1] & leads_on[ends - cycle + 1]]
        starts, stops = true_runs((np.diff(ends) == cycle) & rhythm.counted[ends[:-1]])
        enough = stops - starts + 1 >= least_cycles
        yield from events(ending, ends[starts[enough]] - cycle + 1, ends[stops[enough]])


def _doubtful_runs(rhythm: Rhythm, label: str, firsts: IntArray, lasts: IntArray) -> BoolArray:
    beats = rhythm.beats
    # Stricter than the review queue: to move or exclude a beat does not confirm its label.
    unsure = (beats.doubt >= DOUBTFUL) & (beats.edited & LABEL_CHECKED == 0)
    unsure_before = np.append(0, np.cumsum(unsure))
    share = (unsure_before[lasts + 1] - unsure_before[firsts]) / (lasts + 1 - firsts)
    earlier_s = np.median(rhythm.rr_s[np.maximum(firsts[:, None] - 2 - np.arange(_EARLIER_INTERVALS), 0)], axis=1)
    same_rate = (beats.r_s[lasts] - beats.r_s[firsts]) / (lasts - firsts) >= _KEEPS_THE_RATE * earlier_s
    # Of a run that a rule labelled, the first beat carries the doubt for all.
    weak = (share >= _DOUBTFUL_SHARE_AT_SAME_RATE) | (unsure[firsts] & (label == "S"))
    return (share > _DOUBTFUL_SHARE) | (same_rate & weak)
