"""A review: the beats as detected, and the edits made to them."""

import datetime as dt
from dataclasses import dataclass, field, replace
from typing import Self

from holterview.recording import Beats
from holterview.review.patch import Patch
from holterview.review.settings import Settings


def now_text() -> str:
    return dt.datetime.now().astimezone().isoformat(timespec="seconds")


@dataclass(frozen=True, eq=False)
class Edit:
    """One step of undo, however many beats it touches."""

    description: str
    patch: Patch | None = None
    settings: Settings | None = None
    reviewer: str = ""
    made_at: str = field(default_factory=now_text)


@dataclass(frozen=True, eq=False)
class Review:
    """Never changed in place, so background work can hold one while the user edits on."""

    detected: Beats
    first_settings: Settings
    beats: Beats
    settings: Settings
    edits: tuple[Edit, ...] = ()  # undone ones too, until a new edit takes their place
    reversals: tuple[Edit, ...] = ()  # for each edit in force, the edit that undoes it

    @classmethod
    def begin(cls, beats: Beats, settings: Settings) -> Self:
        return cls(beats, settings, beats, settings)

    @property
    def in_force(self) -> tuple[Edit, ...]:
        return self.edits[: len(self.reversals)]

    @property
    def undone(self) -> tuple[Edit, ...]:
        return self.edits[len(self.reversals) :]

    def do(self, edit: Edit) -> Self:
        return replace(self, edits=(*self.in_force, edit)).redo()

    def redo(self) -> Self:
        if not self.undone:
            return self
        changed, reversal = self._apply(self.undone[0])
        return replace(changed, reversals=(*self.reversals, reversal))

    def undo(self) -> Self:
        if not self.reversals:
            return self
        return replace(self._apply(self.reversals[-1])[0], reversals=self.reversals[:-1])

    def _apply(self, edit: Edit) -> tuple[Self, Edit]:
        beats, patch_back = edit.patch.apply(self.beats) if edit.patch else (self.beats, None)
        reversal = replace(edit, patch=patch_back, settings=self.settings if edit.settings else None)
        return replace(self, beats=beats, settings=edit.settings or self.settings), reversal
