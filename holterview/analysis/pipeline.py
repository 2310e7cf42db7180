"""From a Case to an Analysis."""

from dataclasses import replace

import numpy as np

from holterview.analysis.case import Case
from holterview.analysis.cautions import all_warnings, qt_caveats, why_no_qt
from holterview.analysis.measuring import MeasureCache, epoch_values_ms
from holterview.analysis.result import ALL_HOURS, Analysis, EpochResult, SeriesResult, Survey
from holterview.complexity import Measures
from holterview.errors import RecordingError
from holterview.series import PERIODS, SERIES_NAMES, Epoch, Plan, build_series, plan_epochs
from holterview.work import Progress, parallel_map


def plan_case(case: Case) -> Plan:
    series = build_series(case.beats, case.settings.protocol)
    return plan_epochs(series, case.settings.schedule(case.recording), case.settings.epochs)


def run_analysis(
    case: Case, progress: Progress | None = None, cache: MeasureCache | None = None, plan: Plan | None = None
) -> Analysis:
    """Measure each period's epoch, and then every valid epoch of DAY, of NIGHT and of all hours."""
    if len(case.beats) < 2:
        raise RecordingError("No heartbeats were found in the recording.")
    progress = (progress or Progress()).part(0, 1, "Analysing")
    plan, cache = plan or plan_case(case), cache or MeasureCache()
    epochs, missing = {}, dict(plan.missing)
    for period in (period for period in PERIODS if period in plan.epochs):
        progress.check()
        result = _epoch_result(case, plan, plan.epochs[period], cache)
        if "HP" in result.series:
            epochs[period] = result
        else:
            missing[period] = f"in the chosen epoch {result.missing['HP']}"
    wanted = {
        (period, name): _every_epoch(plan, period, name)
        for period in ("DAY", "NIGHT", ALL_HOURS)
        for name in SERIES_NAMES
    }
    analysis = Analysis(case, plan, epochs, missing, _surveys(plan, wanted, cache, progress))
    return replace(analysis, warnings=all_warnings(analysis))


def on_grid(
    analysis: Analysis,
    resolution_ms: float,
    progress: Progress | None = None,
    cache: MeasureCache | None = None,
) -> Analysis:
    """HP of the same epochs, and of the surveys that go with them, from beat times rounded to a coarser grid."""
    plan = replace(analysis.plan, series=analysis.series.on_grid(resolution_ms, analysis.protocol))
    cache = cache or MeasureCache()
    epochs = {
        period: _epoch_result(analysis.case, plan, result.epoch, cache, ("HP",))
        for period, result in analysis.epochs.items()
    }
    used = [analysis.survey_for(period, "HP") for period in analysis.epochs]
    wanted = {key: list(survey.epochs) for key, survey in analysis.surveys.items() if survey in used}
    return replace(analysis, plan=plan, epochs=epochs, surveys=_surveys(plan, wanted, cache, progress))


def _epoch_result(
    case: Case, plan: Plan, epoch: Epoch, cache: MeasureCache, names: tuple[str, ...] = SERIES_NAMES
) -> EpochResult:
    protocol = case.settings.protocol
    results, missing = {}, {}
    for name in names:
        outcome = _series_result(case, plan, epoch, name, cache)
        if isinstance(outcome, str):
            missing[name] = outcome
        else:
            results[name] = outcome
    caveats: tuple[str, ...] = ()
    if epoch.beats != protocol.epoch_beats:
        length = "shorter" if epoch.beats < protocol.epoch_beats else "longer"
        caveats = (
            f"The epoch has {epoch.beats} beats, {length} than the protocol's {protocol.epoch_beats}, "
            "so its values do not compare with those of standard epochs.",
        )
    return EpochResult(epoch, int(plan.series.beat[epoch.first]), *epoch.span_s(plan.series), results, missing, caveats)


def _series_result(case: Case, plan: Plan, epoch: Epoch, name: str, cache: MeasureCache) -> SeriesResult | str:
    """The result, or the reason why there is none."""
    protocol, track = case.settings.protocol, plan.series.track(name)
    if name == "QT" and (reason := why_no_qt(case, plan.series, epoch)):
        return reason
    faults = " and ".join(plan.faults(epoch, name))
    values_ms, hp_ms = epoch_values_ms(plan.series, epoch, name)
    if faults and not epoch.forced:
        return f"{name} {faults}"
    if len(values_ms) < protocol.min_epoch_beats:
        return f"only {len(values_ms)} {name} values lie outside breaks"
    joined = f" Its {len(values_ms)} values outside breaks were joined." if len(values_ms) < epoch.beats else ""
    result = SeriesResult(
        measures=cache.measure(name, values_ms, hp_ms, protocol),
        corrected_percent=epoch.corrected_percent(track),
        values_ms=values_ms,
        hp_ms=hp_ms,
        forced=bool(faults),
        caveats=(f"Analysed by choice although {name} {faults}.{joined}",) if faults else (),
    )
    if name == "HP":
        return result
    measured = case.beats.take(plan.series.beat[epoch.rows][~track.invalid[epoch.rows]])
    noise_ms, amplitude_mv = (column[np.isfinite(column)] for column in (measured.qt_noise_ms, measured.t_amplitude_mv))
    result = replace(
        result,
        noise_ms=float(np.sqrt(np.mean(noise_ms**2))) if len(noise_ms) else np.nan,
        t_amplitude_mv=float(np.median(amplitude_mv)) if len(amplitude_mv) else np.nan,
    )
    return replace(result, caveats=result.caveats + qt_caveats(result, measured))


def _every_epoch(plan: Plan, period: str, name: str) -> list[Epoch]:
    starts = plan.starts.get(period) or plan.schedule.starts(plan.series, period)
    return starts.every(name, plan.schedule.protocol.epoch_step_beats)


def _surveys(
    plan: Plan, wanted: dict[tuple[str, str], list[Epoch]], cache: MeasureCache, progress: Progress | None
) -> dict[tuple[str, str], Survey]:
    def measure(task: tuple[str, Epoch]) -> Measures:
        name, epoch = task
        return cache.measure(name, *epoch_values_ms(plan.series, epoch, name), plan.schedule.protocol)

    tasks = list(dict.fromkeys((name, epoch) for (_, name), epochs in wanted.items() for epoch in epochs))
    measured = dict(zip(tasks, parallel_map(measure, tasks, progress), strict=True))
    surveys = {}
    for (period, name), epochs in wanted.items():
        if epochs:
            start_s, stop_s = np.array([epoch.span_s(plan.series) for epoch in epochs]).T
            measures = tuple(measured[name, epoch] for epoch in epochs)
            surveys[period, name] = Survey(tuple(epochs), start_s, stop_s, measures)
    return surveys
