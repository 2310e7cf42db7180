"""Text and charts on numbered pages, as a PDF or as pictures. Safe on any thread while the event loop runs."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLineF, QMarginsF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QImage, QPageSize, QPainter, QPdfWriter, QPen

from holterview.output import replacing
from holterview.plots.chart import ChartMaker
from holterview.plots.rendering import Drawing, in_memory, on_gui_thread, record, start_qt
from holterview.plots.text import Heading, Html, heading, joined, one_line, paragraph, styled, table
from holterview.plots.theme import PAPER, UNITS_PER_MM, Theme
from holterview.report.text_flow import flow_text, record_text
from holterview.version import VERSION
from holterview.wording import RESEARCH_NOTICE
from holterview.work import Progress

_PAPERS = {"A4": QPageSize.PageSizeId.A4, "Letter": QPageSize.PageSizeId.Letter}
_MARGINS = QMarginsF(64, 72, 52, 66)  # wider on the left, for punched holes
_DOTS_PER_INCH = 102  # a dot to a unit, since the widths of pyqtgraph's pens are in dots
_GAP, _GROUP_GAP = 8, 20
_LEAST_TEXT_ROOM = 60  # a text starts on the next page, sooner than leave a line or two on this one

Part = Html | ChartMaker
Group = Sequence[Part]  # stays on one page if it can, with its charts as low as they may be if that helps
Section = Sequence[Group]  # starts a page, and runs on over as many as it needs
Page = list[tuple[float, Drawing]]  # each with its distance from the top of the page's body


@dataclass(frozen=True)
class Document:
    title: str  # goes into the PDF's properties
    header: str  # at the top of each page
    sections: Sequence[Section]
    paper: str = "A4"
    stamp: str = ""  # in bold at the top right of each page, such as "Synthetic recording"
    dated: bool = True  # whether the PDF's properties say when it was made
    foot: str = ""  # stands at the foot of page 1, which is then meant to stand alone
    contents: Sequence[str] = ()  # a title for each section after the first, which lists them or names them in its foot


class Typesetter:
    """Fills pages from top to bottom."""

    def __init__(self, document: Document, progress: Progress, theme: Theme = PAPER) -> None:
        start_qt()
        self.size = QPageSize(_PAPERS[document.paper]).size(QPageSize.Unit.Millimeter) * UNITS_PER_MM
        self.body = QRectF(0, 0, int(self.size.width()), int(self.size.height())).marginsRemoved(_MARGINS)
        self.pages: list[Page] = []
        self._document, self._progress, self._theme, self._top = document, progress, theme, 0.0
        self._foot_height = self._text(document.foot).height + _GROUP_GAP if document.foot else 0
        listed = document.contents and not document.foot
        self._set_section(0, self._contents([0] * len(document.contents)) if listed else ())
        opening_pages = len(self.pages)
        starts = [self._set_section(index) for index in range(1, len(document.sections))]
        if listed:  # again, now that the pages are known
            later, self.pages = self.pages[opening_pages:], []
            self._set_section(0, self._contents(starts))
            self.pages += later
        elif document.foot:
            self._set_foot(starts, continued=opening_pages > 1)
        self._set_margins()

    def paint_page(self, painter: QPainter, index: int) -> None:
        body = self.body
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(PAPER.colour("rule"), 1))
        painter.drawLines([QLineF(body.left(), y, body.right(), y) for y in (body.top() - 14, body.bottom() + 12)])
        for top, drawing in self.pages[index]:
            drawing.paint(painter, body.left(), body.top() + top)

    @property
    def _room(self) -> float:
        return self.body.height() - self._reserved - self._top

    @property
    def _reserved(self) -> float:
        return self._foot_height if len(self.pages) == 1 else 0

    def _contents(self, starts: Sequence[int]) -> Group:
        rows = [[title, str(page)] for title, page in zip(self._document.contents, starts, strict=True)]
        return [heading("Contents"), table(rows, align="lr", ruled=False)]

    def _set_foot(self, starts: Sequence[int], continued: bool) -> None:
        pointers = (f"{title}: page {page}." for title, page in zip(self._document.contents, starts, strict=False))
        line = paragraph(joined([styled("Continued on page 2. " * continued, "bold"), " ".join(pointers)]), "faint")
        top = self.body.height() - self._foot_height
        for text, below in ((line, _GAP / 2), (self._document.foot, _GROUP_GAP)):
            self.pages[0].append((top + below, self._text(text)))

    def _set_margins(self) -> None:
        header, stamp, below = one_line(self._document.header), self._document.stamp, self.body.height() + 17
        room = self.body.width() - QFontMetricsF(PAPER.font(bold=True)).horizontalAdvance(stamp) - 12
        header = QFontMetricsF(PAPER.font()).elidedText(header, Qt.TextElideMode.ElideRight, room)
        above = [(-32.0, self._text(text)) for text in (paragraph(header), paragraph(stamp, "warning bold", "right"))]
        notice = self._text(paragraph(f"HolterView {VERSION}. {RESEARCH_NOTICE}", "faint"))
        for number, page in enumerate(self.pages, 1):
            count = self._text(paragraph(f"Page {number} of {len(self.pages)}", "faint", "right"))
            page[:] = [*above, *page, (below, notice), (below, count)]

    def _set_section(self, index: int, ending: Group = ()) -> int:
        """Give the number of the page that it starts on."""
        sections = self._document.sections
        # What ran over from a first page that stands alone gets no page to itself.
        if not (index == 1 and self._document.foot and len(self.pages) > 1):
            self._new_page()
        start = len(self.pages)
        for done, group in enumerate(sections[index], 1):
            self._set_group([part for part in group if part])
            self._progress.update((index + done / len(sections[index])) / len(sections))
        self._set_group(ending)
        return start

    def _new_page(self) -> None:
        self.pages.append([])
        self._top = 0

    def _set_group(self, parts: Group) -> None:
        pieces = [self._text(part) if isinstance(part, str) else self._chart(part) for part in parts]
        best = sum(piece.height + _GAP for piece in pieces) - _GAP
        slack = sum(piece.height - piece.heights[0] for piece in pieces)
        if parts and self._top and self._room < best - slack <= self.body.height():
            self._new_page()
        whole = best - slack <= self._room
        squeeze = min((best - self._room + len(pieces)) / slack, 1) if slack and best > self._room else 0
        for part, piece in zip(parts, pieces, strict=True):
            if isinstance(part, str):
                self._set_text(part, piece, isinstance(part, Heading) and not whole)
            elif less := squeeze * (piece.height - piece.heights[0]):
                self._place(self._chart(part, int(piece.height - less)))
            else:
                self._place(piece)
            self._top += _GAP
        self._top += (_GROUP_GAP - _GAP) * bool(parts)

    def _set_text(self, text: str, piece: Drawing, is_heading: bool) -> None:
        if self._top and self._room < _LEAST_TEXT_ROOM * (1 + is_heading) and (is_heading or piece.height > self._room):
            self._new_page()
        pieces = [piece]
        if piece.height > self._room:
            flow = partial(flow_text, text, self.body.width(), self._room, self.body.height())
            pieces = on_gui_thread(flow, self._progress)
        for index, each in enumerate(pieces):
            if index:
                self._new_page()
            self._place(each)

    def _place(self, drawing: Drawing) -> None:
        if self._top and drawing.height > self._room + 1:
            self._new_page()
        self.pages[-1].append((self._top, drawing))
        self._top += drawing.height

    def _text(self, text: str) -> Drawing:
        return on_gui_thread(partial(record_text, text, self.body.width()), self._progress)

    def _chart(self, make: ChartMaker, height: float | None = None) -> Drawing:
        return on_gui_thread(partial(record, make, self.body.width(), height, self._theme), self._progress)


def write_pdf(path: Path, document: Document, progress: Progress | None = None) -> None:
    """Write the file whole or not at all."""
    progress = progress or Progress()
    with replacing(path) as draft, in_memory() as buffer:
        typesetter = Typesetter(document, progress.part(0, 0.7))
        writer = QPdfWriter(buffer)
        writer.setTitle(one_line(document.title))
        writer.setCreator(f"HolterView {VERSION}")
        if not document.dated:
            writer.setDocumentXmpMetadata(b'<x:xmpmeta xmlns:x="adobe:ns:meta/"/>')
        writer.setResolution(_DOTS_PER_INCH)
        writer.setPageSize(QPageSize(_PAPERS[document.paper]))
        writer.setPageMargins(QMarginsF())
        with QPainter(writer) as painter:
            painter.scale(*[_DOTS_PER_INCH / 25.4 / UNITS_PER_MM] * 2)
            for index in range(len(typesetter.pages)):
                if index:
                    writer.newPage()
                typesetter.paint_page(painter, index)
                progress.update(0.7 + 0.3 * (index + 1) / len(typesetter.pages))
        pdf = bytes(buffer.data().data())
        draft.write_bytes(_searchable(pdf if document.dated else _undated(pdf)))


def page_images(document: Document, scale: float, progress: Progress) -> Iterator[QImage]:
    typesetter = Typesetter(document, progress, Theme(paper=True, pixel_ratio=scale))
    for index in range(len(typesetter.pages)):
        progress.check()
        image = QImage((typesetter.size * scale).toSize(), QImage.Format.Format_ARGB32_Premultiplied)
        image.fill(PAPER.colour("ground"))
        with QPainter(image) as painter:
            painter.scale(scale, scale)
            typesetter.paint_page(painter, index)
        yield image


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
