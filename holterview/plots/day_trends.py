"""Heart rate and QTc over the clock, with DAY, NIGHT and the events."""

import numpy as np

from holterview.arrays import FloatArray
from holterview.clinical import Event, Summary
from holterview.clinical.event_kinds import TRACK_KINDS
from holterview.clinical.qt import ClinicalQt, Windows
from holterview.clinical.summary import group_events
from holterview.episodes import KINDS, VENTRICULAR
from holterview.plots.axes import Axis, ClockAxis, span_of
from holterview.plots.captions import Key
from holterview.plots.chart import Chart
from holterview.plots.plot import Plot, Readout
from holterview.plots.text import styled
from holterview.plots.theme import Stroke, Theme
from holterview.wording import duration_text
from holterview.words.text import event_text, kind_title

MOST_BINS, BINS_S = 1600, (15, 30, 60, 120, 300, 600, 1200)
MOST_DOTS = 3000
_RANGE_ALPHA, _PERIOD_ALPHA, _DANGER_ALPHA = 55, 26, 45
_RATE_LINE = Stroke("ink", 0)
# The events that are marked above the rate, with their symbol and colour; and those that are shaded.
_MARKED = {
    "supraventricular_run": ("d", "S"),
    "ventricular_couplet": ("t1", "V"),
    "ventricular_run": ("t", "V"),
    "pause": ("s", "ink"),
    "still": ("x", "bad"),
    VENTRICULAR: ("star", "bad"),
}
_BARRED = {kind: KINDS[key] for kind, key in reversed(TRACK_KINDS.items()) if KINDS[key].gets_strip}


class DayTrends(Chart):
    """A click on it picks an event, or else a time in seconds."""

    plot_heights: tuple[float, float] = (48, 135)

    def __init__(
        self, theme: Theme, summary: Summary, qt: ClinicalQt | None, periods: dict[str, Windows | None]
    ) -> None:
        super().__init__(theme, "Heart rate and QTc over the clock")
        self._summary, self._periods = summary, {name: windows for name, windows in periods.items() if windows}
        self._whole_s = (0.0, max(summary.total.stop_s, 1.0))
        self._keys: list[Key] = []
        shown_qt = qt if qt is not None and not qt.single and np.isfinite(qt.qtc_fridericia_ms).any() else None
        rate = self._add_rate(last=shown_qt is None)
        if shown_qt is None:
            self.plot_heights = (48, 200)
        else:
            self._add_qtc(shown_qt).follow(rate)
        self.add_legend(self._keys)

    def _new_plot(self, row: int, title: str, last: bool) -> Plot:
        clock = ClockAxis(self.theme, self._summary.clock, titled=not self._summary.clock.known, labelled=last)
        plot = self.add_plot(Plot(self.theme, clock, Axis(self.theme, "left", title)), row)
        for name, windows_s in self._periods.items():
            plot.boxes(list(np.transpose(windows_s)), (-1e4, 1e4), name, _PERIOD_ALPHA)
        return plot

    def _add_rate(self, last: bool) -> Plot:
        rhythm, plot = self._summary.rhythm, self._new_plot(0, "Rate (/min)", last)
        bin_s = next((each for each in BINS_S if each * MOST_BINS >= self._whole_s[1]), BINS_S[-1])
        if len(rhythm.rr_s) <= MOST_BINS / 3:
            time_s, low = rhythm.beats.r_s[1:], np.where(rhythm.counted, 60 / rhythm.rr_s, np.nan)
            high = mean = low
            self._keys.append(Key("Rate, beat by beat", line=_RATE_LINE))
        else:
            edges_s = np.arange(0.0, self._whole_s[1] + bin_s, bin_s)
            time_s, mean, (low, high) = edges_s[1:] - bin_s / 2, rhythm.mean_bpm(edges_s), rhythm.extreme_bpm(edges_s)
            plot.jagged_band(time_s, low, high, "dots", _RANGE_ALPHA)
            self._keys.append(
                Key(f"Mean and range of each {duration_text(bin_s)}", "dots", _RATE_LINE, fills=(_RANGE_ALPHA,))
            )
        plot.line(time_s, mean, _RATE_LINE, name="Rate (/min)")
        bottom, top = span_of([low, mean, high], least=20)
        top += 0.16 * (top - bottom)
        marked = self._mark_events(plot, top - 0.07 * (top - bottom), 0.02 * (top - bottom))
        for name, windows_s in self._periods.items():
            for start_s, _ in windows_s[:1]:
                plot.label(start_s, bottom, styled(name, f"{name} tiny bold"), (0, 1))
        plot.frame(self._whole_s, (bottom, top), zoom="x")
        starts_s = np.array([event.start_s for event in marked])

        def readout(x: float, y: float) -> Readout | None:
            if marked and y > top - 0.16 * (top - bottom):
                event = marked[int(np.abs(starts_s - x).argmin())]
                if abs(event.start_s - x) < 0.01 * np.ptp(plot.viewRange()[0]):
                    return self._event_readout(event)
            if len(time_s) == 0:
                return None
            at = int(np.abs(time_s - x).argmin())
            rate = f"{mean[at]:.0f}/min" if np.isfinite(mean[at]) else "Not analysed"
            return Readout(f"{self._summary.clock.text(x)}\n{rate}", x, None, float(x))

        plot.readout = readout
        return plot

    def _mark_events(self, plot: Plot, level: float, half_height: float) -> list[Event]:
        by_kind, marked = group_events(self._summary.events), []
        for kind, about in _BARRED.items():
            if events := by_kind[kind]:
                across, colour = ([event.start_s for event in events], [event.stop_s for event in events]), about.colour
                if about.dangerous:  # the rate has a hole there, which must not pass for lost signal
                    plot.boxes(across, (-1e4, 1e4), colour, _DANGER_ALPHA)
                    continue
                plot.boxes(across, (level - half_height, level + half_height), colour, 150, Stroke(colour, 0))
                self._keys.append(Key(kind_title(events), colour, fills=(150,)))
                marked += events
        for kind, (symbol, colour) in _MARKED.items():
            if events := by_kind[kind]:
                # Thousands of symbols on top of each other would only slow the chart down.
                starts_s = np.array([event.start_s for event in events])
                apart = np.unique(starts_s * MOST_BINS // self._whole_s[1], return_index=True)[1]
                hollow = kind.endswith("couplet")
                plot.points(starts_s[apart], level, symbol, colour, 6 if hollow else 8, hollow)
                self._keys.append(Key(kind_title(events), colour, symbol=symbol, hollow=hollow))
                marked = events + marked
        return marked

    def _event_readout(self, event: Event) -> Readout:
        lines = event.title, self._summary.clock.text(event.start_s), event_text(event)
        return Readout("\n".join(lines), event.start_s, None, event)

    def _add_qtc(self, qt: ClinicalQt) -> Plot:
        plot, qtc_ms = self._new_plot(1, "QTc (ms)", last=True), qt.qtc_fridericia_ms
        size = 3.5 if len(qtc_ms) < 500 else 2
        doubtful = ~qt.sure & np.isfinite(qtc_ms)
        add_dots(plot, qt.time_s[doubtful], qtc_ms[doubtful], "Doubtful QTc (ms)", "o", "warning", size + 1.5, True)
        add_dots(plot, qt.time_s[qt.sure], qtc_ms[qt.sure], "QTc, Fridericia (ms)", "o", "dots", size)
        plot.frame(self._whole_s, span_of([qtc_ms], least=60), zoom="x")
        self._keys.append(Key(f"QTc (Fridericia), lead {qt.lead_name}", "dots", symbol="o"))
        if doubtful.any():
            self._keys.append(Key("Doubtful T end", "warning", symbol="o", hollow=True))
        shown = np.flatnonzero(np.isfinite(qtc_ms))

        def readout(x: float, y: float) -> Readout:
            (left, right), (bottom, top) = plot.viewRange()
            across, up = (qt.time_s[shown] - x) / (right - left), (qtc_ms[shown] - y) / (top - bottom)
            return strip_readout(qt, self._summary, int(shown[np.hypot(6 * across, up).argmin()]), qt.time_s, qtc_ms)

        plot.readout = readout
        return plot


def add_dots(
    plot: Plot, xs: FloatArray, ys: FloatArray, name: str, symbol: str, colour: str, size: float, hollow: bool = False
) -> None:
    """Of many days' points, draw the lowest and highest of each few. The CSV still gets them all."""
    xs, ys = plot.record(name, xs, ys)[:, np.isfinite(ys)]
    if (few := 2 * len(ys) // MOST_DOTS) > 2:
        table, firsts = np.pad(ys, (0, -len(ys) % few), "edge").reshape(-1, few), np.arange(0, len(ys), few)
        kept = np.concatenate([firsts + table.argmin(axis=1), firsts + table.argmax(axis=1)])
        xs, ys = xs[kept], ys[kept]
    if len(xs):
        plot.points(xs, ys, symbol, colour, size, hollow)


def strip_readout(qt: ClinicalQt, summary: Summary, line: int, xs: FloatArray, ys: FloatArray) -> Readout:
    """What the crosshair says of one median beat. A click picks its time."""
    lines = (
        summary.clock.text(qt.strips.start_s[line]) + ("" if qt.sure[line] else ", doubtful"),
        f"QTc {qt.qtc_fridericia_ms[line]:.0f} ms (Fridericia), {qt.qtc_bazett_ms[line]:.0f} ms (Bazett)",
        f"QT {qt.qt_ms[line]:.0f} ms at an RR of {qt.strips.rr_ms[line]:.0f} ms",
    )
    return Readout("\n".join(lines), float(xs[line]), float(ys[line]), float(qt.time_s[line]))
