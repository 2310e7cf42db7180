"""The kinds that a span can be given."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QColor, QCursor, QIcon, QPixmap
from PySide6.QtWidgets import QMenu, QWidget

from holterview.episodes import EPISODE_KINDS, KINDS, episode_title
from holterview.plots.theme import Theme


class KindMenu(QMenu):
    """Each entry has a number, which picks it from the keyboard."""

    def __init__(self, chosen: Callable[[str, str], object], parent: QWidget) -> None:
        super().__init__("Kind of span", parent)
        names = [(kind, subtype) for kind in (*EPISODE_KINDS, "excluded") for subtype in (*KINDS[kind].subtypes, "")]
        for number, (kind, subtype) in enumerate(names, 1):
            key = f"&{number % 10}" if number <= 10 else f"&{episode_title(kind)[0]}"
            action = self.addAction(f"{key}   {episode_title(kind, subtype)}", partial(chosen, kind, subtype))
            action.setObjectName(subtype or kind)
            action.setIcon(_swatch(Theme.of(parent).colour(KINDS[kind].colour)))

    def show_at_pointer(self) -> None:
        window = self.parentWidget().window()  # type: ignore[union-attr]
        pointer = QCursor.pos()
        self.popup(pointer if window.geometry().contains(pointer) else window.geometry().center())


def _swatch(colour: QColor) -> QIcon:
    pixmap = QPixmap(10, 10)
    pixmap.fill(colour)
    return QIcon(pixmap)
