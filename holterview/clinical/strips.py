"""Which beats make each median beat, and the RR that its QT is corrected for."""

import math

import numpy as np

from holterview.arrays import BoolArray, FloatArray, IntArray
from holterview.clinical.rhythm import Rhythm
from holterview.clinical.settings import ClinicalSettings
from holterview.kernels import kernel
from holterview.qt.strips import FEWEST_BEATS, Strips
from holterview.recording import Edited

# More beats than these, spread evenly over the strip, would cost time and hardly lower the noise.
MOST_BEATS, MOST_BEATS_OF_A_SINGLE_MEDIAN = 32, 256
# If fewer strips than this share follow enough unbroken rhythm, the others are corrected for their own RR.
LEAST_LAGGED_SHARE = 0.25


def is_single(rhythm: Rhythm, settings: ClinicalSettings) -> bool:
    """Whether the recording is a resting ECG, which gives one median beat."""
    return rhythm.duration_s < settings.single_median_under_s


def choose_strips(rhythm: Rhythm, settings: ClinicalSettings) -> tuple[Strips, str]:
    """Give the strips and, if a short recording has too few clean sinus beats, what was taken instead."""
    beats = rhythm.beats
    usable = rhythm.kept & (beats.edited & Edited.EXCLUDED == 0)
    sinus = (beats.label == "N") & usable
    calm = sinus[1:] & sinus[:-1] & rhythm.counted & ~rhythm.tracks.breaks.crossing(beats.r_s)
    clean = np.append(False, calm) & np.append(calm, False)
    if not is_single(rhythm, settings):
        shaped = (beats.cluster >= 0) | (beats.cluster < 0).all()
        return _strips_of(rhythm, clean & shaped, settings), ""
    irregular = bool(rhythm.tracks.spans("fibrillation"))
    ladder = {
        "": clean,
        "The rhythm is irregular, so QTc is uncertain." if irregular else "Its beats lie next to ectopic beats.": sinus,
        "It is made of supraventricular ectopic beats.": (beats.label == "S") & usable,
    }
    for compromise, eligible in ladder.items():
        if len(strips := _strips_of(rhythm, eligible & np.append(rhythm.counted, False), settings)):
            return strips, compromise
    return strips, ""


def _strips_of(rhythm: Rhythm, eligible: BoolArray, settings: ClinicalSettings) -> Strips:
    r_s, single = rhythm.beats.r_s, is_single(rhythm, settings)
    length_s = max(rhythm.duration_s, 1.0) if single else settings.median_beat_s
    fewest = FEWEST_BEATS if single else settings.median_beat_beats
    edges_s = np.arange(math.ceil(rhythm.duration_s / length_s) + 1, dtype=np.float64) * length_s
    members = np.full((len(edges_s) - 1, MOST_BEATS_OF_A_SINGLE_MEDIAN if single else max(MOST_BEATS, fewest)), -1)
    shape = np.zeros(len(members), np.int64)
    _pick_members(np.searchsorted(r_s, edges_s), eligible, rhythm.beats.cluster.astype(np.int64), members, shape)
    kept = np.flatnonzero(members[:, fewest - 1] >= 0)
    members = members[kept]
    present = members >= 0
    sizes = present.sum(axis=1)
    own_rr_ms = 60_000 / rhythm.mean_bpm(edges_s)[kept]
    if single:
        rr_ms = own_rr_ms
    else:
        memory_s = float(settings.hysteresis_s), float(settings.hysteresis_decay_s)
        broken = rhythm.interruptions.crossing(r_s)
        lagged_s = _lagged_rr_s(r_s, rhythm.counted, broken, *memory_s)
        rr_ms = 1000 * np.where(present, lagged_s[members], 0).sum(axis=1) / sizes
    lagged = np.isfinite(rr_ms) & (not single)
    if np.count_nonzero(lagged) < LEAST_LAGGED_SHARE * len(lagged):
        rr_ms = np.where(lagged, rr_ms, own_rr_ms)
    following_s = np.sort(np.where(present, np.append(rhythm.rr_s, 0)[members], np.inf), axis=1)
    next_beat_ms = 1000 * following_s[np.arange(len(kept)), sizes // 4]
    stop_s = np.minimum(edges_s[kept + 1], rhythm.duration_s)
    return Strips(edges_s[kept], stop_s, members, shape[kept], own_rr_ms, rr_ms, lagged, next_beat_ms)


@kernel
def _pick_members(edges: IntArray, eligible: BoolArray, cluster: IntArray, members: IntArray, shape: IntArray) -> None:
    """Take each strip's eligible beats of the commonest shape, spread evenly if there are too many."""
    votes = np.zeros(cluster.max() + 2 if len(cluster) else 1, np.int64)
    for strip in range(len(members)):
        most = 0
        for row in range(edges[strip], edges[strip + 1]):
            votes[cluster[row] + 1] += eligible[row]
            if votes[cluster[row] + 1] > most:
                most, shape[strip] = votes[cluster[row] + 1], cluster[row]
        seen, wanted = 0, min(most, members.shape[1])
        for row in range(edges[strip], edges[strip + 1]):
            votes[cluster[row] + 1] = 0
            if eligible[row] and cluster[row] == shape[strip]:
                members[strip, seen * wanted // most] = row
                seen += 1


@kernel
def _lagged_rr_s(r_s: FloatArray, counted: BoolArray, broken: BoolArray, memory_s: float, decay_s: float) -> FloatArray:
    """At each beat, the mean of the intervals that ended in the last `memory_s`, weighted by exp(-age / decay_s).

    QT follows a change of rate only over minutes (Razak et al., Ann Noninvasive Electrocardiol 16:148, 2011).
    """
    lagged_s = np.full(len(r_s), np.nan)
    since, oldest, total_s, weight = 0, 1, 0.0, 0.0
    for row in range(1, len(r_s)):
        if broken[row - 1]:
            since, oldest, total_s, weight = row, row + 1, 0.0, 0.0
            continue
        rr_s = r_s[row] - r_s[row - 1]
        fading = math.exp(-rr_s / decay_s)
        total_s, weight = total_s * fading + rr_s * counted[row - 1], weight * fading + counted[row - 1]
        while r_s[row] - r_s[oldest] > memory_s:
            faded = math.exp((r_s[oldest] - r_s[row]) / decay_s) * counted[oldest - 1]
            total_s, weight = total_s - faded * (r_s[oldest] - r_s[oldest - 1]), weight - faded
            oldest += 1
        if r_s[row] - r_s[since] >= memory_s and weight > 0.5:
            lagged_s[row] = total_s / weight
    return lagged_s
