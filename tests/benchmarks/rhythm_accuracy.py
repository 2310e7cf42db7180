"""Dangerous rhythms found, and rhythms made up: `python -m tests.benchmarks.rhythm_accuracy`.

The testing records of tools/records.csv are scored without their labels, with the held-out networks. `--role tuning`
scores the other records, and `--shipped` uses the shipped networks; both flatter.
"""

import argparse
from contextlib import nullcontext
from dataclasses import replace
from unittest import mock

import numpy as np

from holterview.ecg.qrs import recheck
from holterview.ecg.waveform import FRAME
from tests.benchmarks.tables import print_table, share
from tests.ecg.rhythm_scoring import (
    VENTRICULAR_KINDS,
    Shown,
    episode_overlaps_s,
    false_and_shown_s,
    run_verdicts,
    shows_asystole_alarm,
    shows_ventricular_alarm,
    with_bursts_of_noise,
)
from tests.public_data import DATA
from tools import rhythm_references
from tools.examples import read_example
from tools.manifest import read_manifest
from tools.training.cases import random_for
from tools.training.fit import HELD_OUT_FOLDER, WeightSet
from tools.training.mimics import RealNoise

SHORTEST_S, LONG_S = 3.0, 30.0
MADE_UP_KINDS = (*VENTRICULAR_KINDS, "supraventricular_run", "fibrillation", "paced", "still")
READERS = {"vfdb": rhythm_references.read_vfdb, "cudb": rhythm_references.read_cudb}


def examples_of(role, *databases):
    records = (record for record in read_manifest(*databases) if record.role == role)
    return [READERS.get(record.database, read_example)(DATA / record.name) for record in records]


def first_lead(example):
    return replace(example, signals=example.signals[:1])


def episode_rows(examples, where=""):
    results = [(example, Shown.of(example.recording)) for example in examples]
    overlaps_s = np.array([pair for result in results for pair in episode_overlaps_s(*result)])
    length_s, shown_s = overlaps_s[overlaps_s[:, 0] >= SHORTEST_S].T
    long = length_s >= LONG_S
    people = f"{len(examples)} people{where}"
    yield f"Episodes of 3 s or more that are shown, {people}", share(np.count_nonzero(shown_s), len(length_s))
    yield (
        "Those of 30 s or more, shown for over half their length",
        share(sum(2 * shown_s[long] > length_s[long]), sum(long)),
    )
    yield "Their time that is shown, in seconds", share(round(shown_s[long].sum()), round(length_s[long].sum()))
    false_s, all_s = np.array([false_and_shown_s(*result) for result in results]).round().astype(int).T
    worst = f"{false_s.max():,} in {examples[false_s.argmax()].name}"
    yield "Time in episodes that is another rhythm, in seconds", f"{share(false_s.sum(), all_s.sum())}; {worst}"


def alarm_rows(role):
    verdicts = rhythm_references.alarm_verdicts(DATA / "alarms")
    shown = {}
    for record in (record for record in read_manifest("alarms") if record.role == role):
        alarm, true = verdicts[record.record]
        kind = "ventricular" if alarm in rhythm_references.VENTRICULAR_ALARMS else alarm
        example = rhythm_references.unmarked_example(DATA / record.name)
        shown.setdefault((kind, true), []).append(Shown.of(example.recording))

    def counted(kind, true, shows, **options):
        return share(sum(shows(each, **options) for each in shown[kind, true]), len(shown[kind, true]))

    yield "True ventricular alarms that are shown", counted("ventricular", True, shows_ventricular_alarm)
    yield "False ones shown as sure", counted("ventricular", False, shows_ventricular_alarm, sure=True)
    yield "False ones shown at all", counted("ventricular", False, shows_ventricular_alarm)
    yield "True alarms of asystole that are shown", counted("Asystole", True, shows_asystole_alarm)
    yield "False ones shown", counted("Asystole", False, shows_asystole_alarm)
    yield (
        "Other tachycardias shown as surely ventricular",
        counted("Tachycardia", True, shows_ventricular_alarm, sure=True),
    )


def run_rows(role):
    for database in ("mitdb", "svdb"):
        examples = [example for example in examples_of(role, database) if example.has_sure_labels]
        verdicts = [run_verdicts(example, Shown.of(example.recording)) for example in examples]
        found, true = (np.concatenate(each) for each in zip(*verdicts, strict=True))
        yield (
            f"Ventricular runs that are found, {len(examples)} people of {database}",
            share(int(found.sum()), len(found)),
        )
        yield "Of those shown, true", share(int(true.sum()), len(true))


def healthy_rows(role):
    examples, noise = examples_of(role, "nsrdb-130min"), RealNoise.read(DATA, testing=True)
    hours = sum(example.duration_s for example in examples) / 3600
    made_up = sum(len(Shown.of(example.recording).of_kind(*MADE_UP_KINDS)) for example in examples)
    yield f"Runs and episodes shown in {len(examples)} healthy people", f"{made_up} in {hours:.0f} h"
    for title, leads in (("two leads", lambda example: example), ("one lead", first_lead)):
        noisy = (with_bursts_of_noise(leads(each), noise, random_for("bursts", each.name)) for each in 2 * examples)
        events = [event for example in noisy for event in Shown.of(example.recording).of_kind(*VENTRICULAR_KINDS)]
        sure = sum(not event.doubtful for event in events)
        figure = f"{sure} sure and {len(events) - sure} doubtful in {2 * hours:.0f} h"
        yield f"Ventricular runs and episodes in them under bursts of real noise, {title}", figure


def without_gate():
    """Have the waveform network read every second."""
    return mock.patch.object(recheck, "frames_to_read", lambda traces, _: np.ones(traces.shape[1] // FRAME, dtype=bool))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--role", choices=["testing", "tuning"], default="testing")
    parser.add_argument("--shipped", action="store_true")
    parser.add_argument("--without-gate", action="store_true", help=without_gate.__doc__)
    arguments = parser.parse_args()
    weights = nullcontext() if arguments.shipped else WeightSet(HELD_OUT_FOLDER).in_use()
    with weights, without_gate() if arguments.without_gate else nullcontext():
        role = arguments.role
        rows = [*episode_rows(examples_of(role, "vfdb", "cudb"))]
        rows += episode_rows([first_lead(each) for each in examples_of(role, "vfdb")], " of vfdb in one lead")
        rows += [*alarm_rows(role), *run_rows(role), *healthy_rows(role)]
    print_table(["Measure", "Result"], rows)


if __name__ == "__main__":
    main()
