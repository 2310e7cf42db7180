"""Training the two networks that find QRS complexes."""

import numpy as np

from holterview.ecg import qrs
from holterview.ecg.candidates import find_candidates
from holterview.ecg.traces import make_traces, to_seconds
from holterview.work import Progress
from tests.ecg.examples import MATCH_S, match, nearest
from tests.training.disturb import disturbed, excerpt, varied, with_lost_contact
from tests.training.fit import fit
from tests.training.invented import invent

EXCERPTS, INVENTED = 18, 500


def train_detector(records, healthy_periods):
    cases = [_first_cases(*each) for each in _corpus(records, healthy_periods, seed=1)]
    fit("qrs-first", *(np.concatenate(part, axis=-1) for part in zip(*cases, strict=True)), hidden=(32, 16))
    cases = [_second_cases(*each) for each in _corpus(records, healthy_periods, seed=2, times=2)]
    fit(
        "qrs-second", *(np.concatenate(part, axis=-1) for part in zip(*cases, strict=True)), hidden=(48, 16), decay=1e-2
    )


def _corpus(records, healthy_periods, seed, times=1):
    """Yield examples with their traces and their weight. Real artefacts are rare, so they weigh more."""
    random = np.random.default_rng(seed)

    def harmed(example):
        example = varied(example, random)
        example = disturbed(example, random) if random.random() < 0.8 else example
        return with_lost_contact(example, random) if random.random() < 0.1 else example

    def traced(example, leads=slice(None)):
        return example, make_traces(list(example.recording.leads[leads]), Progress())

    for record in records:
        yield *traced(record), 2.0 * times
        for lead in range(2):
            yield *traced(record, slice(lead, lead + 1)), 0.5
        for _ in range(EXCERPTS * times):
            yield *traced(harmed(excerpt(record, random, 180))), 1.0
    for _ in range(INVENTED * times):
        yield *traced(harmed(invent(random, healthy_periods))), 1.0


def _truth(example, position):
    """Flag the candidates that are beats, and those that are surely one thing or the other."""
    times_s = to_seconds(position)
    is_beat = np.zeros(len(times_s), dtype=bool)
    is_beat[match(example.r_s, times_s)[1]] = True
    beside = np.abs(example.r_s[nearest(example.r_s, times_s)] - times_s) < 0.7 * MATCH_S
    return is_beat, (is_beat | ~beside) & example.scored(times_s)


def _first_cases(example, traces, weight):
    found = find_candidates(traces, 0, traces.shape[1])
    is_beat, known = _truth(example, found.position)
    return found.features[:, known], is_beat[known], np.full(known.sum(), weight, np.float32)


def _second_cases(example, traces, weight):
    first, unsure, found = qrs.first_opinion(traces, Progress())
    features = np.vstack(
        [found.features, qrs.likeness(traces, first, found, Progress()), qrs.rhythm_context(first, first, unsure)]
    )
    is_beat, known = (flags[unsure] for flags in _truth(example, first.position))
    return features[:, known], is_beat[known], np.full(known.sum(), weight, np.float32)
