"""The ECG strip, and what the mouse does on it."""

import math
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, QSizeF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QMouseEvent, QPainter, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QMenu, QScrollBar

from holterview.gui.review import strip_overlays as overlays
from holterview.gui.review.editor import BeatEditor
from holterview.gui.review.paper import Paper
from holterview.gui.review.traces import Traces
from holterview.gui.state.episode_editor import EpisodeEditor
from holterview.gui.state.exporting import export_as_recording
from holterview.gui.state.focus import Focus
from holterview.gui.state.workspace import Workspace
from holterview.gui.widgets.controls import named
from holterview.gui.widgets.grip_view import REACH_PX, Drag, GripView
from holterview.plots.ecg_marks import Points
from holterview.plots.ecg_paper import EcgPaper, lane_title
from holterview.plots.ecg_sheet import ABOVE_PAPER, BELOW_PAPER, Sheet, lay_lanes, marked_leads
from holterview.plots.pen import CENTRE, LINE, Pen
from holterview.plots.theme import Theme

_NO_SNAP = Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.ControlModifier


class Strip(GripView):
    """A grip is "r_s" or "t_end_s" with a row, "edge" with the edge of a span, or "calipers" with their other leg."""

    menu_opening = Signal(QMenu)
    sheet: Sheet  # made anew whenever the paper changes

    def __init__(
        self,
        workspace: Workspace,
        focus: Focus,
        editor: BeatEditor,
        episodes: EpisodeEditor,
        paper: Paper,
        traces: Traces,
    ) -> None:
        self._workspace, self._focus, self._editor, self._paper, self._traces = workspace, focus, editor, paper, traces
        self._episodes = episodes
        self.lane_bar: QScrollBar | None = None
        super().__init__(partial(EcgPaper, source=self.read), margin=0)
        self.calipers = False
        self.lane_bar = named(QScrollBar(Qt.Orientation.Vertical, self), "Leads")
        self.lane_bar.setSingleStep(2 * LINE)
        self._pointer: QPointF | None = None
        self._held_s: float | None = None  # the time under the mouse while the paper is dragged
        self._measured: tuple[tuple[float, float] | None, float] = (None, 0.0)
        self._wheel_turn = 0
        self.setAccessibleDescription("Arrow keys move from beat to beat. The Beat menu lists the other keys.")
        export_as_recording(self, workspace)
        traces.ready.connect(self._refresh)
        focus.changed.connect(self._refresh)
        self.lane_bar.valueChanged.connect(lambda: self._lay_out())
        paper.changed.connect(self._lay_out)
        focus.moved.connect(self._reveal)
        self._lay_out()

    def turn_page(self, by: float) -> None:
        start_s, stop_s = self._paper.shown_s
        self._paper.centre_on((start_s + stop_s) / 2 + by * (stop_s - start_s))

    def reset_zoom(self) -> None:
        self._paper.standard()

    def fill_menu(self, menu: QMenu) -> None:
        self.menu_opening.emit(menu)
        super().fill_menu(menu.addMenu("This picture"))

    def drawForeground(self, painter: QPainter, _: QRectF) -> None:
        pen, sheet, drag = Pen(painter, Theme.of(self)), self.sheet, self.drag
        overlays.draw_focus(pen, sheet, self._focus)
        overlays.draw_handles(pen, sheet)
        overlays.draw_pins(pen, sheet, self._workspace.settings.pinned)
        if fault := self._traces.fault or ("" if sheet.lanes else "This file holds beat times, but no ECG signal."):
            pen.tag(self.width() / 2, sheet.area.bottom() - 3 * LINE, fault, "ink", "notice", CENTRE)
        if range_s := self._focus.range_s:
            overlays.draw_calipers(pen, sheet, range_s, self._measured[1] if self._measured[0] == range_s else None)
        if drag and drag.moved and drag.grip[0] == "edge":
            overlays.draw_calipers(
                pen, sheet, self._episodes.dragged_to(drag.grip[1], sheet.time_s(drag.point.x())), None
            )
        elif drag and drag.moved and drag.grip[0] != "calipers":
            pen.stroke("edited")
            pen.upright(drag.point.x(), sheet.area.top(), sheet.area.bottom())
        elif self._pointer and self._workspace.recording:
            overlays.draw_crosshair(pen, sheet, self._pointer, self._workspace.recording)

    def grip_at(self, event: QMouseEvent) -> tuple[str, Any] | None:
        beats, sheet, point = self._workspace.beats, self.sheet, event.position()
        legs_s = sorted(self._focus.range_s or (), key=lambda leg_s: abs(sheet.x(leg_s) - point.x()))
        if legs_s and abs(sheet.x(legs_s[0]) - point.x()) <= REACH_PX:
            return "calipers", legs_s[1]
        if self.calipers or self._episodes.marking or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            return "calipers", sheet.time_s(point.x())
        edge = self._episodes.edge_near(sheet.time_s(point.x()), REACH_PX / sheet.px_per_s)
        on_handle = edge and point.y() >= sheet.area.bottom() - overlays.HANDLE_PX
        mark = self._mark_at(point) if beats and self._workspace.editable and not on_handle else None
        return mark or (("edge", edge) if edge else None)

    def _mark_at(self, point: QPointF) -> tuple[str, int] | None:
        beats, sheet = self._workspace.beats, self.sheet
        if not sheet.shows_marks:
            return None
        for column, lead in zip(("r_s", "t_end_s"), marked_leads(beats), strict=True):
            off_px = np.abs(getattr(beats, column)[sheet.rows] - sheet.time_s(point.x())) * sheet.px_per_s
            if (off_px <= REACH_PX).any() and sheet.lead_at(point.y()) in (lead, None):
                return column, sheet.rows.start + int(np.nanargmin(off_px))
        return None

    def dragged(self, drag: Drag) -> None:
        if drag.grip[0] == "calipers":
            sheet, recording = self.sheet, self._workspace.recording
            self._focus.mark_range(drag.grip[1], sheet.time_s(drag.point.x()))
            lead = sheet.lead_at(drag.start.y())
            fresh = drag.grip[1] == sheet.time_s(drag.start.x())  # a leg that is adjusted measures no height
            if fresh and recording and lead is not None and recording.leads[lead].calibrated:
                self._measured = self._focus.range_s, abs(drag.point.y() - drag.start.y()) / sheet.px_per_mv

    def dropped(self, drag: Drag, event: QMouseEvent) -> None:
        (kind, row), time_s = drag.grip, self.sheet.time_s(drag.point.x())
        if kind == "r_s":
            self._editor.move_r(row, time_s, snap=not event.modifiers() & _NO_SNAP)
        elif kind == "t_end_s":
            self._editor.move_t_end(row, time_s)
        elif kind == "edge":
            self._episodes.move_edge(drag.grip[1], time_s)
        else:
            self._episodes.range_drawn()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        self._held_s = self.sheet.time_s(event.position().x()) if event.button() == Qt.MouseButton.LeftButton else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.viewport().setCursor(Qt.CursorShape.ArrowCursor)
        super().mouseMoveEvent(event)
        self._pointer = None if event.buttons() else event.position()
        if event.buttons() and self.drag is None and self._held_s is not None:
            self._paper.centre_on(sum(self._paper.shown_s) / 2 + self._held_s - self.sheet.time_s(event.position().x()))
        self._refresh()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        beats, grip, time_s, self._held_s = self._workspace.beats, self.grip_at(event), self._held_s, None
        super().mouseReleaseEvent(event)
        if time_s is not None and (event.position() - self._pressed_at).manhattanLength() < REACH_PX:
            on_mark = grip and grip[0] in ("r_s", "t_end_s")
            self._focus.go_to(beats.r_s[grip[1]] if beats and grip and on_mark else time_s, reveal=False)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self.grip_at(event) is None:
            self._editor.add(self.sheet.time_s(event.position().x()), snap=not event.modifiers() & _NO_SNAP)

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = None
        self._refresh()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if event.reason() == QContextMenuEvent.Reason.Mouse:
            self._focus.go_to(self.sheet.time_s(event.pos().x()), reveal=False)
        super().contextMenuEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        if not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.turn_page(-(turn.x() + turn.y()) / 120 / 8)
            return
        self._wheel_turn += turn.y()  # a touchpad sends a notch in many small parts
        if abs(self._wheel_turn) >= 120:
            self._paper.change_speed(1 if self._wheel_turn > 0 else -1, self.sheet.time_s(event.position().x()))
            self._wheel_turn = 0

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self.lane_bar and event:
            height, width = max(self.height() - ABOVE_PAPER - BELOW_PAPER, 1), self.lane_bar.sizeHint().width()
            self.lane_bar.setGeometry(self.width() - width, ABOVE_PAPER, width, height)
            self._paper.size_mm = QSizeF(self.width(), height) * (1 / self.sheet.px_per_mm)
            self._paper.arrange()

    def read(self) -> tuple[Sheet, dict[int, Points]]:
        sheet = self.sheet
        self._traces.begin_frame()
        area, reach_mv = sheet.area, sheet.area.height() / max(len(sheet.lanes), 1) / 5 / sheet.px_per_mv
        shown = [lead for lead, lane in sheet.lanes.items() if lane.bottom > area.top() and lane.top < area.bottom()]
        read = partial(self._traces.about_baseline, start_s=sheet.start_s, stop_s=sheet.stop_s, pixels=area.width())
        return sheet, {lead: read(lead, reach_mv=reach_mv) for lead in shown}

    def _make_sheet(self) -> Sheet:
        paper, recording, beats = self._paper, self._workspace.recording, self._workspace.beats
        px_per_mm = max(self.logicalDpiX(), 96) / 25.4
        area = QRectF(0, ABOVE_PAPER, paper.size_mm.width() * px_per_mm, paper.size_mm.height() * px_per_mm)
        per_s, per_mv = paper.speed_mm_s * px_per_mm, paper.gain_mm_mv * px_per_mm
        titles = {lead: lane_title(recording, beats, lead) for lead in paper.leads} if recording else {}
        top = area.top() - (self.lane_bar.value() if self.lane_bar else 0)
        lanes = lay_lanes(paper.lane_extents_mv(), titles, per_mv, top, area.height())
        return Sheet(
            area, paper.shown_s[0], px_per_mm, per_s, per_mv, lanes, self._workspace.clock, self._workspace.marks
        )

    def _lay_out(self) -> None:
        """Lanes that have no room scroll."""
        assert self.lane_bar is not None
        sheet = self.sheet = self._make_sheet()
        beyond = math.floor(sum(lane.bottom - lane.top for lane in sheet.lanes.values()) - sheet.area.height())
        self.lane_bar.setPageStep(round(sheet.area.height()))
        self.lane_bar.setRange(0, max(beyond, 0))
        self.lane_bar.setVisible(beyond > 0)
        self._refresh()

    def _refresh(self) -> None:
        self.viewport().update()

    def _reveal(self) -> None:
        (start_s, stop_s), time_s = self._paper.shown_s, self._focus.time_s
        margin_s = (stop_s - start_s) / 8
        if event := self._focus.current_event:  # whole if it fits, and else its onset with what led up to it
            self._paper.centre_on(event.start_s + min(event.duration_s / 2, 2 * margin_s))
        elif self._focus.walking or not start_s + margin_s < time_s < stop_s - margin_s:
            self._paper.centre_on(time_s)
