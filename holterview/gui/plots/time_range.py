"""The stretch of the recording that a plot shows."""

from PySide6.QtCore import QObject, QRectF, Signal


class TimeRange(QObject):
    changed = Signal()

    def __init__(self, parent: QObject | None = None, shortest_s: float = 10.0) -> None:
        super().__init__(parent)
        self.start_s, self.length_s, self.duration_s = 0.0, 1.0, 1.0
        self._shortest_s = shortest_s

    @property
    def stop_s(self) -> float:
        return self.start_s + self.length_s

    def show_all(self, duration_s: float | None = None) -> None:
        self.duration_s = max(duration_s or self.duration_s, 1.0)
        self.show(0, self.duration_s)

    def show(self, start_s: float, length_s: float) -> None:
        self.length_s = min(max(length_s, self._shortest_s), self.duration_s)
        self.start_s = min(max(start_s, 0.0), self.duration_s - self.length_s)
        self.changed.emit()

    def pan(self, by_s: float) -> None:
        self.show(self.start_s + by_s, self.length_s)

    def zoom(self, factor: float, around_s: float) -> None:
        length_s = min(max(self.length_s * factor, self._shortest_s), self.duration_s)
        self.show(around_s - (around_s - self.start_s) * length_s / self.length_s, length_s)

    def reveal(self, time_s: float) -> None:
        if not self.start_s <= time_s <= self.stop_s:
            self.show(time_s - self.length_s / 2, self.length_s)

    def x(self, time_s: float, area: QRectF) -> float:
        return area.left() + (time_s - self.start_s) / self.length_s * area.width()

    def time_s(self, x: float, area: QRectF) -> float:
        return self.start_s + (x - area.left()) / area.width() * self.length_s

    def band(self, start_s: float, stop_s: float, area: QRectF) -> QRectF:
        """The part of `area` between two times: at least a pixel wide, or empty if out of view."""
        left = self.x(start_s, area)
        return QRectF(left, area.top(), max(self.x(stop_s, area) - left, 1), area.height()).intersected(area)
