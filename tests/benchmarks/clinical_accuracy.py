"""Clinical QT, pauses and mean rate against public references: python -m tests.benchmarks.clinical_accuracy

QT is scored on the records that tools/qt_references.py set aside. With --tuning, on the others.
"""

import sys
from dataclasses import replace

import numpy as np

import holterview as hv
from holterview.clinical import ClinicalSettings, measure_clinical, median_beat_at, summarise
from holterview.episodes import Spans
from holterview.first_pass import detect_marks
from holterview.protocol import Protocol
from holterview.recording import Marks
from holterview.series import Clock
from tests.public_data import DATA
from tests.qt.delineating import delineate
from tools import qt_references
from tools.training import t_shapes

PROLONGED_MS = 500


def row(title, errors_ms, doubtful=None):
    errors_ms = np.array(errors_ms, dtype=float)
    found = np.isfinite(errors_ms)
    sure = found if doubtful is None else found & ~np.array(doubtful, dtype=bool)
    cells = [
        title,
        f"{found.sum()} of {len(found)}",
        f"{errors_ms[found].mean():+.1f}",
        f"{errors_ms[found].std():.1f}",
    ]
    cells += [f"{np.sqrt(np.mean(errors_ms[found] ** 2)):.1f}", str((found & ~sure).sum())]
    print(
        f"| {' | '.join(cells)} | {np.sqrt(np.mean(errors_ms[sure] ** 2)) if sure.any() else np.nan:.1f} |", flush=True
    )


def measured_qt(recording, beats, lead=""):
    clock = Clock(None, recording.duration_s)
    return measure_clinical(recording, Marks(beats), clock, Protocol(), ClinicalSettings(qt_lead=lead)).qt


def whole_ecgs(database, cases):
    """As `analyze` gives it, in the lead that it chooses; then with lead II asked for."""
    for title, asked in ((database, False), (f"{database}, lead II", True))[: 1 + (database != "ecgrdvq")]:
        results = [
            measured_qt(rec, beats, rec.leads[rec.lead_index("ii")].name if asked else "") for _, rec, beats in cases
        ]
        errors_ms = np.array([qt.median_ms("qt_ms") - case[0].qt_ms for qt, case in zip(results, cases, strict=True)])
        doubtful = np.array([qt.doubtful for qt in results])
        row(title, errors_ms, doubtful)
        if database == "ecgrdvq":
            long = np.array([case[0].qtc_bazett_ms >= PROLONGED_MS for case in cases])
            row(f"{database}, QTc from {PROLONGED_MS} ms", errors_ms[long], doubtful[long])


def marked_ecgs(database, cases):
    """In ludb, lead II against its own marks. In qtdb, the chosen lead's strip against marks made on both leads."""
    errors_ms, doubtful = [], []
    for reference, recording, beats in cases:
        lead = recording.lead_index("ii") if database == "ludb" else None
        rows, onset_ms, end_ms = qt_references.marked_beats(reference, beats, lead)
        if np.isfinite(onset_ms + end_ms):
            settings = ClinicalSettings(qt_lead="" if lead is None else recording.leads[lead].name)
            beat = median_beat_at(recording, Marks(beats), beats.r_s[rows[len(rows) // 2]], settings)
            found_ms = (beat.q_onset_ms - onset_ms, beat.qt_ms - end_ms + onset_ms) if beat else (np.nan, np.nan)
            errors_ms.append(found_ms)
            doubtful.append(bool(beat and beat.doubt))
    row(f"{database}, Q onset", np.array(errors_ms)[:, 0])
    row(f"{database}, QT", np.array(errors_ms)[:, 1], doubtful)


def synthetic_shapes():
    random = np.random.default_rng(2024)
    for kind in t_shapes.KINDS:
        signal_mv, rr_ms, end_ms, _ = zip(*(t_shapes.median_beat(kind, random) for _ in range(500)), strict=True)
        ends = delineate(signal_mv, rr_ms)
        row(f"Synthetic T end, {kind}", ends.t_end_ms - end_ms, ends.doubt > 0)


def qt_table(load):
    print("| Against | Measured | Bias (ms) | SD | RMS | Marked doubtful | RMS of the rest |\n" + "|---" * 7 + "|")
    for database in ("ptbdb", "ecgrdvq", "chapman", "ludb", "qtdb"):
        (marked_ecgs if database in ("ludb", "qtdb") else whole_ecgs)(database, load(database))
    synthetic_shapes()


def detected(database):
    chosen = (each for each in qt_references.references(DATA, database) if each.set_aside != ("--tuning" in sys.argv))
    return [(each, recording := each.open(), hv.detect_beats(recording)) for each in chosen]


def rhythm_table():
    """From detected beats, against the databases' own. Pauses are also tried with true beats taken away."""
    print(
        "\n| Records | Largest error of the mean rate | True pauses found | Pauses across a beat |\n|---|---|---|---|"
    )
    for database in ("mitdb", "svdb", "nstdb", "cpsc2021"):
        rate_errors, true, found, false, made, believed = [], 0, 0, 0, 0, 0
        for path in sorted(labels.with_suffix(".hea") for labels in (DATA / database).glob("*.atr")):
            recording = hv.open_recording(path)
            clock, settings, marks = Clock(None, recording.duration_s), ClinicalSettings(), detect_marks(recording)
            beats = marks.beats
            summary, true_s = summarise(recording, marks, clock, settings), recording.annotations.r_s
            # Ventricular flutter and unreadable stretches have no marked beats, and are no intervals.
            unmarked = recording.noted.spans("unusable") | Spans.merged(
                each for each in recording.noted.episodes if each.subtype == "flutter"
            )
            true_rr_s = np.diff(true_s)[~unmarked.crossing(true_s)]
            rate_errors.append((abs(summary.total.mean_bpm - 60 / true_rr_s.mean()), path.stem))
            spans_s = np.array([(pause.start_s, pause.stop_s) for pause in summary.by_kind["pause"]]).reshape(-1, 2)
            across = np.diff(np.searchsorted(true_s, spans_s + np.array([0.15, -0.15])))[:, 0] > 0
            true, found, false = true + np.sum(true_rr_s >= 2), found + np.sum(~across), false + across.sum()
            # One missed beat every 40, if that makes a pause; otherwise as many in a row as do.
            firsts = np.arange(20, len(beats) - 20, 40)
            stops = np.maximum(np.searchsorted(beats.r_s, beats.r_s[firsts] + 2), firsts + 2)
            gone = np.concatenate([np.arange(first + 1, stop) for first, stop in zip(firsts, stops, strict=True)])
            thinned = beats.take(~np.isin(np.arange(len(beats)), gone))
            pauses = summarise(replace(recording), replace(marks, beats=thinned), clock, settings).by_kind["pause"]
            made, believed = (
                made + len(firsts),
                believed + np.isin([p.start_s for p in pauses], beats.r_s[firsts]).sum(),
            )
        worst, name = max(rate_errors)
        within = (
            f"{worst:.2f}/min ({name}); {sum(error <= 1 for error, _ in rate_errors)} of {len(rate_errors)} within 1"
        )
        print(
            f"| {database} | {within} | {found} of {true} | {false}; {believed} of {made} made by deleting beats |",
            flush=True,
        )


if __name__ == "__main__":
    qt_table(detected)
    rhythm_table()
