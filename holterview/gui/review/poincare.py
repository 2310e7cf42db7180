"""The Poincaré plot: each heart period against the next."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QWidget

from holterview.arrays import FloatArray
from holterview.gui.focus import Focus
from holterview.gui.plots.canvas import RIGHT, Canvas, Pen, usual_limits, value_ticks
from holterview.gui.plots.dots import DotImage
from holterview.gui.plots.lasso import Lasso, nearest_dot
from holterview.gui.workspace import Workspace


class Poincare(Canvas):
    """A dot is a beat, between the heart periods before and after it, in the colour of its label."""

    def __init__(self, workspace: Workspace, focus: Focus, parent: QWidget | None = None) -> None:
        super().__init__("Poincaré plot", parent)
        self._workspace, self._focus = workspace, focus
        self._lasso: Lasso | None = None
        self._dots: tuple[FloatArray, FloatArray, tuple[float, float]] | None = None
        self.setToolTip("Each dot is a beat. Draw a loop to select beats, or click to show one.")
        workspace.opened.connect(self._forget)
        workspace.edited.connect(self._forget)
        focus.changed.connect(self.refresh)

    @property
    def area(self) -> QRectF:
        left, bottom = 3.4 * self.line_px, 2.3 * self.line_px
        return QRectF(left, 8, max(self.width() - left - 16, 1), max(self.height() - bottom - 8, 1))

    def positions(self) -> tuple[FloatArray, FloatArray, tuple[float, float]]:
        """For each beat its place as shares of the plot, and the plot's limits in ms."""
        if self._dots is None:
            beats = self._workspace.beats
            hp_ms = np.diff(beats.r_s, prepend=np.nan, append=np.nan) * 1000 if beats else np.full(1, np.nan)
            low, high = usual_limits(np.where(hp_ms < 3000, hp_ms, np.nan), margin=0.15)
            shares = (hp_ms - low) / (high - low)
            self._dots = (shares[:-1], shares[1:], (low, high))
        return self._dots

    def draw(self, pen: Pen) -> None:
        beats, area = self._workspace.beats, self.area
        if not beats:
            pen.text(area, "No beats yet.")
            return
        x, y, limits_ms = self.positions()
        self._draw_axes(pen, *limits_ms)
        image, sinus = DotImage(area), beats.label == "N"
        if len(beats) > 5000:
            image.cloud(x[sinus], y[sinus], pen.theme.colour("dots"))
        else:
            image.marks(x[sinus], y[sinus], pen.theme.colour("dots"), "dot")
        for label in "SVQ":
            rows = beats.label == label
            image.marks(x[rows], y[rows], pen.theme.colour(label), "dot")
        selected, current = self._focus.selection, [self._focus.row or 0]
        image.marks(x[selected], y[selected], pen.theme.colour("edited"), "square")
        image.marks(x[current], y[current], pen.theme.colour("selection"), "ring")
        image.paint(pen.painter)
        for place, label in enumerate("NSVQ"):
            pen.label(
                area.left() + (place + 1) * self.line_px, area.top() + 0.7 * self.line_px, label, label, bold=True
            )
        if self._lasso:
            self._lasso.draw(pen)

    def _draw_axes(self, pen: Pen, low: float, high: float) -> None:
        area = self.area
        pen.stroke("rule")
        pen.painter.drawRect(area)
        pen.painter.drawLine(area.bottomLeft(), area.topRight())
        for value in value_ticks(low, high, min(area.width() / 45, area.height() / 22)):
            share = (value - low) / (high - low)
            pen.label(area.left() + share * area.width(), area.bottom() + 0.6 * self.line_px, f"{value:g}")
            pen.text(
                QRectF(0, area.bottom() - share * area.height() - 10, area.left() - 3, 20), f"{value:g}", align=RIGHT
            )
        pen.label(area.center().x(), area.bottom() + 1.6 * self.line_px, "HP before the beat, ms", "ink")
        pen.upright_label(0.6 * self.line_px, area.center().y(), "HP after, ms")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._lasso = Lasso(event.position())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._lasso:
            self._lasso.extend(event.position())
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        lasso, self._lasso = self._lasso, None
        x, y, _ = self.positions()
        if lasso and not lasso.is_click:
            self._focus.select(np.flatnonzero(lasso.holds(x, y, self.area)))
        elif lasso:
            row, distance_px = nearest_dot(x, y, self.area, lasso.start)
            if distance_px < 12:
                self._focus.go_to_row(row)
        self.update()

    def _forget(self) -> None:
        self._dots = None
        self.update()
