"""The header of EDF, EDF+ and BDF files, read forgivingly."""

import datetime as dt
import math
import re
from dataclasses import dataclass

from holterview.errors import RecordingError
from holterview.formats import limits
from holterview.formats.clock import possible_dates, valid_time
from holterview.formats.files import SourceFile, cut_short_warning, header_text, marks_synthetic, shown
from holterview.formats.options import Assumption
from holterview.recording import Subject

_BDF_MAGIC = b"\xffBIOSEMI"
_MAX_RECORD_BYTES = 256 * limits.MEGABYTE
_CHANNEL_FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8)
_VALUE = r"(?P<value>[0-9]*[.,]?[0-9]+)\s*"
_HIGH_PASS = re.compile(rf"\b(?:HPF?|high[ -]?pass|low[ -]?cut|TC)\s*[:=]?\s*{_VALUE}(?P<unit>s\b|)", re.I)
_PASS_BAND = re.compile(rf"^(?:BP\s*:?\s*)?{_VALUE}(?P<unit>Hz|)\s*-\s*[0-9]+\s*Hz", re.I)


@dataclass(frozen=True)
class EdfChannel:
    name: str
    unit: str
    physical_range: tuple[float, float]  # NaN where it is not a number
    digital_range: tuple[float, float]
    samples_per_record: int
    offset: int  # in bytes, within a record
    high_pass_hz: float | None

    @property
    def holds_annotations(self) -> bool:
        return self.name.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class EdfHeader:
    format: str
    channels: tuple[EdfChannel, ...]
    sample_bytes: int
    data_offset: int
    record_bytes: int
    records: int  # the whole ones in the file
    record_s: float
    start_time: dt.time | None
    start_date: dt.date | None
    subject: Subject
    synthetic: bool


def is_edf(head: bytes) -> bool:
    # A column of numbers can begin with a 0 and spaces too, but has line ends.
    return head.startswith(_BDF_MAGIC) or (
        head[:8].rstrip(b" \0") == b"0" and len(head) >= 8 and not re.search(rb"[\r\n]", head[:256])
    )


def read_edf_header(source: SourceFile, warnings: list[str]) -> EdfHeader:
    raw = source.read(0, 256)
    if len(raw) < 256:
        raise RecordingError("it is cut short inside its EDF header.")
    family, sample_bytes = ("BDF", 3) if raw.startswith(_BDF_MAGIC) else ("EDF", 2)
    channels = _read_channels(source, _count(raw[252:256], "number of channels"), sample_bytes)
    record_bytes = sample_bytes * sum(channel.samples_per_record for channel in channels)
    if not 0 < record_bytes <= _MAX_RECORD_BYTES:
        raise RecordingError(f"its header states data records of {record_bytes:,} bytes, which cannot be right.")
    record_s = _number(raw[244:252])
    if not 0 <= record_s <= limits.MAX_DURATION_S:
        raise RecordingError(f"its header gives {_quoted(raw[244:252])} as the length of a data record.")
    data_offset = 256 * (len(channels) + 1)
    records = _count_records(source.size - data_offset, record_bytes, _number(raw[236:244]), record_s, warnings)
    variant = header_text(raw[192:197])[3:]
    recording_field = header_text(raw[88:168])
    start_time = _start_time(header_text(raw[176:184]))
    if start_time is None:
        warnings.append(Assumption("The header holds no valid start time.", "start"))
    return EdfHeader(
        format=family + (variant if variant in ("+C", "+D") else ""),
        channels=channels,
        sample_bytes=sample_bytes,
        data_offset=data_offset,
        record_bytes=record_bytes,
        records=records,
        record_s=record_s,
        start_time=start_time,
        start_date=_start_date(header_text(raw[168:176]), recording_field),
        subject=_subject(header_text(raw[8:88])),
        synthetic=marks_synthetic(recording_field),
    )


def _read_channels(source: SourceFile, count: int, sample_bytes: int) -> tuple[EdfChannel, ...]:
    limits.check_count(count, limits.MAX_CHANNELS, "channels")
    raw = source.read(256, 256 * count)
    if len(raw) < 256 * count:
        raise RecordingError("it is cut short inside its EDF header.")
    columns, at = [], 0
    for width in _CHANNEL_FIELD_BYTES:
        columns.append([raw[at + index * width : at + (index + 1) * width] for index in range(count)])
        at += width * count
    channels, offset = [], 0
    for name, _, unit, low, high, digital_low, digital_high, filters, samples in zip(*columns, strict=True):
        channel = EdfChannel(
            name=header_text(name),
            unit=header_text(unit),
            physical_range=(_number(low), _number(high)),
            digital_range=(_number(digital_low), _number(digital_high)),
            samples_per_record=_count(samples, "samples in a data record"),
            offset=offset,
            high_pass_hz=_high_pass_hz(header_text(filters)),
        )
        channels.append(channel)
        offset += sample_bytes * channel.samples_per_record
    return tuple(channels)


def _high_pass_hz(filters: str) -> float | None:
    """From "HP:0.5Hz LP:40Hz", "0.5-40 Hz" and the like. A time constant is in seconds."""
    if (match := _HIGH_PASS.search(filters) or _PASS_BAND.search(filters)) is None:
        return None
    value = float(match["value"].replace(",", "."))
    return 1 / (2 * math.pi * value) if value and match["unit"].lower() == "s" else value


def _count_records(size: int, record_bytes: int, stated: float, record_s: float, warnings: list[str]) -> int:
    records, left_over = divmod(size, record_bytes)
    if records == 0:
        raise RecordingError("it holds a header but no whole data record. It may be cut short.")
    if stated > records:
        warnings.append(cut_short_warning(records * record_s, stated * record_s))
    elif stated != records:
        warnings.append("The header's count of data records is wrong or missing. The whole file is read.")
    elif left_over:
        warnings.append("The last data record is cut short, and is left out.")
    return records


def _number(raw: bytes) -> float:
    try:
        value = float(header_text(raw).replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def _count(raw: bytes, meaning: str) -> int:
    value = _number(raw)
    if not (0 <= value < 1e9 and value.is_integer()):
        raise RecordingError(f"its EDF header gives {_quoted(raw)} as the {meaning}.")
    return int(value)


def _quoted(raw: bytes) -> str:
    return repr(shown(header_text(raw)))


def _start_time(text: str) -> dt.time | None:
    parts = re.findall("[0-9]+", text)
    return valid_time(*map(int, parts)) if len(parts) == 3 else None


def _start_date(text: str, recording_field: str) -> dt.date | None:
    words = recording_field.split()
    if words[:2] == ["Startdate", "X"]:  # anonymised, and the other field is a placeholder
        return None
    dates = possible_dates(words[1]) if len(words) > 1 and words[0] == "Startdate" else []
    return next(iter(dates or possible_dates(re.sub(r"[-/:]", ".", text))), None)


def _subject(field: str) -> Subject:
    words = field.split()
    if len(words) < 4 or words[1] not in ("M", "F", "X"):
        return Subject(identifier=field)
    code, sex, born, name = ("" if word == "X" else word for word in words[:4])
    dates = possible_dates(born)
    return Subject(name.replace("_", " "), code, dates[0].isoformat() if dates else "", sex)
