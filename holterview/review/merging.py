"""Bringing into one review the edits that were made apart in a copy of it."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from holterview.arrays import BoolArray, IntArray
from holterview.errors import ReviewError
from holterview.recording import BEAT_COLUMNS, Beats, Edited, Subject
from holterview.review.edits import MIN_BEAT_DISTANCE_S
from holterview.review.history import Edit, Review
from holterview.review.merging_tracks import merged_tracks
from holterview.review.patch import Patch, TrackChange
from holterview.review.settings import Settings
from holterview.review.text import place_of
from holterview.wording import count_text

Item = TypeVar("Item")

_FARTHEST_MOVE_S = 1.0  # an R mark that was moved further counts as one beat deleted and another added
# What one edit changes together, and so is taken from one copy or the other as a whole.
_PARTS_OF_A_BEAT = (
    ("r_s", "q_onset_s"),
    ("t_end_s", "t_doubt", "t_amplitude_mv", "qt_noise_ms", "qt_noise_correlation"),
    ("label", "doubt", "after_block", "cluster"),
)
_SETTING_NAMES = {
    "protocol": "the protocol",
    "start_time": "the start time",
    "day": "the day",
    "clinical": "the clinical settings",
    "diary": "the diary",
}


class Merged(NamedTuple):
    review: Review
    note: str  # for the user: what both copies had changed differently
    clashes_s: tuple[float, ...]  # the times of the beats and episodes among that


def shared_edits(one: Review, other: Review) -> int:
    """How many of the edits in force the two have in common, from the first on."""
    pairs = list(zip(one.in_force, other.in_force, strict=False))
    return next((index for index, pair in enumerate(pairs) if not _same_edit(*pair)), len(pairs))


def holds_all_of(one: Review, other: Review) -> bool:
    """Whether `other` has no edit and no text that `one` lacks."""
    return shared_edits(one, other) == len(other.in_force) and all(
        theirs in ours for ours, theirs in _texts(one.settings, other.settings)
    )


def merge_obstacle(ours: Review, theirs: Review) -> str:
    """Why the two cannot be merged, or nothing if they can."""
    if _how_marked(ours.beats) != _how_marked(theirs.beats):
        return "The two copies have their marks on different leads, or found by different methods."
    return ""


def merge(ours: Review, theirs: Review) -> Merged:
    """Add to ours, as one edit, what was changed in theirs since they parted. Where both changed a thing, ours stays.

    Comments and captions that differ are both kept.
    """
    if obstacle := merge_obstacle(ours, theirs):
        raise ReviewError(obstacle)
    base, shared = theirs, shared_edits(ours, theirs)
    while len(base.in_force) > shared:
        base = base.undo()
    patch, clashes_s = _merged_beats(base.beats, ours.beats, theirs.beats)
    clashes = [count_text(len(clashes_s))] if clashes_s else []
    tracks, disputed_s = merged_tracks(base.tracks, ours.tracks, theirs.tracks)
    clashes += [count_text(len(disputed_s), "episode")] if disputed_s else []
    settings = _merged_settings(base.settings, ours.settings, theirs.settings, clashes)
    subject = _merged_subject(ours.settings.subject, theirs.settings.subject, clashes)

    reviewers = ", ".join(dict.fromkeys(edit.reviewer for edit in theirs.in_force[shared:] if edit.reviewer))
    review = ours
    change = TrackChange.between(ours.tracks, tracks)
    if len(patch.removed) or len(patch.added) or change:
        review = ours.do(Edit("Merge another copy", patch, settings, reviewers, tracks=change or None))
    elif settings != ours.settings:
        review = ours.do(Edit("Merge another copy", None, settings, reviewers))
    review = review.with_text(subject=subject, comment=_both(ours.settings.comment, theirs.settings.comment, "\n\n"))
    captions = {place_of(strip): strip.caption for strip in theirs.settings.pinned}
    for strip in review.settings.pinned:
        review = review.with_caption(strip, _both(strip.caption, captions.get(place_of(strip), ""), " / "))
    note = "The two copies were merged."
    if clashes:
        note += f" They disagreed on {', '.join(clashes)}; there, this copy was followed."
    return Merged(review, note, tuple(sorted([*clashes_s, *disputed_s])))


def _same_edit(one: Edit, other: Edit) -> bool:
    if (one.description, one.reviewer, one.made_at) != (other.description, other.reviewer, other.made_at):
        return False
    if one.tracks != other.tracks:
        return False
    if one.patch and other.patch:
        return np.array_equal(one.patch.removed, other.patch.removed) and np.array_equal(
            one.patch.added.r_s, other.patch.added.r_s
        )
    return one.settings == other.settings


def _how_marked(beats: Beats) -> tuple[object, ...]:
    origin = beats.origin
    return origin.source, origin.lead, origin.qt_method, origin.t_end_fraction, origin.qt_leads


def _texts(ours: Settings, theirs: Settings) -> list[tuple[str, str]]:
    captions = {place_of(strip): strip.caption for strip in theirs.pinned}
    return [
        (ours.comment, theirs.comment),
        *((getattr(ours.subject, each.name), getattr(theirs.subject, each.name)) for each in fields(Subject)),
        *((strip.caption, captions.get(place_of(strip), "")) for strip in ours.pinned),
    ]


def _both(ours: str, theirs: str, separator: str) -> str:
    return ours if theirs in ours else theirs if ours in theirs else ours + separator + theirs


def _twins(beats: Beats, edited: Beats) -> IntArray:
    """For each beat, the row of the same beat among `edited`, or -1 if it is not there."""
    twins = np.full(len(beats), -1, dtype=np.int64)
    moved = edited.edited & Edited.R_MOVED != 0
    for candidates, reach_s in ((np.ones(len(edited), dtype=bool), MIN_BEAT_DISTANCE_S), (moved, _FARTHEST_MOVE_S)):
        seeking, free = np.flatnonzero(twins < 0), np.setdiff1d(np.flatnonzero(candidates), twins)
        if len(seeking) and len(free):
            one, other = beats.take(seeking), edited.take(free)
            rows = other.nearest(one.r_s)
            mutual = one.nearest(other.r_s[rows]) == np.arange(len(one))
            found = mutual & (np.abs(other.r_s[rows] - one.r_s) < reach_s)
            twins[seeking[found]] = free[rows[found]]
    return twins


def _differ(one: Beats, other: Beats, names: Sequence[str]) -> BoolArray:
    """Row by row. NaN equals NaN here."""
    pairs = [(getattr(one, name), getattr(other, name)) for name in names]
    return np.asarray(np.any([(a != b) & ((a == a) | (b == b)) for a, b in pairs], axis=0))


def _merged_beats(base: Beats, ours: Beats, theirs: Beats) -> tuple[Patch, tuple[float, ...]]:
    in_ours, in_theirs = _twins(base, ours), _twins(base, theirs)
    in_both = (in_ours >= 0) & (in_theirs >= 0)
    rows = in_ours[in_both]
    combined, clashing = _merged_rows(base.take(in_both), ours.take(rows), theirs.take(in_theirs[in_both]))
    changed = _differ(combined, ours.take(rows), list(BEAT_COLUMNS))
    # Their mark cannot move to where we have put another beat.
    blocked = (combined.r_s != ours.r_s[rows]) & _crowded(
        combined, ours.take(np.setdiff1d(range(len(ours)), rows[changed]))
    )
    changed &= ~blocked

    they_deleted, we_deleted = (in_ours >= 0) & (in_theirs < 0), (in_ours < 0) & (in_theirs >= 0)
    we_edited = _differ(base.take(they_deleted), ours.take(in_ours[they_deleted]), ["edited", "label"])
    they_edited = _differ(base.take(we_deleted), theirs.take(in_theirs[we_deleted]), ["edited", "label"])
    removed = np.union1d(rows[changed], in_ours[they_deleted][~we_edited])

    altered = combined.take(np.flatnonzero(changed)[np.argsort(combined.r_s[changed])])
    so_far = Patch(removed, altered).apply(ours)[0]
    new = theirs.take(np.setdiff1d(range(len(theirs)), in_theirs))
    there = _crowded(new, so_far)
    disputed = new.label[there] != so_far.label[so_far.nearest(new.r_s[there])]
    added = Patch(np.empty(0, dtype=np.int64), new.take(~there)).apply(altered)[0]
    clashes_s = [
        ours.r_s[rows[clashing | blocked]],
        base.r_s[they_deleted][we_edited],
        base.r_s[we_deleted][they_edited],
        new.r_s[there][disputed],
    ]
    patch = Patch(removed, replace(added, origin=ours.origin))
    return patch, tuple(np.unique(np.concatenate(clashes_s)).tolist())


def _crowded(beats: Beats, others: Beats) -> BoolArray:
    if not len(others):
        return np.zeros(len(beats), dtype=bool)
    return np.abs(others.r_s[others.nearest(beats.r_s)] - beats.r_s) < MIN_BEAT_DISTANCE_S


def _merged_rows(base: Beats, ours: Beats, theirs: Beats) -> tuple[Beats, BoolArray]:
    """Combine three states of the same beats, and say which beats both copies changed in different ways."""
    columns: dict[str, Any] = {"edited": base.edited ^ ((base.edited ^ ours.edited) | (base.edited ^ theirs.edited))}
    clashing = np.zeros(len(base), dtype=bool)
    for names in _PARTS_OF_A_BEAT:
        by_us, by_them = _differ(base, ours, names), _differ(base, theirs, names)
        clashing |= by_us & by_them & _differ(ours, theirs, names[:1])
        columns |= {name: np.where(by_them & ~by_us, getattr(theirs, name), getattr(ours, name)) for name in names}
    # One may have moved the R mark past the other's T end.
    columns["t_end_s"] = np.where(columns["t_end_s"] > columns["r_s"], columns["t_end_s"], np.nan)
    return replace(ours, **columns), clashing


def _merged_settings(base: Settings, ours: Settings, theirs: Settings, clashes: list[str]) -> Settings:
    def choose(name: str, was: Any, mine: Any, other: Any) -> Any:
        if mine != was and other not in (was, mine):
            clashes.append(name)
        return other if mine == was else mine

    three = (base, ours, theirs)
    changes = {key: choose(name, *(getattr(each, key) for each in three)) for key, name in _SETTING_NAMES.items()}
    merged = replace(
        ours,
        **changes,
        moved_marks=_merged_items(base.moved_marks, ours.moved_marks, theirs.moved_marks, lambda marks: marks),
        pinned=_merged_items(base.pinned, ours.pinned, theirs.pinned, place_of),
    )
    if not ours.same_windows(theirs):  # an epoch suits only the windows that it was chosen in
        return replace(merged, epochs=next((each.epochs for each in (ours, theirs) if each.same_windows(merged)), {}))
    periods = dict.fromkeys([*ours.epochs, *theirs.epochs])
    epochs = {period: choose(f"the {period} epoch", *(each.epochs.get(period) for each in three)) for period in periods}
    return replace(merged, epochs={period: choice for period, choice in epochs.items() if choice})


def _merged_items(
    base: Sequence[Item], ours: Sequence[Item], theirs: Sequence[Item], key: Callable[[Item], object]
) -> tuple[Item, ...]:
    """What they added goes before what we added, since later entries overrule earlier ones."""
    before, mine, other = ({key(item) for item in items} for items in (base, ours, theirs))
    return (
        *(item for item in ours if key(item) in before & other),
        *(item for item in theirs if key(item) not in before | mine),
        *(item for item in ours if key(item) not in before),
    )


def _merged_subject(ours: Subject, theirs: Subject, clashes: list[str]) -> Subject:
    pairs = {each.name: (getattr(ours, each.name), getattr(theirs, each.name)) for each in fields(Subject)}
    if any(mine and other and mine != other for mine, other in pairs.values()):
        clashes.append("the patient's details")
    return Subject(**{name: mine or other for name, (mine, other) in pairs.items()})
