"""The findings, a line each, above everything else on the Overview."""

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPolygonF
from PySide6.QtWidgets import QWidget

from holterview.gui.widgets.controls import plain_tip
from holterview.plots.theme import Theme
from holterview.report.key_findings import Finding

_FIRST_LINE, _LINE, _PADDING, _TEXT_LEFT = 28, 19, 2, 38
_MIDDLE = Qt.AlignmentFlag.AlignVCenter


class FindingsPanel(QWidget):
    picked = Signal(object)  # the Event of the finding that was clicked

    def __init__(self) -> None:
        super().__init__()
        self.findings: list[Finding] = []
        self._wanted = True
        self.setAccessibleName("Findings")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.hide()

    def show_findings(self, findings: list[Finding]) -> None:
        self.findings = findings
        words = "\n".join(finding.text for finding in findings)
        self.setAccessibleDescription(words)
        self.setToolTip(plain_tip(f"{words}\n\nClick a line to see its ECG."))
        self.setFixedHeight(round(self.line(max(len(findings) - 1, 0)).bottom()) + 2 * _PADDING)
        self.set_wanted(self._wanted)
        self.update()

    def set_wanted(self, wanted: bool) -> None:
        self._wanted = wanted
        self.setVisible(wanted and bool(self.findings))

    def line(self, place: int) -> QRectF:
        top = _PADDING + (_FIRST_LINE + (place - 1) * _LINE if place else 0)
        return QRectF(0, top, self.width(), _LINE if place else _FIRST_LINE)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        place = sum(self.line(place).top() <= event.position().y() for place in range(1, len(self.findings)))
        self.picked.emit(self.findings[place].event)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = Theme.of(self)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), theme.colour("alarm" if any(f.alarming for f in self.findings) else "notice"))
            for place, finding in enumerate(self.findings):
                colour, area = "bad" if finding.alarming else "warning", self.line(place)
                _draw_sign(painter, theme, colour, QPointF(_TEXT_LEFT / 2 + 1, area.center().y()), 7 if place else 10)
                area.adjust(_TEXT_LEFT, 0, -8, 0)
                for words, size, bold in ((finding.headline, 13 if place else 16, True), (finding.details, 13, False)):
                    painter.setFont(theme.font(size, bold))
                    painter.setPen(theme.colour(colour if bold else "ink"))
                    metrics = painter.fontMetrics()
                    painter.drawText(
                        area, _MIDDLE, metrics.elidedText(words, Qt.TextElideMode.ElideRight, int(area.width()))
                    )
                    area.setLeft(min(area.left() + metrics.horizontalAdvance(words) + 10, area.right()))


def _draw_sign(painter: QPainter, theme: Theme, colour: str, centre: QPointF, half: float) -> None:
    """A warning triangle, drawn so that it needs no font."""
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(theme.colour(colour))
    painter.drawPolygon(QPolygonF([centre + QPointF(x, y) * half for x, y in ((0, -1), (1.1, 0.9), (-1.1, 0.9))]))
    for top, height in ((-0.35, 0.68), (0.48, 0.24)):
        stroke = QRectF(centre.x() - 0.12 * half, centre.y() + top * half, 0.24 * half, height * half)
        painter.fillRect(stroke, theme.colour("ground"))
