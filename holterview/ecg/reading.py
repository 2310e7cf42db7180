"""Reading the beats that were found: where each apex lies, and what kind of beat it is."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from holterview.arrays import BoolArray, FloatArray, SignalArray
from holterview.ecg.apex import Guide, place_apexes
from holterview.ecg.morphology import Morphology
from holterview.ecg.network import log_odds
from holterview.ecg.pacing import paced_beats
from holterview.ecg.shapes import STRAYS, Groups, group_beats, join_groups, sections, windows_at
from holterview.ecg.timing import ectopy_odds, log_periods, timing_features
from holterview.ecg.traces import to_seconds
from holterview.recording import Lead
from holterview.work import Progress, parallel_map

# Limits of the timing network's verdict, which runs from -1 to 1: chances of ectopy of 0.3 % and 98 %.
ON_TIME, PREMATURE = -0.75, 0.57
# On patients it has not seen, the network misses far more V beats than it invents. This evens the two.
NEW_PATIENT_V_ODDS = 6.0


@dataclass(frozen=True)
class Located:
    """Beats grouped by shape, section by section, with their apexes."""

    groups: list[Groups]
    r_s: FloatArray
    cluster: NDArray[np.int32]


@dataclass(frozen=True)
class Kinds:
    """The last axis runs over the beats."""

    chances: SignalArray  # of being N, S and V
    paced: BoolArray
    fit: SignalArray  # to the beat's group, in the analysis lead; NaN for a stray
    p_steadiness: SignalArray


def locate(traces: SignalArray, position: FloatArray, progress: Progress, guide: Guide | None = None) -> Located:
    """There must be a beat."""
    groups = parallel_map(lambda rows: group_beats(traces, position[rows]), sections(len(position)), progress)
    shapes = np.concatenate([each.shapes for each in groups], axis=1)
    sizes = np.concatenate([each.sizes for each in groups])
    clusters = np.split(join_groups(shapes, sizes), np.cumsum([len(each.sizes) for each in groups])[:-1])
    cluster = np.concatenate([np.append(own, STRAYS)[each.group] for own, each in zip(clusters, groups, strict=True)])
    chosen = guide or _guide(traces, groups, cluster)
    apexes = parallel_map(lambda each: place_apexes(traces[0], each, chosen), groups, progress.silent())
    return Located(groups, to_seconds(np.concatenate(apexes)), cluster.astype(np.int32))


def _guide(traces: SignalArray, groups: list[Groups], cluster: np.ndarray) -> Guide:
    """The largest group of the commonest cluster, or the mean of all beats when there are too few for that."""
    parts = np.split(cluster, np.cumsum([len(each.group) for each in groups])[:-1])
    counts = [np.bincount(each.group[part == 0], minlength=1) for each, part in zip(groups, parts, strict=True)]
    section = int(np.argmax([each.max() for each in counts]))
    if counts[section].max() == 0:
        return Guide.chosen_on(windows_at(traces[:1], groups[0].centre)[0].mean(axis=0))
    return Guide.chosen_on(groups[section].shapes[0, counts[section].argmax()])


def label_features(timing: SignalArray, morphology: Morphology) -> SignalArray:
    """The timing network has seen far more healthy rhythm than any signal holds, so its verdict is a feature."""
    return np.vstack([np.tanh(ectopy_odds(timing) / 6), timing, morphology.features()])


def _guarded(odds: SignalArray, earliness: SignalArray, sinus_shape: BoolArray) -> SignalArray:
    """Give the chances of N, S and V, within plain rules that hold however unfamiliar the signal is.

    A beat of sinus shape is never V, and is N if it is on time. A plainly premature beat is never N.
    """
    chances = np.exp(odds - odds.max(axis=0))
    chances[2, ~sinus_shape] *= NEW_PATIENT_V_ODDS
    chances /= chances.sum(axis=0)
    normal, early, ventricular = chances
    early[sinus_shape] += ventricular[sinus_shape]
    ventricular[sinus_shape] = 0
    chances[:, sinus_shape & (earliness < ON_TIME)] = [[1], [0], [0]]
    overruled = (earliness > PREMATURE) & (normal > 0.5)
    early[overruled] += normal[overruled] - 0.5
    normal[overruled] = 0.5
    return chances


def judge_kinds(leads: list[Lead], traces: SignalArray, located: Located, progress: Progress) -> Kinds:
    logs = log_periods(located.r_s)
    timing = timing_features(logs)

    def judge(section: tuple[Groups, slice]) -> Kinds:
        groups, rows = section
        morphology = Morphology(traces, groups, logs[rows])
        features = label_features(timing[:, rows], morphology)
        chances = _guarded(log_odds("label", features), features[0], morphology.has_sinus_shape())
        paced = paced_beats(leads, groups)
        return Kinds(chances, paced, morphology.fit_to_group(), morphology.p_wave_steadiness())

    parts = parallel_map(judge, list(zip(located.groups, sections(len(logs)), strict=True)), progress)
    return Kinds(*(np.concatenate([getattr(part, field.name) for part in parts], axis=-1) for field in fields(Kinds)))
