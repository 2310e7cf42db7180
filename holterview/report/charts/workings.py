"""What a measure did: the series at a scale, the mode that the EMD filter removed, and the poles."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF

from holterview.analysis import SeriesResult
from holterview.arrays import FloatArray
from holterview.complexity import WindowPoles, bin_edges, emd_filter, series_at_scale
from holterview.protocol import SCALES, Protocol
from holterview.report.charts.traces import paint_series
from holterview.report.drawing import (
    BOTTOM_MARGIN,
    FAINT,
    LEFT_MARGIN,
    STRONG,
    Axis,
    Block,
    Canvas,
    Chart,
    Frame,
    Key,
    Legend,
    Stack,
    Stroke,
    Text,
)
from holterview.report.palette import PERIOD_SYMBOLS
from holterview.report.values import Quantity
from holterview.wording import CURVES, VALUES

_MEASURED = Stroke("dots", 1, alpha=130)
_BIN_EDGE = Stroke("faint", 0.7, (4, 3))
_BAND_COLOURS = {"LF": "group_1", "HF": "group_2"}
_HOVER_COLUMNS = 100


@dataclass(frozen=True, eq=False)
class _Line:
    title: str
    beats: FloatArray
    values_ms: FloatArray
    stroke: Stroke


@dataclass(frozen=True, eq=False)
class _SeriesChart(Chart):
    lines: Sequence[_Line]  # the first spans the whole width
    title: str
    levels_ms: Sequence[float] = ()
    marked_beats: tuple[int, int] | None = None
    labelled: bool = True
    heights: tuple[float, float] = (115, 220)

    def paint(self, canvas: Canvas, rect: QRectF) -> None:
        first, last = self.lines[0].beats[[0, -1]]
        ticks = tuple(tick for tick in Axis.covering([[first, last]], steps=8).ticks if first <= tick[0] <= last)
        up = Axis.fitting([line.values_ms for line in self.lines], self.title, 5)
        area = rect.adjusted(LEFT_MARGIN, 6, -12, -BOTTOM_MARGIN if self.labelled else -8)
        frame = Frame(area, Axis(first, last, ticks, "Beat of the epoch"), up)
        frame.draw_left_axis(canvas)
        frame.draw_bottom_axis(canvas, self.labelled)
        if self.marked_beats:
            left, right = map(frame.x, self.marked_beats)
            canvas.box(QRectF(left, area.top(), right - left, area.height()), "faint", 40)
        for line in self.lines:
            paint_series(canvas, frame, line.beats, line.values_ms, line.stroke)
        for level_ms in self.levels_ms:
            canvas.segment(area.left(), frame.y(level_ms), area.right(), frame.y(level_ms), _BIN_EDGE)
        self._add_spots(canvas, frame)

    def _add_spots(self, canvas: Canvas, frame: Frame) -> None:
        line = self.lines[-1]
        step = -(-len(line.beats) // _HOVER_COLUMNS)
        width = frame.rect.width() * step / len(line.beats)
        for beat, value_ms in zip(line.beats[::step].tolist(), line.values_ms[::step].tolist(), strict=True):
            column = QRectF(frame.x(beat) - width / 2, frame.rect.top(), width, frame.rect.height())
            canvas.spot(column, f"{line.title}, beat {beat:.0f}: {value_ms:.1f} ms")


@dataclass(frozen=True, eq=False)
class _PoleChart(Chart):
    windows: Sequence[WindowPoles]
    shown: WindowPoles
    bands_rad: dict[str, tuple[float, float]]
    period: str
    heights: tuple[float, float] = (250, 380)

    def paint(self, canvas: Canvas, rect: QRectF) -> None:
        side = min(rect.width() - LEFT_MARGIN - 20, rect.height() - BOTTOM_MARGIN - 16)
        ticks = ((-1, "−1"), (0, "0"), (1, "1"))
        area = QRectF(rect.left() + LEFT_MARGIN, rect.top() + 16, side, side)
        frame = Frame(area, Axis(-1, 1, ticks, "Real part"), Axis(-1, 1, ticks, "Imaginary part"))
        frame.draw_axes(canvas)
        for band, (start, stop) in self.bands_rad.items():
            arc = np.exp(1j * np.linspace(start, stop, 40))
            canvas.polygon(frame.x(np.r_[0, arc.real]), frame.y(np.r_[0, arc.imag]), _BAND_COLOURS[band], 50)
            if stop > start:
                canvas.text(frame.x(1.1 * arc[20].real), frame.y(1.08 * arc[20].imag), band, FAINT, "centre")
        circle = np.exp(1j * np.linspace(0, 2 * np.pi, 121))
        canvas.line(frame.x(circle.real), frame.y(circle.imag), Stroke("faint"))
        others = np.concatenate([window.poles for window in self.windows[:: 1 + len(self.windows) // 40]])
        for pole in others.tolist():
            canvas.marker(frame.x(pole.real), frame.y(pole.imag), "circle", "faint", 1)
        for pole, frequency_hz in zip(self.shown.poles.tolist(), self.shown.frequencies_hz, strict=True):
            x, y = frame.x(pole.real), frame.y(pole.imag)
            canvas.marker(x, frame.y(-pole.imag), PERIOD_SYMBOLS[self.period], self.period, 3, hollow=True)
            canvas.marker(x, y, PERIOD_SYMBOLS[self.period], self.period, 3.8)
            canvas.spot(QRectF(x - 7, y - 7, 14, 14), f"Pole at {frequency_hz:.3f} Hz, {abs(pole):.3f} from the centre")


@dataclass(frozen=True, eq=False)
class Workings:
    """One series of one epoch, looked at closely in one of its windows."""

    result: SeriesResult
    period: str
    name: str
    protocol: Protocol
    windows: Sequence[WindowPoles]
    window: int

    def at_scale(self, scale: int) -> Block:
        values_ms, title = self.result.values_ms, f"At scale {scale}"
        scaled_ms = series_at_scale(values_ms, scale, self.protocol)
        beats = scale * np.arange(1.0, len(scaled_ms) + 1)
        lines = [self._line("Corrected series", values_ms, _MEASURED), _Line(title, beats, scaled_ms, self._stroke)]
        edges_ms, marked = bin_edges(scaled_ms, self.protocol).tolist(), (self._rows.start + 1, self._rows.stop)
        keys = [Key("Bins of RMSCE and RMSsE", line=_BIN_EDGE), Key("The window", "faint", fills=(40,))]
        curves, index = self.result.measures.curves, SCALES.index(scale)
        numbers = [
            f"{CURVES[key].title} {Quantity(key).text(curves[key][index])}" for key in ("rmse", "rmsce", "rmsse")
        ]
        return _figure(
            f"The whole epoch at scale {scale}",
            f"{', '.join(numbers)}; {len(scaled_ms)} points",
            [_SeriesChart(lines, f"{self.name} (ms)", edges_ms, marked)],
            [*(Key(line.title, line=line.stroke) for line in lines), *keys],
        )

    def emd(self) -> Block:
        values_ms, values = self.result.values_ms, self.result.measures.values
        filtered_ms = emd_filter(values_ms, protocol=self.protocol).filtered
        if np.isnan(filtered_ms).all():
            return _figure("The EMD filter", "No mode could be removed: the series does not oscillate.", [], [])
        lines = [
            self._line("Corrected series", values_ms, _MEASURED, self._rows),
            self._line("After the filter", filtered_ms, Stroke(self.period, 1.5), self._rows),
            self._line("Removed mode", values_ms - filtered_ms, Stroke("ink", 0.8), self._rows),
        ]
        before, after, frequency = (
            VALUES[key].number(values[key])
            for key in ("sample_entropy", "emd_sample_entropy", "emd_frequency_cycles_per_beat")
        )
        return _figure(
            "The EMD filter, in the window",
            f"Whole epoch: sample entropy {before} before and {after} after; the mode has {frequency} cycles per beat",
            [
                _SeriesChart(lines[:2], f"{self.name} (ms)", labelled=False, heights=(70, 150)),
                _SeriesChart(lines[2:], "Mode (ms)", heights=(90, 150)),
            ],
            [Key(line.title, line=line.stroke) for line in lines],
        )

    def poles(self) -> Block:
        title, protocol = "The poles behind CI, in the window", self.protocol
        if not self.windows:
            return _figure(title, f"There are none: the epoch has fewer than {protocol.window_beats} beats.", [], [])
        shown = self.windows[self.window]
        edges_hz = np.array([protocol.lf_from_hz, protocol.hf_from_hz, protocol.hf_to_hz])
        low, middle, high = np.minimum(2 * np.pi * edges_hz * self.result.hp_ms[self._rows].mean() / 1000, np.pi)
        numbers = [f"{VALUES[key].title} {VALUES[key].number(getattr(shown, key))}" for key in ("ci", "ci_lf", "ci_hf")]
        keys = [
            Key("This window", self.period, symbol=PERIOD_SYMBOLS[self.period]),
            Key("Their mirror images", self.period, symbol=PERIOD_SYMBOLS[self.period], hollow=True),
            Key(f"LF, {edges_hz[0]:g}–{edges_hz[1]:g} Hz", _BAND_COLOURS["LF"], fills=(50,)),
            Key(f"HF, {edges_hz[1]:g}–{edges_hz[2]:g} Hz", _BAND_COLOURS["HF"], fills=(50,)),
        ]
        chart = _PoleChart(self.windows, shown, {"LF": (low, middle), "HF": (middle, high)}, self.period)
        about = f"{', '.join(numbers)}; model order {shown.order}" if shown.order else "This window does not vary."
        reading = "A pole near the circle is a regular oscillation. A band with no pole has no index. "
        return Stack([_figure(title, about, [chart], keys), Text(f"{reading}Dots are other windows.", FAINT)], 3)

    @property
    def _rows(self) -> slice:
        first = self.windows[self.window].first_beat if self.windows else 0
        return slice(first, min(first + self.protocol.window_beats, len(self.result.values_ms)))

    @property
    def _stroke(self) -> Stroke:
        return Stroke(self.period, 1)

    def _line(self, title: str, values_ms: FloatArray, stroke: Stroke, rows: slice = slice(None)) -> _Line:
        return _Line(title, np.arange(1.0, len(values_ms) + 1)[rows], values_ms[rows], stroke)


def _figure(title: str, numbers: str, charts: Sequence[Block], keys: Sequence[Key]) -> Block:
    return Stack([Text(title, STRONG), Text(numbers, FAINT), *charts, Legend(keys)], 1)
