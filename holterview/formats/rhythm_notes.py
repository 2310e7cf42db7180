"""Spans and episodes as the notes of a file: those of other programs, and those of our own exports."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import get_args

import numpy as np

from holterview.episodes import (
    EPISODE_KINDS,
    KINDS,
    QUALITY_KINDS,
    Episode,
    Name,
    Source,
    Span,
    Spans,
    Status,
)
from holterview.tracks import Tracks

Named = tuple[str, str]  # a kind, and its subtype or ""

_NUMBER = r"([0-9]{1,9}\.[0-9]+)"
_SPAN = re.compile(rf"({'|'.join(KINDS)}) {_NUMBER} {_NUMBER}")
_EPISODE = re.compile(
    rf"([0-9]{{1,9}}) ({'|'.join(EPISODE_KINDS)})(?::(\w+))? {_NUMBER} {_NUMBER} "
    rf"({'|'.join(get_args(Source))}) ({'|'.join(get_args(Status))}) {_NUMBER}"
)
_NAMES: dict[Named, Name] = {
    (key, subtype): name for key, kind in KINDS.items() for subtype, name in {"": kind, **kind.subtypes}.items()
}
# Where two subtypes share a code, it reads as the first.
_BY_WFDB_CODE = {code: named for named, name in reversed(_NAMES.items()) for code in name.wfdb}
_BY_EDF_NOTE = {note: named for named, name in _NAMES.items() for note in name.edf}


def named_in_wfdb(note: str) -> Named | None:
    return _BY_WFDB_CODE.get(note.strip())


def named_in_edf(note: str) -> Named | None:
    return _BY_EDF_NOTE.get(note.strip().lower())


def wfdb_code(episode: Episode) -> str | None:
    return next(iter(_NAMES[episode.kind, episode.subtype].wfdb), None)


def noted(start_s: float, stop_s: float, kind: str, subtype: str = "") -> Span | Episode:
    if kind in QUALITY_KINDS:
        return Span(start_s, stop_s, kind)
    return Episode(start_s, stop_s, kind, source="file", subtype=subtype)


def ending_by(tracks: Tracks, duration_s: float) -> Tracks:
    """A file's last rhythm has no end of its own, and its notes may outlast its signal."""
    begun = (each for each in tracks.held if each.start_s < duration_s)
    return Tracks.of(replace(each, stop_s=min(each.stop_s, duration_s)) for each in begun)


def without_repeats(notes: Iterable[Span | Episode]) -> list[Span | Episode]:
    """Some files mark one episode in two ways, such as `(VFL` and `[`. The one that names its subtype stays."""
    notes = list(notes)
    named = [each for each in notes if isinstance(each, Episode) and each.subtype]
    covers = {kind: Spans.merged(each for each in named if each.kind == kind) for kind in KINDS}
    unnamed = (each for each in notes if not (isinstance(each, Episode) and each.subtype))
    parts = (
        replace(each, start_s=start_s, stop_s=stop_s)
        for each in unnamed
        for start_s, stop_s in covers[each.kind].uncovered(each.start_s, each.stop_s, least_s=1.0)
    )
    return [*named, *parts]


def span_text(span: Span | Episode) -> str:
    return f"{span.kind} {_exact(span.start_s)} {_exact(span.stop_s)}"


def episode_text(episode: Episode) -> str:
    kind = f"{episode.kind}:{episode.subtype}" if episode.subtype else episode.kind
    edges = f"{_exact(episode.start_s)} {_exact(episode.stop_s)}"
    return f"{episode.id} {kind} {edges} {episode.source} {episode.status} {_exact(episode.confidence)}"


def exported_notes(span_texts: Iterable[str], episode_texts: Iterable[str]) -> list[Span | Episode]:
    """Read back what `span_text` and `episode_text` wrote. An export without episodes has its rhythms as spans."""
    episodes = [_episode(*found) for text in episode_texts for found in _EPISODE.findall(text)]
    spans = (noted(float(a), float(b), kind) for text in span_texts for kind, a, b in _SPAN.findall(text))
    notes = [*episodes, *(span for span in spans if isinstance(span, Span) or not episodes)]
    return [each for each in notes if each.start_s < each.stop_s]


def _episode(
    number: str, kind: str, subtype: str, start: str, stop: str, source: Source, status: Status, confidence: str
) -> Episode:
    subtype = subtype if subtype in KINDS[kind].subtypes else ""
    return Episode(float(start), float(stop), kind, min(float(confidence), 1.0), source, status, subtype, int(number))


def _exact(value: float) -> str:
    return np.format_float_positional(float(value), trim="0")
