"""Many thousands of dots a frame, set straight into an image."""

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from holterview.arrays import IntArray

_SHAPES = {
    "point": [(0, 0)],
    "dot": [(0, 0), (0, 1), (1, 0), (1, 1)],
    "square": [(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)],
    "cross": [(d, d) for d in (-2, -1, 0, 1, 2)] + [(d, -d) for d in (-2, -1, 1, 2)],
    "ring": [(x, y) for x in range(-3, 4) for y in range(-3, 4) if 5 <= x * x + y * y <= 10],
}
_BORDER = 3


class DotImage:
    """Positions are shares of the area, from its bottom left. Dots above or below it sit on its edge."""

    def __init__(self, area: QRectF) -> None:
        self._area = area
        self._width, self._height = max(int(area.width()), 1), max(int(area.height()), 1)
        self._stride = self._width + 2 * _BORDER
        self._pixels: NDArray = np.zeros((self._height + 2 * _BORDER) * self._stride, dtype=np.uint32)

    def cloud(self, x: NDArray, y: NDArray, colour: QColor) -> None:
        """Dots that grow darker where they pile up."""
        counts = np.bincount(self._places(x, y), minlength=len(self._pixels))
        alpha = np.array([0, 95, 150, 190, 220, 240, 255], dtype=np.uint32)
        self._pixels = ((alpha << 24) | np.uint32(colour.rgb() & 0xFFFFFF)).take(counts, mode="clip")

    def marks(self, x: NDArray, y: NDArray, colour: QColor, shape: str) -> None:
        places = self._places(x, y)
        for across, down in _SHAPES[shape]:
            self._pixels[places + (down * self._stride + across)] = colour.rgba()

    def paint(self, painter: QPainter) -> None:
        image = QImage(self._pixels.data, self._stride, self._height + 2 * _BORDER, QImage.Format.Format_ARGB32)
        painter.drawImage(round(self._area.left()) - _BORDER, round(self._area.top()) - _BORDER, image)

    def _places(self, x: NDArray, y: NDArray) -> IntArray:
        shown = ~np.isnan(x + y)
        columns = np.clip(x[shown] * self._width, 0, self._width - 1).astype(np.int64)
        rows = np.clip((1 - y[shown]) * self._height, 0, self._height - 1).astype(np.int64)
        return rows * self._stride + columns + _BORDER * (self._stride + 1)
