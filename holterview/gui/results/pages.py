"""The tabs of the Results page that are all plot."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import cast

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtWidgets import QSlider, QWidget

from holterview.cohort import Basis
from holterview.complexity import window_poles
from holterview.gui.controls import STRETCH, column, row
from holterview.gui.messages import plain_label
from holterview.gui.results.block_view import BlockView
from holterview.gui.results.choice import Choice
from holterview.protocol import SCALES
from holterview.report.charts.workings import Workings
from holterview.report.drawing import Block, ByWidth, Canvas, Row, Stack, Stroke, Style, Text
from holterview.report.figures import SERIES_STYLE, cautions, curve_figure, curve_titles, day_map_figure, no_results
from holterview.report.findings import Findings, result_of
from holterview.series import PERIODS
from holterview.wording import CURVES, SERIES_TITLES

BUILDER = "builder"
NO_SERIES = "This series has no result. The warnings say why."
_SHOWN_MEASURES = ("rmse", "rmsce", "rmsse", "sample_entropy", "emd_sample_entropy", "ci", "ci_lf", "ci_hf")


class Page(QWidget):
    changed = Signal()  # one of its own controls was used, so it has to be drawn again

    def __init__(self, name: str, least_width: int = 520) -> None:
        super().__init__()
        self.plot = BlockView(name, least_width)
        self.figures: dict[str, Callable[[], Block]] = {}  # makers of what can be saved, by title

    def draw(self, findings: Findings) -> None:
        raise NotImplementedError

    def show_no_results(self, findings: Findings) -> None:
        self.figures = {}
        self.plot.set_block(no_results(findings))

    def lay_out(self, controls: list[QWidget | None], body: QWidget) -> None:
        bar = row(*controls, spacing=8)
        bar.setContentsMargins(8, 3, 8, 3)
        layout = column(bar, body, spacing=0)
        layout.setStretch(1, 1)
        self.setLayout(layout)


@dataclass(frozen=True)
class _BuilderLink(Block):
    def height(self, width: float) -> float:
        return 17

    def paint(self, canvas: Canvas, rect: QRectF) -> None:
        left, y = rect.left(), rect.bottom() - 8
        width = canvas.text(left, y, "Build a cohort…", Style(11, "link"))
        canvas.segment(left, y + 6.5, left + width, y + 6.5, Stroke("link", 0.7))
        canvas.spot(QRectF(left, y - 8, width, 16), "Make bands from your own recordings.", BUILDER)


class CurvesPage(Page):
    def __init__(self, keys: tuple[str, str], basis: Choice) -> None:
        self.title = curve_titles(keys)
        super().__init__(f"Plots of {self.title}")
        self._keys, self._basis = keys, basis
        self.setLayout(column(self.plot))

    def draw(self, findings: Findings) -> None:
        if not findings.periods:
            return self.show_no_results(findings)
        basis, names = cast(Basis, self._basis.key), findings.names
        self.plot.set_block(curve_figure(findings, self._keys, names, basis, _BuilderLink()))
        self.figures = {
            f"{CURVES[key].title} of {name}": partial(curve_figure, findings, [key], [name], basis)
            for name in names
            for key in self._keys
        } | {f"All of {self.title}": partial(curve_figure, findings, self._keys, names, basis)}


class DayMapPage(Page):
    def __init__(self) -> None:
        super().__init__("Day map")
        self._series = Choice("map", SERIES_TITLES)
        self._series.changed.connect(self.changed)
        self._hint = plain_label("Click the map to analyse that epoch.")
        self.lay_out([self._series, STRETCH, self._hint], self.plot)

    def draw(self, findings: Findings) -> None:
        self._series.offer(findings.measured_names, "No QT was measured in this recording.")
        name = self._series.key
        self._hint.setVisible(findings.has_map(name))
        self.figures = {f"Day map of {name}": partial(day_map_figure, findings, name)}
        self.plot.set_block(day_map_figure(findings, name))


class WorkingsPage(Page):
    def __init__(self) -> None:
        super().__init__("What the measures did")
        self._period = Choice("period", {period: period for period in PERIODS})
        self._series = Choice("workings", SERIES_TITLES)
        self._scale, self._window = _slider("scale"), _slider("window")
        self._scale.setRange(SCALES[0], SCALES[-1])
        self._scale.setValue(5)
        for signal in (self._period.changed, self._series.changed, self._scale.valueChanged, self._window.valueChanged):
            signal.connect(self.changed)
        sliders = [plain_label("Scale"), self._scale, plain_label("Window"), self._window]
        self.lay_out([self._period, STRETCH, self._series, STRETCH, *sliders], self.plot)

    def draw(self, findings: Findings) -> None:
        analysis = findings.analysis
        self._period.offer(findings.periods)
        period = self._period.key
        self._series.offer([name for name in SERIES_TITLES if result_of(analysis, period, name)], NO_SERIES)
        name = self._series.key
        if (result := result_of(analysis, period, name)) is None:
            return self.show_no_results(findings)
        windows = window_poles(result.values_ms, result.hp_ms, analysis.protocol)
        self._window.blockSignals(True)
        self._window.setRange(0, max(len(windows) - 1, 0))
        self._window.blockSignals(False)
        workings = Workings(result, period, name, analysis.protocol, windows, self._window.value())
        scaled, emd, poles = workings.at_scale(self._scale.value()), workings.emd(), workings.poles()
        heading: list[Block] = [Text(f"{SERIES_TITLES[name]}, {period}", SERIES_STYLE)]
        heading += cautions(findings.first_alone.within(period).caveats([name], _SHOWN_MEASURES))
        parts = {f"at scale {self._scale.value()}": scaled, "EMD filter": emd, "poles": poles}
        self.figures = {
            f"{name} {period} {title}": partial(Stack, [*heading, part], 4) for title, part in parts.items()
        }
        body = ByWidth(Row([Stack([scaled, emd]), poles], (2.4, 1)), Stack([scaled, emd, poles]), 820)
        self.plot.set_block(Stack([*heading, body], 3))


def _slider(name: str) -> QSlider:
    slider = QSlider(Qt.Orientation.Horizontal)
    slider.setObjectName(name)
    slider.setAccessibleName(name.capitalize())
    slider.setPageStep(1)
    slider.setMaximumWidth(170)
    return slider
