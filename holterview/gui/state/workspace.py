"""The open recording and its review: the state that every view shows, and the commands that change it."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from holterview.analysis import Case
from holterview.analysis.pipeline import plan_case
from holterview.clinical import PinnedStrip
from holterview.errors import ReviewError
from holterview.gui.state.jobs import JobRunner
from holterview.gui.state.preferences import Preferences
from holterview.gui.state.saver import Choice, Saver
from holterview.gui.widgets.messages import error_text
from holterview.recording import Beats, Lead, Marks, Recording, Subject
from holterview.review import Copy, Edit, Keeper, Review, Settings
from holterview.review.merging import Merged
from holterview.series import Clock, Epoch, Plan
from holterview.tracks import Tracks
from holterview.work import Progress

SlowEdit = Callable[[Review, Progress], tuple[Edit, str]]

# An edit is painted sooner if no other thread wants the interpreter meanwhile.
_FRAME_S = 0.03


class Workspace(QObject):
    """A recording shows as soon as it is open; its review follows once there are beats, and the plan after that."""

    opening = Signal()  # a recording is about to be shown
    opened = Signal()  # another recording, or none
    edited = Signal()  # the review began or changed
    planned = Signal()  # the series and epochs have caught up with the review
    saving_changed = Signal()
    noticed = Signal(str)  # stays until dismissed
    hinted = Signal(str)  # passes by itself

    def __init__(self, jobs: JobRunner, preferences: Preferences, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.jobs = jobs
        self.preferences = preferences
        self.recording: Recording | None = None
        self.review: Review | None = None
        self.saver: Saver | None = None
        self.plan: Plan | None = None
        self.planned_review: Review | None = None  # the state that `plan` was made from
        self.edit_note = ""  # what the last slow edit had to say, until an undo or another such edit outdates it

    @property
    def beats(self) -> Beats | None:
        return self.review.beats if self.review else None

    @property
    def marks(self) -> Marks | None:
        return self.review.marks if self.review else None

    @property
    def tracks(self) -> Tracks:
        return self.review.tracks if self.review else Tracks()

    @property
    def lead(self) -> Lead | None:
        """The lead that the marks lie on."""
        index = self.review.beats.origin.lead if self.review else None
        return self.recording.leads[index] if self.recording and index is not None else None

    @property
    def qt_lead(self) -> Lead | None:
        """The lead that the T ends lie on."""
        leads = self.review.beats.origin.qt_leads if self.review else ()
        return self.recording.leads[leads[0]] if self.recording and leads else self.lead

    @property
    def settings(self) -> Settings:
        return self.review.settings if self.review else Settings()

    @property
    def clock(self) -> Clock:
        return self.settings.clock(self.recording) if self.recording else Clock(None, 1.0)

    @property
    def read_only(self) -> bool:
        return self.saver is not None and self.saver.keeper.read_only

    @property
    def editable(self) -> bool:
        return self.review is not None and not self.read_only

    @property
    def case(self) -> Case | None:
        return Case.of_review(self.recording, self.review) if self.recording and self.review else None

    @property
    def copies(self) -> list[Copy]:
        """Other saved copies of the review, which hold changes that this one lacks."""
        return self.saver.keeper.copies if self.saver else []

    def show(self, recording: Recording | None) -> None:
        """Put down what is open, and show this recording's signal."""
        if recording:
            self.opening.emit()
        self.jobs.drop_all(but="prepare")
        if self.saver:
            self.saver.close()
        self.recording = recording
        self.review = self.saver = self.plan = self.planned_review = None
        self.edit_note = ""
        self.opened.emit()
        self.saving_changed.emit()

    def begin(self, review: Review, keeper: Keeper, saved: bool) -> None:
        self.saver = Saver(self.jobs, keeper, review if saved else None)
        self.saver.changed.connect(self.saving_changed)
        self.saver.moved.connect(self.noticed)
        self._become(review)
        self.saving_changed.emit()

    def apply(self, make: Callable[[Review], Edit]) -> bool:
        """Make an edit, and say whether that was possible. If not, the user is told why."""
        if not self._may_edit() or self.review is None:
            return False
        try:
            edit = self._with_epochs_kept(make(self.review))
            changed = self.review.do(replace(edit, reviewer=self.preferences.reviewer))
        except ReviewError as refusal:
            self.hinted.emit(str(refusal))
            return False
        self._become(changed)
        return True

    def apply_later(self, make: SlowEdit, title: str = "", then: Callable[[Edit], object] | None = None) -> None:
        """Work out an edit in the background. No other is taken meanwhile, since it rests on the present state."""
        review = self.review
        if not self._may_edit() or review is None:
            return

        def finish(outcome: tuple[Edit, str]) -> None:
            edit, self.edit_note = outcome
            if self.apply(lambda _: edit) and then:
                then(edit)

        def fail(error: Exception) -> None:
            if isinstance(error, ReviewError):
                self.hinted.emit(str(error))
            else:
                self.edit_note = error_text(error)
            self.edited.emit()

        self.jobs.submit(
            "edit",
            lambda progress: make(review, progress),
            finish,
            title=title,
            on_error=fail,
            on_cancelled=self.edited.emit,
        )

    def set_text(self, subject: Subject | None = None, comment: str | None = None) -> None:
        """Save what the user has typed. That is no edit, so Undo leaves it alone."""
        self._keep_text(lambda review: review.with_text(subject=subject, comment=comment))

    def set_caption(self, strip: PinnedStrip, caption: str) -> None:
        self._keep_text(lambda review: review.with_caption(strip, caption))

    def settle(self, copy: Copy, choice: Choice, then: Callable[[Merged], object]) -> None:
        def finish(outcome: Merged) -> None:
            self.edit_note = outcome.note
            self._become(outcome.review)
            then(outcome)

        if self._may_edit() and self.saver:
            self.saver.settle(copy, choice, finish)

    def change_settings(self, description: str, **changes: Any) -> None:
        settings = self.settings_with(**changes)
        if settings != self.settings:
            self.apply(lambda _: Edit(description, settings=settings))

    def settings_with(self, **changes: Any) -> Settings:
        """The settings so changed. Epochs are drawn anew if their windows, their length or the seed change."""
        old, new = self.settings, replace(self.settings, **changes)
        same_draw = (old.protocol.seed, old.protocol.epoch_beats) == (new.protocol.seed, new.protocol.epoch_beats)
        return new if same_draw and new.same_windows(old) else replace(new, epochs={})

    def choose_epoch(self, period: str, epoch: Epoch | None, description: str) -> None:
        epochs = {name: choice for name, choice in self.settings.epochs.items() if name != period}
        if epoch and self.plan:
            epochs[period] = self.plan.choice(period, epoch)
        self.change_settings(description, epochs=epochs)

    def undo(self) -> None:
        if self._may_edit() and self.review and self.review.in_force:
            self.hinted.emit(f"Undone: {self.review.in_force[-1].description}")
            self.edit_note = ""
            self._become(self.review.undo())

    def redo(self) -> None:
        if self._may_edit() and self.review and self.review.undone:
            self.hinted.emit(f"Redone: {self.review.undone[0].description}")
            self._become(self.review.redo())

    def _may_edit(self) -> bool:
        if self.read_only:
            self.hinted.emit("This review is open in another window, so it is read-only here.")
        elif self.jobs.running("edit"):
            self.hinted.emit("The last change is still being made.")
        return self.editable and not self.jobs.running("edit")

    def _keep_text(self, change: Callable[[Review], Review]) -> None:
        if self.review and self.editable and (changed := change(self.review)) is not self.review:
            self._become(changed)

    def _with_epochs_kept(self, edit: Edit) -> Edit:
        """Keep the drawn epochs with an edit of the beats, or the next draw could leave what was just reviewed.

        An epoch that was cut short stays free, so that it can grow as beats are mended.
        """
        plan, planned = self.plan, self.planned_review
        changes_marks = edit.patch or edit.tracks
        if not changes_marks or edit.settings or not (plan and planned and planned.settings == self.settings):
            return edit
        drawn = {
            period: plan.choice(period, epoch)
            for period, epoch in plan.epochs.items()
            if period not in self.settings.epochs and epoch.beats == self.settings.protocol.epoch_beats
        }
        return (
            replace(edit, settings=replace(self.settings, epochs={**self.settings.epochs, **drawn})) if drawn else edit
        )

    def _become(self, review: Review) -> None:
        self.review = review
        self.edited.emit()
        case = self.case
        if self.saver is None or case is None:
            return
        self.saver.save(review)

        def keep(plan: Plan) -> None:
            self.plan, self.planned_review = plan, review
            self.planned.emit()

        def work(progress: Progress) -> Plan:
            time.sleep(_FRAME_S)
            progress.check()
            return plan_case(case)

        self.jobs.submit("plan", work, keep)
