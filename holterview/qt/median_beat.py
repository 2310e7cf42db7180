"""One median beat with its marks, as it is shown and edited."""

import math
from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np

from holterview.arrays import FloatArray, SignalArray
from holterview.errors import ReviewError
from holterview.qt.doubts import DOUBT_TEXTS, Doubt
from holterview.qt.marking import Marker
from holterview.qt.medians import TIME_MS
from holterview.qt.moves import MARK_NAMES, MovedMarks
from holterview.qt.q_onset import on_baseline

Number = TypeVar("Number", float, FloatArray)
TOUCH_FROM_MS, TOUCH_TO_MS = 160.0, 8.0  # a tangent touches the wave this long before its foot
SHORTEST_QT_MS = 120.0


def bazett_ms(qt_ms: Number, rr_ms: Number) -> Number:
    """QT / RR^(1/2), with RR in seconds. NaN stays NaN."""
    return qt_ms / (rr_ms / 1000) ** (1 / 2)


def fridericia_ms(qt_ms: Number, rr_ms: Number) -> Number:
    """QT / RR^(1/3), with RR in seconds. NaN stays NaN."""
    return qt_ms / (rr_ms / 1000) ** (1 / 3)


@dataclass(frozen=True, eq=False)
class MedianBeat:
    """Times in ms run from the R apex, and a mark that was not found is NaN. The signal is 0 at the Q onset."""

    time_ms: FloatArray
    signal_mv: SignalArray
    lead: int
    lead_name: str
    start_s: float
    stop_s: float
    beats: int
    rr_ms: float  # that QT is corrected for; NaN too soon after a break
    rr_source: str  # what that RR is the mean of, in words
    q_onset_ms: float
    t_end_ms: float
    tangent_end_ms: float
    rival_t_end_ms: float = math.nan  # the other reading of a toss-up
    shape: int = -1
    doubt: str = ""
    rejected: bool = False
    moved_by: tuple[MovedMarks, ...] = ()
    calibrated: bool = True
    r_lead: int | None = None  # the lead whose R apexes the beats were aligned on

    @property
    def moved(self) -> bool:
        return bool(self.moved_by)

    @property
    def qt_ms(self) -> float:
        return math.nan if self.rejected else self.t_end_ms - self.q_onset_ms

    @property
    def qt_tangent_ms(self) -> float:
        return math.nan if self.rejected else self.tangent_end_ms - self.q_onset_ms

    @property
    def rival_qt_ms(self) -> float:
        return math.nan if self.rejected else self.rival_t_end_ms - self.q_onset_ms

    @property
    def qtc_bazett_ms(self) -> float:
        return bazett_ms(self.qt_ms, self.rr_ms)

    @property
    def qtc_fridericia_ms(self) -> float:
        return fridericia_ms(self.qt_ms, self.rr_ms)

    @property
    def tangent_touch(self) -> tuple[float, float]:
        """The time and level at which the tangent touches the wave."""
        before_ms = self.tangent_end_ms - self.time_ms
        points = np.flatnonzero((before_ms <= TOUCH_FROM_MS) & (before_ms >= TOUCH_TO_MS) & (self.time_ms > 60))
        if len(points) == 0:
            return math.nan, math.nan
        smooth_mv = np.convolve(self.signal_mv, np.ones(5) / 5, "same")
        homing = -np.sign(smooth_mv[points]) * np.gradient(smooth_mv, self.time_ms)[points]
        line = np.abs(smooth_mv[points]) / before_ms[points]
        # There the wave is steep, and as steep as the line from it to the foot.
        best = points[np.argmax(np.minimum(homing, line) - np.abs(homing - line))]
        return float(self.time_ms[best]), float(smooth_mv[best])

    def with_marks(self, **marks_ms: float) -> Self:
        """The same beat with any of `q_onset_ms`, `t_end_ms` and `tangent_end_ms` elsewhere."""
        moved = replace(self, **marks_ms, rejected=False)  # type: ignore[arg-type]
        return replace(moved, signal_mv=on_baseline(self.signal_mv[None], np.array([moved.q_onset_ms]))[0])

    def moved_marks(self, whole_shape: bool = False, rejected: bool = False, **marks_ms: float) -> MovedMarks:
        """The entry for the review that moves these marks or, with none named, confirms all as they are.

        Raises ReviewError if the marks are out of order.
        """
        move = MovedMarks(
            (self.start_s + self.stop_s) / 2, self.lead, whole_shape=whole_shape, rejected=rejected, r_lead=self.r_lead
        )
        if rejected:
            return move
        after = self.with_marks(**marks_ms)
        if not marks_ms and math.isnan(after.qt_ms):
            raise ReviewError("Place the Q onset and the T end first.")
        if after.q_onset_ms >= self.time_ms[-1] or min(after.t_end_ms, after.tangent_end_ms) <= 0:
            raise ReviewError("The T wave must end after the R apex.")
        if after.qt_ms < SHORTEST_QT_MS or after.qt_tangent_ms < SHORTEST_QT_MS:
            raise ReviewError(f"The T wave must end at least {SHORTEST_QT_MS:g} ms after the Q onset.")
        named = {name: float(getattr(after, name)) for name in marks_ms or MARK_NAMES}
        return replace(move, **{name: ms for name, ms in named.items() if math.isfinite(ms)})  # type: ignore[arg-type]


def _rr_source(lagged: bool, single: bool) -> str:
    if lagged:
        return "the weighted mean of the minutes before"
    return "the mean of the recording" if single else "the mean of this strip alone"


def median_beat_of(marker: Marker, lead: int, line: int, compromise: str) -> MedianBeat:
    marks, strip = marker.marks(lead, line, line + 1), marker.strips.take(slice(line, line + 1))
    shown = strip.next_beat_ms[0] >= TIME_MS
    return MedianBeat(
        time_ms=TIME_MS[shown],
        signal_mv=marks.signal_mv[0, shown],
        lead=lead,
        lead_name=marker.recording.leads[lead].name,
        start_s=float(strip.start_s[0]),
        stop_s=float(strip.stop_s[0]),
        beats=int(marks.beats[0]),
        rr_ms=float(strip.rr_ms[0]),
        rr_source=_rr_source(strip.lagged[0], marker.single),
        q_onset_ms=float(marks.q_onset_ms[0]),
        t_end_ms=float(marks.t_end_ms[0]),
        tangent_end_ms=float(marks.tangent_end_ms[0]),
        rival_t_end_ms=float(marks.rival_t_end_ms[0]),
        shape=int(strip.shape[0]),
        doubt=f"{DOUBT_TEXTS[Doubt(marks.doubt[0])]} {compromise}".strip(),
        rejected=bool(marks.doubt[0] == Doubt.REJECTED),
        moved_by=tuple(move for move in marker.moved if marker.reach(move, lead, strip)[0]),
        calibrated=marker.recording.leads[lead].calibrated,
        r_lead=marker.beats.origin.lead,
    )
