"""The few marks that every plot and page is made of. A unit is a pixel on screen, and a quarter mm on paper."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QPainter, QPen

from holterview.arrays import FloatArray
from holterview.report.drawing.polygons import finite_runs, polygon
from holterview.report.drawing.text import BODY, Style, one_line, text_width
from holterview.report.palette import Palette

UNITS_PER_MM = 4
DASHES: tuple[tuple[float, ...], ...] = ((), (5, 2.5), (1.2, 2), (7, 2, 1.2, 2), (2.5, 2.5))

Align = Literal["left", "centre", "right"]
_SHARE_LEFT_OF_ANCHOR = {"left": 0.0, "centre": 0.5, "right": 1.0}
_CORNERS = {
    "square": ((-0.88, -0.88), (0.88, -0.88), (0.88, 0.88), (-0.88, 0.88)),
    "diamond": ((0, -1.25), (1.25, 0), (0, 1.25), (-1.25, 0)),
    "triangle": ((0, -1.2), (1.2, 0.9), (-1.2, 0.9)),
    "wedge": ((0, 1.2), (1.2, -0.9), (-1.2, -0.9)),
}
SYMBOLS = ("circle", *_CORNERS)


@dataclass(frozen=True)
class Stroke:
    colour: str = "ink"
    width: float = 1.0
    dashes: tuple[float, ...] = ()  # lengths on and off, in line widths
    alpha: int = 255


@dataclass(frozen=True)
class Spot:
    """A place that says something when the pointer is over it, and may stand for something to pick."""

    rect: QRectF
    text: str
    target: object = None


RULE = Stroke("rule")
_TAG = Style(10)


class Canvas:
    def __init__(self, painter: QPainter, palette: Palette) -> None:
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        self.painter, self.palette = painter, palette
        self.spots: list[Spot] = []
        self._fonts: dict[Style, QFont] = {}
        self._pens: dict[Stroke, QPen] = {}

    def text(self, x: float, y: float, text: str, style: Style = BODY, align: Align = "left") -> float:
        """Write one line of plain text with its middle at height `y`, and give its width."""
        if not text:
            return 0
        if style not in self._fonts:
            self._fonts[style] = style.font()
        width = text_width(text, style)
        self.painter.setFont(self._fonts[style])
        self.painter.setPen(self._pen(Stroke(style.colour)))
        self.painter.drawText(QPointF(x - width * _SHARE_LEFT_OF_ANCHOR[align], y + 0.36 * style.size), one_line(text))
        return width

    def upright_text(self, x: float, y: float, text: str, style: Style) -> None:
        """Write a line upwards, centred on that point."""
        self.painter.save()
        self.painter.translate(x, y)
        self.painter.rotate(-90)
        self.text(0, 0, text, style, "centre")
        self.painter.restore()

    def segment(self, x1: float, y1: float, x2: float, y2: float, stroke: Stroke = RULE) -> None:
        # False for NaN too. Of a translucent line with no length, Qt makes a path that PDF readers reject.
        if abs(x2 - x1) + abs(y2 - y1) > 0.01:
            self.painter.setPen(self._pen(stroke))
            self.painter.drawLine(QPointF(x1, y1), QPointF(x2, y2))

    def line(self, xs: ArrayLike, ys: ArrayLike, stroke: Stroke) -> None:
        """Join the points, leaving a gap at each NaN."""
        self.painter.setPen(self._pen(stroke))
        for x, y in finite_runs(xs, ys):
            self.painter.drawPolyline(polygon(x, y))

    def area(self, xs: ArrayLike, lows: ArrayLike, highs: ArrayLike, colour: str, alpha: int = 255) -> None:
        """Fill between two lines, leaving a gap at each NaN."""
        for x, low, high in finite_runs(xs, lows, highs):
            if len(x) == 1:
                self.box(QRectF(x[0] - 1, high[0], 2, low[0] - high[0]), colour, alpha)
            else:
                self.polygon(np.r_[x, x[::-1]], np.r_[low, high[::-1]], colour, alpha)

    def polygon(self, xs: FloatArray, ys: FloatArray, colour: str, alpha: int = 255) -> None:
        self._use(colour, alpha, None)
        self.painter.drawPolygon(polygon(xs, ys))

    def box(
        self, rect: QRectF, fill: str | None, alpha: int = 255, stroke: Stroke | None = None, radius: float = 0
    ) -> None:
        self._use(fill, alpha, stroke)
        self.painter.drawRoundedRect(rect, radius, radius)

    def columns(
        self, xs: FloatArray, lows: FloatArray, highs: FloatArray, width: float, colour: str, alpha: int
    ) -> None:
        """Fill a column of that width around each x, unless it has a NaN. Neighbours make one shape, with no seams."""
        for x, low, high in finite_runs(xs, lows, highs):
            edges = np.column_stack([x - width / 2, x + width / 2]).ravel()
            self.polygon(np.r_[edges, edges[::-1]], np.r_[low.repeat(2), high[::-1].repeat(2)], colour, alpha)

    def tiles(self, lefts: ArrayLike, tops: ArrayLike, widths: ArrayLike, height: float, colour: str) -> None:
        """Fill many small rectangles. They overlap a little, or a PDF viewer would show seams between them."""
        parts = np.broadcast_arrays(lefts, tops, np.add(widths, 0.4), height + 0.4)
        self._use(colour, 255, None)
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        self.painter.drawRects(list(map(QRectF, *(part.tolist() for part in parts))))
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def marker(self, x: float, y: float, symbol: str, colour: str, radius: float = 3, hollow: bool = False) -> None:
        """Draw one of SYMBOLS or a "cross", unless the place is NaN."""
        if math.isnan(x + y):
            return
        self._use("ground" if hollow else colour, 255, Stroke(colour, 1.2) if hollow else None)
        if symbol == "cross":
            for reach in (radius, -radius):
                self.segment(x - radius, y - reach, x + radius, y + reach, Stroke(colour, 1.3))
        elif symbol == "circle":
            self.painter.drawEllipse(QPointF(x, y), radius, radius)
        else:
            self.painter.drawPolygon([QPointF(x + radius * dx, y + radius * dy) for dx, dy in _CORNERS[symbol]])

    def caution_sign(self, x: float, y: float) -> None:
        self.marker(x, y + 0.7, "triangle", "warning", 5)
        self.segment(x, y - 2, x, y + 1.8, Stroke("ground", 1.3))
        self.segment(x, y + 2.8, x, y + 4.1, Stroke("ground", 1.3))

    def tag(self, left: float, y: float, text: str) -> None:
        """A few words of caution on a tinted label."""
        self.box(QRectF(left, y - 7.5, self.tag_width(text), 15), "notice", stroke=Stroke("warning", 0.6), radius=3)
        self.caution_sign(left + 9, y)
        self.text(left + 18, y, text, _TAG)

    @staticmethod
    def tag_width(text: str) -> float:
        return text_width(text, _TAG) + 22

    def spot(self, rect: QRectF, text: str, target: object = None) -> None:
        self.spots.append(Spot(rect, text, target))

    @contextmanager
    def clipped(self, rect: QRectF) -> Iterator[None]:
        self.painter.save()
        self.painter.setClipRect(rect, Qt.ClipOperation.IntersectClip)
        try:
            yield
        finally:
            self.painter.restore()

    def _use(self, fill: str | None, alpha: int, stroke: Stroke | None) -> None:
        self.painter.setPen(self._pen(stroke) if stroke else Qt.PenStyle.NoPen)
        self.painter.setBrush(self.palette.colour(fill, alpha) if fill else Qt.BrushStyle.NoBrush)

    def _pen(self, stroke: Stroke) -> QPen:
        if stroke not in self._pens:
            pen = self._pens[stroke] = QPen(self.palette.colour(stroke.colour, stroke.alpha), stroke.width)
            pen.setCapStyle(Qt.PenCapStyle.FlatCap)
            if stroke.dashes:
                pen.setDashPattern(stroke.dashes)
        return self._pens[stroke]
