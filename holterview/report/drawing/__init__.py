"""Pages, text, tables and axes, drawn alike in the window, a PDF, an SVG and a PNG. Knows nothing of hearts."""

from holterview.report.drawing.application import fonts_ready
from holterview.report.drawing.axes import BOTTOM_MARGIN, LEFT_MARGIN, Axis, Frame
from holterview.report.drawing.blocks import Block, Boxed, ByWidth, Caution, Chart, Heading, Row, Stack, Text, Together
from holterview.report.drawing.canvas import DASHES, SYMBOLS, UNITS_PER_MM, Canvas, Spot, Stroke
from holterview.report.drawing.legend import Key, Legend
from holterview.report.drawing.pages import Document, body_rect, page_image, painting, write_pdf
from holterview.report.drawing.pictures import write_picture
from holterview.report.drawing.table import HEADER, Cell, Column, Table
from holterview.report.drawing.text import BODY, FAINT, HEADING, SMALL, STRONG, TITLE, Style, elided, text_width

__all__ = [
    "BODY",
    "BOTTOM_MARGIN",
    "DASHES",
    "FAINT",
    "HEADER",
    "HEADING",
    "LEFT_MARGIN",
    "SMALL",
    "STRONG",
    "SYMBOLS",
    "TITLE",
    "UNITS_PER_MM",
    "Axis",
    "Block",
    "Boxed",
    "ByWidth",
    "Canvas",
    "Caution",
    "Cell",
    "Chart",
    "Column",
    "Document",
    "Frame",
    "Heading",
    "Key",
    "Legend",
    "Row",
    "Spot",
    "Stack",
    "Stroke",
    "Style",
    "Table",
    "Text",
    "Together",
    "body_rect",
    "elided",
    "fonts_ready",
    "page_image",
    "painting",
    "text_width",
    "write_pdf",
    "write_picture",
]
