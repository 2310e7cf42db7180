"""Accuracy of beat detection and labels: `python -m tests.benchmarks.beat_accuracy`.

The shipped networks were trained on these mitdb and svdb records. `--held-out` trains others, which takes some
minutes, and scores each record with networks that never saw it.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np

from holterview.ecg import detect_beats, network
from holterview.ecg.labels import label_by_timing
from holterview.recording import BeatOrigin, Beats
from tests.ecg.examples import FOLDS, read_database
from tests.ecg.scoring import Score, apex_error_ms, end_to_end_differences, is_mostly_sinus, score
from tests.public_data import DATA


def analysed(examples):
    return [(example, detect_beats(example.recording)) for example in examples]


def analysed_held_out(examples, folder):
    results = []
    for fold in range(FOLDS):
        own = folder / str(fold)
        if not (own / "label.npz").exists():
            command = [sys.executable, "-m", "tests.training", "--folder", own, "--leave-out", str(fold)]
            subprocess.run(command, check=True, stdout=sys.stderr)
        with mock.patch.object(network, "weights_path", lambda name, own=own: own / f"{name}.npz"):
            network.stored_layers.cache_clear()
            results += analysed(examples[fold::FOLDS])
    network.stored_layers.cache_clear()
    return results


def worst(scores, errors):
    names = sorted(scores, key=lambda name: -errors(scores[name]))[:3]
    return ", ".join(f"{name.split('/')[1]} ({errors(scores[name])})" for name in names if errors(scores[name]))


def total(scores):
    return sum(scores.values(), Score())


def detection_rows(scores):
    for database in ("mitdb", "svdb"):
        own = {name: each for name, each in scores.items() if name.startswith(database)}
        every = total(own)
        figure = f"{every.f1:.2f} % ({every.missed} missed, {every.false} false of {every.found + every.missed})"
        yield f"QRS F1, {database}, {len(own)} records", "99.7 %", figure, worst(own, lambda s: s.missed + s.false)


def noise_rows():
    targets = {"118e12": "", "118e06": "96 %, at most 15 % marked", "118e00": "95 %, at most 45 % marked"}
    for example, beats in analysed(read_database(DATA / "nstdb")):
        result, name = score(example, beats), example.name.split("/")[1]
        figure = f"{result.usable_f1:.2f} %, {result.unusable_percent:.1f} % marked"
        yield f"QRS F1 outside unusable spans, nstdb {int(name[-2:])} dB", targets[name], figure, ""


def label_rows(results, scores):
    sinus = {example.name: scores[example.name] for example, _ in results if is_mostly_sinus(example)}
    unpaced = {example.name: scores[example.name] for example, _ in results if "P" not in example.label}
    ectopy, ventricular = total(sinus), total(unpaced)
    yield (
        f"Ectopic beats, sensitivity, {len(sinus)} sinus records",
        "95 %",
        f"{ectopy.ectopic_sensitivity:.1f} % of {ectopy.ectopic}",
        worst(sinus, lambda s: s.ectopic_as_normal),
    )
    yield "The same, specificity", "99.5 %", f"{ectopy.specificity:.2f} %", worst(sinus, lambda s: s.normal_as_ectopic)
    yield (
        f"V beats, sensitivity, {len(unpaced)} unpaced records",
        "90 %",
        f"{ventricular.v_sensitivity:.1f} % of {ventricular.v_found + ventricular.v_missed}",
        worst(unpaced, lambda s: s.v_missed),
    )
    yield "The same, predictivity", "90 %", f"{ventricular.v_predictivity:.1f} %", worst(unpaced, lambda s: s.v_false)
    queue = np.median([each.queued for each in sinus.values()])
    caught = f"{100 * ectopy.errors_queued / ectopy.errors:.0f} % of {ectopy.errors} errors"
    yield (
        "Review queue, sinus records",
        "",
        f"{caught}; median {queue:.0f} beats a record",
        worst(sinus, lambda s: s.queued),
    )


def timing_rows(examples):
    """Always with the shipped network."""
    unlabelled = BeatOrigin("annotations", labelled=False)
    scores = {
        example.name: score(example, label_by_timing(Beats.at(example.r_s, unlabelled)))
        for example in filter(is_mostly_sinus, examples)
    }
    figure = f"{total(scores).ectopic_sensitivity:.1f} %, {total(scores).specificity:.2f} %"
    yield (
        "Ectopic beats by timing alone: sensitivity, specificity",
        "",
        figure,
        worst(scores, lambda s: s.ectopic_as_normal),
    )


def end_to_end_rows(results):
    differences = {
        example.name: end_to_end_differences(example, beats) for example, beats in results if is_mostly_sinus(example)
    }
    for pool, target in (("short", ""), ("medium", "0.03"), ("long", "0.03")):
        sizes = {name: round(abs(pools[pool]), 3) for name, pools in differences.items() if np.isfinite(pools[pool])}
        figure = f"{np.median(list(sizes.values())):.3f} ({len(sizes)} records)"
        yield (
            f"HP RMSE against reference beats, {pool} scales, median absolute difference",
            target,
            figure,
            worst(sizes, float),
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--held-out", action="store_true")
    parser.add_argument("--networks", type=Path, help="a folder that keeps the held-out networks between runs")
    arguments = parser.parse_args()
    examples = [*read_database(DATA / "mitdb"), *read_database(DATA / "svdb")]
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.networks or Path(scratch)
        results = analysed_held_out(examples, folder) if arguments.held_out else analysed(examples)
    scores = {example.name: score(example, beats) for example, beats in results}
    rows = [*detection_rows(scores), *noise_rows(), *label_rows(results, scores), *end_to_end_rows(results)]
    rows += timing_rows(examples)
    rows.append(("HP error SD, synthetic, 180 Hz, 10 µV noise", "0.5 ms", f"{apex_error_ms(180):.2f} ms", ""))
    print("| Measure | Target | Result | Worst records |\n|---|---|---|---|")
    for row in rows:
        print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main()
