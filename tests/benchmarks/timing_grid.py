"""What rounding beat times to the 128 Hz grid of the built-in cohorts does to each scale."""

from dataclasses import replace

import numpy as np

from holterview.analysis import ALL_HOURS, load_case, run_analysis
from holterview.analysis.measuring import epoch_values_ms, measure
from holterview.analysis.pipeline import plan_case
from holterview.formats import open_recording
from holterview.protocol import SCALES
from holterview.wording import CURVES, VALUES
from tests.public_data import DATA

GRID_MS = 1000 / 128
RECORDS = ("16265-first130min", "sz01", "sz07")
COMPARED = ("rmse_short", "rmse_medium", "rmse_long", "ci")
SINGLE = ("emd_sample_entropy", "ci", "ci_lf", "ci_hf")


def every_epoch(case, grid_ms=0.0):
    plan = plan_case(case)
    if grid_ms:
        plan = replace(plan, series=plan.series.on_grid(grid_ms, case.settings.protocol))
    survey = run_analysis(case, plan=plan).surveys.get((ALL_HOURS, "HP"))
    return survey and survey.table


def same_epochs(case, other):
    """The values of the epochs of `case` that start where every epoch of `other` does."""
    plan = plan_case(case)
    starts = plan.schedule.starts(plan.series, "CUSTOM")
    epochs = map(starts.nearest, run_analysis(other).surveys[ALL_HOURS, "HP"].start_s)
    values = [
        measure("HP", *epoch_values_ms(plan.series, each, "HP"), case.settings.protocol).values for each in epochs
    ]
    return {key: [row[key] for row in values] for key in COMPARED}


def print_table(header, rows):
    for cells in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, cells))} |")
    print()


def main():
    recordings = {name: open_recording(DATA / "long" / f"{name}.hea") for name in RECORDS}
    cases = {name: load_case(recording, redetect=True) for name, recording in recordings.items()}
    pairs = {name: (every_epoch(case), every_epoch(case, GRID_MS)) for name, case in cases.items()}
    pairs = {name: pair for name, pair in pairs.items() if pair[0]}
    print("Epochs:", ", ".join(f"{name} {len(pairs[name][0]['ci']) if name in pairs else 0}" for name in RECORDS), "\n")

    def changes(key):
        sizes = np.abs(np.concatenate([rounded[key] - fine[key] for fine, rounded in pairs.values()]))
        return np.nanmean(sizes, axis=0), np.nanmax(sizes, axis=0)

    rows = [
        [f"{text.title}, {statistic}", *(f"{size:.2f}" for size in sizes)]
        for key, text in CURVES.items()
        for statistic, sizes in zip(("mean", "largest"), changes(key), strict=True)
    ]
    print_table(["Size of change at τ =", *SCALES], rows)
    rows = [[VALUES[key].title, *(f"{size:.3f}" for size in changes(key))] for key in SINGLE]
    print_table(["Size of change", "Mean", "Largest"], rows)

    detected = cases[RECORDS[0]]
    tables = {"Detected": pairs[RECORDS[0]][0], "Detected, then rounded": pairs[RECORDS[0]][1]}
    tables["The database's labels"] = same_epochs(load_case(recordings[RECORDS[0]]), detected)
    rows = [[title, *(f"{np.mean(table[key]):.3f}" for key in COMPARED)] for title, table in tables.items()]
    print_table([f"{RECORDS[0]}, mean over the same epochs", *(VALUES[key].title for key in COMPARED)], rows)


if __name__ == "__main__":
    main()
