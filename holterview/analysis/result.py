"""What an analysis finds."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from holterview.analysis.case import Case
from holterview.arrays import FloatArray
from holterview.complexity import Measures
from holterview.protocol import Protocol
from holterview.series import Epoch, Plan, Series

ALL_HOURS = "ALL"


@dataclass(frozen=True, eq=False)
class SeriesResult:
    """HP or QT in one epoch."""

    measures: Measures  # with the time-domain values among its `values`
    corrected_percent: float
    values_ms: FloatArray  # the series that was analysed
    hp_ms: FloatArray  # the heart periods of the same beats
    forced: bool = False  # analysed although over the limit or across a break
    caveats: tuple[str, ...] = ()  # sentences that each view and export of this result must show
    noise_ms: float = float("nan")  # QT only: the estimated SD of the measurement error
    t_amplitude_mv: float = float("nan")  # QT only


@dataclass(frozen=True, eq=False)
class EpochResult:
    epoch: Epoch
    first_beat: int
    start_s: float
    stop_s: float
    series: dict[str, SeriesResult]  # "HP" always, "QT" if it could be analysed
    missing: dict[str, str] = field(default_factory=dict)  # why a series is absent
    caveats: tuple[str, ...] = ()  # about the whole epoch, such as its being short


@dataclass(frozen=True, eq=False)
class Spread:
    """Over the epochs in which a measure is defined: one number each, or one for each scale of a curve."""

    median: FloatArray
    low: FloatArray
    high: FloatArray


@dataclass(frozen=True, eq=False)
class Survey:
    """One series in every valid epoch of a period. There is at least one."""

    epochs: tuple[Epoch, ...]
    start_s: FloatArray
    stop_s: FloatArray
    measures: tuple[Measures, ...]

    @cached_property
    def table(self) -> dict[str, FloatArray]:
        """For each key of the curves and values, one row an epoch."""
        rows = [measures.curves | measures.values for measures in self.measures]
        return {key: np.array([row[key] for row in rows]) for key in rows[0]}

    @cached_property
    def spread(self) -> dict[str, Spread]:
        return {key: _spread(rows) for key, rows in self.table.items()}


@dataclass(frozen=True, eq=False)
class Analysis:
    case: Case
    plan: Plan
    epochs: dict[str, EpochResult]  # by period, in the order DAY, NIGHT, CUSTOM
    missing: dict[str, str]  # why a period is absent
    surveys: dict[tuple[str, str], Survey]  # by period (DAY, NIGHT or ALL_HOURS) and series
    warnings: tuple[str, ...] = ()  # all of them, the caveats and reasons above included

    @property
    def protocol(self) -> Protocol:
        return self.case.settings.protocol

    @property
    def series(self) -> Series:
        return self.plan.series

    def survey_for(self, period: str, name: str) -> Survey | None:
        """The epochs that this period's could have been. For CUSTOM those of all hours, if it is as long."""
        if period != "CUSTOM":
            return self.surveys.get((period, name))
        full_length = period in self.epochs and self.epochs[period].epoch.beats == self.protocol.epoch_beats
        return self.surveys.get((ALL_HOURS, name)) if full_length else None


def _spread(rows: FloatArray) -> Spread:
    # NumPy's own NaN-aware functions warn of a column with no number, and warning filters are not thread-safe.
    ordered = np.sort(rows, axis=0)
    last = np.maximum(np.count_nonzero(~np.isnan(rows), axis=0) - 1, 0)

    def at(places: np.ndarray) -> FloatArray:
        return np.take_along_axis(ordered, np.asarray(places)[None], axis=0)[0]

    return Spread((at(last // 2) + at((last + 1) // 2)) / 2, ordered[0], at(last))
