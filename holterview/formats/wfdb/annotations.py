"""WFDB annotation files, decoded with array operations: a day of beats takes milliseconds."""

import math
import re
from dataclasses import dataclass
from itertools import groupby, islice

import numpy as np
from numpy.typing import NDArray

from holterview.arrays import BoolArray, FloatArray, IntArray
from holterview.episodes import VENTRICULAR, Episode, Span
from holterview.errors import RecordingError
from holterview.formats import limits
from holterview.formats.files import SourceFile
from holterview.formats.marks import SYMBOL_LABELS, described_label, file_beats, follows_noise
from holterview.formats.rhythm_notes import Named, exported_notes, named_in_wfdb, noted, without_repeats
from holterview.recording import Marks

# Each symbol stands at the index of its code. A space is a code with no meaning.
SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
SKIP, NUMBER, SUBTYPE, CHANNEL, TEXT = 59, 60, 61, 62, 63
QRS_WAVE, T_WAVE = 1, 2  # the number of a `(` or `)` says which wave it bounds
SPAN_NOTE, EPISODE_NOTE = "span ", "episode "  # how the notes of our own exports begin
RESOLUTION_NOTE = "## time resolution: "
UNREADABLE = 0x30  # the bits of a noise mark's subtype that say so of both signals

_LABELS = np.array([SYMBOL_LABELS.get(symbol, "") for symbol in SYMBOLS.ljust(64)])
_MAX_NOTES = 1_000_000
_LONGEST_Q_TO_R_S = 0.25
_LABELS_BEGIN = "## annotation type definitions"
_LABEL = re.compile(r"([0-9]{1,2}) (\S+)(?: (.*))?")
_MAX_LABEL_NOTES = 100


class NoBeats(RecordingError):
    """An annotation file that holds only notes, such as those on the rhythm."""


@dataclass(frozen=True)
class Annotations:
    """Every annotation of a file, beat or not, in the file's order."""

    sample: IntArray
    code: NDArray[np.uint16]
    subtype: NDArray[np.uint8]
    channel: NDArray[np.uint8]
    number: NDArray[np.uint8]
    texts: dict[int, str]  # by row
    rate_hz: float | None  # if the file states its own
    complete: bool

    def has(self, symbol: str) -> BoolArray:
        flags: BoolArray = self.code == SYMBOLS.index(symbol)
        return flags


def read_annotations(source: SourceFile) -> Annotations:
    limits.check_size(source.size, limits.MAX_ANNOTATION_BYTES, "an annotation file")
    data = source.read(0, source.size)
    words = np.frombuffer(data, "<u2", len(data) // 2).copy()
    skips, texts, end = _take_payloads(data, words)
    code, value = words[:end] >> 10, words[:end] & 0x3FF
    is_annotation = code < SKIP
    limits.check_count(int(is_annotation.sum()), 4 * limits.MAX_BEATS, "annotations")
    steps = np.where(is_annotation, value, 0).astype(np.int64)
    steps[list(skips)] = list(skips.values())
    row_of = np.cumsum(is_annotation, dtype=np.int32) - 1
    rows = int(is_annotation.sum())
    subtype, channel, number = np.zeros((3, rows), np.uint8)
    at = np.flatnonzero((code == SUBTYPE) & (row_of >= 0))
    subtype[row_of[at]] = value[at] & 0xFF
    for field, stated_by in ((channel, CHANNEL), (number, NUMBER)):  # each holds until the next is stated
        if len(at := np.flatnonzero((code == stated_by) & (row_of >= 0))):
            field[row_of[at[0]] :] = np.repeat(value[at] & 0xFF, np.diff(row_of[at], append=rows))
    notes = {int(row_of[at]): text for at, text in texts.items() if row_of[at] >= 0}
    stated = re.match(RESOLUTION_NOTE + r"([0-9]{1,9}(\.[0-9]*)?)", notes.get(0, ""))
    rate_hz = float(stated[1]) if stated and float(stated[1]) >= 1 else None
    samples = np.cumsum(steps, out=steps)[is_annotation]
    return Annotations(
        samples, _usual_codes(notes)[code[is_annotation]], subtype, channel, number, notes, rate_hz, end < len(words)
    )


def _usual_codes(notes: dict[int, str]) -> NDArray[np.uint16]:
    """For each code, the one that usually has its meaning. A file may begin with a table of its own labels."""
    codes = np.arange(64, dtype=np.uint16)
    texts = list(islice(notes.values(), _MAX_LABEL_NOTES))
    for text in texts[texts.index(_LABELS_BEGIN) + 1 :] if _LABELS_BEGIN in texts else ():
        if (match := _LABEL.fullmatch(text)) is None:
            break
        code, symbol, description = int(match[1]), match[2], match[3] or ""
        if 0 < code < SKIP and SYMBOLS[code : code + 1] != '"':
            codes[code] = SYMBOLS.index(_usual_symbol(symbol, description))
    return codes


def _usual_symbol(symbol: str, description: str) -> str:
    """The description says more than a letter does. A beat of an unknown kind is still a beat."""
    if label := described_label(description):
        return symbol if SYMBOL_LABELS.get(symbol) == label else label
    if len(symbol) == 1 and symbol in SYMBOLS:
        return symbol
    return "Q" if re.search(r"(?<!non-)(?<!not a )\b(beat|complex|qrs)\b", description, re.I) else " "


def _take_payloads(data: bytes, words: NDArray[np.uint16]) -> tuple[dict[int, int], dict[int, str], int]:
    """Take out the long steps and the texts, whose words look like annotations, and find the end mark."""
    skips: dict[int, int] = {}
    texts: dict[int, str] = {}
    resume = 0
    special = np.flatnonzero((words >> 10 == SKIP) | (words >> 10 == TEXT) | (words == 0))
    for at in map(int, special):
        if at < resume:
            continue
        word = int(words[at])
        if word == 0:
            return skips, texts, at
        payload = data[2 * at + 2 : 2 * at + 2 + (4 if word >> 10 == SKIP else word & 0x3FF)]
        if word >> 10 == SKIP:
            skips[at] = int.from_bytes(payload[2:] + payload[:2], "little", signed=True)
        else:
            texts[at] = payload.split(b"\0")[0].decode("latin-1")
        resume = at + 1 + (len(payload) + 1) // 2
        words[at + 1 : resume] = TEXT << 10
        limits.check_count(len(skips) + len(texts), _MAX_NOTES, "notes and long steps or more")
    return skips, texts, len(words)


def annotated_beats(notes: Annotations, rate_hz: float, from_detector: bool, warnings: list[str]) -> Marks:
    """Give the beats, their T ends, and the stretches that are not readable sinus rhythm."""
    rate_hz = notes.rate_hz or rate_hz
    times_s = notes.sample / rate_hz
    labels = _LABELS[notes.code]
    own = _one_channel(notes, times_s, labels != "")
    rows = np.flatnonzero((labels != "") & own & (times_s >= 0))
    if len(rows) == 0:
        raise NoBeats("its annotations hold no beats.")
    limits.check_duration(float(times_s.max()))
    if not notes.complete:
        warnings.append("The annotation file has no end mark. It may be cut short.")
    return file_beats(
        times_s[rows],
        warnings,
        resolution_ms=1000 / rate_hz,
        label=labels[rows],
        labelled=not from_detector or bool(np.any(labels[rows] != "N")),
        t_end_s=_t_ends_s(notes, times_s, rows, own),
        q_onset_s=_q_onsets_s(notes, times_s, rows, own),
        notes=noted_spans(notes, rate_hz),
        after_noise=follows_noise(notes.has("|") | notes.has("~"), rows),
    )


def noted_spans(notes: Annotations, rate_hz: float) -> list[Span | Episode]:
    """The rhythms and the noise that a file marks. Whatever it does not end lasts for ever."""
    return _exported(notes) or without_repeats(_changes(notes, notes.sample / (notes.rate_hz or rate_hz)))


def _one_channel(notes: Annotations, times_s: FloatArray, is_beat: BoolArray) -> BoolArray:
    """Some programs mark each beat once in every lead. Flag the annotations of one lead then, else all."""
    channel = notes.channel[is_beat]
    twice = (np.diff(channel) != 0) & (np.diff(times_s[is_beat]) < 0.15)
    if np.count_nonzero(twice) <= 0.1 * len(channel):
        return np.ones(len(times_s), dtype=bool)
    flags: BoolArray = notes.channel == np.bincount(channel).argmax()
    return flags


def _t_ends_s(notes: Annotations, times_s: FloatArray, beat_rows: IntArray, own: BoolArray) -> FloatArray:
    """A T end is a `)` that follows a `t`, or has the T wave's number and follows no other wave's apex."""
    rows = np.flatnonzero(own)
    numbered = (notes.number[rows[1:]] == T_WAVE) & ~(notes.has("p") | notes.has("u"))[rows[:-1]]
    # A file that gives every annotation one number means something else by it.
    numbered &= (notes.number[beat_rows] != T_WAVE).all()
    ends = rows[1:][notes.has(")")[rows[1:]] & (notes.has("t")[rows[:-1]] | numbered)]
    ends = ends[ends > beat_rows[0]]
    beats, first = np.unique(np.searchsorted(beat_rows, ends) - 1, return_index=True)
    t_end_s = np.full(len(beat_rows), np.nan)
    t_end_s[beats] = times_s[ends[first]]
    return np.where(t_end_s - times_s[beat_rows] < 1.0, t_end_s, np.nan)


def _q_onsets_s(notes: Annotations, times_s: FloatArray, beat_rows: IntArray, own: BoolArray) -> FloatArray:
    onsets = np.flatnonzero(own & notes.has("(") & (notes.number == QRS_WAVE))
    onsets = onsets[onsets < beat_rows[-1]]
    q_onset_s = np.full(len(beat_rows), np.nan)
    q_onset_s[np.searchsorted(beat_rows, onsets)] = times_s[onsets]
    before_r_s = times_s[beat_rows] - q_onset_s
    return np.where((before_r_s >= 0) & (before_r_s <= _LONGEST_Q_TO_R_S), q_onset_s, np.nan)


def _exported(notes: Annotations) -> list[Span | Episode]:
    """WFDB's own marks cannot overlap, or say who decided what, so an export states each span and episode in a note."""
    is_note = notes.has('"')
    texts = [text for row, text in notes.texts.items() if is_note[row]]
    spans, episodes = ([text for text in texts if text.startswith(opening)] for opening in (SPAN_NOTE, EPISODE_NOTE))
    return exported_notes(spans, episodes)


def _changes(notes: Annotations, times_s: FloatArray) -> list[Span | Episode]:
    is_rhythm = notes.has("+")
    rhythms = [row for row, text in notes.texts.items() if is_rhythm[row] and text.startswith("(")]
    changes: list[dict[int, Named | None]] = [
        {row: named_in_wfdb(notes.texts[row]) for row in rhythms},
        {
            row: ("unusable", "") if notes.subtype[row] & UNREADABLE == UNREADABLE else None
            for row in np.flatnonzero(notes.has("~"))[:_MAX_NOTES].tolist()
        },
        {
            row: (VENTRICULAR, "") if SYMBOLS[notes.code[row]] == "[" else None
            for row in np.flatnonzero(notes.has("[") | notes.has("]"))[:_MAX_NOTES].tolist()
        },
    ]
    spans = []
    for kinds in changes:
        # A note that repeats the one before it begins nothing new.
        rows = [next(same) for _, same in groupby(kinds, kinds.__getitem__)]
        edges_s = [*np.maximum(times_s[rows], 0).tolist(), math.inf]
        for start_s, stop_s, row in zip(edges_s, edges_s[1:], rows, strict=False):
            if (named := kinds[row]) and start_s < stop_s:
                spans.append(noted(start_s, stop_s, *named))
    return spans
