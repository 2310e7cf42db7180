"""The evidence on each beat that was found, and its chances of being sinus, supraventricular or ventricular."""

from dataclasses import dataclass, fields

import numpy as np

from holterview.arrays import BoolArray, IntArray, SignalArray
from holterview.ecg.labels.morphology import Morphology
from holterview.ecg.labels.timing import ectopy_odds, timing_features
from holterview.ecg.network import log_odds
from holterview.ecg.periods import log_periods
from holterview.ecg.qrs.locating import Located
from holterview.ecg.rhythms.fibrillation import STEADY_P
from holterview.ecg.rhythms.flutter import flutter_waves, in_best_lead
from holterview.ecg.rhythms.pacing import paced_beats
from holterview.ecg.shapes import Groups, sections
from holterview.recording import Lead
from holterview.work import Progress, parallel_map, side_by_side

# Limits of the timing network's verdict, which runs from -1 to 1: chances of ectopy of 0.3 % and 98 %.
ON_TIME, PREMATURE = -0.75, 0.57
# On patients it has not seen, the network misses far more V beats than it invents. Multiplying their odds by this
# evens the two.
NEW_PATIENT_V_ODDS = 6.0


@dataclass(frozen=True)
class Kinds:
    """The last axis runs over the beats."""

    chances: SignalArray  # of being N, S and V
    paced: BoolArray
    fit: SignalArray  # to the beat's group, in the lead that timed it; NaN for a stray
    p_steadiness: SignalArray
    p_presence: SignalArray
    flutter: SignalArray  # the evenness of flutter waves, and their cycle in seconds

    @classmethod
    def unknown(cls, count: int) -> "Kinds":
        """For beats of which the signal shows nothing."""

        def same(*values: float) -> SignalArray:
            return np.repeat(np.array(values, np.float32)[:, None], count, axis=1)

        fit, steadiness, presence = same(np.nan, STEADY_P, 1)
        return cls(same(1, 0, 0), np.zeros(count, bool), fit, steadiness, presence, same(0, 0))

    @classmethod
    def joined(cls, parts: list["Kinds"]) -> "Kinds":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts], axis=-1) for field in fields(cls)))

    def take(self, rows: IntArray | BoolArray) -> "Kinds":
        return Kinds(*(getattr(self, field.name)[..., rows] for field in fields(self)))


def earliness_of(timing: SignalArray) -> SignalArray:
    """The verdict of the timing network, from -1 to 1."""
    return np.tanh(ectopy_odds(timing) / 6)


def label_features(earliness: SignalArray, timing: SignalArray, morphology: Morphology, rows: IntArray) -> SignalArray:
    """The timing network has seen far more healthy rhythm than any signal holds, so its verdict is a feature."""
    return np.vstack([earliness[rows], timing[:, rows], morphology.features(rows)])


def _chances(timing: SignalArray, morphology: Morphology) -> SignalArray:
    """Give the chances of N, S and V, within plain rules that hold however unfamiliar the signal is.

    A beat of sinus shape is never V, and is N if it is on time. A plainly premature beat is never N.
    """
    earliness, sinus_shape = earliness_of(timing), morphology.has_sinus_shape()
    chances = Kinds.unknown(len(earliness)).chances
    rows = np.flatnonzero(~sinus_shape | (earliness >= ON_TIME))
    odds = log_odds("label", label_features(earliness, timing, morphology, rows))
    chances[:, rows] = np.exp(odds - odds.max(axis=0))
    narrow = sinus_shape | morphology.has_sinus_complex()
    chances[2, ~narrow] *= NEW_PATIENT_V_ODDS
    chances /= chances.sum(axis=0)
    normal, early, ventricular = chances
    early[narrow] += ventricular[narrow]
    ventricular[narrow] = 0
    overruled = (earliness > PREMATURE) & (normal > 0.5)
    early[overruled] += normal[overruled] - 0.5
    normal[overruled] = 0.5
    return chances


def timed_sections(located: Located, logs: SignalArray) -> list[tuple[Groups, slice, SignalArray]]:
    """Give each section's groups, rows and timing features."""
    timing = timing_features(logs)
    return [(each, rows, timing[:, rows]) for each, rows in zip(located.groups, sections(len(logs)), strict=True)]


def judge_kinds(leads: list[Lead], traces: SignalArray, located: Located, progress: Progress) -> Kinds:
    logs = log_periods(located.r_s)
    timed, waves = side_by_side(lambda: timed_sections(located, logs), lambda: flutter_waves(traces, located.r_s))

    def judge(section: tuple[Groups, slice, SignalArray]) -> Kinds:
        groups, rows, timing = section
        morphology = Morphology(traces, groups, logs[rows])
        chances = _chances(timing, morphology)
        paced = paced_beats(leads, groups)
        own_fit, helper_fit = morphology.fit_to_group()[[0, -1]]
        # Where most beats are paced, the stimulus passes for the usual P wave.
        presence = np.maximum(morphology.p_wave_presence(), paced.mean() > 0.5)
        flutter = in_best_lead(waves[..., rows], morphology.p_repetition)
        fit = np.where(located.borrowed[rows], helper_fit, own_fit)
        return Kinds(chances, paced, fit, morphology.p_wave_steadiness(), presence, flutter)

    parts = parallel_map(judge, timed, progress)
    return Kinds.joined(parts)
