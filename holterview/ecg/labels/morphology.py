"""How each beat's P wave, QRS complex and T wave differ from those of the patient's own sinus beats."""

from functools import cache
from typing import NamedTuple

import numpy as np

from holterview.arrays import BoolArray, IntArray, SignalArray
from holterview.ecg.filters import add_weighted_sums
from holterview.ecg.labels.conduction import p_wave_evidence, rhythm_evidence
from holterview.ecg.labels.p_waves import p_presence, p_repetition
from holterview.ecg.qrs.second_lead import CLEAR_FIT
from holterview.ecg.running import running_quantiles, shifted
from holterview.ecg.shapes import BEFORE, QRS, STRAYS, TINY, WINDOW, Groups, group_means, qrs_width, windows_at
from holterview.kernels import kernel

# Each wave is reduced to a few cosine terms: its samples in a window, and the terms kept.
WAVES = {
    "p": (slice(BEFORE - 36, BEFORE - 8), range(2, 9)),
    "qrs": (QRS, range(1, 17)),
    "t": (slice(BEFORE + 12, BEFORE + 46), range(1, 5)),
}
_SHARPEN = np.array(WAVES["qrs"][1], dtype=np.float32)[:, None]  # from the terms of a wave to those of its slope
NEIGHBOURS = 10  # sinus beats on either side that make a beat's reference
LOCAL_BEATS = 48  # on either side, among which the sinus group is chosen
EPISODE_WEIGHT = 0.001  # of a beat in a ventricular episode, which counts only where there is no other
LEAST_GAIN = 0.1  # of a complex against the usual one; in a smaller signal the P wave is lost anyway
# A sinus shape: these correlations with the sinus beats nearby and with the section's commonest, which posture
# changes more, and a size within about a third of the neighbours', as breathing leaves it.
LIKE_NEIGHBOURS, LIKE_USUAL, SAME_SIZE = 0.97, 0.8, 0.07


class Comparison(NamedTuple):
    alike: SignalArray  # the correlation
    size: SignalArray  # as a share of both sizes, so 0.5 for equal ones
    distance: SignalArray  # squared


class Morphology:
    """The beats of one section, compared with the sinus beats round them."""

    def __init__(self, traces: SignalArray, groups: Groups, logs: SignalArray, in_episode: BoolArray) -> None:
        """`in_episode` flags the beats of ventricular episodes, which are no sinus beats however many they are."""
        windows = np.ascontiguousarray(windows_at(traces, groups.centre).transpose(0, 2, 1))
        self._groups = groups
        self._windows = windows
        self._logs = logs
        self._terms = _terms(windows)
        self._width = qrs_width(windows[:, QRS])
        self._rebound = np.clip(shifted(logs, 1) - logs, -0.7, 0.7)
        self._early = np.clip(logs - running_quantiles(logs, 24, (0.6,))[0], -0.7, 0.3)
        self._usual, self._like_sinus = self._choose_sinus(in_episode)
        on_time = self._like_sinus & (self._rebound < 0.15) & (self._early > -0.15)
        self._references = on_time if on_time.sum() > 0.1 * self._like_sinus.sum() else self._like_sinus
        self._sinus_terms = {wave: self._near_mean(terms) for wave, terms in self._terms.items()}
        self._against_sinus = {wave: _compared(terms, self._sinus_terms[wave]) for wave, terms in self._terms.items()}
        self.p_repetition = p_repetition(self._terms["p"])
        qrs = self._terms["qrs"]
        self._against_usual = _compared(qrs, qrs[..., self._usual].mean(axis=-1, keepdims=True))

    def p_wave_steadiness(self) -> SignalArray:
        """How well P waves match, up to 1. Those of the sinus beats nearby stay steady amid much ectopy, and those
        of the very next beats show where a short episode begins."""
        among_sinus = self._near_mean(self._against_sinus["p"].alike).max(axis=0)
        return (among_sinus + self.p_repetition.max(axis=0)) / 2

    def p_wave_presence(self) -> SignalArray:
        usual = self._against_usual
        gain = (usual.size + TINY) / (1 - usual.size + TINY)
        shown = (self._groups.fit > CLEAR_FIT) & (usual.alike > LIKE_USUAL) & (gain > LEAST_GAIN)
        terms = np.divide(self._terms["p"], np.maximum(gain, LEAST_GAIN)[:, None], dtype=np.float32)
        return p_presence(terms, self._references, shown)

    def fit_to_group(self) -> SignalArray:
        """The correlation of each QRS complex with its group's mean, by lead; NaN for a stray."""
        return np.where(self._groups.group == STRAYS, np.nan, self._groups.fit)

    def has_sinus_shape(self) -> BoolArray:
        """Flag the QRS complexes that, in the clear leads, match their neighbours' and the section's commonest."""
        near, trust = self._against_sinus["qrs"], self._groups.clarity**2 + TINY
        measures = np.array([near.alike, self._against_usual.alike, np.abs(near.size - 0.5)])
        like_near, like_usual, size = (measures * trust).sum(axis=1) / trust.sum(axis=0)
        return (like_near > LIKE_NEIGHBOURS) & (like_usual > LIKE_USUAL) & (size < SAME_SIZE)

    def has_sinus_complex(self) -> BoolArray:
        """Flag the beats whose complex itself is that of the sinus group, even on the T wave of the beat before."""
        trust = self._groups.clarity**2 + TINY
        return self._usual & ((self._groups.fit * trust).sum(axis=0) > LIKE_NEIGHBOURS * trust.sum(axis=0))

    def features(self, rows: IntArray) -> SignalArray:
        """Give a column for each of these beats: what holds for all leads, the locally cleaner lead, the other."""
        by_lead = np.stack(list(self.lead_features(rows).values()), axis=1)
        if len(by_lead) == 1:
            ordered = np.concatenate([by_lead, np.zeros_like(by_lead)])
        else:
            ordered = np.where(self._groups.clarity[0, rows] >= self._groups.clarity[1, rows], by_lead, by_lead[::-1])
        return np.vstack([*(each[rows] for each in self.group_features().values()), *ordered], dtype=np.float32)

    def _choose_sinus(self, in_episode: BoolArray) -> tuple[BoolArray, BoolArray]:
        """Flag the section's sinus group, and the group that is sinus locally: common, narrow and on time."""
        groups = self._groups
        members = groups.group == np.arange(groups.group.max() + 1)[:, None]
        if len(members) == 0:
            return (np.ones(len(groups.group), dtype=bool),) * 2
        trust = groups.clarity.mean(axis=1) ** 2 + TINY
        width = trust @ np.log(qrs_width(groups.shapes[..., QRS].transpose(0, 2, 1))) / trust.sum()
        rebound, early = group_means(np.array([self._rebound, self._early]), groups.group)
        fault = 3 * width + 4 * np.maximum(rebound, -0.1) - 3 * early
        totals = np.cumsum(members * np.where(in_episode, EPISODE_WEIGHT, 1), axis=1)
        rows = np.arange(len(groups.group))
        local = totals.take(rows + LOCAL_BEATS, 1, mode="clip") - totals.take(rows - LOCAL_BEATS, 1, mode="clip")
        local_score = np.log(local + 4 * totals[:, -1:] / len(rows)) - fault[:, None]
        usual = groups.group == np.argmax(np.log(totals[:, -1]) - fault)
        return usual, usual | (groups.group == local_score.argmax(axis=0))

    def _near_mean(self, values: SignalArray) -> SignalArray:
        """Average the last axis over the reference beats nearest to each beat."""
        means = np.empty(values.shape, dtype=np.float32)
        flat = np.ascontiguousarray(values, np.float32).reshape(-1, values.shape[-1])
        _average_near(flat, self._references, means.reshape(flat.shape))
        return means

    def _own_group(self, values: SignalArray, rows: IntArray | slice = slice(None)) -> SignalArray:
        """Give each of these beats its group's mean. A stray is a group of its own."""
        group = self._groups.group
        if group.max() == STRAYS:
            return values[..., rows]
        return np.where(group[rows] == STRAYS, values[..., rows], group_means(values, group).take(group[rows], -1))

    def lead_features(self, rows: IntArray) -> dict[str, np.ndarray]:
        """By name, lead and beat. "Sinus" is the mean of the sinus beats nearby, "usual" that of the section's."""
        features = {"clarity": self._groups.clarity[:, rows]}
        features |= p_wave_evidence(self._windows, self._groups, self._usual, rows)
        for wave, terms in self._terms.items():
            alike, size, distance = self._against_sinus[wave]
            group = _compared(self._own_group(terms, rows), self._own_group(self._sinus_terms[wave], rows))
            surprise = np.divide(distance, distance + 4 * self._near_mean(distance) + TINY, dtype=np.float32)
            features |= {
                f"{wave}_like_sinus": alike[:, rows],
                f"{wave}_size_against_sinus": size[:, rows],
                f"{wave}_surprise": surprise[:, rows],
                f"{wave}_steadiness": self._near_mean(alike)[:, rows],
                f"group_{wave}_like_sinus": group.alike,
                f"group_{wave}_size_against_sinus": group.size,
            }
            if wave == "qrs":
                features["previous_qrs_like_sinus"] = shifted(alike, -1)[:, rows]
                features["next_qrs_like_sinus"] = shifted(alike, 1)[:, rows]
        qrs = self._terms["qrs"]
        slopes = qrs * _SHARPEN
        features |= {
            "slope_like_sinus": _compared(slopes[..., rows], self._sinus_terms["qrs"][..., rows] * _SHARPEN).alike,
            "qrs_like_group": _compared(qrs[..., rows], self._own_group(qrs, rows)).alike,
            "qrs_like_usual": self._against_usual.alike[:, rows],
            "qrs_size_against_usual": self._against_usual.size[:, rows],
        }
        pitch = np.sqrt((_dot(slopes, slopes) + TINY) / (_dot(qrs, qrs) + TINY))
        for name, measure in (("width", np.log(self._width)), ("pitch", np.log(pitch))):
            usual = measure[:, self._usual].mean(axis=1, keepdims=True)
            features |= {
                name: measure[:, rows],
                f"{name}_against_sinus": (measure - self._near_mean(measure))[:, rows],
                f"group_{name}_against_usual": self._own_group(measure, rows) - usual,
            }
        return features

    def group_features(self) -> dict[str, np.ndarray]:
        group = self._groups.group
        repeats = ((group == shifted(group, -1)) & (group != STRAYS)).astype(np.float32)
        share = np.where(group == STRAYS, 0, np.bincount(group + 1)[group + 1] / len(group))
        habits = {"repeats": repeats, "rebound": self._rebound, "earliness": self._early, "mistiming": abs(self._early)}
        means = self._own_group(np.array(list(habits.values())))
        return {
            "group_share": np.sqrt(share),
            "in_usual_group": self._usual,
            **{f"in_sinus_group[{by}]": shifted(self._like_sinus, by) for by in (-2, -1, 0, 1)},
            "same_group_as_previous": repeats,
            "same_group_as_next": shifted(repeats, 1),
            **{f"group_{name}": mean for name, mean in zip(habits, means, strict=True)},
            **rhythm_evidence(self._logs, self._usual),
        }


@kernel
def _average_near(values: SignalArray, references: BoolArray, means: SignalArray) -> None:
    rows, rank = np.flatnonzero(references), np.cumsum(references)
    sums, by_rank = np.zeros(len(rows) + 1), np.empty(len(rows) + 1, dtype=np.float32)
    first = np.maximum(np.arange(len(sums)) - NEIGHBOURS, 0).astype(np.uint32)
    last = np.minimum(np.arange(len(sums)) + NEIGHBOURS, len(rows)).astype(np.uint32)
    weight = 1 / (last - first)
    for k in range(len(values)):
        total = 0.0
        for i in range(len(rows)):
            total += values[k, np.uint64(rows[i])]
            sums[i + 1] = total
        for i in range(len(sums)):
            by_rank[i] = (sums[last[i]] - sums[first[i]]) * weight[i]
        for beat in range(len(rank)):
            means[k, beat] = by_rank[np.uint64(rank[beat])]


@cache
def _basis() -> SignalArray:
    """Rows that take a window of slopes to the cosine terms of each wave of the signal."""
    rows = []
    for samples, terms in WAVES.values():
        count = samples.stop - samples.start
        cosines = np.cos(np.pi * np.outer(terms, np.arange(count) + 0.5) / count)
        slopes = np.zeros((len(terms), WINDOW))
        slopes[:, samples] = np.cumsum(cosines[:, ::-1], axis=1)[:, ::-1]
        if terms.start > 1:  # a P wave often rides on the slope of the T wave before it
            slopes[:, samples] -= slopes[:, samples].mean(axis=1, keepdims=True)
        rows.append(slopes)
    return np.vstack(rows).astype(np.float32)


def _terms(windows: SignalArray) -> dict[str, SignalArray]:
    terms = np.zeros((len(windows), len(_basis()), windows.shape[2]), dtype=np.float32)
    for slopes, sums in zip(windows, terms, strict=True):
        add_weighted_sums(slopes.ravel(), slopes.shape[1], _basis(), sums)
    edges = np.cumsum([len(kept) for _, kept in WAVES.values()])[:-1]
    return dict(zip(WAVES, np.split(terms, edges, axis=1), strict=True))


def _dot(a: SignalArray, b: SignalArray) -> SignalArray:
    return np.einsum("ltb,ltb->lb", a, b)


def _compared(terms: SignalArray, reference: SignalArray) -> Comparison:
    own, other, both = _dot(terms, terms), _dot(reference, reference), _dot(terms, reference)
    size, other_size = np.sqrt(own), np.sqrt(other)
    distance = np.maximum(own + other - 2 * both, 0)
    return Comparison(both / (size * other_size + TINY), size / (size + other_size + TINY), distance)
