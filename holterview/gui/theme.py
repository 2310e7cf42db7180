"""The colours of the window, in light and dark."""

from dataclasses import dataclass

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QWidget

from holterview.report.palette import COLOURS


@dataclass(frozen=True)
class Theme:
    dark: bool

    @classmethod
    def of(cls, widget: QWidget) -> "Theme":
        return cls(widget.palette().color(QPalette.ColorRole.Window).lightness() < 128)

    def colour(self, name: str, alpha: int = 255) -> QColor:
        """The colour of a period, a beat label or a part of a plot."""
        colour = QColor(_COLOURS[name][self.dark])
        colour.setAlpha(alpha)
        return colour


_COLOURS = COLOURS | {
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
