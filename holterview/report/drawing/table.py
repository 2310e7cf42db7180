"""Tables whose cells wrap, and whose header repeats on each page."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np
from PySide6.QtCore import QRectF

from holterview.report.drawing.blocks import Block, Text
from holterview.report.drawing.canvas import Align, Canvas, Stroke
from holterview.report.drawing.text import SMALL, Style, text_width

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
        top, edges = rect.top(), self._edges(rect.width())
        for index, (row, height) in enumerate(zip(self._rows, self._heights(rect.width()), strict=True), 1):
            for cell, first in row:
                left, right = rect.left() + edges[first], rect.left() + edges[first + cell.span] - _GUTTER
                self._text(cell, first).paint(canvas, QRectF(left, top + self._padding, right - left, height))
                if cell.span > 1 and index < len(self.header):
                    canvas.segment(left + _GUTTER, top + height, right, top + height, Stroke(cell.style.colour, 0.6))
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

    @cached_property
    def _rows(self) -> list[list[tuple[Cell, int]]]:
        """The header and the body, with the first column of each cell."""
        rows = []
        for index, row in enumerate([*self.header, *self.rows]):
            style = HEADER if index < len(self.header) else SMALL
            cells = [entry if isinstance(entry, Cell) else Cell(entry, style) for entry in row]
            rows.append(list(zip(cells, accumulate((cell.span for cell in cells), initial=0), strict=False)))
        return rows

    @cached_property
    def _least_widths(self) -> list[float]:
        """Columns of numbers are as wide as their longest word, so that no number is ever broken."""
        widths = [0.0] * len(self.columns)
        for cell, first in (placed for row in self._rows for placed in row):
            if cell.span == 1 and self.columns[first].align == "right":
                words = (text_width(word, cell.style) + _GUTTER + 1 for word in cell.text.split(" "))
                widths[first] = max(widths[first], *words)
        return widths

    def _edges(self, width: float) -> list[float]:
        """Each column has its share by weight, except that those that need more take it from the others."""
        least, weights = np.array(self._least_widths), np.array([column.weight for column in self.columns])
        widths, fixed = least, np.zeros(len(least), dtype=bool)
        while not fixed.all():
            shares = weights * (width + _GUTTER - least[fixed].sum()) / weights[~fixed].sum()
            widths = np.where(fixed, least, np.maximum(shares, 4 * _GUTTER))
            if (widths >= least).all():
                break
            fixed |= widths < least
        return [0, *accumulate((widths * min((width + _GUTTER) / widths.sum(), 1)).tolist())]

    def _heights(self, width: float) -> Iterator[float]:
        edges = self._edges(width)
        for row in self._rows:
            heights = (self._text(cell, at).height(edges[at + cell.span] - edges[at] - _GUTTER) for cell, at in row)
            yield max(heights, default=0) + 2 * self._padding

    def _text(self, cell: Cell, column: int) -> Text:
        return Text(cell.text, cell.style, cell.align or self.columns[column].align)
