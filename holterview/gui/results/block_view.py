"""A block of the report, shown in the window."""

import math

from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QAbstractScrollArea, QFrame, QToolTip, QWidget

from holterview.gui.controls import plain_tip
from holterview.gui.theme import Theme
from holterview.report.drawing import Block, Spot, Stack, painting
from holterview.report.palette import Palette

_MARGIN = 8
_STEPS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}


class BlockView(QAbstractScrollArea):
    """Scrolls rather than squashes. The pointer, or the left and right keys, bring up the values."""

    picked = Signal(object)  # the target of a spot that was clicked

    def __init__(self, name: str = "Plots", least_width: int = 300, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.block: Block = Stack([])
        self._least_width = least_width
        self._picture: QPixmap | None = None
        self._spots: list[Spot] = []
        self._current: Spot | None = None
        self._pressed: Spot | None = None
        self.setAccessibleName(name)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.viewport().setMouseTracking(True)
        for bar in (self.horizontalScrollBar(), self.verticalScrollBar()):
            bar.setSingleStep(24)

    def set_block(self, block: Block) -> None:
        self.block = block
        self._discard_picture()

    def spots(self) -> list[Spot]:
        self._drawn()
        return self._spots

    def place_of(self, spot: Spot) -> QPoint:
        """The middle of a spot, in the viewport."""
        return (spot.rect.center() - self._offset).toPoint()

    def minimumSizeHint(self) -> QSize:
        return QSize(120, 60)

    def paintEvent(self, event: QPaintEvent) -> None:
        picture, theme = self._drawn(), Theme.of(self)
        with QPainter(self.viewport()) as painter:
            painter.fillRect(event.rect(), theme.colour("ground"))
            painter.translate(-self._offset)
            painter.drawPixmap(0, 0, picture)
            if self._current:
                painter.fillRect(self._current.rect, theme.colour("ink", 22))
            if self._current and self._current.target:
                painter.setPen(theme.colour("ink"))
                painter.drawRect(self._current.rect)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._picture is None or self._picture.size() != self._content_size() * self.devicePixelRatioF():
            self._discard_picture()
        self._fit_scroll_bars()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._discard_picture()
        super().changeEvent(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Leave:
            self._point_at(None)
        return isinstance(event, QHelpEvent) or super().viewportEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._point_at(self._spot_at(event.position()), event.position().toPoint())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._spot_at(event.position()) if event.button() == Qt.MouseButton.LeftButton else None

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, self._pressed = self._pressed, None
        if pressed and pressed.target and (spot := self._spot_at(event.position())) and spot.target:
            self.picked.emit(spot.target)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _STEPS and (spots := self.spots()):
            spot = spots[(spots.index(self._current) + _STEPS[key]) % len(spots) if self._current else 0]
            if not self.viewport().rect().contains(self.place_of(spot)):
                self.horizontalScrollBar().setValue(int(spot.rect.left()) - 40)
                self.verticalScrollBar().setValue(int(spot.rect.top()) - 40)
            self._point_at(spot, self.place_of(spot))
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space) and self._current and self._current.target:
            self.picked.emit(self._current.target)
        else:
            super().keyPressEvent(event)

    @property
    def _offset(self) -> QPointF:
        return QPointF(self.horizontalScrollBar().value(), self.verticalScrollBar().value())

    def _spot_at(self, place: QPointF) -> Spot | None:
        place = place + self._offset
        return next((spot for spot in reversed(self.spots()) if spot.rect.contains(place)), None)

    def _point_at(self, spot: Spot | None, place: QPoint | None = None) -> None:
        if spot is self._current:
            return
        self._current = spot
        self.setAccessibleDescription(spot.text if spot else "")
        self.viewport().setCursor(
            Qt.CursorShape.PointingHandCursor if spot and spot.target else Qt.CursorShape.ArrowCursor
        )
        self.viewport().update()
        if spot and place is not None:
            text = plain_tip(spot.text).replace("<qt>", "<qt style='white-space:pre'>")
            QToolTip.showText(self.viewport().mapToGlobal(place), text, self.viewport())
        else:
            QToolTip.hideText()

    def _content_size(self) -> QSize:
        # The scroll bar's room is always left free, so that its coming and going lays nothing out anew.
        width = max(self.width() - self.verticalScrollBar().sizeHint().width(), self._least_width)
        return QSize(width, max(math.ceil(self.block.height(width - 2 * _MARGIN)) + 2 * _MARGIN, self.height()))

    def _fit_scroll_bars(self) -> None:
        content, visible = self._content_size(), self.viewport().size()
        for bar, whole, part in (
            (self.horizontalScrollBar(), content.width(), visible.width()),
            (self.verticalScrollBar(), content.height(), visible.height()),
        ):
            bar.setRange(0, max(whole - part, 0))
            bar.setPageStep(part)

    def _discard_picture(self) -> None:
        self._picture = None
        self._point_at(None)
        self._fit_scroll_bars()
        self.viewport().update()

    def _drawn(self) -> QPixmap:
        ratio = self.devicePixelRatioF()
        if self._picture is None or self._picture.devicePixelRatio() != ratio:
            size, palette = self._content_size(), Palette(Theme.of(self).dark)
            picture = QPixmap(size * ratio)
            picture.setDevicePixelRatio(ratio)
            picture.fill(palette.colour("ground"))
            with painting(picture, palette=palette) as canvas:
                inner = QRectF(_MARGIN, _MARGIN, size.width() - 2 * _MARGIN, size.height() - 2 * _MARGIN)
                Stack([self.block]).paint(canvas, inner)
            self._picture, self._spots, self._current = picture, canvas.spots, None
        return self._picture
