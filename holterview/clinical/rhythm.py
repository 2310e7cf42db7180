"""Which beats and intervals count, and the heart rate that they give."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from holterview.arrays import BoolArray, FloatArray, IntArray, covered
from holterview.clinical.settings import ClinicalSettings
from holterview.clinical.stillness import is_true_pause
from holterview.ecg.labels.interval_faults import beside_extra_marks
from holterview.recording import DOUBTFUL, Beats, Edited, Recording, Span

REMOVED_KINDS = ("gap", "unusable", "excluded")
# Without a signal, an interval this long is taken for lost beats. It is listed, since it could be asystole.
BEATLESS_S = 10.0
HIDES_A_BEAT = 1.6  # times the interval before or after it
SHORTEST_GAP_S, MOST_GAPS_CHECKED = 1.0, 60
ROUNDING_S = 1e-6


@dataclass(frozen=True, eq=False)
class Rhythm:
    """Interval i runs from beat i to beat i + 1."""

    beats: Beats
    duration_s: float
    removed: tuple[Span, ...]  # they may overlap
    beatless: tuple[Span, ...]  # those of them that are only a long interval, in a recording with no signal
    kept: BoolArray  # for each beat: it lies in no removed span
    counted: BoolArray  # for each interval: it crosses no removed span, hides no visible beat, and has no false end
    unconfirmed: IntArray  # intervals as long as a pause, in which the ECG is not still
    rate_intervals: int

    @cached_property
    def rr_s(self) -> FloatArray:
        return np.diff(self.beats.r_s)

    @cached_property
    def running_bpm(self) -> FloatArray:
        """The rate over `rate_intervals` intervals from each beat on; NaN unless all of them count."""
        r_s, count = self.beats.r_s, self.rate_intervals
        left_out = np.concatenate([[0], np.cumsum(~self.counted)])[: len(r_s)]
        return np.where(left_out[count:] == left_out[:-count], 60 * count / (r_s[count:] - r_s[:-count]), np.nan)

    def mean_bpm(self, edges_s: FloatArray) -> FloatArray:
        """The mean rate between each two edges, from the intervals that start there."""
        rows = np.searchsorted(self.beats.r_s[:-1], edges_s)
        count, total_s = (np.diff(np.append(0, np.cumsum(x))[rows]) for x in (self.counted, self.rr_s * self.counted))
        return np.divide(60 * count, total_s, out=np.full(len(count), np.nan), where=count > 0)

    def extreme_bpm(self, edges_s: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The slowest and the fastest running rate that starts between each two edges."""
        rows = np.searchsorted(self.beats.r_s[: len(self.running_bpm)], edges_s)
        padded = np.append(self.running_bpm, np.nan)
        low, high = (np.where(np.diff(rows) > 0, f.reduceat(padded, rows)[:-1], np.nan) for f in (np.fmin, np.fmax))
        return low, high

    def analysed_s(self, edges_s: FloatArray) -> FloatArray:
        """The time between each two edges that lies in no removed span."""
        starts_s, stops_s = _bounds_s(sorted(self.removed))
        cuts_s = np.unique(np.concatenate([edges_s, starts_s, stops_s]))
        gone = covered(len(cuts_s) - 1, np.searchsorted(cuts_s, starts_s), np.searchsorted(cuts_s, stops_s))
        return np.diff(np.interp(edges_s, cuts_s, np.append(0, np.cumsum(np.diff(cuts_s) * ~gone))))


def read_rhythm(recording: Recording, beats: Beats, settings: ClinicalSettings) -> Rhythm:
    r_s, rr_s = beats.r_s, np.diff(beats.r_s)
    removed = [span for span in beats.spans if span.kind in REMOVED_KINDS]
    counted = ~crossing(r_s, removed)
    # A file's beats may begin late or stop early.
    ends_s = [(0.0, float(r_s[0])), (float(r_s[-1]), recording.duration_s)] if len(r_s) else []
    removed += [Span(start_s, stop_s, "gap") for start_s, stop_s in ends_s if stop_s - start_s >= BEATLESS_S]
    vouched_for = beats.edited[1:] & (Edited.ACCEPTED | Edited.ADDED) > 0
    long = rr_s >= settings.pause_s - ROUNDING_S
    beatless: list[Span] = []
    if not recording.leads:
        lost = counted & ~vouched_for & _lost_in_noise(recording, beats)
        silent = counted & ~vouched_for & ~lost & (rr_s >= BEATLESS_S)
        beatless = _as_spans(r_s, silent)
        removed += beatless + _as_spans(r_s, lost & (rr_s >= settings.pause_s))
        counted &= ~lost & ~silent
        # Unless the file has labels of its own, Q is a fault of the recorder and not a paced beat.
        if recording.annotations is not None and not recording.annotations.origin.labelled:
            counted &= long | ~beside_extra_marks(rr_s, beats.label == "Q")
    open_to_doubt = counted & ~vouched_for & bool(recording.leads)
    checked = np.union1d(np.flatnonzero(open_to_doubt & long), _sudden_gaps(beats, open_to_doubt & ~long))
    not_still = checked[[not is_true_pause(recording, beats, r_s[row], r_s[row + 1]) for row in checked]]
    counted[not_still], unconfirmed = False, not_still[long[not_still]]
    kept = ~inside(r_s, removed)
    spans = tuple(removed), tuple(beatless)
    return Rhythm(beats, recording.duration_s, *spans, kept, counted, unconfirmed, settings.rate_intervals)


def _sudden_gaps(beats: Beats, eligible: BoolArray) -> IntArray:
    """The longest of the sinus intervals that look like a missed beat, and could pass for the longest RR."""
    rr_s, sinus = np.diff(beats.r_s), beats.label == "N"
    around_s = np.pad(rr_s, 1)
    sudden = rr_s >= HIDES_A_BEAT * np.maximum(around_s[:-2], around_s[2:])
    sudden &= (rr_s >= SHORTEST_GAP_S) & ~crossing(beats.r_s, list(beats.spans))
    rows = np.flatnonzero(eligible & sudden & sinus[1:] & sinus[:-1] & (len(rr_s) > 1))
    return rows[np.argsort(-rr_s[rows])[:MOST_GAPS_CHECKED]]


def _lost_in_noise(recording: Recording, beats: Beats) -> BoolArray:
    """Flag the long intervals in which the file itself marks noise, or whose length it leaves out."""
    given, rr_s = recording.annotations, np.diff(beats.r_s)
    noisy = beats.label[1:] == "Q"
    if given is not None:
        noisy |= np.isin(beats.r_s[1:], given.r_s[given.doubt >= DOUBTFUL])
    around_s = np.pad(rr_s, 1, constant_values=BEATLESS_S / HIDES_A_BEAT)
    return noisy & (rr_s >= np.minimum(HIDES_A_BEAT * np.minimum(around_s[:-2], around_s[2:]), BEATLESS_S))


def _as_spans(r_s: FloatArray, intervals: BoolArray) -> list[Span]:
    return [Span(float(r_s[row]), float(r_s[row + 1]), "unusable") for row in np.flatnonzero(intervals)]


def inside(times_s: FloatArray, spans: list[Span]) -> BoolArray:
    """Flag the rising times that lie strictly within a span."""
    starts_s, stops_s = _bounds_s(spans)
    return covered(len(times_s), np.searchsorted(times_s, starts_s, "right"), np.searchsorted(times_s, stops_s))


def crossing(r_s: FloatArray, spans: list[Span]) -> BoolArray:
    """Flag the intervals between beats that overlap a span."""
    starts_s, stops_s = _bounds_s(spans)
    return covered(len(r_s[1:]), np.searchsorted(r_s[1:], starts_s, "right"), np.searchsorted(r_s[:-1], stops_s))


def within_windows(times_s: ArrayLike, windows_s: list[tuple[float, float]]) -> BoolArray:
    """Flag the times that lie in any of the windows, which must be in order and apart."""
    return np.searchsorted(np.ravel(windows_s), times_s, "right") % 2 == 1


def _bounds_s(spans: list[Span]) -> tuple[FloatArray, FloatArray]:
    return np.array([span.start_s for span in spans], float), np.array([span.stop_s for span in spans], float)
