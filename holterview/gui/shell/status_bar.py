"""The bottom line: the current beat, whether the review is saved, and background work with its Cancel."""

import math

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar

from holterview.gui.review.beat_names import beat_title
from holterview.gui.state.focus import Focus
from holterview.gui.state.workspace import Workspace
from holterview.gui.widgets.controls import button, named, plain_tip
from holterview.gui.widgets.messages import plain_label
from holterview.recording import Edited, Marks
from holterview.wording import series_titles


class StatusBar(QStatusBar):
    def __init__(self, workspace: Workspace, focus: Focus) -> None:
        super().__init__()
        self._workspace, self._focus = workspace, focus
        self._beat_wanted = True
        self.setSizeGripEnabled(False)
        self.text, self.saved, self.stage = plain_label(), plain_label(), plain_label()
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.text.setIndent(4)
        self.saved.setContentsMargins(6, 0, 6, 0)
        self.progress = named(QProgressBar(textVisible=False), "Progress")
        self.progress.setFixedSize(130, 12)
        self.cancel = button("Cancel", workspace.jobs.cancel_shown)
        self.setFixedHeight(self.cancel.sizeHint().height() + 6)
        self.addWidget(self.text, 1)
        for part in (self.stage, self.progress, self.cancel, self.saved):
            self.addPermanentWidget(part)
        self._hint = QTimer(self, singleShot=True, interval=5000)
        self._hint.timeout.connect(self._show_beat)
        workspace.hinted.connect(self._show_hint)
        workspace.saving_changed.connect(self._show_saving)
        workspace.jobs.changed.connect(self._show_work)
        focus.moved.connect(self._hint.stop)
        focus.changed.connect(self._show_beat)
        self._show_work()

    def describe_beat(self, wanted: bool) -> None:
        """Only pages that mark the current beat want it described. On others it would be taken for what they show."""
        self._beat_wanted = wanted
        self._show_beat()

    def _show_hint(self, text: str) -> None:
        self.text.setText(text)
        self._hint.start()

    def _show_beat(self) -> None:
        if self._hint.isActive():
            return
        beats, row = self._workspace.beats, self._focus.row
        if beats is None or row is None:
            explained = beats is None or self._workspace.tracks.shown_episodes
            self.text.setText("" if explained else "No heartbeats were found on this lead.")
            return
        if not self._beat_wanted:
            self.text.clear()
            return
        qt_ms = (beats.t_end_s[row] - beats.r_s[row]) * 1000
        parts = [
            self._workspace.clock.text(beats.r_s[row]),
            f"Beat {row + 1:,} of {len(beats):,}",
            beat_title(Marks(beats, self._workspace.tracks), row),
        ]
        parts += [f"HP {(beats.r_s[row] - beats.r_s[row - 1]) * 1000:.0f} ms"] if row else []
        parts += [] if math.isnan(qt_ms) else [f"{series_titles(beats.origin.qt_method)['QT']}, {qt_ms:.0f} ms"]
        parts += ["excluded"] if beats.edited[row] & Edited.EXCLUDED else []
        self.text.setText("  ·  ".join(parts))

    def _show_saving(self) -> None:
        saver = self._workspace.saver
        if saver is None:
            self.saved.clear()
        elif saver.keeper.read_only:
            self.saved.setText("Read-only")
        else:
            self.saved.setText("Saved" if saver.up_to_date else "NOT SAVED" if saver.fault else "Saving…")
        self.saved.setToolTip(plain_tip(f"The review is in {saver.keeper.path}") if saver and saver.keeper.path else "")

    def _show_work(self) -> None:
        shown = self._workspace.jobs.shown()
        for part in (self.stage, self.progress, self.cancel):
            part.setVisible(shown is not None)
        if shown:
            self.stage.setText(shown[0])
            self.progress.setValue(shown[1])
