"""A multiscale curve against its bands, with a panel for each period."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PySide6.QtCore import QRectF

from holterview.analysis import Analysis
from holterview.arrays import FloatArray
from holterview.cohort import Basis, percentile_text
from holterview.protocol import POOLS, SCALES
from holterview.report.charts.bands import BandShape, band_shapes
from holterview.report.drawing import (
    BOTTOM_MARGIN,
    DASHES,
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
    elided,
)
from holterview.report.findings import Findings, caution_tags, result_of
from holterview.report.pairing import SECOND
from holterview.report.palette import PERIOD_SYMBOLS
from holterview.report.values import Quantity, Reading, ranking_note
from holterview.wording import CURVES, VALUES, count_text

SCALE_AXIS = Axis(0.4, SCALES[-1] + 0.6, tuple((scale, str(scale)) for scale in SCALES), "Scale (beats)")
RESOLUTION_NOTE = "* Scale 1 depends on how finely the beats are timed."
_HEADER, _POOLED, _GAP = 19, 33, 12
_SECOND_SHIFT = 0.22  # in scales, so that the two recordings' ranges stand side by side


@dataclass(frozen=True, eq=False)
class Trace:
    """One recording's curve in one period, with the range over every epoch."""

    readings: list[Reading]
    basis: Basis
    period: str
    second: bool = False

    @property
    def values(self) -> FloatArray:
        return np.array([each.value if self.basis == "epoch" else each.median for each in self.readings])

    @property
    def extent(self) -> FloatArray:
        return np.array([self.values, *zip(*((each.low, each.high) for each in self.readings), strict=True)])

    @property
    def key(self) -> Key:
        what = "chosen epoch" if self.basis == "epoch" else "median of every epoch"
        if self.second:
            return Key(f"{SECOND}, {what}", "ink", Stroke("ink", 1.2, DASHES[1]), "triangle", self.basis == "median")
        symbol = PERIOD_SYMBOLS[self.period]
        return Key(f"{self.period}, {what}", self.period, Stroke(self.period, 1.8), symbol, self.basis == "median")

    def paint(self, canvas: Canvas, frame: Frame) -> None:
        key, xs = self.key, frame.x(np.array(SCALES) + _SECOND_SHIFT * self.second)
        values, lows, highs = frame.y(self.extent)
        for x, low, high in zip(xs, lows, highs, strict=True):
            canvas.segment(x, low, x, high, whisker(key.colour))
        canvas.line(xs, values, key.line or Stroke())
        for x, y in zip(xs, values, strict=True):
            canvas.marker(x, y, key.symbol, key.colour, 2.8, key.hollow)

    def hover_lines(self, index: int) -> Iterator[str]:
        reading, owner = self.readings[index], f"{SECOND}, " if self.second else ""
        why = f" ({reading.why_undefined})" if reading.why_undefined else ""
        yield f"{owner}Chosen epoch: {reading.value_text}{why}".capitalize()
        if reading.epochs:
            numbers = f"median {reading.median_text}, range {reading.range_text}"
            yield f"{owner}Every epoch ({reading.epochs}): {numbers}".capitalize()


def whisker(colour: str) -> Stroke:
    return Stroke(colour, 1.6, alpha=120)


@dataclass(frozen=True, eq=False)
class Panel:
    period: str
    traces: list[Trace]  # the first recording's comes first; none where it has no curve
    bands: list[BandShape]
    absence: str = ""  # why there is no curve

    @property
    def marks_scale_1(self) -> bool:
        return any(shape.band.scale_1_depends_on_resolution for shape in self.bands)


@dataclass(frozen=True, eq=False)
class CurveChart(Chart):
    findings: Findings
    key: str
    name: str
    basis: Basis = "epoch"
    pooled: bool = False  # write the pooled values and their percentiles under each panel
    heights: tuple[float, float] = (150, 260)

    @cached_property
    def panels(self) -> list[Panel]:
        return [self._panel(period) for period in self.findings.periods]

    def paint(self, canvas: Canvas, rect: QRectF) -> None:
        text = CURVES[self.key]
        drawn: list[Trace | BandShape] = [part for panel in self.panels for part in (*panel.traces, *panel.bands)]
        # A least span keeps a flat curve, such as RMSsE of QT, from being blown up into a finding.
        up = Axis.covering([part.extent for part in drawn], f"{text.title} ({text.unit})", 6, least_span=0.5)
        area = rect.adjusted(LEFT_MARGIN, _HEADER + 5, 0, -BOTTOM_MARGIN - _POOLED * self.pooled)
        width = (area.width() + _GAP) / len(self.panels) - _GAP
        for index, panel in enumerate(self.panels):
            place = QRectF(area.left() + index * (width + _GAP), area.top(), width, area.height())
            frame = Frame(place, _scale_axis(panel.marks_scale_1, width), up)
            if index == 0 and drawn:
                frame.draw_left_axis(canvas)
            self._paint_header(canvas, panel, QRectF(place.left(), rect.top(), width, _HEADER))
            self._paint_panel(canvas, panel, frame)

    def _panel(self, period: str) -> Panel:
        analysis, other = self.findings.analysis, self.findings.other
        if not self._has_curve(analysis, period):
            reason = analysis.epochs[period].missing.get(self.name)
            no_survey = f"No valid epoch of {count_text(analysis.protocol.epoch_beats)} goes with this one."
            return Panel(period, [], [], f"No {self.name} result: {reason}." if reason else no_survey)
        traces = [
            Trace(
                [Reading.of(each, period, self.name, Quantity(self.key, s)) for s in SCALES], self.basis, period, second
            )
            for each, second in ((analysis, False), (other, True))
            if each and self._has_curve(each, period)
        ]
        return Panel(period, traces, band_shapes(self.findings, period, self.name, self.key, self.basis))

    def _has_curve(self, analysis: Analysis, period: str) -> bool:
        if self.basis == "median":
            return analysis.survey_for(period, self.name) is not None
        return result_of(analysis, period, self.name) is not None

    def _paint_header(self, canvas: Canvas, panel: Panel, rect: QRectF) -> None:
        text, y = CURVES[self.key], rect.center().y()
        canvas.marker(rect.left() + 4, y, PERIOD_SYMBOLS[panel.period], panel.period, 3.6, self.basis == "median")
        used = 12 + canvas.text(rect.left() + 12, y, f"{text.title}, {panel.period}", Style(12, panel.period, True))
        canvas.spot(QRectF(rect.left(), rect.top(), used, rect.height()), text.meaning)
        if panel.traces:
            counts = ", ".join(str(shape.distribution.n) for shape in panel.bands)
            label = elided(f"n = {counts}" if counts else "no band", FAINT, rect.width() - used - 4)
            canvas.text(rect.right(), y, label, FAINT, "right")

    def _paint_panel(self, canvas: Canvas, panel: Panel, frame: Frame) -> None:
        if not panel.traces:
            canvas.box(frame.rect, "panel", radius=4)
            Text(panel.absence, FAINT, "centre").paint(canvas, frame.rect.adjusted(8, frame.rect.height() / 4, -8, 0))
            return
        frame.draw_grid(canvas)
        frame.draw_bottom_axis(canvas)
        for scales in list(POOLS.values())[1:]:
            x = frame.x(SCALES[scales.start] - 0.5)
            canvas.segment(x, frame.rect.top(), x, frame.rect.bottom(), Stroke("rule", 0.8, (3, 3)))
        for shape in panel.bands:
            shape.paint(canvas, frame)
        for trace in reversed(panel.traces):
            trace.paint(canvas, frame)
        self._paint_tags(canvas, panel, frame)
        self._add_spots(canvas, panel, frame)
        if self.pooled:
            self._paint_pooled(canvas, panel.period, frame.rect)

    def _paint_tags(self, canvas: Canvas, panel: Panel, frame: Frame) -> None:
        tags = caution_tags(self.findings.analysis, panel.period, self.name)
        if not all(shape.band.comparable for shape in panel.bands):
            tags.append("grey: not comparable")
        # At the top or at the bottom, whichever the curve leaves freer.
        low = np.nansum(frame.up.share(panel.traces[0].values[len(SCALES) // 3 :]) - 0.5) > 0
        for row, tag in enumerate(tags):
            y = frame.rect.bottom() - 11 - 17 * row if low else frame.rect.top() + 10 + 17 * row
            canvas.tag(frame.rect.right() - 2, y, tag)

    def _add_spots(self, canvas: Canvas, panel: Panel, frame: Frame) -> None:
        for index, scale in enumerate(SCALES):
            lines = [f"{CURVES[self.key].title} of {self.name}, {panel.period}, scale {scale}"]
            lines += [line for trace in panel.traces for line in trace.hover_lines(index)]
            lines += [shape.hover_text(index) for shape in panel.bands]
            left, right = frame.x(scale - 0.5), frame.x(scale + 0.5)
            canvas.spot(QRectF(left, frame.rect.top(), right - left, frame.rect.height()), "\n".join(lines))

    def _paint_pooled(self, canvas: Canvas, period: str, above: QRectF) -> None:
        bands, width = self.findings.ranking_bands(period, self.name), above.width() / len(POOLS)
        for column, pool in enumerate(POOLS):
            key = f"{self.key}_{pool}"
            reading = Reading.of(self.findings.analysis, period, self.name, Quantity(key))
            cell = QRectF(above.left() + column * width, above.bottom() + BOTTOM_MARGIN, width, _POOLED)
            number = reading.quantity.text(reading.value if self.basis == "epoch" else reading.median)
            rank = percentile_text(bands[0].percentile(key, self.basis)) if bands else ""
            below = "undefined" if number == "–" else rank and f"percentile {rank}"
            canvas.box(cell.adjusted(1, 1, -1, 0), "panel", radius=3)
            x, y = cell.center().x(), cell.center().y()
            canvas.text(x, y - 6 * bool(below), f"{pool} {number}", Style(11, bold=True), "centre")
            canvas.text(x, y + 8, below, Style(10, "faint"), "centre")
            lines = [VALUES[key].title, *Trace([reading], self.basis, period).hover_lines(0)]
            canvas.spot(cell, "\n".join([*lines, ranking_note(self.findings, self.name, first_only=True)]).strip())


def _scale_axis(marked: bool, width: float) -> Axis:
    labelled = SCALES if width > 210 else (1, 4, 8, 12)
    ticks = tuple((s, f"{s}{'*' if marked and s == 1 else ''}" if s in labelled else "") for s in SCALES)
    return Axis(SCALE_AXIS.low, SCALE_AXIS.high, ticks, SCALE_AXIS.title)
