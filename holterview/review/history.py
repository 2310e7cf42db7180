"""A review: the beats and episodes as detected, and the edits made to them."""

import datetime as dt
from dataclasses import dataclass, field, replace
from typing import Self

from holterview.clinical import PinnedStrip
from holterview.recording import Beats, Marks, Subject
from holterview.review.patch import Patch, TrackChange
from holterview.review.settings import Settings
from holterview.review.text import TypedText, place_of
from holterview.tracks import Tracks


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
    tracks: TrackChange | None = None


@dataclass(frozen=True, eq=False)
class Review:
    """Never changed in place, so background work can hold one while the user edits on."""

    detected: Marks
    first_settings: Settings
    marks: Marks
    settings: Settings
    edits: tuple[Edit, ...] = ()  # undone ones too, until a new edit takes their place
    reversals: tuple[Edit, ...] = ()  # for each edit in force, the edit that undoes it
    text: TypedText = field(default_factory=TypedText)  # `settings` shows it already
    searched: bool = True  # for dangerous episodes; a review of format 1 or 2 was not

    @classmethod
    def begin(cls, marks: Marks, settings: Settings) -> Self:
        return cls(marks, settings, marks, settings)

    @property
    def beats(self) -> Beats:
        return self.marks.beats

    @property
    def tracks(self) -> Tracks:
        return self.marks.tracks

    @property
    def in_force(self) -> tuple[Edit, ...]:
        return self.edits[: len(self.reversals)]

    @property
    def undone(self) -> tuple[Edit, ...]:
        return self.edits[len(self.reversals) :]

    @property
    def counted_edits(self) -> tuple[Edit, ...]:
        """The edits in force that can change a result: not those that only pin a strip or, in a review 1, hold text."""
        return tuple(
            edit
            for edit, back in zip(self.in_force, self.reversals, strict=True)
            if edit.patch or edit.tracks or _without_text(edit.settings) != _without_text(back.settings)
        )

    def with_text(self, *, subject: Subject | None = None, comment: str | None = None) -> Self:
        """The review with what was typed, or the same object if it holds that already. None changes nothing."""
        text = self.text
        if subject not in (None, self.settings.subject):
            text = replace(text, subject=subject)
        if comment not in (None, self.settings.comment):
            text = replace(text, comment=comment)
        return self._with(text)

    def with_caption(self, strip: PinnedStrip, caption: str) -> Self:
        return self._with(replace(self.text, captions={**self.text.captions, place_of(strip): caption}))

    def do(self, edit: Edit) -> Self:
        review = self
        for strip in edit.settings.pinned if edit.settings else ():
            # A strip that is pinned anew gets its former caption back, unless it brings one.
            if strip.caption and place_of(strip) not in map(place_of, self.settings.pinned):
                review = review.with_caption(strip, strip.caption)
        return replace(review, edits=(*self.in_force, edit)).redo()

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
        tracks, tracks_back = edit.tracks.apply(self.tracks) if edit.tracks else (self.tracks, None)
        marks = Marks(beats, tracks) if edit.patch or edit.tracks else self.marks
        reversal = replace(
            edit, patch=patch_back, tracks=tracks_back, settings=self.settings if edit.settings else None
        )
        settings = self.text.over(edit.settings) if edit.settings else self.settings
        return replace(self, marks=marks, settings=settings), reversal

    def _with(self, text: TypedText) -> Self:
        return self if text == self.text else replace(self, text=text, settings=text.over(self.settings))


def _without_text(settings: Settings | None) -> Settings | None:
    return settings and replace(settings, subject=Subject(), comment="", pinned=())
