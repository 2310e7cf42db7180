"""The one form that every change to the beats takes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from holterview.arrays import IntArray
from holterview.errors import ReviewError
from holterview.recording import BEAT_COLUMNS, Beats


@dataclass(frozen=True, eq=False)
class Patch:
    """Take rows out and put others in. The origin and spans of `added` become those of all the beats."""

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
