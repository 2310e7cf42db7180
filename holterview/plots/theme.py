"""The one theme: colours, symbols, pens and fonts, for a light window, a dark window and paper."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QFontDatabase, QPalette, QPen
from PySide6.QtWidgets import QWidget

UNITS_PER_MM = 4  # a unit is a pixel on screen
# pyqtgraph's names for a circle, square, diamond, triangle and wedge. They tell series apart in black and white.
SYMBOLS = ("o", "s", "d", "t1", "t")
PERIOD_SYMBOLS = {"DAY": "o", "NIGHT": "s", "CUSTOM": "d"}
DASHES: tuple[tuple[float, ...], ...] = ((), (5, 2.5), (1.2, 2), (7, 2, 1.2, 2), (2.5, 2.5))
GROUP_COLOURS = ("group_1", "group_2", "group_3", "group_4", "group_5")

# By name, for light and for dark. The periods have Okabe and Ito's, which colour-blind readers can tell apart.
COLOURS = {
    "DAY": ("#d55e00", "#f5a13c"),
    "NIGHT": ("#0072b2", "#56b4e9"),
    "CUSTOM": ("#007f5f", "#2fc79b"),
    "group_1": ("#7566ab", "#b0a3e6"),
    "group_2": ("#8a7a00", "#d9cb55"),
    "group_3": ("#c2457e", "#f58fbd"),
    "group_4": ("#16858c", "#5fd0d6"),
    "group_5": ("#80553c", "#cfa183"),
    "ground": ("#ffffff", "#1c1e22"),
    "panel": ("#f4f5f7", "#26292e"),
    "ink": ("#1b1f24", "#e8eaed"),
    "faint": ("#5f6670", "#a2a9b3"),
    "rule": ("#dfe2e6", "#383c43"),
    "fine_grid": ("#fbe7e2", "#2a292e"),
    "bold_grid": ("#efbcb2", "#493a3e"),
    "dots": ("#46505c", "#b4bcc7"),
    "link": ("#1f5fd6", "#8ab4ff"),
    "warning": ("#9a6700", "#e3b341"),
    "notice": ("#fff4d6", "#443a1d"),
    "alarm": ("#fde7e7", "#4a2122"),
    "paper": ("#fffbf9", "#1c1e22"),
    "selection": ("#2f6fed", "#6ea1ff"),
    "edited": ("#00875a", "#3ddc97"),
    "corrected": ("#c77c00", "#ffc94d"),
    "good": ("#1a7f37", "#56d364"),
    "bad": ("#c62828", "#ff7b72"),
    "N": ("#1b1f24", "#e8eaed"),
    "S": ("#0072b2", "#56b4e9"),
    "V": ("#c2185b", "#ff7eb0"),
    "Q": ("#7b4fc9", "#b79cf5"),
}
# Fonts that embed well in a PDF. Qt finds others for the letters that they lack.
_FAMILIES = ("Segoe UI", "Helvetica Neue", "Noto Sans", "Liberation Sans", "Arial", "DejaVu Sans")


@dataclass(frozen=True)
class Stroke:
    colour: str = "ink"
    width: float = 1.0  # 0 for one pixel of the screen, which is many times quicker for long curves
    dashes: tuple[float, ...] = ()  # lengths on and off, in line widths
    alpha: int = 255


@dataclass(frozen=True)
class Theme:
    dark: bool = False
    paper: bool = False  # for a PDF or a picture, where nothing may be drawn from a cache of pixels
    pixel_ratio: float = 1.0

    @classmethod
    def of(cls, widget: QWidget) -> Self:
        dark = widget.palette().color(QPalette.ColorRole.Window).lightness() < 128
        return cls(dark, pixel_ratio=widget.devicePixelRatioF())

    def colour(self, name: str, alpha: int = 255) -> QColor:
        colour = QColor(COLOURS[name][self.dark])
        colour.setAlpha(alpha)
        return colour

    def pen(self, stroke: Stroke | None) -> QPen:
        """A pen whose width no zoom changes. Qt counts such a width in the device's own pixels."""
        if stroke is None:
            return QPen(Qt.PenStyle.NoPen)
        width = stroke.width or (0.7 if self.paper else 0)
        pen = QPen(self.colour(stroke.colour, stroke.alpha), width * self.pixel_ratio)
        pen.setCosmetic(True)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        if stroke.dashes:
            pen.setDashPattern(stroke.dashes)
        return pen

    @staticmethod
    def font(size: int = 11, bold: bool = False) -> QFont:
        """A new one each time, because a QFont must not be shared between threads."""
        font = QFont(_family())
        font.setStyleHint(QFont.StyleHint.SansSerif)
        font.setPixelSize(size)
        font.setBold(bold)
        font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        font.setFeature(QFont.Tag("liga"), 0)  # or a search of the PDF for "file" finds nothing
        return font


PAPER = Theme(paper=True)


@lru_cache(maxsize=1)
def _family() -> str:
    installed = QFontDatabase.families()
    return next((family for family in _FAMILIES if family in installed), QFont().family())
