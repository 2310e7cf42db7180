"""T ends against the QT Database's cardiologist, and against the simulator's true marks.

Run with `python -m tests.benchmarks.t_end_accuracy`.
"""

from dataclasses import dataclass

import numpy as np
import wfdb

from holterview.ecg import detect_beats
from holterview.ecg.twave import measure_t_ends
from holterview.formats import open_recording
from holterview.simulate import Scenario, simulate
from tests.public_data import DATA

METHODS = ("threshold", "template")
WINDOW_MS = 150


@dataclass(frozen=True)
class Score:
    found_percent: float
    mean_ms: float
    absolute_ms: float
    sd_ms: float  # the mean of the records' SDs


@dataclass(frozen=True)
class SimulatedScore:
    found_percent: float
    hp_sd_ms: float
    qt_mean_ms: float
    qt_sd_ms: float
    estimated_sd_ms: float
    slope: float


def annotated_t_ends_s(header, annotator):
    marks = wfdb.rdann(str(header.with_suffix("")), annotator)
    symbols = np.array(marks.symbol)
    return marks.sample[1:][(symbols[1:] == ")") & (symbols[:-1] == "t")] / marks.fs


def errors_ms(found_s, reference_s):
    """The error of the mark nearest to each reference mark; NaN where none lies within the window."""
    errors = 1000 * (np.append(found_s[np.isfinite(found_s)], np.inf) - reference_s[:, None])
    nearest = errors[np.arange(len(errors)), np.abs(errors).argmin(axis=1)]
    return np.where(np.abs(nearest) <= WINDOW_MS, nearest, np.nan)


def qtdb_errors_ms(folder):
    """Give each marker's errors by record. Records in which the cardiologist marked no T end are left out."""
    errors = {name: {} for name in (*METHODS, "pu0", "q2c")}
    for header in sorted(folder.glob("*.hea")):
        reference_s = annotated_t_ends_s(header, "q1c")
        if len(reference_s) == 0:
            continue
        recording = open_recording(header)
        beats = detect_beats(recording)
        lead = recording.leads[beats.origin.lead]
        found_s = {"threshold": beats.t_end_s, "template": measure_t_ends(lead, beats, "template").t_end_s}
        for annotator in ("pu0", "q2c"):
            if header.with_suffix(f".{annotator}").exists():
                found_s[annotator] = annotated_t_ends_s(header, annotator)
        for name, marks_s in found_s.items():
            errors[name][header.stem] = errors_ms(marks_s, reference_s)
    return errors


def score(records):
    found = [errors[np.isfinite(errors)] for errors in records]
    pooled = np.concatenate(found)
    return Score(
        100 * len(pooled) / sum(map(len, records)),
        pooled.mean(),
        np.abs(pooled).mean(),
        np.mean([errors.std(ddof=1) for errors in found if len(errors) > 1]),
    )


def simulated_score(method, qt_variation_ms, hours=2.0):
    """At 180 Hz, in steps of 6.25 µV, with 10 µV of noise, baseline wander and a T wave of 0.3 mV."""
    scenario = Scenario(hours=hours, leads=1, artefacts=False, ectopics_per_hour=0, qt_variation_ms=qt_variation_ms)
    simulation = simulate(scenario)
    truth = simulation.truth
    beats = detect_beats(simulation.recording, qt_method=method)
    beats = beats.take(beats.nearest(truth.r_s))
    true_ms, measured_ms = (1000 * (each.t_end_s - each.r_s) for each in (truth, beats))
    # Differences between neighbours leave out the slow changes, which even a smoother would follow.
    true_steps, steps = np.diff(true_ms), np.diff(measured_ms)
    both = np.isfinite(true_steps + steps)
    return SimulatedScore(
        100 * np.isfinite(measured_ms).mean(),
        1000 * np.diff(beats.r_s - truth.r_s).std(),
        np.nanmean(measured_ms - true_ms),
        np.nanstd(measured_ms - true_ms),
        np.sqrt(np.nanmean(beats.qt_noise_ms**2)),
        np.polyfit(true_steps[both], steps[both], 1)[0],
    )


def print_qtdb():
    errors = qtdb_errors_ms(DATA / "qtdb")
    rows = {f"`{method}`": list(errors[method].values()) for method in METHODS}
    for half, first in (("odd", 0), ("even", 1)):
        rows[f"`threshold`, {half} places in the list of records"] = list(errors["threshold"].values())[first::2]
    rows["ecgpuwave, first lead"] = list(errors["pu0"].values())
    rows["Second cardiologist, who marked fewer beats"] = list(errors["q2c"].values())
    for method in METHODS:
        rows[f"`{method}`, the second cardiologist's records"] = [errors[method][name] for name in errors["q2c"]]
    print("| Marks | Records | Found, % | Mean error, ms | Mean absolute error, ms | Mean of SDs, ms |")
    print("|---|---|---|---|---|---|")
    for title, records in rows.items():
        s = score(records)
        figures = f"{s.found_percent:.1f} | {s.mean_ms:+.1f} | {s.absolute_ms:.1f} | {s.sd_ms:.1f}"
        print(f"| {title} | {len(records)} | {figures} |")
    cost_ms = {name: np.fmin(np.abs(each), WINDOW_MS).mean() for name, each in errors["threshold"].items()}
    print("\n| Worst records, `threshold` | Found, % | Mean error, ms |\n|---|---|---|")
    for name in sorted(cost_ms, key=cost_ms.get, reverse=True)[:6]:
        found = np.isfinite(each := errors["threshold"][name])
        print(f"| {name} | {100 * found.mean():.0f} | {f'{each[found].mean():+.0f}' if found.any() else 'none'} |")


def print_simulated():
    print(
        "\n| Synthetic, 2 h | Beat-to-beat QT SD, ms | Found, % | HP error SD, ms | QT mean error, ms "
        "| QT error SD, ms | Own estimate of it, ms | Slope |\n|---|---|---|---|---|---|---|---|"
    )
    for variation_ms in (0, 3):
        for method in METHODS:
            s = simulated_score(method, variation_ms)
            print(
                f"| `{method}` | {variation_ms} | {s.found_percent:.1f} | {s.hp_sd_ms:.2f} | {s.qt_mean_ms:+.1f} "
                f"| {s.qt_sd_ms:.2f} | {s.estimated_sd_ms:.2f} | {f'{s.slope:.2f}' if variation_ms else ''} |"
            )


if __name__ == "__main__":
    print_qtdb()
    print_simulated()
