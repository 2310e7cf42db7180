"""Public ECGs with QT marks made by people, and which of them were set aside before any tuning."""

import csv
from dataclasses import dataclass, field

import numpy as np
import wfdb

import holterview as hv
from tools.manifest import read_manifest


@dataclass
class Reference:
    database: str
    name: str
    path: object
    set_aside: bool
    qt_ms: float = np.nan
    qtc_bazett_ms: float = np.nan
    # By lead, or under None where the reader looked at all leads: a row a beat, of R, Q onset and T end in s.
    marks_s: dict = field(default_factory=dict)

    def open(self):
        return hv.open_recording(self.path)


def _table(folder):
    with (folder / "reference.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def _marks_s(record, annotator):
    marks = wfdb.rdann(str(record), annotator)
    symbols, times_s = [*marks.symbol, ""], marks.sample / (marks.fs or wfdb.rdheader(str(record)).fs)
    rows = []
    for i, symbol in enumerate(marks.symbol):
        if symbol not in "()ptu":
            rows.append([times_s[i], times_s[i - 1] if i and symbols[i - 1] == "(" else np.nan, np.nan])
        elif symbol == "t" and symbols[i + 1] == ")" and rows and times_s[i] - rows[-1][0] < 0.8:
            rows[-1][2] = times_s[i + 1]
    return np.array(rows).reshape(-1, 3)


def references(data, database):
    folder = data / database
    aside = {record.record: record.qt_role == "testing" for record in read_manifest(database)}
    if database in ("ecgrdvq", "ptbdb", "chapman"):
        for row in _table(folder):
            path, qt_ms = folder / row.get("file", f"{row.get('record')}.hea"), float(row["qt_ms"])
            qtc_ms = qt_ms * (float(row.get("hr_bpm", row.get("hr", "nan"))) / 60) ** 0.5
            yield Reference(database, path.stem, path, aside[path.stem], qt_ms, qtc_ms)
    else:
        for path in sorted(folder.glob("*.hea")):
            record = path.with_suffix("")
            if database == "qtdb":
                marks_s = {None: _marks_s(record, "q1c")}
            else:
                marks_s = {
                    lead: _marks_s(record, name) for lead, name in enumerate(wfdb.rdheader(str(record)).sig_name)
                }
            yield Reference(database, path.stem, path, aside[path.stem], marks_s=marks_s)


def marked_beats(reference, beats, lead):
    """The sinus beats that a reader marked, and the medians of their Q onsets and T ends in ms from our R apexes."""
    marks_s = reference.marks_s.get(lead, reference.marks_s.get(None))
    rows = beats.nearest(marks_s[:, 0])
    same = (np.abs(beats.r_s[rows] - marks_s[:, 0]) < 0.15) & (beats.label[rows] == "N")
    offsets_ms = 1000 * (marks_s[same, 1:] - beats.r_s[rows[same], None])
    known = (column[np.isfinite(column)] for column in offsets_ms.T)
    return np.unique(rows[same]), *(np.median(column) if len(column) > 1 else np.nan for column in known)
