"""How well QT's measures are rescued from noise: python -m tests.benchmarks.qt_noise [PART ...] [--tuning].

The parts are truth, louder, differences, leads, rate, real, added and second_lead. Without --tuning, the synthetic
hearts have the beat times of people, and the seeds, that no tuning saw.
"""

import sys
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

import holterview as hv
from holterview.analysis import Case
from holterview.analysis.judging import WIDEST_TRUSTED_INTERVAL
from holterview.analysis.measuring import measure, measure_with_interval
from holterview.analysis.pipeline import plan_case
from holterview.analysis.rate_reference import rate_reference
from holterview.analysis.sample import Sample
from holterview.first_pass import detect_marks
from holterview.protocol import POOLS
from holterview.qt import measure_t_ends
from holterview.review import Settings
from holterview.series import EpochChoice
from holterview.work import Progress
from tests.benchmarks.noisy_hearts import REPORTING, TUNING, heart, recording_of, with_added_noise
from tests.benchmarks.tables import figures, print_table
from tests.public_data import DATA

HALF = TUNING if "--tuning" in sys.argv else REPORTING
KEYS = {
    **{title: [f"{title.lower()}_{pool}" for pool in POOLS] for title in ("RMSE", "RMSsE", "RMSCE")},
    "CI": ["ci"],
    "Entropy after EMD": ["emd_sample_entropy"],
}
# No setting was tuned on the QT of the second group.
REAL = {
    "tuned on": [
        "fantasia/f1o01",
        "fantasia/f1o03",
        "edb/e0103",
        "long/16265-first130min",
        "long/patch-10h",
        "long/sz01",
        "long/sz07",
    ],
    "set aside": ["fantasia/f1o05", "fantasia/f1y10", "edb/e1304"],
}


def qt_sample(recording, choice=None, lead=None):
    """QT of the CUSTOM epoch as the pipeline takes it, with its beats' times and the choice that gives it again."""
    marks = detect_marks(recording, lead)
    case = Case(replace(recording, start_time=None), marks, Settings(epochs={"CUSTOM": choice} if choice else {}))
    plan = plan_case(case)
    epoch = plan.qt_stretches.get("CUSTOM") or plan.epochs["CUSTOM"]
    sample = Sample.of(plan.series, epoch, "QT", case.settings.protocol)
    times_s = plan.series.time_s[epoch.rows][~plan.series.qt.broken[epoch.rows]]
    return sample, times_s, EpochChoice(times_s[0], epoch.beats, forced=True)


class Outcome:
    def __init__(self, one, noise_uv, leads=1, noise_seed=0):
        self.sample, times_s, _ = qt_sample(recording_of(one, noise_uv, leads, noise_seed))
        self.true_ms = one.qt_ms[np.searchsorted(one.r_s, times_s - 0.1)]
        self.true = measure(replace(self.sample, values_ms=self.true_ms))
        self.measured, denoised = measure_with_interval(self.sample, Progress())
        self.denoised, self.interval = denoised.measures, denoised.interval
        self.warned = self.interval.width("rmse_medium") > WIDEST_TRUSTED_INTERVAL


def usual_noise_uv(number):
    return np.random.default_rng(number).uniform(8, 15)


def table_of(measures, keys):
    return np.array([[each[key] for key in keys] for each in measures])


def errors(outcomes, kind, keys):
    return table_of([getattr(each, kind) for each in outcomes], keys) - table_of([each.true for each in outcomes], keys)


def print_errors(title, outcomes):
    rows = []
    for name, keys in KEYS.items():
        measured, denoised = (np.abs(errors(outcomes, kind, keys)) for kind in ("measured", "denoised"))
        held = [[each.interval[key][0] <= each.true[key] <= each.interval[key][1] for key in keys] for each in outcomes]
        sizes = (np.nanmedian(measured, axis=0), np.nanmedian(denoised, axis=0), np.nanmax(denoised, axis=0))
        rows.append([name, *map(figures, sizes), figures(100 * np.mean(held, axis=0), 0)])
    print_table([title, "Median error, measured", "Corrected", "Largest", "Intervals that hold the truth (%)"], rows)
    trusted = [each for each in outcomes if not each.warned]
    worst = figures(np.nanmax(np.abs(errors(trusted, "denoised", KEYS["RMSE"])), axis=0)) if trusted else "none"
    noise_ms = np.median([np.sqrt(each.sample.noise.variance.mean()) for each in outcomes])
    print(f"Median noise {noise_ms:.1f} ms. {len(trusted)} have no warning; their largest error of RMSE: {worst}\n")


def truth():
    print_errors("40 hearts, 8 to 15 µV", [Outcome(heart(HALF, n), usual_noise_uv(n)) for n in range(40)])


def louder():
    for noise_uv in (30, 60):
        print_errors(f"12 hearts, {noise_uv} µV", [Outcome(heart(HALF, n), noise_uv) for n in range(12)])


def differences():
    """The second heart of each pair has more QT variation of its own, so that its medium RMSE is 0.2 higher."""
    bases, richer, noisier = [], [], []
    for number in range(12):
        one, noise_uv = heart(HALF, number), usual_noise_uv(number)
        wanted = hv.rmse(one.qt_ms[1:])[1:4].mean() + 0.2
        times = brentq(lambda k: hv.rmse(one.with_own(k).qt_ms[1:])[1:4].mean() - wanted, 1, 8, xtol=0.01)  # noqa: B023
        bases.append(Outcome(one, noise_uv))
        richer.append(Outcome(one.with_own(times), noise_uv, noise_seed=4))
        noisier.append(Outcome(one, 2 * noise_uv, noise_seed=8))
    rows = []
    for name, keys in KEYS.items():

        def apart(others, kind, keys=keys):
            return table_of([getattr(each, kind) for each in others], keys) - table_of(
                [getattr(each, kind) for each in bases], keys
            )

        medians = [np.median(apart(richer, kind), axis=0) for kind in ("true", "denoised")]
        equal = np.abs(apart(noisier, "denoised"))
        rows.append([name, *map(figures, (*medians, np.median(equal, axis=0), equal.max(axis=0)))])
    print_table(
        ["12 pairs", "True difference, median", "Corrected", "Equal hearts, twice the noise: median", "Largest"], rows
    )
    kept = [
        other.denoised["rmse_medium"] - base.denoised["rmse_medium"] for base, other in zip(bases, richer, strict=True)
    ]
    print(f"Corrected differences of medium RMSE, each truly 0.2: {figures(np.sort(kept))}\n")


def leads():
    rows = []
    for count in (1, 3):
        outcomes = [Outcome(heart(HALF, n), 30, count) for n in range(8)]
        fast_ms = [np.std(np.diff(each.sample.values_ms - each.true_ms)) / np.sqrt(2) for each in outcomes]
        stated = [np.sqrt(each.sample.noise.variance.mean()) / ms for each, ms in zip(outcomes, fast_ms, strict=True)]
        rmse = np.median(np.abs(errors(outcomes, "denoised", KEYS["RMSE"])), axis=0)
        rows.append([count, *map(figures, (np.median(fast_ms), np.median(stated), rmse))])
    print_table(
        ["Leads, 8 hearts at 30 µV", "Error of QT (ms)", "Estimate over true error", "Error of corrected RMSE"], rows
    )


def rate():
    """How often the curve lies within the reference of the heart rate alone."""
    rows = []
    for title, times in (("QT follows the rate alone", 0), ("QT has variation of its own", 1)):
        inside = []
        for number in range(16):
            each = Outcome(heart(HALF, number).with_own(times), usual_noise_uv(number))
            reference = rate_reference(each.sample, Progress())
            pairs = ((each.measured, reference.measured.interval), (each.denoised, reference.denoised.interval))
            inside.append(
                [np.mean((band["rmse"][0] <= own["rmse"]) & (own["rmse"] <= band["rmse"][1])) for own, band in pairs]
            )
        rows.append([title, *figures(100 * np.mean(inside, axis=0), 0).split(", ")])
    print_table(["16 hearts: scales of RMSE within the reference (%)", "Measured", "Corrected"], rows)


def real():
    """Each long real recording, as `analyze` gives it."""
    rows = []
    for name in sorted(name for names in REAL.values() for name in names):
        for period, epoch in hv.analyze(hv.open_recording(DATA / f"{name}.hea")).to_dict()["epochs"].items():
            if (qt := epoch["QT"]) is None:
                rows.append([name, period, "No QT", "", "", "", ""])
                continue
            low, high = qt["denoised"]["interval"]["rmse_medium"]
            medium = f"{qt['denoised']['rmse_medium']:.2f} ({low:.2f} to {high:.2f})"
            noise = [f"{qt['noise_ms']:.1f}", f"{100 * qt['noise_share']:.0f}"]
            warned = "Yes" if "noise" in qt["warning_kinds"] else "No"
            rows.append([name, period, qt.get("beats", epoch["beats"]), *noise, medium, warned])
    noise_titles = ["Noise (ms)", "Noise share (%)"]
    print_table(["Recording", "Epoch", "QT beats", *noise_titles, "Medium RMSE (90 % interval)", "Noise warning"], rows)


def added():
    rows, changes = [], {}
    for group, names in REAL.items():
        for number, name in enumerate(names):
            recording = hv.open_recording(DATA / f"{name}.hea")
            sample, _, choice = qt_sample(recording)
            noisier = qt_sample(with_added_noise(recording, 20, number), choice)[0]
            before, after = (measure_with_interval(each, Progress()) for each in (sample, noisier))
            changes[group, name] = [(before[0], after[0]), (before[1].measures, after[1].measures)]
    for title, keys in KEYS.items():
        for group in ("all", "set aside") if title == "RMSE" else ("all",):
            chosen = [pairs for (held, _), pairs in changes.items() if group in ("all", held)]
            sizes = np.abs([[np.diff(table_of(pair, keys), axis=0)[0] for pair in pairs] for pairs in chosen])
            rows.append(
                [
                    f"{title}, {group} {len(chosen)}",
                    *map(figures, (*np.nanmedian(sizes, axis=0), np.nanmax(sizes[:, 1], axis=0))),
                ]
            )
    print_table(["Real hours, 20 µV added", "Median change, measured", "Corrected", "Largest"], rows)


def second_lead():
    """Two leads see one heart with separate noise. They also differ in other ways, so the ratio should not exceed 1."""
    ratios = []
    for header in (*sorted(DATA.glob("edb/*.hea")), *DATA.glob("long/16265*.hea"), *sorted(DATA.glob("qtdb/*.hea"))):
        recording = hv.open_recording(header)
        beats = hv.detect_beats(recording, 0)
        pair = (beats, measure_t_ends(recording.leads[1], beats, "template"))
        apart_ms = np.where(beats.label == "N", 1000 * (pair[0].t_end_s - pair[1].t_end_s), np.nan)
        steps = np.diff(apart_ms) / np.sqrt(2) / np.hypot(*(each.qt_noise_ms[1:] for each in pair))
        if np.isfinite(steps).mean() > 0.8:
            ratios.append(0.6745 / np.nanmedian(np.abs(steps)))
    quantiles = figures(np.percentile(ratios, [5, 25, 50, 75, 95]))
    print(f"Estimated noise over two leads' scatter, {len(ratios)} records, 5th to 95th percentile: {quantiles}\n")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (truth, louder, differences, leads, rate, real, added, second_lead)}
    for name in [name for name in sys.argv[1:] if name != "--tuning"] or parts:
        parts[name]()
