"""The median beats of all leads laid over each other, with the marks of the global QT."""

import math

import numpy as np

from holterview.plots.axes import Axis, span_of
from holterview.plots.captions import Key
from holterview.plots.chart import Chart
from holterview.plots.plot import Plot
from holterview.plots.theme import Stroke, Theme
from holterview.qt.global_qt import LeadOverlay

_AFTER_QRS_MS, _BEFORE_NEXT_MS = 100, 80
_T_WAVE_HEIGHTS = 0.6  # of room above and below the T waves. Taller QRS complexes are cut off


class LeadOverlayChart(Chart):
    plot_heights = (120, 230)

    def __init__(self, theme: Theme, overlay: LeadOverlay, lead: int) -> None:
        """`lead` is drawn bold."""
        super().__init__(theme, "Median beats of all leads")
        axes = Axis(theme, "bottom", "ms from the R apex"), Axis(theme, "left", "mV" if overlay.calibrated else "")
        plot, time_ms = self.add_plot(Plot(theme, *axes, grid=False)), overlay.time_ms
        between = (time_ms > _AFTER_QRS_MS) & (time_ms < time_ms[-1] - _BEFORE_NEXT_MS)
        t_waves_mv = np.array([*overlay.signals_mv.values()])[:, between]
        low, high = span_of([t_waves_mv.ravel(), 0], least=0.2, margin=_T_WAVE_HEIGHTS)
        plot.frame((time_ms[0], time_ms[-1]), (low, high))
        own, other = Stroke("ink", 1.8), Stroke("faint", 1, alpha=140)
        for each in sorted(overlay.signals_mv, key=lambda each: each == lead):
            plot.line(time_ms, overlay.signals_mv[each], own if each == lead else other, f"Lead {overlay.names[each]}")
        keys = [Key(f"Lead {overlay.names[lead]}", line=own)] if lead in overlay.names else []
        keys.append(Key("Other leads", line=other))
        marks = ("Earliest onset", overlay.q_onset_ms, "group_4"), ("Latest end", overlay.t_end_ms, "selection")
        for title, mark_ms, colour in marks:
            if math.isfinite(mark_ms):
                plot.segments(mark_ms, low, mark_ms, high, stroke := Stroke(colour, 1.6))
                keys.append(Key(title, line=stroke))
        self.add_legend(keys)
        qt_ms = overlay.t_end_ms - overlay.q_onset_ms
        self.add_text(f"Global QT of this strip, by the automatic marks: {qt_ms:.0f} ms." if qt_ms > 0 else "")
