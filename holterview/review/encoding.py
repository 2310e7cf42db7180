"""Beats and settings as the bytes and JSON of a saved review. Decoding trusts nothing."""

import datetime as dt
import json
import math
from dataclasses import asdict
from typing import Any, TypeVar, get_args

import numpy as np

from holterview.formats.diary import DiaryEntry
from holterview.protocol import Protocol
from holterview.recording import BEAT_COLUMNS, LABELS, BeatOrigin, Beats, LeadQuality, Span, SpanKind, Subject
from holterview.review.settings import Settings
from holterview.series import PERIODS, EpochChoice

Kind = TypeVar("Kind")

_ROW = np.dtype(
    [
        ("r_s", "<f8"),
        ("t_end_s", "<f8"),
        ("label", "S1"),
        ("doubt", "<f4"),
        ("t_doubt", "<f4"),
        ("t_amplitude_mv", "<f4"),
        ("qt_noise_ms", "<f4"),
        ("cluster", "<i4"),
        ("edited", "u1"),
    ]
)


def to_json(value: object) -> str:
    return json.dumps(value, default=lambda part: part.item() if isinstance(part, np.generic) else part.isoformat())


def typed(value: object, kind: type[Kind]) -> Kind:
    if not isinstance(value, kind):
        raise ValueError(f"expected {kind.__name__}")
    return value


def rows_to_bytes(beats: Beats) -> bytes:
    rows = np.empty(len(beats), dtype=_ROW)
    for name in BEAT_COLUMNS:
        rows[name] = getattr(beats, name)
    return rows.tobytes()


def beats_from_bytes(content: bytes, origin: BeatOrigin, spans: tuple[Span, ...]) -> Beats:
    rows = np.frombuffer(content, dtype=_ROW)
    columns = {name: rows[name].copy() for name in BEAT_COLUMNS} | {"label": rows["label"].astype("U1")}
    beats = Beats(**columns, origin=origin, spans=spans)
    if not (np.isfinite(beats.r_s).all() and (np.diff(beats.r_s) > 0).all()):
        raise ValueError("beats out of order")
    if not np.isin(beats.label, list(LABELS)).all():
        raise ValueError("unknown label")
    return beats


def context_to_dict(beats: Beats) -> dict[str, Any]:
    return {"origin": asdict(beats.origin), "spans": [asdict(span) for span in beats.spans]}


def context_from_dict(stored: dict[str, Any]) -> tuple[BeatOrigin, tuple[Span, ...]]:
    origin = stored["origin"]
    quality = tuple(LeadQuality(**lead) for lead in origin["lead_quality"])
    warnings = tuple(typed(warning, str) for warning in origin["warnings"])
    spans = tuple(Span(_finite(span["start_s"]), _finite(span["stop_s"]), span["kind"]) for span in stored["spans"])
    if any(span.kind not in get_args(SpanKind) for span in spans):
        raise ValueError("unknown span")
    return BeatOrigin(**origin | {"lead_quality": quality, "warnings": warnings}), spans


def settings_to_dict(settings: Settings) -> dict[str, Any]:
    return asdict(settings)


def settings_from_dict(stored: dict[str, Any]) -> Settings:
    return Settings(
        protocol=Protocol.from_dict(stored["protocol"]),
        start_time=None if stored["start_time"] is None else dt.time.fromisoformat(stored["start_time"]),
        day=None if stored["day"] is None else typed(stored["day"], int),
        epochs={period: _choice(stored["epochs"][period]) for period in PERIODS if period in stored["epochs"]},
        diary=tuple(map(_diary_entry, stored["diary"])),
        subject=Subject(**{name: typed(text, str) for name, text in stored["subject"].items()}),
        comment=typed(stored["comment"], str),
    )


def _choice(stored: dict[str, Any]) -> EpochChoice:
    beats = None if stored["beats"] is None else typed(stored["beats"], int)
    return EpochChoice(_finite(stored["start_s"]), beats, typed(stored["forced"], bool))


def _diary_entry(stored: dict[str, Any]) -> DiaryEntry:
    return DiaryEntry(
        start=dt.time.fromisoformat(stored["start"]),
        stop=dt.time.fromisoformat(stored["stop"]),
        activity=stored["activity"],
        note=typed(stored["note"], str),
        start_date=None if stored["start_date"] is None else dt.date.fromisoformat(stored["start_date"]),
    )


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise ValueError("not a time")
    return float(value)
