"""A loop drawn with the mouse around dots."""

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPolygonF

from holterview.arrays import BoolArray
from holterview.gui.plots.canvas import Pen

_CLICK_PX = 4


class Lasso:
    def __init__(self, start: QPointF) -> None:
        self.start = start
        self._outline = QPolygonF([start])

    @property
    def is_click(self) -> bool:
        bounds = self._outline.boundingRect()
        return max(bounds.width(), bounds.height()) < _CLICK_PX

    def extend(self, point: QPointF) -> None:
        self._outline.append(point)

    def draw(self, pen: Pen) -> None:
        pen.stroke("selection")
        pen.painter.setBrush(pen.theme.colour("selection", 40))
        pen.painter.drawPolygon(self._outline)

    def holds(self, x: NDArray, y: NDArray, area: QRectF) -> BoolArray:
        """Which dots lie inside, given as shares of `area` as a DotImage takes them."""
        width, height = max(int(area.width()), 1), max(int(area.height()), 1)
        mask = QImage(width, height, QImage.Format.Format_RGB32)
        mask.fill(Qt.GlobalColor.black)
        with QPainter(mask) as painter:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(Qt.GlobalColor.white)
            painter.drawPolygon(self._outline.translated(-area.topLeft()), Qt.FillRule.WindingFill)
        inside = np.frombuffer(mask.constBits(), dtype=np.uint32).reshape(height, width) & 1 == 1
        columns = np.clip(np.nan_to_num(x) * width, 0, width - 1).astype(int)
        rows = np.clip((1 - np.nan_to_num(y)) * height, 0, height - 1).astype(int)
        return inside[rows, columns] & ~np.isnan(x + y)


def nearest_dot(x: NDArray, y: NDArray, area: QRectF, point: QPointF) -> tuple[int, float]:
    """The index of the dot nearest to a point, and its distance in pixels: infinite if there is none."""
    across = area.left() + np.clip(x, 0, 1) * area.width() - point.x()
    down = area.bottom() - np.clip(y, 0, 1) * area.height() - point.y()
    distances = np.append(np.nan_to_num(np.hypot(across, down), nan=np.inf), np.inf)
    return int(distances.argmin()), float(distances.min())
