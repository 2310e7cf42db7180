"""A study's figures: mean ± SD curves, and grouped bars with significance marks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF

from holterview.arrays import FloatArray
from holterview.cohort.study.designs import Design
from holterview.cohort.study.findings import Section
from holterview.cohort.study.observations import SCALE_MEASURES
from holterview.protocol import POOLS, SCALES
from holterview.report.drawing import (
    BOTTOM_MARGIN,
    DASHES,
    LEFT_MARGIN,
    STRONG,
    SYMBOLS,
    Axis,
    Canvas,
    Chart,
    Frame,
    Key,
    Legend,
    Stroke,
)
from holterview.report.palette import GROUP_COLOURS, PERIOD_SYMBOLS
from holterview.wording import CURVES

_TITLE_HEIGHT = 24
_BRACKET_STEP = 10
_SCALE_AXIS = Axis(
    0.4, len(SCALES) + 0.6, tuple((scale, str(scale) if scale % 2 == 0 else "") for scale in SCALES), "Scale τ"
)
_POOL_AXIS = Axis(-0.5, len(POOLS) - 0.5, tuple(enumerate(POOLS)), "Scales")


@dataclass(frozen=True)
class Look:
    """How one cell is drawn. The symbol and its filling tell cells apart in black and white."""

    colour: str
    symbol: str
    hollow: bool = False
    dashes: tuple[float, ...] = ()

    @property
    def stroke(self) -> Stroke:
        return Stroke(self.colour, 1.3, self.dashes)


def looks(design: Design) -> list[Look]:
    found: list[Look] = []
    for group, row in enumerate(design.rows):
        for level, cell in enumerate(row):
            colour = GROUP_COLOURS[(group if len(design.rows) > 1 else level) % len(GROUP_COLOURS)]
            symbol = SYMBOLS[(group + level // 2 * len(design.rows)) % len(SYMBOLS)]
            if design.repeated == "period":
                colour, symbol = cell.period, symbol if len(design.rows) > 1 else PERIOD_SYMBOLS[cell.period]
            found.append(Look(colour, symbol, level % 2 == 1, DASHES[len(found) % len(DASHES)]))
    return found


def legend(section: Section) -> Legend:
    design = section.design
    keys = []
    for index, (cell, look) in enumerate(zip(design.cells, looks(design), strict=True)):
        most = max((spreads[index].n for spreads in section.spreads.values()), default=0)
        text = f"{design.label(cell) or cell.group} (n = {most})"
        keys.append(Key(text, look.colour, None if design.is_anova else look.stroke, look.symbol, look.hollow))
    return Legend(keys)


@dataclass(frozen=True)
class MeanCurves(Chart):
    """One curve's mean ± SD at each scale, with a star where a paired test is significant."""

    section: Section
    curve: str
    heights = (170, 215)

    def paint(self, canvas: Canvas, rect: QRectF) -> None:
        measures = SCALE_MEASURES[self.curve]
        means, sds = _means_and_sds(self.section, measures)
        up = Axis.covering([means, means - sds, means + sds], "nats")
        frame = _framed(canvas, rect, self.curve, _SCALE_AXIS, up, 8)
        for index, look in enumerate(looks(self.section.design)):
            xs = frame.x(np.array(SCALES) + (index - (len(means) - 1) / 2) * 0.44 / len(means))
            canvas.line(xs, frame.y(means[index]), look.stroke)
            for x, mean, sd in zip(xs, means[index], sds[index], strict=True):
                canvas.segment(x, frame.y(mean - sd), x, frame.y(mean + sd), Stroke(look.colour, 0.7))
                canvas.marker(x, frame.y(mean), look.symbol, look.colour, 2.4, look.hollow)
        starred = {finding.measure for finding in self.section.findings if finding.significant}
        for scale, measure in zip(SCALES, measures, strict=True):
            if measure in starred:
                canvas.text(frame.x(scale), frame.rect.top() - 3, "*", STRONG, "centre")


@dataclass(frozen=True)
class PooledBars(Chart):
    """Mean + SD at short, medium and long scales, with a bracket over each pair that differs significantly."""

    section: Section
    curve: str
    heights = (140, 200)

    def height(self, width: float) -> float:
        return self.heights[0] + self._headroom

    @property
    def _measures(self) -> list[str]:
        return [f"{self.curve}_{pool}" for pool in POOLS]

    @property
    def _headroom(self) -> float:
        levels = [level for measure in self._measures for _, _, level in brackets(self.section, measure)]
        return _BRACKET_STEP * (max(levels, default=0) + 1)

    def paint(self, canvas: Canvas, rect: QRectF) -> None:
        means, sds = _means_and_sds(self.section, self._measures)
        tops = means + sds
        frame = _framed(canvas, rect, self.curve, _POOL_AXIS, Axis.covering([0, means, tops], "nats"), self._headroom)
        step = 0.82 / len(means)
        width, floor = min(frame.x(step) - frame.x(0) - 2, 40), frame.y(0)
        for pool, measure in enumerate(self._measures):
            xs = frame.x(pool + (np.arange(len(means)) - (len(means) - 1) / 2) * step)
            for x, mean, top, look in zip(xs, means[:, pool], tops[:, pool], looks(self.section.design), strict=True):
                if np.isfinite(mean):
                    bar, stroke = (
                        QRectF(x - width / 2, frame.y(mean), width, floor - frame.y(mean)),
                        Stroke(look.colour),
                    )
                    canvas.box(bar.normalized(), look.colour, 35 if look.hollow else 120, stroke)
                    canvas.segment(x, frame.y(mean), x, frame.y(top), stroke)
                    canvas.segment(x - 3, frame.y(top), x + 3, frame.y(top), stroke)
                    canvas.marker(x, frame.y(mean), look.symbol, look.colour, 2.8, look.hollow)
            for first, second, level in brackets(self.section, measure):
                y = frame.y(np.nanmax(tops[:, pool])) - 7 - level * _BRACKET_STEP
                canvas.line(xs[[first, first, second, second]], [y + 3, y, y, y + 3], Stroke("ink", 0.8))
                canvas.text((xs[first] + xs[second]) / 2, y - 1.5, "*", STRONG, "centre")


def brackets(section: Section, measure: str) -> list[tuple[int, int, int]]:
    """For each significant pair its two bars, and the lowest level at which it meets no shorter bracket."""
    cells = section.design.cells
    pairs = [
        (cells.index(finding.sides[0].cell), cells.index(finding.sides[1].cell))
        for finding in section.findings
        if finding.measure == measure and finding.significant and finding.sides and len(cells) > 1
    ]
    placed: list[tuple[int, int, int]] = []
    for first, second in sorted(pairs, key=lambda pair: pair[1] - pair[0]):
        taken = {level for left, right, level in placed if left <= second and first <= right}
        placed.append((first, second, min(set(range(len(placed) + 1)) - taken)))
    return placed


def _means_and_sds(section: Section, measures: Sequence[str]) -> tuple[FloatArray, FloatArray]:
    """One row a cell, and one column a measure. One person's value is no group's mean, so it is left out."""
    undefined = [(0, np.nan, np.nan)] * len(section.design.cells)
    _, means, sds = np.array([section.spreads.get(measure, undefined) for measure in measures]).T
    return np.where(np.isnan(sds), np.nan, means), sds


def _framed(canvas: Canvas, rect: QRectF, curve: str, across: Axis, up: Axis, headroom: float) -> Frame:
    frame = Frame(rect.adjusted(LEFT_MARGIN, _TITLE_HEIGHT + headroom, 0, -BOTTOM_MARGIN), across, up)
    canvas.text(frame.rect.left(), rect.top() + 9, CURVES[curve].title, STRONG)
    frame.draw_axes(canvas)
    return frame
