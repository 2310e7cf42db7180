"""Scoring episodes and runs as ANSI/AAMI EC57 does, on what the list of events shows."""

from dataclasses import dataclass, replace

import numpy as np

from holterview.arrays import true_runs
from holterview.clinical import ClinicalSettings, summarise
from holterview.ecg.pipeline import signal_marks
from holterview.episodes import VENTRICULAR, Spans
from holterview.series import Clock
from holterview.tracks import Tracks
from holterview.work import Progress
from tools.examples import MATCH_S, OTHER_RHYTHM, TACHYARRHYTHMIA
from tools.rhythm_references import ALARM_CAUSE_S
from tools.training.disturb import qrs_size

VENTRICULAR_KINDS = (VENTRICULAR, "ventricular_run")
STILL_KINDS = ("still", "pause")
LONG_RUN_BEATS = 6
ALARMING_PAUSE_S = 3.0
# One burst of noise in each stretch of this length, with an SD of up to half the height of the QRS complex.
BURST_EVERY_S, BURST_S, BURST_SIZES = 120.0, (3.0, 30.0), (0.08, 0.5)


@dataclass(frozen=True)
class Shown:
    """What a user is shown of a recording, found in its signal alone."""

    marks: object
    events: tuple

    @classmethod
    def of(cls, recording):
        marks = signal_marks(replace(recording, annotations=None, noted=Tracks()), None, True, Progress())
        return cls(marks, summarise(recording, marks, Clock(None, recording.duration_s), ClinicalSettings()).events)

    def of_kind(self, *kinds, sure=False):
        return [event for event in self.events if event.kind in kinds and not (sure and event.doubtful)]

    def spans(self, *kinds, sure=False):
        return Spans((event.start_s, event.stop_s) for event in self.of_kind(*kinds, sure=sure))


def episode_overlaps_s(example, shown):
    """For each reference episode, give its length and how much of it is shown as ventricular."""
    spans = shown.spans(*VENTRICULAR_KINDS)
    episodes_s = Spans(example.spans_s(TACHYARRHYTHMIA))
    return [(stop_s - start_s, np.ptp(spans.time_before_s([start_s, stop_s]))) for start_s, stop_s in episodes_s]


def false_and_shown_s(example, shown):
    """The time in episodes that the reference gives to another rhythm, and all the time in episodes."""
    spans = shown.spans(VENTRICULAR)
    other = Spans(example.spans_s(OTHER_RHYTHM)).minus(Spans(example.spans_s(TACHYARRHYTHMIA)))
    return spans.total_s - spans.minus(other).total_s, spans.total_s


def shows_ventricular_alarm(shown, sure=False):
    return bool(shown.spans(*VENTRICULAR_KINDS, sure=sure).overlapping(*ALARM_CAUSE_S))


def shows_asystole_alarm(shown):
    long = (event for event in shown.of_kind(*STILL_KINDS) if event.duration_s >= ALARMING_PAUSE_S)
    return bool(Spans((event.start_s, event.stop_s) for event in long).overlapping(*ALARM_CAUSE_S))


def run_verdicts(example, shown):
    """Say whether each reference run was found, and whether each run that is shown is true.

    A run of six or more needs one of six or more beside it, and flutter counts as such a run. In judging what is
    shown, fusion beats count as ventricular, since V means both.
    """

    def reference(labels):
        starts, stops = true_runs(np.isin(example.label, labels))
        runs = [(example.r_s[a], example.r_s[b - 1], b - a) for a, b in zip(starts, stops, strict=True) if b - a >= 3]
        return runs + [(*span_s, np.inf) for span_s in example.spans_s(TACHYARRHYTHMIA)]

    def matched(runs, others):
        return [
            any(
                start_s < to_s + MATCH_S
                and from_s - MATCH_S < stop_s
                and (size >= LONG_RUN_BEATS or beats < LONG_RUN_BEATS)
                for from_s, to_s, size in others
            )
            for start_s, stop_s, beats in runs
        ]

    events = shown.of_kind(*VENTRICULAR_KINDS)
    reported = [(event.start_s, event.stop_s, event.beats or np.inf) for event in events]
    return matched(reference(["V"]), reported), matched(reported, reference(["V", "F"]))


def with_bursts_of_noise(example, noise, random):
    signals = example.signals.copy()
    sizes = [qrs_size(signal, example) for signal in signals]
    for start_s in np.arange(0, example.duration_s - BURST_EVERY_S, BURST_EVERY_S):
        first = int((start_s + random.uniform(0, BURST_EVERY_S - BURST_S[1])) * example.rate_hz)
        count, size = int(random.uniform(*BURST_S) * example.rate_hz), np.exp(random.uniform(*np.log(BURST_SIZES)))
        for signal, height, added in zip(signals, sizes, noise.draw(random, count, example.rate_hz), strict=False):
            signal[first : first + count] += size * height * added
    return replace(example, signals=signals)
