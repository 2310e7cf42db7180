"""Episodes of ventricular tachyarrhythmia, and of artefact, from the waveform network's verdicts."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from holterview.arrays import BoolArray, FloatArray, SignalArray, true_runs
from holterview.ecg.network import probability
from holterview.ecg.periods import FAST_S
from holterview.ecg.rhythms.movement import movement_between
from holterview.ecg.running import likeliest_flags, running_median
from holterview.ecg.shapes import STRAYS
from holterview.ecg.waveform import FRAME_S, UNREAD_ODDS, Verdicts, frame_of, frame_start_s, read_waveform
from holterview.episodes import VENTRICULAR, Episode, Spans
from holterview.work import Progress

# No frame counts for more than these log odds, so that neither a jolt nor a lull decides alone.
MOST_ODDS_FOR = 3.0
MOST_ODDS_AGAINST = 2.5
LEAST_EVIDENCE = 16.0  # the sum over an episode's frames: a sure second, or a likely three
LEAST_ARTEFACT_EVIDENCE = 45.0  # an artefact overrules the labels in it, so it takes two sure seconds
BEST_FRAMES = round(2.5 / FRAME_S)  # an episode is as sure as so many of its frames are
CHANCE_PER_DOUBLING = 0.4  # log odds
# The confidence that an episode needs between two stretches of noise.
SURE_AMID_NOISE = 0.97
POSSIBLE_AMID_NOISE = 0.75  # a higher limit hides true tachycardia in noisy bedside records
BESIDE_S = 2.0
MOVEMENT_ODDS = -2.5  # of an artefact; true flutter waves stay well under this
# A shock, a loose electrode or fine fibrillation hides an episode for a while. It ends when other beats return.
LONGEST_LULL_S = 30.0
LULL_FOR_EACH_BEAT_S = 5.0
FLAT_SHARE = 0.05  # of a complex; the convention is that waves under 0.1 mV are asystole, not fine fibrillation
FLAT_REACH = round(2 / FRAME_S)
# Beats in an episode are believed if no interval is this many times the usual one, which would hide a beat.
HIDES_A_BEAT = 1.7
LONGEST_INTERVAL_S = 1.0
LEAST_ORDERLY_SHARE = 0.8  # of an episode's time
SHORTEST_S = 3.0
RUN_BEATS = 3
# A shape is a conducted one if so many of its beats, and this share, lie outside the episodes and are not ventricular.
LEAST_CONDUCTED_BEATS = 20
LEAST_CONDUCTED_SHARE = 0.5
MOSTLY = 0.7  # of an episode's beats
FASTEST_SINUS_S = 60 / 140  # a wide tachycardia beyond this deserves a look, whatever its cause
ONSET_BEATS = 5  # on either side of an episode's start
GRADUAL = 0.9  # a sinus rhythm's intervals stay above this share of those just before
POSSIBLE = 0.6  # a confidence that shows an episode as doubtful


def ventricular_episodes(traces: SignalArray, r_s: FloatArray, verdicts: Verdicts, duration_s: float) -> list[Episode]:
    odds = verdicts.tachyarrhythmia.copy()
    flags = _with_lulls(_likely(odds, LEAST_EVIDENCE), verdicts)
    # The network scales each stretch to one size, so to it the least ripple on a flat line can be fibrillation.
    flat, other_s = np.zeros(len(odds), dtype=bool), r_s[~flags[frame_of(r_s)]]
    for start, stop in zip(*true_runs(flags & (len(other_s) >= RUN_BEATS)), strict=True):
        flat[start:stop] = running_median(movement_between(traces, start, stop, other_s), FLAT_REACH) < FLAT_SHARE
    if flat.any():
        odds[flat] = UNREAD_ODDS
        flags &= _with_lulls(_likely(odds, LEAST_EVIDENCE), verdicts) & ~flat
    return _episodes(flags, odds, VENTRICULAR, duration_s)


def _with_lulls(flags: BoolArray, verdicts: Verdicts) -> BoolArray:
    plain_beat = (verdicts.complex > 0) & (verdicts.ventricular_complex < 0)
    starts, stops = true_runs(flags)
    for start, stop in zip(stops[:-1], starts[1:], strict=True):
        lull_s, beats = (stop - start) * FRAME_S, len(true_runs(plain_beat[start:stop])[0])
        # What was not read is plain rhythm.
        flags[start:stop] = verdicts.read[start:stop].all() and beats * LULL_FOR_EACH_BEAT_S < lull_s < LONGEST_LULL_S
    return flags


def artefact_episodes(traces: SignalArray, verdicts: Verdicts, duration_s: float) -> list[Episode]:
    """Nothing that may be a ventricular rhythm is called an artefact, and nor is one that spares the analysis lead."""
    odds = np.minimum(verdicts.artefact, -verdicts.tachyarrhythmia)
    if len(traces) > 1:
        own = read_waveform(traces[:1], _likely(odds, LEAST_ARTEFACT_EVIDENCE), Progress())
        odds = np.minimum(odds, own.artefact)
    return _episodes(_likely(odds, LEAST_ARTEFACT_EVIDENCE), odds, "artefact", duration_s)


def rhythmic_movement(verdicts: Verdicts) -> Spans:
    """Where any lead may hold an artefact, even one that is too small to be an episode."""
    starts, stops = true_runs(_likely(verdicts.artefact - MOVEMENT_ODDS, LEAST_EVIDENCE))
    return Spans(zip(frame_start_s(starts), frame_start_s(stops), strict=True))


def weighed_amid_noise(episodes: list[Episode], noise: Spans) -> list[Episode]:
    """Ask more of an episode of which neither the start nor the end can be read. One that is dropped stays unusable."""
    standing = []
    for episode in episodes:
        before = noise.overlapping(episode.start_s - BESIDE_S, episode.start_s)
        after = noise.overlapping(episode.stop_s, episode.stop_s + BESIDE_S)
        if not (before and after) or episode.confidence >= SURE_AMID_NOISE:
            standing.append(episode)
        elif episode.confidence >= POSSIBLE_AMID_NOISE:
            standing.append(replace(episode, confidence=POSSIBLE))
    return standing


def is_disordered(r_s: FloatArray, episode: Episode) -> bool:
    """Whether what was taken for beats in a lasting episode is none to count, as in fibrillation."""
    periods_s = _periods_s(r_s, episode)
    hidden_s = periods_s[periods_s > min(HIDES_A_BEAT * np.median(periods_s), LONGEST_INTERVAL_S)].sum()
    return bool(episode.duration_s >= SHORTEST_S and hidden_s > (1 - LEAST_ORDERLY_SHARE) * episode.duration_s)


def settled_episodes(
    episodes: list[Episode], r_s: FloatArray, cluster: NDArray[np.int32], supraventricular: BoolArray
) -> tuple[list[Episode], BoolArray]:
    """Weigh the episodes against the person's own beats. Give those that stand, and flag the beats that they make V.

    A short episode whose beats were found is left to them, and so is listed as a run.
    """
    conducted = supraventricular & ~Spans.merged(episodes).contains(r_s) & (cluster != STRAYS)
    sizes, conducted_sizes = np.bincount(cluster + 1), np.bincount(cluster + 1, conducted)
    usual = (conducted_sizes >= np.maximum(LEAST_CONDUCTED_BEATS, LEAST_CONDUCTED_SHARE * sizes))[cluster + 1]
    usual &= supraventricular
    standing, in_run = [], np.zeros(len(r_s), dtype=bool)
    for episode in episodes:
        rows = _rows(r_s, episode)
        most = most_confidence(r_s, rows, supraventricular, usual)
        episode = replace(episode, confidence=min(episode.confidence, most))
        if episode.duration_s >= SHORTEST_S and not episode.doubtful:
            in_run[rows] = ~usual[rows]
        left_to_beats = episode.duration_s < SHORTEST_S and (episode.doubtful or _has_its_beats(r_s, episode))
        if episode.confidence > 0 and not left_to_beats:
            standing.append(episode)
    return standing, in_run


def most_confidence(r_s: FloatArray, rows: slice, supraventricular: BoolArray, usual: BoolArray) -> float:
    """How far an episode can be believed whose beats the labeller takes for conducted ones.

    The waveform network sees a few seconds, in which a bundle branch block can look like ventricular tachycardia.
    """
    if len(r_s[rows]) < RUN_BEATS or supraventricular[rows].mean() < MOSTLY:
        return 1.0
    periods_s = np.diff(r_s[rows])
    before_s = np.diff(r_s[max(rows.start - ONSET_BEATS - 1, 0) : rows.start])
    slow = np.median(periods_s) > FASTEST_SINUS_S
    gradual = len(before_s) == ONSET_BEATS and np.median(periods_s[:ONSET_BEATS]) > GRADUAL * np.median(before_s)
    usual_shape = usual[rows].mean() >= MOSTLY
    if slow and (usual_shape or gradual):
        return 0.0
    return POSSIBLE if usual_shape or (slow and len(before_s) < ONSET_BEATS) else 1.0


def _has_its_beats(r_s: FloatArray, episode: Episode) -> bool:
    """Whether a short episode holds enough beats for a run, or has no room for more than it holds."""
    periods_s = _periods_s(r_s, episode)
    return bool(len(periods_s) > RUN_BEATS or periods_s.max() < FAST_S)


def _periods_s(r_s: FloatArray, episode: Episode) -> FloatArray:
    """The intervals between an episode's beats, and from its edges to them."""
    return np.diff(r_s[_rows(r_s, episode)], prepend=episode.start_s, append=episode.stop_s)


def _rows(r_s: FloatArray, episode: Episode) -> slice:
    return slice(np.searchsorted(r_s, episode.start_s), np.searchsorted(r_s, episode.stop_s))


def _likely(odds: SignalArray, least_evidence: float) -> BoolArray:
    return likeliest_flags(np.clip(odds, -MOST_ODDS_AGAINST, MOST_ODDS_FOR).astype(np.float64), least_evidence / 2)


def _episodes(flags: BoolArray, odds: SignalArray, kind: str, duration_s: float) -> list[Episode]:
    episodes = []
    for start, stop in zip(*true_runs(flags), strict=True):
        start_s, stop_s = np.clip(frame_start_s(np.array([start, stop])), 0, duration_s).tolist()
        # The longer noise lasts, the better its best frames are by chance.
        by_chance = CHANCE_PER_DOUBLING * np.log2(max((stop - start) / BEST_FRAMES, 1))
        confidence = float(probability(np.sort(odds[start:stop])[-BEST_FRAMES:].mean() - by_chance))
        episodes.append(Episode(start_s, stop_s, kind, round(confidence, 3)))
    return [episode for episode in episodes if episode.duration_s > 0]
