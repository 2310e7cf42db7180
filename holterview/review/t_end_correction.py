"""The one correction of a T end: it is made on a median beat, and mends the clinical QT and each beat's alike."""

from dataclasses import replace

import numpy as np

from holterview import qt
from holterview.arrays import IntArray, median
from holterview.qt import MedianBeat, MovedMarks
from holterview.recording import Beats, Edited, Recording
from holterview.review.edits import flagged
from holterview.review.history import Edit, Review
from holterview.review.patch import Patch
from holterview.work import Progress

# One strip's beats stay as they are while they end this near to its mark, or the QT series would get a step.
NEAR_ENOUGH_MS = 25.0


def moves_beats(beats: Beats, shown: MedianBeat, move: MovedMarks) -> bool:
    """Whether the beats' own T ends must follow this move, which takes a while."""
    if move.t_end_ms is None:
        return False
    if move.whole_shape and any(each.t_end_ms is not None for each in shown.moved_by):
        return True
    rows = _rows(beats, shown, whole_shape=False)
    return not abs(1000 * median(beats.t_end_s[rows] - beats.r_s[rows]) - move.t_end_ms) <= NEAR_ENOUGH_MS


def move_marks(
    recording: Recording, review: Review, shown: MedianBeat, move: MovedMarks, description: str, progress: Progress
) -> Edit:
    """Add a move that was made on the median beat `shown`."""
    beats, patch = review.beats, None
    source = _rows(beats, shown, whole_shape=False)
    if move.t_end_ms is not None and len(source) and moves_beats(beats, shown, move):
        rows = _rows(beats, shown, move.whole_shape)
        leads = [recording.leads[lead] for lead in beats.origin.qt_leads or (beats.origin.lead or 0,)]
        if (carried := qt.carry_t_end(leads, beats, source, move.t_end_ms, rows, progress)) is not None:
            patch = Patch(rows, flagged(carried, Edited.T_MOVED))
    return Edit(description, patch, replace(review.settings, moved_marks=(*review.settings.moved_marks, move)))


def restore_marks(recording: Recording, review: Review, shown: MedianBeat, progress: Progress) -> Edit:
    """Drop every move that reaches this median beat, and find the T ends that followed them again."""
    beats, protocol, patch = review.beats, review.settings.protocol, None
    if t_moves := [move for move in shown.moved_by if move.t_end_ms is not None]:
        rows = _rows(beats, shown, any(move.whole_shape for move in t_moves))
        if len(rows := rows[beats.edited[rows] & Edited.T_MOVED > 0]):
            found = qt.measure_qt(recording, beats, protocol.qt_method, protocol.t_end_fraction, progress).take(rows)
            patch = Patch(rows, replace(found, edited=found.edited & ~np.uint8(Edited.T_MOVED), origin=beats.origin))
    kept = tuple(move for move in review.settings.moved_marks if move not in shown.moved_by)
    return Edit("Restore the automatic QT marks", patch, replace(review.settings, moved_marks=kept))


def _rows(beats: Beats, shown: MedianBeat, whole_shape: bool) -> IntArray:
    conducted = (beats.label == "N") | (beats.label == "S")
    in_strip = (beats.r_s >= shown.start_s) & (beats.r_s < shown.stop_s)
    return np.flatnonzero(conducted & (in_strip | (whole_shape & (beats.cluster == shown.shape))))
