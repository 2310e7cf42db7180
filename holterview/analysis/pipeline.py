"""From a Case to an Analysis."""

from dataclasses import replace

import numpy as np

from holterview.analysis.case import Case
from holterview.analysis.cautions import Caution, Kind
from holterview.analysis.judging import all_cautions, length_cautions, motion_cautions, noise_cautions, t_end_cautions
from holterview.analysis.measuring import MeasureCache, measure_with_interval
from holterview.analysis.rate_reference import rate_reference
from holterview.analysis.result import Analysis, EpochResult, SeriesResult
from holterview.analysis.sample import Sample
from holterview.analysis.surveys import survey_epochs
from holterview.arrays import median
from holterview.clinical import Clinical, measure_clinical
from holterview.errors import RecordingError
from holterview.series import PERIODS, SERIES_NAMES, Plan, build_series, plan_epochs
from holterview.work import Progress, side_by_side


def plan_case(case: Case) -> Plan:
    series = build_series(case.marks, case.settings.protocol)
    return plan_epochs(series, case.settings.schedule(case.recording), case.settings.epochs)


def run_analysis(
    case: Case,
    progress: Progress | None = None,
    cache: MeasureCache | None = None,
    plan: Plan | None = None,
    with_clinical: bool = True,
) -> Analysis:
    """Measure each period's epoch, and then every valid epoch of DAY, of NIGHT and of all hours."""
    if len(case.beats) < 2 and not case.tracks.episodes:
        raise RecordingError("No heartbeats were found in the recording.")
    progress = (progress or Progress()).part(0, 1, "Analysing")
    plan, cache = plan or plan_case(case), cache or MeasureCache()
    analysis, clinical = side_by_side(
        lambda: _complexity(case, plan, cache, progress),
        lambda: _clinical(case, plan, progress.silent()) if with_clinical else None,
    )
    analysis = replace(analysis, clinical_if_measured=clinical)
    return replace(analysis, cautions=all_cautions(analysis))


def _complexity(case: Case, plan: Plan, cache: MeasureCache, progress: Progress) -> Analysis:
    epochs, missing = {}, dict(plan.missing)
    for period in (period for period in PERIODS if period in plan.epochs):
        result = _epoch_result(case, plan, period, cache, progress.silent())
        if "HP" in result.series:
            epochs[period] = result
        else:
            missing[period] = f"in the chosen epoch {result.missing['HP']}"
    return Analysis(case, plan, epochs, missing, survey_epochs(plan, epochs, cache, progress))


def _clinical(case: Case, plan: Plan, progress: Progress) -> Clinical:
    settings = case.settings
    chosen = settings.protocol, settings.clinical, settings.moved_marks
    return measure_clinical(case.recording, case.marks, case.clock, *chosen, plan.series, progress)


def _epoch_result(case: Case, plan: Plan, period: str, cache: MeasureCache, progress: Progress) -> EpochResult:
    epoch, results, missing = plan.epochs[period], {}, {}
    for name in SERIES_NAMES:
        progress.check()
        outcome = _series_result(case, plan, period, name, cache, progress)
        if isinstance(outcome, str):
            missing[name] = outcome
        else:
            results[name] = outcome
    cautions = tuple(length_cautions(epoch.beats, case.settings.protocol))
    first_beat = int(plan.series.beat[epoch.first])
    return EpochResult(epoch, first_beat, *epoch.span_s(plan.series), results, missing, cautions)


def _series_result(
    case: Case, plan: Plan, period: str, name: str, cache: MeasureCache, progress: Progress
) -> SeriesResult | str:
    """The result, or the reason why there is none."""
    protocol, track, epoch = case.settings.protocol, plan.series.track(name), plan.epochs[period]
    faults, cautions = " and ".join(plan.faults(epoch, name)), []
    if name == "QT" and period in plan.qt_stretches:
        cautions = _own_stretch_cautions(case, plan, period, faults)
        epoch, faults = plan.qt_stretches[period], ""
    if not np.isfinite(track.measured_ms[epoch.rows]).any() and name == "QT":
        if case.recording.leads:
            return "no T end could be measured, because no T wave stands clear of the noise and of the P wave"
        return "the file has no ECG signal and no QT values"
    if faults and not epoch.forced:
        return f"{name} {faults}"
    sample = Sample.of(plan.series, epoch, name, protocol)
    if (count := len(sample.values_ms)) < protocol.min_epoch_beats:
        return f"only {count} {name} values lie outside breaks"
    if faults:
        joined = f" Its {count} values outside breaks were joined." if count < epoch.beats else ""
        cautions.append(Caution.of(Kind.FORCED, series=name, faults=faults, joined=joined))
    measured, denoised = cache.of(measure_with_interval, sample, progress)
    result = SeriesResult(
        epoch, measured, denoised, epoch.corrected_percent(track), sample.values_ms, sample.hp_ms, forced=bool(faults)
    )
    if denoised:
        # A slow drift swells the epoch's variance, and would hide noise that rules every scale measured.
        local_ms2 = np.fmin(measured.values["variance_ms2"], measured.values["window_variance_ms2"])
        result = replace(result, noise_share=min(denoised.noise_ms2 / local_ms2, 1.0) if denoised.noise_ms2 else 0.0)
    cautions += noise_cautions(name, result, protocol)
    if name == "QT":
        beats = case.beats.take(plan.series.beat[epoch.rows][~track.invalid[epoch.rows]])
        cautions += [*motion_cautions(sample.noise, result), *t_end_cautions(beats, result)]
        noise_ms = beats.qt_noise_ms[np.isfinite(beats.qt_noise_ms)]
        result = replace(
            result,
            noise_ms=float(np.sqrt(np.mean(noise_ms**2))) if len(noise_ms) else np.nan,
            t_amplitude_mv=median(beats.t_amplitude_mv.astype(np.float64)),
            rate=cache.of(rate_reference, sample, progress),
        )
    return replace(result, cautions=tuple(cautions))


def _own_stretch_cautions(case: Case, plan: Plan, period: str, faults: str) -> list[Caution]:
    stretch = plan.qt_stretches[period]
    start = case.clock.text(stretch.span_s(plan.series)[0])
    cautions = [Caution.of(Kind.OWN_STRETCH, faults=faults, beats=stretch.beats, start=start)]
    if stretch.beats < plan.epochs[period].beats:
        cautions.append(Caution.of(Kind.SHORT_STRETCH, standard=case.settings.protocol.epoch_beats))
    return cautions
