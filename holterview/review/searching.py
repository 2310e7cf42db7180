"""Reviews of formats 1 and 2 were made by releases that looked for no ventricular fibrillation and no asystole."""

from dataclasses import replace

from holterview.ecg.pipeline import signal_marks
from holterview.episodes import KINDS, Episode, Spans
from holterview.recording import Recording
from holterview.review.history import Review
from holterview.tracks import Tracks
from holterview.wording import count_text
from holterview.work import Progress

_OPENING = "This review was saved by a version that did not look for ventricular fibrillation or asystole."


def searched(recording: Recording, review: Review, progress: Progress) -> tuple[Review, str]:
    """Give the review with the dangerous episodes of its recording, and what to tell the user, if anything.

    They join what was first detected, so they are no edit, and Undo does not take them away.
    """
    if review.searched:
        return review, ""
    found = recording.noted
    if recording.leads:
        searching = progress.part(0, 1, "Looking for dangerous rhythms")
        found = signal_marks(recording, review.beats.origin.lead, False, searching).tracks
    new = _numbered_after(review, [each for each in found.episodes if KINDS[each.kind].dangerous])
    detected, marks = (replace(each, tracks=each.tracks.plus(new)) for each in (review.detected, review.marks))
    note = _note(new, marks.tracks) if recording.leads or new else ""
    return replace(review, detected=detected, marks=marks, searched=True), note


def _numbered_after(review: Review, episodes: list[Episode]) -> list[Episode]:
    """Their ids must be free at every step of undo and redo."""
    edited = (episode for edit in review.edits if edit.tracks for episode in edit.tracks.episodes)
    last_id = max((episode.id for episode in (*review.detected.tracks.episodes, *edited)), default=0)
    return [replace(episode, id=last_id + number) for number, episode in enumerate(episodes, 1)]


def _note(new: list[Episode], tracks: Tracks) -> str:
    if not new:
        return f"{_OPENING} The recording was searched for them, and none was found."
    note = (
        f"{_OPENING} A search of the recording adds {count_text(len(new), 'episode')} to confirm or reject. "
        "Every beat and edit is kept."
    )
    excluded = Spans.merged(span for span in tracks.quality if span.kind == "excluded")
    if any(excluded.overlapping(episode.start_s, episode.stop_s) for episode in new):
        note += " Some of that time is excluded in the review, and shows its episode only if you restore it."
    return note
