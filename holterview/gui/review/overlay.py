"""The beats of one shape laid over each other, with their median beat and its T end."""

import math
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QImage, QKeyEvent, QMouseEvent, QPainter
from PySide6.QtWidgets import QWidget

from holterview.arrays import FloatArray, IntArray, SignalArray
from holterview.ecg import beat_shapes_mv, twave
from holterview.gui.plots.canvas import Canvas, Pen, value_ticks
from holterview.recording import Beats, Lead
from holterview.work import Progress

_MOST_DRAWN = 200
_BEFORE_S = 0.2
_REACH_PX = 7


@dataclass(frozen=True, eq=False)
class Shape:
    times_s: FloatArray  # from the R apex
    drawn_mv: SignalArray  # a sample of the members, one row each
    median_mv: FloatArray
    t_end_s: float


def read_shape(lead: Lead, beats: Beats, rows: IntArray) -> Shape:
    """Draw the most doubtful members, among which any strays are, and an even spread of the rest."""
    doubtful = rows[np.argsort(-beats.doubt[rows], kind="stable")[: _MOST_DRAWN // 4]]
    spread = rows[np.linspace(0, len(rows) - 1, min(len(rows), 3 * _MOST_DRAWN // 4)).astype(int)]
    median = twave.median_beat(lead, beats, rows)
    marked_s = (beats.t_end_s - beats.r_s)[rows]
    t_end_s = median.t_end_s if not math.isnan(median.t_end_s) or np.isnan(marked_s).all() else np.nanmedian(marked_s)
    drawn_mv = beat_shapes_mv(lead, beats.r_s[np.union1d(doubtful, spread)], _BEFORE_S, np.fmax(t_end_s + 0.15, 0.5))
    times_s = (np.arange(drawn_mv.shape[1]) - round(_BEFORE_S * lead.rate_hz)) / lead.rate_hz
    median_mv = np.interp(times_s, median.times_s, median.values_mv, np.nan, np.nan)
    offsets_mv = (drawn_mv - median_mv)[np.isfinite(drawn_mv - median_mv)]
    return Shape(times_s, drawn_mv, median_mv + (np.median(offsets_mv) if len(offsets_mv) else 0), float(t_end_s))


def rows_through_box(lead: Lead, beats: Beats, rows: IntArray, box: QRectF, progress: Progress) -> IntArray:
    """The members, drawn or not, whose trace passes through a box in seconds from the apex and mV."""
    found, before_s, after_s = [], max(-box.left(), 0) + 0.02, max(box.right(), 0) + 0.02
    for start in range(0, len(rows), 500):
        progress.update(start / len(rows))
        part = rows[start : start + 500]
        shapes_mv = beat_shapes_mv(lead, beats.r_s[part], before_s, after_s)
        first, last = (
            round(before_s * lead.rate_hz) + round(time_s * lead.rate_hz) for time_s in (box.left(), box.right())
        )
        inside_mv = shapes_mv[:, first : last + 1]
        found.append(part[(inside_mv.max(axis=1) >= box.top()) & (inside_mv.min(axis=1) <= box.bottom())])
    return np.concatenate(found)


class Overlay(Canvas):
    """Drag the T-end line, or draw a box around strays."""

    boxed = Signal(QRectF)
    t_end_moved = Signal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__("Beats of this shape", parent)
        self.shape: Shape | None = None
        self.t_end_s = math.nan
        self.message = ""
        self._limits_mv = (-1.0, 1.0)
        self._beats_image: tuple[tuple, QImage] | None = None
        self._box: tuple[QPointF, QPointF] | None = None
        self._moving_t_end = False
        self.setMinimumHeight(4 * self.line_px)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setToolTip(
            "Draw a box to select the beats that pass through it.\nDrag the T-end line, or move it with Up and Down."
        )

    @property
    def area(self) -> QRectF:
        return QRectF(4, 4, max(self.width() - 8, 1), max(self.height() - self.line_px - 6, 1))

    def show_shape(self, shape: Shape | None, message: str = "") -> None:
        self.shape, self.message, self._beats_image = shape, message, None
        self.t_end_s = math.nan if shape is None else 0.3 if math.isnan(shape.t_end_s) else shape.t_end_s
        if shape is not None:
            low, high = np.nanmin(np.append(shape.median_mv, 0)), np.nanmax(np.append(shape.median_mv, 1e-6))
            self._limits_mv = (low - 0.3 * (high - low), high + 0.3 * (high - low))
        self.update()

    def x_of(self, time_s: FloatArray | float) -> FloatArray:
        assert self.shape is not None
        first_s, last_s = self.shape.times_s[[0, -1]]
        return self.area.left() + (time_s - first_s) / (last_s - first_s) * self.area.width()

    def y_of(self, value_mv: FloatArray | SignalArray | float) -> FloatArray:
        low, high = self._limits_mv
        return self.area.bottom() - np.clip((value_mv - low) / (high - low), -0.02, 1.02) * self.area.height()

    def draw(self, pen: Pen) -> None:
        shape, area = self.shape, self.area
        if shape is None:
            pen.text(area, self.message)
            return
        for time_ms in value_ticks(shape.times_s[0] * 1000 + 40, shape.times_s[-1] * 1000 - 60, area.width() / 55):
            x = float(self.x_of(time_ms / 1000))
            pen.stroke("rule")
            pen.upright(x, area.top(), area.bottom())
            pen.label(x, area.bottom() + 0.6 * self.line_px, f"{time_ms:g} ms" if time_ms else "R")
        pen.painter.drawImage(0, 0, self._drawn_beats(pen, shape))
        pen.stroke("ink")
        for shift in (-0.4, 0.4):
            pen.curve(self.x_of(shape.times_s), self.y_of(shape.median_mv) + shift)
        x, text = float(self.x_of(self.t_end_s)), f"T end {self.t_end_s * 1000:.0f} ms"
        pen.fill(QRectF(x - 1, area.top(), 2, area.height()), "selection")
        pen.tag(min(x + 2, area.right() - pen.width(text) - 8), area.top(), text, "selection")
        if self._box:
            pen.stroke("selection")
            pen.painter.drawRect(QRectF(*self._box))

    def _drawn_beats(self, pen: Pen, shape: Shape) -> QImage:
        key, ratio = (self.size(), pen.theme), self.devicePixelRatioF()
        if self._beats_image is None or self._beats_image[0] != key:
            image = QImage(self.size() * ratio, QImage.Format.Format_ARGB32_Premultiplied)
            image.setDevicePixelRatio(ratio)
            image.fill(0)
            with QPainter(image) as painter:
                faint = Pen(painter, pen.theme)
                faint.stroke("dots", 45 if len(shape.drawn_mv) > 30 else 110)
                for values_mv in shape.drawn_mv:
                    faint.curve(self.x_of(shape.times_s), self.y_of(values_mv), smooth=False)
            self._beats_image = (key, image)
        return self._beats_image[1]

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.shape is not None:
            self._moving_t_end = self._on_t_end(event.position())
            self._box = None if self._moving_t_end else (event.position(), event.position())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._moving_t_end:
            self._move_t_end(self._value_at(event.position()).x())
        elif self._box:
            self._box = (self._box[0], event.position())
            self.update()
        else:
            on_line = self.shape is not None and self._on_t_end(event.position())
            self.setCursor(Qt.CursorShape.SplitHCursor if on_line else Qt.CursorShape.CrossCursor)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        box, self._box, self._moving_t_end = self._box, None, False
        if box and self.shape is not None and (box[1] - box[0]).manhattanLength() > 4:
            self.boxed.emit(QRectF(*map(self._value_at, box)).normalized())
        self.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        step_s = {Qt.Key.Key_Up: 0.002, Qt.Key.Key_Down: -0.002}.get(Qt.Key(event.key()))
        if step_s and self.shape is not None:
            self._move_t_end(self.t_end_s + step_s)
        else:
            super().keyPressEvent(event)

    def _on_t_end(self, point: QPointF) -> bool:
        return bool(abs(point.x() - self.x_of(self.t_end_s)) <= _REACH_PX)

    def _move_t_end(self, time_s: float) -> None:
        self.t_end_s = max(time_s, 0.1)
        self.t_end_moved.emit()
        self.update()

    def _value_at(self, point: QPointF) -> QPointF:
        assert self.shape is not None
        area = self.area
        time_s = np.interp(point.x(), [area.left(), area.right()], self.shape.times_s[[0, -1]])
        return QPointF(time_s, np.interp(-point.y(), [-area.bottom(), -area.top()], self._limits_mv))
