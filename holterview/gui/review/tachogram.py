"""The tachogram above the Review and Epochs pages, and what the mouse does on it."""

from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter

from holterview.gui.state.exporting import export_as_recording
from holterview.gui.state.focus import Focus
from holterview.gui.state.workspace import Workspace
from holterview.gui.widgets.grip_view import LOOP, Drag, GripView
from holterview.plots.pen import Pen
from holterview.plots.tachogram import TachogramChart
from holterview.plots.theme import Theme
from holterview.series import Epoch


class Tachogram(GripView):
    """A click shows that beat. A drag on an epoch's tag, or on the Epochs page anywhere on it, moves the epoch."""

    range_changed = Signal()
    chart: TachogramChart | None

    def __init__(self, workspace: Workspace, focus: Focus) -> None:
        super().__init__(margin=0)
        self.placing_epochs = False
        self.shown_s: tuple[float, float] | None = None
        self._workspace, self._focus = workspace, focus
        self._selection: np.ndarray | None = None
        self._marked_s = 0.0
        self.setAccessibleName("Tachogram")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        export_as_recording(self, workspace)
        workspace.opened.connect(self._forget)
        workspace.planned.connect(self._take_plan)
        self.rebuilt.connect(self._restore)
        self.picked.connect(focus.go_to)
        focus.moved.connect(self._reveal)
        focus.changed.connect(self._show_focus)

    @property
    def area(self) -> QRectF:
        return self.chart.area if self.chart else QRectF(self.rect())

    def time_s(self, x: float) -> float:
        assert self.chart is not None
        return self.chart.plots[0].mapSceneToView(QPointF(x, 0)).x()

    def show_range(self, start_s: float, stop_s: float) -> None:
        if self.chart:
            self.chart.plots[0].setXRange(start_s, stop_s, padding=0)

    def grip_at(self, event: QMouseEvent) -> str | None:
        if self.chart is None:
            return None
        for period in self.chart.epochs_s:
            reach = self.chart.tag(period).adjusted(0, 0, 0, self.height() * self.placing_epochs)
            if reach.contains(event.position()):
                return period
        return super().grip_at(event)

    def dragged(self, drag: Drag) -> None:
        if self.chart and (epoch := self._epoch_dragged(drag)):
            self.chart.epochs_s[drag.grip] = epoch.span_s(self.chart.plan.series)

    def dropped(self, drag: Drag, event: QMouseEvent) -> None:
        chart = self.chart
        if chart and drag.grip == LOOP:
            held = [self.circled(drag, chart.panels[name], dots) for name, dots in chart.measured.items()]
            self.picked.emit(self._focus.time_s)
            self._focus.select_series_rows(np.unique(np.concatenate(held)))
        elif chart and (epoch := self._epoch_dragged(drag)) and epoch.first != chart.plan.epochs[drag.grip].first:
            self._workspace.choose_epoch(drag.grip, epoch, f"Move the {drag.grip} epoch")
            if self._workspace.review is self._workspace.planned_review:  # refused
                self._take_plan()

    def drawForeground(self, painter: QPainter, area: QRectF) -> None:
        if self.chart:
            painter.fillRect(
                self.chart.band(self._focus.time_s, self._focus.time_s), self.chart.theme.colour("selection")
            )
        elif self._workspace.recording:
            text = "The heart period and QT appear here once the beats are found."
            Pen(painter, Theme.of(self)).label(self.width() / 2, self.height() / 2, text)
        super().drawForeground(painter, area)

    def _epoch_dragged(self, drag: Drag) -> Epoch | None:
        if self.chart is None or drag.grip not in self.chart.plan.epochs:
            return None
        plan, by_s = self.chart.plan, self.time_s(drag.point.x()) - self.time_s(drag.start.x())
        return plan.starts[drag.grip].nearest(plan.epochs[drag.grip].span_s(plan.series)[0] + by_s)

    def _take_plan(self) -> None:
        plan, review = self._workspace.plan, self._workspace.planned_review
        if plan and review:
            self.show_chart(partial(TachogramChart, plan=plan, marks=review.marks))

    def _restore(self) -> None:
        """A new chart takes up the zoom and the selection of the last."""
        assert self.chart is not None
        if self.shown_s:
            self.show_range(*self.shown_s)
        self.chart.plots[0].sigXRangeChanged.connect(self._note_range)
        self._selection = None
        self._note_range(None, self.chart.plots[0].viewRange()[0])
        self._show_focus()

    def _note_range(self, _: object, shown_s: tuple[float, float]) -> None:
        self.shown_s = shown_s[0], shown_s[1]
        self.viewport().update()
        self.range_changed.emit()

    def _reveal(self) -> None:
        time_s = self._focus.time_s
        if self.shown_s and not self.shown_s[0] <= time_s <= self.shown_s[1]:
            half_s = (self.shown_s[1] - self.shown_s[0]) / 2
            self.show_range(time_s - half_s, time_s + half_s)

    def _show_focus(self) -> None:
        if self.chart is None:
            return
        if self._selection is not self._focus.selection and self.chart.plan is self._workspace.plan:
            self._selection = self._focus.selection
            self.chart.select(self._focus.selected_series_rows())
        for time_s in (self._marked_s, self._focus.time_s):
            self.viewport().update(self.chart.band(time_s, time_s).toAlignedRect().adjusted(-1, 0, 1, 0))
        self._marked_s = self._focus.time_s

    def _forget(self) -> None:
        self.shown_s = None
        self.show_chart(None)
