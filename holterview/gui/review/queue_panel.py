"""The list of doubtful beats and T ends."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QListView, QWidget

from holterview.gui.review.beat_names import beat_title
from holterview.gui.state.focus import Focus
from holterview.gui.state.workspace import Workspace
from holterview.gui.widgets.controls import action_button, column, row
from holterview.gui.widgets.messages import plain_label
from holterview.recording import Marks
from holterview.review.queue import open_doubts

_MOST_LISTED = 200


class _QueueModel(QAbstractListModel):
    def __init__(self, workspace: Workspace, focus: Focus, parent: QWidget) -> None:
        super().__init__(parent)
        self._workspace, self._focus = workspace, focus

    def rowCount(self, parent: QModelIndex | QPersistentModelIndex | None = None) -> int:
        return min(len(self._focus.queue), _MOST_LISTED)

    def data(self, index: QModelIndex | QPersistentModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> str | None:
        beats = self._workspace.beats
        if role != Qt.ItemDataRole.DisplayRole or beats is None or index.row() >= len(self._focus.queue):
            return None
        beat = beats.take(self._focus.queue[index.row() : index.row() + 1])
        doubt, t_doubt = open_doubts(beat)
        question = "T end?" if t_doubt[0] > doubt[0] else f"{beat_title(Marks(beat, self._workspace.tracks), 0)}?"
        return f"{self._workspace.clock.text(beat.r_s[0])}    {question}"


class QueuePanel(QWidget):
    def __init__(self, workspace: Workspace, focus: Focus, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._workspace, self._focus = workspace, focus
        self._model = _QueueModel(workspace, focus, self)
        self.count = plain_label(wrap=True)
        self.epochs_only = QCheckBox("Only in the epochs")
        self.epochs_only.setChecked(True)
        self.epochs_only.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.epochs_only.toggled.connect(focus.limit_queue)
        self.list = QListView()
        self.list.setAccessibleName("Doubtful beats, worst first")
        self.list.setUniformItemSizes(True)
        self.list.setMinimumHeight(30)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setModel(self._model)
        self.list.clicked.connect(self._pick)
        names = ("accept", "label_N", "label_S", "label_V", "label_Q", "delete", "next")
        buttons = row(*(action_button(actions[name]) for name in names), spacing=2)
        self.setLayout(column(self.count, self.epochs_only, self.list, buttons, margin=6, spacing=4))
        focus.queue_changed.connect(self._show_queue)
        focus.changed.connect(self._show_current)

    def _pick(self, index: QModelIndex) -> None:
        self._focus.clear()
        self._focus.go_to_row(self._focus.queue[index.row()], walking=True)

    def _show_queue(self) -> None:
        left, place = len(self._focus.queue), "the epochs" if self._focus.queue_in_epochs else "the recording"
        if self._workspace.plan is None:
            self.count.setText("Doubtful beats will be listed here.")
        elif left:
            self.count.setText(f"{left:,} left to review in {place}, worst first. Enter accepts and moves on.")
        else:
            self.count.setText(f"Nothing is left to review in {place}.")
        self._model.beginResetModel()
        self._model.endResetModel()
        self._show_current()

    def _show_current(self) -> None:
        places = np.flatnonzero(self._focus.queue[:_MOST_LISTED] == self._focus.row)
        self.list.setCurrentIndex(self._model.index(int(places[0])) if len(places) else QModelIndex())
