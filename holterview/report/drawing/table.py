"""Tables whose cells wrap, and whose header repeats on each page."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from PySide6.QtCore import QRectF

from holterview.report.drawing.blocks import Block, Text
from holterview.report.drawing.canvas import Align, Canvas, Stroke
from holterview.report.drawing.text import SMALL, Style

HEADER = Style(11, bold=True)
_GUTTER = 6


@dataclass(frozen=True)
class Column:
    weight: float = 1
    align: Align = "left"


@dataclass(frozen=True)
class Cell:
    text: str
    style: Style = SMALL
    span: int = 1
    align: Align | None = None  # None for its column's


Cells = Sequence[Cell | str]


@dataclass(frozen=True)
class Table(Block):
    columns: Sequence[Column]
    rows: Sequence[Cells]
    header: Sequence[Cells] = ()
    ruled: bool = True

    def height(self, width: float) -> float:
        return sum(self._heights(width))

    def paint(self, canvas: Canvas, rect: QRectF) -> None:
        top = rect.top()
        for index, (row, height) in enumerate(zip(self._rows(), self._heights(rect.width()), strict=True), 1):
            for text, left, width in self._texts(row, index <= len(self.header), rect.width()):
                text.paint(canvas, QRectF(rect.left() + left, top + self._padding, width, height))
            top += height
            if self.ruled and index >= len(self.header):
                stroke = Stroke("faint", 0.8) if index == len(self.header) else Stroke("rule", 0.6)
                canvas.segment(rect.left(), top, rect.right(), top, stroke)

    def split(self, width: float, room: float) -> tuple[Block, Block] | None:
        count = sum(bottom <= room for bottom in accumulate(self._heights(width))) - len(self.header)
        if not 0 < count < len(self.rows):
            return None
        return replace(self, rows=self.rows[:count]), replace(self, rows=self.rows[count:])

    @property
    def _padding(self) -> float:
        return 1.5 if self.ruled else 0

    def _rows(self) -> list[Cells]:
        return [*self.header, *self.rows]

    def _heights(self, width: float) -> Iterator[float]:
        for index, row in enumerate(self._rows()):
            texts = self._texts(row, index < len(self.header), width)
            yield max((text.height(part) for text, _, part in texts), default=0) + 2 * self._padding

    def _texts(self, row: Cells, in_header: bool, width: float) -> Iterator[tuple[Text, float, float]]:
        """Each cell's text, left edge and width."""
        edges = [0, *accumulate(column.weight for column in self.columns)]
        scale, at = (width + _GUTTER) / edges[-1], 0
        for entry in row:
            cell = entry if isinstance(entry, Cell) else Cell(entry, HEADER if in_header else SMALL)
            text = Text(cell.text, cell.style, cell.align or self.columns[at].align)
            yield text, edges[at] * scale, (edges[at + cell.span] - edges[at]) * scale - _GUTTER
            at += cell.span
