"""HP and QT of the whole recording on a clock axis, with the epochs."""

from functools import partial

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from holterview.arrays import IntArray
from holterview.episodes import KINDS
from holterview.plots.axes import Axis, ClockAxis
from holterview.plots.chart import Chart
from holterview.plots.dots import DotPlot, Dots, usual_limits
from holterview.plots.pen import LEFT, LINE, Pen
from holterview.plots.plot import Readout
from holterview.plots.theme import Theme
from holterview.recording import Edited, Marks
from holterview.series import SERIES_NAMES, Plan
from holterview.wording import series_titles

_SHORTEST_S = 10
_ROOM_FOR_TAGS = "\N{NO-BREAK SPACE}"
_HINT = "Click for the ECG. Draw a loop with Shift held to select beats."
_LEGEND = {"dots": "• measured", "bad": "× invalid", "corrected": "■ corrected", "edited": "○ edited"}


class TachogramChart(Chart):
    plot_heights = (22, 130)

    def __init__(self, theme: Theme, plan: Plan, marks: Marks) -> None:
        """`marks` are those that the plan was made from."""
        super().__init__(theme, "Tachogram")
        beats = marks.beats
        self.plan, self._tracks, self._titles = plan, marks.tracks, series_titles(beats.origin.qt_method)
        self.epochs_s = {period: epoch.span_s(plan.series) for period, epoch in plan.epochs.items()}
        self._windows_s = [(period, span) for period in ("DAY", "NIGHT") for span in plan.schedule.windows_s(period)]
        self.panels: dict[str, DotPlot] = {}
        self.measured: dict[str, Dots] = {}
        names = SERIES_NAMES if np.isfinite(plan.series.qt.measured_ms).any() else SERIES_NAMES[:1]
        edited = np.flatnonzero(beats.edited[plan.series.beat] & ~np.uint8(Edited.ACCEPTED))
        for name in names:
            self._add_panel(name, edited, last=name == names[-1])

    def select(self, rows: IntArray) -> None:
        for name, dots in self.measured.items():
            self.panels[name].show_dots("selected", Dots(dots.x[rows], dots.y[rows], "selection", "square", 500))

    @property
    def area(self) -> QRectF:
        return self.plots[0].geometry() | self.plots[-1].geometry()

    def band(self, start_s: float, stop_s: float) -> QRectF:
        """The part of the plots between two times: at least a pixel wide, or empty if out of view."""
        area, (first_s, last_s) = self.area, self.plots[0].viewRange()[0]
        per_s = area.width() / (last_s - first_s)
        left = area.left() + (start_s - first_s) * per_s
        return QRectF(left, area.top(), max((stop_s - start_s) * per_s, 1), area.height()) & area

    def tag(self, period: str) -> QRectF:
        """Where an epoch's name stands."""
        band = self.band(*self.epochs_s[period])
        width = max(band.width() + 1, 10 * len(period) + 10)
        return QRectF(band.center().x() + 0.5 - width / 2, band.top() - LINE, width, LINE) if band else band

    def resizeEvent(self, event: object) -> None:
        super().resizeEvent(event)
        roomy = self.plots[-1].height() >= 2.6 * LINE
        for name, plot in self.panels.items():
            plot.up.title = f"{name}, ms" if roomy else name

    def paint(self, painter: QPainter, *_: object) -> None:
        pen, (first_s, last_s) = Pen(painter, self.theme), self.plots[0].viewRange()[0]
        for period, window_s in self._windows_s:
            pen.fill(self.band(*window_s), period, 22)
        for span in self._tracks.shown_between(first_s, last_s):
            kind = KINDS[span.kind]
            pen.fill(self.band(span.start_s, span.stop_s), kind.colour, 150 if kind.dangerous else 70)
        tags = {period: tag for period in self.epochs_s if (tag := self.tag(period))}
        for period, tag in tags.items():
            bands = [self.band(*self.epochs_s[period])]
            if (own := self.plan.qt_stretches.get(period)) and "QT" in self.panels:  # QT fails in the epoch itself
                bands = [bands[0] & self.panels["HP"].geometry(), self.band(*own.span_s(self.plan.series))]
                bands[1] &= self.panels["QT"].geometry()
            pen.stroke(period)
            for band in filter(None, bands):
                pen.fill(band, period, 30)
                painter.drawRect(band)
            pen.fill(tag, period)
            pen.label(tag.center().x(), tag.center().y(), period, "ground", bold=True)
        self._draw_legend(pen, sorted(tags.values(), key=QRectF.left))

    def _draw_legend(self, pen: Pen, tags: list[QRectF]) -> None:
        """In the widest room that the epochs' tags leave, if that is enough."""
        area, legend = self.area, {"faint": self._titles["QT"]} | _LEGEND if "QT" in self.panels else _LEGEND
        widths = [pen.width(text) + 12 for text in legend.values()]
        rooms = zip([area.left(), *map(QRectF.right, tags)], [*map(QRectF.left, tags), area.right()], strict=True)
        left, right = max(rooms, key=lambda room: room[1] - room[0])
        x = (left + right - sum(widths)) / 2
        for (colour, text), width in zip(legend.items(), widths, strict=True) if x > left else ():
            pen.label(x, area.top() - LINE / 2 - 1, text, colour, LEFT)
            x += width

    def _add_panel(self, name: str, edited: IntArray, last: bool) -> None:
        series, clock, first = self.plan.series, self.plan.schedule.clock, not self.panels
        track, across = series.track(name), ClockAxis(self.theme, clock, titled=False, labelled=last)
        plot = DotPlot(self.theme, across, Axis(self.theme, "left", f"{name}, ms"), name, rising_x=True)
        plot.up.tick_gap = LINE
        if not self.theme.paper:  # no zoom changes it
            plot.up.setCacheMode(plot.up.CacheMode.DeviceCoordinateCache)
        plot.up.setWidth(4 * LINE)  # also holds the periods' names on the bar that the Epochs page sets below
        self.panels[name] = self.add_plot(
            plot, len(self.panels), weight=1.3 if first else 1, above=_ROOM_FOR_TAGS * first
        )
        across.setVisible(last)
        # Ectopic beats widen the axis only where they are common.
        common = usual_limits(np.where(series.interrupted, np.nan, track.measured_ms), 0.1, 2)
        valid = common if track.broken.all() else usual_limits(track.corrected_ms)
        plot.frame((0, max(clock.duration_s, 1)), (min(common[0], valid[0]), max(common[1], valid[1])), zoom="x")
        plot.setLimits(minXRange=min(_SHORTEST_S, max(clock.duration_s, 1)))
        if not first:
            plot.follow(self.plots[0])
        time_s, invalid = series.time_s, np.flatnonzero(track.invalid)
        self.measured[name] = Dots(time_s, track.measured_ms, "dots")
        plot.show_dots("measured", self.measured[name])
        plot.show_dots("invalid", Dots(time_s[invalid], track.measured_ms[invalid], "bad", "cross", 250))
        plot.show_dots("corrected", Dots(time_s[invalid], track.corrected_ms[invalid], "corrected", "square", 250))
        plot.show_dots("edited", Dots(time_s[edited], track.measured_ms[edited], "edited", "ring", 500))
        plot.series = [("measured", time_s, track.measured_ms), ("corrected", time_s, track.corrected_ms)]
        plot.readout = partial(self._readout, name)

    def _readout(self, name: str, time_s: float, value_ms: float) -> Readout:
        row, clock = self.panels[name].nearest(self.measured[name], time_s, value_ms), self.plan.schedule.clock
        if row is None:
            return Readout(f"{clock.text(time_s)}, {value_ms:.0f} ms\n{_HINT}", time_s, value_ms, time_s)
        time_s = float(self.plan.series.time_s[row])
        lines = [
            f"{self._titles[each]}: {dots.y[row]:.0f} ms"
            + ", invalid" * bool(self.plan.series.track(each).invalid[row])
            for each, dots in self.measured.items()
            if np.isfinite(dots.y[row])
        ]
        return Readout("\n".join([clock.text(time_s), *lines]), time_s, self.measured[name].y[row], time_s)
