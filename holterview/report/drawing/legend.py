"""A legend whose entries flow like words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QRectF

from holterview.report.drawing.blocks import Block, Text
from holterview.report.drawing.canvas import Canvas, Stroke
from holterview.report.drawing.text import SMALL, text_width

_SAMPLE_WIDTH, _INDENT, _GAP = 24, 30, 16


@dataclass(frozen=True)
class Key:
    """One entry. Its sample is made of whichever parts are given."""

    text: str
    colour: str = "ink"
    line: Stroke | None = None
    symbol: str = ""
    hollow: bool = False
    fills: tuple[int, ...] = ()  # the alpha of each band, from the widest in
    whisker: Stroke | None = None

    def paint_sample(self, canvas: Canvas, left: float, y: float) -> None:
        middle = left + _SAMPLE_WIDTH / 2
        for depth, alpha in enumerate(self.fills):
            half_height = 6.5 / (depth + 1)
            canvas.box(QRectF(left, y - half_height, _SAMPLE_WIDTH, 2 * half_height), self.colour, alpha)
        if self.whisker:
            canvas.segment(middle, y - 6.5, middle, y + 6.5, self.whisker)
        if self.line:
            canvas.segment(left, y, left + _SAMPLE_WIDTH, y, self.line)
        if self.symbol:
            canvas.marker(middle, y, self.symbol, self.colour, hollow=self.hollow)


@dataclass(frozen=True)
class Legend(Block):
    keys: Sequence[Key]

    def height(self, width: float) -> float:
        return max((place.bottom() for _, place in self._places(width)), default=0)

    def paint(self, canvas: Canvas, rect: QRectF) -> None:
        for key, place in self._places(rect.width()):
            place.translate(rect.topLeft())
            key.paint_sample(canvas, place.left() - _INDENT, place.top() + SMALL.line_height / 2)
            Text(key.text, SMALL).paint(canvas, place)

    def _places(self, width: float) -> Iterator[tuple[Key, QRectF]]:
        """Each key, and where its text goes."""
        left = top = bottom = 0.0
        for key in self.keys:
            needed = min(text_width(key.text, SMALL) + 1, width - _INDENT)
            if left and left + _INDENT + needed > width:
                left, top = 0, bottom + 2
            place = QRectF(left + _INDENT, top, needed, Text(key.text, SMALL).height(needed))
            left, bottom = place.right() + _GAP, max(bottom, place.bottom())
            yield key, place
