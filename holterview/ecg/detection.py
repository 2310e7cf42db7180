"""The pass over the signal. A recording of several days is read a day at a time, so that memory stays bounded."""

import math
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from holterview.arrays import BoolArray, FloatArray, IntArray, SignalArray
from holterview.ecg.labels.beat_kinds import LIKELY_FALSE, SURELY_FALSE, Kinds, judge_kinds
from holterview.ecg.labels.doubt import detection_errors
from holterview.ecg.qrs.apex import Guide
from holterview.ecg.qrs.complexes import Complexes
from holterview.ecg.qrs.locating import Located, locate
from holterview.ecg.qrs.recheck import checked_complexes
from holterview.ecg.qrs.second_lead import blank_saturated
from holterview.ecg.quality.usability import DEAD_S, unusable_spans
from holterview.ecg.rhythms.asystole import find_stillness, is_lost_signal
from holterview.ecg.rhythms.flutter import near_other_waves
from holterview.ecg.rhythms.ventricular import (
    artefact_episodes,
    is_disordered,
    rhythmic_movement,
    settled_episodes,
    ventricular_episodes,
    weighed_amid_noise,
)
from holterview.ecg.shapes import STRAYS, join_groups, ranked
from holterview.ecg.traces import make_traces, to_seconds
from holterview.episodes import Episode, Span, Spans
from holterview.recording import Lead, Recording
from holterview.work import Progress

LONGEST_PART_S = 26 * 3600.0  # an ordinary Holter, a little over its time, is one part
OVERLAP_S = 300.0  # holds all the beats that a label depends on
# With more of the beats than this in unusable spans, the rest are read again, or noise could pass for the usual shape.
MOST_NOISE_SHARE = 0.05
CLOSEST_S = 0.12  # two apexes nearer than this are one beat
SLIVER_S = 0.5
_COLUMNS = ("r_s", "cluster", "borrowed", "errors")

Stretch = TypeVar("Stretch", Span, Episode)


@dataclass(frozen=True)
class Detection:
    """The beats in a signal, in rising order and outside the unusable spans, before they are labelled."""

    r_s: FloatArray
    cluster: NDArray[np.int32]
    borrowed: BoolArray  # timed in the helper lead
    errors: SignalArray  # the chance that the beat is false, or that one before it was missed
    kinds: Kinds
    unusable: tuple[Span, ...]
    episodes: tuple[Episode, ...] = ()  # found from the signal; they get their ids on the track

    @classmethod
    def without_beats(cls, duration_s: float, episodes: tuple[Episode, ...]) -> "Detection":
        nothing = np.empty(0), np.empty(0, np.int32), np.empty(0, bool), np.empty(0, np.float32)
        return cls(*nothing, Kinds.unknown(0), (Span(0.0, duration_s, "unusable"),), episodes)

    def take(self, rows: IntArray | BoolArray) -> "Detection":
        return replace(self, kinds=self.kinds.take(rows), **{name: getattr(self, name)[rows] for name in _COLUMNS})


def detect(recording: Recording, leads: list[Lead], progress: Progress) -> Detection:
    """`leads` are the analysis lead and any helper."""
    count = max(math.ceil(recording.duration_s / LONGEST_PART_S), 1)
    edges_s = np.linspace(0, recording.duration_s, count + 1)
    parts: list[Detection] = []
    shapes: list[SignalArray] = []
    guides: tuple[Guide, ...] = ()
    for number in range(count):
        share = progress.part(number / count, (number + 1) / count)
        part, located = _detect_between(recording, leads, edges_s[number], edges_s[number + 1], guides, share)
        if located is not None and len(part.r_s):
            # Later days keep to the first day's deflection.
            guides = guides or located.guides
            known = sum(each.shape[1] for each in shapes)
            part = replace(part, cluster=np.where(part.cluster == STRAYS, STRAYS, part.cluster + known))
            shapes.append(located.cluster_shapes)
        parts.append(part)
    return _joined(parts, shapes)


def _detect_between(
    recording: Recording,
    leads: list[Lead],
    start_s: float,
    stop_s: float,
    guides: tuple[Guide, ...],
    progress: Progress,
) -> tuple[Detection, Located | None]:
    first_s = math.floor(max(start_s - OVERLAP_S, 0) * leads[0].rate_hz) / leads[0].rate_hz
    last_s = min(stop_s + OVERLAP_S, recording.duration_s)
    found, located = _detect([_between(lead, first_s, last_s) for lead in leads], last_s - first_s, guides, progress)
    gaps = Spans.merged(recording.gaps)
    spans = _placed(found.unusable, first_s, start_s, stop_s)
    unusable = Spans(part for span in spans for part in gaps.uncovered(span.start_s, span.stop_s, DEAD_S))
    episodes = tuple(
        replace(episode, start_s=from_s, stop_s=to_s)
        for episode in _placed(found.episodes, first_s, start_s, stop_s)
        for from_s, to_s in gaps.uncovered(episode.start_s, episode.stop_s, DEAD_S)
    )
    found = replace(found, r_s=found.r_s + first_s, unusable=unusable.as_kind("unusable"), episodes=episodes)
    in_order = np.maximum.accumulate(found.r_s)
    inside = (found.r_s >= start_s) & (found.r_s < stop_s) & ~(unusable | gaps).contains(in_order)
    return found.take(inside & (np.diff(in_order, prepend=-np.inf) > CLOSEST_S)), located


def _placed(found: tuple[Stretch, ...], first_s: float, start_s: float, stop_s: float) -> tuple[Stretch, ...]:
    """Put what was found in a signal that begins at `first_s` on the recording's clock, and keep it to its part."""
    moved = (
        replace(
            each, start_s=max(each.start_s + first_s, float(start_s)), stop_s=min(each.stop_s + first_s, float(stop_s))
        )
        for each in found
    )
    return tuple(each for each in moved if each.start_s < each.stop_s)


def _between(lead: Lead, start_s: float, stop_s: float) -> Lead:
    first = round(start_s * lead.rate_hz)
    samples = max(min(math.ceil(stop_s * lead.rate_hz), lead.samples) - first, 0)
    return replace(lead, samples=samples, reader=lambda start, stop: lead.reader(first + start, first + stop))


def _detect(
    leads: list[Lead], duration_s: float, guides: tuple[Guide, ...], progress: Progress
) -> tuple[Detection, Located | None]:
    """Dangerous rhythms are looked for before the signal is judged, or they would pass for noise."""
    traces = make_traces(leads, progress.part(0, 0.25), duration_s)
    blank_saturated(traces)
    complexes, verdicts = checked_complexes(traces, progress.part(0.25, 0.55))
    ventricular = ventricular_episodes(traces, to_seconds(complexes.beats), verdicts, duration_s)
    artefacts = artefact_episodes(traces, verdicts, duration_s)
    in_episode = Spans.merged(ventricular)
    beatless = Spans.merged(each for each in ventricular if is_disordered(to_seconds(complexes.beats), each))
    complexes = complexes.without(beatless.contains(to_seconds(complexes.position)))
    if not complexes.chosen.any():
        stillness = find_stillness(traces, verdicts, np.empty(0), in_episode, duration_s)
        asystole = [each for each in stillness.asystole if not each.doubtful]
        return Detection.without_beats(duration_s, (*ventricular, *asystole, *artefacts)), None

    def read(complexes: Complexes, progress: Progress) -> tuple[Detection, Located]:
        located = locate(traces, complexes.beats, progress.part(0, 0.35), guides)
        kinds = judge_kinds(leads, traces, located, verdicts, progress.part(0.35, 1))
        errors = np.maximum(detection_errors(complexes), kinds.falseness)
        return Detection(located.r_s, located.cluster, located.borrowed, errors, kinds, ()), located

    found, located = read(complexes, progress.part(0.55, 1))
    stillness = find_stillness(
        traces, verdicts, found.r_s[found.kinds.falseness < LIKELY_FALSE], in_episode, duration_s
    )
    sure = Spans.merged(each for each in ventricular if not each.doubtful)
    explained = sure | stillness.pauses | Spans.merged(stillness.asystole)
    noise = unusable_spans(traces[0], complexes, found.r_s, found.kinds.fit, found.borrowed, explained, duration_s)
    ventricular = weighed_amid_noise(ventricular, noise)
    noise |= sure.minus(Spans.merged(each for each in ventricular if not each.doubtful))
    if noise:
        # What was taken for beats in the noise may be the ripple of a flat line.
        believed = (found.kinds.falseness < LIKELY_FALSE) & ~noise.contains(found.r_s)
        stillness = find_stillness(traces, verdicts, found.r_s[believed], in_episode, duration_s)
    readable = complexes.without(noise.contains(to_seconds(complexes.position)))
    if 0 < len(readable.beats) < (1 - MOST_NOISE_SHARE) * len(complexes.beats):
        found, located = read(readable, progress.silent())

    # What is likely no beat, and is too small to end a pause, is a P wave or noise.
    in_pause = (stillness.pauses | Spans.merged(stillness.asystole)).contains(found.r_s)
    found = found.take(found.kinds.falseness < np.where(in_pause, LIKELY_FALSE, SURELY_FALSE))
    ventricular, in_run = settled_episodes(ventricular, found.r_s, found.cluster, found.kinds.supraventricular)
    asystole = [each for each in stillness.episodes(noise) if not is_lost_signal(leads, each)]
    # If the user rejects an episode without beats, its time is still no pause.
    unusable = _closed(noise | beatless | Spans.merged(stillness.episodes(noise)))
    kinds = found.kinds.with_rhythms(in_run, near_other_waves(found.r_s, in_episode | rhythmic_movement(verdicts)))
    episodes = (*ventricular, *asystole, *artefacts)
    return replace(found, kinds=kinds, unusable=unusable.as_kind("unusable"), episodes=episodes), located


def _closed(spans: Spans) -> Spans:
    """Join the spans that are apart only because their edges were found on different grids."""
    widened = Spans((start_s, stop_s + SLIVER_S) for start_s, stop_s in spans)
    return Spans((start_s, stop_s - SLIVER_S) for start_s, stop_s in widened)


def _joined(parts: list[Detection], shapes: list[SignalArray]) -> Detection:
    r_s, cluster, borrowed, errors = (np.concatenate([getattr(part, name) for part in parts]) for name in _COLUMNS)
    if len(shapes) > 1:
        every = np.concatenate(shapes, axis=1)
        sizes = np.bincount(cluster + 1, minlength=every.shape[1] + 1)[1:]
        cluster = np.append(join_groups(every, sizes), STRAYS)[cluster]
    cluster = ranked(cluster.astype(np.int64), np.ones(len(cluster)), 1).astype(np.int32)
    unusable = Spans.merged(span for part in parts for span in part.unusable).as_kind("unusable")
    episodes = _rejoined([episode for part in parts for episode in part.episodes])
    found = Detection(r_s, cluster, borrowed, errors, Kinds.joined([part.kinds for part in parts]), unusable, episodes)
    # A beat on the border between two parts may be in both.
    return found.take(np.diff(r_s, prepend=-np.inf) > CLOSEST_S) if len(parts) > 1 else found


def _rejoined(episodes: list[Episode]) -> tuple[Episode, ...]:
    """Make one of an episode that the border between two parts has cut."""
    joined: list[Episode] = []
    for episode in sorted(episodes, key=lambda each: (each.kind, each.start_s)):
        if joined and (joined[-1].kind, joined[-1].stop_s) == (episode.kind, episode.start_s):
            confidence = max(joined[-1].confidence, episode.confidence)
            joined[-1] = replace(joined[-1], stop_s=episode.stop_s, confidence=confidence)
        else:
            joined.append(episode)
    return tuple(sorted(joined))
