"""The evidence on each beat that was found, and its chances of being sinus, supraventricular or ventricular."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import numpy as np

from holterview.arrays import BoolArray, IntArray, SignalArray
from holterview.ecg.labels.blocked_p import after_blocked_p_wave
from holterview.ecg.labels.morphology import Morphology
from holterview.ecg.labels.timing import ectopy_odds, timing_features
from holterview.ecg.network import log_odds
from holterview.ecg.periods import log_periods
from holterview.ecg.qrs.locating import Located
from holterview.ecg.rhythms.fibrillation import STEADY_P
from holterview.ecg.rhythms.flutter import flutter_waves, in_best_lead
from holterview.ecg.rhythms.pacing import paced_beats
from holterview.ecg.shapes import TINY, Groups, sections
from holterview.ecg.waveform import Verdicts
from holterview.recording import Lead
from holterview.work import Outcome, Progress, parallel_map, side_by_side

# The timing network's verdict runs from -1 to 1. Under this, the chance of ectopy is 0.3 %.
ON_TIME = -0.75
# On patients it has not seen, the network misses far more V beats than it invents. Multiplying their odds by this
# evens the two.
NEW_PATIENT_V_ODDS = 4.0
# From the first chance of being no beat, it is unknown and makes no ectopy. It is dropped only from the second, since
# to drop a true beat would make a pause.
LIKELY_FALSE = 0.5
SURELY_FALSE = 0.9


@dataclass(frozen=True)
class Kinds:
    """The last axis runs over the beats."""

    chances: SignalArray  # of being N, S and V, if it is a beat
    falseness: SignalArray  # the chance that it is noise, and no beat
    paced: BoolArray
    after_block: BoolArray  # an early P wave before it was not conducted
    fit: SignalArray  # to the beat's group, in the lead that timed it; NaN for a stray
    p_steadiness: SignalArray
    p_presence: SignalArray
    flutter: SignalArray  # the evenness of flutter waves, and their cycle in seconds

    @classmethod
    def unknown(cls, count: int) -> "Kinds":
        """For beats of which the signal shows nothing."""

        def same(*values: float) -> SignalArray:
            return np.repeat(np.array(values, np.float32)[:, None], count, axis=1)

        falseness, fit, steadiness, presence = same(0, np.nan, STEADY_P, 1)
        paced, after_block = np.zeros((2, count), bool)
        return cls(same(1, 0, 0), falseness, paced, after_block, fit, steadiness, presence, same(0, 0))

    @classmethod
    def joined(cls, parts: list["Kinds"]) -> "Kinds":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts], axis=-1) for field in fields(cls)))

    @property
    def supraventricular(self) -> BoolArray:
        """Flag the beats that are more likely not ventricular. A pacemaker's are none either."""
        return (self.chances[2] < 0.5) | self.paced

    def with_rhythms(self, in_run: BoolArray, without_atrial_waves: BoolArray) -> "Kinds":
        """Make the beats `in_run` ventricular, and forget flutter waves that were an episode's or an artefact's."""
        chances = np.where(in_run, np.array([[0], [0], [1]], np.float32), self.chances)
        flutter = self.flutter * ~without_atrial_waves
        return replace(
            self, chances=chances, falseness=self.falseness * ~in_run, paced=self.paced & ~in_run, flutter=flutter
        )

    def take(self, rows: IntArray | BoolArray) -> "Kinds":
        return Kinds(*(getattr(self, field.name)[..., rows] for field in fields(self)))


def earliness_of(timing: SignalArray) -> SignalArray:
    """The verdict of the timing network, from -1 to 1."""
    return np.tanh(ectopy_odds(timing) / 6)


@dataclass(frozen=True)
class Section:
    """The evidence on about half an hour of beats."""

    groups: Groups
    rows: slice
    timing: SignalArray
    morphology: Morphology
    waveform: SignalArray  # the waveform network's verdicts, from -1 to 1

    def features(self, rows: IntArray) -> SignalArray:
        """The timing network has seen far more healthy rhythm than any signal holds, so its verdict is a feature."""
        timing = self.timing[:, rows]
        return np.vstack([earliness_of(timing), timing, self.waveform[:, rows], self.morphology.features(rows)])


def each_section(
    judge: Callable[[Section], Outcome], traces: SignalArray, located: Located, verdicts: Verdicts, progress: Progress
) -> list[Outcome]:
    logs = log_periods(located.r_s)
    timing, seen = timing_features(logs), verdicts.at_beats(located.r_s)
    waveform = np.tanh(np.array(list(seen.values())) / 4)

    def judged(part: tuple[Groups, slice]) -> Outcome:
        groups, rows = part
        morphology = Morphology(traces, groups, logs[rows], seen["tachyarrhythmia"][rows] > 0)
        return judge(Section(groups, rows, timing[:, rows], morphology, waveform[:, rows]))

    return parallel_map(judged, list(zip(located.groups, sections(len(logs)), strict=True)), progress)


def judge_kinds(
    leads: list[Lead], traces: SignalArray, located: Located, verdicts: Verdicts, progress: Progress
) -> Kinds:
    def judge(section: Section) -> tuple[Kinds, SignalArray]:
        morphology = section.morphology
        chances, falseness = _chances(section)
        paced = paced_beats(leads, section.groups, chances[2] > 0.5)
        own_fit, helper_fit = morphology.fit_to_group()[[0, -1]]
        fit = np.where(located.borrowed[section.rows], helper_fit, own_fit)
        # Where most beats are paced, the stimulus passes for the usual P wave.
        presence = np.maximum(morphology.p_wave_presence(), paced.mean() > 0.5)
        no_flutter = np.zeros((2, len(fit)), dtype=np.float32)
        after_block = after_blocked_p_wave(traces, located.r_s[section.rows], (chances[0] > 0.5) & ~paced)
        steadiness = morphology.p_wave_steadiness()
        kinds = Kinds(chances, falseness, paced, after_block, fit, steadiness, presence, no_flutter)
        return kinds, morphology.p_repetition

    parts, waves = side_by_side(
        lambda: each_section(judge, traces, located, verdicts, progress), lambda: flutter_waves(traces, located.r_s)
    )
    repetition = np.hstack([each for _, each in parts])
    return replace(Kinds.joined([each for each, _ in parts]), flutter=in_best_lead(waves, repetition))


def _chances(section: Section) -> tuple[SignalArray, SignalArray]:
    """Give the chances of N, S and V, and that of being no beat. A beat of sinus shape that is on time is N."""
    earliness, sinus_shape = earliness_of(section.timing), section.morphology.has_sinus_shape()
    rows = np.flatnonzero(~sinus_shape | (earliness >= ON_TIME))
    odds = log_odds("label", section.features(rows))
    likelihoods = np.exp(odds - odds.max(axis=0)) + TINY
    blank = Kinds.unknown(len(earliness))
    chances, falseness = blank.chances, blank.falseness
    chances[:, rows], falseness[rows] = likelihoods[:-1], likelihoods[-1] / likelihoods.sum(axis=0)
    chances[2, ~(sinus_shape | section.morphology.has_sinus_complex())] *= NEW_PATIENT_V_ODDS
    return chances / chances.sum(axis=0), falseness
