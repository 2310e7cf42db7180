"""Full disclosure: many minutes of the analysed lead on one page."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from holterview.episodes import KINDS
from holterview.gui.review.paper import Paper
from holterview.gui.review.traces import Traces
from holterview.gui.state.focus import Focus
from holterview.gui.state.workspace import Workspace
from holterview.plots.ecg_sheet import marked_leads
from holterview.plots.pen import LINE, RIGHT, Pen
from holterview.plots.theme import Theme

_LINE_S = 60
_LINE_PX = 30


class Disclosure(QWidget):
    """A minute a line, with beats that are not sinus marked in their colour. A double click opens the strip there."""

    strip_wanted = Signal()

    def __init__(self, workspace: Workspace, focus: Focus, paper: Paper, traces: Traces) -> None:
        super().__init__(accessibleName="Full disclosure")
        self._workspace, self._focus, self._paper, self._traces = workspace, focus, paper, traces
        self._first_line = 0
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setToolTip("A minute a line. Click to pick a beat, double-click to see it on the strip.")
        for signal in (paper.changed, traces.ready, focus.changed, workspace.edited):
            signal.connect(self.update)
        focus.moved.connect(self.reveal)

    @property
    def lines(self) -> int:
        return max(self.height() // _LINE_PX, 1)

    @property
    def page_s(self) -> float:
        return self.lines * _LINE_S

    def turn_page(self, by: float) -> None:
        self._show_from(self._first_line + round(by * self.lines))

    def reveal(self) -> None:
        line = int((self._focus.time_s + self._lead_in_s) // _LINE_S)
        if not self._first_line <= line < self._first_line + self.lines:
            self._show_from(line - self.lines // 2)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._draw(Pen(painter, Theme.of(self)))

    def _draw(self, pen: Pen) -> None:
        pen.fill(QRectF(self.rect()), "ground")
        self._traces.begin_frame()
        for line in range(self.lines):
            start_s, area = self._start_s(line), self._area(line)
            if start_s < self._workspace.clock.duration_s:
                pen.fill(area, "paper" if line % 2 else "ground")
                clock_text = self._workspace.clock.text(start_s)[:-3]
                pen.label(area.left() - 6, area.center().y(), clock_text, align=RIGHT)
                self._draw_beats(pen, start_s, area)
                self._draw_trace(pen, start_s, area)

    def _draw_trace(self, pen: Pen, start_s: float, area: QRectF) -> None:
        for index in marked_leads(self._workspace.beats)[: bool(self._paper.leads)]:
            times_s, values_mv = self._traces.outline(index, start_s, start_s + _LINE_S, area.width())
            finite_mv = values_mv[np.isfinite(values_mv)]
            if len(finite_mv):
                # The strip's gain makes a beat about 25 mm tall; here that is most of a line.
                height_px = (values_mv - np.median(finite_mv)) * self._paper.gain_mm_mv * area.height() / 32
                y = area.center().y() + 3 - np.clip(height_px, -area.height(), area.height())
                pen.dense_curve(area.left() + (times_s - start_s) / _LINE_S * area.width(), y, "dots")

    def _draw_beats(self, pen: Pen, start_s: float, area: QRectF) -> None:
        def shade(from_s: float, to_s: float, colour: str, alpha: int) -> None:
            left, width = (from_s - start_s) / _LINE_S * area.width(), (to_s - from_s) / _LINE_S * area.width()
            pen.fill(QRectF(area.left() + left, area.top(), width, area.height()).intersected(area), colour, alpha)

        beats, row = self._workspace.beats, self._focus.row
        if beats is None or row is None:
            return
        for span in self._workspace.tracks.shown_between(start_s, start_s + _LINE_S):
            shade(span.start_s, span.stop_s, KINDS[span.kind].colour, 55)
        rows = slice(*np.searchsorted(beats.r_s, [start_s, start_s + _LINE_S]))
        for r_s, label in zip(beats.r_s[rows], beats.label[rows], strict=True):
            if label != "N":
                shade(r_s - 0.2, r_s + 0.2, str(label), 90)
            elif not self._paper.leads:
                shade(r_s - 0.04, r_s + 0.04, "N", 160)
        shade(beats.r_s[row] - 0.3, beats.r_s[row] + 0.3, "selection", 110)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._focus.go_to(self._time_s(event.position()))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.strip_wanted.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._show_from(self._first_line - round(event.angleDelta().y() / 40))

    @property
    def _lead_in_s(self) -> float:
        """Lines begin on the clock's whole minutes."""
        return self._workspace.clock.offset_s % _LINE_S

    def _show_from(self, line: int) -> None:
        last = int((self._workspace.clock.duration_s + self._lead_in_s) // _LINE_S)
        self._first_line = max(min(line, last - self.lines + 1), 0)
        self.update()

    def _start_s(self, line: int) -> float:
        return (self._first_line + line) * _LINE_S - self._lead_in_s

    def _area(self, line: int) -> QRectF:
        left, height = 3.4 * LINE, self.height() / self.lines
        return QRectF(left, line * height, max(self.width() - left - 4, 1), height)

    def _time_s(self, point: QPointF) -> float:
        line = int(point.y() / self.height() * self.lines)
        area = self._area(line)
        return self._start_s(line) + max(point.x() - area.left(), 0) / area.width() * _LINE_S
