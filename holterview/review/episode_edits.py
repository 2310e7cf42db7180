"""The edits that a person can make to the tracks: mark a stretch, move its edges, change its kind, take it away."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from holterview.episodes import KINDS, VENTRICULAR, Episode, Precedence, Span, Spans, episode_title
from holterview.errors import ReviewError
from holterview.recording import Edited, Marks
from holterview.review.edits import flagged
from holterview.review.history import Edit
from holterview.review.patch import Patch, TrackChange
from holterview.tracks import Tracks

SHORTEST_S = 0.2
NOT_VENTRICULAR = {"V": "Q"}  # a rejected beat may be noise or aberrant, so it is left unknown
_SAME_STRETCH_SHARE = 0.5  # two stretches that share this much of each are about one event


def mark(marks: Marks, start_s: float, stop_s: float, kind: str, subtype: str = "") -> Edit:
    """Mark a stretch as a kind of episode, or as excluded."""
    _require_length(start_s, stop_s)
    new = _users(start_s, stop_s, kind, subtype)
    description = "Exclude a span" if kind == "excluded" else f"Mark a span: {new.title.lower()}"
    return edit_of(description, marks, _with(marks.tracks, new), _relabelled_for(marks, new))


def exclude(marks: Marks, start_s: float, stop_s: float) -> Edit:
    return mark(marks, start_s, stop_s, "excluded")


def resize(marks: Marks, old: Span | Episode, start_s: float, stop_s: float) -> Edit:
    """Move the edges. What is cut off an episode counts as rejected, so that detecting again does not add it."""
    _require_length(start_s, stop_s)
    new, others = replace(old, start_s=start_s, stop_s=stop_s), _without(marks.tracks, old)
    if isinstance(old, Episode) and isinstance(new, Episode):
        new = replace(new, source="user", status="confirmed")
        cut_off_s = Spans([(start_s, stop_s)]).uncovered(old.start_s, old.stop_s)
        tracks = _with(others, new).plus(_rejected(old, *part_s) for part_s in cut_off_s)
    else:
        tracks = others.plus([new])
    return edit_of("Move the edge of a span", marks, tracks)


def rename(marks: Marks, old: Span | Episode, kind: str, subtype: str = "") -> Edit:
    """Change the kind, which also confirms it. The former kind counts as rejected there."""
    description = f"Change a span to: {episode_title(kind, subtype).lower()}"
    new, others = _users(old.start_s, old.stop_s, kind, subtype), _without(marks.tracks, old)
    if isinstance(old, Span):
        return edit_of(description, marks, _with(others if old.kind == "excluded" else marks.tracks, new))
    if kind == old.kind:
        return edit_of(description, marks, others.plus([replace(old, subtype=subtype, status="confirmed")]))
    tracks = _with(others, replace(new, id=old.id) if isinstance(new, Episode) else new)
    tracks = tracks.plus([_rejected(old, old.start_s, old.stop_s)])
    return edit_of(description, marks, tracks, _relabelled_for(marks, new, was=old.kind))


def restore(marks: Marks, start_s: float, stop_s: float) -> Edit:
    """Take every marking off a stretch, the automatic ones too. A gap stays, and so does a dangerous rhythm."""
    restored, tracks = Spans([(start_s, stop_s)]), marks.tracks
    standing = [each for each in _standing(tracks) if restored.overlapping(each.start_s, each.stop_s)]
    taken = [each for each in standing if each.kind != "gap" and not KINDS[each.kind].dangerous]
    if not taken:
        dangerous = any(KINDS[each.kind].dangerous for each in standing)
        raise ReviewError("To take this episode away, reject it." if dangerous else "No span is marked there.")
    insides = (
        _rejected(each, max(each.start_s, start_s), min(each.stop_s, stop_s))
        for each in taken
        if isinstance(each, Episode)
    )
    return edit_of("Restore a span", marks, _cut(tracks, taken, restored).plus(insides))


def relabelled(marks: Marks, within: Spans, labels: dict[str, str]) -> Patch | None:
    """Give the beats in these stretches that have one of the labels its replacement."""
    beats = marks.beats
    rows = np.flatnonzero(np.isin(beats.label, list(labels)))
    rows = rows[within.contains(beats.r_s[rows])]
    if len(rows) == 0:
        return None
    new = replace(beats.take(rows), label=np.array([labels[label] for label in beats.label[rows]]))
    return Patch(rows, flagged(new, Edited.RELABELLED))


def edit_of(description: str, marks: Marks, tracks: Tracks, patch: Patch | None = None) -> Edit:
    change = TrackChange.between(marks.tracks, tracks)
    if not (change or patch):
        raise ReviewError("It is marked so already.")
    return Edit(description, patch, tracks=change or None)


def _users(start_s: float, stop_s: float, kind: str, subtype: str) -> Span | Episode:
    if kind == "excluded":
        return Span(start_s, stop_s, "excluded")
    return Episode(start_s, stop_s, kind, source="user", status="confirmed", subtype=subtype)


def _rejected(episode: Episode, start_s: float, stop_s: float) -> Episode:
    return replace(episode, start_s=start_s, stop_s=stop_s, status="rejected", id=0)


def _standing(tracks: Tracks) -> list[Span | Episode]:
    return [each for each in tracks.held if isinstance(each, Span) or each.status != "rejected"]


def _without(tracks: Tracks, gone: Span | Episode) -> Tracks:
    if gone not in tracks.held:
        raise ReviewError("That span has changed meanwhile.")
    return Tracks.of(each for each in tracks.held if each != gone)


def _cut(tracks: Tracks, taken: Iterable[Span | Episode], hole: Spans) -> Tracks:
    cut = set(taken)
    return Tracks.of(
        replace(each, start_s=start_s, stop_s=stop_s)
        for each in tracks.held
        for start_s, stop_s in (hole if each in cut else Spans()).uncovered(each.start_s, each.stop_s)
    )


def _with(tracks: Tracks, new: Span | Episode) -> Tracks:
    """A person's last word takes the place of an earlier one that contradicts it, or that would hide it."""
    outranks = KINDS[new.kind].precedence > Precedence.RHYTHM
    earlier = (
        each
        for each in tracks.episodes
        if each.status == "confirmed" and (each.kind == new.kind or (outranks and KINDS[each.kind].dangerous))
    )
    held = _cut(tracks, earlier, Spans.merged([new])).held
    return Tracks.of([new, *(_overruled(each, new) for each in held)])


def _overruled(each: Span | Episode, new: Span | Episode) -> Span | Episode:
    """To call the very stretch of a dangerous episode another rhythm rejects it. To mark hours round it does not."""
    if isinstance(each, Episode) and KINDS[each.kind].dangerous and KINDS[new.kind].precedence == Precedence.RHYTHM:
        shared_s = min(each.stop_s, new.stop_s) - max(each.start_s, new.start_s)
        if shared_s >= _SAME_STRETCH_SHARE * max(each.duration_s, new.stop_s - new.start_s):
            return replace(each, status="rejected")
    return each


def _relabelled_for(marks: Marks, new: Span | Episode, was: str = "") -> Patch | None:
    """Beats that were taken for a tachycardia would otherwise stay in the list as a run."""
    labels = NOT_VENTRICULAR if was == VENTRICULAR else {}
    if new.kind == "fibrillation":  # in which no beat is early
        labels = labels | {"S": "N"}
    return relabelled(marks, Spans.merged([new]), labels)


def _require_length(start_s: float, stop_s: float) -> None:
    if not stop_s - start_s >= SHORTEST_S:
        raise ReviewError(f"A span must be at least {SHORTEST_S:g} s long.")
