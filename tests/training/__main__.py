"""Make the weights in resources/networks: `python -m tests.training`. Needs scikit-learn and the public data.

With `--folder`, the weights go there instead. With `--leave-out K`, every second record from the Kth is left out,
which is how `tests.benchmarks.beat_accuracy --held-out` gets networks that never saw the records they are scored on.
"""

import argparse
from pathlib import Path

import numpy as np

from holterview.ecg import network
from tests.ecg.examples import FOLDS, read_beats, read_database
from tests.public_data import DATA
from tests.training.detector import train_detector
from tests.training.labeller import train_labeller, train_timing
from tests.training.rhythms import train_fibrillation

RUN_BEATS = 500


def healthy_rhythms():
    """Give whole days of beats from nsrdb and half of nsr2db, and nsrdb's runs of purely sinus intervals."""
    young = [read_beats(path) for path in sorted((DATA / "nsrdb").glob("*.atr"))]
    older = [read_beats(path) for path in sorted((DATA / "nsr2db").glob("*.ecg"))[::2]]
    runs = []
    for r_s, label in young:
        for start in range(0, len(r_s) - RUN_BEATS, RUN_BEATS):
            periods_s = np.diff(r_s[start : start + RUN_BEATS])
            if (label[start : start + RUN_BEATS] == "N").all() and np.abs(np.diff(np.log(periods_s))).max() < 0.5:
                runs.append(periods_s)
    # Runs with strong arrhythmia are the ones that get taken for ectopy, so they are drawn more often.
    unrest = np.array([np.percentile(np.abs(np.diff(np.log(run))), 95) for run in runs])
    copies = 1 + 2 * (unrest > 0.12) + 5 * (unrest > 0.2)
    return young, older, [run for run, count in zip(runs, copies, strict=True) for _ in range(count)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path)
    parser.add_argument("--leave-out", type=int, choices=range(FOLDS))
    arguments = parser.parse_args()
    if arguments.folder:
        arguments.folder.mkdir(parents=True, exist_ok=True)
        network.weights_path = lambda name: arguments.folder / f"{name}.npz"
    records = [*read_database(DATA / "mitdb"), *read_database(DATA / "svdb")]
    records = [record for index, record in enumerate(records) if index % FOLDS != arguments.leave_out]
    young, older, runs = healthy_rhythms()
    train_fibrillation(records, [r_s for r_s, _ in young + older], runs)
    train_timing(records, young, runs)
    train_detector(records, runs)
    train_labeller(records, runs)


if __name__ == "__main__":
    main()
