"""An Analysis, and the series behind it, as tables."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from holterview.analysis.case import Case
from holterview.analysis.result import Analysis
from holterview.output import csv_text
from holterview.protocol import SCALES
from holterview.series import Series
from holterview.wording import CURVES, SYNTHETIC_NOTICE, VALUES


@dataclass(frozen=True)
class ResultRow:
    """One number of one epoch. A curve gives a row a scale, such as rmse_1 to rmse_12."""

    period: str
    series: str
    measure: str
    value: float
    unit: str
    every_epoch_median: float
    every_epoch_min: float
    every_epoch_max: float
    every_epoch_count: int
    beats: int
    note: str


def result_rows(analysis: Analysis) -> Iterator[ResultRow]:
    synthetic = (SYNTHETIC_NOTICE,) if analysis.case.recording.synthetic else ()
    for period, epoch in analysis.epochs.items():
        for name, result in epoch.series.items():
            measures, survey = result.measures, analysis.survey_for(period, name)
            caveats = " ".join(synthetic + epoch.caveats + result.caveats)
            count, beats = len(survey.epochs) if survey else 0, epoch.epoch.beats
            no_spread = (np.nan, np.nan, np.nan)
            yield ResultRow(
                period,
                name,
                "corrected_percent",
                result.corrected_percent,
                "%",
                *no_spread,
                0,
                beats,
                caveats,
            )
            for key, values in (measures.values | measures.curves).items():
                titles = [f"{key}_{scale}" for scale in SCALES] if key in CURVES else [key]
                spread = survey.spread[key] if survey else None
                parts = (spread.median, spread.low, spread.high) if spread else no_spread
                numbers = np.column_stack(np.broadcast_arrays(values, *parts)).tolist()
                for title, (value, median, low, high) in zip(titles, numbers, strict=True):
                    reason = f"Undefined: {measures.undefined.get(key)}. " if np.isnan(value) else ""
                    unit, note = (CURVES | VALUES)[key].unit, (reason + caveats).strip()
                    yield ResultRow(period, name, title, value, unit, median, low, high, count, beats, note)


def results_csv(analysis: Analysis) -> str:
    header = [column.name for column in fields(ResultRow)]
    return csv_text(header, (tuple(vars(row).values()) for row in result_rows(analysis)))


def series_csv(case: Case, series: Series) -> str:
    """HP and QT of the whole recording, as measured and as corrected. QT runs from the R apex to the T end."""
    clock = case.clock
    columns = {
        "beat": series.beat.tolist(),
        "time_s": series.time_s.round(7).tolist(),
        "clock": [clock.text(time_s) if clock.known else "" for time_s in series.time_s.tolist()],
        "hp_ms": series.hp.measured_ms.tolist(),
        "qt_ms": series.qt.measured_ms.tolist(),
        "hp_corrected_ms": series.hp.corrected_ms.round(4).tolist(),
        "qt_corrected_ms": series.qt.corrected_ms.round(4).tolist(),
        "label": case.beats.label[series.beat].tolist(),
    }
    if case.recording.synthetic:
        columns["note"] = ["HolterView synthetic"] + [""] * (len(series) - 1)
    return csv_text(list(columns), zip(*columns.values(), strict=False))
