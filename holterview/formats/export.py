"""Beats as CSV and as WFDB annotations. Both read back unchanged."""

import struct
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from holterview.formats.files import SYNTHETIC_MARK
from holterview.formats.wfdb_annotations import RESOLUTION_NOTE, SKIP, SUBTYPE, SYMBOLS, TEXT
from holterview.output import csv_text, replacing
from holterview.recording import Beats, Recording

_RHYTHM_NOTES = {"fibrillation": "(AFIB", "paced": "(P"}


def beats_csv(beats: Beats, recording: Recording) -> str:
    """One row a beat, with every digit. A span stands in the row of the first beat after its start."""
    columns: dict[str, Sequence[object]] = {
        "r_s": beats.r_s.tolist(),
        "t_end_s": beats.t_end_s.tolist(),
        "label": beats.label.tolist(),
        "clock": _clock_texts(beats, recording),
        "source": [beats.origin.source] * len(beats),
        "spans": _span_texts(beats),
    }
    if recording.synthetic:
        columns["note"] = [SYNTHETIC_MARK] * len(beats)
    return csv_text(list(columns), zip(*columns.values(), strict=True))


def _clock_texts(beats: Beats, recording: Recording) -> list[str]:
    if recording.start_time is None:
        return [""] * len(beats)
    start = np.datetime64(f"{recording.start_date or '2000-01-01'}T{recording.start_time}", "us")
    moments = start + np.round(beats.r_s * 1e6 + 500).astype("timedelta64[us]")
    texts = np.datetime_as_string(moments, unit="ms").tolist()
    return [text if recording.start_date else text[11:] for text in texts]


def _span_texts(beats: Beats) -> list[str]:
    texts = [""] * len(beats)
    for span in beats.spans if texts else ():
        row = min(int(np.searchsorted(beats.r_s, span.start_s)), len(beats) - 1)
        edges = (np.format_float_positional(float(edge_s), trim="0") for edge_s in (span.start_s, span.stop_s))
        texts[row] = " ".join([texts[row], span.kind, *edges]).strip()
    return texts


def write_wfdb_annotations(path: Path, beats: Beats, rate_hz: float, synthetic: bool = False) -> None:
    """Write beats, T ends and spans on a grid of `rate_hz`, which the file states, so it needs no header.

    A T end is the `)` after a `t`. No T apex is measured, so the `t` stands at the T end too.
    """
    marks = [(r_s, _word(label)) for r_s, label in zip(beats.r_s.tolist(), beats.label.tolist(), strict=True)]
    for t_end_s in beats.t_end_s[np.isfinite(beats.t_end_s)].tolist():
        marks += [(t_end_s, _word("t")), (t_end_s, _word(")"))]
    for span in beats.spans:
        if note := _RHYTHM_NOTES.get(span.kind):
            marks += [(span.start_s, _word("+", note)), (span.stop_s, _word("+", "(N"))]
        else:
            marks += [(span.start_s, _word("~") + struct.pack("<H", SUBTYPE << 10 | 0xFF)), (span.stop_s, _word("~"))]
    data = bytearray(_word('"', f"{RESOLUTION_NOTE}{rate_hz:.12g}"))
    if synthetic:
        data += _word('"', SYNTHETIC_MARK)
    reached = 0
    for time_s, mark in sorted(marks, key=lambda mark: mark[0]):
        step = max(round(time_s * rate_hz) - reached, 0)
        reached += step
        while step > 0x3FF:
            skipped = min(step, 2**31 - 1)
            data += struct.pack("<3H", SKIP << 10, skipped >> 16, skipped & 0xFFFF)
            step -= skipped
        data += struct.pack("<H", mark[1] << 8 | step) + mark[2:]
    with replacing(path) as draft:
        draft.write_bytes(data + b"\0\0")


def _word(symbol: str, text: str = "") -> bytes:
    """An annotation whose step from the last is still 0."""
    word = struct.pack("<H", SYMBOLS.index(symbol) << 10)
    return word + struct.pack("<H", TEXT << 10 | len(text)) + text.encode() + b"\0" * (len(text) % 2) if text else word
