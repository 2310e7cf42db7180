"""The colours and symbols of plots. Paper takes the light ones."""

from dataclasses import dataclass

from PySide6.QtGui import QColor

# In black and white, these tell the periods apart.
PERIOD_SYMBOLS = {"DAY": "circle", "NIGHT": "square", "CUSTOM": "diamond"}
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
}


@dataclass(frozen=True)
class Palette:
    dark: bool = False

    def colour(self, name: str, alpha: int = 255) -> QColor:
        """The colour of that name, or the one written as #rrggbb."""
        colour = QColor(name if name.startswith("#") else COLOURS[name][self.dark])
        colour.setAlpha(alpha)
        return colour
