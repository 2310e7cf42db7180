"""Training the two networks that find QRS complexes."""

import numpy as np

from holterview.ecg.qrs import complexes as qrs
from holterview.ecg.qrs.candidates import find_candidates
from holterview.ecg.traces import make_traces, to_seconds
from holterview.work import Progress
from tools.examples import ARTEFACT, MATCH_S, NO_ECG, match, nearest, within
from tools.training.cases import INVENTED, Cases, random_for, thinned
from tools.training.corpus import altered_excerpts
from tools.training.disturb import (
    varied,
    with_lost_contact,
    with_one_lead_lost,
    with_resized_ventricular_beats,
)

EXCERPTS, EXCERPT_S, INVENTED_RECORDINGS = 18, 180, 1000
# Real artefacts are rare, so a record as it is weighs more than its spoilt excerpts.
WHOLE_RECORD_WEIGHT, ONE_LEAD_WEIGHT = 3.0, 0.5
# A missed ventricular beat hides an event and makes a false pause.
VENTRICULAR_WEIGHT = 2.0
FURTHEST_P_WAVE_S = 3.0  # from a beat
EASY_SHARE = 0.15  # of the candidates that a rough network already gets plainly right
ROUGH_SHARE, PLAIN_ODDS = 8, 5.0


def train_detector(corpus, sets):
    examples = list(_examples(corpus))
    for weights in sets:
        with weights.in_use():
            own = [each for each in examples if each[0].name not in weights.left_out]
            weights.fit("qrs-first", [_first_cases(*each) for each in own[::ROUGH_SHARE]], (32, 16), epochs=(3, 1, 1))
            random = random_for("detector")
            weights.fit("qrs-first", [_hard(_first_cases(*each), random) for each in own], (32, 16), epochs=(8, 3, 2))
            weights.fit("qrs-second", [_second_cases(*each) for each in own], (48, 16), decay=1e-2, epochs=(8, 4, 2))


def _examples(corpus):
    """Yield examples, without their signals, with their traces and their weight."""

    def harmed(example, random):
        example = with_resized_ventricular_beats(example, random) if random.random() < 0.3 else example
        example = corpus.noisy(varied(example, random), random, chance=0.7, strength=1.0)
        example = with_one_lead_lost(example, random) if random.random() < 0.15 else example
        return with_lost_contact(example, random, corpus.noise) if random.random() < 0.1 else example

    def traced(example, leads=slice(None)):
        return example.without_signals(), make_traces(list(example.recording.leads[leads]), Progress())

    for record in corpus.records:
        random = random_for("detector", record.name)
        yield *traced(record), WHOLE_RECORD_WEIGHT
        for lead in range(2):
            yield *traced(record, slice(lead, lead + 1)), ONE_LEAD_WEIGHT
    for record in corpus.critically_ill:
        yield *traced(record), WHOLE_RECORD_WEIGHT
    for record in (*corpus.records, *corpus.healthy, *corpus.critically_ill):
        random = random_for("detector", record.name)
        for example in altered_excerpts(record, random, [EXCERPT_S] * EXCERPTS):
            yield *traced(harmed(example, random)), 1.0
    random = random_for("detector", INVENTED)
    for example in corpus.synthetic(random, INVENTED_RECORDINGS):
        yield *traced(harmed(example, random)), 1.0


def _truth(example, position):
    """Flag the candidates that are beats, and weigh them. One beside a beat is neither, and has no weight."""
    if len(example.r_s) == 0:
        return np.zeros(len(position), dtype=bool), np.zeros(len(position))
    times_s = to_seconds(position)
    is_beat = np.zeros(len(times_s), dtype=bool)
    is_beat[match(example.r_s, times_s)[1]] = True
    beat = nearest(example.r_s, times_s)
    known = (is_beat | (np.abs(example.r_s[beat] - times_s) >= 0.7 * MATCH_S)) & example.scored(times_s)
    # These networks see too little to tell long rows of lone P waves from small, wide beats. The labeller does that.
    known &= within(times_s, example.spans_s(NO_ECG, ARTEFACT)) | (
        np.abs(example.r_s[beat] - times_s) < FURTHEST_P_WAVE_S
    )
    return is_beat, known * np.where(is_beat & (example.label[beat] == "V"), VENTRICULAR_WEIGHT, 1)


def _first_cases(example, traces, weight):
    found = find_candidates(traces, 0, traces.shape[1])
    is_beat, weights = _truth(example, found.position)
    return Cases.weighted(example.name, found.features, is_beat, weight * weights)


def _hard(cases, random):
    easy = np.where(cases.targets, 1, -1) * qrs.log_odds("qrs-first", cases.features)[0] > PLAIN_ODDS
    return Cases.weighted(cases.source, cases.features, cases.targets, thinned(cases.weights, easy, EASY_SHARE, random))


def _second_cases(example, traces, weight):
    first, unsure, found = qrs.first_opinion(traces, Progress())
    features = np.vstack(
        [found.features, qrs.likeness(traces, first, found, Progress()), qrs.rhythm_context(first, first, unsure)]
    )
    is_beat, weights = (each[unsure] for each in _truth(example, first.position))
    return Cases.weighted(example.name, features, is_beat, weight * weights)
