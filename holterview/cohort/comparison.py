"""A patient's result held against reference cohorts, like with like."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from holterview.analysis import ALL_HOURS, Analysis, MeasureCache, on_grid
from holterview.cohort.distribution import MIN_BAND_PEOPLE, Distribution
from holterview.cohort.library import default_cohort
from holterview.cohort.likeness import differences, is_finer, resolution_note
from holterview.cohort.model import Basis, Cohort, Population
from holterview.series import SERIES_NAMES
from holterview.work import Progress


@dataclass(frozen=True, eq=False)
class Band:
    """One cohort's values of one series, to go with one of the patient's periods."""

    cohort: Cohort
    period: str  # the cohort's: DAY, NIGHT or ALL_HOURS
    population: Population = field(repr=False)
    differences: tuple[str, ...] = ()  # sentences; with any, show the band greyed and as not comparable
    notes: tuple[str, ...] = ()  # sentences to show with the percentiles
    scale_1_depends_on_resolution: bool = False  # mark τ = 1 on the plots
    rounded_to_ms: float | None = None  # the grid that the patient's beats were put on for the percentiles
    percentiles: Mapping[Basis, Mapping[str, float]] = field(default_factory=dict)
    ranked: Mapping[Basis, Mapping[str, float]] = field(default_factory=dict)  # the patient's values on that grid

    @property
    def n(self) -> int:
        return self.population.n

    @property
    def comparable(self) -> bool:
        return not self.differences

    def distribution(self, key: str, basis: Basis = "epoch") -> Distribution:
        """The ranges of a curve ("rmse") or a value ("rmse_long"): of single epochs, or of persons' medians."""
        return self.population.distribution(key, basis)

    def percentile(self, key: str, basis: Basis = "epoch") -> float | None:
        """Where the patient's epoch, or median over every epoch, lies: 0 to 100.

        None if the band is not comparable or has under 10 people, or the value is undefined.
        """
        return self.percentiles.get(basis, {}).get(key)


@dataclass(frozen=True, eq=False)
class Reference:
    """What one cohort offers for each of the patient's periods and for both series: a band, or why not."""

    cohort: Cohort
    bands: Mapping[tuple[str, str], Band]  # by the patient's period (DAY, NIGHT or CUSTOM) and series
    missing: Mapping[tuple[str, str], str]  # one sentence for each of the others


@dataclass(frozen=True, eq=False)
class Comparison:
    references: tuple[Reference, ...] = ()  # in the order asked for

    def bands(self, period: str, series: str) -> list[Band]:
        return [each.bands[period, series] for each in self.references if (period, series) in each.bands]

    def reasons(self, period: str, series: str) -> list[str]:
        """Why cohorts have no band here, each sentence once."""
        place = (period, series)
        return list(dict.fromkeys(each.missing[place] for each in self.references if place in each.missing))

    def to_dict(self) -> dict[str, Any]:
        """By cohort name. Keys may be added, but never renamed or removed."""
        return {reference.cohort.name: _reference_dict(reference) for reference in self.references}


def compare(
    analysis: Analysis,
    cohorts: Sequence[Cohort],
    progress: Progress | None = None,
    cache: MeasureCache | None = None,
) -> Comparison:
    """Hold each epoch against each cohort or, given none, against the built-in healthy adults."""
    progress, cache = progress or Progress(), cache or MeasureCache()
    cohorts = cohorts or [default_cohort()]
    rounded: dict[float, Analysis] = {}
    references = []
    for index, cohort in enumerate(cohorts):
        step = progress.part(index / len(cohorts), (index + 1) / len(cohorts))
        bands, missing = {}, {}
        for period, name in ((period, name) for period in analysis.epochs for name in SERIES_NAMES):
            band = _band(analysis, cohort, period, name)
            if isinstance(band, str):
                missing[period, name] = band
                continue
            if (grid_ms := band.rounded_to_ms) and grid_ms not in rounded:
                rounded[grid_ms] = on_grid(analysis, grid_ms, step, cache)
            bands[period, name] = _with_percentiles(band, rounded[grid_ms] if grid_ms else analysis, period, name)
        references.append(Reference(cohort, bands, missing))
    return Comparison(tuple(references))


def _band(analysis: Analysis, cohort: Cohort, period: str, name: str) -> Band | str:
    """The band of that period or else of all hours, or the reason why there is neither."""
    held = next((held for held in (period, ALL_HOURS) if (held, name) in cohort.populations), None)
    if held is None and cohort.built_in and name == "QT":
        return "There is no built-in QT band, as no 24-hour QT series are public. Build a cohort from your recordings."
    if held is None:
        return f"The cohort {cohort.name} has no {name} values."
    band = Band(cohort, held, cohort.populations[held, name], tuple(differences(analysis, cohort, period, held, name)))
    own_ms = analysis.case.beats.origin.resolution_ms
    if name == "HP":
        band = replace(band, scale_1_depends_on_resolution=bool(own_ms or cohort.resolution_ms))
    if not band.comparable:
        return band
    if band.n < MIN_BAND_PEOPLE:
        return replace(band, notes=(f"No percentiles are given for fewer than {MIN_BAND_PEOPLE} people.",))
    if name == "HP" and (note := resolution_note(own_ms, cohort.resolution_ms)):
        grid_ms = cohort.resolution_ms if is_finer(own_ms, cohort.resolution_ms) else None
        return replace(band, notes=(note,), rounded_to_ms=grid_ms)
    return band


def _with_percentiles(band: Band, analysis: Analysis, period: str, name: str) -> Band:
    result = analysis.epochs[period].series.get(name)
    if result is None or not band.comparable:
        return band
    keys = [key for key in result.measures.values if key in band.population.keys]
    own: dict[Basis, dict[str, float]] = {"epoch": {key: result.measures.values[key] for key in keys}}
    if survey := analysis.survey_for(period, name):
        own["median"] = {key: float(survey.spread[key].median) for key in keys}

    def percentiles(basis: Basis) -> Iterator[tuple[str, float]]:
        for key, value in own[basis].items():
            if not np.isnan(percentile := band.population.percentile(key, basis, value)):
                yield key, percentile

    return replace(band, percentiles={basis: dict(percentiles(basis)) for basis in own}, ranked=own)


def _reference_dict(reference: Reference) -> dict[str, Any]:
    cohort = reference.cohort
    epochs: dict[str, dict[str, Any]] = {}
    for period, name in (*reference.bands, *reference.missing):
        band = reference.bands.get((period, name))
        epochs.setdefault(period, {})[name] = _band_dict(band) if band else None
    return {
        "title": cohort.title,
        "n": cohort.n,
        "source": cohort.source,
        "licence": cohort.licence,
        "synthetic": cohort.synthetic,
        "timing_resolution_ms": cohort.resolution_ms,
        "warnings": list(dict.fromkeys(reference.missing.values())),
        "epochs": epochs,
    }


def _band_dict(band: Band) -> dict[str, Any]:
    def rounded(basis: Basis) -> dict[str, float]:
        return {key: round(percentile, 1) for key, percentile in band.percentiles.get(basis, {}).items()}

    return {
        "n": band.n,
        "comparable": band.comparable,
        "warnings": [*band.differences, *band.notes],
        "percentiles": rounded("epoch"),
        "every_epoch_percentiles": rounded("median"),
    }
