"""One of the patient's time-domain values beside the published ranges of the LQT1 family."""

from dataclasses import dataclass
from functools import cached_property

from PySide6.QtCore import QRectF

from holterview.cohort import PublishedRange, published_ranges
from holterview.report.charts.curve_parts import whisker
from holterview.report.drawing import BOTTOM_MARGIN, FAINT, STRONG, Axis, Block, Canvas, Frame, Stroke, Style, elided
from holterview.report.findings import Findings, caution_tags, result_of
from holterview.report.pairing import SECOND
from holterview.report.palette import PERIOD_SYMBOLS
from holterview.report.values import Quantity, Reading
from holterview.wording import VALUES

PUBLISHED_TITLES = {
    ("HP", "mean_ms"): "Mean heart period",
    ("QT", "mean_ms"): "Mean QT, R apex to T end",
    ("QT", "qtc_mean_ms"): "Mean QTc (Bazett), R apex to T end",
    ("HP", "window_variance_ms2"): "Windowed variance of HP",
    ("QT", "window_variance_ms2"): "Windowed variance of QT, R apex to T end",
}
_TITLE, _LINE, _LABELS, _PERIOD_GAP = 20, 15, 148, 5


@dataclass(frozen=True)
class _Group:
    period: str
    readings: list[Reading]  # the patient's, and any of a second recording
    ranges: tuple[PublishedRange, ...]

    @property
    def height(self) -> float:
        return _LINE * (len(self.readings) + len(self.ranges))


@dataclass(frozen=True, eq=False)
class PublishedChart(Block):
    findings: Findings
    name: str
    key: str

    @property
    def title(self) -> str:
        return PUBLISHED_TITLES[self.name, self.key]

    @cached_property
    def groups(self) -> list[_Group]:
        analyses, quantity = (self.findings.analysis, self.findings.other), Quantity(self.key)
        return [
            _Group(
                period,
                [
                    Reading.of(each, period, self.name, quantity)
                    for each in analyses
                    if result_of(each, period, self.name)
                ],
                ranges,
            )
            for period in self.findings.periods
            if (ranges := published_ranges(period, self.name, self.key))
            and result_of(self.findings.analysis, period, self.name)
        ]

    def height(self, width: float) -> float:
        return _TITLE + sum(group.height + _PERIOD_GAP for group in self.groups) + BOTTOM_MARGIN - 14

    def paint(self, canvas: Canvas, rect: QRectF) -> None:
        title = elided(f"{self.title} ({VALUES[self.key].unit})", STRONG, rect.width())
        canvas.text(rect.left(), rect.top() + 8, title, STRONG)
        extents = [(each.value, each.low, each.high) for group in self.groups for each in group.readings]
        ends = [_ends(each) for group in self.groups for each in group.ranges]
        bottom = rect.top() + self.height(rect.width()) - BOTTOM_MARGIN + 14
        area = QRectF(rect.left() + _LABELS, rect.top() + _TITLE, rect.width() - _LABELS - 14, 0)
        area.setBottom(bottom)
        frame = Frame(area, Axis.fitting([extents, ends], steps=5), Axis(0, 1))
        frame.draw_bottom_axis(canvas)
        top = area.top()
        for group in self.groups:
            self._paint_group(canvas, frame, group, QRectF(rect.left(), top, rect.width(), _LINE))
            top += group.height + _PERIOD_GAP

    def _paint_group(self, canvas: Canvas, frame: Frame, group: _Group, row: QRectF) -> None:
        x, top = frame.x(group.readings[0].value), row.top()
        canvas.box(row, "panel")
        for second, reading in enumerate(group.readings):
            self._paint_reading(canvas, frame, reading, group.period, bool(second), row)
            row = row.translated(0, _LINE)
        for each in group.ranges:
            y, (low, high) = row.center().y(), map(frame.x, _ends(each))
            therapy = " on β-blockers" if each.therapy.startswith("on") else ""
            canvas.text(row.left() + 4, y, f"{each.group}{therapy}, n = {each.n}", Style(10, "faint"))
            canvas.box(QRectF(low, y - 3.5, high - low, 7), "group_1", 80, radius=2)
            canvas.segment(frame.x(each.mean), y - 4.5, frame.x(each.mean), y + 4.5, Stroke("group_1", 1.6))
            numbers = f"{each.mean:g} ± {each.sd:g} {VALUES[self.key].unit}"
            canvas.spot(row, f"{each.group}, {group.period}, {each.therapy}: {numbers} (n = {each.n})\n{each.source}")
            row = row.translated(0, _LINE)
        canvas.segment(x, top + _LINE - 3, x, row.top(), Stroke(group.period, 0.9, (3, 2)))

    def _paint_reading(
        self, canvas: Canvas, frame: Frame, reading: Reading, period: str, second: bool, row: QRectF
    ) -> None:
        colour, symbol, y = (
            ("ink", "triangle", row.center().y()) if second else (period, PERIOD_SYMBOLS[period], row.center().y())
        )
        label = f"{SECOND if second else period}: {reading.value_text}"
        width = canvas.text(row.left() + 4, y, label, FAINT if second else Style(11, colour, True))
        tags = [] if second else caution_tags(self.findings.analysis, period, self.name)
        if tags:
            canvas.caution_sign(row.left() + width + 14, y)
        canvas.segment(frame.x(reading.low), y, frame.x(reading.high), y, whisker(colour))
        canvas.marker(frame.x(reading.value), y, symbol, colour, 3.5)
        canvas.spot(row, "\n".join([label, f"Range over every epoch: {reading.range_text}", *tags]))


def _ends(published: PublishedRange) -> tuple[float, float]:
    """Mean ± SD, which for a variance can reach below zero."""
    return max(published.mean - published.sd, 0), published.mean + published.sd
