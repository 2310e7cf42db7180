"""What each hand rule is worth: `python -m tests.benchmarks.hand_rules`.

Each rule is switched off in turn, on the testing records and with the held-out networks. A beat or a finding is mended
if it is right only with the rule, and spoilt if it is right only without it. `--role tuning` uses the other records.
"""

import argparse
from unittest import mock

import numpy as np

from holterview.ecg import detection
from holterview.ecg.labels import beat_kinds, labelling
from holterview.ecg.qrs import recheck
from holterview.ecg.rhythms import pacing, ventricular
from tests.benchmarks.rhythm_accuracy import MADE_UP_KINDS, examples_of, first_lead
from tests.benchmarks.tables import print_table
from tests.ecg.rhythm_scoring import Shown, episode_overlaps_s, run_verdicts, shows_ventricular_alarm
from tests.public_data import DATA
from tools import rhythm_references
from tools.examples import match
from tools.manifest import read_manifest
from tools.training.fit import HELD_OUT_FOLDER, WeightSet


def flags_none(first, *_):
    return np.zeros(len(first), dtype=bool)


def changes_nothing(first, *_):
    return first


# For each rule: the module that applies it, its name there, and what takes its place when it is off.
RULES = {
    "A V beat that only the waveform shows is added": (recheck, "with_ventricular_complexes", changes_nothing),
    "A lead that swings from rail to rail is silenced": (detection, "blank_saturated", changes_nothing),
    "The odds of V are raised": (beat_kinds, "NEW_PATIENT_V_ODDS", 1.0),
    "A beat earlier than any breath is S": (labelling, "earlier_than_any_breath", flags_none),
    "A run needs three sure V beats": (labelling, "in_doubtful_run", flags_none),
    "The beat after an interpolated V is N": (labelling, "after_interpolated_beats", flags_none),
    "A fast beat amid many S beats is S": (labelling, "among_early_beats", flags_none),
    "An abrupt tachycardia is S throughout": (labelling, "in_tachycardia", flags_none),
    "An irregular run of S beats is fibrillation": (labelling, "in_irregular_run", flags_none),
    "Even waves between the complexes are flutter": (labelling, "fluttering", flags_none),
    "A wide shape at the paced rate is paced": (pacing, "_in_groups_at_paced_rate", lambda _, paced, __: paced),
    "A beat in time with paced beats is paced": (pacing, "_at_paced_rate", lambda _, paced: paced),
    "An episode of conducted beats is not ventricular": (ventricular, "most_confidence", lambda *_: 1.0),
    "An episode amid noise needs more": (detection, "weighed_amid_noise", changes_nothing),
    "An episode goes on through a lull": (ventricular, "_with_lulls", changes_nothing),
}


class Records:
    def __init__(self, wanted):
        """`wanted` says of a manifest's record whether to use it."""
        self.with_beats = [each for each in wanted("mitdb", "svdb", "cpsc2021") if each.has_sure_labels]
        self.with_beats += [first_lead(each) for each in self.with_beats]
        self.healthy, self.with_episodes = wanted("nsrdb-130min"), wanted("vfdb", "cudb")
        self.alarms = wanted("alarms")

    def outcomes(self):
        """Flag what is right, and count what is false, of the beats and of the findings."""
        beats, findings, false = [], [], np.zeros(2, dtype=int)
        for example in (*self.with_beats, *self.healthy):
            shown = Shown.of(example.recording)
            right, extra = right_beats(example, shown)
            found, true = run_verdicts(example, shown)
            made_up = len(shown.of_kind(*MADE_UP_KINDS)) if example.name.startswith("nsrdb") else true.count(False)
            beats += right
            findings += found
            false += extra, made_up
        for example in self.with_episodes:
            overlaps_s = episode_overlaps_s(example, Shown.of(example.recording))
            findings += [shown_s > length_s / 2 for length_s, shown_s in overlaps_s]
        for example, true in self.alarms:
            findings.append(shows_ventricular_alarm(Shown.of(example.recording), sure=not true) == true)
        return (np.array(beats), np.array(findings)), false


def right_beats(example, shown):
    """Flag the reference beats that have their label, and their rhythm. Also count the beats that are none."""
    beats = shown.marks.as_counted
    true, found = match(example.r_s, beats.r_s)
    label = np.full(len(example.r_s), "-")
    label[true] = beats.label[found]
    wanted = np.where(example.label == "P", "Q", example.label)
    right = (label == wanted) | (np.isin(wanted, ["F"]) & (label != "-"))
    right |= example.fibrillating & np.isin(wanted, ["N", "S"]) & np.isin(label, ["N", "S"])
    right &= shown.spans("fibrillation").contains(example.r_s) == example.fibrillating
    marked = (beats.r_s > example.r_s[0]) & (beats.r_s < example.r_s[-1]) & example.scored(beats.r_s)
    extra = 0 if example.name.startswith("nsrdb") else int(np.delete(marked, found).sum())
    return right.tolist(), extra


def rule_rows(records, rules=RULES):
    rights, false = records.outcomes()
    for title, (module, name, stand_in) in rules.items():
        with mock.patch.object(module, name, stand_in):
            rights_without, false_without = records.outcomes()
        cells = []
        for right, without, fewer in zip(rights, rights_without, false_without - false, strict=True):
            cells += [np.sum(right & ~without) + max(fewer, 0), np.sum(~right & without) + max(-fewer, 0)]
        yield title, *cells


def of_role(role):
    def wanted(*databases):
        if databases != ("alarms",):
            return examples_of(role, *databases)
        verdicts = rhythm_references.alarm_verdicts(DATA / "alarms")
        alarms = [(record, *verdicts[record.record]) for record in read_manifest("alarms") if record.role == role]
        return [
            (
                rhythm_references.unmarked_example(DATA / record.name),
                true and alarm in rhythm_references.VENTRICULAR_ALARMS,
            )
            for record, alarm, true in alarms
        ]

    return Records(wanted)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--role", choices=["testing", "tuning"], default="testing")
    with WeightSet(HELD_OUT_FOLDER).in_use():
        rows = list(rule_rows(of_role(parser.parse_args().role)))
    print_table(["Rule", "Beats mended", "Beats spoilt", "Findings mended", "Findings spoilt"], rows)


if __name__ == "__main__":
    main()
