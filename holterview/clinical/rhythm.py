"""Which beats and intervals count, and the heart rate that they give."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from holterview.arrays import BoolArray, FloatArray, IntArray
from holterview.clinical.settings import ClinicalSettings
from holterview.clinical.stillness import is_true_pause
from holterview.ecg.labels.interval_faults import beside_extra_marks
from holterview.episodes import Span, Spans
from holterview.recording import DOUBTFUL, Beats, Edited, Marks, Recording
from holterview.tracks import Tracks

# Without a signal, an interval this long is taken for lost beats. It is listed, since it could be asystole.
BEATLESS_S = 10.0
HIDES_A_BEAT = 1.6  # times the interval before or after it
SHORTEST_GAP_S, MOST_GAPS_CHECKED = 1.0, 60
ROUNDING_S = 1e-6
SLOWEST_TACHYCARDIA_RR_S = 0.6  # a longer interval in a ventricular episode hides beats


@dataclass(frozen=True, eq=False)
class Rhythm:
    """Interval i runs from beat i to beat i + 1."""

    beats: Beats  # under the labels that they count as
    tracks: Tracks
    duration_s: float
    removed: Spans  # the time that is not analysed
    # Without a signal: the long intervals that could be asystole, and those that the file puts down to noise.
    beatless: tuple[Span, ...]
    lost: tuple[Span, ...]
    kept: BoolArray  # for each beat: it counts
    counted: BoolArray  # for each interval: it crosses no removed span, hides no visible beat, and has no false end
    unconfirmed: IntArray  # intervals as long as a pause, in which the ECG is not still
    rate_intervals: int

    @cached_property
    def rr_s(self) -> FloatArray:
        return np.diff(self.beats.r_s)

    @cached_property
    def interruptions(self) -> Spans:
        """After these, the rate to which QT has adapted is unknown. A brief tachycardia leaves it as it was."""
        return self.removed | Spans((a, b) for a, b in self.tracks.sure_ventricular if b - a >= BEATLESS_S)

    @cached_property
    def plain(self) -> BoolArray:
        """The intervals that count, outside ventricular episodes and artefact. Only these can be slow or long."""
        return self.counted & ~(self.tracks.sure_ventricular | self.tracks.sure("artefact")).crossing(self.beats.r_s)

    @cached_property
    def running_bpm(self) -> FloatArray:
        """The rate over `rate_intervals` intervals from each beat on; NaN unless all of them are plain."""
        return self._running_bpm(self.plain)

    @cached_property
    def fast_bpm(self) -> FloatArray:
        """Likewise, but through ventricular tachycardia too, which may be the fastest rate."""
        if not self.tracks.sure_ventricular:
            return self.running_bpm
        return self._running_bpm(self.plain | (self.counted & self.tracks.sure_ventricular.crossing(self.beats.r_s)))

    def _running_bpm(self, used: BoolArray) -> FloatArray:
        r_s, count = self.beats.r_s, self.rate_intervals
        left_out = np.concatenate([[0], np.cumsum(~used)])[: len(r_s)]
        return np.where(left_out[count:] == left_out[:-count], 60 * count / (r_s[count:] - r_s[:-count]), np.nan)

    def mean_bpm(self, edges_s: FloatArray) -> FloatArray:
        """The mean rate between each two edges, from the intervals that start there."""
        rows = np.searchsorted(self.beats.r_s[:-1], edges_s)
        count, total_s = (np.diff(np.append(0, np.cumsum(x))[rows]) for x in (self.counted, self.rr_s * self.counted))
        return np.divide(60 * count, total_s, out=np.full(len(count), np.nan), where=count > 0)

    def extreme_bpm(self, edges_s: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The slowest and the fastest running rate that starts between each two edges."""
        rows = np.searchsorted(self.beats.r_s[: len(self.running_bpm)], edges_s)
        low, high = (
            np.where(np.diff(rows) > 0, extreme.reduceat(np.append(rates_bpm, np.nan), rows)[:-1], np.nan)
            for extreme, rates_bpm in ((np.fmin, self.running_bpm), (np.fmax, self.fast_bpm))
        )
        return low, high

    def analysed_s(self, edges_s: FloatArray) -> FloatArray:
        """The time between each two edges that lies in no removed span."""
        return np.maximum(np.diff(edges_s - self.removed.time_before_s(edges_s)), 0)


def read_rhythm(recording: Recording, marks: Marks, settings: ClinicalSettings) -> Rhythm:
    beats, tracks, kept = marks.as_counted, marks.tracks, marks.counted_label != ""
    r_s, rr_s = beats.r_s, np.diff(beats.r_s)
    counted = ~tracks.unanalysed.crossing(r_s) & kept[:-1] & kept[1:]
    counted &= (rr_s <= SLOWEST_TACHYCARDIA_RR_S) | ~tracks.sure_ventricular.crossing(r_s)
    # Artefact may hide beats and add some.
    sinus = beats.label == "N"
    counted &= (sinus[:-1] & sinus[1:] & (rr_s < settings.pause_s)) | ~tracks.sure("artefact").crossing(r_s)
    # A file's beats may begin late or stop early.
    ends_s = [(0.0, float(r_s[0])), (float(r_s[-1]), recording.duration_s)] if len(r_s) else [(0, recording.duration_s)]
    ends = Spans((start_s, stop_s) for start_s, stop_s in ends_s if stop_s - start_s >= BEATLESS_S)
    vouched_for = beats.edited[1:] & (Edited.ACCEPTED | Edited.ADDED) > 0
    long = rr_s >= settings.pause_s - ROUNDING_S
    beatless: tuple[Span, ...] = ()
    noise: tuple[Span, ...] = ()
    if not recording.leads:
        lost = counted & ~vouched_for & _lost_in_noise(recording, beats)
        silent = counted & ~vouched_for & ~lost & (rr_s >= BEATLESS_S)
        beatless = _as_spans(r_s, silent)
        noise = _as_spans(r_s, lost & (rr_s >= settings.pause_s))
        counted &= ~lost & ~silent
        # Unless the file has labels of its own, Q is a fault of the recorder and not a paced beat.
        if recording.annotations is not None and not recording.annotations.origin.labelled:
            counted &= long | ~beside_extra_marks(rr_s, beats.label == "Q")
    open_to_doubt = counted & ~vouched_for & bool(recording.leads)
    checked = np.union1d(np.flatnonzero(open_to_doubt & long), _sudden_gaps(marks, open_to_doubt & ~long))
    not_still = checked[[not is_true_pause(recording, beats, r_s[row], r_s[row + 1]) for row in checked]]
    counted[not_still], unconfirmed = False, not_still[long[not_still]]
    removed = tracks.unanalysed | ends.minus(tracks.sure_ventricular) | Spans.merged([*beatless, *noise])
    return Rhythm(
        beats,
        tracks,
        recording.duration_s,
        removed,
        beatless,
        noise,
        kept,
        counted,
        unconfirmed,
        settings.rate_intervals,
    )


def _sudden_gaps(marks: Marks, eligible: BoolArray) -> IntArray:
    """The longest of the sinus intervals that look like a missed beat, and could pass for the longest RR."""
    rr_s, sinus = np.diff(marks.beats.r_s), marks.counted_label == "N"
    around_s = np.pad(rr_s, 1)
    sudden = rr_s >= HIDES_A_BEAT * np.maximum(around_s[:-2], around_s[2:])
    sudden &= (rr_s >= SHORTEST_GAP_S) & ~marks.tracks.breaks.crossing(marks.beats.r_s)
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


def _as_spans(r_s: FloatArray, intervals: BoolArray) -> tuple[Span, ...]:
    return tuple(Span(float(r_s[row]), float(r_s[row + 1]), "unusable") for row in np.flatnonzero(intervals))


def within_windows(times_s: ArrayLike, windows_s: list[tuple[float, float]]) -> BoolArray:
    """Flag the times that lie in any of the windows, which must be in order and apart."""
    return np.searchsorted(np.ravel(windows_s), times_s, "right") % 2 == 1
