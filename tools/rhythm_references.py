"""The public records that mark rhythms and not beats, as examples."""

import csv
from dataclasses import replace
from itertools import pairwise

import numpy as np

from holterview.episodes import Spans
from holterview.formats import open_recording
from tools.examples import HOLDS_A_RUN, OTHER_RHYTHM, TACHYARRHYTHMIA, UNKNOWN, Example, Stretch, bracketed_s

VENTRICULAR_NOTES = ("(VT", "(VF", "(VFIB", "(VFL")
MIXED_NOTES = ("(HGEA", "(VER")  # high-grade ventricular ectopy and ventricular escape, which can hold runs
ALARM_CAUSE_S = (80.0, 90.0)  # where the cause of an alarm lies in its excerpt
VENTRICULAR_ALARMS = ("Ventricular_Tachycardia", "Ventricular_Flutter_Fib")
# cudb marks every beat N, so only a stretch with intervals in this range is known to be no tachycardia.
CALM_INTERVALS_S = (0.5, 2.0)


def unmarked_example(path, stretches=None):
    """A record whose beats are not known. Without `stretches`, it holds no ventricular tachyarrhythmia."""
    recording = open_recording(path.with_suffix(".hea"))
    signals = np.array([lead.read_mv(0, lead.samples) for lead in recording.leads])
    stretches = [Stretch(0.0, recording.duration_s, OTHER_RHYTHM)] if stretches is None else stretches
    no_beats = np.empty(0), np.empty(0, "U1"), np.empty(0, bool)
    return Example(f"{path.parent.name}/{path.name}", signals, recording.leads[0].rate_hz, *no_beats, tuple(stretches))


def read_vfdb(path):
    times_s, _, notes, duration_s = _annotations(path)
    stretches, kind = [], UNKNOWN
    for (start_s, stop_s), note in zip(pairwise([0.0, *times_s, duration_s]), ["(HGEA", *notes], strict=True):
        if note in VENTRICULAR_NOTES:
            kind = TACHYARRHYTHMIA
        elif note in MIXED_NOTES or (note == "(NOISE" and kind == TACHYARRHYTHMIA):
            kind = UNKNOWN
        else:
            kind = OTHER_RHYTHM
        stretches.append(Stretch(start_s, stop_s, kind))
    return unmarked_example(path, stretches)


def read_cudb(path):
    times_s, codes, _, duration_s = _annotations(path)
    stretches = [Stretch(0.0, duration_s, UNKNOWN)]
    for start_s, stop_s in pairwise(times_s[codes == "N"]):
        if not CALM_INTERVALS_S[0] < stop_s - start_s < CALM_INTERVALS_S[1]:
            continue
        follows_on = stretches[-1].kind == OTHER_RHYTHM and stretches[-1].stop_s == start_s
        stretches.append(Stretch(stretches.pop().start_s if follows_on else start_s, stop_s, OTHER_RHYTHM))
    stretches += [Stretch(*pair, TACHYARRHYTHMIA) for pair in bracketed_s(codes, times_s, duration_s)]
    return unmarked_example(path, stretches)


def read_cudb_beats(path):
    """The same record with its beats, which are known only where they come at a calm rate."""
    example = read_cudb(path)
    times_s, codes, _, duration_s = _annotations(path)
    calm = Spans(example.spans_s(OTHER_RHYTHM)).minus(Spans(example.spans_s(TACHYARRHYTHMIA)))
    unknown = (Stretch(*pair, UNKNOWN) for pair in Spans([(0.0, duration_s)]).minus(calm))
    r_s = times_s[codes == "N"]
    beats = {"r_s": r_s, "label": np.full(len(r_s), "N"), "fibrillating": np.zeros(len(r_s), dtype=bool)}
    return replace(example, **beats, stretches=tuple(unknown))


def alarm_verdicts(folder):
    """Give each record's kind of alarm, and whether the challenge's annotators found it true."""
    with (folder / "reference.csv").open(encoding="utf-8", newline="") as file:
        return {row["record"]: (row["alarm"], row["true"] == "1") for row in csv.DictReader(file)}


def read_alarm(path, alarm, true):
    if true and alarm in VENTRICULAR_ALARMS:
        return unmarked_example(path, [Stretch(0.0, ALARM_CAUSE_S[1], UNKNOWN), Stretch(*ALARM_CAUSE_S, HOLDS_A_RUN)])
    return unmarked_example(path)


def _annotations(path):
    import wfdb

    header, notes = wfdb.rdheader(str(path)), wfdb.rdann(str(path), "atr")
    texts = [note.strip("\0") for note in notes.aux_note]
    return notes.sample / header.fs, np.array(notes.symbol), texts, header.sig_len / header.fs
