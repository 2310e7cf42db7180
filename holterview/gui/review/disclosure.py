"""Full disclosure: many minutes of the analysed lead on one page."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QMenu, QWidget

from holterview.episodes import KINDS
from holterview.gui.review.paper import Paper
from holterview.gui.review.traces import Traces
from holterview.gui.state.episode_editor import Edge, EpisodeEditor
from holterview.gui.state.focus import Focus
from holterview.gui.state.workspace import Workspace
from holterview.gui.widgets.grip_view import REACH_PX
from holterview.plots.ecg_sheet import marked_leads
from holterview.plots.pen import LINE, RIGHT, Pen
from holterview.plots.theme import Theme

_LINE_S = 60
_LINE_PX = 30


class Disclosure(QWidget):
    """A minute a line, with beats that are not sinus marked in their colour. A double click opens the strip there."""

    strip_wanted = Signal()
    menu_opening = Signal(QMenu)

    def __init__(
        self, workspace: Workspace, focus: Focus, episodes: EpisodeEditor, paper: Paper, traces: Traces
    ) -> None:
        super().__init__(accessibleName="Full disclosure")
        self._workspace, self._focus, self._paper, self._traces = workspace, focus, paper, traces
        self._episodes = episodes
        self._first_line = 0
        self._pressed: QPointF | None = None  # while the left button is held
        self._edge: Edge | None = None  # that it was pressed on
        self._dragged_s: float | None = None  # where the pointer is, once it has moved
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setToolTip("A minute a line. Click to pick a beat, drag to mark a span, double-click to see the strip.")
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
                self._draw_spans(pen, start_s, area)
                self._draw_beats(pen, start_s, area)
                self._draw_trace(pen, start_s, area)
                self._name_spans(pen, start_s, area, first=line == 0)

    def _draw_trace(self, pen: Pen, start_s: float, area: QRectF) -> None:
        for index in marked_leads(self._workspace.beats)[: bool(self._paper.leads)]:
            times_s, values_mv = self._traces.outline(index, start_s, start_s + _LINE_S, area.width())
            finite_mv = values_mv[np.isfinite(values_mv)]
            if len(finite_mv):
                # The strip's gain makes a beat about 25 mm tall; here that is most of a line.
                height_px = (values_mv - np.median(finite_mv)) * self._paper.gain_mm_mv * area.height() / 32
                y = area.center().y() + 3 - np.clip(height_px, -area.height(), area.height())
                pen.dense_curve(area.left() + (times_s - start_s) / _LINE_S * area.width(), y, "dots")

    def _draw_spans(self, pen: Pen, start_s: float, area: QRectF) -> None:
        for span in self._workspace.tracks.shown_between(start_s, start_s + _LINE_S):
            colour = KINDS[span.kind].colour
            pen.fill(_band(area, start_s, span.start_s, span.stop_s), colour, 55)
            for edge_s in (span.start_s, span.stop_s) if span.kind not in ("gap", "unusable") else ():
                pen.fill(_band(area, start_s, edge_s - 0.07, edge_s + 0.07), colour)
        range_s = self._focus.range_s
        if self._edge and self._dragged_s is not None:
            range_s = self._episodes.dragged_to(self._edge, self._dragged_s)
        if range_s:
            pen.fill(_band(area, start_s, *range_s), "selection", 70)

    def _name_spans(self, pen: Pen, start_s: float, area: QRectF, first: bool) -> None:
        """Each where it begins, or on the first line if it began before that."""
        for span in self._workspace.tracks.shown_between(start_s, start_s + _LINE_S):
            band = _band(area, start_s, span.start_s, span.stop_s)
            if (first or span.start_s >= start_s) and band.width() > pen.width(span.title) + 16:
                pen.tag(band.left() + 4, area.top(), span.title, "bad" if KINDS[span.kind].dangerous else "ink")

    def _draw_beats(self, pen: Pen, start_s: float, area: QRectF) -> None:
        def shade(from_s: float, to_s: float, colour: str, alpha: int) -> None:
            pen.fill(_band(area, start_s, from_s, to_s), colour, alpha)

        beats, row = self._workspace.beats, self._focus.row
        if beats is None or row is None:
            return
        rows = slice(*np.searchsorted(beats.r_s, [start_s, start_s + _LINE_S]))
        for r_s, label in zip(beats.r_s[rows], beats.label[rows], strict=True):
            if label != "N":
                shade(r_s - 0.2, r_s + 0.2, str(label), 90)
            elif not self._paper.leads:
                shade(r_s - 0.04, r_s + 0.04, "N", 160)
        shade(beats.r_s[row] - 0.3, beats.r_s[row] + 0.3, "selection", 110)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed, self._edge = event.position(), self._edge_at(event.position())
            if self._focus.range_s:
                self._focus.clear()
        self._focus.go_to(self._time_s(event.position()))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = event.position()
        if self._pressed is None:
            gripping = self._episodes.marking or self._edge_at(point)
            self.setCursor(Qt.CursorShape.SplitHCursor if gripping else Qt.CursorShape.ArrowCursor)
        elif self._dragged_s is not None or (point - self._pressed).manhattanLength() >= REACH_PX:
            self._dragged_s = self._time_s(point)
            if self._edge is None:
                self._focus.mark_range(self._time_s(self._pressed), self._dragged_s)
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        edge, dragged_s = self._edge, self._dragged_s
        self._pressed = self._edge = self._dragged_s = None
        if dragged_s is not None and edge:
            self._episodes.move_edge(edge, dragged_s)
        elif dragged_s is not None:
            self._episodes.range_drawn()
        self.update()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.menu_opening.emit(menu)
        menu.popup(event.globalPos())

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

    def point_at(self, time_s: float) -> QPointF:
        line = int((time_s + self._lead_in_s) // _LINE_S) - self._first_line
        area = self._area(line)
        return QPointF(area.left() + (time_s - self._start_s(line)) / _LINE_S * area.width(), area.center().y())

    def _edge_at(self, point: QPointF) -> Edge | None:
        reach_s = REACH_PX / self._area(0).width() * _LINE_S
        return None if self._episodes.marking else self._episodes.edge_near(self._time_s(point), reach_s)

    def _time_s(self, point: QPointF) -> float:
        line = min(max(int(point.y() / self.height() * self.lines), 0), self.lines - 1)
        area = self._area(line)
        return self._start_s(line) + min(max(point.x() - area.left(), 0) / area.width(), 1) * _LINE_S


def _band(line: QRectF, line_start_s: float, start_s: float, stop_s: float) -> QRectF:
    left, width = (start_s - line_start_s) / _LINE_S * line.width(), (stop_s - start_s) / _LINE_S * line.width()
    return QRectF(line.left() + left, line.top(), width, line.height()).intersected(line)
