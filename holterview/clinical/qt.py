"""Clinical QT over the recording: from the Q onset, on median beats, corrected for rate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from holterview.arrays import BoolArray, FloatArray, IntArray, median, true_runs
from holterview.clinical.event_kinds import Event
from holterview.clinical.rhythm import Rhythm, read_rhythm, within_windows
from holterview.clinical.settings import ClinicalSettings
from holterview.clinical.strips import choose_strips, is_single
from holterview.qt import MovedMarks
from holterview.qt.doubts import DOUBT_TEXTS, Doubt
from holterview.qt.global_qt import LeadOverlay, global_qt_ms, has_global_qt, lead_overlay
from holterview.qt.marking import Marker
from holterview.qt.median_beat import MedianBeat, bazett_ms, fridericia_ms, median_beat_of
from holterview.qt.strips import Strips
from holterview.recording import Beats, Marks, Recording
from holterview.work import Progress, parallel_map

QT_KEYS = ("qt_ms", "qt_tangent_ms", "qtc_bazett_ms", "qtc_fridericia_ms")
STRIPS_AT_ONCE = 480
# Doubtful strips are left out, unless they are more than this share: then they count, and the result is doubtful.
MOST_DOUBTFUL_SHARE = 0.5
QTI_RR_MS = 1000.0
# A strip's beats contradict its median beat if their own T ends lie this far from its mark.
CONTRADICTING_MS = 45.0
MOST_CONTRADICTED_SHARE = 0.1

Windows = list[tuple[float, float]]


@dataclass(frozen=True)
class QtLine:
    """The least-squares line QT = intercept + slope × RR. Without enough to fit, `missing` says why."""

    median_beats: int
    rr_low_ms: float = math.nan  # the 5th and 95th centiles
    rr_high_ms: float = math.nan
    slope: float = math.nan
    intercept_ms: float = math.nan
    r: float = math.nan
    missing: str = ""

    @property
    def qti_ms(self) -> float:
        return self.intercept_ms + self.slope * QTI_RR_MS

    @property
    def extrapolated(self) -> bool:
        return not self.missing and not self.rr_low_ms <= QTI_RR_MS <= self.rr_high_ms


@dataclass(frozen=True, eq=False)
class ClinicalQt:
    """The arrays hold one value for each strip."""

    lead: int
    lead_name: str
    single: bool  # a resting ECG, with one median beat
    strips: Strips
    qt_ms: FloatArray
    qt_tangent_ms: FloatArray
    rival_qt_ms: FloatArray  # to the other reading of a toss-up
    doubt: IntArray
    moved: BoolArray
    beats_later_ms: FloatArray  # how much later than the median beat's T end its beats have their own
    settings: ClinicalSettings
    compromise: str = ""
    unused_moves: int = 0  # made in another lead, or on a strip that has since lost its median beat
    high_pass_hz: float | None = None  # as the file states it for this lead
    filtered_chance: float = 0.0  # that the median beats have the dip which a high-pass filter leaves
    global_qt_ms: float = math.nan  # NaN with under three leads
    overlay: LeadOverlay | None = None  # the strip of `typical`, in every lead
    typical: MedianBeat | None = None  # the one nearest to the median QTc
    longest: MedianBeat | None = None  # the one with the longest QTc of those that count

    @cached_property
    def time_s(self) -> FloatArray:
        return (self.strips.start_s + self.strips.stop_s) / 2

    @cached_property
    def qtc_bazett_ms(self) -> FloatArray:
        return bazett_ms(self.qt_ms, self.strips.rr_ms)

    @cached_property
    def qtc_fridericia_ms(self) -> FloatArray:
        return fridericia_ms(self.qt_ms, self.strips.rr_ms)

    @cached_property
    def measured(self) -> BoolArray:
        return np.isfinite(self.qt_ms)

    @cached_property
    def sure(self) -> BoolArray:
        return self.measured & (self.doubt == Doubt.NONE)

    @cached_property
    def mostly_unsure(self) -> bool:
        """Strips with no T wave count against the result too; those that the reviewer rejected do not."""
        return bool(self.sure.sum() < (1 - MOST_DOUBTFUL_SHARE) * np.count_nonzero(self.doubt != Doubt.REJECTED))

    @cached_property
    def used(self) -> BoolArray:
        return self.measured if self.mostly_unsure else self.sure

    @property
    def doubtful(self) -> bool:
        return bool(self.measured.any() and (self.mostly_unsure or self.compromise))

    @cached_property
    def chief_doubt(self) -> Doubt:
        """The commonest reason, if the result as a whole is doubtful or missing."""
        commonest = Doubt(int(np.bincount(self.doubt[self.doubt > 0], minlength=1).argmax()))
        return commonest if self.mostly_unsure or not self.measured.any() else Doubt.NONE

    @property
    def other_qt_ms(self) -> float:
        """Where the result is a toss-up, the median of the strips' earlier or later readings: the one not taken."""
        if self.chief_doubt != Doubt.TOSS_UP:
            return math.nan
        tossed = self.used & np.isfinite(self.rival_qt_ms)
        both_ms = np.sort([self.qt_ms[tossed], self.rival_qt_ms[tossed]], axis=0)
        return max(np.median(both_ms, axis=1).tolist(), key=lambda ms: abs(ms - self.median_ms("qt_ms")))

    @property
    def doubt_text(self) -> str:
        both = f"QT is {self.median_ms('qt_ms'):.0f} or {self.other_qt_ms:.0f} ms." if self.other_qt_ms > 0 else ""
        return " ".join(filter(None, (DOUBT_TEXTS[self.chief_doubt], both, self.compromise)))

    @property
    def contradictions_ms(self) -> FloatArray:
        """`beats_later_ms` of the strips whose beats contradict them; none if they are only a few."""
        compared_ms = self.beats_later_ms[self.used & np.isfinite(self.beats_later_ms)]
        far_ms = compared_ms[np.abs(compared_ms) > CONTRADICTING_MS]
        return far_ms if len(far_ms) > MOST_CONTRADICTED_SHARE * len(compared_ms) else far_ms[:0]

    @property
    def unlagged(self) -> int:
        """How many QTc values come from their strip's own RR, for want of unbroken rhythm before it."""
        return 0 if self.single else int(np.sum(self.used & ~self.strips.lagged & np.isfinite(self.strips.rr_ms)))

    def values_ms(self, key: str, windows_s: Windows | None = None) -> FloatArray:
        """One of QT_KEYS, in the strips that count: all of them, or those in the windows."""
        values_ms = getattr(self, key)[self.used & self._within(windows_s)]
        return values_ms[np.isfinite(values_ms)]

    def median_ms(self, key: str, windows_s: Windows | None = None) -> float:
        values_ms = self.values_ms(key, windows_s)
        return float(np.median(values_ms)) if len(values_ms) else math.nan

    def range_ms(self, key: str, windows_s: Windows | None = None) -> tuple[float, float]:
        """The 5th and 95th centiles."""
        return _centiles(self.values_ms(key, windows_s))

    def line(self, windows_s: Windows | None = None) -> QtLine:
        chosen = self.used & self._within(windows_s) & np.isfinite(self.strips.rr_ms)
        rr_ms, qt_ms, settings = self.strips.rr_ms[chosen], self.qt_ms[chosen], self.settings
        line = QtLine(len(rr_ms), *_centiles(rr_ms))
        if len(rr_ms) < settings.slope_median_beats:
            return replace(line, missing=f"needs {settings.slope_median_beats} median beats")
        if line.rr_high_ms - line.rr_low_ms < settings.slope_rr_span_ms:
            return replace(line, missing=f"needs RR to span {settings.slope_rr_span_ms:g} ms")
        (rr_variance, covariance), (_, qt_variance) = np.cov(rr_ms, qt_ms).tolist()
        slope = covariance / rr_variance
        r = covariance / math.sqrt(rr_variance * qt_variance) if qt_variance > 0 else math.nan
        return replace(line, slope=slope, intercept_ms=float(qt_ms.mean() - slope * rr_ms.mean()), r=r)

    @cached_property
    def events(self) -> tuple[Event, ...]:
        """The longest QTc, and each stretch of strips whose T ends are doubtful."""
        strips, sizes = self.strips, np.count_nonzero(self.strips.members >= 0, axis=1)
        events = []
        if (beat := self.longest) is not None:
            rate_bpm = 60_000 / beat.rr_ms
            longest = Event("longest_qtc", beat.start_s, beat.stop_s, beat.beats, rate_bpm, beat.qtc_fridericia_ms)
            events.append(replace(longest, doubtful=self.doubtful))
        for first, stop in zip(*true_runs(~self.sure & (self.doubt != Doubt.REJECTED)), strict=True):
            qtc_ms = float(np.fmax.reduce(self.qtc_fridericia_ms[first:stop]))
            span_s = float(strips.start_s[first]), float(strips.stop_s[stop - 1])
            events.append(Event("doubtful_qt", *span_s, int(sizes[first:stop].sum()), math.nan, qtc_ms))
        return tuple(events)

    def _within(self, windows_s: Windows | None) -> BoolArray:
        return np.ones(len(self.strips), bool) if windows_s is None else within_windows(self.time_s, windows_s)


def _centiles(values: FloatArray) -> tuple[float, float]:
    low, high = np.percentile(values, (5, 95)).tolist() if len(values) else (math.nan, math.nan)
    return low, high


def median_beat_at(
    recording: Recording, marks: Marks, time_s: float, settings: ClinicalSettings, moved: Sequence[MovedMarks] = ()
) -> MedianBeat | None:
    """The median beat of the strip that holds this time; None without a signal, or with too few sinus beats."""
    if not recording.leads or len(marks.beats) < 2:
        return None
    rhythm = read_rhythm(recording, marks, settings)
    strips, compromise = choose_strips(rhythm, settings)
    if (line := strips.holding(time_s)) is None:
        return None
    marker = Marker(recording, rhythm.beats, strips, is_single(rhythm, settings), moved)
    return median_beat_of(marker, marker.choose_lead(settings.qt_lead), line, compromise)


def _own_t_ends_ms(beats: Beats, strips: Strips) -> FloatArray:
    """The median of the T ends that each strip's beats have, from their R apexes."""
    ends_ms = np.sort(np.append(1000 * (beats.t_end_s - beats.r_s), np.nan)[strips.members], axis=1)
    return ends_ms[np.arange(len(strips)), np.isfinite(ends_ms).sum(axis=1) // 2]


def measure_qt(
    recording: Recording, rhythm: Rhythm, settings: ClinicalSettings, moved: Sequence[MovedMarks], progress: Progress
) -> ClinicalQt:
    """There must be a signal. The median beats themselves are not kept, so that ten days take little memory."""
    strips, compromise = choose_strips(rhythm, settings)
    marker = Marker(recording, rhythm.beats, strips, is_single(rhythm, settings), moved)
    lead = marker.choose_lead(settings.qt_lead)

    def measure(first: int) -> FloatArray:
        marks = marker.marks(lead, first, min(first + STRIPS_AT_ONCE, len(strips)))
        onset_ms = np.where(marks.doubt == Doubt.REJECTED, np.nan, marks.q_onset_ms)
        ends_ms = marks.t_end_ms, marks.tangent_end_ms, marks.rival_t_end_ms
        return np.array([onset_ms, *ends_ms, marks.doubt, marks.moved, marks.filtered])

    parts = parallel_map(measure, range(0, len(strips), STRIPS_AT_ONCE), progress)
    onset_ms, t_end_ms, tangent_end_ms, rival_ms, doubt, was_moved, filtered = np.hstack([np.empty((7, 0)), *parts])
    qt = ClinicalQt(
        lead=lead,
        lead_name=recording.leads[lead].name,
        single=marker.single,
        strips=strips,
        qt_ms=t_end_ms - onset_ms,
        qt_tangent_ms=tangent_end_ms - onset_ms,
        rival_qt_ms=rival_ms - onset_ms,
        doubt=doubt.astype(np.int64),
        moved=was_moved > 0,
        beats_later_ms=_own_t_ends_ms(rhythm.beats, strips) - t_end_ms,
        settings=settings,
        compromise=compromise,
        high_pass_hz=recording.leads[lead].high_pass_hz,
        filtered_chance=median(filtered[np.isfinite(t_end_ms)]),
        unused_moves=sum(not marker.reach(move, lead, strips).any() for move in moved),
    )
    if len(strips) == 0:
        return qt
    key = "qtc_fridericia_ms" if len(qt.values_ms("qtc_fridericia_ms")) else "qt_ms"
    off_ms = np.nan_to_num(np.where(qt.used, np.abs(getattr(qt, key) - qt.median_ms(key)), np.nan), nan=np.inf)
    qt = replace(
        qt,
        global_qt_ms=global_qt_ms(marker, np.where(qt.used, qt.qt_ms, np.nan)),
        overlay=lead_overlay(marker, int(off_ms.argmin())) if has_global_qt(marker) else None,
        typical=median_beat_of(marker, lead, int(off_ms.argmin()), compromise),
    )
    qtc_ms = np.where(qt.used, qt.qtc_fridericia_ms, np.nan)
    if qt.single or np.isnan(qtc_ms).all():
        return qt
    return replace(qt, longest=median_beat_of(marker, lead, int(np.nanargmax(qtc_ms)), compromise))
