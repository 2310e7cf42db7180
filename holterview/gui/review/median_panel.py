"""The clinical QT of the strip that holds the current beat: check its marks, move them, or leave the strip out."""

import math
from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from holterview.clinical import median_beat_at
from holterview.errors import ReviewError
from holterview.gui.review.median_view import MedianView
from holterview.gui.state.exporting import export_as_recording
from holterview.gui.state.focus import Focus
from holterview.gui.state.workspace import Workspace
from holterview.gui.widgets.controls import STRETCH, button, column, row
from holterview.gui.widgets.messages import error_text, plain_label
from holterview.plots.median_beat import MARK_TITLES, clinical_qt_sentences
from holterview.qt import MedianBeat
from holterview.review import Review
from holterview.review.t_end_correction import move_marks, moves_beats, restore_marks
from holterview.wording import count_text
from holterview.work import Progress


class MedianPanel(QWidget):
    def __init__(self, workspace: Workspace, focus: Focus) -> None:
        super().__init__()
        self._workspace, self._focus = workspace, focus
        self.beat: MedianBeat | None = None
        self._read_from: Review | None = None
        self.view = MedianView()
        export_as_recording(self.view, workspace)
        self.view.previewed.connect(self._describe)
        self.view.mark_placed.connect(self._place)
        self.title, self.values = plain_label(), plain_label(wrap=True)
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.earlier = button("Earlier", partial(self._step, -1), "The strip before this one")
        self.later = button("Later", partial(self._step, 1), "The strip after this one")
        self.accept = button("Accept", partial(self._add, "Accept a clinical QT"), "The marks are right as they are")
        self.reject = button(
            "Leave out", partial(self._add, "Leave out a clinical QT", rejected=True), "This QT cannot be measured"
        )
        self.other = button("Other T end", self._take_rival, "Move the T end to the dashed line")
        self.automatic = button("Automatic", self._forget_moves, "Go back to the marks that were found automatically")
        self.apply_all = button(
            "Apply these marks to all beats of this shape",
            partial(self._add, "Apply QT marks to a shape", whole_shape=True),
            "A moved mark holds for this strip alone, until you press this. Each beat's own T end follows it",
        )
        heading = row(self.title, self.other, self.earlier, self.later, spacing=2)
        heading.setStretch(0, 1)
        decisions = row(self.accept, self.reject, self.automatic, STRETCH, self.apply_all, spacing=2)
        self.setLayout(column(heading, self.view, self.values, decisions, margin=4, spacing=2))
        for signal in (workspace.opened, workspace.edited, focus.changed):
            signal.connect(self._load)

    def showEvent(self, event: QShowEvent) -> None:
        self._load()

    def _load(self) -> None:
        recording, review, time_s = self._workspace.recording, self._workspace.review, self._focus.time_s
        within = self.beat is not None and self.beat.start_s <= time_s < self.beat.stop_s
        if not self.isVisible() or (within and review is self._read_from):
            return
        self._read_from = review
        if not within or recording is None or review is None:
            self._show(None, "")
        if recording is None or review is None:
            return
        lack = "Too few sinus beats of one shape lie here." if recording.leads else "Clinical QT needs an ECG signal."
        settings = review.settings
        self._workspace.jobs.submit(
            "median",
            lambda _: median_beat_at(recording, review.marks, time_s, settings.clinical, settings.moved_marks),
            lambda beat: self._show(beat, lack),
            on_error=lambda error: self._show(None, error_text(error)),
        )

    def _show(self, beat: MedianBeat | None, lack: str = "") -> None:
        self.beat, self.view.editable, clock = beat, self._workspace.editable, self._workspace.clock
        self.view.show_beat(beat)
        for control in (self.accept, self.reject, self.apply_all):
            control.setEnabled(beat is not None and not beat.rejected and self._workspace.editable)
        self.other.setVisible(beat is not None and math.isfinite(beat.rival_qt_ms) and self._workspace.editable)
        self.automatic.setEnabled(beat is not None and beat.moved and self._workspace.editable)
        if beat is None:
            self.title.setText("No median beat" if lack else "")
            self.values.setText(lack)
        else:
            stretch = f"{clock.text(beat.start_s)} to {clock.text(beat.stop_s)}"
            self.title.setText(f"Median of {count_text(beat.beats)}, {stretch}" + ", reviewed" * beat.moved)
            self._describe(beat)

    def _describe(self, beat: MedianBeat) -> None:
        self.values.setText(" ".join([*clinical_qt_sentences(beat), beat.doubt]).strip())

    def _step(self, by: int) -> None:
        middle_s = (self.beat.start_s + self.beat.stop_s) / 2 if self.beat else self._focus.time_s
        time_s = middle_s + by * self._workspace.settings.clinical.median_beat_s
        self._focus.go_to(min(max(time_s, 0), self._workspace.clock.duration_s))

    def _place(self, name: str, time_ms: float) -> None:
        if self.beat and self._add(f"Move a median beat's mark: {MARK_TITLES[name]}", **{name: time_ms}):
            self.beat = self.beat.with_marks(**{name: time_ms})  # a key may be pressed again before it is read anew
        self._show(self.beat)

    def _take_rival(self) -> None:
        if self.beat:
            self._place("t_end_ms", self.beat.rival_t_end_ms)

    def _add(self, description: str, **marks: float) -> bool:
        workspace, beat = self._workspace, self.beat
        if beat is None or (recording := workspace.recording) is None or workspace.beats is None:
            return False
        try:
            move = beat.moved_marks(**marks)  # type: ignore[arg-type]
        except ReviewError as refusal:
            workspace.hinted.emit(str(refusal))
            return False
        make = partial(move_marks, recording, shown=beat, move=move, description=description)
        if moves_beats(workspace.beats, beat, move):
            note = f"Done: {description}. The beats' own T ends follow it."
            workspace.apply_later(
                lambda review, progress: (make(review, progress=progress), ""),
                "Applying the T end",
                lambda edit: workspace.hinted.emit(note if edit.patch else f"Done: {description}"),
            )
            return workspace.editable
        if done := workspace.apply(lambda review: make(review, progress=Progress())):
            workspace.hinted.emit(f"Done: {description}")
        return done

    def _forget_moves(self) -> None:
        if (beat := self.beat) and (recording := self._workspace.recording):
            self._workspace.apply_later(
                lambda review, progress: (restore_marks(recording, review, beat, progress), ""),
                "Finding the marks again",
            )
