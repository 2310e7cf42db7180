"""Drawing a long series at the cost of a short one."""

import numpy as np

from holterview.arrays import FloatArray
from holterview.report.drawing import Canvas, Frame, Stroke


def envelope(xs: FloatArray, ys: FloatArray, low: float, high: float, columns: int) -> FloatArray:
    """Rows of the middle, least, mean and greatest value of each column from `low` to `high`. `xs` must rise."""
    edges = np.linspace(low, high, columns + 1)
    kept = np.isfinite(ys)
    values, bounds = ys[kept], np.searchsorted(xs[kept], edges)
    filled = np.flatnonzero(np.diff(bounds))
    table = np.full((4, columns), np.nan)
    table[0] = (edges[:-1] + edges[1:]) / 2
    if len(filled):
        values, starts = values[: bounds[-1]], bounds[filled]
        table[1, filled] = np.minimum.reduceat(values, starts)
        table[2, filled] = np.add.reduceat(values, starts) / np.diff(bounds)[filled]
        table[3, filled] = np.maximum.reduceat(values, starts)
    return table


def paint_series(canvas: Canvas, frame: Frame, xs: FloatArray, ys: FloatArray, stroke: Stroke) -> None:
    """A line or, with several values to a unit of width, the area that such a line would ink."""
    columns = max(int(frame.rect.width()), 1)
    if len(xs) < 3 * columns:
        canvas.line(frame.x(xs), frame.y(ys), stroke)
        return
    middles, lows, _, highs = envelope(xs, ys, frame.across.low, frame.across.high, columns)
    canvas.columns(frame.x(middles), frame.y(lows) + 0.5, frame.y(highs) - 0.5, 1, stroke.colour, stroke.alpha)
