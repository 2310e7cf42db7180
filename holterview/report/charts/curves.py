"""A multiscale curve against its bands, with a panel for each period."""

from dataclasses import dataclass, replace
from functools import cached_property

from PySide6.QtCore import QPointF, QRectF

from holterview.cohort import Basis
from holterview.protocol import POOLS, SCALES
from holterview.report.charts.curve_parts import Panel, make_panel
from holterview.report.drawing import (
    BOTTOM_MARGIN,
    FAINT,
    LEFT_MARGIN,
    Axis,
    Canvas,
    Chart,
    Frame,
    Stroke,
    Style,
    Text,
    text_width,
)
from holterview.report.findings import Findings
from holterview.report.palette import PERIOD_SYMBOLS
from holterview.report.values import NOTHING, UNDEFINED, Quantity, Reading, rank_lines, rank_text
from holterview.wording import CURVES, VALUES

RESOLUTION_NOTE = "*\u00a0Scale 1 depends on how finely the beats are timed."
_HEADER, _POOLED, _GAP, _TAG_ROW, _AXIS_TITLE = 19, 31, 12, 17, 13
_LEAST_SPAN_NATS = 0.5  # keeps a flat curve, such as RMSsE of QT, from being blown up into a finding


@dataclass(frozen=True, eq=False)
class CurveChart(Chart):
    findings: Findings
    key: str
    name: str
    basis: Basis = "epoch"
    pooled: bool = False  # write the pooled values and their percentiles under each panel
    heights: tuple[float, float] = (150, 260)
    titled_axis: bool = True  # false above another chart, whose title then serves both

    @cached_property
    def panels(self) -> list[Panel]:
        return [make_panel(self.findings, period, self.name, self.key, self.basis) for period in self.findings.periods]

    def height(self, width: float) -> float:
        more_tags = max(self._tags_height(self._panel_width(width)) - _TAG_ROW, 0)
        return self.heights[0] + _AXIS_TITLE * self.titled_axis + more_tags

    def paint(self, canvas: Canvas, rect: QRectF) -> None:
        area = rect.adjusted(LEFT_MARGIN, _HEADER + 3, 0, -self._axis_room - _POOLED * self.pooled)
        width = self._panel_width(rect.width())
        up = self._up_axis(width, area.height())
        for index, panel in enumerate(self.panels):
            place = QRectF(area.left() + index * (width + _GAP), area.top(), width, area.height())
            frame = Frame(place, self._scale_axis(panel, width), up)
            if index == 0 and any(each.traces for each in self.panels):
                frame.draw_left_axis(canvas)
            self._paint_panel(canvas, panel, frame)
            self._paint_header(canvas, panel, QRectF(place.left(), rect.top(), width, _HEADER))

    @property
    def _axis_room(self) -> float:
        return BOTTOM_MARGIN - _AXIS_TITLE * (not self.titled_axis)

    def _panel_width(self, chart_width: float) -> float:
        return (chart_width - LEFT_MARGIN + _GAP) / len(self.panels) - _GAP

    def _tags_height(self, width: float) -> float:
        return max((place.y() + _TAG_ROW for panel in self.panels for place in _tag_places(panel, width)), default=0)

    def _up_axis(self, width: float, height: float) -> Axis:
        """One for all panels, with room at the top so that no tag hides a value."""
        text, extents = CURVES[self.key], [part.extent for panel in self.panels for part in panel.parts]
        free = height - self._tags_height(width)
        axis = Axis.fitting(extents, f"{text.title} ({text.unit})", int(min(max(free / 15, 3), 7)), _LEAST_SPAN_NATS)
        return replace(axis, high=axis.low + (axis.high - axis.low) * height / free)

    def _scale_axis(self, panel: Panel, width: float) -> Axis:
        labels = {scale: str(scale) for scale in (SCALES if width > 210 else (1, 4, 8, 12))}
        labels[1] += "*" * panel.marks_scale_1
        ticks = tuple((scale, labels.get(scale, "")) for scale in SCALES)
        return Axis(0.4, SCALES[-1] + 0.6, ticks, "Scale (beats)" if self.titled_axis else "")

    def _paint_header(self, canvas: Canvas, panel: Panel, rect: QRectF) -> None:
        text, y, style = CURVES[self.key], rect.center().y(), Style(12, panel.period, True)
        counts = ", ".join(str(shape.distribution.n) for shape in panel.bands)
        label = (f"n = {counts}" if counts else "no band") if panel.traces else ""
        room, title = rect.width() - 16 - text_width(label, FAINT), f"{text.title}, {panel.period}"
        title = title if text_width(title, style) <= room else panel.period
        canvas.marker(rect.left() + 4, y, PERIOD_SYMBOLS[panel.period], panel.period, 3.6, self.basis == "median")
        width = canvas.text(rect.left() + 12, y, title, style)
        canvas.spot(QRectF(rect.left(), rect.top(), width + 12, rect.height()), text.meaning)
        if width <= room:  # or else the legend alone gives n
            canvas.text(rect.right(), y, label, FAINT, "right")

    def _paint_panel(self, canvas: Canvas, panel: Panel, frame: Frame) -> None:
        if not panel.traces:
            canvas.box(frame.rect, "panel", radius=4)
            with canvas.clipped(frame.rect):
                Text(panel.absence, FAINT, "centre").paint(canvas, frame.rect.adjusted(6, 10, -6, 0))
            return
        frame.draw_grid(canvas)
        frame.draw_bottom_axis(canvas)
        for scales in list(POOLS.values())[1:]:
            x = frame.x(SCALES[scales.start] - 0.5)
            canvas.segment(x, frame.rect.top(), x, frame.rect.bottom(), Stroke("rule", 0.8, (3, 3)))
        for part in panel.parts:
            part.paint(canvas, frame)
        for tag, place in zip(panel.tags, _tag_places(panel, frame.rect.width()), strict=True):
            canvas.tag(frame.rect.left() + place.x(), frame.rect.top() + place.y() + 7, tag)
        self._add_spots(canvas, panel, frame)
        if self.pooled:
            self._paint_pooled(canvas, panel.period, frame.rect)

    def _add_spots(self, canvas: Canvas, panel: Panel, frame: Frame) -> None:
        for index, scale in enumerate(SCALES):
            lines = [f"{CURVES[self.key].title} of {self.name}, {panel.period}, scale {scale}"]
            lines += [line for trace in panel.traces for line in trace.hover_lines(index)]
            lines += [f"{point.key.text}: {point.extent:.2f}" for point in panel.rounded if scale == 1]
            lines += [shape.hover_text(index) for shape in panel.bands]
            left, right = frame.x(scale - 0.5), frame.x(scale + 0.5)
            canvas.spot(QRectF(left, frame.rect.top(), right - left, frame.rect.height()), "\n".join(lines))

    def _paint_pooled(self, canvas: Canvas, period: str, above: QRectF) -> None:
        bands, width = self.findings.ranking_bands(period, self.name), above.width() / len(POOLS)
        for column, pool in enumerate(POOLS):
            reading = Reading.of(self.findings.analysis, period, self.name, Quantity(f"{self.key}_{pool}"))
            cell = QRectF(above.left() + column * width, above.bottom() + self._axis_room, width, _POOLED)
            number = reading.quantity.text(reading.on(self.basis))
            rank = rank_text(bands[0], reading, self.basis) if bands else ""
            rank = rank and f"{'pctl' if '(' in rank else 'percentile'} {rank}"
            below = UNDEFINED if number == NOTHING else rank
            canvas.box(cell.adjusted(1, 0, -1, 0), "panel", radius=3)
            x, y = cell.center().x(), cell.center().y()
            canvas.text(x, y - 6.5 * bool(below), f"{pool} {number}", Style(11, bold=True), "centre")
            canvas.text(x, y + 7, below, Style(10, "faint"), "centre")
            lines = [VALUES[reading.quantity.key].title, *reading.lines(), *rank_lines(bands, reading, self.basis)]
            canvas.spot(cell, "\n".join(lines))


def _tag_places(panel: Panel, width: float) -> list[QPointF]:
    """The top left of each tag, flowing like words."""
    places, left, top = [], 0.0, 0.0
    for tag_width in map(Canvas.tag_width, panel.tags):
        if left and left + tag_width > width:
            left, top = 0, top + _TAG_ROW
        places.append(QPointF(left, top))
        left += tag_width + 3
    return places
