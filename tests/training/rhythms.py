"""Training the network that tells atrial fibrillation from other irregular rhythms."""

import numpy as np

from holterview.ecg.fibrillation import LEAST_UNREST, window_features
from tests.training.fit import fit
from tests.training.invented import fibrillation, sinus, with_ectopy

INVENTED = 2500


def train_fibrillation(records, healthy_times, healthy_periods):
    """`healthy_times` are whole days of beats in sinus rhythm."""
    random = np.random.default_rng(4)
    cases = [_cases(r_s, np.ones(len(r_s), bool), np.zeros(len(r_s)), 1) for r_s in healthy_times]
    for record in records:
        for conducted in (np.isin(record.label, ["N", "S"]), np.ones(len(record.label), bool)):
            for pace in np.exp(np.linspace(-0.25, 0.25, 7)):
                cases.append(_cases(record.r_s * pace, conducted, record.fibrillating, 1))
    for _ in range(INVENTED):
        fibrillating = random.random() < 0.4
        periods_s = fibrillation(random) if fibrillating else sinus(random, healthy_periods)
        r_s, kinds = with_ectopy(random, periods_s, fibrillating)
        conducted = np.isin(kinds, ["N", "S"]) | (random.random() < 0.5)
        cases.append(_cases(r_s, conducted, np.full(len(r_s), fibrillating), 0.7))
    cases = [case for case in cases if case]
    fit(
        "fibrillation",
        *(np.concatenate(part, axis=-1) for part in zip(*cases, strict=True)),
        hidden=(16, 8),
        decay=0.03,
    )


def _cases(r_s, conducted, fibrillating, weight):
    rows, features = window_features(r_s, conducted)
    if len(rows) == 0:
        return None
    share = fibrillating[rows].mean(axis=1)
    kept = (features[1] >= LEAST_UNREST) & ((share == 0) | (share > 0.8))
    return features[:, kept], share[kept] > 0, np.full(kept.sum(), weight, np.float32)
