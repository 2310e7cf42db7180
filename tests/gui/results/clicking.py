"""Real clicks on the Results page and the export dialog."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QMessageBox


def click(parent, name):
    button = next(each for each in parent.findChildren(QAbstractButton, name) if each.isVisible())
    QTest.mouseClick(button, Qt.MouseButton.LeftButton, pos=QPoint(8, button.height() // 2))


def message(parent):
    return next((box for box in parent.findChildren(QMessageBox) if box.isVisible()), None)
