"""Training the networks that tell atrial fibrillation from other irregular rhythms."""

import numpy as np

from holterview.ecg.rhythms.fibrillation import WINDOWS, window_features
from tools.training.cases import INVENTED, Cases, random_for
from tools.training.invented import fibrillation, sinus, with_ectopy

INVENTED_RHYTHMS, INVENTED_WEIGHT = 3000, 0.7
PACES = np.exp(np.linspace(-0.25, 0.25, 5))
MOSTLY_FIBRILLATION = 0.8  # windows with less of it, but some, are left out
# svdb marks no rhythms, and a short fibrillation that is taught as ectopy spoils the networks. These records have none.
FREE_OF_FIBRILLATION = {
    f"svdb/{number}" for number in (803, 805, 808, 809, 811, 820, 821, 840, 847, 853, 871, 872, 873, 883, 891)
}


def train_fibrillation(corpus, sets):
    records = [each for each in corpus.labelled if each.name.startswith("mitdb") or each.name in FREE_OF_FIBRILLATION]
    rhythms = list(_rhythms(records, corpus.healthy_days, corpus.healthy_periods))
    for name, beats in WINDOWS.items():
        cases = [found for rhythm in rhythms if (found := _cases(beats, *rhythm))]
        for weights in sets:
            weights.fit(name, cases, (24, 8), decay=0.03, epochs=(8, 4, 2))


def _rhythms(records, healthy_days, healthy_periods):
    for name, (r_s, _) in healthy_days.items():
        yield name, r_s, np.ones(len(r_s), bool), np.zeros(len(r_s)), 1
    for record in records:
        for conducted in (np.isin(record.label, ["N", "S"]), np.ones(len(record.label), bool)):
            for pace in PACES:
                yield record.name, record.r_s * pace, conducted, record.fibrillating, 1
    random = random_for("fibrillation")
    for _ in range(INVENTED_RHYTHMS):
        fibrillating = random.random() < 0.35
        periods_s = fibrillation(random) if fibrillating else sinus(random, healthy_periods)
        r_s, kinds = with_ectopy(random, periods_s, fibrillating)
        conducted = np.isin(kinds, ["N", "S"]) | (random.random() < 0.5)
        yield INVENTED, r_s, conducted, np.full(len(r_s), fibrillating), INVENTED_WEIGHT


def _cases(beats, name, r_s, conducted, fibrillating, weight):
    rows, restless, features = window_features(r_s, conducted, beats, hop=beats // 2)
    if len(rows) == 0:
        return None
    share = fibrillating[rows[restless]].mean(axis=1)
    kept = (share == 0) | (share > MOSTLY_FIBRILLATION)
    return Cases.weighted(name, features, share > 0, weight * kept)
