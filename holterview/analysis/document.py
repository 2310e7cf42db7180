"""An Analysis as the JSON that outside programs read. Keys may be added, but never renamed or removed."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from holterview.analysis.case import Case
from holterview.analysis.measuring import Interval
from holterview.analysis.rate_reference import RateBand, RateReference
from holterview.analysis.result import Analysis, EpochResult, Survey
from holterview.clinical.document import to_dict as clinical_to_dict
from holterview.complexity import Measures
from holterview.recording import LABELS
from holterview.review.queue import doubtful_rows
from holterview.series import SERIES_NAMES, Epoch
from holterview.version import VERSION

FORMAT = 1


def plain(value: Any) -> Any:
    """The same value in JSON's own types, with null for NaN."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {key: plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def doubtful_in_epochs(analysis: Analysis) -> int:
    """How many beats of the analysed epochs are still waiting in the review queue."""
    return len(doubtful_rows(analysis.case.marks, [(e.start_s, e.stop_s) for e in analysis.epochs.values()]))


def to_dict(analysis: Analysis) -> dict[str, Any]:
    case = analysis.case
    periods = dict.fromkeys(period for period, _ in analysis.surveys)
    return plain(
        {
            "format": FORMAT,
            "version": VERSION,
            "recording": _recording(case) | {"doubtful_beats_in_epochs": doubtful_in_epochs(analysis)},
            "review": asdict(case.review) if case.review else None,
            "protocol": analysis.protocol.to_dict(),
            "warnings": analysis.warnings,
            "warning_kinds": [caution.kind.value for caution in analysis.cautions],
            **(clinical_to_dict(analysis.clinical) if analysis.clinical_if_measured else {}),
            "epochs": {period: _epoch(analysis, result) for period, result in analysis.epochs.items()},
            "every_epoch": {
                period: {name: _survey(analysis.surveys.get((period, name))) for name in SERIES_NAMES}
                for period in periods
            },
        }
    )


def _recording(case: Case) -> dict[str, Any]:
    recording, origin = case.recording, case.beats.origin
    rate_hz = None if origin.lead is None else recording.leads[origin.lead].rate_hz
    if rate_hz is None and recording.format.startswith("WFDB") and origin.resolution_ms:
        rate_hz = round(1000 / origin.resolution_ms, 6)
    return {
        "start_time": case.clock.text(0) if case.clock.known else None,
        "duration_s": recording.duration_s,
        "sampling_rate_hz": rate_hz,
        "lead": case.lead_name,
        "qt_leads": [recording.leads[index].name for index in origin.qt_leads or (origin.lead,) if index is not None],
        "beats": len(case.beats),
        "beat_source": case.beat_source,
        "labels": {label: np.count_nonzero(case.beats.label == label) for label in LABELS},
        "timing_resolution_ms": origin.resolution_ms,
        "day": case.settings.day,
        "file_format": recording.format,
        "fingerprint": recording.fingerprint,
        "synthetic": recording.synthetic,
        "lead_quality": [asdict(quality) for quality in origin.lead_quality],
    }


def _epoch(analysis: Analysis, result: EpochResult) -> dict[str, Any]:
    return {
        **_place(analysis, result.epoch),
        "warnings": result.caveats,
        **{name: _series(analysis, result, name) for name in SERIES_NAMES},
    }


def _place(analysis: Analysis, epoch: Epoch) -> dict[str, Any]:
    clock, (start_s, stop_s) = analysis.case.clock, epoch.span_s(analysis.series)
    return {
        "first_beat": analysis.series.beat[epoch.first],
        "beats": epoch.beats,
        "start_time": clock.text(start_s) if clock.known else None,
        "start_s": start_s,
        "stop_s": stop_s,
    }


def _series(analysis: Analysis, epoch: EpochResult, name: str) -> dict[str, Any] | None:
    if (result := epoch.series.get(name)) is None:
        return None
    qt_only = {"noise_ms": result.noise_ms, "t_amplitude_mv": result.t_amplitude_mv, "rate_alone": _rate(result.rate)}
    return {
        **(_place(analysis, result.epoch) if result.epoch != epoch.epoch else {}),
        "corrected_percent": result.corrected_percent,
        "forced": result.forced,
        **result.measures.values,
        **result.measures.curves,
        **(qt_only if name == "QT" else {}),
        "noise_share": result.noise_share,
        "denoised": result.denoised and _with_interval(result.denoised.measures, result.denoised.interval),
        "undefined": result.measures.undefined,
        "warnings": result.caveats,
        "warning_kinds": [caution.kind.value for caution in result.cautions],
    }


def _with_interval(measures: Measures, interval: Interval) -> dict[str, Any]:
    return {
        **measures.values,
        **measures.curves,
        "interval": {key: interval[key] for key in measures.values},
        "curve_interval": {key: interval[key] for key in measures.curves},
    }


def _rate(reference: RateReference | None) -> dict[str, Any] | None:
    if reference is None:
        return None
    bands: dict[str, RateBand] = {"measured": reference.measured, "denoised": reference.denoised}
    shares = {"rate": reference.rate_share, "noise": reference.noise_share, "other": reference.other_share}
    return {"variance_shares": shares} | {
        key: _with_interval(band.middle, band.interval) for key, band in bands.items()
    }


def _survey(survey: Survey | None) -> dict[str, Any] | None:
    if survey is None:
        return None
    return {"epochs": len(survey.epochs), **_spread(survey), "denoised": survey.denoised and _spread(survey.denoised)}


def _spread(survey: Survey) -> dict[str, Any]:
    parts = {"median": "median", "min": "low", "max": "high"}
    return {title: {key: getattr(each, part) for key, each in survey.spread.items()} for title, part in parts.items()}
