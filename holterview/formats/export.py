"""Beats as CSV and as WFDB annotations. docs/reviews.md says what each holds."""

import struct
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from holterview.arrays import FloatArray
from holterview.episodes import KINDS, QUALITY_KINDS, VENTRICULAR, Episode, Span, Spans
from holterview.formats.files import SYNTHETIC_MARK
from holterview.formats.rhythm_notes import episode_text, span_text, wfdb_code
from holterview.formats.wfdb.annotations import (
    EPISODE_NOTE,
    NUMBER,
    QRS_WAVE,
    RESOLUTION_NOTE,
    SKIP,
    SPAN_NOTE,
    SUBTYPE,
    SYMBOLS,
    T_WAVE,
    TEXT,
)
from holterview.output import csv_text, replacing
from holterview.recording import Beats, Lead, Marks, Recording
from holterview.tracks import Tracks

_SINUS_NOTE = "(N"
_ALL_UNREADABLE = 0xFF  # the subtype -1 of a noise mark
_ST_SHARE = 0.3  # of the time from the R apex to the T end: the QRS complex is over by then
_APEX_SMOOTHING_S = 0.03
_APEX_POINTS = 64  # about 4 ms apart
_BLOCK_S = 600


def beats_csv(marks: Marks, recording: Recording) -> str:
    """One row a beat, with every digit. A span or episode stands in the row of the first beat after its start."""
    beats, tracks = marks.beats, marks.tracks
    spans: list[Span | Episode] = [*tracks.quality, *tracks.shown_episodes]
    columns: dict[str, Sequence[object]] = {
        "r_s": beats.r_s.tolist(),
        "t_end_s": beats.t_end_s.tolist(),
        "label": beats.label.tolist(),
        "clock": _clock_texts(beats, recording),
        "source": [beats.origin.source] * len(beats),
        "spans": _in_rows(beats, [(each.start_s, span_text(each)) for each in spans]),
    }
    if recording.synthetic:
        columns["note"] = [SYNTHETIC_MARK] * len(beats)
    columns["q_onset_s"] = beats.q_onset_s.tolist()
    columns["episodes"] = _in_rows(beats, [(each.start_s, episode_text(each)) for each in tracks.episodes])
    return csv_text(list(columns), zip(*columns.values(), strict=True))


def _clock_texts(beats: Beats, recording: Recording) -> list[str]:
    if recording.start_time is None:
        return [""] * len(beats)
    start = np.datetime64(f"{recording.start_date or '2000-01-01'}T{recording.start_time}", "us")
    moments = start + np.round(beats.r_s * 1e6 + 500).astype("timedelta64[us]")
    texts = np.datetime_as_string(moments, unit="ms").tolist()
    return [text if recording.start_date else text[11:] for text in texts]


def _in_rows(beats: Beats, notes: Iterable[tuple[float, str]]) -> list[str]:
    cells = [""] * len(beats)
    for start_s, text in sorted(notes) if cells else ():
        row = min(int(np.searchsorted(beats.r_s, start_s)), len(beats) - 1)
        cells[row] = f"{cells[row]} {text}".strip()
    return cells


class _Mark(NamedTuple):
    time_s: float
    symbol: str
    number: int = 0
    subtype: int = 0
    text: str = ""


def write_wfdb_annotations(
    path: Path, marks: Marks, rate_hz: float, synthetic: bool = False, lead: Lead | None = None
) -> None:
    """Write beats, wave marks, spans and episodes on a grid of `rate_hz`, which the file states, so it needs no header.

    With `lead`, the one that the T ends are marked on, each is preceded by a `t` at the T apex.
    """
    beats = marks.beats
    heading = [f"{RESOLUTION_NOTE}{rate_hz:.12g}", *[SYNTHETIC_MARK] * synthetic]
    notes = [_Mark(0, '"', text=text) for text in heading]
    # At one sample, a span's marks come first, so that none parts a `t` from its `)`.
    notes += [*_track_marks(marks.tracks), *_marks_at(beats.q_onset_s, "(", QRS_WAVE)]
    notes += map(_Mark, beats.r_s.tolist(), beats.label.tolist())
    if lead:
        apex_s = _t_apexes_s(lead, beats)
        notes += _marks_at(apex_s[np.round(apex_s * rate_hz) < np.round(beats.t_end_s * rate_hz)], "t", 0)
    notes += _marks_at(beats.t_end_s, ")", T_WAVE)
    data, reached, number = bytearray(), 0, 0
    for mark in sorted(notes, key=lambda mark: max(round(mark.time_s * rate_hz), 0)):
        step = max(round(mark.time_s * rate_hz) - reached, 0)
        reached += step
        while step > 0x3FF:
            skipped = min(step, 2**31 - 1)
            data += struct.pack("<3H", SKIP << 10, skipped >> 16, skipped & 0xFFFF)
            step -= skipped
        data += _word(SYMBOLS.index(mark.symbol), step)
        if mark.subtype:
            data += _word(SUBTYPE, mark.subtype)
        if mark.number != number:  # a number holds until the next is stated
            data += _word(NUMBER, number := mark.number)
        if mark.text:
            data += _word(TEXT, len(mark.text)) + mark.text.encode() + b"\0" * (len(mark.text) % 2)
    with replacing(path) as draft:
        draft.write_bytes(data + b"\0\0")


def _word(code: int, value: int) -> bytes:
    return struct.pack("<H", code << 10 | value)


def _marks_at(times_s: FloatArray, symbol: str, number: int) -> list[_Mark]:
    return [_Mark(time_s, symbol, number) for time_s in times_s[np.isfinite(times_s)].tolist()]


def _track_marks(tracks: Tracks) -> Iterator[_Mark]:
    """Each span and episode as a note, and for other programs the changes of rhythm and of readability."""
    yield from (_Mark(span.start_s, '"', text=SPAN_NOTE + span_text(span)) for span in tracks.quality)
    yield from (_Mark(each.start_s, '"', text=EPISODE_NOTE + episode_text(each)) for each in tracks.episodes)
    yield from _rhythm_marks([each for each in tracks.shown_episodes if wfdb_code(each)])
    unnamed = Spans.merged(each for each in tracks.shown_episodes if each.kind == VENTRICULAR and not wfdb_code(each))
    for start_s, stop_s in unnamed:
        yield from (_Mark(start_s, "["), _Mark(stop_s, "]"))
    for start_s, stop_s in tracks.spans(*QUALITY_KINDS):
        yield from (_Mark(start_s, "~", subtype=_ALL_UNREADABLE), _Mark(stop_s, "~"))


def _rhythm_marks(episodes: list[Episode]) -> Iterator[_Mark]:
    """WFDB knows one rhythm at a time, so it gets the most urgent. `episodes` are in order of time."""
    waiting, was = episodes[::-1], _SINUS_NOTE
    in_force: list[Episode] = []
    for time_s in sorted({edge_s for each in episodes for edge_s in (each.start_s, each.stop_s)}):
        while waiting and waiting[-1].start_s <= time_s:
            in_force.append(waiting.pop())
        in_force = [each for each in in_force if each.stop_s > time_s]
        chief = max(in_force, key=lambda each: KINDS[each.kind].urgency, default=None)
        if (code := (chief and wfdb_code(chief)) or _SINUS_NOTE) != was:
            yield _Mark(time_s, "+", text=(was := code))


def _t_apexes_s(lead: Lead, beats: Beats) -> FloatArray:
    """Where the smoothed T wave lies farthest from the line that joins the ST segment to the T end."""
    apex_s = np.full(len(beats), np.nan)
    marked = np.flatnonzero(np.isfinite(beats.t_end_s))
    along, smoothing = np.linspace(0, 1, _APEX_POINTS), max(round(_APEX_SMOOTHING_S * lead.rate_hz), 1) | 1
    for rows in np.split(marked, np.flatnonzero(np.diff(beats.r_s[marked] // _BLOCK_S)) + 1) if len(marked) else ():
        r_s, t_end_s = beats.r_s[rows, None], beats.t_end_s[rows, None]
        times_s = r_s + (t_end_s - r_s) * (_ST_SHARE + (1 - _ST_SHARE) * along)
        first, last = int(times_s.min() * lead.rate_hz) - smoothing, int(times_s.max() * lead.rate_hz) + smoothing + 2
        smooth_mv = np.convolve(lead.read_mv(first, last), np.ones(smoothing) / smoothing, "same")
        wave_mv = np.interp(times_s * lead.rate_hz, np.arange(first, last), smooth_mv)
        height_mv = np.abs(wave_mv - wave_mv[:, :1] * (1 - along) - wave_mv[:, -1:] * along)
        found_s = np.take_along_axis(times_s, height_mv.argmax(axis=1)[:, None], axis=1)[:, 0]
        apex_s[rows] = np.where(height_mv.max(axis=1) > 0, found_s, np.nan)
    return apex_s
