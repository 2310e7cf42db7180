"""Pieces that know their height for a width, and the ways of arranging them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import QRectF

from holterview.report.drawing.canvas import Align, Canvas
from holterview.report.drawing.text import BODY, HEADING, SMALL, Style, wrapped

_SHORTEST_PAGE = 975  # the body of a Letter page


class Block(ABC):
    @abstractmethod
    def height(self, width: float) -> float:
        """The least height that it needs."""

    @abstractmethod
    def paint(self, canvas: Canvas, rect: QRectF) -> None: ...

    def spare(self, width: float) -> float:
        """How much more height it can make use of."""
        return 0

    def split(self, width: float, room: float) -> "tuple[Block, Block] | None":
        """A first part that fits in `room` and the rest, if it can be cut so."""
        return None


class Chart(Block):
    """A block that fills whatever it is given, within these heights."""

    heights: tuple[float, float] = (170, 300)

    def height(self, width: float) -> float:
        return self.heights[0]

    def spare(self, width: float) -> float:
        return self.heights[1] - self.heights[0]


@dataclass(frozen=True)
class Text(Block):
    """Plain text that wraps. Markup is not read."""

    text: str
    style: Style = BODY
    align: Align = "left"

    def height(self, width: float) -> float:
        return len(self._lines(width)) * self.style.line_height

    def paint(self, canvas: Canvas, rect: QRectF) -> None:
        x = {"left": rect.left(), "centre": rect.center().x(), "right": rect.right()}[self.align]
        for row, line in enumerate(self._lines(rect.width())):
            canvas.text(x, rect.top() + (row + 0.5) * self.style.line_height, line, self.style, self.align)

    def split(self, width: float, room: float) -> tuple[Block, Block] | None:
        lines, count = self._lines(width), int(room // self.style.line_height)
        if not 0 < count < len(lines):
            return None
        return replace(self, text="\n".join(lines[:count])), replace(self, text="\n".join(lines[count:]))

    def _lines(self, width: float) -> tuple[str, ...]:
        # Rounded, so that measuring and painting break alike whatever the arithmetic behind the width.
        return wrapped(self.text, self.style, round(width, 3))


@dataclass(frozen=True)
class Heading(Text):
    """Stays on the page of whatever follows it."""

    style: Style = HEADING


@dataclass(frozen=True)
class Caution(Block):
    """A sentence behind a warning sign."""

    text: str
    _INDENT = 17

    def height(self, width: float) -> float:
        return Text(self.text, SMALL).height(width - self._INDENT)

    def paint(self, canvas: Canvas, rect: QRectF) -> None:
        canvas.caution_sign(rect.left() + 6, rect.top() + SMALL.line_height / 2)
        Text(self.text, SMALL).paint(canvas, rect.adjusted(self._INDENT, 0, 0, 0))

    def split(self, width: float, room: float) -> tuple[Block, Block] | None:
        """Only one that is very long is cut."""
        return Text(self.text, SMALL).split(width, room) if room > 10 * SMALL.line_height else None


@dataclass(frozen=True)
class Boxed(Block):
    """A block on a tinted ground."""

    inner: Block
    fill: str = "panel"
    padding: float = 7

    def height(self, width: float) -> float:
        return self.inner.height(width - 2 * self.padding) + 2 * self.padding

    def paint(self, canvas: Canvas, rect: QRectF) -> None:
        canvas.box(rect, self.fill, radius=4)
        self.inner.paint(canvas, rect.adjusted(self.padding, self.padding, -self.padding, -self.padding))

    def split(self, width: float, room: float) -> tuple[Block, Block] | None:
        parts = self.inner.split(width - 2 * self.padding, room - 2 * self.padding)
        return parts and (replace(self, inner=parts[0]), replace(self, inner=parts[1]))


@dataclass(frozen=True)
class Stack(Block):
    """Blocks from top to bottom. Those that can use it share any spare height."""

    blocks: Sequence[Block]
    gap: float = 8

    def height(self, width: float) -> float:
        return sum(block.height(width) for block in self.blocks) + self.gap * max(len(self.blocks) - 1, 0)

    def spare(self, width: float) -> float:
        return sum(block.spare(width) for block in self.blocks)

    def paint(self, canvas: Canvas, rect: QRectF) -> None:
        width, top = rect.width(), rect.top()
        share = min(max(rect.height() - self.height(width), 0) / (self.spare(width) or 1), 1)
        for block in self.blocks:
            height = block.height(width) + int(share * block.spare(width))
            block.paint(canvas, QRectF(rect.left(), top, width, height))
            top += height + self.gap

    def split(self, width: float, room: float) -> tuple[Block, Block] | None:
        head, rest = [], list(self.blocks)
        while rest and (height := rest[0].height(width)) <= room:
            head.append(rest.pop(0))
            room -= height + self.gap
        if rest and (parts := rest[0].split(width, room)):
            head.append(parts[0])
            rest[0] = parts[1]
        while head and isinstance(head[-1], Heading):
            rest.insert(0, head.pop())
        return (Stack(head, self.gap), Stack(rest, self.gap)) if head and rest else None


@dataclass(frozen=True)
class Together(Stack):
    """A stack that is not cut at the end of a page, unless it is taller than a page."""

    def split(self, width: float, room: float) -> tuple[Block, Block] | None:
        return super().split(width, room) if self.height(width) > _SHORTEST_PAGE else None


@dataclass(frozen=True)
class Row(Block):
    """Blocks side by side."""

    blocks: Sequence[Block]
    weights: Sequence[float] = ()
    gap: float = 18

    def height(self, width: float) -> float:
        return max((block.height(part) for block, part in self._widths(width)), default=0)

    def spare(self, width: float) -> float:
        tallest = max((block.height(part) + block.spare(part) for block, part in self._widths(width)), default=0)
        return tallest - self.height(width)

    def paint(self, canvas: Canvas, rect: QRectF) -> None:
        left = rect.left()
        for block, width in self._widths(rect.width()):
            block.paint(canvas, QRectF(left, rect.top(), width, rect.height()))
            left += width + self.gap

    def _widths(self, width: float) -> list[tuple[Block, float]]:
        weights = self.weights or [1] * len(self.blocks)
        free = width - self.gap * (len(self.blocks) - 1)
        return [(block, int(free * weight / sum(weights))) for block, weight in zip(self.blocks, weights, strict=True)]


@dataclass(frozen=True)
class ByWidth(Block):
    """One arrangement where there is at least `least_width`, and another where there is not."""

    wide: Block
    narrow: Block
    least_width: float

    def height(self, width: float) -> float:
        return self._fitting(width).height(width)

    def spare(self, width: float) -> float:
        return self._fitting(width).spare(width)

    def paint(self, canvas: Canvas, rect: QRectF) -> None:
        self._fitting(rect.width()).paint(canvas, rect)

    def _fitting(self, width: float) -> Block:
        return self.wide if width >= self.least_width else self.narrow
