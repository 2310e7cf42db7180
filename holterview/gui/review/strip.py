"""The ECG strip, and what the mouse does on it."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from holterview.gui.focus import Focus
from holterview.gui.plots.canvas import Canvas, Pen
from holterview.gui.review import strip_drawing as drawing
from holterview.gui.review.editor import BeatEditor
from holterview.gui.review.paper import Paper
from holterview.gui.review.traces import Traces
from holterview.gui.workspace import Workspace

_REACH_PX = 6
_CLICK_PX = 3
_NO_SNAP = Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.ControlModifier

Grip = Literal["r", "t_end", "paper", "calipers"]


@dataclass
class _Drag:
    grip: Grip
    row: int
    start: QPointF
    point: QPointF
    centre_s: float
    moved: bool = False


class Strip(Canvas):
    menu_wanted = Signal(object)

    def __init__(
        self,
        workspace: Workspace,
        focus: Focus,
        editor: BeatEditor,
        paper: Paper,
        traces: Traces,
        parent: QWidget | None = None,
    ) -> None:
        super().__init__("ECG strip", parent)
        self.calipers = False
        self._workspace, self._focus, self._editor, self._paper, self._traces = workspace, focus, editor, paper, traces
        self._drag: _Drag | None = None
        self._measured: tuple[tuple[float, float] | None, float] = (None, 0.0)
        self._middles_mv: dict[int, float] = {}
        self._wheel_turn = 0
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setMinimumSize(200, 7 * self.line_px)
        self.setAccessibleDescription("Arrow keys move from beat to beat. The Beat menu lists the other keys.")
        for signal in (paper.changed, traces.ready, focus.changed, workspace.edited):
            signal.connect(self.refresh)
        workspace.opened.connect(self._middles_mv.clear)
        focus.moved.connect(self._reveal)

    @property
    def sheet(self) -> drawing.Sheet:
        px_per_mm = max(self.logicalDpiX(), 96) / 25.4
        top = 2 * self.line_px + 4
        area = QRectF(0, top, self.width(), max(self.height() - top - self.line_px - 4, 1))
        px_per_s = self._paper.speed_mm_s * px_per_mm
        length_s = area.width() / px_per_s
        start_s = max(min(self._paper.centre_s - length_s / 2, self._workspace.clock.duration_s - length_s), 0)
        px_per_mv = self._paper.gain_mm_mv * px_per_mm
        return drawing.Sheet(area, start_s, px_per_s, px_per_mm, px_per_mv, self.line_px, len(self._paper.leads))

    def turn_page(self, by: float) -> None:
        sheet = self.sheet
        self._paper.centre_on((sheet.start_s + sheet.stop_s) / 2 + by * (sheet.stop_s - sheet.start_s))

    def draw(self, pen: Pen) -> None:
        recording, beats, sheet = self._workspace.recording, self._workspace.beats, self.sheet
        if recording is None:
            return
        drawing.draw_grid(pen, sheet, self._workspace.clock)
        if beats is not None:
            drawing.draw_spans(pen, sheet, beats)
            self._draw_focus(pen, sheet)
        self._traces.begin_frame()
        traces = [
            drawing.draw_trace(pen, sheet, place, *self._centred(index, sheet))
            for place, index in enumerate(self._paper.leads)
        ]
        if beats is not None:
            drawing.draw_marks(pen, sheet, beats, traces[0] if traces else None)
        for place, index in enumerate(self._paper.leads):
            drawing.draw_lead_name(pen, sheet, recording.leads[index], place)
        if fault := self._traces.fault or ("" if traces else "This file holds beat times, but no ECG signal."):
            pen.tag(
                max((self.width() - pen.width(fault)) / 2, 0),
                sheet.area.bottom() - 3 * self.line_px,
                fault,
                "ink",
                "notice",
            )
        if range_s := self._focus.range_s:
            drawing.draw_calipers(pen, sheet, range_s, self._measured[1] if self._measured[0] == range_s else None)
        if self._drag and self._drag.moved and self._drag.grip in ("r", "t_end"):
            pen.stroke("edited")
            pen.upright(self._drag.point.x(), sheet.area.top(), sheet.area.bottom())

    def _centred(self, index: int, sheet: drawing.Sheet) -> drawing.Points:
        """A lead about its middle. That holds still until the trace has wandered off, so that panning is calm."""
        times_s, values_mv = self._traces.outline(index, sheet.start_s, sheet.stop_s, sheet.area.width())
        ordered_mv = np.sort(values_mv[np.isfinite(values_mv)])
        if len(ordered_mv):
            middle_mv = float(ordered_mv[len(ordered_mv) // 200] + ordered_mv[-1 - len(ordered_mv) // 200]) / 2
            if abs(middle_mv - self._middles_mv.get(index, math.inf)) * sheet.px_per_mv > sheet.lane(1).height() / 5:
                self._middles_mv[index] = middle_mv
        return times_s, values_mv - self._middles_mv.get(index, 0.0)

    def _draw_focus(self, pen: Pen, sheet: drawing.Sheet) -> None:
        beats, row = self._workspace.beats, self._focus.row
        if beats is None or row is None:
            return
        x, half = sheet.x(beats.r_s[row]), max(0.12 * sheet.px_per_s, 1)
        if -half < x < self.width() + half:
            pen.fill(QRectF(x - half, 0, 2 * half, sheet.area.bottom()), "selection", 45)
        if sheet.shows_marks(beats):
            rows = sheet.rows_in_view(beats)
            for selected in self._focus.selection[
                slice(*np.searchsorted(self._focus.selection, [rows.start, rows.stop]))
            ]:
                pen.fill(QRectF(sheet.x(beats.r_s[selected]) - half, sheet.area.top(), 2 * half, 4), "selection")

    def _reveal(self) -> None:
        sheet, time_s = self.sheet, self._focus.time_s
        margin_s = (sheet.stop_s - sheet.start_s) / 8
        if self._focus.walking or not sheet.start_s + margin_s < time_s < sheet.stop_s - margin_s:
            self._paper.centre_on(time_s)

    def _grip_at(self, point: QPointF) -> tuple[Grip, int]:
        beats, sheet = self._workspace.beats, self.sheet
        if beats and self._workspace.editable and sheet.shows_marks(beats) and point.y() < sheet.lane(0).bottom():
            rows, time_s = sheet.rows_in_view(beats), sheet.time_s(point.x())
            marks: tuple[tuple[Grip, np.ndarray], ...] = (("r", beats.r_s), ("t_end", beats.t_end_s))
            for grip, times_s in marks:
                near = np.flatnonzero(np.abs(times_s[rows.start : rows.stop] - time_s) * sheet.px_per_s <= _REACH_PX)
                if len(near):
                    return grip, rows.start + int(near[0])
        return "paper", -1

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            point, sheet = event.position(), self.sheet
            measuring = self.calipers or event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            grip, row = self._grip_at(point)
            self._drag = _Drag("calipers" if measuring else grip, row, point, point, (sheet.start_s + sheet.stop_s) / 2)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        drag, point, sheet = self._drag, event.position(), self.sheet
        if drag is None:
            free = Qt.CursorShape.ArrowCursor if self._grip_at(point)[0] == "paper" else Qt.CursorShape.SplitHCursor
            self.setCursor(Qt.CursorShape.CrossCursor if self.calipers else free)
            return
        drag.point = point
        drag.moved = drag.moved or abs(point.x() - drag.start.x()) >= _CLICK_PX
        if drag.moved and drag.grip == "paper":
            self._paper.centre_on(drag.centre_s - (point.x() - drag.start.x()) / sheet.px_per_s)
        elif drag.moved and drag.grip == "calipers":
            self._focus.mark_range(sheet.time_s(drag.start.x()), sheet.time_s(point.x()))
            calibrated = self._workspace.lead is not None and self._workspace.lead.calibrated
            self._measured = (
                self._focus.range_s if calibrated else None,
                abs(point.y() - drag.start.y()) / sheet.px_per_mv,
            )
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        drag, self._drag = self._drag, None
        beats, time_s = self._workspace.beats, self.sheet.time_s(event.position().x())
        if drag is None or not beats:
            return
        if not drag.moved:
            self._focus.go_to(beats.r_s[drag.row] if drag.row >= 0 else time_s, reveal=False)
        elif drag.grip == "r":
            self._editor.move_r(drag.row, time_s, snap=not event.modifiers() & _NO_SNAP)
        elif drag.grip == "t_end":
            self._editor.move_t_end(drag.row, time_s)
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._grip_at(event.position())[0] == "paper":
            self._editor.add(self.sheet.time_s(event.position().x()), snap=not event.modifiers() & _NO_SNAP)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        by_mouse = event.reason() == QContextMenuEvent.Reason.Mouse
        if by_mouse:
            self._focus.go_to(self.sheet.time_s(event.pos().x()), reveal=False)
        self.menu_wanted.emit(event.globalPos())

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        if not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.turn_page(-(turn.x() + turn.y()) / 120 / 8)
            return
        self._wheel_turn += turn.y()  # a touchpad sends a notch in many small parts
        if abs(self._wheel_turn) >= 120:
            self.turn_page(0)
            self._paper.change_speed(1 if self._wheel_turn > 0 else -1, self.sheet.time_s(event.position().x()))
            self._wheel_turn = 0
