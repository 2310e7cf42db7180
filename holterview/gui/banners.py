"""Things that the user must not miss, across the top of the window."""

from collections.abc import Callable

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from holterview.gui.controls import button, column, row
from holterview.gui.messages import plain_label
from holterview.gui.theme import Theme
from holterview.gui.workspace import Workspace

_COMPILING = "HolterView is preparing its calculations for this computer. This happens once, and takes about a minute."
_READ_ONLY = "This review is open in another window, so it is read-only here."


class Banner(QWidget):
    def __init__(self, action: str = "", clicked: Callable[[], object] | None = None) -> None:
        super().__init__()
        self.label = plain_label(wrap=True)
        self.button = button(action, clicked or (lambda: None))
        layout = row(self.label, self.button)
        layout.setContentsMargins(10, 3, 6, 3)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.button.setVisible(bool(action))
        self.hide()

    def say(self, text: str) -> None:
        self.label.setText(text)
        self.setVisible(bool(text))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(QRectF(self.rect()), Theme.of(self).colour("notice"))


class Banners(QWidget):
    """Notes show one at a time, so that they never crowd out the ECG."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._notes: list[str] = []
        self._told: set[str] = set()
        self.compiling, self.read_only = Banner(), Banner()
        self.unsaved = Banner("Try again", lambda: workspace.saver.retry() if workspace.saver else None)
        self.note = Banner("Dismiss", self._dismiss)
        self.setLayout(column(self.unsaved, self.read_only, self.compiling, self.note, spacing=1))
        workspace.opened.connect(self._forget)
        workspace.edited.connect(self._add_input_warnings)
        workspace.noticed.connect(self.add_note)
        workspace.saving_changed.connect(self._show_saving)

    def show_compiling(self, compiling: bool) -> None:
        self.compiling.say(_COMPILING if compiling else "")

    def add_note(self, text: str) -> None:
        self._notes = [text, *(note for note in self._notes if note != text)]
        self._show_note()

    def _add_input_warnings(self) -> None:
        recording, beats = self._workspace.recording, self._workspace.beats
        warnings = (*beats.origin.warnings, *recording.warnings) if recording and beats is not None else ()
        self._notes += [warning for warning in warnings if warning not in self._told]
        self._told.update(warnings)
        self._show_note()

    def _dismiss(self) -> None:
        del self._notes[:1]
        self._show_note()

    def _forget(self) -> None:
        self._notes, self._told = [], set()
        self._show_note()

    def _show_note(self) -> None:
        self.note.say(self._notes[0] if self._notes else "")
        self.note.button.setText(f"Next ({len(self._notes) - 1} more)" if len(self._notes) > 1 else "Dismiss")

    def _show_saving(self) -> None:
        saver = self._workspace.saver
        self.read_only.say(_READ_ONLY if self._workspace.read_only else "")
        advice = " Your edits are still in this window: make room or reconnect the drive, then try again."
        self.unsaved.say(saver.fault + advice if saver and saver.fault else "")
