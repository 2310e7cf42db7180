"""Signals with known beats, and how found beats are matched to them."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from holterview.formats import open_recording
from holterview.recording import Lead, Recording

MATCH_S = 0.15
# PhysioNet's beat codes by class. Escape beats from above the ventricles count as normal, as in AAMI EC57.
CLASSES = {"N": "NLRBej", "S": "AaJSn", "V": "VEr", "F": "F", "P": "/f", "Q": "Q?"}
CLASS_OF = {code: name for name, codes in CLASSES.items() for code in codes}
# svdb marks no rhythms. These stretches of atrial fibrillation or flutter, in seconds, are model-labelled.
UNMARKED_FIBRILLATION_S = {
    "svdb/841": [(510, 544), (603, 660), (1038, 1108)],
    "svdb/843": [(1639, 1679)],
    "svdb/845": [(412, 814)],
    "svdb/848": [(965, 1106)],
    "svdb/849": [(434, 518), (1068, 1094)],
    "svdb/867": [(0, 373), (476, 1323), (1447, np.inf)],
    "svdb/893": [(412, 435)],
}
# In these the beats' labels mean little: like beats at like intervals have different ones.
UNSURE_LABELS = {"svdb/841", "svdb/848", "svdb/867"}
# What is known of a stretch. In all but ARTEFACT and NO_ECG, the beats are not known.
TACHYARRHYTHMIA = "tachyarrhythmia"  # ventricular tachycardia, flutter or fibrillation
HOLDS_A_RUN = "holds a run"  # a ventricular run lies somewhere in it
OTHER_RHYTHM = "other rhythm"  # no ventricular tachyarrhythmia
UNKNOWN = "unknown"
ARTEFACT = "artefact"  # large rhythmic movement, or calibration pulses
NO_ECG = "no ECG"  # the electrodes have lost contact
WITHOUT_BEATS = (TACHYARRHYTHMIA, HOLDS_A_RUN, OTHER_RHYTHM, UNKNOWN)


class Stretch(NamedTuple):
    start_s: float
    stop_s: float
    kind: str


@dataclass(frozen=True)
class Example:
    name: str
    signals: np.ndarray  # one row a lead, in mV
    rate_hz: float
    r_s: np.ndarray
    label: np.ndarray  # a key of CLASSES
    fibrillating: np.ndarray  # one flag a beat: atrial fibrillation or flutter
    stretches: tuple = ()

    @property
    def duration_s(self):
        return self.signals.shape[1] / self.rate_hz

    @property
    def unscored_s(self):
        return self.spans_s(*WITHOUT_BEATS)

    def spans_s(self, *kinds):
        return [(each.start_s, each.stop_s) for each in self.stretches if each.kind in kinds]

    def with_beats(self, rows):
        return replace(self, r_s=self.r_s[rows], label=self.label[rows], fibrillating=self.fibrillating[rows])

    def with_stretch(self, start_s, stop_s, kind):
        return replace(self, stretches=(*self.stretches, Stretch(start_s, stop_s, kind)))

    @property
    def recording(self):
        return recording_of(self.signals, self.rate_hz)

    @property
    def has_sure_labels(self):
        return self.name not in UNSURE_LABELS

    def without_signals(self):
        return replace(self, signals=np.empty((0, 0), np.float32))

    def scored(self, times_s):
        return ~within(times_s, self.unscored_s)


def recording_of(signals, rate_hz, **settings):
    """A recording held in memory. `rate_hz` is one rate, or one for each lead."""
    rates_hz = np.broadcast_to(rate_hz, len(signals)).astype(float).tolist()
    leads = tuple(
        Lead(f"ECG{index}", rate, len(signal), lambda start, stop, mv=signal: mv[start:stop].astype(np.float32))
        for index, (signal, rate) in enumerate(zip(signals, rates_hz, strict=True))
    )
    return Recording(Path("memory"), "Synthetic", "", leads[0].samples / leads[0].rate_hz, leads, **settings)


def read_example(path):
    """Read a WFDB record and its reference labels. `path` has no extension."""
    import wfdb

    record, notes = wfdb.rdrecord(str(path), return_res=32), wfdb.rdann(str(path), "atr")
    codes, times_s = np.array(notes.symbol), notes.sample / record.fs
    is_beat = np.isin(codes, list(CLASS_OF))
    rhythm, fibrillating = "", []
    for note in notes.aux_note:
        rhythm = note if note.startswith("(") else rhythm
        fibrillating.append(rhythm.startswith("(AF"))
    name = f"{path.parent.name}/{path.name}"
    return Example(
        name,
        np.ascontiguousarray(record.p_signal.T),
        float(record.fs),
        times_s[is_beat],
        np.array([CLASS_OF[code] for code in codes[is_beat]]),
        (np.array(fibrillating) | within(times_s, UNMARKED_FIBRILLATION_S.get(name, ())))[is_beat],
        tuple(Stretch(*pair, TACHYARRHYTHMIA) for pair in bracketed_s(codes, times_s, record.sig_len / record.fs)),
    )


def bracketed_s(codes, times_s, duration_s):
    """The stretches of ventricular flutter or fibrillation, which WFDB marks from `[` to `]`."""
    return list(zip(times_s[codes == "["], [*times_s[codes == "]"], duration_s], strict=False))


def read_beats(path):
    """Give the times and labels of the beats that come with a recording."""
    beats = open_recording(path).annotations
    return beats.r_s, beats.label


def within(times_s, ranges_s):
    inside = np.zeros(len(times_s), dtype=bool)
    for start_s, stop_s in ranges_s:
        inside |= (times_s >= start_s) & (times_s <= stop_s)
    return inside


def nearest(sorted_s, times_s):
    after = np.minimum(np.searchsorted(sorted_s, times_s), len(sorted_s) - 1)
    before = np.maximum(after - 1, 0)
    return np.where(np.abs(sorted_s[before] - times_s) <= np.abs(sorted_s[after] - times_s), before, after)


def match(true_s, found_s):
    """Give the rows of the pairs, true and found, that are nearest to each other and within MATCH_S."""
    if len(true_s) == 0 or len(found_s) == 0:
        return np.empty(0, dtype=int), np.empty(0, dtype=int)
    found = nearest(found_s, true_s)
    mutual = nearest(true_s, found_s)[found] == np.arange(len(true_s))
    true = np.flatnonzero(mutual & (np.abs(found_s[found] - true_s) <= MATCH_S))
    return true, found[true]
