"""What is left to review: the unconfirmed events, and then the doubtful beats and T ends."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QListView, QStackedWidget, QWidget

from holterview.clinical import Event
from holterview.clinical.urgency import URGENT_KINDS
from holterview.gui.review.beat_names import beat_title
from holterview.gui.state.focus import Focus
from holterview.gui.state.workspace import Workspace
from holterview.gui.widgets.controls import action_button, column, holder, row
from holterview.gui.widgets.messages import plain_label
from holterview.plots.theme import Theme
from holterview.recording import Marks
from holterview.review.queue import open_doubts
from holterview.wording import count_text, length_text
from holterview.words.text import number

_MOST_LISTED = 200
Role = Qt.ItemDataRole


class _QueueModel(QAbstractListModel):
    def __init__(self, workspace: Workspace, focus: Focus, parent: QWidget) -> None:
        super().__init__(parent)
        self._workspace, self._focus, self._panel = workspace, focus, parent

    def rowCount(self, parent: QModelIndex | QPersistentModelIndex | None = None) -> int:
        return min(self._focus.left_to_review, _MOST_LISTED)

    def data(self, index: QModelIndex | QPersistentModelIndex, role: int = Role.DisplayRole) -> Any:
        beats, clock, events = self._workspace.beats, self._workspace.clock, self._focus.events.to_review
        if beats is None or index.row() >= self._focus.left_to_review:
            return None
        if index.row() < len(events):
            event = events[index.row()]
            if role == Role.ForegroundRole and event.kind in URGENT_KINDS and not event.doubtful:
                return Theme.of(self._panel).colour("bad")
            mark = "?" if event.doubtful and not event.episode_id else ","
            words = f"{clock.text(event.start_s)}    {event.title}{mark} {_size(event)}"
            return words if role in (Role.DisplayRole, Role.ToolTipRole) else None
        if role != Role.DisplayRole:
            return None
        beat = beats.take(self._focus.queue[[index.row() - len(events)]])
        beat_doubt, t_doubt = open_doubts(beat)
        question = "T end?" if t_doubt[0] > beat_doubt[0] else f"{beat_title(Marks(beat, self._workspace.tracks), 0)}?"
        return f"{clock.text(beat.r_s[0])}    {question}"


def _size(event: Event) -> str:
    if event.kind.endswith("_run"):
        return f"{event.beats:,} at {number(event.rate_bpm)}/min"
    return length_text(event.duration_s)


class QueuePanel(QWidget):
    def __init__(self, workspace: Workspace, focus: Focus, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._workspace, self._focus = workspace, focus
        self._model = _QueueModel(workspace, focus, self)
        self.count = plain_label(wrap=True)
        self.epochs_only = QCheckBox("Beats only in the epochs")
        self.epochs_only.setChecked(True)
        self.epochs_only.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.epochs_only.toggled.connect(focus.limit_queue)
        self.list = QListView()
        self.list.setAccessibleName("Unconfirmed events and doubtful beats, most urgent first")
        self.list.setUniformItemSizes(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setMinimumHeight(30)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setModel(self._model)
        self.list.clicked.connect(self._pick)
        self._buttons = QStackedWidget()
        for names in (
            ("accept", "label_N", "label_S", "label_V", "label_Q", "delete", "next"),
            ("confirm", "reject", "change_kind", "next"),
        ):
            self._buttons.addWidget(holder(row(*(action_button(actions[name]) for name in names), spacing=2)))
        self._buttons.setFixedHeight(self._buttons.sizeHint().height())
        self.setLayout(column(self.count, self.epochs_only, self.list, self._buttons, margin=6, spacing=4))
        focus.queue_changed.connect(self._show_queue)
        focus.changed.connect(self._show_current)

    def _pick(self, index: QModelIndex) -> None:
        self._focus.clear()
        self._focus.go_to_place(index.row())

    def _show_queue(self) -> None:
        events, left = len(self._focus.events.to_review), len(self._focus.queue)
        place = "the epochs" if self._focus.queue_in_epochs else "the recording"
        if events:
            beats = f", then {count_text(left)}" if left else ""
            self.count.setText(f"{count_text(events, 'event')}{beats}. Y confirms and U rejects; each moves on.")
        elif self._workspace.plan is None:
            self.count.setText("Events and doubtful beats will be listed here.")
        elif left:
            self.count.setText(f"{left:,} left to review in {place}, worst first. Enter accepts and moves on.")
        else:
            self.count.setText(f"Nothing is left to review in {place}.")
        self._model.beginResetModel()
        self._model.endResetModel()
        self._show_current()

    def _show_current(self) -> None:
        place = self._focus.place
        self.list.setCurrentIndex(QModelIndex() if place is None else self._model.index(place))
        self._buttons.setCurrentIndex(int(self._focus.current_event is not None))
