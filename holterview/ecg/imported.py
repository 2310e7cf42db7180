"""Checking the beat marks that came with a file against the beats in its signal."""

from dataclasses import dataclass, replace

import numpy as np

from holterview.arrays import BoolArray, FloatArray, IntArray, SignalArray
from holterview.ecg.detection import Detection
from holterview.ecg.labels.beat_kinds import Kinds
from holterview.ecg.labels.labelling import label_by_shape, label_by_timing
from holterview.ecg.notices import marks_notices
from holterview.ecg.qrs.complexes import REFRACTORY_S
from holterview.ecg.running import nearest_rows, running_quantiles
from holterview.ecg.shapes import STRAYS
from holterview.episodes import KINDS, Spans
from holterview.recording import Beats, Marks, Recording
from holterview.tracks import Tracks

SAME_BEAT_S = 0.15  # the usual tolerance between two marks of one beat (ANSI/AAMI EC57)
# At a high rate nearly any time is that close to some beat, so a mark fits only within this share of the interval.
FITTING_SHARE = 0.2

FURTHEST_OFFSET_S = 60.0  # marks further off than this are simply said to miss
OFFSET_BIN_S, OFFSET_MARKS, OFFSET_TRIALS = 0.02, 600, 12
# Residuals are compared by their logarithm, which a few wild marks hardly change. No apex is timed better than:
LEAST_RESIDUAL_S = 0.0005
# In a very steady rhythm every multiple of the interval fits, so a larger offset has to fit clearly better.
CLEARLY_BETTER = 0.15

STRETCH_MARKS = 32
# In a stretch of marks on another clock, about 60 % miss. In one that fits, next to none do.
MOST_MISSING_SHARE = 0.35
# The marks are given up if this share of the stretches miss. Fewer are faults of the marks, not of their clock.
MOST_MISSING_STRETCHES = 0.05

LEAST_DELAY_S = 0.004  # a smaller delay is the rounding of the marks to samples
# A person may have checked the marks, so a beat is added only where they leave room for it, and only a sure one.
ROOM_FOR_A_BEAT, PAUSE_S, SURE_BEAT_ERROR = 1.5, 2.0, 0.2
UNCONFIRMED_ERROR = 0.5  # the mark and the detector are trusted alike


@dataclass(frozen=True)
class Match:
    """How marks lie against the beats found."""

    delay_s: float  # the marks come this much after the apexes
    marks: IntArray  # the rows of the marks that have a beat
    beats: IntArray  # and of those beats
    fits: bool


def match_marks(marks_s: FloatArray, r_s: FloatArray) -> Match:
    """Find the constant delay of the marks, pair them with the beats, and judge whether they are of one clock."""
    if len(marks_s) == 0 or len(r_s) == 0:
        return Match(0.0, np.empty(0, np.int64), np.empty(0, np.int64), fits=True)
    delay_s = _delay_s(marks_s, r_s)
    moved_s = marks_s - delay_s
    beats = nearest_rows(r_s, moved_s)
    distance_s = np.abs(r_s[beats] - moved_s)
    mutual = nearest_rows(moved_s, r_s[beats]) == np.arange(len(marks_s))
    marks = np.flatnonzero(mutual & (distance_s <= REFRACTORY_S))
    tolerance_s = np.minimum(FITTING_SHARE * np.minimum(_usual_s(r_s)[beats], _usual_s(marks_s)), SAME_BEAT_S)
    return Match(delay_s, marks, beats[marks], _fits(moved_s, r_s, mutual, distance_s > tolerance_s))


def _usual_s(times_s: FloatArray) -> SignalArray:
    """The usual interval round each time."""
    return running_quantiles(np.diff(times_s, prepend=times_s[0] - 1), 8, (0.5,))[0]


def onto_signal(given: Beats, found: Detection, match: Match, recording: Recording) -> tuple[Marks, list[str]]:
    """Move marks that fit onto the apexes, add the beats that they leave out, and say what was done.

    A mark without a beat is only moved by the common delay.
    """
    delay_s = match.delay_s if abs(match.delay_s) >= LEAST_DELAY_S else 0.0
    marks_s = given.r_s - delay_s
    marks_s[match.marks] = found.r_s[match.beats]
    noted = _moved(recording.noted, delay_s if abs(delay_s) > SAME_BEAT_S else 0.0)
    # A file marks no beats where it marks noise, fibrillation of the ventricles or asystole.
    skipped = Spans.merged(each for each in noted.shown if "N" not in KINDS[each.kind].beats_count_as)
    added = _left_out(marks_s, found, skipped, recording)

    # The row after the last of the beats found stands for a mark without a beat.
    none = len(found.r_s)
    twin = np.concatenate([np.full(len(given), none), added])
    twin[match.marks] = match.beats
    r_s = np.concatenate([marks_s, found.r_s[added]])
    order = np.argsort(r_s, kind="stable")
    order = order[r_s[order] >= min(given.r_s.min(initial=0), 0)]
    r_s, twin = r_s[order], twin[order]

    hidden = Spans.merged([*found.unusable, *recording.gaps]).contains(r_s) | (r_s < 0) | (r_s >= recording.duration_s)
    unconfirmed = (twin == none) & ~hidden
    # Where the signal shows nothing, marks without labels are judged by their timing.
    by_timing = given if given.origin.labelled or not (twin == none).any() else label_by_timing(Marks(given))[0].beats
    label = np.concatenate([by_timing.label, np.full(len(added), "N")])[order]
    keep = ((order < len(given)) & given.origin.labelled) | (twin == none)
    cluster = np.append(found.cluster, STRAYS)[twin]
    tracks = noted.plus_unknown([*found.unusable, *found.episodes])
    marks = Marks(Beats.at(r_s, given.origin, label, cluster=cluster), tracks)
    errors = np.where(order < len(given), UNCONFIRMED_ERROR * unconfirmed, np.append(found.errors, 0)[twin])
    marks = label_by_shape(marks, Kinds.joined([found.kinds, Kinds.unknown(1)]).take(twin), errors, keep)
    return marks, marks_notices(delay_s, len(added), int(unconfirmed.sum()))


def _moved(noted: Tracks, delay_s: float) -> Tracks:
    """The notes of an annotation file are on the clock of its marks. Gaps are on the signal's."""
    moved = [
        span
        if span.kind == "gap"
        else replace(span, start_s=max(span.start_s - delay_s, 0), stop_s=span.stop_s - delay_s)
        for span in noted.held
    ]
    return Tracks.of(span for span in moved if span.stop_s > span.start_s)


def _left_out(marks_s: FloatArray, found: Detection, skipped: Spans, recording: Recording) -> IntArray:
    """Give the rows of the beats found in what would otherwise pass for a pause."""
    edges_s = np.concatenate([[min(marks_s.min(initial=0), 0)], marks_s, [marks_s.max(initial=recording.duration_s)]])
    periods_s = np.diff(edges_s)
    usual_s = _usual_s(edges_s)[1:]
    usual_s[[0, -1]] = np.inf
    roomy = periods_s > np.minimum(ROOM_FOR_A_BEAT * usual_s, PAUSE_S)
    after = np.searchsorted(marks_s, found.r_s)
    apart = np.minimum(found.r_s - edges_s[after], edges_s[after + 1] - found.r_s) > REFRACTORY_S
    return np.flatnonzero(roomy[after] & apart & (found.errors < SURE_BEAT_ERROR) & ~skipped.contains(found.r_s))


def _fits(marks_s: FloatArray, r_s: FloatArray, mutual: BoolArray, far: BoolArray) -> bool:
    """Only a mark and a beat that are each other's nearest are judged, so that neither a stretch without marks
    nor one without a readable signal counts against the marks."""
    if marks_s[0] > r_s[-1] + SAME_BEAT_S or marks_s[-1] < r_s[0] - SAME_BEAT_S:
        return False
    stretches = np.array_split(far[mutual], max(mutual.sum() // STRETCH_MARKS, 1))
    return bool(np.mean([each.mean() > MOST_MISSING_SHARE for each in stretches]) < MOST_MISSING_STRETCHES)


def _delay_s(marks_s: FloatArray, r_s: FloatArray) -> float:
    """Try the commonest differences between a mark and the beats round it, and no delay at all."""
    sample_s = marks_s[:: -(-len(marks_s) // OFFSET_MARKS)]
    firsts, stops = np.searchsorted(r_s, [sample_s - FURTHEST_OFFSET_S, sample_s + FURTHEST_OFFSET_S])
    differences_s = np.concatenate([mark_s - r_s[a:b] for mark_s, a, b in zip(sample_s, firsts, stops, strict=True)])
    bins, counts = np.unique(np.rint(differences_s / OFFSET_BIN_S), return_counts=True)
    commonest = np.lexsort((np.abs(bins), -counts))[: OFFSET_TRIALS * (len(marks_s) >= STRETCH_MARKS // 4)]
    trials = [_refined(sample_s, r_s, trial_s) for trial_s in (0.0, *bins[commonest] * OFFSET_BIN_S)]
    least = min(misfit for _, misfit in trials)
    return min((delay_s for delay_s, misfit in trials if misfit <= least + CLEARLY_BETTER), key=abs)


def _refined(marks_s: FloatArray, r_s: FloatArray, delay_s: float) -> tuple[float, float]:
    """Give the delay near this one, and its misfit."""
    for _ in range(2):
        residuals_s = marks_s - delay_s - r_s[nearest_rows(r_s, marks_s - delay_s)]
        near = np.abs(residuals_s) < 1  # the other marks have no readable signal under them
        step_s = float(np.median(residuals_s[near])) if near.any() else 0.0
        delay_s += step_s
    # If the delay changes midway, the median lies between the two, and a shift by a whole beat would fit better.
    centres_s = np.percentile(residuals_s[near], (25, 50, 75)) if near.any() else [0.0]
    return delay_s, min(_misfit(residuals_s - centre_s) for centre_s in centres_s)


def _misfit(residuals_s: FloatArray) -> float:
    return float(np.log(np.clip(np.abs(residuals_s), LEAST_RESIDUAL_S, SAME_BEAT_S)).mean())
