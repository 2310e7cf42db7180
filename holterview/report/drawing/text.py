"""Fonts, and the measuring and wrapping of plain text. Sizes are the same on every device."""

import re
from dataclasses import dataclass
from functools import lru_cache

from PySide6.QtGui import QFont, QFontDatabase, QFontMetricsF, QTextLayout, QTextOption

# Fonts that embed well in a PDF. Qt finds others for the letters that they lack.
_FAMILIES = ("Segoe UI", "Helvetica Neue", "Noto Sans", "Liberation Sans", "Arial", "DejaVu Sans")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


@dataclass(frozen=True)
class Style:
    size: int = 12
    colour: str = "ink"
    bold: bool = False

    @property
    def line_height(self) -> float:
        return round(self.size * 1.35)

    def font(self) -> QFont:
        # A new one each time, because a QFont must not be shared between threads.
        font = QFont(_family())
        font.setStyleHint(QFont.StyleHint.SansSerif)
        font.setPixelSize(self.size)
        font.setBold(self.bold)
        font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        font.setFeature(QFont.Tag("liga"), 0)  # or a search of the PDF for "file" finds nothing
        return font


BODY = Style()
STRONG = Style(bold=True)
SMALL = Style(11)
FAINT = Style(11, "faint")
HEADING = Style(15, bold=True)
TITLE = Style(21, bold=True)


@lru_cache(maxsize=1)
def _family() -> str:
    installed = QFontDatabase.families()
    return next((family for family in _FAMILIES if family in installed), QFont().family())


def one_line(text: str) -> str:
    return _CONTROL_CHARACTERS.sub(" ", text)


@lru_cache(maxsize=4096)
def text_width(text: str, style: Style) -> float:
    return QFontMetricsF(style.font()).horizontalAdvance(one_line(text))


def elided(text: str, style: Style, width: float) -> str:
    """The text, cut short with an ellipsis if it is wider than `width`."""
    return text if text_width(text, style) <= width else wrapped(one_line(text), style, width - style.size)[0] + "…"


@lru_cache(maxsize=4096)
def wrapped(text: str, style: Style, width: float) -> tuple[str, ...]:
    """The lines of the text, broken between words, or inside one that is too long."""
    paragraphs = map(one_line, text.splitlines() or [""])
    return tuple(line for paragraph in paragraphs for line in _wrap_paragraph(paragraph, style, width))


def _wrap_paragraph(text: str, style: Style, width: float) -> list[str]:
    if text_width(text, style) <= width:
        return [text]
    option = QTextOption()
    option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
    option.setUseDesignMetrics(True)
    # A range such as 2–4 is laid out as one number, which is never broken.
    layout = QTextLayout(re.sub(r"(?<=\d)–(?=\d)", "0", text), style.font())
    layout.setTextOption(option)
    layout.setCacheEnabled(True)
    units, lines = text.encode("utf-16-le"), []  # Qt counts in UTF-16
    layout.beginLayout()
    while (line := layout.createLine()).isValid():
        line.setLineWidth(max(width, 1))
        start, stop = 2 * line.textStart(), 2 * (line.textStart() + line.textLength())
        lines.append(units[start:stop].decode("utf-16-le", "replace").rstrip())
    layout.endLayout()
    return lines
