"""Every number of a series as text, for the tables of the window and the PDF."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from holterview.analysis import Analysis
from holterview.cohort import Band, Basis, percentile_text
from holterview.protocol import POOLS, SCALES
from holterview.report.findings import MEASURES, Findings, has_separate_epochs, result_of
from holterview.wording import CURVES, QT_ONLY, VALUES

NOTHING = "–"
UNDEFINED = "undefined"
OVERLAP_KEY = (
    "Where the two ranges overlap, another choice of epochs could reverse the change. "
    "Too few: they do not, but one rests on too few epochs to tell."
)
_MOVED_SHARE = 0.05
_MOVED_NOTE = "In brackets: the value that was ranked, where the cohort's grid changes it."


@dataclass(frozen=True)
class Quantity:
    """A single value, or one scale of a curve."""

    key: str
    scale: int | None = None

    @property
    def title(self) -> str:
        text = MEASURES[self.key]
        if self.scale:
            return f"{text.title} at scale {self.scale}"
        return f"{text.title} ({text.unit})" if text.unit not in ("", "nats") else text.title

    def of(self, numbers: float | np.ndarray) -> float:
        return float(np.asarray(numbers)[SCALES.index(self.scale)] if self.scale else numbers)

    def text(self, number: float) -> str:
        written = MEASURES[self.key].number(number)
        return written.replace("-", "−" if written.strip("-0.") else "")


@dataclass(frozen=True)
class Reading:
    """One quantity in one period: in the chosen epoch, and over every epoch. NaN where there is none."""

    quantity: Quantity
    value: float = np.nan
    median: float = np.nan
    low: float = np.nan
    high: float = np.nan
    epochs: int = 0
    why_undefined: str = ""
    separate: bool = False  # whether some of those epochs share no beat

    @classmethod
    def of(cls, analysis: Analysis | None, period: str, name: str, quantity: Quantity) -> "Reading":
        value, why, key = np.nan, "", quantity.key
        if result := result_of(analysis, period, name):
            value = quantity.of((result.measures.curves if quantity.scale else result.measures.values)[key])
            why = result.measures.undefined.get(key, UNDEFINED) if np.isnan(value) else ""
        survey = analysis.survey_for(period, name) if analysis else None
        if survey is None:
            return cls(quantity, value, why_undefined=why)
        spread = survey.spread[key]
        median, low, high = map(quantity.of, (spread.median, spread.low, spread.high))
        return cls(quantity, value, median, low, high, len(survey.epochs), why, has_separate_epochs(survey))

    def on(self, basis: Basis) -> float:
        return self.value if basis == "epoch" else self.median

    def lines(self) -> Iterator[str]:
        """In words, for the pointer."""
        yield f"Chosen epoch: {self.value_text}" + f" ({self.why_undefined})" * bool(self.why_undefined)
        if self.epochs:
            yield f"Every epoch ({self.epochs}): median {self.median_text}, range {self.range_text}"

    @property
    def value_text(self) -> str:
        return UNDEFINED if self.why_undefined else self.quantity.text(self.value)

    @property
    def median_text(self) -> str:
        return self.quantity.text(self.median)

    @property
    def range_text(self) -> str:
        if np.isnan(self.low) or self.epochs < 2:
            return NOTHING
        return f"{self.quantity.text(self.low)}{' to ' if self.low < 0 else '–'}{self.quantity.text(self.high)}"

    def change_text(self, later: "Reading") -> str:
        """The other median less this one."""
        change = self.quantity.text(later.median - self.median)
        return f"+{change}" if later.median > self.median and change.strip("0.") else change

    def overlap_text(self, later: "Reading") -> str:
        if NOTHING in (self.range_text, later.range_text):
            return NOTHING
        if later.low <= self.high and self.low <= later.high:
            return "overlap"
        return "apart" if self.separate and later.separate else "too few"


@dataclass(frozen=True)
class ValueColumn:
    title: str
    meaning: str
    cells: list[str]
    strong: bool = False
    ranks: bool = False  # it holds percentiles
    second: bool = False  # its numbers are the second recording's


def quantities(name: str) -> list[Quantity]:
    return [Quantity(key) for key in VALUES if name == "QT" or key not in QT_ONLY]


def pooled_quantities(curves: Sequence[str]) -> list[Quantity]:
    return [Quantity(f"{curve}_{pool}") for curve in curves for pool in POOLS]


def scale_quantities() -> list[Quantity]:
    return [Quantity(key, scale) for key in CURVES for scale in SCALES]


def own_columns(findings: Findings, period: str, name: str, rows: list[Quantity]) -> list[ValueColumn]:
    """The epoch's values and those of every epoch, each with its percentile in each cohort that gives one."""
    readings = [Reading.of(findings.analysis, period, name, row) for row in rows]
    columns = [
        ValueColumn("Epoch", "The value in the chosen epoch.", [each.value_text for each in readings], strong=True),
        *_percentile_columns(findings, period, name, readings, "epoch"),
    ]
    if count := readings[0].epochs:
        every = f"over every valid epoch of the period, {count} in all."
        columns += [
            ValueColumn(f"Median\nof {count}", f"The median {every}", [each.median_text for each in readings]),
            *_percentile_columns(findings, period, name, readings, "median"),
            ValueColumn("Own range", f"The least and greatest value {every}", [each.range_text for each in readings]),
        ]
    return columns


def second_columns(findings: Findings, period: str, name: str, rows: list[Quantity]) -> list[ValueColumn]:
    """The second recording's values, and how they differ from the first's."""
    firsts, seconds = (
        [Reading.of(analysis, period, name, row) for row in rows] for analysis in (findings.analysis, findings.other)
    )
    every = f"over every valid epoch of the second recording, {seconds[0].epochs} in all."
    return [
        ValueColumn(
            "Second:\nepoch",
            "The second recording's epoch.",
            [each.value_text for each in seconds],
            strong=True,
            second=True,
        ),
        ValueColumn("Second:\nmedian", f"The median {every}", [each.median_text for each in seconds]),
        ValueColumn("Second:\nrange", f"The least and greatest value {every}", [each.range_text for each in seconds]),
        ValueColumn(
            "Change in\nmedian",
            "The second recording's median less the first's.",
            list(map(Reading.change_text, firsts, seconds)),
        ),
        ValueColumn(
            "Ranges",
            OVERLAP_KEY,
            list(map(Reading.overlap_text, firsts, seconds)),
        ),
    ]


def ranked_value(band: Band, key: str, basis: Basis) -> float:
    """The value behind the percentile, after any rounding of the beats to the cohort's grid."""
    return band.ranked.get(basis, {}).get(key, np.nan)


def rank_text(band: Band, reading: Reading, basis: Basis) -> str:
    """The percentile, with the value that was ranked if that is not quite the one that is shown."""
    percentile = band.percentile(reading.quantity.key, basis)
    ranked = reading.quantity.text(ranked_value(band, reading.quantity.key, basis))
    moved = percentile is not None and _moved(band, reading, basis)
    return percentile_text(percentile) + f" (of\u00a0{ranked})" * moved


def rank_lines(bands: Sequence[Band], reading: Reading, basis: Basis) -> Iterator[str]:
    for band in bands:
        yield f"Percentile among {band.cohort.label} (n = {band.n}): {rank_text(band, reading, basis)}"
    if any(_moved(band, reading, basis) for band in bands):
        yield _MOVED_NOTE


def rounding_note(findings: Findings, rows: Sequence[Quantity], bases: Sequence[Basis]) -> str:
    """What the mark on a percentile means, if any of these has one."""
    moved = any(
        _moved(band, Reading.of(findings.analysis, period, "HP", row), basis)
        for period in findings.periods
        for band in findings.ranking_bands(period, "HP")
        for row, basis in product(rows, bases)
    )
    return _MOVED_NOTE * moved


def _moved(band: Band, reading: Reading, basis: Basis) -> bool:
    shown = reading.on(basis)
    return abs(ranked_value(band, reading.quantity.key, basis) - shown) > _MOVED_SHARE * abs(shown)


def ranking_note(findings: Findings, name: str, first_only: bool = False) -> str:
    """Which cohorts the percentiles of a series are in."""
    periods: dict[str, list[str]] = {}
    for period in findings.periods:
        for band in findings.ranking_bands(period, name)[: 1 if first_only else None]:
            named = len(findings.comparison.references) > 1 and not first_only
            periods.setdefault(band.cohort.label + f" [{band.cohort.name}]" * named, []).append(
                f"{period} n = {band.n}"
            )
    cohorts = "; ".join(f"{label} ({', '.join(counts)})" for label, counts in periods.items())
    return f"{name} percentiles are among {cohorts}." if cohorts else ""


def reading_notes(findings: Findings, name: str) -> list[str]:
    """How to read a table of one series' values."""
    notes = ["Entropies are in nats."]
    if any(findings.analysis.survey_for(period, name) for period in findings.periods):
        notes.append(
            f"Median and own range are over the patient's valid epochs, {findings.analysis.protocol.epoch_step_beats} "
            "beats apart, so the chosen epoch can lie outside that range."
        )
    notes += [*findings.range_notes(name), ranking_note(findings, name), *findings.band_notes(name)]
    return [*notes, rounding_note(findings, quantities(name), ("epoch", "median"))] if name == "HP" else notes


def _percentile_columns(
    findings: Findings, period: str, name: str, readings: list[Reading], basis: Basis
) -> Iterator[ValueColumn]:
    for band in findings.ranking_bands(period, name):
        held = "the epoch lies among the single epochs" if basis == "epoch" else "the median lies among the medians"
        yield ValueColumn(
            f"Percentile\nin {band.cohort.name}" if len(findings.comparison.references) > 1 else "Percentile",
            f"Where {held} of {band.cohort.label} (n = {band.n}).",
            ["" if each.quantity.scale else rank_text(band, each, basis) for each in readings],
            ranks=True,
        )
