"""Beats and settings as the bytes and JSON of a saved review. Decoding trusts nothing."""

import datetime as dt
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, is_dataclass
from typing import Any, TypeVar, get_args

import numpy as np

from holterview.clinical import ClinicalSettings, PinnedStrip
from holterview.episodes import EPISODE_KINDS, KINDS, QUALITY_KINDS, Episode, Source, Span, Status
from holterview.formats.text.diary import DiaryEntry
from holterview.protocol import Protocol
from holterview.qt import MovedMarks
from holterview.recording import BEAT_COLUMNS, LABELS, BeatOrigin, Beats, LeadQuality, Subject
from holterview.review.patch import TrackChange
from holterview.review.settings import Settings
from holterview.review.text import TypedText
from holterview.series import PERIODS, EpochChoice

Kind = TypeVar("Kind")

Columns = list[tuple[str, str]]  # the name and NumPy type of each column of a stored row

# Format 1 did not name its columns, and always had these.
COLUMNS_OF_FORMAT_1: Columns = [
    ("r_s", "<f8"),
    ("t_end_s", "<f8"),
    ("label", "|S1"),
    ("doubt", "<f4"),
    ("t_doubt", "<f4"),
    ("t_amplitude_mv", "<f4"),
    ("qt_noise_ms", "<f4"),
    ("cluster", "<i4"),
    ("edited", "|u1"),
]
COLUMNS: Columns = [
    (name, "|S1" if kind == "U1" else np.dtype(kind).newbyteorder("<").str) for name, (kind, _) in BEAT_COLUMNS.items()
]


class NewerContentError(Exception):
    """A review holds marks that only a later release knows, and that editing it here would lose."""


def to_json(value: object) -> str:
    return json.dumps(value, default=lambda part: part.item() if isinstance(part, np.generic) else part.isoformat())


def typed(value: object, kind: type[Kind]) -> Kind:
    if not isinstance(value, kind):
        raise ValueError(f"expected {kind.__name__}")
    return value


def require_known(stored: Iterable[str], known: Iterable[str]) -> None:
    if not set(stored) <= set(known):
        raise NewerContentError


def _whole(stored: Any, decoded: Kind) -> Kind:
    """Give `decoded` back, if it holds every key that was stored, at any depth."""
    if is_dataclass(decoded) or isinstance(decoded, Mapping):
        parts = decoded if isinstance(decoded, Mapping) else vars(decoded)
        require_known(stored, parts)
        for key, part in stored.items():
            if isinstance(part, dict | list):
                _whole(part, parts[key])
    elif isinstance(decoded, tuple):
        for part, value in zip(stored, decoded, strict=True):
            _whole(part, value)
    return decoded


def rows_to_bytes(beats: Beats) -> bytes:
    """One packed row a beat, laid out as COLUMNS says."""
    rows = np.empty(len(beats), dtype=COLUMNS)
    for name in BEAT_COLUMNS:
        rows[name] = getattr(beats, name)
    return rows.tobytes()


def beats_from_bytes(content: bytes, columns: Columns, origin: BeatOrigin) -> Beats:
    layout = [(name, kind) for name, kind in columns]
    if not set(layout) <= set(COLUMNS):
        raise NewerContentError
    rows = np.frombuffer(content, dtype=layout)
    stored = {name: rows[name].astype(BEAT_COLUMNS[name][0]) for name, _ in layout}
    beats = Beats.at(**stored, origin=origin)
    if not (np.isfinite(beats.r_s).all() and (np.diff(beats.r_s) > 0).all()):
        raise ValueError("beats out of order")
    if not np.isin(beats.label, list(LABELS)).all():
        raise ValueError("unknown label")
    return beats


def origin_from_dict(origin: Any) -> BeatOrigin:
    quality = tuple(LeadQuality(**lead) for lead in origin["lead_quality"])
    warnings = tuple(typed(warning, str) for warning in origin["warnings"])
    qt_leads = tuple(typed(lead, int) for lead in origin.get("qt_leads", ()))
    return BeatOrigin(**origin | {"lead_quality": quality, "warnings": warnings, "qt_leads": qt_leads})


def track_change_from_dict(stored: dict[str, Any]) -> TrackChange:
    change = TrackChange(
        removed_spans=tuple(map(_span, stored["removed_spans"])),
        added_spans=tuple(map(_span, stored["added_spans"])),
        removed_ids=tuple(typed(number, int) for number in stored["removed_ids"]),
        episodes=tuple(map(_episode, stored["episodes"])),
    )
    return _whole(stored, change)


def bounds_s(stored: dict[str, Any]) -> tuple[float, float]:
    return _finite(stored["start_s"]), _finite(stored["stop_s"])


def _span(stored: dict[str, Any]) -> Span:
    return Span(*bounds_s(stored), _one_of(QUALITY_KINDS, stored["kind"]))


def _episode(stored: dict[str, Any]) -> Episode:
    kind = _one_of(EPISODE_KINDS, stored["kind"])
    return Episode(
        *bounds_s(stored),
        kind,
        confidence=_finite(stored["confidence"]),
        source=_one_of(get_args(Source), stored["source"]),
        status=_one_of(get_args(Status), stored["status"]),
        subtype=_one_of(("", *KINDS[kind].subtypes), stored["subtype"]),
        id=typed(stored["id"], int),
    )


def _one_of(known: tuple[Kind, ...], word: Any) -> Kind:
    if word not in known:
        raise NewerContentError
    return known[known.index(word)]


def settings_to_dict(settings: Settings) -> dict[str, Any]:
    return asdict(settings)


def settings_from_dict(stored: dict[str, Any]) -> Settings:
    """A setting that was not stored keeps its default, so a new one needs no new format."""
    settings = Settings(
        protocol=Protocol.from_dict(stored["protocol"]),
        start_time=None if stored["start_time"] is None else dt.time.fromisoformat(stored["start_time"]),
        day=None if stored["day"] is None else typed(stored["day"], int),
        epochs={period: _choice(stored["epochs"][period]) for period in PERIODS if period in stored["epochs"]},
        diary=tuple(map(_diary_entry, stored["diary"])),
        subject=_subject(stored["subject"]),
        comment=typed(stored["comment"], str),
        clinical=ClinicalSettings.from_dict(stored.get("clinical", {})),
        moved_marks=tuple(map(MovedMarks.from_dict, stored.get("moved_marks", ()))),
        pinned=tuple(map(PinnedStrip.from_dict, stored.get("pinned", ()))),
    )
    return _whole(stored, settings)


def text_to_dict(text: TypedText) -> dict[str, Any]:
    return {
        "subject": text.subject and asdict(text.subject),
        "comment": text.comment,
        "captions": [[*place, caption] for place, caption in text.captions.items()],
    }


def text_from_dict(stored: dict[str, Any]) -> TypedText:
    require_known(stored, ("subject", "comment", "captions"))
    return TypedText(
        subject=None if stored["subject"] is None else _subject(stored["subject"]),
        comment=None if stored["comment"] is None else typed(stored["comment"], str),
        captions={(start_s, stop_s, lead): typed(text, str) for start_s, stop_s, lead, text in stored["captions"]},
    )


def _subject(stored: dict[str, Any]) -> Subject:
    return Subject(**{name: typed(text, str) for name, text in stored.items()})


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
