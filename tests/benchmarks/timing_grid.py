"""What rounding beat times to the 128 Hz grid of the built-in cohorts does to each scale."""

from dataclasses import replace

import numpy as np

from holterview.analysis import ALL_HOURS, load_case, run_analysis
from holterview.analysis.pipeline import plan_case
from holterview.formats import open_recording
from holterview.protocol import SCALES
from holterview.wording import CURVES, VALUES
from tests.public_data import DATA

GRID_MS = 1000 / 128
RECORDS = ("16265-first130min", "sz01", "sz07")
SINGLE = ("emd_sample_entropy", "ci", "ci_lf", "ci_hf")


def every_epoch(case, grid_ms=0.0):
    plan = plan_case(case)
    if grid_ms:
        plan = replace(plan, series=plan.series.on_grid(grid_ms, case.settings.protocol))
    survey = run_analysis(case, plan=plan).surveys.get((ALL_HOURS, "HP"))
    return survey and survey.table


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

    labelled = every_epoch(load_case(recordings[RECORDS[0]]))
    tables = dict(
        zip(
            ("Detected", "Detected, then rounded", "The database's labels"), (*pairs[RECORDS[0]], labelled), strict=True
        )
    )
    keys = ("rmse_short", "rmse_medium", "rmse_long", "ci")
    rows = [[title, *(f"{np.median(table[key]):.3f}" for key in keys)] for title, table in tables.items()]
    print_table([f"{RECORDS[0]}, median over epochs", *(VALUES[key].title for key in keys)], rows)


if __name__ == "__main__":
    main()
