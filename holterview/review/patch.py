"""The forms that a change to the beats, and a change to the tracks, take."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from holterview.arrays import IntArray
from holterview.episodes import Episode, Span
from holterview.errors import ReviewError
from holterview.recording import BEAT_COLUMNS, Beats
from holterview.tracks import Tracks


@dataclass(frozen=True, eq=False)
class Patch:
    """Take rows out and put others in. The origin of `added` becomes that of all the beats."""

    removed: IntArray  # rising
    added: Beats

    def apply(self, beats: Beats) -> tuple[Beats, "Patch"]:
        """Give the changed beats, and the patch that changes them back."""
        kept = np.ones(len(beats), dtype=bool)
        kept[self.removed] = False
        places = np.searchsorted(beats.r_s[kept], self.added.r_s) + np.arange(len(self.added))
        old = np.ones(np.count_nonzero(kept) + len(places), dtype=bool)
        old[places] = False
        columns: dict[str, Any] = {}
        for name in BEAT_COLUMNS:
            column = getattr(beats, name)
            columns[name] = np.empty(len(old), dtype=column.dtype)
            columns[name][old], columns[name][places] = column[kept], getattr(self.added, name)
        changed = replace(self.added, **columns)
        if not (np.diff(changed.r_s) > 0).all():
            raise ReviewError("Two beats cannot have the same time.")
        return changed, Patch(places, beats.take(self.removed))


@dataclass(frozen=True)
class TrackChange:
    """Only what differs: spans taken off and put on, and episodes by their ids."""

    removed_spans: tuple[Span, ...] = ()
    added_spans: tuple[Span, ...] = ()
    removed_ids: tuple[int, ...] = ()
    episodes: tuple[Episode, ...] = ()  # each is new, or takes the place of the one with its id

    @classmethod
    def between(cls, old: Tracks, new: Tracks) -> "TrackChange":
        return cls(
            tuple(sorted({*old.quality} - {*new.quality})),
            tuple(sorted({*new.quality} - {*old.quality})),
            tuple(sorted({each.id for each in old.episodes} - {each.id for each in new.episodes})),
            tuple(sorted({*new.episodes} - {*old.episodes})),
        )

    def __bool__(self) -> bool:
        return bool(self.removed_spans or self.added_spans or self.removed_ids or self.episodes)

    def apply(self, tracks: Tracks) -> tuple[Tracks, "TrackChange"]:
        """Give the changed tracks, and the change that brings them back."""
        gone_spans, gone_ids = set(self.removed_spans), {*self.removed_ids, *(each.id for each in self.episodes)}
        quality = [*(span for span in tracks.quality if span not in gone_spans), *self.added_spans]
        episodes = [*(each for each in tracks.episodes if each.id not in gone_ids), *self.episodes]
        former = tuple(each for each in tracks.episodes if each.id in gone_ids)
        new_ids = tuple(sorted({each.id for each in self.episodes} - {each.id for each in former}))
        changed = Tracks(tuple(sorted(quality)), tuple(sorted(episodes)))
        return changed, TrackChange(self.added_spans, self.removed_spans, new_ids, former)
