"""A few seconds of ECG with their marks, at 25 mm/s and 10 mm/mV on paper."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from PySide6.QtCore import QRectF

from holterview.arrays import FloatArray
from holterview.ecg import display_filtered_mv
from holterview.recording import Beats, Lead
from holterview.report.drawing import UNITS_PER_MM, Block, Canvas, Stroke, Style

STRIP_S = 6.8
_PER_S, _PER_MV, _SQUARE = 25 * UNITS_PER_MM, 10 * UNITS_PER_MM, 5 * UNITS_PER_MM
_LEAD_IN = 2 * _SQUARE  # holds the calibration pulse
_WIDTH = _LEAD_IN + STRIP_S * _PER_S
_LABEL_ROWS = 14
_LEAST_MV, _MOST_MV = 2.5, 7.0
_MARK = Style(10, "faint")


@dataclass(frozen=True, eq=False)
class EcgStrip(Block):
    times_s: FloatArray  # from the strip's start
    signal_mv: FloatArray
    beats: Beats  # all of the recording's
    start_s: float
    calibrated: bool

    @classmethod
    def read(cls, lead: Lead, beats: Beats, start_s: float) -> Self:
        """Raises RecordingError if the file can no longer be read."""
        first, stop = math.ceil(start_s * lead.rate_hz), math.floor((start_s + STRIP_S) * lead.rate_hz) + 1
        signal_mv = display_filtered_mv(lead, first, stop).astype(np.float64)
        return cls(np.arange(first, stop) / lead.rate_hz - start_s, signal_mv, beats, start_s, lead.calibrated)

    @property
    def range_mv(self) -> tuple[float, float]:
        """The bottom and top of the paper, in whole squares. The gain is fixed, so a tall signal is cut off."""
        low = math.floor(2 * np.nanmin(self.signal_mv, initial=0) - 0.5) / 2
        high = math.ceil(2 * np.nanmax(self.signal_mv, initial=1) + 0.3) / 2
        if high - low > _MOST_MV:
            low = max(low, min(-_MOST_MV / 2, high - _MOST_MV))
        low = min(low, high - _LEAST_MV)
        return low, min(high, low + _MOST_MV)

    @property
    def cut_off(self) -> bool:
        low, high = self.range_mv
        return bool(np.any((self.signal_mv < low) | (self.signal_mv > high)))

    def height(self, width: float) -> float:
        low, high = self.range_mv
        return (high - low) * _PER_MV + 2 * _LABEL_ROWS

    def paint(self, canvas: Canvas, rect: QRectF) -> None:
        paper = QRectF(rect.left(), rect.top() + _LABEL_ROWS, _WIDTH, self.height(0) - 2 * _LABEL_ROWS)
        left, zero = paper.left() + _LEAD_IN, paper.top() + self.range_mv[1] * _PER_MV
        _paint_grid(canvas, paper)
        if self.calibrated:
            pulse_s, pulse_mv = np.array([(0, 0), (0.1, 0), (0.1, 1), (0.3, 1), (0.3, 0), (0.36, 0)]).T
            canvas.line(paper.left() + pulse_s * _PER_S, zero - pulse_mv * _PER_MV, Stroke("ink", 1))
        with canvas.clipped(paper):
            canvas.line(left + self.times_s * _PER_S, zero - self.signal_mv * _PER_MV, Stroke("ink", 1))
        canvas.text(paper.left(), paper.top() - 7, "HP, ms", _MARK)
        canvas.text(paper.left(), paper.bottom() + 8, "QT, ms", _MARK)
        first, stop = np.searchsorted(self.beats.r_s, [self.start_s, self.start_s + STRIP_S])
        for row in range(first, stop):
            self._paint_marks(canvas, paper, zero, row, row > first)

    def _paint_marks(self, canvas: Canvas, paper: QRectF, zero: float, row: int, follows: bool) -> None:
        beats = self.beats
        r_s, t_end_s = beats.r_s[row], beats.t_end_s[row]
        x, t_end_x = paper.left() + _LEAD_IN + (np.array([r_s, t_end_s]) - self.start_s) * _PER_S
        canvas.text(x, paper.top() - 7, str(beats.label[row]), Style(10, bold=True), "centre")
        canvas.marker(x, paper.top() + 4, "wedge", "ink", 2.8)
        if follows and (hp_s := r_s - beats.r_s[row - 1]) > 0.3:
            canvas.text(x - hp_s * _PER_S / 2, paper.top() - 7, f"{1000 * hp_s:.0f}", _MARK, "centre")
        if t_end_x <= paper.right():
            canvas.segment(t_end_x, max(zero - 16, paper.top()), t_end_x, paper.bottom(), Stroke("ink", 0.7, (4, 3)))
            canvas.segment(x, paper.bottom() - 2, t_end_x, paper.bottom() - 2, Stroke("ink", 1.4))
            canvas.text((x + t_end_x) / 2, paper.bottom() + 8, f"{1000 * (t_end_s - r_s):.0f}", _MARK, "centre")


def _paint_grid(canvas: Canvas, paper: QRectF) -> None:
    for step, stroke in ((UNITS_PER_MM, Stroke("fine_grid", 0.4)), (_SQUARE, Stroke("bold_grid", 0.7))):
        for x in np.arange(paper.left(), paper.right() + 0.01, step):
            canvas.segment(x, paper.top(), x, paper.bottom(), stroke)
        for y in np.arange(paper.top(), paper.bottom() + 0.01, step):
            canvas.segment(paper.left(), y, paper.right(), y, stroke)
