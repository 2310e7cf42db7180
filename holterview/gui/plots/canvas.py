"""The base of the plots that paint themselves, and what they all draw."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QImage, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from holterview.gui.theme import Theme
from holterview.report.drawing.axes import round_step
from holterview.report.drawing.polygons import finite_runs, polygon
from holterview.series import Clock

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter

_UNCLIPPED = Qt.TextFlag.TextDontClip.value
_CLOCK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 259200)


class Canvas(QWidget):
    """A plot that is handed only what is in view, and paints it at once."""

    def __init__(self, name: str, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setAccessibleName(name)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    @property
    def line_px(self) -> int:
        """The height of a line of text, which margins follow so that they grow with the font."""
        return self.fontMetrics().height()

    def draw(self, pen: "Pen") -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            pen = Pen(painter, Theme.of(self))
            pen.fill(QRectF(self.rect()), "ground")
            self.draw(pen)


class Pen:
    """A painter that draws in the theme's colours, by name."""

    def __init__(self, painter: QPainter, theme: Theme) -> None:
        self.painter = painter
        self.theme = theme
        self._font = QFont(painter.font())
        self._font.setPointSizeF(max(self._font.pointSizeF() * 0.92, 8))
        self._bold = QFont(self._font)
        self._bold.setBold(True)
        painter.setFont(self._font)
        self._metrics = painter.fontMetrics()

    def stroke(self, colour: str, alpha: int = 255, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> None:
        # Pens wider than a pixel are many times slower.
        self.painter.setPen(QPen(self.theme.colour(colour, alpha), 0, style))
        self.painter.setBrush(Qt.BrushStyle.NoBrush)

    def fill(self, area: QRectF, colour: str, alpha: int = 255) -> None:
        self.painter.fillRect(area, self.theme.colour(colour, alpha))

    def upright(self, x: float, top: float, bottom: float) -> None:
        self.painter.drawLine(QPointF(x, top), QPointF(x, bottom))

    def level(self, y: float, left: float, right: float) -> None:
        self.painter.drawLine(QPointF(left, y), QPointF(right, y))

    def width(self, text: str) -> int:
        return self._metrics.horizontalAdvance(text)

    def text(
        self, area: QRectF, text: str, colour: str = "faint", align: Qt.AlignmentFlag = CENTRE, bold: bool = False
    ) -> None:
        self.painter.setPen(self.theme.colour(colour))
        if bold:
            self.painter.setFont(self._bold)
        self.painter.drawText(area, align.value | _UNCLIPPED, text)
        if bold:
            self.painter.setFont(self._font)

    def label(self, x: float, y: float, text: str, colour: str = "faint", bold: bool = False) -> None:
        self.text(QRectF(x - 200, y - 20, 400, 40), text, colour, bold=bold)

    def upright_label(self, x: float, y: float, text: str) -> None:
        self.painter.save()
        self.painter.translate(x, y)
        self.painter.rotate(-90)
        self.label(0, 0, text, "ink")
        self.painter.restore()

    def tag(self, x: float, y: float, text: str, colour: str = "faint", ground: str = "ground") -> QRectF:
        """Text on a patch of ground, from its top left corner."""
        area = QRectF(x, y, self.width(text) + 8, self._metrics.height())
        self.fill(area, ground, 225)
        self.text(area, text, colour)
        return area

    def curve(self, x: NDArray, y: NDArray, smooth: bool = True) -> None:
        """Join the points, leaving gaps at NaN."""
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing, smooth)
        for run in finite_runs(x, y):
            self.painter.drawPolyline(polygon(*run))
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)

    def dense_curve(self, x: NDArray, y: NDArray, colour: str) -> None:
        """Fill each column of pixels from its highest point to its lowest, which is far quicker than joining them."""
        width = self.painter.device().width()
        shown = (x >= 0) & (x < width) & np.isfinite(y)
        if not shown.any():
            return
        columns, rows = x[shown].astype(np.intp), y[shown].astype(np.int16)
        tops, bottoms = np.full(width, 30_000, np.int16), np.full(width, -30_000, np.int16)
        np.minimum.at(tops, columns, rows)
        np.maximum.at(bottoms, columns, rows)
        joined = np.flatnonzero((tops <= bottoms)[:-1] & (tops <= bottoms)[1:])
        tops[joined] = np.minimum(tops[joined], bottoms[joined + 1] + 1)
        bottoms[joined] = np.maximum(bottoms[joined], tops[joined + 1] - 1)
        levels = np.arange(rows.min(), rows.max() + 1, dtype=np.int16)[:, None]
        pixels = ((levels >= tops) & (levels <= bottoms)) * np.uint32(self.theme.colour(colour).rgba())
        image = QImage(pixels.data, width, len(levels), QImage.Format.Format_ARGB32_Premultiplied)
        self.painter.drawImage(0, int(levels[0, 0]), image)


def clock_ticks(clock: Clock, start_s: float, stop_s: float, most: float) -> Iterator[tuple[float, str]]:
    """At most so many round clock times, each with its text."""
    step_s = next((step for step in _CLOCK_STEPS_S if (stop_s - start_s) / step <= most), _CLOCK_STEPS_S[-1])
    first, last = math.ceil((start_s + clock.offset_s) / step_s), math.floor((stop_s + clock.offset_s) / step_s)
    for tick in range(first, last + 1):
        time_s = tick * step_s - clock.offset_s
        text = clock.text(time_s)[: -3 if step_s >= 60 else None]
        yield time_s, f"Day {int(time_s // 86400) + 1}, {text}" if step_s >= 43200 and clock.known else text


def value_ticks(low: float, high: float, most: float) -> list[float]:
    step = round_step((high - low) / max(most, 1))
    return [tick * step for tick in range(math.ceil(low / step), math.floor(high / step) + 1)]


def usual_limits(values_ms: NDArray, margin: float = 0.25, spared_percent: float = 0.1) -> tuple[float, float]:
    """Limits that hold nearly all values, so that a few outliers do not flatten the rest."""
    finite = values_ms[:: max(len(values_ms) // 20_000, 1)]
    finite = finite[np.isfinite(finite)]
    if len(finite) == 0:
        return 0.0, 1000.0
    low, high = np.percentile(finite, [spared_percent, 100 - spared_percent])
    room = max((high - low) * margin, 5)
    return float(max(low - room, 0)), float(high + room)
