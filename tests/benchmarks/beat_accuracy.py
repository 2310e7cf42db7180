"""Accuracy of beat detection and labels: `python -m tests.benchmarks.beat_accuracy`.

The testing records of tools/records.csv are scored with the held-out networks, which never saw them. No rule was
tuned on them either. `--role tuning` scores the other records, and `--shipped` uses the shipped networks, which
learnt from all of mitdb and svdb; both flatter.
"""

import argparse
from contextlib import nullcontext

import numpy as np

from holterview.clinical import ClinicalSettings, summarise
from holterview.ecg.labels.labelling import label_by_timing
from holterview.first_pass import detect_marks
from holterview.formats import open_recording
from holterview.recording import BeatOrigin, Beats, Marks
from holterview.series import Clock
from tests.benchmarks.tables import share
from tests.ecg.examples import read_example
from tests.ecg.scoring import (
    MATCH_S,
    Score,
    apex_error_ms,
    end_to_end_differences,
    is_mostly_sinus,
    mean_rate_error,
    score,
    spans_s,
)
from tests.public_data import DATA
from tools.manifest import read_manifest
from tools.training.fit import HELD_OUT_FOLDER, WeightSet

UNLABELLED = BeatOrigin("annotations", labelled=False)


def analysed(examples):
    return [(example, detect_marks(example.recording)) for example in examples]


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
    for example, marks in analysed(read_example(DATA / "nstdb" / name) for name in targets):
        result, name = score(example, marks), example.name.split("/")[1]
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
    yield (
        "S beats, sensitivity, sinus records",
        "",
        share(ectopy.s_found, ectopy.s_found + ectopy.s_missed),
        worst(sinus, lambda s: s.s_missed),
    )
    yield (
        "The same, predictivity",
        "",
        share(ectopy.s_found, ectopy.s_found + ectopy.s_false),
        worst(sinus, lambda s: s.s_false),
    )
    queue = np.median([each.queued for each in sinus.values()])
    caught = f"{100 * ectopy.errors_queued / ectopy.errors:.0f} % of {ectopy.errors} errors"
    yield (
        "Review queue, sinus records",
        "",
        f"{caught}; median {queue:.0f} beats a record",
        worst(sinus, lambda s: s.queued),
    )


def doubt_rows(results):
    """A run counts as true here if the reference has three beats of its kind within it."""
    for kind, labels in (("ventricular", ["V", "F"]), ("supraventricular", ["S"])):
        doubtful = {True: [], False: []}
        for example, marks in results:
            clock, true_s = Clock(None, example.recording.duration_s), example.r_s[np.isin(example.label, labels)]
            for run in summarise(example.recording, marks, clock, ClinicalSettings()).by_kind[f"{kind}_run"]:
                inside = np.diff(np.searchsorted(true_s, [run.start_s - MATCH_S, run.stop_s + MATCH_S]))[0]
                doubtful[inside >= 3].append(run.doubtful)
        for true, flags in doubtful.items():
            yield f"{'True' if true else 'False'} {kind} runs called doubtful", "", share(sum(flags), len(flags)), ""


def event_rows(results, scores):
    for database in ("mitdb", "svdb"):
        own = {name: each for name, each in scores.items() if name.startswith(database)}
        runs = total(own)
        found, true = share(runs.runs_found, runs.runs), share(runs.runs_reported_true, runs.runs_reported)
        yield f"Ventricular runs found, {database}", "90 %", found, worst(own, lambda s: s.runs - s.runs_found)
        yield "Of those reported, true", "80 %", true, worst(own, lambda s: s.runs_reported - s.runs_reported_true)
    every = total(scores)
    yield (
        "Pauses across a real beat",
        "none",
        f"{every.false_pauses} of {every.pauses}",
        worst(scores, lambda s: s.false_pauses),
    )
    rates = {example.name: round(abs(mean_rate_error(example, marks)), 2) for example, marks in results}
    yield "Mean rate, largest error", "1 a minute", f"{max(rates.values()):.2f}", worst(rates, float)
    flagged = share(every.episodes_flagged, every.episodes)
    yield (
        "Fibrillation or flutter of 30 s or more",
        "90 %",
        flagged,
        worst(scores, lambda s: s.episodes - s.episodes_flagged),
    )
    wrongly = f"{every.sinus_flagged_s:.0f} s in {every.sinus_s / 3600:.1f} h"
    yield "Other time flagged as such", "", wrongly, worst(scores, lambda s: round(s.sinus_flagged_s))


def healthy_rows(role):
    """Whole days of intervals, with their labels taken away."""
    wrong, normal, flagged_s, hours = {}, 0, {}, 0
    for record in read_manifest("nsrdb", "nsr2db"):
        if record.role == role:
            given = open_recording(DATA / f"{record.name}.hea").annotations
            marks = label_by_timing(Marks(Beats.at(given.r_s, UNLABELLED)))[0]
            wrong[record.name] = int(np.count_nonzero((given.label == "N") & (marks.beats.label != "N")))
            flagged_s[record.name] = round(sum(stop - start for start, stop in spans_s(marks, "fibrillation")))
            normal, hours = normal + np.count_nonzero(given.label == "N"), hours + np.ptp(given.r_s) / 3600
    figure = f"{100 - 100 * sum(wrong.values()) / normal:.2f} %"
    yield f"Specificity by timing alone, {len(wrong)} healthy days", "", figure, worst(wrong, int)
    yield (
        "Their time flagged as fibrillation",
        "",
        f"{sum(flagged_s.values())} s in {hours:.0f} h",
        worst(flagged_s, int),
    )


def timing_rows(examples):
    scores = {
        example.name: score(example, label_by_timing(Marks(Beats.at(example.r_s, UNLABELLED)))[0])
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
        example.name: end_to_end_differences(example, marks) for example, marks in results if is_mostly_sinus(example)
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
    parser.add_argument("--role", choices=["testing", "tuning"], default="testing")
    parser.add_argument("--shipped", action="store_true")
    arguments = parser.parse_args()
    records = [record for record in read_manifest("mitdb", "svdb", "cpsc2021") if record.role == arguments.role]
    examples = [read_example(DATA / record.name) for record in records]
    with nullcontext() if arguments.shipped else WeightSet(HELD_OUT_FOLDER).in_use():
        results = analysed(examples)
        scores = {example.name: score(example, marks) for example, marks in results}
        rows = [*detection_rows(scores), *noise_rows(), *label_rows(results, scores), *event_rows(results, scores)]
        rows += [*doubt_rows(results), *end_to_end_rows(results), *timing_rows(examples), *healthy_rows(arguments.role)]
        rows.append(("HP error SD, synthetic, 180 Hz, 10 µV noise", "0.5 ms", f"{apex_error_ms(180):.2f} ms", ""))
    print("| Measure | Target | Result | Worst records |\n|---|---|---|---|")
    for row in rows:
        print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main()
