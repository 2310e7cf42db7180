"""One patient's results, with the bands and sentences that every view of them shares."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from holterview.analysis import ALL_HOURS, Analysis, SeriesResult, Survey
from holterview.cohort import Band, Comparison
from holterview.report.identity import without_identity
from holterview.report.options import ReportOptions
from holterview.report.pairing import SECOND, mismatches
from holterview.series import PERIODS, SERIES_NAMES
from holterview.wording import CURVES, SYNTHETIC_NOTICE, VALUES

MEASURES = CURVES | VALUES


@dataclass(frozen=True, eq=False)
class Findings:
    analysis: Analysis
    comparison: Comparison
    other: Analysis | None = None  # a second recording of the same patient, laid over the first
    options: ReportOptions = field(default_factory=ReportOptions)
    only: Sequence[str] = PERIODS  # the periods to show

    @property
    def periods(self) -> list[str]:
        return [period for period in self.analysis.epochs if period in self.only]

    @property
    def names(self) -> list[str]:
        """The series that have a result in some period."""
        return [name for name in SERIES_NAMES if any(result_of(self.analysis, period, name) for period in self.periods)]

    @property
    def measured_names(self) -> list[str]:
        """The series that have values anywhere in the recording, and always HP."""
        return list(SERIES_NAMES if np.isfinite(self.analysis.series.qt.corrected_ms).any() else SERIES_NAMES[:1])

    @property
    def first_alone(self) -> "Findings":
        return replace(self, other=None)

    @property
    def second_title(self) -> str:
        """Which the second recording is, if there is one."""
        if self.other is None or self.options.anonymous:
            return f"{SECOND}: name left out" if self.other else ""
        recording = self.other.case.recording
        return f"{SECOND}: {recording.path.name[:60]}" + f", {recording.start_date}" * bool(recording.start_date)

    def within(self, period: str) -> "Findings":
        return replace(self, only=[period])

    @property
    def input_files(self) -> list[Path]:
        recordings = [each.case.recording for each in (self.analysis, self.other) if each]
        return [file for recording in recordings for file in (recording.path, *recording.files)]

    def in_twos(self) -> list["Findings"]:
        """With two periods at most in each, which is what fits across a page."""
        return [replace(self, only=self.periods[at : at + 2]) for at in range(0, len(self.periods), 2)]

    def has_map(self, name: str) -> bool:
        return (ALL_HOURS, name) in self.analysis.surveys

    @property
    def synthetic_notice(self) -> str:
        if self.analysis.case.recording.synthetic:
            return SYNTHETIC_NOTICE
        return f"{SECOND}: {SYNTHETIC_NOTICE}" if self.other and self.other.case.recording.synthetic else ""

    def drawn_bands(self, period: str, name: str) -> list[Band]:
        bands = self.comparison.bands(period, name)
        return [band for band in bands if band.comparable or self.options.show_incomparable]

    def ranking_bands(self, period: str, name: str) -> list[Band]:
        """The bands in which the patient has percentiles."""
        return [band for band in self.comparison.bands(period, name) if any(band.percentiles.values())]

    def warnings(self) -> list[str]:
        """Every warning, with those about the results before those about the file. Not the synthetic notice."""
        own = self._warnings_of(self.analysis)
        if self.other is None:
            return own
        theirs = [f"{SECOND}: {warning}" for warning in self._warnings_of(self.other)]
        return [*mismatches(self.analysis, self.other), *own, *theirs]

    def caveats(self, names: Sequence[str], keys: Sequence[str] = ()) -> list[str]:
        """What must be read with these series, and why any of the measures `keys` is undefined."""
        found = by_period(_caveats(self.analysis, self.periods, names, keys))
        if self.other:
            found += mismatches(self.analysis, self.other)
            found += [f"{SECOND}, {text}" for text in by_period(_caveats(self.other, self.periods, names, keys))]
        return found

    def range_notes(self, name: str) -> list[str]:
        """Which ranges over every epoch rest on too little of the recording."""
        sentence = f"The valid {name} epochs all share beats, so the own range understates how much they can differ."

        def notes(analysis: Analysis) -> list[str]:
            surveys = {period: analysis.survey_for(period, name) for period in self.periods}
            return by_period(
                (period, sentence) for period, each in surveys.items() if each and not has_separate_epochs(each)
            )

        return notes(self.analysis) + [f"{SECOND}, {note}" for note in (notes(self.other) if self.other else ())]

    def band_notes(self, name: str, ranked: bool = True) -> list[str]:
        """Why a cohort has no band or is not comparable and, if `ranked`, how percentiles were found."""
        state = "Not comparable" if self.options.show_incomparable else "Not comparable, so not drawn"

        def notes(period: str) -> Iterator[str]:
            yield from self.comparison.reasons(period, name)
            unlike = defaultdict(list)
            for band in self.comparison.bands(period, name):
                yield from band.notes * ranked
                unlike[" ".join(band.differences)].append(band.cohort.label)
            yield from (f"{state}: {'; '.join(labels)}. {why}" for why, labels in unlike.items() if why)

        return by_period(((period, note) for period in self.periods for note in notes(period)), self.periods)

    def _warnings_of(self, analysis: Analysis) -> list[str]:
        case = analysis.case
        about_input = {*case.recording.warnings, *case.beats.origin.warnings, *case.notes}
        hidden = about_input if self.options.anonymous else ()
        ordered = sorted((text for text in analysis.warnings if text != SYNTHETIC_NOTICE), key=about_input.__contains__)
        return [without_identity(text, case) if text in hidden else text for text in ordered]


def result_of(analysis: Analysis | None, period: str, name: str) -> SeriesResult | None:
    return analysis.epochs[period].series.get(name) if analysis and period in analysis.epochs else None


def has_separate_epochs(survey: Survey) -> bool:
    """Whether any two of its epochs share no beat."""
    return survey.epochs[-1].first >= survey.epochs[0].rows.stop


def caution_tags(analysis: Analysis, period: str, name: str) -> list[str]:
    """A word or two for each caveat of a result, to stand right beside its numbers."""
    result, beats = result_of(analysis, period, name), analysis.epochs[period].epoch.beats
    if result is None:
        return []
    tags = {
        f"{'short' if beats < analysis.protocol.epoch_beats else 'long'} epoch": beats != analysis.protocol.epoch_beats,
        "forced": result.forced,
        "mostly noise": any("measurement noise" in caveat for caveat in result.caveats),
    }
    return [tag for tag, holds in tags.items() if holds] or ["see the caution"] * bool(result.caveats)


def by_period(sentences: Iterable[tuple[str, str]], unsaid: Sequence[str] = ()) -> list[str]:
    """Each sentence once, after the periods it holds for, unless those are just the `unsaid` ones."""
    periods: dict[str, dict[str, None]] = defaultdict(dict)
    for period, sentence in sentences:
        periods[sentence][period] = None
    return [text if list(held) == list(unsaid) else f"{' and '.join(held)}: {text}" for text, held in periods.items()]


def _caveats(
    analysis: Analysis, periods: Sequence[str], names: Sequence[str], keys: Sequence[str]
) -> Iterator[tuple[str, str]]:
    for period in periods:
        if period not in analysis.epochs:
            yield period, f"No epoch: {analysis.missing.get(period, 'none was chosen')}."
            continue
        epoch = analysis.epochs[period]
        sentences = list(epoch.caveats)
        for name in names:
            if result := epoch.series.get(name):
                sentences += [*result.caveats, *_undefined(name, result, keys)]
            else:
                sentences.append(f"No {name} result: {epoch.missing[name]}.")
        yield from ((period, sentence) for sentence in sentences)


def _undefined(name: str, result: SeriesResult, keys: Sequence[str]) -> Iterator[str]:
    titles = defaultdict(list)
    for key in keys:
        # A curve's reason names its scales, and so explains its pooled values too.
        if key in result.measures.undefined and key.rpartition("_")[0] not in keys:
            titles[result.measures.undefined[key]].append(MEASURES[key].title)
    for reason, undefined in titles.items():
        yield f"{', '.join(undefined)} of {name} undefined: {reason}."
