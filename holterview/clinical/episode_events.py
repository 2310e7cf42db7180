"""The events that stand for episodes, and for spans that cannot be read."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from holterview.clinical.event_kinds import Event, event_kind
from holterview.clinical.rhythm import Rhythm
from holterview.episodes import KINDS, VENTRICULAR, Episode, Spans
from holterview.recording import Recording

_LEAST_SHARE_WITH_BEATS = 0.5  # of a ventricular episode, for the rate of those beats to stand as its own
_MISSES_A_BEAT = 1.5  # times the usual interval
_LONG_RUN_BEATS = 20
_SLOWEST_RUN_RR_S = 1.2
# What a run of V beats within a ventricular episode may have been cut into, by beats that were missed.
_VENTRICULAR_ECTOPY = ("ventricular_run", "ventricular_couplet", "ventricular_bigeminy", "ventricular_trigeminy")


def with_episodes(events: list[Event], rhythm: Rhythm) -> list[Event]:
    """Add an event for each episode. Ventricular ectopy within a ventricular episode is listed as that alone."""
    ectopy = [event for event in events if event.kind in _VENTRICULAR_ECTOPY]
    starts_s, stops_s = np.array([(event.start_s, event.stop_s) for event in ectopy]).reshape(-1, 2).T
    listed: list[Event] = []
    taken: set[Event] = set()
    for episode in rhythm.tracks.shown_episodes:
        if episode.kind == VENTRICULAR:
            touched = np.flatnonzero((starts_s <= episode.stop_s) & (stops_s >= episode.start_s))
            event, within = _ventricular(rhythm, episode, [ectopy[row] for row in touched if ectopy[row] not in taken])
            listed.append(event)
            taken.update(within)
        elif KINDS[episode.kind].dangerous:
            listed.append(_event(episode))
        else:
            listed += _from_beat_to_beat(rhythm, episode)
    decided = Spans.merged(each for each in rhythm.tracks.episodes if each.kind == "asystole")
    # A long interval in a list of beats stands for asystole only until an episode does.
    taken.update(each for each in events if each.kind == "still" and decided.overlapping(each.start_s, each.stop_s))
    return [*(event for event in events if not taken or event not in taken), *listed]


def unreadable_events(recording: Recording, rhythm: Rhythm) -> Iterator[Event]:
    beatless = set(rhythm.beatless)
    for span in (*(span for span in rhythm.tracks.shown if span.kind == "unusable"), *rhythm.lost, *rhythm.beatless):
        still = span in beatless
        yield Event(event_kind("asystole" if still else "unusable"), span.start_s, span.stop_s, 0, doubtful=still)


def _event(episode: Episode, beats: int = 0, rate_bpm: float = math.nan) -> Event:
    return Event(
        event_kind(episode.kind),
        episode.start_s,
        episode.stop_s,
        beats,
        rate_bpm,
        doubtful=episode.doubtful,
        status=episode.status,
        subtype=episode.subtype,
        episode_id=episode.id,
        episode_title=episode.title,
    )


def _rows_between(rhythm: Rhythm, start_s: float, stop_s: float) -> np.ndarray:
    return np.arange(np.searchsorted(rhythm.beats.r_s, start_s), np.searchsorted(rhythm.beats.r_s, stop_s, "right"))


def _from_beat_to_beat(rhythm: Rhythm, episode: Episode) -> Iterator[Event]:
    """A rhythm that lies wholly in time that is not analysed is no event."""
    rows = _rows_between(rhythm, episode.start_s, episode.stop_s)
    rows = rows[rhythm.kept[rows]]
    if len(rows) > 1:
        rr_s = rhythm.rr_s[rows[0] : rows[-1]][rhythm.counted[rows[0] : rows[-1]]]
        event = _event(episode, len(rows), 60 / float(rr_s.mean()) if len(rr_s) else math.nan)
        yield replace(event, start_s=float(rhythm.beats.r_s[rows[0]]), stop_s=float(rhythm.beats.r_s[rows[-1]]))
    elif rhythm.removed.uncovered(episode.start_s, episode.stop_s):
        yield _event(episode, len(rows))


def _ventricular(rhythm: Rhythm, episode: Episode, ectopy: list[Event]) -> tuple[Event, list[Event]]:
    """Give its event, and those of the ectopy that it touches which that event stands for."""
    if episode.doubtful:
        # A sure run must not be listed as doubtful. One that is most of the episode makes that sure.
        sure_runs = [event for event in ectopy if event.kind == "ventricular_run" and not event.doubtful]
        left = Spans([(episode.start_s, episode.stop_s)]).minus(Spans((run.start_s, run.stop_s) for run in sure_runs))
        if left.total_s < episode.duration_s / 2:
            episode = replace(episode, confidence=1.0)
        else:
            ectopy = [event for event in ectopy if event not in sure_runs]
    start_s, stop_s = episode.start_s, episode.stop_s
    if episode.source != "user":  # beats mark its edges better than a detector does, but no better than a person
        runs = [event for event in ectopy if event.kind == "ventricular_run"]
        start_s, stop_s = min([start_s, *(run.start_s for run in runs)]), max([stop_s, *(run.stop_s for run in runs)])
    rows = _rows_between(rhythm, start_s, stop_s)
    ventricular = rows[rhythm.beats.label[rows] == "V"]
    # A person's word that this is a tachycardia holds for its beats, whatever their labels.
    timed = rows if episode.source == "user" and 2 * len(ventricular) < len(rows) else ventricular
    rr_s, rate_bpm = np.diff(rhythm.beats.r_s[timed]), math.nan
    if len(rr_s) > 1 and episode.subtype != "VF":
        # A short run often starts slowly. In a long one, a slow interval is more likely a missed beat.
        longest_s = _MISSES_A_BEAT * np.median(rr_s) if len(rr_s) >= _LONG_RUN_BEATS else math.inf
        unbroken_s = rr_s[rr_s < min(longest_s, _SLOWEST_RUN_RR_S)]
        if unbroken_s.sum() >= _LEAST_SHARE_WITH_BEATS * (stop_s - start_s):
            rate_bpm = 60 / float(unbroken_s.mean())
    event = _event(replace(episode, start_s=start_s, stop_s=stop_s), len(ventricular), rate_bpm)
    # A run that reaches well beyond what the user marked stays in the list, or its other part would be hidden.
    whole = Spans([(start_s, stop_s)])
    return event, [each for each in ectopy if not whole.uncovered(each.start_s, each.stop_s, least_s=1.0)]
