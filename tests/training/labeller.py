"""Training the networks that label beats: one from timing and shape, one from timing alone."""

import numpy as np

from holterview.ecg.morphology import Morphology
from holterview.ecg.qrs import find_complexes
from holterview.ecg.reading import label_features, locate
from holterview.ecg.running import running_quantiles, shifted
from holterview.ecg.shapes import sections
from holterview.ecg.timing import FAST_S, log_periods, timing_features
from holterview.ecg.traces import make_traces, to_position
from holterview.work import Progress
from tests.ecg.examples import match
from tests.training.disturb import disturbed, excerpt, varied, with_other_conduction
from tests.training.fit import fit
from tests.training.invented import invent, sinus, with_ectopy

EXCERPTS, INVENTED = 14, 1400
TARGETS = {"N": 0, "S": 1, "V": 2, "F": 2}
# A record with more ectopic beats of a class than this has their weight cut, or its patient would be learnt.
MOST_OF_A_CLASS = 100
HEALTHY_WEIGHT = 0.25


def train_timing(records, healthy_days, healthy_periods):
    random = np.random.default_rng(5)
    cases = []
    for r_s, label in healthy_days:
        weights = np.where(label == "N", HEALTHY_WEIGHT, 0)
        cases.append(_timing_cases(r_s, label, weights, random))
    for record in records:
        weights = _weights(record, _class_weights(record)) * ~record.fibrillating
        for pace in np.exp(np.linspace(-0.2, 0.2, 5)):
            r_s = record.r_s * pace + random.normal(0, random.uniform(0, 0.004), len(record.r_s))
            cases.append(_timing_cases(r_s, record.label, weights, random))
    for _ in range(INVENTED):
        r_s, kinds = with_ectopy(random, sinus(random, healthy_periods), fibrillating=False)
        cases.append(_timing_cases(r_s, kinds, np.where(kinds == "N", 0.5, 0.2), random))
    fit("label-timing", *_joined(cases), hidden=(32, 16), decay=0.01, epochs=(8, 4, 2))


def train_labeller(records, healthy_periods):
    random = np.random.default_rng(3)
    cases = [label_cases(*each, random) for each in corpus(records, healthy_periods, random)]
    fit("label", *_joined(cases), hidden=(48, 16), decay=0.05, epochs=(6, 3, 2), members=3)


def corpus(records, healthy_periods, random):
    """Yield examples, each with the weight of each class."""

    def harmed(example):
        return disturbed(example, random, strength=0.5) if random.random() < 0.6 else example

    for record in records:
        weight = _class_weights(record)
        yield record, {kind: 3 * each for kind, each in weight.items()}
        for _ in range(EXCERPTS):
            example = varied(excerpt(record, random, random.choice([300, 900, 1800])), random)
            yield harmed(with_other_conduction(example, random) if random.random() < 0.3 else example), weight
    for _ in range(INVENTED):
        yield harmed(varied(invent(random, healthy_periods), random)), {"N": 0.7, "S": 0.3, "V": 0.25}


def describe(example):
    """Give the times of the beats that are found, and their features."""
    traces = make_traces(list(example.recording.leads), Progress())
    found = find_complexes(traces, Progress()).beats
    located = locate(traces, found if len(found) else to_position(example.r_s), Progress())
    logs = log_periods(located.r_s)
    timing = timing_features(logs)
    parts = zip(located.groups, sections(len(logs)), strict=True)
    features = [label_features(timing[:, rows], Morphology(traces, groups, logs[rows])) for groups, rows in parts]
    return located.r_s, np.hstack(features)


def label_cases(example, class_weights, random):
    r_s, features = describe(example)
    true, found = match(example.r_s, r_s)
    label = example.label[true]
    weights = _thinned(
        _weights(example, class_weights)[true], (label == "N") & (features[0, found] < -0.6), 0.3, random
    )
    targets = np.array([TARGETS.get(kind, 0) for kind in label], dtype=int)
    return features[:, found[weights > 0]], targets[weights > 0], weights[weights > 0]


def _timing_cases(r_s, label, weights, random):
    logs = log_periods(r_s)
    steady = (np.abs(logs - shifted(logs, -1)) < 0.08) & (np.abs(logs - shifted(logs, 1)) < 0.08)
    weights = _thinned(weights * ((label == "N") | _early(r_s)), steady & (label == "N"), 0.1, random)
    return timing_features(logs)[:, weights > 0], label[weights > 0] != "N", weights[weights > 0]


def _class_weights(record):
    counts = {kind: max(np.count_nonzero(record.label == kind), 1) for kind in "SVF"}
    return {"N": 1} | {kind: min(1, (MOST_OF_A_CLASS / count) ** 0.5) for kind, count in counts.items()}


def _weights(example, class_weights):
    """An S beat that comes on time teaches nothing but its patient, and fusion beats are half normal."""
    weights = np.array([class_weights.get(kind, 0) for kind in example.label], np.float32)
    return weights * np.where(example.label == "F", 0.4, 1) * ((example.label != "S") | _early(example.r_s))


def _early(r_s):
    logs = log_periods(r_s)
    return (logs < running_quantiles(logs, 8, (0.6,))[0] - 0.04) | (logs < np.log(FAST_S))


def _thinned(weights, easy, share, random):
    """Keep a share of the easy cases, with their weight made up."""
    return np.where(easy, weights * (random.random(len(easy)) < share) / share, weights).astype(np.float32)


def _joined(cases):
    return [np.concatenate(part, axis=-1) for part in zip(*cases, strict=True)]
