"""T ends against cardiologists' marks, and against the simulator's true marks.

Run with `python -m tests.benchmarks.t_end_accuracy`.
"""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb

from holterview.first_pass import detect_beats
from holterview.simulate import Scenario, simulate
from tests.benchmarks.release import CHECKOUT, release_folder, run_python
from tests.benchmarks.tables import print_table
from tests.public_data import DATA

METHODS = ("threshold", "template")
WINDOW_MS, NEAR_MS = 150, 60
_FIND_T_ENDS = """
import sys, numpy, holterview as hv
out, lead, method, *headers = sys.argv[1:]
numpy.savez(out, *(hv.detect_beats(hv.open_recording(h), lead or None, method).t_end_s for h in headers))
"""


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


def t_ends_s(checkout, headers, lead, method):
    """From that checkout's public interface, so that the last release can be run beside this one."""
    with tempfile.TemporaryDirectory() as folder:
        run_python(checkout, "-c", _FIND_T_ENDS, out := Path(folder, "marks.npz"), lead or "", method, *headers)
        with np.load(out) as marks:
            return list(marks.values())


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


def print_real():
    rows = []
    for folder, annotator, lead in (("qtdb", "q1c", None), ("ludb", "ii", "ii")):
        marked = {header: annotated_t_ends_s(header, annotator) for header in sorted((DATA / folder).glob("*.hea"))}
        places = [place for place, marks_s in enumerate(marked.values()) if len(marks_s)]
        marked = {header: marks_s for header, marks_s in marked.items() if len(marks_s)}
        for method in METHODS:
            now, before = (t_ends_s(checkout, marked, lead, method) for checkout in (CHECKOUT, release_folder()))
            for title, found in ((f"`{method}`", now), (f"`{method}`, version 1.0", before)):
                errors = list(map(errors_ms, found, marked.values()))
                # The records at even places were looked at while `template` was improved.
                unseen = [each for place, each in zip(places, errors, strict=True) if place % 2]
                near = [np.where(np.abs(each) <= NEAR_MS, each, np.nan) for each in errors]
                cells = [f"{s.found_percent:.1f} %, {s.absolute_ms:.1f} ms" for s in map(score, (errors, unseen, near))]
                rows.append([f"{folder}, {len(marked)} records", title, *cells, f"{score(errors).mean_ms:+.1f}"])
            if method == "threshold":
                apart_ms = np.concatenate(
                    [errors_ms(new, old[np.isfinite(old)]) for new, old in zip(now, before, strict=True)]
                )
                print(f"{folder}: {np.mean(np.abs(apart_ms) < 0.1):.1%} of `threshold`'s T ends are as in version 1.0.")
    header = ["Database", "Method", "Found, and mean absolute error", "The half set aside", f"Within {NEAR_MS} ms"]
    print_table([*header, "Mean error (ms)"], rows)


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
    print_real()
    print_simulated()
