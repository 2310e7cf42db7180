"""How each beat's P wave, QRS complex and T wave differ from those of the patient's own sinus beats."""

from functools import cache

import numpy as np

from holterview.arrays import BoolArray, SignalArray
from holterview.ecg.filters import add_weighted_sums
from holterview.ecg.running import running_quantiles, shifted
from holterview.ecg.shapes import BEFORE, QRS, STRAYS, TINY, WINDOW, Groups, group_means, windows_at

# Each wave is reduced to a few cosine terms: its samples in a window, and the terms kept.
WAVES = {
    "p": (slice(BEFORE - 36, BEFORE - 8), range(2, 9)),
    "qrs": (QRS, range(1, 17)),
    "t": (slice(BEFORE + 12, BEFORE + 46), range(1, 5)),
}
_SHARPEN = np.array(WAVES["qrs"][1], dtype=np.float32)[:, None]  # from the terms of a wave to those of its slope
NEIGHBOURS = 10  # sinus beats on either side that make a beat's reference
LOCAL_BEATS = 48  # on either side, among which the sinus group is chosen


class Morphology:
    """The beats of one section, compared with the sinus beats round them."""

    def __init__(self, traces: SignalArray, groups: Groups, logs: SignalArray) -> None:
        windows = np.ascontiguousarray(windows_at(traces, groups.centre).transpose(0, 2, 1))
        self._groups = groups
        self._terms = _terms(windows)
        self._width = _width(windows[:, QRS])
        self._rebound = np.clip(shifted(logs, 1) - logs, -0.7, 0.7)
        self._early = np.clip(logs - running_quantiles(logs, 24, (0.6,))[0], -0.7, 0.3)
        self._usual, self._like_sinus = self._choose_sinus()
        on_time = self._like_sinus & (self._rebound < 0.15) & (self._early > -0.15)
        self._references = on_time if on_time.sum() > 0.1 * self._like_sinus.sum() else self._like_sinus
        self._sinus_terms = {wave: self._near_mean(terms) for wave, terms in self._terms.items()}

    def p_wave_steadiness(self) -> SignalArray:
        """How well each beat's P wave matches its neighbours', from -1 to 1, in the lead that shows it best."""
        alike = _compared(self._terms["p"], self._sinus_terms["p"])[0]
        return self._near_mean(alike).max(axis=0)

    def fit_to_group(self) -> SignalArray:
        """The correlation of each QRS complex with its group's mean in the analysis lead; NaN for a stray."""
        qrs = self._terms["qrs"][:1] * _SHARPEN
        return np.where(self._groups.group == STRAYS, np.nan, _compared(qrs, self._own_group(qrs))[0][0])

    def has_sinus_shape(self) -> BoolArray:
        """Flag the QRS complexes that, in the clear leads, match their neighbours' and the section's commonest."""
        qrs, trust = self._terms["qrs"], self._groups.clarity**2 + TINY
        near, size, _ = _compared(qrs, self._sinus_terms["qrs"])
        usual = _compared(qrs, qrs[..., self._usual].mean(axis=-1, keepdims=True))[0]
        near, usual, size = (np.array([near, usual, np.abs(size - 0.5)]) * trust).sum(axis=1) / trust.sum(axis=0)
        return (near > 0.97) & (usual > 0.8) & (size < 0.07)

    def features(self) -> SignalArray:
        """Give one column a beat: what holds for all leads, then the locally cleaner lead, then the other."""
        by_lead = np.stack(self._lead_features(), axis=1)
        if len(by_lead) == 1:
            ordered = np.concatenate([by_lead, np.zeros_like(by_lead)])
        else:
            ordered = np.where(self._groups.clarity[0] >= self._groups.clarity[1], by_lead, by_lead[::-1])
        return np.vstack([*self._group_features(), *ordered], dtype=np.float32)

    def _choose_sinus(self) -> tuple[BoolArray, BoolArray]:
        """Flag the section's sinus group, and the group that is sinus locally: common, narrow and on time."""
        groups = self._groups
        members = groups.group == np.arange(groups.group.max() + 1)[:, None]
        if len(members) == 0:
            return (np.ones(len(groups.group), dtype=bool),) * 2
        trust = groups.clarity.mean(axis=1) ** 2 + TINY
        width = trust @ np.log(_width(groups.shapes[..., QRS].transpose(0, 2, 1))) / trust.sum()
        rebound, early = group_means(np.array([self._rebound, self._early]), groups.group)
        fault = 3 * width + 4 * np.maximum(rebound, -0.1) - 3 * early
        totals = np.cumsum(members, axis=1)
        rows = np.arange(len(groups.group))
        local = totals.take(rows + LOCAL_BEATS, 1, mode="clip") - totals.take(rows - LOCAL_BEATS, 1, mode="clip")
        local_score = np.log(local + 4 * totals[:, -1:] / len(rows)) - fault[:, None]
        usual = groups.group == np.argmax(np.log(totals[:, -1]) - fault)
        return usual, usual | (groups.group == local_score.argmax(axis=0))

    def _near_mean(self, values: SignalArray) -> SignalArray:
        """Average the last axis over the reference beats nearest to each beat."""
        sums = np.cumsum(values[..., self._references], axis=-1)
        sums = np.concatenate([np.zeros_like(sums[..., :1]), sums], axis=-1)
        rank = np.cumsum(self._references)
        first, last = np.maximum(rank - NEIGHBOURS, 0), np.minimum(rank + NEIGHBOURS, rank[-1])
        return (sums.take(last, -1) - sums.take(first, -1)) / (last - first).astype(np.float32)

    def _own_group(self, values: SignalArray) -> SignalArray:
        """Give each beat its group's mean. A stray is a group of its own."""
        group = self._groups.group
        if group.max() == STRAYS:
            return values
        return np.where(group == STRAYS, values, group_means(values, group).take(group, -1))

    def _lead_features(self) -> list[np.ndarray]:
        features: list[np.ndarray] = [self._groups.clarity]
        for wave, terms in self._terms.items():
            alike, size, distance = _compared(terms, self._sinus_terms[wave])
            typical = self._near_mean(distance)
            features += [alike, size, distance / (distance + 4 * typical + TINY), self._near_mean(alike)]
            features += _compared(self._own_group(terms), self._own_group(self._sinus_terms[wave]))[:2]
            if wave == "qrs":
                features += [shifted(alike, by) for by in (-1, 1)]
        qrs = self._terms["qrs"]
        pitch = np.sqrt((_dot(qrs * _SHARPEN, qrs * _SHARPEN) + TINY) / (_dot(qrs, qrs) + TINY))
        features.append(_compared(qrs * _SHARPEN, self._sinus_terms["qrs"] * _SHARPEN)[0])
        features.append(_compared(qrs, self._own_group(qrs))[0])
        features += _compared(qrs, qrs[..., self._usual].mean(axis=-1, keepdims=True))[:2]
        for measure in (np.log(self._width), np.log(pitch)):
            usual = measure[:, self._usual].mean(axis=1, keepdims=True)
            features += [measure, measure - self._near_mean(measure), self._own_group(measure) - usual]
        return features

    def _group_features(self) -> list[np.ndarray]:
        group = self._groups.group
        repeats = ((group == shifted(group, -1)) & (group != STRAYS)).astype(np.float32)
        share = np.where(group == STRAYS, 0, np.bincount(group + 1)[group + 1] / len(group))
        return [
            np.sqrt(share),
            self._usual,
            *(shifted(self._like_sinus, by) for by in (-2, -1, 0, 1)),
            repeats,
            shifted(repeats, 1),
            *self._own_group(np.array([repeats, self._rebound, self._early, np.abs(self._early)])),
        ]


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


def _width(slopes: SignalArray) -> SignalArray:
    """The spread in time of the slopes' energy, in trace samples."""
    energy, time = slopes * slopes, np.arange(slopes.shape[1], dtype=np.float32)
    total, first, second = np.einsum("ms,lsb->mlb", np.array([time**0, time, time**2]), energy)
    return np.sqrt(np.maximum(second / (total + TINY) - (first / (total + TINY)) ** 2, 1))


def _dot(a: SignalArray, b: SignalArray) -> SignalArray:
    return np.einsum("ltb,ltb->lb", a, b)


def _compared(terms: SignalArray, reference: SignalArray) -> list[SignalArray]:
    """Give the correlation, the size as a share of both sizes, and the squared distance."""
    own, other, both = _dot(terms, terms), _dot(reference, reference), _dot(terms, reference)
    size, other_size = np.sqrt(own), np.sqrt(other)
    return [both / (size * other_size + TINY), size / (size + other_size + TINY), np.maximum(own + other - 2 * both, 0)]
