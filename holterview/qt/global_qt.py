"""The global QT, from the earliest onset to the latest trustworthy end in any lead, as ECG machines report it."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from holterview.arrays import FloatArray, IntArray, SignalArray, median
from holterview.qt.doubts import Doubt
from holterview.qt.marking import Marker, StripMarks
from holterview.qt.medians import TIME_MS

FEWEST_LEADS = 3
SAMPLE_STRIPS = 12
# The very first onset and the very last end of many leads are mostly errors, so this share of the leads is passed over.
OUTER_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class LeadOverlay:
    """One strip's median beats in every lead, and the marks of its global QT, in ms from the R apex."""

    time_ms: FloatArray
    signals_mv: dict[int, SignalArray]  # by the lead's number
    names: dict[int, str]
    q_onset_ms: float
    t_end_ms: float
    calibrated: bool


def has_global_qt(marker: Marker) -> bool:
    return len(marker.usable_leads) >= FEWEST_LEADS and len(marker.strips) > 0


def global_qt_ms(marker: Marker, lead_qt_ms: FloatArray) -> float:
    """The median over the recording. `lead_qt_ms` holds one lead's QT in each strip that counts, and else NaN.

    All leads are read in a few strips only. Those show by how much the global QT exceeds that lead's.
    """
    if not has_global_qt(marker):
        return math.nan
    counting = np.flatnonzero(np.isfinite(lead_qt_ms))
    lines = _spread(counting if len(counting) else np.arange(len(lead_qt_ms)))
    onset_ms, end_ms = global_marks_ms(marker.in_every_lead(marker.strips.take(lines)).values())
    if len(counting) == 0:
        return median(end_ms - onset_ms)
    return median(lead_qt_ms) + float(np.fmax(median(end_ms - onset_ms - lead_qt_ms[lines]), 0))


def lead_overlay(marker: Marker, line: int) -> LeadOverlay:
    strip, leads = marker.strips.take(slice(line, line + 1)), marker.recording.leads
    marks, shown = marker.in_every_lead(strip), strip.next_beat_ms[0] >= TIME_MS
    onset_ms, end_ms = global_marks_ms(marks.values())
    signals_mv = {lead: each.signal_mv[0, shown] for lead, each in marks.items()}
    names, calibrated = {lead: leads[lead].name for lead in marks}, all(leads[lead].calibrated for lead in marks)
    return LeadOverlay(TIME_MS[shown], signals_mv, names, float(onset_ms[0]), float(end_ms[0]), calibrated)


def _spread(lines: IntArray) -> IntArray:
    return lines[np.unique(np.linspace(0, len(lines) - 1, SAMPLE_STRIPS).astype(np.int64))]


def global_marks_ms(leads: Collection[StripMarks]) -> tuple[FloatArray, FloatArray]:
    """Each strip's Q onset and T end. Doubtful leads count only in a strip that has no sure one."""
    doubt, onsets_ms, ends_ms = (
        np.array([getattr(lead, name) for lead in leads]) for name in ("doubt", "q_onset_ms", "t_end_ms")
    )
    sure = doubt == Doubt.NONE
    ends_ms = np.where(sure | ~sure.any(axis=0), ends_ms, np.nan)
    return _near_least(onsets_ms), -_near_least(-ends_ms)


def _near_least(by_lead: FloatArray) -> FloatArray:
    ranks = np.round(OUTER_SHARE * np.isfinite(by_lead).sum(axis=0)).astype(np.int64)
    return np.take_along_axis(np.sort(by_lead, axis=0), ranks[None], axis=0)[0]
