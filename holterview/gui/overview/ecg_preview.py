"""A few seconds of ECG around an event, so that the user can step through events without leaving the Overview."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtCore import QRectF, Signal
from PySide6.QtGui import QMouseEvent

from holterview.ecg.display import display_filtered_mv
from holterview.gui.state.exporting import export_as_recording
from holterview.gui.state.workspace import Workspace
from holterview.gui.widgets.chart_view import ChartView
from holterview.gui.widgets.messages import error_text
from holterview.plots.chart import Chart
from holterview.plots.ecg_marks import Points
from holterview.plots.ecg_paper import HALF_GAIN, EcgPaper, lane_title
from holterview.plots.ecg_sheet import (
    ABOVE_PAPER,
    BELOW_PAPER,
    STANDARD_GAIN_MM_MV,
    STANDARD_SPEED_MM_S,
    Sheet,
    lay_lanes,
    marked_leads,
)
from holterview.plots.text import note
from holterview.plots.theme import UNITS_PER_MM, Theme
from holterview.recording import Lead
from holterview.words.text import strip_start_s

_READ_S = 40.0  # on each side: more than any screen shows
_LEAST_PX_PER_MM = 1.8


@dataclass(frozen=True)
class _Excerpt:
    lead: int | None  # None without a signal, when only the beats and their intervals show
    start_s: float  # of the event
    stop_s: float
    points: Points


class EcgPreview(ChartView):
    """The paper shrinks to fit. Its squares are 0.2 s by 0.5 mV, unless it says that it has half the gain."""

    opened = Signal()  # a double click

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(margin=2)
        self._workspace = workspace
        self.excerpt: _Excerpt | None = None
        export_as_recording(self, workspace)

    def show_stretch(self, start_s: float, stop_s: float, lead: int | None = None) -> None:
        recording, beats = self._workspace.recording, self._workspace.beats
        if recording is None or not recording.leads:
            self._show_excerpt(_Excerpt(None, start_s, stop_s, (np.empty(0), np.empty(0))))
            return
        index = marked_leads(beats)[0] if lead is None else lead
        self._workspace.jobs.submit(
            "overview-ecg",
            lambda _: _Excerpt(index, start_s, stop_s, _read(recording.leads[index], start_s)),
            self._show_excerpt,
            on_error=lambda error: self.show_words(error_text(error)),
        )

    def show_words(self, words: str) -> None:
        def make(theme: Theme) -> Chart:
            chart = Chart(theme, "ECG")
            chart.add_text(note(words), above=True)
            return chart

        self._workspace.jobs.drop("overview-ecg")
        self.excerpt = None
        self.show_chart(make)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.opened.emit()

    def _show_excerpt(self, excerpt: _Excerpt) -> None:
        self.excerpt = excerpt
        self.show_chart(lambda theme: EcgPaper(theme, partial(self._sheet, excerpt)))

    def _sheet(self, excerpt: _Excerpt) -> tuple[Sheet, dict[int, Points]]:
        recording, beats, (times_s, values_mv) = self._workspace.recording, self._workspace.beats, excerpt.points
        area = QRectF(0, ABOVE_PAPER, self.width() - 4, max(self.height() - 4 - ABOVE_PAPER - BELOW_PAPER, 20))
        near = values_mv[np.abs(times_s - excerpt.start_s - 2) < 6]
        extent_mv = float(np.nanmin(near, initial=-0.2)) - 0.1, float(np.nanmax(near, initial=0.5)) + 0.1
        fitting = area.height() / (extent_mv[1] - extent_mv[0]) / STANDARD_GAIN_MM_MV
        gain = 0.5 if fitting < _LEAST_PX_PER_MM else 1.0
        px_per_mm = min(max(math.floor(5 * fitting / gain) / 5, _LEAST_PX_PER_MM), UNITS_PER_MM)
        per_s, per_mv = STANDARD_SPEED_MM_S * px_per_mm, gain * STANDARD_GAIN_MM_MV * px_per_mm
        shown_s = area.width() / per_s
        left_s = strip_start_s(excerpt.start_s, excerpt.stop_s, shown_s, self._workspace.clock.duration_s)
        if recording is None or excerpt.lead is None:
            return Sheet(area, left_s, px_per_mm, per_s, per_mv, {}, self._workspace.clock, self._workspace.marks), {}
        titles = {excerpt.lead: lane_title(recording, beats, excerpt.lead) + (f", {HALF_GAIN}" if gain < 1 else "")}
        lanes = lay_lanes({excerpt.lead: extent_mv}, titles, per_mv, area.top(), area.height())
        shown = slice(*np.searchsorted(times_s, (left_s - 0.1, left_s + shown_s + 0.1)))
        sheet = Sheet(area, left_s, px_per_mm, per_s, per_mv, lanes, self._workspace.clock, self._workspace.marks)
        return sheet, {excerpt.lead: (times_s[shown], values_mv[shown])}


def _read(lead: Lead, around_s: float) -> Points:
    first, stop = (round((around_s + reach_s) * lead.rate_hz) for reach_s in (-_READ_S, _READ_S))
    return np.arange(first, stop) / lead.rate_hz, display_filtered_mv(lead, first, stop)
