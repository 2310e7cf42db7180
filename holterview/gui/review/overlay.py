"""The beats of one shape laid over each other: reading them, and what the mouse does on them."""

from functools import partial

import numpy as np
from PySide6.QtCore import QRectF, Signal
from PySide6.QtGui import QMouseEvent, QPolygonF

from holterview.arrays import IntArray, median
from holterview.ecg import beat_shapes_mv
from holterview.gui.widgets.grip_view import Drag, GripView
from holterview.plots.overlay import OverlayChart, Shape
from holterview.qt.medians import TIME_MS, median_beats
from holterview.recording import Beats, Lead
from holterview.work import Progress

_MOST_DRAWN = 200
_BEFORE_S = 0.2


def read_shape(lead: Lead, beats: Beats, rows: IntArray) -> Shape:
    """Draw the most doubtful members, among which any strays are, and an even spread of the rest."""
    doubtful = rows[np.argsort(-beats.doubt[rows], kind="stable")[: _MOST_DRAWN // 4]]
    spread = rows[np.linspace(0, len(rows) - 1, min(len(rows), 3 * _MOST_DRAWN // 4)).astype(int)]
    t_end_s = median((beats.t_end_s - beats.r_s)[rows])
    after_s = float(np.fmax(t_end_s + 0.15, 0.5))
    drawn_mv = beat_shapes_mv(lead, beats.r_s[np.union1d(doubtful, spread)], _BEFORE_S, after_s)
    times_s = (np.arange(drawn_mv.shape[1]) - round(_BEFORE_S * lead.rate_hz)) / lead.rate_hz
    middle = median_beats(lead, beats.r_s, spread[None], np.array([1000 * after_s]))
    median_mv = np.interp(1000 * times_s, TIME_MS, middle.signal_mv[0])
    return Shape(times_s * 1000, drawn_mv, median_mv, t_end_s * 1000, lead.name)


def rows_through_box(lead: Lead, beats: Beats, rows: IntArray, box: QRectF, progress: Progress) -> IntArray:
    """The members, drawn or not, whose trace passes through a box in seconds from the apex and mV."""
    found, before_s, after_s = [], max(-box.left(), 0) + 0.02, max(box.right(), 0) + 0.02
    for start in range(0, len(rows), 500):
        progress.update(start / len(rows))
        part = rows[start : start + 500]
        shapes_mv = beat_shapes_mv(lead, beats.r_s[part], before_s, after_s)
        first, last = (
            round(before_s * lead.rate_hz) + round(time_s * lead.rate_hz) for time_s in (box.left(), box.right())
        )
        inside_mv = shapes_mv[:, first : last + 1]
        found.append(part[(inside_mv.max(axis=1) >= box.top()) & (inside_mv.min(axis=1) <= box.bottom())])
    return np.concatenate(found)


class Overlay(GripView):
    """Draw a box around strays."""

    boxed = Signal(QRectF)
    chart: OverlayChart | None

    def __init__(self) -> None:
        super().__init__(margin=2)
        self.shape: Shape | None = None
        self.setAccessibleName("Beats of this shape")

    def show_shape(self, shape: Shape | None) -> None:
        self.shape = shape
        self.show_chart(partial(OverlayChart, shape=shape) if shape else None)

    def dragged(self, drag: Drag) -> None:
        drag.path = QPolygonF(QRectF(drag.start, drag.point))

    def dropped(self, drag: Drag, event: QMouseEvent) -> None:
        if self.chart:
            box = self.chart.plot.mapSceneToView(drag.path).boundingRect()
            self.boxed.emit(QRectF(box.x() / 1000, box.y(), box.width() / 1000, box.height()))
