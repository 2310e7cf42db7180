"""The median beat, whose marks are moved with the mouse or the keys."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent

from holterview.gui.widgets.grip_view import REACH_PX, Drag, GripView
from holterview.plots.median_beat import MARK_TITLES, MedianBeatChart
from holterview.qt import MedianBeat

_KEY_STEPS_MS = {Qt.Key.Key_Up: 2, Qt.Key.Key_Down: -2}
_KEY_MARKS = {Qt.KeyboardModifier.ControlModifier: "q_onset_ms", Qt.KeyboardModifier.AltModifier: "tangent_end_ms"}


class MedianView(GripView):
    previewed = Signal(object)  # the beat as it would be, while a mark is dragged
    mark_placed = Signal(str, float)
    chart: MedianBeatChart | None

    def __init__(self) -> None:
        super().__init__(margin=2)
        self.editable = True
        self.setAccessibleName("Median beat")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def show_beat(self, beat: MedianBeat | None) -> None:
        """The zoom stays while the strip is the same."""
        old = self.chart
        self.show_chart(partial(MedianBeatChart, beat=beat) if beat else None)
        if self.chart and beat and old and (old.beat.start_s, old.beat.lead) == (beat.start_s, beat.lead):
            self.chart.plot.setRange(old.plot.viewRect(), padding=0)

    def grip_at(self, event: QMouseEvent) -> str | None:
        if self.chart is None or self.chart.beat.rejected or not self.editable:
            return None
        point, chart = self.chart.mapFromScene(event.position()), self.chart
        lines = {name: chart.mark_line(name) for name in MARK_TITLES}
        off_px = {
            name: abs(line.x1() - point.x()) for name, line in lines.items() if line.y1() <= point.y() <= line.y2()
        }
        return min((name for name in off_px if off_px[name] <= REACH_PX), key=off_px.__getitem__, default=None)

    def dragged(self, drag: Drag) -> None:
        if self.chart:
            self.chart.show_beat(self.chart.beat.with_marks(**{drag.grip: self._time_ms(drag)}))
            self.previewed.emit(self.chart.beat)

    def dropped(self, drag: Drag, event: QMouseEvent) -> None:
        if self.chart:
            self.mark_placed.emit(drag.grip, self._time_ms(drag))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.chart and (step_ms := _KEY_STEPS_MS.get(Qt.Key(event.key()))):
            name = next((name for key, name in _KEY_MARKS.items() if event.modifiers() & key), "t_end_ms")
            self.mark_placed.emit(name, self.chart.mark_ms(name) + step_ms)
        else:
            super().keyPressEvent(event)

    def _time_ms(self, drag: Drag) -> float:
        assert self.chart is not None
        first_ms, last_ms = self.chart.plot.viewRange()[0]
        return float(min(max(self.chart.plot.mapSceneToView(drag.point).x(), first_ms), last_ms))
