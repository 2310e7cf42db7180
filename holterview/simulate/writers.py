"""Writes a synthetic recording as ISHNE or EDF, a block at a time, marked as synthetic in its header."""

import binascii
import datetime as dt
import struct
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from holterview.errors import HolterViewError
from holterview.output import replacing
from holterview.recording import Lead, Recording
from holterview.work import Progress, parallel_map

Counts = NDArray[np.int16]

_BLOCK_SAMPLES = 1 << 18
_FULL_SCALE = 32_000
_UNUSED = -9
_ISHNE_HEADER_BYTES = 522
_ISHNE_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")  # codes from 5
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def write_ishne(path: Path, recording: Recording, progress: Progress | None = None) -> None:
    _write(path, recording, _ishne_header(recording), np.column_stack, progress)


def write_edf(path: Path, recording: Recording, progress: Progress | None = None) -> None:
    """One data record a second. EDF cannot say that the clock time is unknown, and gives midnight."""
    rate_hz = _whole_rate_hz(recording)

    def by_second(leads: list[Counts]) -> Counts:
        return np.hstack([counts.reshape(-1, rate_hz) for counts in leads])

    _write(path, recording, _edf_header(recording), by_second, progress)


def _write(
    path: Path,
    recording: Recording,
    header: bytes,
    arrange: Callable[[list[Counts]], Counts],
    progress: Progress | None,
) -> None:
    watch = progress or Progress()
    samples, rate_hz = recording.leads[0].samples, _whole_rate_hz(recording)
    block_samples = _BLOCK_SAMPLES // rate_hz * rate_hz
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(header)
        for start in range(0, samples, block_samples):
            stop = min(start + block_samples, samples)
            file.write(arrange(_counts(recording, start, stop)).astype("<i2", copy=False).tobytes())
            watch.update(stop / samples)


def _counts(recording: Recording, start: int, stop: int) -> list[Counts]:
    def of_lead(lead: Lead) -> Counts:
        counts = np.rint(lead.read_mv(start, stop) * (1000 / _step_uv(lead)))
        return np.clip(counts, -_FULL_SCALE, _FULL_SCALE).astype(np.int16)

    return parallel_map(of_lead, recording.leads)


def _step_uv(lead: Lead) -> float:
    """ISHNE holds no step above 32.767 µV, so a coarser one is stored in whole parts."""
    step_uv = lead.step_uv or 1.0
    return step_uv / (1 + step_uv // 32.767)


def _whole_rate_hz(recording: Recording) -> int:
    rate_hz = recording.leads[0].rate_hz
    if rate_hz != round(rate_hz):
        raise HolterViewError(f"The file needs a whole number of samples a second, not {rate_hz:g}.")
    return round(rate_hz)


def _ishne_header(recording: Recording) -> bytes:
    def twelve(values: Iterable[int]) -> list[int]:
        return [*values, *[_UNUSED] * 12][:12]

    leads, date, time = recording.leads, recording.start_date, recording.start_time
    day = (date.day, date.month, date.year) if date else (_UNUSED,) * 3
    clock = (time.hour, time.minute, time.second) if time else (_UNUSED,) * 3
    first_name, _, surname = recording.subject.name.encode().partition(b" ")
    codes = [5 + _ISHNE_LEADS.index(lead.name) if lead.name in _ISHNE_LEADS else 0 for lead in leads]
    fields = [
        struct.pack("<4ih", 0, leads[0].samples, _ISHNE_HEADER_BYTES, _ISHNE_HEADER_BYTES, 1),
        struct.pack("<40s40s20s2h", first_name, surname, recording.subject.identifier.encode(), 0, 0),
        struct.pack("<13h", *(_UNUSED,) * 3, *day, *day, *clock, len(leads)),
        struct.pack("<24h", *twelve(codes), *twelve(0 for _ in leads)),
        struct.pack("<12h", *twelve(round(1000 * _step_uv(lead)) for lead in leads)),
        struct.pack("<h40sh", 0, b"HolterView synthetic", _whole_rate_hz(recording)),
    ]
    body = b"".join(fields).ljust(_ISHNE_HEADER_BYTES - 10, b"\0")
    return b"ISHNE1.0" + struct.pack("<H", binascii.crc_hqx(body, 0xFFFF)) + body


def _edf_header(recording: Recording) -> bytes:
    leads, date, rate_hz = recording.leads, recording.start_date, _whole_rate_hz(recording)
    long_date = f"{date.day:02}-{_MONTHS[date.month - 1]}-{date.year}" if date else "X"
    fields = [
        ("0", 8),
        (f"X X X {recording.subject.name.replace(' ', '_') or 'X'}", 80),
        (f"Startdate {long_date} X X HolterView_synthetic", 80),
        (f"{date or dt.date(1985, 1, 1):%d.%m.%y}", 8),
        (f"{recording.start_time or dt.time():%H.%M.%S}", 8),
        (256 * (1 + len(leads)), 8),
        ("", 44),
        (leads[0].samples // rate_hz, 8),
        (1, 8),
        (len(leads), 4),
    ]
    for same_field_of_each_lead in zip(*(_edf_lead_fields(lead, rate_hz) for lead in leads), strict=True):
        fields.extend(same_field_of_each_lead)
    return "".join(str(value).ljust(width)[:width] for value, width in fields).encode("ascii", "replace")


def _edf_lead_fields(lead: Lead, rate_hz: int) -> list[tuple[object, int]]:
    range_uv = round(_FULL_SCALE * _step_uv(lead))
    limits = [(limit, 8) for limit in (-range_uv, range_uv, -_FULL_SCALE, _FULL_SCALE)]
    return [(f"ECG {lead.name}", 16), ("", 80), ("uV", 8), *limits, ("", 80), (rate_hz, 8), ("", 32)]
