"""How steady each HP measure is in the healthy people of nsrdb: between epochs, and under correction.

python -m tests.benchmarks.epoch_stability
"""

from dataclasses import replace

import numpy as np

from holterview import open_recording
from holterview.analysis import load_case, run_analysis
from holterview.analysis.measures import VALUES
from holterview.analysis.measuring import measure
from holterview.analysis.sample import Sample
from holterview.recording import Marks
from holterview.series import Epoch, build_series
from holterview.work import parallel_map
from tests.public_data import DATA

PERIODS = ("DAY", "NIGHT")
MIN_EPOCHS_A_HALF = 3
CORRECTED_PERCENTS = (1, 3, 5)
DRAWS = 10


def halves(survey):
    """The rows of the epochs wholly before, and wholly after, the middle. The halves share no beat."""
    firsts, beats = np.array([epoch.first for epoch in survey.epochs]), survey.epochs[0].beats
    middle = (firsts[0] + firsts[-1] + beats) / 2
    return np.flatnonzero(firsts + beats <= middle), np.flatnonzero(firsts >= middle)


def disagreement(surveys, key):
    """The RMS difference between the halves: by one epoch from each, over all such pairs, and by medians."""
    squares = []
    for survey in surveys:
        early, late = (survey.table[key][rows] for rows in halves(survey))
        by_epochs = np.nanmean(np.subtract.outer(early, late) ** 2)
        squares.append([by_epochs, (np.nanmedian(early) - np.nanmedian(late)) ** 2])
    return np.sqrt(np.mean(squares, axis=0))


def about_median(surveys, key):
    """The RMS distance of an epoch from the median of its whole window: what the random draw adds."""
    return np.sqrt(np.mean([np.nanmean((each.table[key] - each.spread[key].median) ** 2) for each in surveys]))


def between_people(analyses, key):
    """The SD of people's medians, pooled over DAY and NIGHT."""
    medians = [[each.surveys[period, "HP"].spread[key].median for each in analyses] for period in PERIODS]
    return np.sqrt(np.var(medians, axis=1, ddof=1).mean())


def with_ectopics(beats, count, rng):
    """Label beats ventricular, apart from one another, so that each makes two more HP values invalid."""
    label = beats.label.copy()
    label[rng.choice(np.arange(3, len(beats) - 3, 3), count, replace=False)] = "V"
    return replace(beats, label=label)


def correction_shifts(task):
    """For the cleanest epoch of a window: each measure's change, by share corrected and by draw."""
    seed, (analysis, period) = task
    rng, protocol = np.random.default_rng(seed), analysis.protocol
    epoch = analysis.plan.starts[period].cleanest()
    first = analysis.series.beat[epoch.first] - 1
    beats = analysis.case.beats.take(slice(first, analysis.series.beat[epoch.rows][-1] + 1))

    def values(beats):
        series = build_series(Marks(beats), protocol)
        return measure(Sample.of(series, Epoch(0, len(series)), "HP", protocol)).values

    clean = values(beats)
    spoilt = [
        [values(with_ectopics(beats, epoch.beats * percent // 200, rng)) for _ in range(DRAWS)]
        for percent in CORRECTED_PERCENTS
    ]
    shifts = {key: [[each[key] - clean[key] for each in draws] for draws in spoilt] for key in clean}
    return shifts, epoch.corrected_percent(analysis.series.hp)


def print_row(key, *cells):
    text = VALUES[key]
    print(f"| {text.title}{f' ({text.unit})' if text.unit not in ('', 'nats') else ''} |", " | ".join(cells), "|")


def print_halves(analyses, keys):
    surveys = [each.surveys[period, "HP"] for each in analyses for period in PERIODS]
    split = [survey for survey in surveys if min(map(len, halves(survey))) >= MIN_EPOCHS_A_HALF]
    epochs = np.median([len(rows) for survey in split for rows in halves(survey)])
    print(f"{len(split)} of {len(surveys)} windows have {MIN_EPOCHS_A_HALF} or more epochs a half (median {epochs:g}).")
    print("\n| Measure | Halves, by epochs | Halves, by medians | Ratio | Epoch from median | Between people |")
    print("|---|---|---|---|---|---|")
    for key in keys:
        single, medians = disagreement(split, key)
        number = VALUES[key].number
        spreads = number(about_median(surveys, key)), number(between_people(analyses, key))
        print_row(key, number(single), number(medians), f"{single / medians:.2f}", *spreads)


def print_corrections(analyses, keys):
    windows = [(each, period) for each in analyses for period in PERIODS]
    shifts, before = zip(*parallel_map(correction_shifts, list(enumerate(windows))), strict=True)
    print(f"\n{len(windows)} epochs, {DRAWS} draws each; at most {max(before):.2f} % was corrected beforehand.")
    print("\n| Mean change (95th percentile of its size) |", " | ".join(f"{p} %" for p in CORRECTED_PERCENTS), "|")
    print("|---|---|---|---|")
    for key in keys:
        decimals = 3 if VALUES[key].unit == "nats" else VALUES[key].decimals
        by_percent = np.swapaxes([shift[key] for shift in shifts], 0, 1)
        pairs = [(np.nanmean(each), np.nanpercentile(np.abs(each), 95)) for each in by_percent]
        print_row(key, *(f"{mean:+.{decimals}f} ({size:.{decimals}f})" for mean, size in pairs))


def main():
    analyses = [run_analysis(load_case(open_recording(path))) for path in sorted(DATA.glob("nsrdb/*.hea"))]
    measured = analyses[0].epochs["DAY"].series["HP"].measures.values
    # Sample entropy and short MSE are short RMSE by other names.
    keys = [key for key in VALUES if key in measured and key not in ("sample_entropy", "mse_short")]
    print_halves(analyses, keys)
    print_corrections(analyses, keys)


if __name__ == "__main__":
    main()
