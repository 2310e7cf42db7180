"""HP and QT of the whole recording on a clock axis, with the epochs."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from holterview.arrays import FloatArray, IntArray
from holterview.gui.focus import Focus
from holterview.gui.plots.canvas import RIGHT, Canvas, Pen, clock_ticks, usual_limits, value_ticks
from holterview.gui.plots.dots import DotImage
from holterview.gui.plots.lasso import Lasso, nearest_dot
from holterview.gui.plots.time_range import TimeRange
from holterview.gui.workspace import Workspace
from holterview.recording import Edited
from holterview.series import SERIES_NAMES, Epoch, Plan
from holterview.wording import SERIES_TITLES

_MOST_DOTS = 250_000
_LEGEND = {
    "faint": SERIES_TITLES["QT"],
    "dots": "• measured",
    "bad": "× invalid",
    "corrected": "■ corrected",
    "edited": "○ edited",
}


def time_area(widget: Canvas, top: float, bottom: float) -> QRectF:
    """The part of a widget that time runs across: the same for all that stand above each other."""
    left = 4 * widget.line_px
    return QRectF(left, top, max(widget.width() - left - 12, 1), max(bottom - top, 1))


@dataclass
class _EpochDrag:
    period: str
    held_s: float  # from the epoch's start to the mouse
    epoch: Epoch


class Tachogram(Canvas):
    """A click shows that beat. A drag draws a lasso or, on an epoch's tag or on the Epochs page, moves the epoch."""

    picked = Signal()  # a beat was clicked, or beats were selected

    def __init__(self, workspace: Workspace, focus: Focus, parent: QWidget | None = None) -> None:
        super().__init__("Tachogram", parent)
        self.range = TimeRange(self)
        self.placing_epochs = False
        self._workspace, self._focus = workspace, focus
        self._limits_ms: dict[str, tuple[float, float]] = {}
        self._marked: dict[str, tuple[IntArray, IntArray]] = {}
        self._images: dict[str, tuple[tuple, DotImage]] = {}
        self._tags: dict[str, QRectF] = {}
        self._lasso: Lasso | None = None
        self._drag: _EpochDrag | None = None
        self._pan_x: float | None = None
        self.setMinimumHeight(5 * self.line_px)
        self.setMouseTracking(True)
        self.setToolTip(
            "Click to show a beat, or draw a loop to select beats. Drag an epoch by its name.\n"
            "The wheel zooms, the right button pans, and a double click shows the whole recording."
        )
        workspace.opened.connect(self._reset)
        workspace.planned.connect(self._take_plan)
        focus.moved.connect(lambda: self.range.reveal(focus.time_s))
        focus.changed.connect(self.refresh)
        self.range.changed.connect(self.refresh)

    @property
    def area(self) -> QRectF:
        return time_area(self, self.line_px + 4, self.height() - self.line_px - 4)

    def panels(self) -> dict[str, QRectF]:
        area = self.area
        if self._limits_ms and "QT" not in self._limits_ms:
            return {"HP": area}
        split = area.top() + 0.58 * area.height()
        return {"HP": time_area(self, area.top(), split - 2), "QT": time_area(self, split + 2, area.bottom())}

    def draw(self, pen: Pen) -> None:
        plan, area = self._workspace.plan, self.area
        ticks = list(clock_ticks(self._workspace.clock, self.range.start_s, self.range.stop_s, area.width() / 95))
        for time_s, text in ticks:
            x = self.range.x(time_s, area)
            pen.stroke("rule")
            pen.upright(x, area.top(), area.bottom() + 3)
            pen.label(min(x, self.width() - pen.width(text) / 2 - 1), area.bottom() + 3 + self.line_px / 2, text)
        if plan is None:
            pen.text(area, "The heart period and QT appear here once the beats are found.")
            return
        self._draw_stretches(pen, plan)
        for name, panel in self.panels().items():
            self._draw_axis(pen, name, panel)
            self._dots(pen, plan, name, panel).paint(pen.painter)
        self._draw_epochs(pen, plan)
        pen.fill(self.range.band(self._focus.time_s, self._focus.time_s, area), "selection")
        if self._lasso:
            self._lasso.draw(pen)

    def _draw_stretches(self, pen: Pen, plan: Plan) -> None:
        for period in ("DAY", "NIGHT"):
            for window_s in plan.schedule.windows_s(period):
                pen.fill(self.range.band(*window_s, self.area), period, 22)
        area, beats = self.area, self._workspace.beats
        for span in beats.spans if beats else ():
            if span.stop_s > self.range.start_s and span.start_s < self.range.stop_s:
                pen.fill(self.range.band(span.start_s, span.stop_s, area), "faint", 70)

    def _draw_axis(self, pen: Pen, name: str, panel: QRectF) -> None:
        low, high = self._limits_ms[name]
        pen.stroke("rule")
        pen.painter.drawRect(panel)
        free_y = panel.bottom() - 3
        for value in value_ticks(low, high, max(panel.height() / (1.1 * self.line_px), 3)):
            y = panel.bottom() - (value - low) / (high - low) * panel.height()
            if panel.top() + 3 < y < free_y:
                free_y = y - 0.8 * self.line_px
                pen.text(QRectF(0, y - 10, panel.left() - 4, 20), f"{value:g}", align=RIGHT)
        title = f"{name}, ms"
        pen.upright_label(0.65 * self.line_px, panel.center().y(), title if pen.width(title) < panel.height() else name)

    def _draw_epochs(self, pen: Pen, plan: Plan) -> None:
        self._tags = {}
        area = self.area
        for period, epoch in plan.epochs.items():
            shown = self._drag.epoch if self._drag and self._drag.period == period else epoch
            band = self.range.band(*shown.span_s(plan.series), area)
            if band.isEmpty():
                continue
            pen.fill(band, period, 36)
            pen.stroke(period)
            pen.painter.drawRect(band)
            width = max(band.width() + 1, pen.width(period) + 14)
            tag = self._tags[period] = QRectF(band.center().x() + 0.5 - width / 2, 2, width, area.top() - 2)
            pen.fill(tag, period)
            pen.text(tag, period, "ground", bold=True)
        self._draw_legend(pen)

    def _draw_legend(self, pen: Pen) -> None:
        """In the widest room that the epochs' tags leave, if that is enough."""
        legend = {colour: text for colour, text in _LEGEND.items() if colour != "faint" or "QT" in self._limits_ms}
        widths = [pen.width(text) + 12 for text in legend.values()]
        tags = sorted(self._tags.values(), key=QRectF.left)
        rooms = zip(
            [self.area.left(), *map(QRectF.right, tags)], [*map(QRectF.left, tags), self.area.right()], strict=True
        )
        left, right = max(rooms, key=lambda room: room[1] - room[0])
        x = (left + right - sum(widths)) / 2
        for (colour, text), width in zip(legend.items(), widths, strict=True) if x > left else ():
            pen.text(QRectF(x, 2, width, self.line_px), text, colour)
            x += width

    def positions(
        self, plan: Plan, name: str, rows: slice | IntArray, corrected: bool = False
    ) -> tuple[FloatArray, FloatArray]:
        track, (low, high) = plan.series.track(name), self._limits_ms[name]
        values_ms = (track.corrected_ms if corrected else track.measured_ms)[rows]
        return (plan.series.time_s[rows] - self.range.start_s) / self.range.length_s, (values_ms - low) / (high - low)

    def _in_view(self, plan: Plan) -> slice:
        return slice(*np.searchsorted(plan.series.time_s, [self.range.start_s, self.range.stop_s]))

    def _dots(self, pen: Pen, plan: Plan, name: str, panel: QRectF) -> DotImage:
        key = (self.range.start_s, self.range.length_s, panel.getRect(), pen.theme, self._focus.selection.tobytes())
        if name in self._images and self._images[name][0] == key:
            return self._images[name][1]
        image, view, colour = DotImage(panel), self._in_view(plan), pen.theme.colour
        count = view.stop - view.start
        crowded = count > 4 * panel.width()

        def shown(rows: IntArray) -> IntArray:
            return rows[slice(*np.searchsorted(rows, [view.start, view.stop]))]

        if crowded:
            thinned = slice(view.start, view.stop, count // _MOST_DOTS + 1)
            image.cloud(*self.positions(plan, name, thinned), colour("dots"))
        else:
            image.marks(*self.positions(plan, name, view), colour("dots"), "dot")
        invalid, edited = map(shown, self._marked[name])
        sparse, small = not crowded and len(invalid) < 300, "dot" if len(invalid) < 2500 else "point"
        image.marks(*self.positions(plan, name, invalid), colour("bad"), "cross" if sparse else small)
        image.marks(*self.positions(plan, name, invalid, True), colour("corrected"), "square" if sparse else small)
        image.marks(*self.positions(plan, name, edited), colour("edited"), "point" if len(edited) > 2000 else "ring")
        selected = shown(self._focus.selected_series_rows())
        image.marks(
            *self.positions(plan, name, selected), colour("selection"), "point" if len(selected) > 5000 else "square"
        )
        self._images[name] = (key, image)
        return image

    def mousePressEvent(self, event: QMouseEvent) -> None:
        plan, point = self._workspace.plan, event.position()
        period = self._epoch_at(point)
        if plan is None:
            return
        if event.button() != Qt.MouseButton.LeftButton:
            self._pan_x = point.x()
        elif period:
            held_s = self.range.time_s(point.x(), self.area) - plan.epochs[period].span_s(plan.series)[0]
            self._drag = _EpochDrag(period, held_s, plan.epochs[period])
        else:
            self._lasso = Lasso(point)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        plan, point = self._workspace.plan, event.position()
        if self._pan_x is not None:
            self.range.pan((self._pan_x - point.x()) / self.area.width() * self.range.length_s)
            self._pan_x = point.x()
        elif self._drag and plan:
            start_s = self.range.time_s(point.x(), self.area) - self._drag.held_s
            self._drag.epoch = plan.starts[self._drag.period].nearest(start_s) or self._drag.epoch
        elif self._lasso:
            self._lasso.extend(point)
        else:
            self.setCursor(Qt.CursorShape.SizeHorCursor if self._epoch_at(point) else Qt.CursorShape.CrossCursor)
            return
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        plan, lasso, drag = self._workspace.plan, self._lasso, self._drag
        self._lasso = self._drag = self._pan_x = None
        if plan and drag and drag.epoch.first != plan.epochs.get(drag.period, drag.epoch).first:
            self._workspace.choose_epoch(drag.period, drag.epoch, f"Move the {drag.period} epoch")
        elif plan and lasso and lasso.is_click:
            self._focus.go_to(self._time_clicked(plan, lasso.start))
        elif plan and lasso:
            view = self._in_view(plan)
            held = [lasso.holds(*self.positions(plan, name, view), panel) for name, panel in self.panels().items()]
            self._focus.select_series_rows(view.start + np.flatnonzero(np.any(held, axis=0)))
        if lasso:
            self.picked.emit()
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.range.show_all()

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        if abs(turn.x()) > abs(turn.y()):
            self.range.pan(-turn.x() / 1200 * self.range.length_s)
        else:
            self.range.zoom(0.7 ** (turn.y() / 120), self.range.time_s(event.position().x(), self.area))

    def _time_clicked(self, plan: Plan, point: QPointF) -> float:
        """The time of the dot under the mouse, so that an outlier among a thousand beats a pixel can be hit."""
        view = self._in_view(plan)
        for name, panel in self.panels().items():
            index, distance_px = nearest_dot(*self.positions(plan, name, view), panel, point)
            if distance_px < 6:
                return float(plan.series.time_s[view.start + index])
        return self.range.time_s(point.x(), self.area)

    def _epoch_at(self, point: QPointF) -> str | None:
        for period, tag in self._tags.items():
            if tag.adjusted(0, 0, 0, self.height() if self.placing_epochs else 0).contains(point):
                return period
        return None

    def _take_plan(self) -> None:
        plan, review = self._workspace.plan, self._workspace.planned_review
        if plan is None or review is None:
            return
        changed = review.beats.edited[plan.series.beat] & ~np.uint8(Edited.ACCEPTED)
        self._limits_ms, self._images = {}, {}
        for name in SERIES_NAMES:
            track = plan.series.track(name)
            if name == "HP" or not np.isnan(track.measured_ms).all():
                # Ectopic beats widen the axis only where they are common.
                common = usual_limits(np.where(plan.series.interrupted, np.nan, track.measured_ms), 0.1, 2)
                valid = common if track.broken.all() else usual_limits(track.corrected_ms)
                self._limits_ms[name] = (min(common[0], valid[0]), max(common[1], valid[1]))
                self._marked[name] = (np.flatnonzero(track.invalid), np.flatnonzero(changed))
        self.update()

    def _reset(self) -> None:
        self._limits_ms, self._marked, self._images, self._tags = {}, {}, {}, {}
        self.range.show_all(self._workspace.clock.duration_s)
