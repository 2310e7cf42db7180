"""Confirming and rejecting events. The decision is kept on the episode or the beats that the event comes from."""

from dataclasses import replace

import numpy as np

from holterview.clinical.event_kinds import ECTOPIC_LABELS, PAUSES, TRACK_KINDS, Event
from holterview.episodes import EPISODE_KINDS, VENTRICULAR, Episode, Spans, Status
from holterview.errors import ReviewError
from holterview.recording import Marks
from holterview.review import edits
from holterview.review.episode_edits import NOT_VENTRICULAR, edit_of, relabelled
from holterview.review.history import Edit
from holterview.tracks import Tracks

_HALF_A_QRS_S = 0.1


def can_decide(event: Event) -> bool:
    """Rates, extremes and unreadable spans follow from the beats, and are changed by editing those."""
    return event.kind in ECTOPIC_LABELS or event.kind in PAUSES or TRACK_KINDS.get(event.kind) in EPISODE_KINDS


def confirm(marks: Marks, event: Event) -> Edit:
    description = f"Confirm: {_name(event)}"
    if event.kind in TRACK_KINDS:
        return edit_of(description, marks, _decided(marks.tracks, event, "confirmed"))
    if event.kind in PAUSES:
        rows = np.flatnonzero(marks.beats.r_s == event.stop_s)
    else:
        rows = np.flatnonzero(_stretch(event).contains(marks.beats.r_s))
        rows = rows[marks.beats.label[rows] == ECTOPIC_LABELS[event.kind]]
    if len(rows) == 0:
        raise ReviewError("That event has changed meanwhile.")
    return replace(edits.accept(marks.beats, rows), description=description)


def reject(marks: Marks, event: Event) -> Edit:
    """Ventricular beats become unknown and supraventricular ones sinus. A pause becomes artefact."""
    description, tracks, stretch = f"Reject: {_name(event)}", marks.tracks, _stretch(event)
    if event.kind in PAUSES:
        between_s = event.start_s + _HALF_A_QRS_S, event.stop_s - _HALF_A_QRS_S
        return edit_of(description, marks, tracks.plus([Episode(*between_s, "artefact", 1.0, "user", "confirmed")]))
    if event.kind in TRACK_KINDS:
        stretch |= Spans.merged(each for each in tracks.shown_episodes if each.id == event.episode_id)
        labels = NOT_VENTRICULAR if event.kind == VENTRICULAR else {}
        return edit_of(description, marks, _decided(tracks, event, "rejected"), relabelled(marks, stretch, labels))
    if event.kind == "ventricular_run":  # another lead may show other beats here, or an episode
        around_s = max(event.start_s - _HALF_A_QRS_S, 0.0), event.stop_s + _HALF_A_QRS_S
        tracks = tracks.plus([Episode(*around_s, VENTRICULAR, 1.0, "user", "rejected")])
    labels = NOT_VENTRICULAR if ECTOPIC_LABELS[event.kind] == "V" else {"S": "N"}
    return edit_of(description, marks, tracks, relabelled(marks, stretch, labels))


def _name(event: Event) -> str:
    if not can_decide(event):
        raise ReviewError(f"“{event.title}” follows from the beats, so it cannot be confirmed or rejected.")
    return event.title.removeprefix("Possible ").lower()


def _stretch(event: Event) -> Spans:
    return Spans([(event.start_s, event.stop_s)])


def _decided(tracks: Tracks, event: Event, status: Status) -> Tracks:
    if not event.episode_id:  # a long interval in a list of beats, which has no episode until now
        return tracks.plus([Episode(event.start_s, event.stop_s, TRACK_KINDS[event.kind], 1.0, "user", status)])
    if tracks.episode(event.episode_id) is None:
        raise ReviewError("That episode has changed meanwhile.")
    episodes = (replace(each, status=status) if each.id == event.episode_id else each for each in tracks.episodes)
    return replace(tracks, episodes=tuple(sorted(episodes)))
