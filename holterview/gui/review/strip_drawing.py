"""Painting the ECG strip: grid, traces, spans and marks."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QImage, QPainter, QPen

from holterview.gui.plots.canvas import LEFT, Pen, clock_ticks
from holterview.gui.theme import Theme
from holterview.recording import DOUBTFUL, Beats, Edited, Lead
from holterview.review.queue import open_doubts
from holterview.series import Clock
from holterview.wording import SPAN_TITLES, duration_text

_PX_FOR_MARKS = 14  # between beats, at least
_PX_FOR_NUMBERS = 38
_DENSE_PX_PER_S = 25  # at which even the slowest lead has two samples a pixel

Points = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Sheet:
    """Where everything lies in one frame of the strip."""

    area: QRectF  # the paper, below the labels and above the clock
    start_s: float
    px_per_s: float
    px_per_mm: float
    px_per_mv: float
    line_px: int
    leads: int

    @property
    def stop_s(self) -> float:
        return self.time_s(self.area.right())

    def x(self, time_s: float) -> float:
        return self.area.left() + (time_s - self.start_s) * self.px_per_s

    def time_s(self, x: float) -> float:
        return self.start_s + (x - self.area.left()) / self.px_per_s

    def band(self, start_s: float, stop_s: float) -> QRectF:
        left, right = max(self.x(start_s), -1), min(self.x(stop_s), self.area.right() + 1)
        return QRectF(left, self.area.top(), max(right - left, 1), self.area.height())

    def lane(self, place: int) -> QRectF:
        """The analysed lead, in place 0, has half as much room again as each of the others."""
        unit = self.area.height() / (max(self.leads, 1) + 0.5)
        top = self.area.top() + (0 if place == 0 else (place + 0.5) * unit)
        return QRectF(self.area.left(), top, self.area.width(), unit * (1.5 if place == 0 else 1))

    def rows_in_view(self, beats: Beats) -> range:
        first, stop = np.searchsorted(beats.r_s, [self.start_s, self.stop_s])
        return range(max(first - 1, 0), min(stop + 1, len(beats)))

    def shows_marks(self, beats: Beats) -> bool:
        return len(self.rows_in_view(beats)) * _PX_FOR_MARKS < self.area.width()


def draw_grid(pen: Pen, sheet: Sheet, clock: Clock) -> None:
    area = sheet.area
    size, ratio = area.size().toSize(), pen.painter.device().devicePixelRatioF()
    shift_px = (sheet.start_s + clock.offset_s) * sheet.px_per_s % (5 * sheet.px_per_mm)
    paper = _ruled_paper(size.width(), size.height(), sheet.px_per_mm, ratio, pen.theme)
    pen.painter.drawImage(QPointF(-round(shift_px * ratio) / ratio, area.top()), paper)
    for time_s, text in clock_ticks(
        clock, max(sheet.start_s, 0), min(sheet.stop_s, clock.duration_s), area.width() / 90
    ):
        x, half = sheet.x(time_s), pen.width(text) / 2
        if half < x < area.right() - half:
            pen.stroke("faint")
            pen.upright(x, area.bottom(), area.bottom() + 3)
            pen.label(x, area.bottom() + 3 + sheet.line_px / 2, text)


@lru_cache(maxsize=1)
def _ruled_paper(width: int, height: int, px_per_mm: float, ratio: float, theme: Theme) -> QImage:
    """One large square wider than the strip, so that it can slide. Ruling it anew would take half of each frame."""
    width += math.ceil(5 * px_per_mm) + 1
    image = QImage(QSize(width, height) * ratio, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(ratio)
    image.fill(theme.colour("paper"))
    with QPainter(image) as painter:
        for colour, step_px in (("fine_grid", px_per_mm), ("bold_grid", 5 * px_per_mm)):
            painter.setPen(QPen(theme.colour(colour), 0))
            painter.drawLines([QLineF(x, 0, x, height) for x in np.arange(0, width, step_px).tolist()])
            painter.drawLines([QLineF(0, y, width, y) for y in np.arange(0, height, step_px).tolist()])
    return image


def draw_trace(pen: Pen, sheet: Sheet, place: int, times_s: np.ndarray, values_mv: np.ndarray) -> Points:
    """Draw a lead with 0 mV halfway up its lane, and give the points that were joined."""
    lane = sheet.lane(place)
    x = lane.left() + (times_s - sheet.start_s) * sheet.px_per_s
    y = np.clip(lane.center().y() - values_mv * sheet.px_per_mv, sheet.area.top(), sheet.area.bottom())
    colour = "ink" if place == 0 else "dots"
    if sheet.px_per_s <= _DENSE_PX_PER_S:
        pen.dense_curve(x, y, colour)
    else:
        pen.stroke(colour)
        pen.curve(x, y)
    return x, y


def draw_lead_name(pen: Pen, sheet: Sheet, lead: Lead, place: int) -> None:
    notes = ["analysed"] * (place == 0) + ["not calibrated"] * (not lead.calibrated)
    text = lead.name + (f" ({', '.join(notes)})" if notes else "")
    pen.tag(2, sheet.lane(place).top() + 2, text, "ink", "paper")


def draw_spans(pen: Pen, sheet: Sheet, beats: Beats) -> None:
    for span in beats.spans:
        if span.stop_s > sheet.start_s and span.start_s < sheet.stop_s:
            band, title = sheet.band(span.start_s, span.stop_s), SPAN_TITLES[span.kind]
            pen.fill(band, "faint", 55)
            if band.width() > pen.width(title) + 12:
                pen.tag(band.center().x() - pen.width(title) / 2, band.bottom() - sheet.line_px - 3, title, "ink")


def draw_marks(pen: Pen, sheet: Sheet, beats: Beats, trace: Points | None) -> None:
    """Above the paper: each label, with HP before it and QT after. On it: the R and T-end marks."""
    rows = sheet.rows_in_view(beats)
    shown = beats.take(slice(rows.start, rows.stop))
    if not sheet.shows_marks(beats):
        _draw_ectopic_ticks(pen, sheet, shown)
        return
    lane, upper_y, lower_y = sheet.lane(0), 2 + sheet.line_px / 2, 2 + 1.5 * sheet.line_px
    doubt, t_doubt = open_doubts(shown)
    spacious = len(rows) * _PX_FOR_NUMBERS < sheet.area.width()
    margin_px, digit_px = (pen.width("HP") + 8) * spacious, pen.width("0")

    def label_whole(x: float, y: float, text: str, colour: str, bold: bool = False) -> None:
        """A number with a digit cut off would read as another."""
        half_px = len(text) * digit_px / 2
        if margin_px < x - half_px and x + half_px < sheet.area.right():
            pen.label(x, y, text, colour, bold)

    for row in range(len(shown)):
        r_s, t_end_s, label, edited = shown.r_s[row], shown.t_end_s[row], str(shown.label[row]), int(shown.edited[row])
        x = sheet.x(r_s)
        text = f"({label})" if edited & Edited.EXCLUDED else label + "?" * bool(doubt[row] >= DOUBTFUL)
        label_whole(x, upper_y, text, label, bold=True)
        if edited:
            pen.fill(QRectF(x - 6, upper_y + sheet.line_px / 2 - 1, 12, 2), "edited")
        _draw_mark(pen, x, lane, trace, "edited" if edited & (Edited.R_MOVED | Edited.ADDED) else label, is_r=True)
        if row and spacious and (r_s - shown.r_s[row - 1]) * sheet.px_per_s > _PX_FOR_NUMBERS:
            label_whole(
                sheet.x((r_s + shown.r_s[row - 1]) / 2), upper_y, f"{(r_s - shown.r_s[row - 1]) * 1000:.0f}", "ink"
            )
        if not math.isnan(t_end_s):
            doubtful = bool(t_doubt[row] >= DOUBTFUL)
            colour = "edited" if edited & Edited.T_MOVED else "warning" if doubtful else "selection"
            _draw_mark(pen, sheet.x(t_end_s), lane, trace, colour, is_r=False)
            if spacious:
                label_whole(
                    sheet.x((r_s + t_end_s) / 2), lower_y, f"{(t_end_s - r_s) * 1000:.0f}" + "?" * doubtful, colour
                )
    if spacious:
        for y, text, colour in ((upper_y, "HP", "ink"), (lower_y, "QT", "selection")):
            pen.text(QRectF(4, y - 10, 0, 20), text, colour, LEFT, bold=True)


def _height_at(x: float, trace: Points) -> float:
    """Where the trace is each pixel's minimum and maximum, the one of them that lies further from the baseline."""
    xs, ys = trace
    if xs[0] != xs[1]:
        return float(np.interp(x, xs, ys))
    near, around = (ys[slice(*np.searchsorted(xs, [x - reach, x + reach]))] for reach in (1, 12))
    return float(near[np.argmax(np.abs(near - around.mean()))]) if len(near) else math.nan


def _draw_mark(pen: Pen, x: float, lane: QRectF, trace: Points | None, colour: str, is_r: bool) -> None:
    y = _height_at(x, trace) if trace and len(trace[0]) > 1 else math.nan
    y = lane.center().y() if math.isnan(y) else y
    if is_r:
        pen.stroke(colour, 90 if trace else 255, Qt.PenStyle.DotLine if trace else Qt.PenStyle.SolidLine)
        pen.upright(x, lane.top(), y)
        pen.painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        pen.stroke(colour)
        pen.painter.drawEllipse(QPointF(x, y), 3.5, 3.5)
        pen.painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    else:
        pen.fill(QRectF(x - 1, y - 11, 2, 22), colour)


def _draw_ectopic_ticks(pen: Pen, sheet: Sheet, beats: Beats) -> None:
    for label in "SVQ":
        xs = (beats.r_s[beats.label == label] - sheet.start_s) * sheet.px_per_s
        pen.dense_curve(np.repeat(xs, 2), np.tile([sheet.line_px, sheet.area.top() - 2], len(xs)), label)


def draw_calipers(pen: Pen, sheet: Sheet, range_s: tuple[float, float], height_mv: float | None) -> None:
    band, length_s = sheet.band(*range_s), range_s[1] - range_s[0]
    if range_s[1] < sheet.start_s or range_s[0] > sheet.stop_s:
        return
    pen.fill(band, "selection", 28)
    pen.stroke("selection")
    for x in (band.left(), band.right()):
        pen.upright(x, band.top(), band.bottom())
    parts = [f"{length_s * 1000:.0f} ms" if length_s < 10 else duration_text(length_s)]
    parts += [f"{60 / length_s:.0f}/min"] if 0.2 <= length_s <= 3 else []
    parts += [f"{height_mv:.2f} mV"] if height_mv is not None else []
    text = "  ·  ".join(parts)
    left = min(max(band.center().x() - pen.width(text) / 2, 0), sheet.area.right() - pen.width(text) - 8)
    pen.tag(left, sheet.lane(0).bottom() - sheet.line_px - 2, text, "ground", "selection")
