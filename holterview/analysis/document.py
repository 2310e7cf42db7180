"""An Analysis as the JSON that outside programs read. Keys may be added, but never renamed or removed."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from holterview.analysis.case import Case
from holterview.analysis.result import Analysis, EpochResult, SeriesResult, Survey
from holterview.recording import LABELS
from holterview.review.queue import doubtful_rows
from holterview.series import SERIES_NAMES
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
    return len(doubtful_rows(analysis.case.beats, [(e.start_s, e.stop_s) for e in analysis.epochs.values()]))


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
            "epochs": {period: _epoch(case, result) for period, result in analysis.epochs.items()},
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


def _epoch(case: Case, result: EpochResult) -> dict[str, Any]:
    return {
        "first_beat": result.first_beat,
        "beats": result.epoch.beats,
        "start_time": case.clock.text(result.start_s) if case.clock.known else None,
        "start_s": result.start_s,
        "stop_s": result.stop_s,
        "warnings": result.caveats,
        **{name: _series(name, result.series.get(name)) for name in SERIES_NAMES},
    }


def _series(name: str, result: SeriesResult | None) -> dict[str, Any] | None:
    if result is None:
        return None
    t_wave = {"noise_ms": result.noise_ms, "t_amplitude_mv": result.t_amplitude_mv} if name == "QT" else {}
    return {
        "corrected_percent": result.corrected_percent,
        "forced": result.forced,
        **result.measures.values,
        **result.measures.curves,
        **t_wave,
        "undefined": result.measures.undefined,
        "warnings": result.caveats,
    }


def _survey(survey: Survey | None) -> dict[str, Any] | None:
    if survey is None:
        return None
    parts = {"median": "median", "min": "low", "max": "high"}
    return {"epochs": len(survey.epochs)} | {
        title: {key: getattr(spread, part) for key, spread in survey.spread.items()} for title, part in parts.items()
    }
