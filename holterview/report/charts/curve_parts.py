"""What one panel of a curve chart holds."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from holterview.analysis import Analysis
from holterview.arrays import FloatArray
from holterview.cohort import Basis
from holterview.protocol import SCALES
from holterview.report.charts.bands import BandShape, band_shapes
from holterview.report.drawing import DASHES, Canvas, Frame, Key, Stroke
from holterview.report.findings import Findings, caution_tags, result_of
from holterview.report.pairing import SECOND
from holterview.report.palette import PERIOD_SYMBOLS
from holterview.report.values import Quantity, Reading, ranked_value
from holterview.wording import count_text

_SECOND_SHIFT = 0.22  # in scales, so that the two recordings' ranges stand side by side


def whisker(colour: str) -> Stroke:
    """The line that stands for the range over every epoch."""
    return Stroke(colour, 1.6, alpha=130)


@dataclass(frozen=True, eq=False)
class Trace:
    """One recording's curve in one period, with the range over every epoch."""

    readings: list[Reading]
    basis: Basis
    period: str
    second: bool = False

    @property
    def extent(self) -> FloatArray:
        """Rows of the curve, and of the least and greatest values."""
        return np.array([(each.on(self.basis), each.low, each.high) for each in self.readings]).T

    @property
    def key(self) -> Key:
        what, hollow = ("chosen epoch", False) if self.basis == "epoch" else ("median of every epoch", True)
        if self.second:
            return Key(f"{SECOND}, {what}", "ink", Stroke("ink", 1.2, DASHES[1]), "triangle", hollow)
        return Key(f"{self.period}, {what}", self.period, Stroke(self.period, 1.8), PERIOD_SYMBOLS[self.period], hollow)

    def paint(self, canvas: Canvas, frame: Frame) -> None:
        key, xs = self.key, frame.x(np.array(SCALES) + _SECOND_SHIFT * self.second)
        values, lows, highs = frame.y(self.extent)
        for x, low, high in zip(xs, lows, highs, strict=True):
            canvas.segment(x, low, x, high, whisker(key.colour))
        canvas.line(xs, values, key.line or Stroke())
        for x, y in zip(xs, values, strict=True):
            canvas.marker(x, y, key.symbol, key.colour, 2.8, key.hollow)

    def hover_lines(self, index: int) -> Iterator[str]:
        for line in self.readings[index].lines():
            yield f"{SECOND}. {line}" if self.second else line


@dataclass(frozen=True)
class RoundedPoint:
    """Scale 1 as it was ranked. Rounding the beats can move it far, and the plot must agree with the percentile."""

    extent: float
    grid_ms: float

    @property
    def key(self) -> Key:
        return Key(f"Scale 1 with beats on the cohort's {self.grid_ms:.3g} ms grid", symbol="cross")

    def paint(self, canvas: Canvas, frame: Frame) -> None:
        canvas.marker(frame.x(SCALES[0]), frame.y(self.extent), "cross", "ink")


@dataclass(frozen=True, eq=False)
class Panel:
    period: str
    traces: list[Trace] = field(default_factory=list)  # the first recording's comes first
    bands: list[BandShape] = field(default_factory=list)
    rounded: list[RoundedPoint] = field(default_factory=list)
    tags: list[str] = field(default_factory=list)
    absence: str = ""  # why there is no curve

    @property
    def marks_scale_1(self) -> bool:
        return any(shape.band.scale_1_depends_on_resolution for shape in self.bands)

    @property
    def parts(self) -> list[BandShape | Trace | RoundedPoint]:
        """From the back to the front."""
        return [*self.bands, *reversed(self.traces), *self.rounded]


def make_panel(findings: Findings, period: str, name: str, key: str, basis: Basis) -> Panel:
    def has_curve(each: Analysis) -> bool:
        return (each.survey_for(period, name) if basis == "median" else result_of(each, period, name)) is not None

    analysis = findings.analysis
    if not has_curve(analysis):
        reason = analysis.epochs[period].missing.get(name)
        no_survey = f"No valid epochs of {count_text(analysis.protocol.epoch_beats)} go with this one."
        return Panel(period, absence=f"No {name} result: {reason}." if reason else no_survey)
    traces = [
        Trace([Reading.of(each, period, name, Quantity(key, scale)) for scale in SCALES], basis, period, second)
        for each, second in ((analysis, False), (findings.other, True))
        if each and has_curve(each)
    ]
    bands = band_shapes(findings, period, name, key, basis)
    rounded = [
        RoundedPoint(ranked_value(band, f"{key}_short", basis), band.rounded_to_ms)
        for band in findings.ranking_bands(period, name)[:1]
        if band.rounded_to_ms
    ]
    tags = caution_tags(analysis, period, name)
    if findings.other and len(traces) > 1:
        tags += [f"second: {tag}" for tag in caution_tags(findings.other, period, name)]
    tags += ["grey: not comparable"] * (not all(shape.band.comparable for shape in bands))
    return Panel(period, traces, bands, rounded, tags)
