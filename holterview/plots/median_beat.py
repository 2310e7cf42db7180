"""A median beat with the marks of its clinical QT: the Q onset, the T end and the tangent."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QPainter

from holterview.plots.axes import Axis, span_of
from holterview.plots.chart import Chart
from holterview.plots.pen import LEFT, LINE, RIGHT, Pen
from holterview.plots.plot import Plot, line_path
from holterview.plots.text import note
from holterview.plots.theme import Stroke, Theme
from holterview.qt import MedianBeat

MARK_TITLES = {"q_onset_ms": "Q onset", "t_end_ms": "T end", "tangent_end_ms": "Tangent"}
_COLOURS = {"q_onset_ms": "group_4", "t_end_ms": "selection", "tangent_end_ms": "group_3"}
_WAITING_MS = {"q_onset_ms": -50.0, "t_end_ms": 350.0, "tangent_end_ms": 340.0}  # a mark that was not found
_TANGENT_REACH, _T_WAVE_MS = 1.4, 120  # it is drawn to so many times the wave's height in the last so many ms


class MedianBeatChart(Chart):
    """The T end stands above the baseline and the tangent's foot below it, since they are often only 10 ms apart."""

    plot_heights = (20, 230)

    def __init__(self, theme: Theme, beat: MedianBeat) -> None:
        super().__init__(theme, "Median beat")
        self.beat = beat
        across = Axis(theme, "bottom", f"ms from the R apex, lead {beat.lead_name}")
        up = Axis(theme, "left", "mV" if beat.calibrated else "Not calibrated")
        plot = self.plot = self.add_plot(Plot(theme, across, up, grid=False))
        low, high = span_of([beat.signal_mv, 0], least=0.1)
        plot.frame((beat.time_ms[0], beat.time_ms[-1]), (low - 0.2 * (high - low), high + 0.15 * (high - low)))
        self._curve = plot.line(beat.time_ms, beat.signal_mv, Stroke("ink", 1.5), "Median beat")
        if theme.paper:
            self.add_text(note(*clinical_qt_sentences(beat), beat.doubt))

    def show_beat(self, beat: MedianBeat) -> None:
        """The same beat with other marks, as while one is dragged."""
        self.beat = beat
        self._curve.setPath(line_path(beat.time_ms, beat.signal_mv.astype(np.float64)))
        self.update()

    def mark_ms(self, name: str) -> float:
        """Where the mark is or, if it was not found, where it waits to be dragged from."""
        time_ms = getattr(self.beat, name)
        return time_ms if math.isfinite(time_ms) else min(_WAITING_MS[name], 0.9 * self.beat.time_ms[-1])

    def mark_line(self, name: str) -> QLineF:
        area, foot = self.plot.geometry(), self._place(self.mark_ms(name), 0)
        top = foot.y() if name == "tangent_end_ms" else area.top()
        return QLineF(foot.x(), top, foot.x(), foot.y() + 3 if name == "t_end_ms" else area.bottom())

    def paint(self, painter: QPainter, *_: object) -> None:
        pen, area, beat = Pen(painter, self.theme), self.plot.geometry(), self.beat
        painter.setClipRect(area)
        pen.fill(QRectF(area.left(), self._place(0, 0).y(), area.width(), 1), "faint", 150)
        if beat.rejected:
            pen.label(area.right(), area.top() + LINE / 2, "Left out: cannot be measured", "warning", RIGHT)
            return
        for name in MARK_TITLES:
            self._draw_mark(pen, name, area)
        if math.isfinite(beat.rival_t_end_ms):
            self._draw_rival(pen, area)
        touch_ms, touch_mv = beat.tangent_touch
        if abs(touch_mv) > 0:
            wave_mv = beat.signal_mv[np.abs(beat.tangent_end_ms - _T_WAVE_MS / 2 - beat.time_ms) < _T_WAVE_MS / 2]
            reach = _TANGENT_REACH * float(np.nanmax(wave_mv / touch_mv, initial=1))
            foot = self._place(beat.tangent_end_ms, 0)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            pen.stroke(_COLOURS["tangent_end_ms"], width=1.3)
            painter.drawLine(foot, foot + (self._place(touch_ms, touch_mv) - foot) * reach)

    def _draw_mark(self, pen: Pen, name: str, area: QRectF) -> None:
        found, line = math.isfinite(getattr(self.beat, name)), self.mark_line(name)
        if not found and self.theme.paper:
            return
        pen.stroke(_COLOURS[name], dashes=() if found else (3, 3), width=1.6)
        pen.painter.drawLine(line)
        text = MARK_TITLES[name] + ("" if found else ": not found")
        before = line.x1() + pen.width(text) + 4 > area.right() or (name == "q_onset_ms" and found)
        y = area.bottom() - LINE / 2 if name != "t_end_ms" else area.top() + LINE / 2
        pen.label(line.x1() + (-4 if before else 4), y, text, _COLOURS[name], RIGHT if before else LEFT)

    def _draw_rival(self, pen: Pen, area: QRectF) -> None:
        foot, text = self._place(self.beat.rival_t_end_ms, 0), "Or here"
        pen.stroke("warning", dashes=(4, 3), width=1.6)
        pen.upright(foot.x(), area.top() + LINE, foot.y() + 3)
        before = self.beat.rival_t_end_ms < self.beat.t_end_ms or foot.x() + pen.width(text) + 4 > area.right()
        pen.label(foot.x() + (-4 if before else 4), area.top() + 1.5 * LINE, text, "warning", RIGHT if before else LEFT)

    def _place(self, time_ms: float, value_mv: float) -> QPointF:
        return self.plot.mapFromViewToItem(self, QPointF(time_ms, value_mv))


def clinical_qt_sentences(beat: MedianBeat) -> list[str]:
    def ms(value: float) -> str:
        return f"{value:.0f} ms" if math.isfinite(value) else "not measured"

    sentences = [f"QT from the Q onset: {ms(beat.qt_ms)}.", f"By the tangent: {ms(beat.qt_tangent_ms)}."]
    if math.isfinite(beat.rival_qt_ms):
        sentences.insert(1, f"To the other possible T end: {ms(beat.rival_qt_ms)}.")
    if math.isnan(beat.rr_ms):
        return [*sentences, "No QTc: too soon after the start or a break."]
    if math.isnan(beat.qt_ms):
        return sentences
    qtc = f"QTc: {ms(beat.qtc_bazett_ms)} (Bazett), {ms(beat.qtc_fridericia_ms)} (Fridericia)"
    return [*sentences, f"{qtc}, from an RR of {ms(beat.rr_ms)}, {beat.rr_source}."]
