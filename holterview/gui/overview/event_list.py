"""The events, by kind. It is a table that folds, since a tree lays out every row again after each edit."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QFont, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QHeaderView, QTableView

from holterview.clinical import Event
from holterview.episodes import VENTRICULAR
from holterview.gui.state.events import START_S
from holterview.plots.theme import Theme
from holterview.series import Clock
from holterview.words.text import ONE_OF_A_KIND, chief_events, event_text, kind_title, when_text

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
_ROOT = QModelIndex()
_FEW = 5
_ARROW_PX = 22
_INDENT = "\N{EM SPACE}"


class _Rows(QAbstractTableModel):
    """A row for each kind and, below each that is unfolded, one for each of its events."""

    def __init__(self, view: QTableView) -> None:
        super().__init__(view)
        self.kinds: dict[str, Sequence[Event]] = {}
        self.unfolded: set[str] = set()
        self.clock = Clock(None, 1.0)
        self._view = view
        self._titles: dict[str, str] = {}
        self._firsts = [0]  # the row of each kind, and then the number of rows

    def fill(self, kinds: Mapping[str, Sequence[Event]], unfolded: set[str]) -> None:
        self.beginResetModel()
        self.kinds, self.unfolded = {kind: events for kind, events in kinds.items() if events}, unfolded
        self._titles = {kind: kind_title(events) for kind, events in self.kinds.items()}
        sizes = (1 + len(events) if kind in unfolded else 1 for kind, events in self.kinds.items())
        self._firsts = [0, *accumulate(sizes)]
        self.endResetModel()

    def place(self, row: int) -> tuple[str, int | None]:
        """The kind, and which of its events; None for the kind's own row."""
        number = bisect_right(self._firsts, row) - 1
        return list(self.kinds)[number], row - self._firsts[number] - 1 if row > self._firsts[number] else None

    def event_at(self, row: int) -> Event:
        """A kind's own row stands for its chief event."""
        kind, number = self.place(row)
        return next(iter(chief_events(self.kinds[kind]).values())) if number is None else self.kinds[kind][number]

    def index_near(self, kind: str, start_s: float | None) -> QModelIndex:
        """The kind's own row if it is folded, or if no time is given."""
        if kind not in self.kinds:
            return QModelIndex()
        row, events = self._firsts[list(self.kinds).index(kind)], self.kinds[kind]
        if start_s is None or kind not in self.unfolded:
            return self.index(row, 0)
        after = min(bisect_left(events, start_s, key=START_S), len(events) - 1)
        nearest = min((max(after - 1, 0), after), key=lambda number: abs(events[number].start_s - start_s))
        return self.index(row + 1 + nearest, 0)

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else self._firsts[-1]

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 2

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        return (
            ("Events", "")[section] if role == Role.DisplayRole and orientation == Qt.Orientation.Horizontal else None
        )

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role == Role.TextAlignmentRole and index.column():
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role not in (Role.DisplayRole, Role.ToolTipRole, Role.FontRole, Role.ForegroundRole):
            return None
        kind, number = self.place(index.row())
        if role == Role.ForegroundRole:
            return Theme.of(self._view).colour("bad") if kind in (VENTRICULAR, "still") and number is None else None
        if role == Role.FontRole:
            font = QFont()
            font.setBold(True)
            return font if number is None and index.column() else None
        words = self._kind_words(kind) if number is None else self._event_words(self.kinds[kind][number])
        return words[index.column()] if role == Role.DisplayRole else words[index.column()].strip(f"▾▸ {_INDENT}")

    def _kind_words(self, kind: str) -> tuple[str, str]:
        events = self.kinds[kind]
        if kind in ONE_OF_A_KIND:
            return f"{_INDENT}{self._titles[kind]}", event_text(events[0]).partition(" at ")[0]
        return f"{'▾' if kind in self.unfolded else '▸'}  {self._titles[kind]}", f"{len(events):,}"

    def _event_words(self, event: Event) -> tuple[str, str]:
        words = f"{_INDENT}{when_text(self.clock, event.start_s)}   {event.subtype} {event_text(event)}"
        if event.status == "confirmed":
            return words, "✓"
        return words, "?" if event.doubtful else ""


class EventList(QTableView):
    chosen = Signal(object)  # an Event that the user moved to
    opened = Signal()  # Enter, or a double click on an event

    def __init__(self) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setTabKeyNavigation(False)
        self.setAccessibleName("Events")
        self.setAccessibleDescription("The right arrow unfolds a kind, and the left arrow folds it.")
        self._rows, self._quiet = _Rows(self), False
        self.setModel(self._rows)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        rows, columns = self.verticalHeader(), self.horizontalHeader()
        rows.hide()
        rows.setMinimumSectionSize(1)
        rows.setDefaultSectionSize(self.fontMetrics().height() + 3)
        columns.hide()
        columns.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        columns.resizeSection(1, self.fontMetrics().horizontalAdvance("000/min") + 16)

    @property
    def current(self) -> Event | None:
        return self._rows.event_at(self.currentIndex().row()) if self.currentIndex().isValid() else None

    def kinds(self) -> dict[str, Sequence[Event]]:
        return self._rows.kinds

    def fill(self, kinds: Mapping[str, Sequence[Event]], clock: Clock) -> None:
        """Show other events, and stay with the one that is nearest to the current."""
        self._rows.clock = clock
        self._refill(kinds, self._rows.unfolded if kinds else set())

    def point_at(self, event: Event, unfold: bool = False) -> None:
        """Make it the current one, as if it had always been. Unless asked, a kind with many events stays folded."""
        self._set_unfolded(event.kind, unfold or event.kind in self._rows.unfolded or self._is_few(event.kind))
        self._set_current(self._rows.index_near(event.kind, event.start_s))
        self.scrollTo(self.currentIndex())

    def select(self, event: Event) -> None:
        self.point_at(event, unfold=True)
        if (current := self.current) is not None:
            self.chosen.emit(current)

    def currentChanged(self, current: Index, previous: Index) -> None:
        super().currentChanged(current, previous)
        if current.isValid() and not self._quiet:
            self.chosen.emit(self._rows.event_at(current.row()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = self.indexAt(event.position().toPoint())
        if index.isValid() and index.row() == self.currentIndex().row():
            self.chosen.emit(self.current)
        super().mousePressEvent(event)
        if index.isValid() and event.position().x() < _ARROW_PX:
            self._toggle(index.row())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        index = self.indexAt(event.position().toPoint())
        if index.isValid() and not self._toggle(index.row()):
            self.opened.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.opened.emit()
        elif event.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right) and (current := self.current):
            self._set_unfolded(current.kind, event.key() == Qt.Key.Key_Right)
        else:
            super().keyPressEvent(event)

    def _is_few(self, kind: str) -> bool:
        return 1 < len(self._rows.kinds.get(kind, ())) <= _FEW

    def _toggle(self, row: int) -> bool:
        """Fold or unfold the kind whose own row this is, and say whether it is one that folds."""
        kind, number = self._rows.place(row)
        folds = number is None and kind not in ONE_OF_A_KIND
        if folds:
            self._set_unfolded(kind, kind not in self._rows.unfolded)
        return folds

    def _set_unfolded(self, kind: str, unfolded: bool) -> None:
        if kind not in ONE_OF_A_KIND and unfolded != (kind in self._rows.unfolded):
            self._refill(self._rows.kinds, self._rows.unfolded ^ {kind})

    def _refill(self, kinds: Mapping[str, Sequence[Event]], unfolded: set[str]) -> None:
        current, scrolled = self.current, self.verticalScrollBar().value()
        on_kind = current is not None and self._rows.place(self.currentIndex().row())[1] is None
        self._rows.fill(kinds, unfolded)
        if current is not None:
            self._set_current(self._rows.index_near(current.kind, None if on_kind else current.start_s))
        self.updateGeometries()
        self.verticalScrollBar().setValue(scrolled)

    def _set_current(self, index: QModelIndex) -> None:
        self._quiet = True
        self.setCurrentIndex(index)
        self._quiet = False
