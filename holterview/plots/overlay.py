"""The beats of one shape laid over each other, with their median beat and its T end."""

from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg

from holterview.arrays import FloatArray, SignalArray
from holterview.plots.axes import Axis, span_of
from holterview.plots.chart import Chart
from holterview.plots.plot import Plot
from holterview.plots.theme import Stroke, Theme


@dataclass(frozen=True, eq=False)
class Shape:
    times_ms: FloatArray  # from the R apex
    drawn_mv: SignalArray  # a sample of the members, one row each
    median_mv: FloatArray
    t_end_ms: float  # the median of the members'; NaN if they have none
    lead_name: str


class OverlayChart(Chart):
    plot_heights = (16, 300)

    def __init__(self, theme: Theme, shape: Shape) -> None:
        super().__init__(theme, "Beats of this shape")
        axes = Axis(theme, "bottom", f"ms from the R apex, lead {shape.lead_name}"), Axis(theme, "left", "mV", False)
        plot = self.plot = self.add_plot(Plot(theme, *axes, grid=False))
        plot.up.setWidth(10)  # for the first label's minus sign
        low_mv, high_mv = span_of([shape.median_mv, 0], margin=0.3)
        plot.frame((shape.times_ms[0], shape.times_ms[-1]), (min(low_mv, -0.2 * high_mv), high_mv))
        parted_mv = np.pad(shape.drawn_mv, [(0, 0), (0, 1)], constant_values=np.nan)
        faint = Stroke("dots", 0, alpha=45 if len(parted_mv) > 30 else 110)
        times_ms = np.tile(np.append(shape.times_ms, 0), len(parted_mv))
        members = plot.add(pg.PlotCurveItem(times_ms, parted_mv.ravel(), pen=theme.pen(faint), connect="finite"))
        if not theme.paper:
            members.setCacheMode(members.CacheMode.DeviceCoordinateCache)
        plot.line(shape.times_ms, shape.median_mv, Stroke("ink", 1.6), "Median beat")
        pen, words = theme.pen(Stroke("selection", 1)), {"position": 0.9, "color": theme.colour("selection")}
        if np.isfinite(shape.t_end_ms):
            plot.add(pg.InfiniteLine(shape.t_end_ms, pen=pen, label="T end {value:.0f} ms", labelOpts=words))
