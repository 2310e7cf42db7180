"""Counting right and wrong beats, for the benchmarks and for the accuracy floors."""

from dataclasses import astuple, dataclass
from itertools import pairwise

import numpy as np

from holterview.arrays import true_runs
from holterview.complexity import rmse
from holterview.first_pass import detect_beats
from holterview.protocol import POOLS, Protocol
from holterview.recording import DOUBTFUL, BeatOrigin, Beats, Marks
from holterview.series import build_series
from holterview.simulate import Scenario, simulate
from tools.examples import MATCH_S, match, within

ECTOPIC = ["S", "V", "F"]
EPISODE_S, PAUSE_S = 30.0, 2.0


@dataclass(frozen=True)
class Score:
    found: int = 0
    missed: int = 0
    missed_where_usable: int = 0
    false: int = 0
    unusable_s: float = 0
    duration_s: float = 0
    ectopic: int = 0
    ectopic_as_normal: int = 0
    normal: int = 0
    normal_as_ectopic: int = 0
    v_found: int = 0
    v_missed: int = 0
    v_false: int = 0
    s_found: int = 0
    s_missed: int = 0
    s_false: int = 0
    runs: int = 0  # of three or more ventricular beats
    runs_found: int = 0
    runs_reported: int = 0
    runs_reported_true: int = 0
    episodes: int = 0  # of fibrillation or flutter, of 30 s or more
    episodes_flagged: int = 0
    sinus_s: float = 0
    sinus_flagged_s: float = 0
    pauses: int = 0
    false_pauses: int = 0
    queued: int = 0
    errors: int = 0
    errors_queued: int = 0

    def __add__(self, other):
        return Score(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def f1(self):
        return 200 * self.found / (2 * self.found + self.missed + self.false)

    @property
    def usable_f1(self):
        return 200 * self.found / (2 * self.found + self.missed_where_usable + self.false)

    @property
    def unusable_percent(self):
        return 100 * self.unusable_s / self.duration_s

    @property
    def ectopic_sensitivity(self):
        return 100 - 100 * self.ectopic_as_normal / self.ectopic

    @property
    def specificity(self):
        return 100 - 100 * self.normal_as_ectopic / self.normal

    @property
    def v_sensitivity(self):
        return 100 * self.v_found / (self.v_found + self.v_missed)

    @property
    def v_predictivity(self):
        return 100 * self.v_found / (self.v_found + self.v_false)


def spans_s(marks, kind):
    return [(span.start_s, span.stop_s) for span in marks.tracks.shown if span.kind == kind]


def unusable_s(marks):
    """With those under an episode, which are not shown."""
    return [(span.start_s, span.stop_s) for span in marks.tracks.quality if span.kind == "unusable"]


def is_mostly_sinus(example):
    return not example.fibrillating.any() and "P" not in example.label and np.isin(example.label, ECTOPIC).mean() < 0.1


def score(example, marks):
    """Any label but N counts as ectopic, since all are corrected. A missed V beat counts against sensitivity, and
    a false one against predictivity."""
    beats = marks.beats.take(example.scored(marks.beats.r_s))
    true_s, true_label = (column[example.scored(example.r_s)] for column in (example.r_s, example.label))
    true, found = match(true_s, beats.r_s)
    missed_s, lost_s = np.delete(true_s, true), unusable_s(marks)
    missed_usable_s = missed_s[~within(missed_s, lost_s)]
    truth = np.full(len(beats), "-")
    truth[found] = true_label[true]
    ectopic, normal, called_v = np.isin(truth, ECTOPIC), truth == "N", beats.label == "V"
    wrong = (truth == "-") | (ectopic & (beats.label == "N")) | (normal & (beats.label != "N"))
    called_s = beats.label == "S"
    queued = np.append(beats.doubt >= DOUBTFUL, False)
    error_rows = np.concatenate([np.flatnonzero(wrong), np.searchsorted(beats.r_s, missed_usable_s)])
    return Score(
        found=len(found),
        missed=len(missed_s),
        missed_where_usable=len(missed_usable_s),
        false=len(beats) - len(found),
        unusable_s=sum(stop - start for start, stop in lost_s),
        duration_s=example.recording.duration_s,
        ectopic=ectopic.sum(),
        ectopic_as_normal=(ectopic & (beats.label == "N")).sum(),
        normal=normal.sum(),
        normal_as_ectopic=(normal & (beats.label != "N")).sum(),
        v_found=(called_v & (truth == "V")).sum(),
        v_missed=(true_label == "V").sum() - (called_v & (truth == "V")).sum(),
        v_false=(called_v & np.isin(truth, ["N", "S", "-"])).sum(),
        s_found=(called_s & (truth == "S")).sum(),
        s_missed=(true_label == "S").sum() - (called_s & (truth == "S")).sum(),
        s_false=(called_s & np.isin(truth, ["N", "V", "-"])).sum(),
        **_event_counts(example, Marks(beats, marks.tracks)),
        queued=queued.sum(),
        errors=len(error_rows),
        errors_queued=queued[error_rows].sum(),
    )


def _runs_s(r_s, flags, least):
    starts, stops = true_runs(flags)
    return [(r_s[a], r_s[b - 1]) for a, b in zip(starts, stops, strict=True) if b - a >= least]


def _overlapping(runs_s, others_s):
    return sum(any(start < b + MATCH_S and a - MATCH_S < stop for a, b in others_s) for start, stop in runs_s)


def _event_counts(example, marks):
    """A reported run is true if it overlaps three or more ventricular or fusion beats in a row, since V means both.
    An episode is flagged if at least half of its beats are."""
    beats = marks.beats
    true_s, reported_s = _runs_s(example.r_s, example.label == "V", 3), _runs_s(beats.r_s, beats.label == "V", 3)
    flagged = within(example.r_s, spans_s(marks, "fibrillation"))
    episodes_s = [each for each in _runs_s(example.r_s, example.fibrillating, 2) if each[1] - each[0] >= EPISODE_S]
    periods_s = np.diff(example.r_s, prepend=example.r_s[0]) * ~example.fibrillating
    removed_s = [*unusable_s(marks), *example.unscored_s]
    pauses_s = [
        pair for pair in pairwise(beats.r_s) if pair[1] - pair[0] >= PAUSE_S and not _overlapping([pair], removed_s)
    ]
    return {
        "runs": len(true_s),
        "runs_found": _overlapping(true_s, reported_s),
        "runs_reported": len(reported_s),
        "runs_reported_true": _overlapping(reported_s, _runs_s(example.r_s, np.isin(example.label, ["V", "F"]), 3)),
        "episodes": len(episodes_s),
        "episodes_flagged": sum(flagged[within(example.r_s, [each])].mean() >= 0.5 for each in episodes_s),
        "sinus_s": periods_s.sum(),
        "sinus_flagged_s": periods_s[flagged].sum(),
        "pauses": len(pauses_s),
        "false_pauses": sum(within(example.r_s, [(a + 2 * MATCH_S, b - 2 * MATCH_S)]).any() for a, b in pauses_s),
    }


def mean_rate_error(example, marks):
    """In beats a minute, over the intervals that cross neither an unusable span nor ventricular flutter."""

    def rate(r_s):
        kept = np.ones(len(r_s) - 1, dtype=bool)
        for start_s, stop_s in (*unusable_s(marks), *example.unscored_s):
            kept &= (r_s[1:] < start_s) | (r_s[:-1] > stop_s)
        return 60 / np.diff(r_s)[kept].mean()

    return rate(marks.beats.r_s) - rate(example.r_s)


def end_to_end_differences(example, marks):
    """Pooled HP RMSE of the whole record from these beats, less that from the reference times and labels."""
    label = np.select([example.label == "F", example.label == "P"], ["V", "Q"], example.label)
    reference = Beats.at(example.r_s, BeatOrigin("annotations"), label)
    ours, theirs = (build_series(each, Protocol()).hp.corrected_ms for each in (marks, Marks(reference)))
    difference = rmse(ours[np.isfinite(ours)]) - rmse(theirs[np.isfinite(theirs)])
    return {pool: float(difference[scales].mean()) for pool, scales in POOLS.items()}


def apex_error_ms(rate_hz):
    """The SD of the error in HP on a synthetic recording with 6.25 µV steps and 10 µV of noise."""
    simulation = simulate(Scenario(hours=0.1, rate_hz=rate_hz, leads=1, artefacts=False, ectopics_per_hour=0))
    found_s = detect_beats(simulation.recording).r_s
    true, found = match(simulation.truth.r_s, found_s)
    return 1000 * np.diff(found_s[found] - simulation.truth.r_s[true]).std()
