"""One real series should have one rank, whatever its size and its recorder's timing grid.

Each series is scaled to several SDs, which leaves its true entropy as it is, and rounded to a 128 Hz grid or not.
"""

from dataclasses import replace

import numpy as np

import holterview as hv
from holterview.analysis import ALL_HOURS, Case
from holterview.analysis.measuring import measure_with_interval
from holterview.analysis.pipeline import plan_case
from holterview.analysis.sample import Sample
from holterview.cohort import find_cohorts
from holterview.complexity import Noise
from holterview.first_pass import detect_marks
from holterview.protocol import POOLS
from holterview.recording import BeatOrigin
from holterview.review import Settings
from holterview.series.noise import hp_noise
from holterview.work import Progress
from tests.benchmarks.qt_noise import REAL
from tests.benchmarks.tables import figures, print_table
from tests.public_data import DATA

GRID_MS = 1000 / 128
SDS_MS = (40, 47, 55, 62, 70)
KEYS = [f"rmse_{pool}" for pool in POOLS]


def real_hp(name):
    recording = replace(hv.open_recording(DATA / f"{name}.hea"), start_time=None)
    case = Case(recording, detect_marks(recording, qt_method="threshold"), Settings())
    plan = plan_case(case)
    return Sample.of(plan.series, plan.epochs["CUSTOM"], "HP", case.settings.protocol)


def on_grid(sample, sd_ms):
    hp_ms = 850 + (sample.values_ms - sample.values_ms.mean()) * sd_ms / sample.values_ms.std()
    hp_ms = np.diff(np.round(np.cumsum(hp_ms) / GRID_MS) * GRID_MS, prepend=0)
    known = hp_noise(len(hp_ms), BeatOrigin("annotations", resolution_ms=GRID_MS))
    return replace(
        sample, values_ms=hp_ms, hp_ms=hp_ms, noise=Noise(known.variance_ms2, known.correlation, known.doubt)
    )


def main():
    population = find_cohorts(["nsrdb"])[0].populations[ALL_HOURS, "HP"]

    def spread(held, all_measures):
        return np.ptp(
            [[held.sample(key, "epoch").percentile(each[key]) for key in KEYS] for each in all_measures], axis=0
        )

    rows = []
    for names in REAL.values():
        for name in names:
            true = measure_with_interval(sample := real_hp(name), Progress())[0]
            measured, denoised = zip(
                *(measure_with_interval(on_grid(sample, sd), Progress()) for sd in SDS_MS), strict=True
            )
            corrected = [each.measures for each in denoised]
            errors = np.mean([[each[key] - true[key] for key in KEYS] for each in corrected], axis=0)
            spreads = (spread(population, [true, *measured]), spread(population.denoised, [true, *corrected]))
            rows.append([name, *(figures(each, 0) for each in spreads), figures(errors)])
    print_table(["Series", "Spread of percentiles, measured", "Corrected", "Mean error of corrected RMSE"], rows)


if __name__ == "__main__":
    main()
