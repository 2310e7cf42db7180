"""What the user is looking at: the current beat and event, the selection and the marked range."""

import numpy as np
from PySide6.QtCore import QObject, Signal

from holterview.arrays import FloatArray, IntArray
from holterview.clinical import Event
from holterview.gui.state.events import Events
from holterview.gui.state.workspace import Workspace
from holterview.review.queue import doubtful_rows

_NO_ROWS = np.empty(0, dtype=np.int64)
_SAME_BEAT_S = 0.05


class Focus(QObject):
    """Beats are remembered by their times, which edits of other beats do not change."""

    moved = Signal()  # show the current beat
    changed = Signal()
    queue_changed = Signal()
    event_reached = Signal(object)  # an Event that a key or a decision has led to

    def __init__(self, workspace: Workspace, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.time_s = 0.0
        self.events = Events(workspace, self)
        self.current_event: Event | None = None  # the one that the user went to, until they go elsewhere
        self.range_s: tuple[float, float] | None = None
        self.walking = False  # through the queue or the selection, so that a decision moves on
        self.queue = _NO_ROWS  # the doubtful beats, which come after `events.to_review`
        self.selection = _NO_ROWS
        self._selected_s: FloatArray = np.empty(0)
        self._epochs_only = True
        self._placed = False
        self._workspace = workspace
        workspace.opened.connect(self._reset)
        workspace.edited.connect(self._follow_edit)
        workspace.planned.connect(self._follow_plan)
        self.events.changed.connect(self._follow_events)

    @property
    def row(self) -> int | None:
        beats = self._workspace.beats
        return int(beats.nearest(self.time_s)) if beats else None

    @property
    def queue_in_epochs(self) -> bool:
        plan = self._workspace.plan
        return self._epochs_only and (plan is None or bool(plan.epochs))

    @property
    def event_here(self) -> Event | None:
        return self.current_event or self.events.at(self.time_s)

    @property
    def left_to_review(self) -> int:
        return len(self.events.to_review) + len(self.queue)

    @property
    def place(self) -> int | None:
        """Where the current event or beat stands among all that is left to review."""
        if self.current_event is not None:
            return self.place_of(self.current_event)
        places = np.flatnonzero(self.queue == self.row)
        return len(self.events.to_review) + int(places[0]) if len(places) else None

    def place_of(self, event: Event) -> int | None:
        places = enumerate(self.events.to_review)
        return next((place for place, each in places if (each.kind, each.start_s) == (event.kind, event.start_s)), None)

    def go_to(self, time_s: float, walking: bool = False, reveal: bool = True) -> None:
        self._go(time_s, walking, reveal, None)

    def go_to_event(self, event: Event | None, walking: bool | None = None) -> None:
        """With None, stay where the last one was."""
        self._go(event.start_s if event else self.time_s, self.walking if walking is None else walking, True, event)
        self.event_reached.emit(event)

    def go_to_place(self, place: int) -> None:
        events = self.events.to_review
        if place < len(events):
            self.go_to_event(events[place], walking=True)
        else:
            self.go_to_row(self.queue[place - len(events)], walking=True)

    def go_to_row(self, row: int, walking: bool = False) -> None:
        if beats := self._workspace.beats:
            self.go_to(beats.r_s[min(max(row, 0), len(beats) - 1)], walking)

    def step(self, by: int) -> None:
        if self.row is not None:
            self.go_to_row(self.row + by)

    def upcoming_s(self, by: int = 1) -> float | None:
        """The time of the next beat of the selection or, without one, of the doubtful; round to the first again."""
        rows, beats = self.selection if len(self.selection) else self.queue, self._workspace.beats
        if not beats or len(rows) == 0:
            return None
        place = np.flatnonzero(rows == self.row)
        return float(beats.r_s[rows[(place[0] + by) % len(rows) if len(place) else 0]])

    def walk(self, by: int = 1) -> None:
        if len(self.selection) and (time_s := self.upcoming_s(by)) is not None:
            self.go_to(time_s, walking=True)
        elif self.left_to_review:
            self.go_to_place(0 if self.place is None else (self.place + by) % self.left_to_review)
        else:
            self._workspace.hinted.emit("Nothing is left to review.")

    def select(self, rows: IntArray, reveal: bool = True) -> None:
        beats = self._workspace.beats
        self.selection, self.range_s = np.unique(rows), None
        self._selected_s = beats.r_s[self.selection] if beats else np.empty(0)
        if len(rows) and reveal:
            self.go_to_row(self.selection[0], walking=True)
        self.changed.emit()

    def select_series_rows(self, rows: IntArray) -> None:
        """Select the beats that end these rows of the series: by time, since the series may be an edit behind."""
        beats, plan = self._workspace.beats, self._workspace.plan
        if beats and plan:
            self.select(beats.nearest(plan.series.time_s[rows]))

    def selected_series_rows(self) -> IntArray:
        beats, plan = self._workspace.beats, self._workspace.plan
        if not (beats and plan and len(plan.series)):
            return _NO_ROWS
        return np.minimum(np.searchsorted(plan.series.time_s, beats.r_s[self.selection]), len(plan.series) - 1)

    def mark_range(self, one_s: float, other_s: float) -> None:
        """Mark a stretch, and select the beats in it."""
        range_s = (min(one_s, other_s), max(one_s, other_s))
        if beats := self._workspace.beats:
            rows = np.arange(np.searchsorted(beats.r_s, range_s[0]), np.searchsorted(beats.r_s, range_s[1], "right"))
            self.select(rows, reveal=False)
        self.range_s = range_s
        self.changed.emit()

    def mark_range_end(self, end: int) -> None:
        """Put the start (0) or the stop (1) of the range at the current beat, so that it holds that beat."""
        beats, row = self._workspace.beats, self.row
        if beats and row is not None:
            ends_s = list(self.range_s or (beats.r_s[row], beats.r_s[row]))
            ends_s[end] = beats.r_s[row]
            self.mark_range(*ends_s)

    def clear(self) -> None:
        self.select(_NO_ROWS)

    def limit_queue(self, epochs_only: bool) -> None:
        self._epochs_only = epochs_only
        self._refresh_queue()

    def _go(self, time_s: float, walking: bool, reveal: bool, event: Event | None) -> None:
        self.time_s, self.walking, self.current_event, self._placed = float(time_s), walking, event, True
        if reveal:
            self.moved.emit()
        self.changed.emit()

    def _follow_events(self) -> None:
        self.current_event = self.current_event and self.events.now(self.current_event)
        self._follow_plan()
        self.changed.emit()

    def _refresh_queue(self) -> None:
        marks, plan = self._workspace.marks, self._workspace.plan
        self.queue = _NO_ROWS
        if marks and plan:
            epochs_s = [epoch.span_s(plan.series) for epoch in (*plan.epochs.values(), *plan.qt_stretches.values())]
            self.queue = doubtful_rows(marks, epochs_s if self.queue_in_epochs else None)
        self.queue_changed.emit()

    def _follow_edit(self) -> None:
        beats = self._workspace.beats
        self.selection = _NO_ROWS
        if beats:
            rows = beats.nearest(self._selected_s)
            self.selection = np.unique(rows[np.abs(beats.r_s[rows] - self._selected_s) < _SAME_BEAT_S])
        self._refresh_queue()
        self.changed.emit()

    def _follow_plan(self) -> None:
        self._refresh_queue()
        plan = self._workspace.plan
        if self._placed or plan is None or not (self.events.summary or self.events.fault):
            return
        if self.left_to_review:
            self.go_to_place(0)
        else:
            self.go_to(next((epoch.span_s(plan.series)[0] for epoch in plan.epochs.values()), 0.0))

    def _reset(self) -> None:
        self.time_s, self.walking, self.current_event, self._placed = 0.0, False, None, False
        self.clear()
        self._refresh_queue()
