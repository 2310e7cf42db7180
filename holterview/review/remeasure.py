"""Finding beats and episodes again, on another lead or by another method without losing edits."""

from dataclasses import replace

import numpy as np

from holterview import ecg, qt
from holterview.arrays import FloatArray, IntArray
from holterview.episodes import VENTRICULAR, Spans
from holterview.first_pass import find_marks
from holterview.protocol import Protocol
from holterview.recording import BEAT_COLUMNS, LABEL_CHECKED, Beats, Edited, Lead, Marks, Recording
from holterview.review.edits import MIN_BEAT_DISTANCE_S
from holterview.review.history import Edit, Review
from holterview.review.patch import Patch, TrackChange
from holterview.tracks import Tracks
from holterview.wording import count_text
from holterview.work import Progress

_SAME_BEAT_S = 0.12
_PLACED_BY_HAND = np.uint8(Edited.R_MOVED | Edited.T_MOVED)


def with_t_end(edit: Edit, beats: Beats, lead: Lead, protocol: Protocol) -> Edit:
    """Complete an edit that adds or moves a beat, by measuring its T end unless a person has placed that."""
    if edit.patch is None or (edit.patch.added.edited & Edited.T_MOVED).any():
        return edit
    changed, reversal = edit.patch.apply(beats)
    measured = qt.measure_rows(lead, changed, reversal.removed, protocol.qt_method, protocol.t_end_fraction)
    measured = qt.measure_q_onsets(lead, measured)
    return replace(edit, patch=Patch(edit.patch.removed, replace(measured, origin=beats.origin)))


def change_marks(
    recording: Recording,
    review: Review,
    lead: int,
    protocol: Protocol,
    progress: Progress,
    redetect: bool = False,
    lead_asked: bool = False,
) -> tuple[Edit, str]:
    """One edit that changes the lead or the way T ends are found, and a note on what became of earlier edits.

    QT comes from `lead` alone if it is another lead, or if it was asked for, now or before.
    """
    old, tracks = review.beats, review.tracks
    lead_asked = lead_asked or old.origin.lead_asked or lead != old.origin.lead
    if lead == old.origin.lead and not redetect:
        description, new, note = "Change how T ends are found", old, ""
    else:
        found = find_marks(
            recording, lead, protocol, redetect or old.origin.source == "detection", progress.part(0, 0.8)
        )
        new, note = _carry_edits(review, found.beats, recording.leads[lead])
        tracks = _carry_decisions(review.tracks, found.tracks)
        new = _without_rejected_runs(new, review.marks)
        note = "Confirmed, rejected and marked episodes were kept. " + note if _holds_decisions(tracks) else note
        description = "Detect the beats again" if redetect else f"Change to lead {recording.leads[lead].name}"
    by_hand = new.edited & Edited.T_MOVED != 0
    measuring = progress.part(0 if new is old else 0.8, 1, "Measuring T ends")
    measured = qt.measure_qt(
        recording,
        replace(new, origin=replace(new.origin, lead_asked=lead_asked)),
        protocol.qt_method,
        protocol.t_end_fraction,
        measuring,
    )
    measured = replace(measured, t_end_s=np.where(by_hand, new.t_end_s, measured.t_end_s))
    if by_hand.any():
        note += f" Kept as placed by hand, so not found by this method: {count_text(by_hand.sum(), 'T end')}."
    settings = replace(review.settings, protocol=protocol)
    change = TrackChange.between(review.tracks, tracks)
    return Edit(description, Patch(np.arange(len(old)), measured), settings, tracks=change), note.strip()


def _carry_decisions(old: Tracks, found: Tracks) -> Tracks:
    """What a person or the file has said stays, and what was found is added where it says something else."""
    decided = tuple(each for each in old.episodes if each.source != "detector" or each.status != "proposed")
    excluded = tuple(span for span in old.quality if span.kind == "excluded")
    return Tracks(excluded, decided).plus_unknown(found.held)


def _holds_decisions(tracks: Tracks) -> bool:
    return any(episode.status != "proposed" for episode in tracks.episodes)


def _without_rejected_runs(found: Beats, old: Marks) -> Beats:
    """Where a person rejected a ventricular rhythm and left no V beat, those that are found anew are unknown."""
    rejected = Spans.merged(
        each for each in old.tracks.episodes if (each.kind, each.status) == (VENTRICULAR, "rejected")
    )
    left_s = old.beats.r_s[old.beats.label == "V"]
    cleared = Spans((a, b) for a, b in rejected if not ((left_s >= a) & (left_s <= b)).any())
    cleared = cleared.minus(old.tracks.spans(VENTRICULAR))
    unwanted = (found.label == "V") & (found.edited & LABEL_CHECKED == 0) & cleared.contains(found.r_s)
    return replace(found, label=np.where(unwanted, "Q", found.label), doubt=np.where(unwanted, 0, found.doubt))


def _carry_edits(review: Review, found: Beats, lead: Lead) -> tuple[Beats, str]:
    """Repeat on `found` what a person did. Marks placed by hand on another lead do not apply to this one."""
    old = review.beats
    same_lead = found.origin.lead == old.origin.lead
    edited = old.take(old.edited != 0)
    if not same_lead:
        edited = replace(edited, r_s=_on_lead(edited.r_s, found, lead))
        edited = edited.take(np.diff(edited.r_s, prepend=-np.inf) >= MIN_BEAT_DISTANCE_S)
    twins, matched = _matches(found, edited.r_s)

    columns = {name: getattr(edited, name).copy() for name in BEAT_COLUMNS}
    columns["cluster"][:] = -1
    for name in ("cluster", "doubt"):
        columns[name][matched] = getattr(found, name)[twins]
    unchecked = matched & (edited.edited & LABEL_CHECKED == 0)
    columns["label"][unchecked] = found.label[twins[unchecked[matched]]]
    note = "Labels, exclusions, and added and deleted beats were kept." if review.in_force else ""
    # An R mark that the new lead's detection lacks still rests on a person's word alone, and goes on saying so.
    outdated = np.where(matched, _PLACED_BY_HAND, np.uint8(Edited.T_MOVED))
    lost = edited.edited & outdated != 0
    if lost.any() and not same_lead:
        columns["edited"] &= ~outdated
        note += f" The R and T-end marks placed by hand on {count_text(lost.sum())} no longer apply on this lead."

    deleted, _ = _matches(found, _deleted_times_s(review))
    carried = replace(found, **columns)
    return Patch(np.union1d(twins, deleted), carried).apply(found)[0], note


def _matches(beats: Beats, times_s: FloatArray) -> tuple[IntArray, np.ndarray]:
    """The rows of the beats that lie at any of these times, and which times have one."""
    if len(beats) == 0:
        return np.empty(0, dtype=np.int64), np.zeros(len(times_s), dtype=bool)
    rows = beats.nearest(times_s)
    matched = np.abs(beats.r_s[rows] - times_s) <= _SAME_BEAT_S
    return rows[matched], matched


def _on_lead(times_s: FloatArray, found: Beats, lead: Lead) -> FloatArray:
    rows, matched = _matches(found, times_s)
    moved_s = times_s.copy()
    moved_s[matched] = found.r_s[rows]
    moved_s[~matched] = ecg.apex_times(lead, times_s[~matched])
    return np.maximum.accumulate(moved_s)


def _deleted_times_s(review: Review) -> FloatArray:
    """Where a person deleted a beat or moved one away, and none stands now."""
    times_s = [
        back.patch.added.r_s
        for edit, back in zip(review.in_force, review.reversals, strict=True)
        if edit.patch and back.patch and (edit.patch.added.edited != 0).all()
    ]
    gone_s = np.concatenate([np.empty(0), *times_s])
    return gone_s[~_matches(review.beats, gone_s)[1]]
