"""The ECG on ruled paper, for the Review page and for the PDF's strips.

It has a painter of its own, since pyqtgraph's items take several times as long: see tests/benchmarks/window_speed.py.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, QSize
from PySide6.QtGui import QImage, QPainter

from holterview.ecg.display import display_filtered_mv, standard_order
from holterview.episodes import KINDS, Episode, Span
from holterview.output import csv_text
from holterview.plots.axes import ClockAxis
from holterview.plots.chart import Chart, ChartMaker
from holterview.plots.ecg_marks import Points, draw_beats
from holterview.plots.ecg_sheet import (
    ABOVE_PAPER,
    BELOW_PAPER,
    STANDARD_GAIN_MM_MV,
    STANDARD_SPEED_MM_S,
    Lane,
    Sheet,
    lay_lanes,
    marked_leads,
)
from holterview.plots.pen import LINE, Pen
from holterview.plots.theme import UNITS_PER_MM, Stroke, Theme
from holterview.recording import Beats, Marks, Recording
from holterview.series import Clock

STRIP_S = 6.4  # with the lead-in, as wide as the text of a page
HALF_GAIN = "half the usual gain"
_LEAD_IN_S = 0.6
_PULSE_S, _PULSE_MV = np.array([0, 0.2, 0.2, 0.4, 0.4, 0.5]), np.array([0, 0, 1, 1, 0, 0])
_FURTHEST_PRINTED_MV = 3.5  # from the baseline. The gain is fixed, so more than this is cut off
_TALLEST_LOW_MV = 3.5  # from trough to peak, at the standard gain
_DENSE_PX_PER_S = 25  # at which even the slowest lead has two samples a pixel

# The sheet as it is now, and the times and millivolts of each lead on it.
Source = Callable[[], tuple[Sheet, dict[int, Points]]]


class EcgPaper(Chart):
    def __init__(self, theme: Theme, source: Source) -> None:
        super().__init__(theme, "ECG")
        self._source = source
        self._axis = ClockAxis(theme, Clock(None, 1))  # only for its ticks
        self._axis.setParentItem(self)
        self._axis.hide()

    def heights(self, width: float) -> tuple[float, float]:
        paper = self._source()[0].area.height() if self.theme.paper else 4 * LINE
        height = ABOVE_PAPER + paper + BELOW_PAPER + super().heights(width)[0]
        return height, height

    def resizeEvent(self, _: object) -> None:
        self._place_words(self.footer, self.height() - super().heights(self.width())[0])

    def numbers_csv(self) -> str:
        sheet, signals = self._source()
        rows = (
            (sheet.lanes[lead].title, *pair) for lead in signals for pair in np.column_stack(signals[lead]).tolist()
        )
        return csv_text(("lead", "time_s", "as_drawn_mv"), rows)

    def paint(self, painter: QPainter, *_: object) -> None:
        pen, (sheet, signals) = Pen(painter, self.theme), self._source()
        _draw_grid(pen, sheet)
        self._draw_clock(pen, sheet)
        painter.setClipRect(sheet.area)
        _draw_spans(pen, sheet)
        traces = {lead: _draw_trace(pen, sheet, sheet.lanes[lead], *signal) for lead, signal in signals.items()}
        for lead in signals:
            pen.tag(1, max(sheet.lanes[lead].top, sheet.area.top()) + 1, sheet.lanes[lead].title, "ink", "paper")
        _name_spans(pen, sheet)
        painter.setClipping(False)
        if sheet.beats:
            draw_beats(pen, sheet, traces)

    def _draw_clock(self, pen: Pen, sheet: Sheet) -> None:
        axis, area = self._axis, sheet.area
        axis.clock = sheet.clock
        [(step_s, times_s)] = axis.tickValues(sheet.start_s, sheet.stop_s, area.width())
        for time_s, text in zip(times_s, axis.tickStrings(times_s, 1, step_s), strict=True):
            x, half = sheet.x(time_s), pen.width(text) / 2
            if half < x < area.right() - half and 0 <= time_s <= sheet.clock.duration_s:
                pen.fill(QRectF(x, area.bottom(), 1, 3), "faint")
                pen.label(x, area.bottom() + 3 + LINE / 2, text)


def printed_strips(
    recording: Recording,
    marks: Marks,
    clock: Clock,
    start_s: float,
    stop_s: float,
    leads: Sequence[int] = (),
    low: bool = False,
) -> list[ChartMaker]:
    """A stretch at 25 mm/s and 10 mm/mV, one chart for each STRIP_S of it. Without `leads`, those with marks are shown.

    With `low`, a tall ECG gets half the gain. Reads the signal at once, on any thread.
    Raises RecordingError if the file can no longer be read.
    """
    shown = [lead for lead in standard_order(recording.leads) if lead in (leads or marked_leads(marks.beats))]
    starts_s = np.arange(start_s, stop_s - 1e-6, STRIP_S).tolist()
    rows = (_read_row(recording, marks, clock, at_s, min(at_s + STRIP_S, stop_s), shown, low) for at_s in starts_s)
    return [partial(_printed, *row) for row in rows]


def lane_title(recording: Recording, beats: Beats | None, lead: int) -> str:
    r_lead, t_lead = marked_leads(beats)
    roles = {r_lead: "R marks", t_lead: "T ends"} if r_lead != t_lead else {r_lead: "analysed"}
    notes = [roles.get(lead, ""), "" if recording.leads[lead].calibrated else "not calibrated"]
    return recording.leads[lead].name + (f" ({', '.join(filter(None, notes))})" if any(notes) else "")


def _printed(sheet: Sheet, signals: dict[int, Points], theme: Theme) -> EcgPaper:
    return EcgPaper(theme, lambda: (sheet, signals))


def _read_row(
    recording: Recording, marks: Marks, clock: Clock, start_s: float, stop_s: float, leads: Sequence[int], low: bool
) -> tuple[Sheet, dict[int, Points]]:
    signals, reaches_mv, extents_mv, titles = {}, {}, {}, {}
    for index in leads:
        lead = recording.leads[index]
        samples = np.arange(math.ceil(start_s * lead.rate_hz), math.floor(stop_s * lead.rate_hz) + 2)
        values_mv = display_filtered_mv(lead, samples[0], samples[-1] + 1)
        signals[index] = samples / lead.rate_hz, values_mv
        reaches_mv[index] = np.array([np.nanmin(values_mv, initial=0), np.nanmax(values_mv, initial=1)])
    gain = 0.5 if low and any(np.ptp(reach_mv) > _TALLEST_LOW_MV for reach_mv in reaches_mv.values()) else 1.0
    for index, reach_mv in reaches_mv.items():
        low_mv, high_mv = (gain * reach_mv).clip(-_FURTHEST_PRINTED_MV, _FURTHEST_PRINTED_MV)
        extents_mv[index] = (
            math.floor(2 * low_mv - 0.3) / 2 / gain,
            math.ceil(2 * high_mv + 0.7) / 2 / gain,
        )  # whole large squares
        cut_off = reach_mv[0] < extents_mv[index][0] or reach_mv[1] > extents_mv[index][1]
        notes = [HALF_GAIN if gain < 1 else "", "taller than its lane" if cut_off else ""]
        titles[index] = ", ".join(filter(None, [lane_title(recording, marks.beats, index), *notes]))
    per_s, per_mv = STANDARD_SPEED_MM_S * UNITS_PER_MM, gain * STANDARD_GAIN_MM_MV * UNITS_PER_MM
    height = (sum(high - low for low, high in extents_mv.values()) or 1) * per_mv
    area = QRectF(0, ABOVE_PAPER, (_LEAD_IN_S + stop_s - start_s) * per_s, height)
    lanes = lay_lanes(extents_mv, titles, per_mv, area.top(), height)
    for index in leads:
        if recording.leads[index].calibrated:
            times_s, values_mv = signals[index]
            signals[index] = (
                np.r_[start_s - _LEAD_IN_S + _PULSE_S, start_s, times_s],
                np.r_[_PULSE_MV, np.nan, values_mv],
            )
    return Sheet(area, start_s - _LEAD_IN_S, UNITS_PER_MM, per_s, per_mv, lanes, clock, marks, _LEAD_IN_S), signals


def _draw_grid(pen: Pen, sheet: Sheet) -> None:
    """On screen, the large squares keep to the clock as the paper slides."""
    area, ratio = sheet.area, pen.theme.pixel_ratio
    if pen.theme.paper:
        _rule(pen.painter, pen.theme, area, sheet.px_per_mm)
    else:
        shift = (sheet.start_s + sheet.clock.offset_s) * sheet.px_per_s % (5 * sheet.px_per_mm)
        paper = _ruled_paper(round(area.width()), round(area.height()), sheet.px_per_mm, pen.theme)
        pen.painter.drawImage(QPointF(-round(shift * ratio) / ratio, round(area.top() * ratio) / ratio), paper)


@lru_cache(maxsize=1)
def _ruled_paper(width: int, height: int, px_per_mm: float, theme: Theme) -> QImage:
    """One large square wider than the strip, so that it can slide. Ruling it anew would take half of each frame."""
    width += math.ceil(5 * px_per_mm) + 1
    image = QImage(QSize(width, height) * theme.pixel_ratio, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(theme.pixel_ratio)
    image.fill(theme.colour("paper"))
    with QPainter(image) as painter:
        _rule(painter, theme, QRectF(0, 0, width, height), px_per_mm)
    return image


def _rule(painter: QPainter, theme: Theme, area: QRectF, px_per_mm: float) -> None:
    left, top, right, bottom = area.left(), area.top(), area.right(), area.bottom()
    for colour, step, width in (("fine_grid", px_per_mm, 0.4), ("bold_grid", 5 * px_per_mm, 0.7)):
        painter.setPen(theme.pen(Stroke(colour, width * theme.paper)))
        painter.drawLines([QLineF(x, top, x, bottom) for x in np.arange(left, right + 0.01, step).tolist()])
        painter.drawLines([QLineF(left, y, right, y) for y in np.arange(top, bottom + 0.01, step).tolist()])


def _draw_trace(pen: Pen, sheet: Sheet, lane: Lane, times_s: np.ndarray, values_mv: np.ndarray) -> Points:
    """Give the points that were joined."""
    x = (times_s - sheet.start_s) * sheet.px_per_s
    y = np.clip(lane.baseline - values_mv * sheet.px_per_mv, sheet.area.top() - 2, sheet.area.bottom() + 2)
    if sheet.px_per_s <= _DENSE_PX_PER_S and not pen.theme.paper:
        pen.dense_curve(x, y, "ink")
    else:
        pen.stroke("ink", width=0.9 * pen.theme.paper)
        pen.curve(x, y)
    return x, y


def _bands(sheet: Sheet) -> list[tuple[Span | Episode, QRectF]]:
    first_s = sheet.start_s + sheet.lead_in_s
    spans = sheet.marks.tracks.shown_between(first_s, sheet.stop_s) if sheet.marks else []
    return [
        (span, sheet.band(max(span.start_s, first_s) if sheet.lead_in_s else span.start_s, span.stop_s))
        for span in spans
    ]


def _draw_spans(pen: Pen, sheet: Sheet) -> None:
    for span, band in _bands(sheet):
        kind = KINDS[span.kind]
        if isinstance(span, Episode):
            pen.fill(band, kind.colour, 30 if kind.dangerous else 18)
            pen.fill(QRectF(band.left(), band.top(), band.width(), 3), kind.colour)
            pen.stroke(kind.colour, dashes=() if span.status == "confirmed" else (4, 3))
            for edge_s in (
                edge_s for edge_s in (span.start_s, span.stop_s) if edge_s >= sheet.start_s + sheet.lead_in_s
            ):
                pen.upright(sheet.x(edge_s), band.top(), band.bottom())
        else:
            pen.fill(band, kind.colour, 45)


def _name_spans(pen: Pen, sheet: Sheet) -> None:
    """Over the traces, which in fibrillation would cross the words out. Names that would collide stand higher."""
    taken: list[QRectF] = []
    for span, band in _bands(sheet):
        kind = KINDS[span.kind]
        place = QRectF(0, band.bottom() - LINE - 3, pen.width(span.title) + 8, LINE)
        place.moveLeft(band.center().x() - place.width() / 2)
        while any(map(place.intersects, taken)):
            place.translate(0, -LINE - 1)
        if band.width() > place.width() + 4:
            taken.append(place)
            pen.tag(place.left(), place.top(), span.title, kind.colour if kind.dangerous else "ink")
