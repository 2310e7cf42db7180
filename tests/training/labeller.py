"""Training the networks that label beats: one from timing and shape, one from timing alone."""

import numpy as np

from holterview.ecg.morphology import Morphology
from holterview.ecg.qrs import find_complexes
from holterview.ecg.reading import locate
from holterview.ecg.shapes import sections
from holterview.ecg.timing import log_periods, timing_features
from holterview.ecg.traces import make_traces
from holterview.work import Progress
from tests.ecg.examples import match
from tests.training.disturb import disturbed, excerpt, varied
from tests.training.fit import fit
from tests.training.invented import invent

EXCERPTS, INVENTED = 12, 700
TARGETS = {"N": 0, "S": 1, "V": 2, "F": 2}
# No record may teach more than this many ectopic beats' worth of a class, or its patient would be learnt.
MOST_OF_A_CLASS = 100


def train_labeller(records, healthy_periods):
    random = np.random.default_rng(3)
    cases = [label_cases(example, random, weight) for example, weight in corpus(records, healthy_periods, random)]
    features, targets, weights, timed = (np.concatenate(part, axis=-1) for part in zip(*cases, strict=True))
    fit("label", features, targets, weights, hidden=(32, 16), decay=0.03, epochs=(6, 3, 2))
    timing = features[: len(timing_features(np.zeros(1, np.float32))), timed]
    fit("label-timing", timing, targets[timed] > 0, weights[timed], hidden=(24, 12), decay=0.02, epochs=(6, 3, 2))


def corpus(records, healthy_periods, random):
    def harmed(example):
        example = varied(example, random)
        return disturbed(example, random, strength=0.5) if random.random() < 0.6 else example

    for record in records:
        counts = {kind: max(np.count_nonzero(record.label == kind), 1) for kind in TARGETS}
        weight = {kind: min(1, (MOST_OF_A_CLASS / count) ** 0.5) for kind, count in counts.items()} | {"N": 1}
        weight["F"] *= 0.4
        yield record, {kind: 3 * each for kind, each in weight.items()}
        for _ in range(EXCERPTS):
            yield harmed(excerpt(record, random, random.choice([300, 900, 1800]))), weight
    for _ in range(INVENTED):
        yield harmed(invent(random, healthy_periods)), {"N": 0.7, "S": 0.3, "V": 0.3}


def describe(example):
    """Give the times of the beats that are found, and their features."""
    traces = make_traces(list(example.recording.leads), Progress())
    located = locate(traces, find_complexes(traces, Progress()).beats, Progress())
    logs = log_periods(located.r_s)
    parts = zip(located.groups, sections(len(logs)), strict=True)
    shapes = [Morphology(traces, groups, logs[rows]).features() for groups, rows in parts]
    return located.r_s, np.vstack([timing_features(logs), np.hstack(shapes)])


def label_cases(example, random, weight):
    r_s, features = describe(example)
    true, found = match(example.r_s, r_s)
    label = example.label[true]
    weights = np.array([weight.get(kind, 0) for kind in label], np.float32)
    # In fibrillation there is no telling N from S, and the program does not try.
    timed = ~example.fibrillating[true]
    plain = (label == "N") & (random.random(len(label)) < 0.6)
    kept = (weights > 0) & ~plain
    weights[label == "N"] *= 1.5
    targets = np.array([TARGETS.get(kind, 0) for kind in label])
    return features[:, found[kept]], targets[kept], weights[kept], timed[kept]
