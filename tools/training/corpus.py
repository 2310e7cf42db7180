"""The signals that the networks of beats and rhythms learn from. Each part is read when it is first needed."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from tools import rhythm_references
from tools.examples import read_beats, read_example
from tools.manifest import read_manifest
from tools.training import arrhythmias, long_qt, mimics
from tools.training.cases import INVENTED
from tools.training.conduction import invent_conduction
from tools.training.disturb import disturbed, excerpt, part_of
from tools.training.invented import invent

RUN_BEATS = 500
LEAST_EXCERPT_BEATS = 80  # so many that some are left when a stretch is spoilt
LONGEST_MARKED_INTERVAL_S = 2.5  # in a healthy person; a longer one is a stretch that the marks leave out
LONGEST_HEALTHY_S = 3600.0
LONG_QT_HEARTS, LONG_QT_S = 304, 90  # each training person and kind of T wave twice


@dataclass(frozen=True)
class Corpus:
    data: Path

    @cached_property
    def records(self):
        return [read_example(self.data / record.name) for record in read_manifest("mitdb", "svdb")]

    @cached_property
    def labelled(self):
        return [record for record in self.records if record.has_sure_labels]

    @cached_property
    def healthy(self):
        return [_marked_part(read_example(self.data / record.name)) for record in read_manifest("nsrdb-130min")]

    @cached_property
    def critically_ill(self):
        """Their beats are marked but not labelled. Many are far wider and smoother than any in the other records."""
        return [rhythm_references.read_cudb_beats(self.data / record.name) for record in read_manifest("cudb")]

    @cached_property
    def with_rhythms(self):
        """The examples of each database whose beats are not marked."""
        verdicts = rhythm_references.alarm_verdicts(self.data / "alarms")
        readers = {
            "vfdb": rhythm_references.read_vfdb,
            "cudb": rhythm_references.read_cudb,
            "alarms": lambda path: rhythm_references.read_alarm(path, *verdicts[path.name]),
            "chapman": rhythm_references.unmarked_example,
        }
        return {name: [read(self.data / each.name) for each in read_manifest(name)] for name, read in readers.items()}

    @cached_property
    def healthy_days(self):
        """Times and labels by name, for nsrdb and for the training half of nsr2db."""
        records = [record for record in read_manifest("nsrdb", "nsr2db") if record.role != "testing"]
        return {record.name: read_beats(self.data / f"{record.name}.hea") for record in records}

    @cached_property
    def young_days(self):
        return {name: day for name, day in self.healthy_days.items() if name.startswith("nsrdb")}

    @cached_property
    def healthy_periods(self):
        """Runs of sinus intervals. Those with strong arrhythmia get taken for ectopy, so they come more often."""
        runs = []
        for r_s, label in self.young_days.values():
            for start in range(0, len(r_s) - RUN_BEATS, RUN_BEATS):
                periods_s = np.diff(r_s[start : start + RUN_BEATS])
                if (label[start : start + RUN_BEATS] == "N").all() and np.abs(np.diff(np.log(periods_s))).max() < 0.5:
                    runs.append(periods_s)
        unrest = np.array([np.percentile(np.abs(np.diff(np.log(run))), 95) for run in runs])
        copies = 1 + 2 * (unrest > 0.12) + 5 * (unrest > 0.2)
        return [run for run, count in zip(runs, copies, strict=True) for _ in range(count)]

    @cached_property
    def noise(self):
        return mimics.RealNoise.read(self.data)

    def synthetic(self, random, count):
        """Yield so many invented patients, and then the long-QT hearts."""
        for _ in range(count):
            yield (invent_conduction if random.random() < 0.35 else invent)(random, self.healthy_periods)
        for heart in long_qt.hearts(self.data, "training", LONG_QT_HEARTS, duration_s=LONG_QT_S):
            yield replace(heart.example, name=INVENTED)

    def noisy(self, example, random, chance, strength):
        """With this chance add noise, real or synthetic; and perhaps something that passes for an arrhythmia."""
        if random.random() < 0.3:
            example = mimics.with_any_mimic(example, random)
        if random.random() > chance:
            return example
        if random.random() < 0.5:
            return mimics.with_real_noise(example, random, self.noise, 0.9 * strength)
        return disturbed(example, random, strength)


def altered_excerpts(record, random, lengths_s):
    """Yield excerpts, some with runs of the person's own ventricular beats put in, and some with blocked P waves."""
    ventricular = arrhythmias.lone_beats(record, "V", random)
    for length_s in lengths_s:
        example, draw = excerpt(record, random, length_s), random.random()
        if len(example.r_s) < LEAST_EXCERPT_BEATS:
            continue
        if example.stretches:
            yield example
            continue
        if draw < 0.3 and ventricular:
            for _ in range(random.integers(1, 5)):
                example = arrhythmias.with_tachycardia(example, random, ventricular, "V", random.choice([4, 12, 90]))
        elif draw > 0.88:
            example = arrhythmias.with_blocked_p_waves(example, random, *[(0.03, 8), (0.006, 45)][random.integers(2)])
        yield example


def _marked_part(example):
    """The marks start late in some records, and leave out noisy stretches, so each is cut to a whole part."""
    breaks = np.flatnonzero(np.diff(example.r_s, prepend=-np.inf, append=np.inf) > LONGEST_MARKED_INTERVAL_S)
    longest = np.diff(breaks).argmax()
    start_s, stop_s = example.r_s[[breaks[longest], breaks[longest + 1] - 1]]
    return part_of(example, start_s, min(stop_s - start_s, LONGEST_HEALTHY_S))
