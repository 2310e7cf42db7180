"""Blocks on numbered pages, as a PDF or as pictures. Blocks can be measured only with `fonts_ready`."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSizeF
from PySide6.QtGui import QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter

from holterview.output import replacing
from holterview.report.drawing.application import fonts_ready
from holterview.report.drawing.blocks import Block, Stack
from holterview.report.drawing.canvas import UNITS_PER_MM, Canvas
from holterview.report.drawing.text import FAINT, SMALL, Style, elided, one_line
from holterview.report.palette import Palette
from holterview.version import VERSION
from holterview.wording import RESEARCH_NOTICE
from holterview.work import Progress

_PAPERS = {"A4": QPageSize.PageSizeId.A4, "Letter": QPageSize.PageSizeId.Letter}
_MARGINS = QMarginsF(64, 72, 52, 66)  # wider on the left, for punched holes
_DOTS_PER_INCH = 1016  # ten to a unit


def paper_size(paper: str) -> QSizeF:
    return QPageSize(_PAPERS[paper]).size(QPageSize.Unit.Millimeter) * UNITS_PER_MM


def body_rect(paper: str) -> QRectF:
    """The part of a page between its header and its footer."""
    size = paper_size(paper)
    return QRectF(0, 0, int(size.width()), int(size.height())).marginsRemoved(_MARGINS)


@dataclass(frozen=True)
class Document:
    title: str  # goes into the PDF's properties
    header: str  # at the top of each page
    sections: Sequence[Block]  # each starts a page, and runs on over as many as it needs
    paper: str = "A4"
    stamp: str = ""  # in bold at the top right of each page, such as "Synthetic recording"
    dated: bool = True  # whether the PDF's properties say when it was made

    @cached_property
    def pages(self) -> list[Block]:
        body, pages = body_rect(self.paper), []
        for rest in self.sections:
            while rest.height(body.width()) > body.height() and (parts := _next_page(rest, body)):
                page, rest = parts
                pages.append(page)
            pages.append(rest)
        return pages

    def paint_page(self, canvas: Canvas, index: int) -> None:
        body = body_rect(self.paper)
        above, below = body.top() - 14, body.bottom() + 12
        stamp_width = canvas.text(body.right(), above - 11, self.stamp, Style(11, "warning", True), "right")
        canvas.text(body.left(), above - 11, elided(self.header, SMALL, body.width() - stamp_width - 12), SMALL)
        canvas.segment(body.left(), above, body.right(), above)
        Stack([self.pages[index]]).paint(canvas, body)
        canvas.segment(body.left(), below, body.right(), below)
        canvas.text(body.left(), below + 12, f"HolterView {VERSION}. {RESEARCH_NOTICE}", FAINT)
        canvas.text(body.right(), below + 12, f"Page {index + 1} of {len(self.pages)}", FAINT, "right")


def _next_page(rest: Block, body: QRectF) -> tuple[Block, Block] | None:
    """A block that is too tall and cannot be cut gets a page to itself, or all after it would be lost."""
    parts = rest.split(body.width(), body.height())
    if parts is None and isinstance(rest, Stack) and len(rest.blocks) > 1:
        return rest.blocks[0], Stack(rest.blocks[1:], rest.gap)
    return parts


@contextmanager
def painting(device: QPaintDevice, scale: float = 1, palette: Palette | None = None) -> Iterator[Canvas]:
    painter = QPainter(device)
    try:
        painter.scale(scale, scale)
        yield Canvas(painter, palette or Palette())
    finally:
        painter.end()


def in_memory(write: Callable[[QBuffer], None]) -> bytes:
    """Qt's writers do not tell of a full disk, so they write here first."""
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    write(buffer)
    return bytes(buffer.data().data())


def write_pdf(path: Path, document: Document, progress: Progress | None = None) -> None:
    """Write the file whole or not at all. Safe on any thread."""
    with fonts_ready(), replacing(path) as draft:
        pdf = in_memory(lambda buffer: _paint_pdf(buffer, document, progress or Progress()))
        draft.write_bytes(_searchable(pdf if document.dated else _undated(pdf)))


def _paint_pdf(buffer: QBuffer, document: Document, progress: Progress) -> None:
    writer = QPdfWriter(buffer)
    writer.setTitle(one_line(document.title))
    writer.setCreator(f"HolterView {VERSION}")
    if not document.dated:
        writer.setDocumentXmpMetadata(b'<x:xmpmeta xmlns:x="adobe:ns:meta/"/>')
    writer.setResolution(_DOTS_PER_INCH)
    writer.setPageSize(QPageSize(_PAPERS[document.paper]))
    writer.setPageMargins(QMarginsF())
    with painting(writer, _DOTS_PER_INCH / 25.4 / UNITS_PER_MM) as canvas:
        for index in range(len(document.pages)):
            if index:
                writer.newPage()
            document.paint_page(canvas, index)
            progress.update((index + 1) / len(document.pages))


def _undated(pdf: bytes) -> bytes:
    """Qt always writes the dates. Blanks of the same length keep the file's offsets right."""
    return re.sub(rb"/(?:Creation|Mod)Date \(D:[^)]*\)", lambda found: b" " * len(found[0]), pdf)


def _searchable(pdf: bytes) -> bytes:
    """Qt names a glyph by the first character that has it: a tab for a space, a radical for a Chinese letter."""

    def usual(code: re.Match[bytes]) -> bytes:
        return b"<%04X>" % ord(unicodedata.normalize("NFKC", chr(int(code[1], 16))).replace("\t", " "))

    def mended(names: re.Match[bytes]) -> bytes:
        return re.sub(rb"<(0009|2[EF][0-9A-F]{2})>", usual, names[0])

    return re.sub(rb"(?<=> \[)(?:<[0-9A-F]{4}> )+\]", mended, pdf)


def page_image(document: Document, index: int, scale: float = 1) -> QImage:
    image = QImage((paper_size(document.paper) * scale).toSize(), QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Palette().colour("ground"))
    with painting(image, scale) as canvas:
        document.paint_page(canvas, index)
    return image
