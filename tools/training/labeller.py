"""Training the networks that label beats: one from timing and shape, one from timing alone."""

import numpy as np

from holterview.ecg.labels.beat_kinds import each_section, earliness_of
from holterview.ecg.labels.timing import timing_feature_names, timing_features
from holterview.ecg.periods import FAST_S, log_periods
from holterview.ecg.qrs.locating import locate
from holterview.ecg.qrs.recheck import checked_complexes
from holterview.ecg.running import running_quantiles, shifted
from holterview.ecg.traces import make_traces, to_position
from holterview.work import Progress
from tools.examples import match
from tools.training.cases import INVENTED, Cases, random_for, thinned
from tools.training.corpus import altered_excerpts
from tools.training.disturb import varied, with_lost_contact, with_other_conduction, with_resized_ventricular_beats
from tools.training.invented import sinus, with_ectopy

EXCERPTS, INVENTED_RECORDINGS, INVENTED_RHYTHMS = 14, 1400, 2200
TARGETS = {"N": 0, "S": 1, "V": 2, "F": 2}
NO_BEAT, NO_BEAT_WEIGHT = 3, 1.0  # the class of whatever was found and is no beat
# A record with more ectopic beats of a class than this has their weight cut, or its patient would be learnt.
MOST_OF_A_CLASS = 100
HEALTHY_WEIGHT = 0.25  # the healthy days hold twenty times as many beats as the other records
WHOLE_RECORD_WEIGHT = 3
INVENTED_WEIGHTS = {"N": 0.7, "S": 0.3, "V": 0.25}  # ectopy is far commoner there than in life
FUSION_WEIGHT = 0.4
PACES = np.exp(np.linspace(-0.2, 0.2, 5))


def train_timing(corpus, sets):
    cases = []
    for name, (r_s, label) in corpus.young_days.items():
        cases.append(_timing_cases(name, r_s, label, HEALTHY_WEIGHT * (label == "N"), random_for("timing", name)))
    for record in corpus.labelled:
        weights, random = _weights(record, _class_weights(record)) * ~record.fibrillating, random_for(record.name)
        for pace in PACES:
            r_s = record.r_s * pace + random.normal(0, random.uniform(0, 0.004), len(record.r_s))
            cases.append(_timing_cases(record.name, r_s, record.label, weights, random))
    random = random_for("timing")
    for _ in range(INVENTED_RHYTHMS):
        r_s, kinds = with_ectopy(random, sinus(random, corpus.healthy_periods), fibrillating=False)
        cases.append(_timing_cases(INVENTED, r_s, kinds, np.where(kinds == "N", 0.5, 0.2), random))
    for weights in sets:
        weights.fit("label-timing", cases, (40, 16), decay=0.01, epochs=(8, 4, 2))


def train_labeller(corpus, sets):
    """The beats are found once, by the first set. Each set then puts in its own timing network's verdict."""
    with sets[0].in_use():
        cases = [_label_cases(*each) for each in _examples(corpus)]
    timing_rows = len(timing_feature_names())
    for weights in sets:
        with weights.in_use():
            for each in cases:
                each.features[0] = earliness_of(each.features[1 : 1 + timing_rows])
        weights.fit("label", cases, (48, 16), decay=0.05, epochs=(5, 2, 2), members=3)


def _examples(corpus):
    """Yield examples, each with the weight of each class and its random stream."""

    def harmed(example, random):
        example = corpus.noisy(example, random, chance=0.6, strength=0.6)
        return with_lost_contact(example, random, corpus.noise) if random.random() < 0.1 else example

    for record in (*corpus.labelled, *corpus.healthy):
        weight, random = _class_weights(record), random_for("labeller", record.name)
        yield record, {kind: WHOLE_RECORD_WEIGHT * each for kind, each in weight.items()}, random
        for example in altered_excerpts(record, random, random.choice([120, 300, 600, 1200], EXCERPTS)):
            example = with_resized_ventricular_beats(example, random) if random.random() < 0.2 else example
            example = varied(example, random)
            example = with_other_conduction(example, random) if random.random() < 0.3 else example
            yield harmed(example, random), weight, random
    random = random_for("labeller")
    for example in corpus.synthetic(random, INVENTED_RECORDINGS):
        yield harmed(varied(example, random), random), INVENTED_WEIGHTS, random


def _described(example):
    """Give the times of the beats that are found, and their features."""
    traces = make_traces(list(example.recording.leads), Progress())
    complexes, verdicts = checked_complexes(traces, Progress())
    located = locate(traces, complexes.beats if len(complexes.beats) else to_position(example.r_s), Progress())

    def features(section):
        return section.features(np.arange(len(section.groups.group)))

    return located.r_s, np.hstack(each_section(features, traces, located, verdicts, Progress()))


def _label_cases(example, class_weights, random):
    r_s, features = _described(example)
    true, found = match(example.r_s, r_s)
    targets, weights = np.full(len(r_s), NO_BEAT), np.full(len(r_s), NO_BEAT_WEIGHT)
    targets[found] = [TARGETS.get(kind, 0) for kind in example.label[true]]
    weights[found] = _weights(example, class_weights)[true]
    easy = (targets == TARGETS["N"]) & (features[0] < -0.6)
    return Cases.weighted(example.name, features, targets, thinned(weights * example.scored(r_s), easy, 0.2, random))


def _timing_cases(name, r_s, label, weights, random):
    logs = log_periods(r_s)
    steady = (np.abs(logs - shifted(logs, -1)) < 0.08) & (np.abs(logs - shifted(logs, 1)) < 0.08)
    weights = thinned(weights * ((label == "N") | _early(r_s)), steady & (label == "N"), 0.08, random)
    return Cases.weighted(name, timing_features(logs), label != "N", weights)


def _class_weights(record):
    counts = {kind: max(np.count_nonzero(record.label == kind), 1) for kind in "SVF"}
    return {"N": 1} | {kind: min(1, (MOST_OF_A_CLASS / count) ** 0.5) for kind, count in counts.items()}


def _weights(example, class_weights):
    """An S beat that comes on time teaches nothing but its patient, and fusion beats are half normal."""
    weights = np.array([class_weights.get(kind, 0) for kind in example.label], np.float32)
    return weights * np.where(example.label == "F", FUSION_WEIGHT, 1) * ((example.label != "S") | _early(example.r_s))


def _early(r_s):
    logs = log_periods(r_s)
    return (logs < running_quantiles(logs, 8, (0.6,))[0] - 0.04) | (logs < np.log(FAST_S))
