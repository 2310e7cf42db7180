"""The row of figures at the top of the Overview."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from holterview.gui.widgets.controls import plain_tip
from holterview.plots.theme import Theme
from holterview.words.text import Headline

_PADDING, _LINE, _VALUE_LINE = 7, 14, 24


class HeadlineTile(QWidget):
    def __init__(self, explanation: str) -> None:
        super().__init__()
        self.headline, self._explanation = Headline("", ""), explanation
        self.setFixedHeight(3 * _LINE + _VALUE_LINE + 8)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def show_headline(self, headline: Headline) -> None:
        self.headline = headline
        self.setAccessibleName(f"{headline.title}: {headline.value}")
        self.setAccessibleDescription(". ".join(headline.details))
        self.setToolTip(plain_tip("\n".join([self.accessibleName(), *headline.details, "", self._explanation])))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, headline, width = Theme.of(self), self.headline, self.width() - 2 * _PADDING
        lines = [
            (headline.title, _LINE, 11, "faint"),
            (headline.value, _VALUE_LINE, 19, "bad" if headline.alarming else "ink"),
            *((detail, _LINE, 11, "ink") for detail in headline.details[:2]),
        ]
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(theme.colour("rule"))
            painter.setBrush(theme.colour("notice" if headline.uncertain else "ground"))
            painter.drawRoundedRect(self.rect().toRectF().adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)
            top = 4
            for words, height, size, colour in lines:
                for smaller in range(size, round(0.75 * size), -1):
                    painter.setFont(theme.font(smaller, bold=height == _VALUE_LINE))
                    if painter.fontMetrics().horizontalAdvance(words) <= width:
                        break
                painter.setPen(theme.colour(colour))
                shown = painter.fontMetrics().elidedText(words, Qt.TextElideMode.ElideRight, width + 2)
                painter.drawText(_PADDING, top, width + 2, height, Qt.AlignmentFlag.AlignVCenter, shown)
                top += height
