"""Things that the user must not miss, across the top of the window."""

from collections.abc import Callable

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from holterview.analysis.notices import input_notices
from holterview.gui.state.workspace import Workspace
from holterview.gui.widgets.controls import button, column, row
from holterview.gui.widgets.messages import plain_label
from holterview.plots.theme import Theme

_COMPILING = "HolterView is preparing its calculations for this computer. This happens once, and takes about a minute."
_COPIES = "Another copy of this review holds changes that are not in this one, nor in its results."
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

    def __init__(self, workspace: Workspace, settle_copies: Callable[[], object]) -> None:
        super().__init__()
        self._workspace = workspace
        self._events: list[str] = []  # notes on what has happened, which no later edit outdates
        self._dismissed: set[str] = set()
        self.compiling, self.read_only = Banner(), Banner()
        self.unsaved = Banner("Try again", lambda: workspace.saver.retry() if workspace.saver else None)
        self.copies = Banner("Merge or choose…", settle_copies)
        self.note = Banner("Dismiss", self._dismiss)
        self._column = column(self.unsaved, self.copies, self.read_only, self.compiling, self.note, spacing=1)
        self.setLayout(self._column)
        workspace.opened.connect(self._forget)
        workspace.edited.connect(self._show_note)
        workspace.noticed.connect(self._add_event)
        workspace.saving_changed.connect(self._show_saving)

    def put_first(self, findings: QWidget) -> None:
        """No note may stand above a dangerous rhythm."""
        self._column.insertWidget(0, findings)

    def show_compiling(self, compiling: bool) -> None:
        self.compiling.say(_COMPILING if compiling else "")

    def _notes(self) -> list[str]:
        """Warnings are read afresh from the marks in force, so those about another lead go when it does."""
        recording, marks = self._workspace.recording, self._workspace.marks
        warnings = input_notices(recording, marks, one_at_a_time=True) if recording and marks else []
        unread = [warning for warning in warnings if warning not in self._dismissed]
        return list(dict.fromkeys(filter(None, [self._workspace.edit_note, *self._events, *unread])))

    def _add_event(self, text: str) -> None:
        self._events.insert(0, text)
        self._show_note()

    def _dismiss(self) -> None:
        shown = self.note.label.text()
        self._dismissed.add(shown)
        self._events = [text for text in self._events if text != shown]
        self._workspace.edit_note = ""
        self._show_note()

    def _forget(self) -> None:
        self._events, self._dismissed = [], set()
        self._show_note()

    def _show_note(self) -> None:
        notes = self._notes()
        self.note.say(notes[0] if notes else "")
        self.note.button.setText(f"Next ({len(notes) - 1} more)" if len(notes) > 1 else "Dismiss")

    def _show_saving(self) -> None:
        saver = self._workspace.saver
        self.read_only.say(_READ_ONLY if self._workspace.read_only else "")
        self.copies.say(_COPIES if self._workspace.copies else "")
        self.copies.button.setEnabled(self._workspace.editable)
        advice = " Your edits are still in this window: make room or reconnect the drive, then try again."
        self.unsaved.say(saver.fault + advice if saver and saver.fault else "")
