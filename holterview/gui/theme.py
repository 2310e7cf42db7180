"""The colours of the window, in light and dark."""

from dataclasses import dataclass

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QWidget

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_PERIODS = {"DAY": ("#d55e00", "#f5a13c"), "NIGHT": ("#0072b2", "#56b4e9"), "CUSTOM": ("#007f5f", "#2fc79b")}


@dataclass(frozen=True)
class Theme:
    dark: bool

    @classmethod
    def of(cls, widget: QWidget) -> "Theme":
        return cls(widget.palette().color(QPalette.ColorRole.Window).lightness() < 128)

    def colour(self, name: str, alpha: int = 255) -> QColor:
        """The colour of a period, a beat label or a part of a plot."""
        colour = QColor((_PERIODS | _PARTS)[name][self.dark])
        colour.setAlpha(alpha)
        return colour


_PARTS = {
    "ground": ("#ffffff", "#1c1e22"),
    "ink": ("#1b1f24", "#e8eaed"),
    "faint": ("#5f6670", "#a2a9b3"),
    "rule": ("#dfe2e6", "#383c43"),
    "paper": ("#fffbf9", "#1c1e22"),
    "fine_grid": ("#fbe7e2", "#2a292e"),
    "bold_grid": ("#efbcb2", "#493a3e"),
    "dots": ("#46505c", "#b4bcc7"),
    "selection": ("#2f6fed", "#6ea1ff"),
    "edited": ("#00875a", "#3ddc97"),
    "corrected": ("#c77c00", "#ffc94d"),
    "good": ("#1a7f37", "#56d364"),
    "warning": ("#9a6700", "#e3b341"),
    "bad": ("#c62828", "#ff7b72"),
    "notice": ("#fff4d6", "#443a1d"),
    "N": ("#1b1f24", "#e8eaed"),
    "S": ("#0072b2", "#56b4e9"),
    "V": ("#c2185b", "#ff7eb0"),
    "Q": ("#7b4fc9", "#b79cf5"),
}
