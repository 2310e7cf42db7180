"""Which leads measure QT best."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from holterview.arrays import FloatArray, IntArray, median
from holterview.ecg.quality.leads import LEAST_RATE_HZ
from holterview.qt.each_beat.groups import GROUP_BEATS, SECTION_S, SINUS, families, group_rows
from holterview.qt.each_beat.measure import measure_groups, measure_t_ends
from holterview.qt.limbs import USUAL_FRACTION
from holterview.qt.q_onset import measure_q_onsets
from holterview.recording import Beats, Lead, LeadQuality, Recording
from holterview.work import Progress, parallel_map

MOST_LEADS = 3  # more would mostly share these leads' noise, and each takes its time
_MOST_TRIED = 6
_EXCERPTS = 12
_EXCERPT_BEATS = 3 * GROUP_BEATS
# The analysed lead stays the one that is marked, unless another's error is smaller by more than this factor.
_WORTH_CHANGING = 1.15
# A lead whose T wave ends elsewhere may show only part of it, so for each step of this size the factor is 1 more.
_OTHER_END_MS, _MOST_HANDICAP = 20.0, 2.0
# A lead with more than this many times the first one's noise would lower the error by under a tenth.
_MOST_HELPFUL_NOISE = 2.1
_SDS_IN_90_PERCENT = 1.645
_NO_T_END_MS = 20.0  # the error counted for a beat that has none


class _Trial(NamedTuple):
    """How a lead does on excerpts. The last two are geometric means over groups of beats."""

    qt_ms: FloatArray
    scatter_ms: float  # the heart's part of this is the same in every lead; the rest is noise and changes of T shape
    noise_ms: float


def measure_qt(
    recording: Recording, beats: Beats, method: str, fraction: float, progress: Progress | None = None
) -> Beats:
    """Give the same beats with their T ends and Q onsets. The papers' method keeps to the analysed lead."""
    assert beats.origin.lead is not None
    watch = progress or Progress()
    chosen = qt_leads(recording, beats, watch.part(0, 0.1)) if method == "template" else (beats.origin.lead,)
    lead, *helpers = (recording.leads[index] for index in chosen)
    beats = replace(beats, origin=replace(beats.origin, qt_leads=chosen))
    return measure_q_onsets(lead, measure_t_ends(lead, beats, method, fraction, watch.part(0.1, 1), helpers))


def qt_leads(recording: Recording, beats: Beats, progress: Progress) -> tuple[int, ...]:
    """The lead with the least error in QT, then those that can help it. Each is tried on excerpts."""
    analysed = beats.origin.lead
    assert analysed is not None
    fast_enough = [index for index, lead in enumerate(recording.leads) if lead.rate_hz >= LEAST_RATE_HZ]
    rows = _excerpts(beats)
    if beats.origin.lead_asked or len(fast_enough) < 2 or len(rows) == 0:
        return (analysed,)
    promising = _promising(fast_enough, analysed, beats.origin.lead_quality)
    tried = parallel_map(lambda index: _trial(recording.leads[index], beats, rows), promising, progress)
    trials = dict(zip(promising, tried, strict=True))

    def cost(index: int) -> float:
        apart_ms = np.nan_to_num(median(trials[index].qt_ms - trials[analysed].qt_ms))
        handicap = 1 if index == analysed else _WORTH_CHANGING + min(abs(apart_ms) / _OTHER_END_MS, _MOST_HANDICAP)
        return round(trials[index].scatter_ms * handicap, 3)  # so the first of two equal leads wins, whatever its unit

    best = min(trials, key=cost)
    limit_ms = min(_MOST_HELPFUL_NOISE * trials[best].noise_ms, 0.99 * _NO_T_END_MS)
    others = [index for index, trial in trials.items() if index != best and trial.noise_ms < limit_ms]
    return (best, *sorted(others, key=lambda index: trials[index].scatter_ms))[:MOST_LEADS]


def _promising(leads: list[int], analysed: int, qualities: Sequence[LeadQuality]) -> list[int]:
    """The analysed lead, and those with the highest T waves."""
    if not qualities:
        return leads
    by_height = sorted(leads, key=lambda lead: -np.nan_to_num(abs(qualities[lead].t_amplitude_mv)))
    return sorted({analysed, *by_height[:_MOST_TRIED]})


def _excerpts(beats: Beats) -> IntArray:
    """The first sinus beats of sections that are spread over the recording."""
    rows = np.flatnonzero(families(beats, np.arange(len(beats))) == SINUS)
    firsts = np.flatnonzero(np.diff(beats.r_s[rows] // SECTION_S, prepend=-1))
    firsts = firsts[np.unique(np.linspace(0, len(firsts) - 1, _EXCERPTS).astype(np.int64))] if len(rows) else firsts
    return rows[np.unique(np.minimum(firsts[:, None] + np.arange(_EXCERPT_BEATS), len(rows) - 1))]


def _trial(lead: Lead, beats: Beats, rows: IntArray) -> _Trial:
    groups = group_rows(lead, beats, rows, families(beats, rows), sections_a_block=1)
    measured = measure_groups([lead], beats, groups, "template", USUAL_FRACTION, Progress())
    qt_ms, noise_ms = 1000 * (measured.t_end_s - measured.r_s), groups.quantile(measured.qt_noise_ms)
    scatter_ms = groups.quantile(np.abs(qt_ms - groups.quantile(qt_ms)[groups.group]), 0.9) / _SDS_IN_90_PERCENT

    def typical_ms(by_group: FloatArray) -> float:
        by_beat = np.where(np.isnan(qt_ms), _NO_T_END_MS, by_group[groups.group])
        return float(np.exp(np.log(np.fmin(by_beat + 1e-3, _NO_T_END_MS)).mean()))

    return _Trial(qt_ms, typical_ms(np.maximum(scatter_ms, noise_ms)), typical_ms(noise_ms))
