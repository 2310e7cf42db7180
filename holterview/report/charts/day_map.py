"""The whole recording by the clock: a tachogram with the epochs, and under it each measure as colour."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from PySide6.QtCore import QRectF

from holterview.analysis import ALL_HOURS, Analysis, Survey
from holterview.arrays import FloatArray
from holterview.protocol import POOLS, SCALES
from holterview.report.charts.traces import envelope
from holterview.report.drawing import (
    BOTTOM_MARGIN,
    FAINT,
    LEFT_MARGIN,
    Axis,
    Canvas,
    Chart,
    Frame,
    Key,
    Stroke,
    Style,
    Text,
)
from holterview.report.palette import PERIOD_SYMBOLS
from holterview.series import Clock, Epoch, Start
from holterview.wording import CURVES, count_text

_RIGHT_MARGIN, _GAP, _LABELS, _TICK_LABELS = 62, 11, 17, 12
_TICK_STEPS_MIN = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10_080)
_MOST_EPOCHS, _MOST_COLUMNS = 300, 700
_SCALE_AXIS = Axis(0.5, SCALES[-1] + 0.5, tuple((scale, str(scale)) for scale in (1, 4, 8, 12)), "Scale (beats)")
# Points along viridis (CC0), whose lightness rises steadily, so that the map reads in grey too.
_RAMP = np.array([(68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (240, 229, 30)])
_SHADES = [
    "#" + "".join(f"{round(np.interp(share, np.linspace(0, 1, len(_RAMP)), part)):02x}" for part in _RAMP.T)
    for share in np.linspace(0, 1, 32)
]
DAY_MAP_KEYS = (
    Key("Mean, and least to greatest value", "dots", Stroke("dots"), fills=(70,)),
    Key("Hours in which a period's epoch may lie", line=Stroke("faint", 3)),
)


@dataclass(frozen=True)
class Pick:
    """An epoch of the map, and the period that it would stand for."""

    period: str
    epoch: Epoch


@dataclass(frozen=True, eq=False)
class DayMap(Chart):
    analysis: Analysis
    name: str
    keys: tuple[str, ...] = ("rmse", "rmsse")
    heights: tuple[float, float] = (320, 640)

    @property
    def survey(self) -> Survey | None:
        return self.analysis.surveys.get((ALL_HOURS, self.name))

    def height(self, width: float) -> float:
        return self.heights[0] if self.survey else 190

    def spare(self, width: float) -> float:
        return super().spare(width) if self.survey else 90

    def paint(self, canvas: Canvas, rect: QRectF) -> None:
        area = rect.adjusted(LEFT_MARGIN, _LABELS + 5, -_RIGHT_MARGIN, -BOTTOM_MARGIN)
        across = time_axis(self.analysis.case.clock, *self._span_s, area.width())
        if self.survey is None:
            self._paint_tachogram(canvas, area.adjusted(0, 0, 0, -20), across).draw_bottom_axis(canvas)
            beats = count_text(self.analysis.protocol.epoch_beats)
            below = QRectF(rect.left(), rect.bottom() - FAINT.line_height, area.width(), FAINT.line_height)
            Text(f"There is no map, as no run of {beats} is valid for {self.name}.", FAINT).paint(canvas, below)
            return
        height = (area.height() + _GAP - _TICK_LABELS) / (len(self.keys) + 1.25) - _GAP
        top = area.bottom() - len(self.keys) * (height + _GAP) + _GAP
        above = QRectF(area.left(), area.top(), area.width(), top - area.top() - _GAP - _TICK_LABELS)
        self._paint_tachogram(canvas, above, replace(across, title="")).draw_bottom_axis(canvas)
        for key in self.keys:
            frame = Frame(QRectF(area.left(), top, area.width(), height), across, _SCALE_AXIS)
            self._paint_map(canvas, frame, self.survey, key)
            frame.draw_bottom_axis(canvas, labelled=key == self.keys[-1])
            top += height + _GAP

    @property
    def _span_s(self) -> tuple[float, float]:
        return self.analysis.case.clock.day_span_s(self.analysis.case.settings.day)

    @cached_property
    def _envelope(self) -> FloatArray:
        series = self.analysis.series
        # At least a few beats to a column, or slow beats would leave holes that look like breaks.
        columns = int(np.clip((self._span_s[1] - self._span_s[0]) / 4, 1, _MOST_COLUMNS))
        return envelope(series.time_s, series.track(self.name).corrected_ms, *self._span_s, columns)

    def _paint_tachogram(self, canvas: Canvas, rect: QRectF, across: Axis) -> Frame:
        times_s, lows, means, highs = self._envelope
        title = f"{self.name} (ms)"
        frame = Frame(rect, across, Axis.fitting([lows, highs], title, 6, least_span=20))
        frame.draw_grid(canvas)
        frame.draw_left_axis(canvas)
        self._paint_periods(canvas, frame)
        width = rect.width() / len(times_s)
        canvas.columns(frame.x(times_s), frame.y(lows), frame.y(highs), width, "dots", 70)
        canvas.line(frame.x(times_s), frame.y(means), Stroke("dots", 0.8))
        return frame

    def _paint_periods(self, canvas: Canvas, frame: Frame) -> None:
        top, clock, free_from = frame.rect.top(), self.analysis.case.clock, -np.inf
        for period in ("DAY", "NIGHT"):
            for start_s, stop_s in self.analysis.plan.schedule.windows_s(period):
                canvas.segment(frame.x(start_s), top - 2, frame.x(stop_s), top - 2, Stroke(period, 3, alpha=150))
        for period, epoch in sorted(self.analysis.epochs.items(), key=lambda item: item[1].start_s):
            left, right = frame.x(epoch.start_s), frame.x(epoch.stop_s)
            box = QRectF(left, top, right - left, frame.rect.height())
            canvas.box(box, period, 45, Stroke(period, 0.8))
            canvas.spot(box, f"{period} epoch, {clock.text(epoch.start_s)} to {clock.text(epoch.stop_s)}")
            x = max(min(box.center().x() - 40, frame.rect.right() - 40), free_from, frame.rect.left())
            canvas.marker(x + 4, top - 13, PERIOD_SYMBOLS[period], period, 3.4)
            free_from = x + 20 + canvas.text(x + 11, top - 13, f"{period} epoch", Style(11, period, True))

    def _paint_map(self, canvas: Canvas, frame: Frame, survey: Survey, key: str) -> None:
        rows, starts_s, stops_s = map_cells(survey)
        values, text = survey.table[key][rows], CURVES[key]
        shades = Axis.fitting([values], f"{text.title} ({text.unit})", 5, least_span=0.2)
        levels = np.minimum(np.floor(shades.share(values) * len(_SHADES)), len(_SHADES) - 1)
        lefts, rights, tops = frame.x(starts_s), frame.x(stops_s), frame.y(np.array(SCALES) + 0.5)
        height = frame.rect.height() / len(SCALES)
        for level, shade in enumerate(_SHADES):
            column, scale = np.nonzero(levels == level)
            canvas.tiles(lefts[column], tops[scale], (rights - lefts)[column], height, shade)
        canvas.box(frame.rect, None, stroke=Stroke("rule"))
        frame.draw_left_axis(canvas)
        _paint_colour_bar(canvas, frame.rect, shades)
        for row, left, right in zip(rows.tolist(), lefts.tolist(), rights.tolist(), strict=True):
            column_rect = QRectF(left, frame.rect.top(), right - left, frame.rect.height())
            canvas.spot(column_rect, *self._choices[row])

    @cached_property
    def _choices(self) -> dict[int, tuple[str, Pick]]:
        """For each epoch that is shown, what the pointer says of it and what a click picks."""
        survey, clock, choices = self.analysis.surveys[ALL_HOURS, self.name], self.analysis.case.clock, {}
        for row in map_cells(survey)[0].tolist():
            values, period = survey.measures[row].values, period_holding(self.analysis, survey.epochs[row])
            lines = [f"Epoch from {clock.text(survey.start_s[row])} to {clock.text(survey.stop_s[row])}"]
            for key in self.keys:
                pooled = ", ".join(f"{pool} {CURVES[key].number(values[f'{key}_{pool}'])}" for pool in POOLS)
                lines.append(f"{CURVES[key].title} of {self.name}: {pooled}")
            lines.append(f"Click to make it the {period} epoch.")
            choices[row] = "\n".join(lines), Pick(period, survey.epochs[row])
        return choices


def map_cells(survey: Survey) -> tuple[np.ndarray, FloatArray, FloatArray]:
    """The epochs shown, and the stretch of each: the time that it covers and whose middle is nearest."""
    rows = np.arange(0, len(survey.epochs), -(-len(survey.epochs) // _MOST_EPOCHS))
    starts_s, stops_s = survey.start_s[rows], survey.stop_s[rows]
    middles_s = (starts_s + stops_s) / 2
    borders_s = np.clip((middles_s[:-1] + middles_s[1:]) / 2, starts_s[1:], stops_s[:-1])
    return rows, np.maximum(starts_s, np.r_[-np.inf, borders_s]), np.minimum(stops_s, np.r_[borders_s, np.inf])


def period_holding(analysis: Analysis, epoch: Epoch) -> str:
    """DAY or NIGHT if the epoch lies in its window and the diary allows it, or else CUSTOM."""
    starts = analysis.plan.starts
    return next((each for each in ("DAY", "NIGHT") if int(starts[each].status[epoch.first]) <= Start.HP_ONLY), "CUSTOM")


def time_axis(clock: Clock, start_s: float, stop_s: float, width: float) -> Axis:
    stop_s = max(stop_s, start_s + 1)
    wanted_s = (stop_s - start_s) * 55 / max(width, 55)
    step_s = 60 * next((step for step in _TICK_STEPS_MIN if 60 * step >= wanted_s), _TICK_STEPS_MIN[-1])
    times_s = np.arange(start_s + -(start_s + clock.offset_s) % step_s, stop_s + 1e-6, step_s).tolist()
    if step_s >= 86_400:
        return Axis(start_s, stop_s, tuple((t, f"{(t + clock.offset_s) / 86_400:.0f}") for t in times_s), "Days")
    title = "Clock time" if clock.known else "Time from the start (h:min)"
    return Axis(start_s, stop_s, tuple((time_s, clock.text(time_s)[:-3]) for time_s in times_s), title)


def _paint_colour_bar(canvas: Canvas, beside: QRectF, shades: Axis) -> None:
    left, step = beside.right() + 8, beside.height() / len(_SHADES)
    for level, shade in enumerate(_SHADES):
        canvas.tiles([left], [beside.bottom() - (level + 1) * step], 9, step, shade)
    for value, label in shades.ticks:
        canvas.text(left + 13, beside.bottom() - beside.height() * shades.share(value), label, FAINT)
    canvas.upright_text(beside.right() + _RIGHT_MARGIN - 8, beside.center().y(), shades.title, Style(11, bold=True))
