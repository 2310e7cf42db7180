"""The complexity results in at most six plain sentences, for the top of the Results page and of the report.

They compare with healthy people only, whichever cohorts are shown. To say that a patient lies within the range of a
group of carriers would read as a diagnosis.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from holterview.analysis import Analysis, SeriesResult
from holterview.analysis.cautions import Kind
from holterview.analysis.document import doubtful_in_epochs
from holterview.analysis.measures import CURVES
from holterview.cohort.comparison import Reference, compare
from holterview.cohort.model import Cohort
from holterview.cohort.outliers import Outlier, Outliers, find_outliers
from holterview.protocol import POOLS
from holterview.series import SERIES_NAMES
from holterview.wording import count_text, duration_text, listed, percent_text

_SERIES = {"HP": "heart period", "QT": "QT"}
_WHEN = {"DAY": " by DAY", "NIGHT": " at NIGHT", "CUSTOM": ""}
# One person's epochs of one period differ by about this much in pooled RMSE, so a smaller change means little.
_LEAST_CHANGE = 0.2
_DISTRUST = {
    Kind.NOISE: "{series} is too noisy{when} for its complexity to be known",
    Kind.NOISE_UNKNOWN: "the noise in QT is unknown, and was not corrected for",
    Kind.MEASURED_IS_NOISY: "noise inflates the measured values of {series}{when}",
    Kind.FORCED: "{series} was analysed{when} although it breaks the protocol's limits",
    Kind.SHORT_STRETCH: "QT comes from a short stretch of its own{when}",
    Kind.MOTION: "electrode motion{when} can make QT look more complex than it is",
    Kind.NEAR_P_WAVE: "T waves end close to the next P wave{when}, which can distort QT",
    Kind.T_ENDS_BY_HAND: "many T ends were set by hand{when}",
}


def summary_sentences(analysis: Analysis, healthy: Sequence[Cohort] = ()) -> list[str]:
    """`healthy` takes the place of the built-in cohorts of healthy adults."""
    if not analysis.epochs:
        return [f"Complexity could not be analysed: {list(analysis.missing.values())[-1]}."]
    shown, references = analysis.leading, compare(analysis, healthy).references
    ranked = ((each, find_outliers(each, _with_other_epochs(analysis))) for each in references)
    reference, outliers = next((pair for pair in ranked if pair[1]), (references[0], None))
    sentences = [
        _what_was_analysed(analysis),
        *(_against_healthy(outliers) if outliers else [_why_no_ranks(reference)]),
        _day_to_night(shown),
        _qt_against_rate(shown),
        _distrust(analysis, reference.age_note if outliers else ""),
    ]
    return [sentence for sentence in sentences if sentence]


def _what_was_analysed(analysis: Analysis) -> str:
    case, stretches = analysis.case, []
    for period, epoch in analysis.epochs.items():
        into = f"{duration_text(epoch.start_s)} into the recording" if epoch.start_s >= 60 else "the start"
        start = case.clock.text(epoch.start_s)[:-3] if case.clock.known else into
        stretches.append(f"{count_text(epoch.epoch.beats)}{_WHEN[period]} from {start}")
    corrected = []
    for name in SERIES_NAMES:
        if shares := [result.corrected_percent for _, result in _results(analysis, name)]:
            share = percent_text(max(shares), analysis.protocol.max_corrected_percent)
            corrected.append(f"{'up to ' * (len(shares) > 1)}{share} of {_SERIES[name]} values")
    return (
        f"{'In this synthetic recording, complexity' if case.recording.synthetic else 'Complexity'} was measured "
        f"as refined multiscale entropy (RMSE) and self-entropy (RMSsE) in {listed(stretches)}, "
        f"after replacing {listed(corrected)}."
    )


def _against_healthy(outliers: Outliers) -> Iterator[str]:
    values = f"{outliers.tested} main values of heart period complexity"
    where = f"the 5–95 % range of the reference ({outliers.cohort.title.lower()}, n = {outliers.people})"
    by_chance = f"on average {outliers.expected:.1f} lie outside by chance"
    if not outliers.found:
        yield f"All {values} lie within {where}; in healthy people, {by_chance}."
        return
    verb = "lies" if len(outliers.found) == 1 else "lie"
    verdict = "seen in fewer than 1 in 10" if outliers.more_than_chance else "common in"
    outside = f"{len(outliers.found)} {verb} outside {where}"
    yield f"Of the {values}, {outside}, which is {verdict} healthy people: {by_chance}."
    holding = {
        True: "which holds over the other epochs",
        False: "which does not hold over the other epochs",
        None: "with no other epochs to check it against",
    }
    clauses = [
        f"{_outlier_words(group)}, {words}"
        for lasting, words in holding.items()
        if (group := [each for each in outliers.found if each.lasting is lasting])
    ]
    yield "; ".join(clauses) + "."


def _outlier_words(outliers: Iterable[Outlier]) -> str:
    pools = defaultdict(list)
    for each in outliers:
        pools[each.curve, each.side, each.period].append(each.pool)
    return listed(
        f"{CURVES[curve].title} is {'high' if side > 0 else 'low'}{_WHEN[period]} at {_scales(held)}"
        for (curve, side, period), held in pools.items()
    )


def _why_no_ranks(reference: Reference) -> str:
    unlike = [text for (_, name), band in reference.bands.items() if name == "HP" for text in band.differences]
    cause = unlike[0].replace(". ", "; ") if unlike else "The cohort has too few people."
    opening = cause[:2] if cause[:2].isupper() else cause[:2].lower()  # DAY stays in capitals
    return f"The values cannot be ranked against healthy people: {opening}{cause[2:]}"


def _day_to_night(analysis: Analysis) -> str:
    if not {"DAY", "NIGHT"} <= set(analysis.epochs):
        return ""
    day_ms, night_ms = (analysis.epochs[period].series["HP"].measures["mean_ms"] for period in ("DAY", "NIGHT"))
    changes = []
    for name in SERIES_NAMES:
        sides = {pool: _change(analysis, name, f"rmse_{pool}") for pool in POOLS}
        for side, verb in ((1, "rose"), (-1, "fell")):
            if pools := [pool for pool in POOLS if sides[pool] == side]:
                changes.append(f"RMSE of {_SERIES[name]} {verb} at {_scales(pools)}")
    rate = f"the mean heart rate went from {60_000 / day_ms:.0f} to {60_000 / night_ms:.0f} a minute"
    return f"From DAY to NIGHT {listed([rate, *(changes or ['RMSE showed no clear change'])])}."


def _change(analysis: Analysis, name: str, key: str) -> int:
    """The direction in which both the chosen epochs and the medians over every epoch moved clearly, or 0."""
    day, night = (analysis.epochs[period].series.get(name) for period in ("DAY", "NIGHT"))
    if day is None or night is None or day.epoch.beats != night.epoch.beats or _too_noisy(day) or _too_noisy(night):
        return 0
    steps = [night.measures[key] - day.measures[key]]
    if (by_day := analysis.survey_for("DAY", name)) and (at_night := analysis.survey_for("NIGHT", name)):
        steps.append(float(at_night.spread[key].median - by_day.spread[key].median))
    doubt = sum(each.interval.width(key) / 2 for each in (day, night) if each.interval)
    least = max(_LEAST_CHANGE, doubt)
    return int(all(step > least for step in steps)) - int(all(step < -least for step in steps))


def _qt_against_rate(analysis: Analysis) -> str:
    results = [(period, result) for period, result in _results(analysis, "QT") if result.rate]
    if not results:
        return ""
    shares = listed(f"{100 * result.rate.rate_share:.0f} %{_WHEN[period]}" for period, result in results if result.rate)
    places = defaultdict(list)
    for period, result in results:
        if (band := result.rate_band) and result.denoised and not _too_noisy(result):
            (low, high), value = band.interval["rmse_medium"], result.measures["rmse_medium"]
            if high >= low:
                places["above" if value > high else "below" if value < low else "within"].append(period)
    where = listed(f"{side} what the rate alone would give{_when(held, len(results))}" for side, held in places.items())
    complexity = f", and its RMSE at the medium scales lies {where}" if places else ""
    return f"QT has no built-in healthy reference; of its variance, the heart rate explains {shares}{complexity}."


def _distrust(analysis: Analysis, age_note: str) -> str:
    periods = defaultdict(list)
    for period, epoch in analysis.epochs.items():
        for name, result in epoch.series.items():
            for caution in result.cautions:
                periods[caution.kind, name].append(period)
    count = len(analysis.epochs)
    reasons = [
        _DISTRUST[kind].format(series=_SERIES[name], when=_when(held, count))
        for (kind, name), held in periods.items()
        if kind in _DISTRUST
    ]
    if min(epoch.epoch.beats for epoch in analysis.epochs.values()) < analysis.protocol.epoch_beats:
        standard = analysis.protocol.epoch_beats
        reasons.insert(0, f"an epoch is shorter than the standard {standard:,} beats, so its values are less certain")
    if without_qt := [period for period, epoch in analysis.epochs.items() if "QT" in epoch.missing]:
        reasons.append(
            f"there is no QT result{_when(without_qt, count)} ({analysis.epochs[without_qt[0]].missing['QT']})"
        )
    if doubtful := doubtful_in_epochs(analysis):
        reasons.append(f"the epochs hold {count_text(doubtful, 'doubtful beat')} that nobody has reviewed")
    if age_note:
        reasons.append("the patient's age lies outside that of the reference")
    if not reasons:
        return "No cause for distrust was found, though one person's epochs differ about as much as people do."
    return f"Take care: {'; '.join(reasons)}."


def _results(analysis: Analysis, name: str) -> list[tuple[str, SeriesResult]]:
    return [(period, epoch.series[name]) for period, epoch in analysis.epochs.items() if name in epoch.series]


def _with_other_epochs(analysis: Analysis) -> list[str]:
    return [
        period
        for period in analysis.epochs
        if (survey := analysis.survey_for(period, "HP")) and survey.has_separate_epochs
    ]


def _too_noisy(result: SeriesResult) -> bool:
    return any(caution.kind == Kind.NOISE for caution in result.cautions)


def _when(periods: list[str], of_all: int) -> str:
    return "" if len(periods) == of_all else " and".join(_WHEN[period] or " in the CUSTOM epoch" for period in periods)


def _scales(pools: list[str]) -> str:
    return "all scales" if len(pools) == len(POOLS) else f"the {listed(pools)} scale{'s' * (pools != ['short'])}"
