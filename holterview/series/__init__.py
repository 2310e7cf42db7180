"""From beats to the HP and QT series, their correction, and epochs."""

from holterview.series.clock import Clock
from holterview.series.correction import Track
from holterview.series.epochs import PERIODS, Epoch, EpochChoice, Start, Starts
from holterview.series.intervals import SERIES_NAMES, Series, build_series
from holterview.series.plan import Plan, Schedule, plan_epochs

__all__ = [
    "PERIODS",
    "SERIES_NAMES",
    "Clock",
    "Epoch",
    "EpochChoice",
    "Plan",
    "Schedule",
    "Series",
    "Start",
    "Starts",
    "Track",
    "build_series",
    "plan_epochs",
]
