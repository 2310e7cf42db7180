"""Bringing together the spans and episodes of two copies of a review."""

from dataclasses import replace

from holterview.episodes import QUALITY_KINDS, Episode, Span, Spans
from holterview.tracks import Tracks


def merged_tracks(base: Tracks, ours: Tracks, theirs: Tracks) -> tuple[Tracks, list[float]]:
    """Repeat on ours what they changed. Also give the starts of the episodes on which the two disagree."""
    was = {episode.id: episode for episode in base.episodes}
    our_edits = [each for each in ours.episodes if was.get(each.id) != each]
    their_edits = [each for each in theirs.episodes if was.get(each.id) != each]
    disputed = [each for each in their_edits if any(_contradicts(each, mine, was) for mine in our_edits)]
    said = {replace(each, id=0) for each in our_edits}
    taken = [each for each in their_edits if each not in disputed and replace(each, id=0) not in said]
    # They changed or removed these. One that they changed in a way that we dispute stays as it is here.
    gone = {*base.episodes} - {*theirs.episodes} - {was.get(each.id) for each in disputed}
    kept = Tracks(_merged_quality(base, ours, theirs), tuple(each for each in ours.episodes if each not in gone))
    return kept.plus(taken), sorted({each.start_s for each in disputed})


def _contradicts(theirs: Episode, ours: Episode, was: dict[int, Episode]) -> bool:
    """Each copy numbers its new episodes by itself, so only the ids that they began with say which is which."""
    if replace(theirs, id=0) == replace(ours, id=0):
        return False
    same_time = theirs.start_s < ours.stop_s and ours.start_s < theirs.stop_s
    return (theirs.id == ours.id and ours.id in was) or (theirs.kind == ours.kind and same_time)


def _merged_quality(base: Tracks, ours: Tracks, theirs: Tracks) -> tuple[Span, ...]:
    """Mark what they marked, and unmark what they unmarked."""
    spans: set[Span] = set()
    for kind in QUALITY_KINDS:
        was, other = (Spans.merged(span for span in each.quality if span.kind == kind) for each in (base, theirs))
        unmarked = was.minus(other)
        mine = (span for span in ours.quality if span.kind == kind)
        spans |= {Span(*part, kind) for span in mine for part in unmarked.uncovered(span.start_s, span.stop_s)}
        spans |= set(other.minus(was).as_kind(kind))
    return tuple(sorted(spans))
