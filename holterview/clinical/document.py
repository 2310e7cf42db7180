"""The clinical measures as the JSON that outside programs read. NaN stands for null."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from holterview.clinical.event_kinds import Event
from holterview.clinical.qt import QT_KEYS, ClinicalQt, Windows
from holterview.clinical.result import Clinical
from holterview.clinical.summary import Tally
from holterview.clinical.variability import QT_VARIABILITY_KEYS


def to_dict(clinical: Clinical) -> dict[str, Any]:
    return {
        "summary": _summary(clinical),
        "clinical_qt": None if clinical.qt is None else _clinical_qt(clinical, clinical.qt),
        "clinical_settings": clinical.settings.to_dict(),
    }


def _summary(clinical: Clinical) -> dict[str, Any]:
    summary, hrv, total = clinical.summary, clinical.hrv, clinical.summary.total
    longest = summary.by_kind["longest_rr"]
    return {
        "analysed_s": total.analysed_s,
        "analysed_percent": 100 * total.analysed_s / total.stop_s if total.stop_s > 0 else math.nan,
        "heart_rate_bpm": _rates(total),
        "hrv": hrv.values | {"nn_intervals": hrv.nn_intervals, "long_term": hrv.long_term, "undefined": hrv.missing},
        "hp_hf_ms2": {name: clinical.variability.median("hp_hf_ms2", w) for name, w in clinical.periods.items()},
        "counts": summary.counts,
        "ectopic_beats_reviewed": summary.ectopics_reviewed,
        "ventricular": asdict(total.ventricular),
        "supraventricular": asdict(total.supraventricular),
        "pauses": total.pauses,
        "long_pauses": len(summary.long_pauses),
        "longest_rr_ms": 1000 * longest[0].duration_s if longest else math.nan,
        "events": [_event(event) for event in clinical.events],
        "single_ventricular_beats_s": summary.single_ventricular_beats.times_s,
        "hourly": [_hour(clinical, hour) for hour in summary.hours],
        "lacks": [clinical.why_no_qt] if clinical.why_no_qt else [],
    }


def _rates(tally: Tally) -> dict[str, float]:
    return {"min": tally.min_bpm, "mean": tally.mean_bpm, "max": tally.max_bpm}


def _event(event: Event) -> dict[str, Any]:
    row = {key: getattr(event, key) for key in ("kind", "start_s", "stop_s", "beats", "rate_bpm")}
    if not math.isnan(event.qtc_fridericia_ms):
        row["qtc_fridericia_ms"] = event.qtc_fridericia_ms
    row |= {"doubtful": event.doubtful, "status": event.status}
    return row | {"subtype": event.subtype} if event.subtype else row


def _hour(clinical: Clinical, hour: Tally) -> dict[str, Any]:
    clock, qt = clinical.summary.clock, clinical.qt
    return {
        "start_s": hour.start_s,
        "start_time": clock.text(hour.start_s) if clock.known else None,
        "analysed_s": hour.analysed_s,
        "beats": hour.beats,
        "heart_rate_bpm": _rates(hour),
        "ventricular": asdict(hour.ventricular),
        "supraventricular": asdict(hour.supraventricular),
        "pauses": hour.pauses,
        **{key: qt.median_ms(key, [(hour.start_s, hour.stop_s)]) if qt else math.nan for key in QT_KEYS},
    }


def _clinical_qt(clinical: Clinical, qt: ClinicalQt) -> dict[str, Any]:
    line, rr_ms = qt.line(), qt.strips.rr_ms[qt.used & np.isfinite(qt.strips.rr_ms)]
    return {
        "lead": qt.lead_name,
        **{key: qt.median_ms(key) for key in QT_KEYS},
        "global_qt_ms": qt.global_qt_ms,
        "rr_ms": float(np.median(rr_ms)) if len(rr_ms) else math.nan,
        "doubtful": qt.doubtful,
        "doubt": qt.doubt_text or None,
        "other_qt_ms": qt.other_qt_ms,
        "median_beats": len(qt.strips),
        "doubtful_median_beats": int(np.count_nonzero(~qt.sure)),
        "reviewed_median_beats": int(np.count_nonzero(qt.moved)),
        "qti_ms": line.qti_ms,
        "qti_extrapolated": line.extrapolated,
        "periods": {name: _period(clinical, qt, windows_s) for name, windows_s in clinical.periods.items()},
        "variability_warnings": clinical.variability_cautions,
    }


def _period(clinical: Clinical, qt: ClinicalQt, windows_s: Windows | None) -> dict[str, Any]:
    line, variability = asdict(qt.line(windows_s)), clinical.variability
    reason = line.pop("missing")
    return {
        **{key: qt.median_ms(key, windows_s) for key in QT_KEYS},
        "centiles_5_95": {key: qt.range_ms(key, windows_s) for key in QT_KEYS},
        "qt_rr": line | {"undefined": reason or None},
        "variability": {"windows": len(variability.of("sdqt_ms", windows_s))}
        | {key: variability.median(key, windows_s) for key in QT_VARIABILITY_KEYS},
    }
