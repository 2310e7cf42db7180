"""ISHNE 1.0: the signal (.ecg) and the beats beside it (.ann)."""

import binascii
import datetime as dt
import struct
from dataclasses import dataclass

import numpy as np

from holterview.arrays import SignalArray, true_runs
from holterview.episodes import Span
from holterview.errors import RecordingError
from holterview.formats import limits
from holterview.formats.channels import (
    BLOCK_BYTES,
    Piece,
    distinct_names,
    pieced_reader,
    to_mv,
    uncalibrated_warning,
)
from holterview.formats.clock import valid_date, valid_time
from holterview.formats.files import (
    Folder,
    SourceFile,
    cut_short_warning,
    fingerprint,
    header_text,
    marks_synthetic,
)
from holterview.formats.marks import beside_signal, file_beats, follows_noise, last_mark_s
from holterview.formats.options import NOT_USED, Assumption, ImportOptions
from holterview.recording import Lead, Marks, Recording, Subject
from holterview.tracks import Tracks

SIGNAL_MAGIC = b"ISHNE1.0"
BEATS_MAGIC = b"ANN  1.0"
MAGICS = (SIGNAL_MAGIC, BEATS_MAGIC)

_HEADER_BYTES = 522
_LEAD_FAULT = -32768
_NOMINAL_NV = 5000
_LEAD_NAMES = dict(enumerate("X Y Z I II III aVR aVL aVF V1 V2 V3 V4 V5 V6 ES AS AI".split(), 2))  # noqa: SIM905
_LABELS = {"N": "N", "B": "N", "S": "S", "V": "V", "P": "Q", "U": "Q"}


@dataclass(frozen=True)
class _Header:
    data_offset: int
    stated_samples: int
    lead_codes: tuple[int, ...]
    nv_per_count: tuple[int, ...]
    rate_hz: int
    start_time: dt.time | None
    start_date: dt.date | None
    subject: Subject
    synthetic: bool
    warnings: tuple[str, ...]


def read_ishne(picked: SourceFile, options: ImportOptions) -> Recording:
    """Open the signal and its beats, whichever of the two files was picked."""
    picked_beats = picked.read(0, 8) == BEATS_MAGIC
    signal = _partner(picked, SIGNAL_MAGIC) if picked_beats else picked
    marks = picked if picked_beats else _partner(picked, BEATS_MAGIC)
    main = signal or picked
    header = _read_header(main)
    warnings = list(header.warnings)
    leads: tuple[Lead, ...] = ()
    beats, noted = None, Tracks()
    if signal is None:
        given = _read_beats(picked, warnings)
        beats, noted = given.beats, given.tracks
        duration_s = last_mark_s(beats)
        limits.check_duration(duration_s)
        warnings.append("No ECG file lies beside these beats, so there is no signal and no QT.")
    else:
        leads = _leads(signal, header, warnings)
        duration_s = leads[0].samples / header.rate_hz
        if marks is not None and options.annotator != NOT_USED:
            try:
                beats, noted = beside_signal(_read_beats(marks, warnings), duration_s, (), warnings, picked_beats)
            except RecordingError:
                warnings.append("The .ann file beside the recording is damaged or empty, and is not used.")
    return Recording(
        path=main.path,
        format="ISHNE",
        fingerprint=fingerprint([main]),
        duration_s=duration_s,
        leads=leads,
        start_time=header.start_time,
        start_date=header.start_date,
        annotations=beats,
        noted=noted,
        subject=header.subject,
        synthetic=header.synthetic,
        warnings=tuple(warnings),
        files=tuple(source.path for source in (signal, marks) if source),
    )


def _partner(source: SourceFile, magic: bytes) -> SourceFile | None:
    for path in Folder(source.path.parent).with_stem(source.path.stem):
        try:
            if (other := SourceFile.at(path)).read(0, 8) == magic:
                return other
        except RecordingError:
            continue
    return None


def _read_header(source: SourceFile) -> _Header:
    raw = source.read(0, _HEADER_BYTES)
    if len(raw) < _HEADER_BYTES:
        raise RecordingError("it is cut short inside its ISHNE header.")

    def shorts(offset: int, count: int = 1) -> tuple[int, ...]:
        return struct.unpack_from(f"<{count}h", raw, offset)

    crc, free_bytes, stated_samples, _, data_offset = struct.unpack_from("<HiIii", raw, 8)
    (lead_count,), (rate_hz,) = shorts(156), shorts(272)
    if raw.startswith(SIGNAL_MAGIC) and not 1 <= lead_count <= 12:
        raise RecordingError(f"its header states {lead_count} leads, and ISHNE allows 1 to 12.")
    limits.check_ecg_rate(rate_hz)
    warnings = []
    if not _HEADER_BYTES <= data_offset <= source.size:
        data_offset = _HEADER_BYTES + free_bytes
        if not _HEADER_BYTES <= data_offset <= source.size:
            raise RecordingError("its header puts the samples outside the file, which may be cut short.")
        warnings.append("The header misstates where the samples begin. They are read from the header's end.")
    if crc != binascii.crc_hqx(source.read(10, min(data_offset, limits.MAX_HEADER_BYTES) - 10), 0xFFFF):
        warnings.append("The header's checksum is wrong, as it is in many exports.")
    start_time = valid_time(*shorts(150, 3))
    if start_time is None:
        warnings.append(Assumption("The header holds no valid start time.", "start"))
    birth_date = valid_date(*shorts(132, 3)[::-1])
    subject = Subject(
        name=f"{header_text(raw[28:68])} {header_text(raw[68:108])}".strip(),
        identifier=header_text(raw[108:128]),
        birth_date=birth_date.isoformat() if birth_date else "",
        sex={1: "M", 2: "F"}.get(shorts(128)[0], ""),
    )
    return _Header(
        data_offset=data_offset,
        stated_samples=stated_samples,
        lead_codes=shorts(158, 12)[:lead_count],
        nv_per_count=shorts(206, 12)[:lead_count],
        rate_hz=rate_hz,
        start_time=start_time,
        start_date=valid_date(*shorts(138, 3)[::-1]),
        subject=subject,
        synthetic=marks_synthetic(header_text(raw[232:272])),
        warnings=tuple(warnings),
    )


def _leads(source: SourceFile, header: _Header, warnings: list[str]) -> tuple[Lead, ...]:
    count = len(header.lead_codes)
    samples = (source.size - header.data_offset) // (2 * count)
    if samples == 0:
        raise RecordingError("it holds an ISHNE header but no samples.")
    limits.check_duration(samples / header.rate_hz)
    # Writers count samples per lead or over all leads, or wrongly, so the file's size decides.
    if header.stated_samples not in (samples, samples * count):
        if header.stated_samples > samples:
            warnings.append(cut_short_warning(samples / header.rate_hz, header.stated_samples / header.rate_hz))
        else:
            warnings.append("The header's sample count is too small. The whole file is read.")
    names = distinct_names([_LEAD_NAMES.get(code, "") for code in header.lead_codes])
    leads = tuple(_lead(source, header, index, name, samples) for index, name in enumerate(names))
    warnings += uncalibrated_warning([lead.name for lead in leads if not lead.calibrated])
    return leads


def _lead(source: SourceFile, header: _Header, index: int, name: str, samples: int) -> Lead:
    count, step_nv = len(header.lead_codes), header.nv_per_count[index]
    calibrated = step_nv > 0

    def read(start: int, stop: int) -> SignalArray:
        data = source.read(header.data_offset + 2 * count * start, 2 * count * (stop - start))
        counts = np.frombuffer(data, "<i2")[index::count]
        return to_mv(counts, 0, (step_nv if calibrated else _NOMINAL_NV) / 1e6, _LEAD_FAULT)

    reader = pieced_reader([Piece(0, samples, read, BLOCK_BYTES // (2 * count))])
    return Lead(name, float(header.rate_hz), samples, reader, calibrated, step_nv / 1000 if calibrated else None)


def _read_beats(source: SourceFile, warnings: list[str]) -> Marks:
    limits.check_size(source.size, limits.MAX_ANNOTATION_BYTES, "an annotation file")
    header = _read_header(source)
    data = source.read(header.data_offset, source.size)
    records = np.frombuffer(data[4 : len(data) // 4 * 4], [("label", "u1"), ("second", "u1"), ("step", "<u2")])
    limits.check_count(len(records), limits.MAX_BEATS, "beats")
    times_s = (int.from_bytes(data[:4], "little") + np.cumsum(records["step"], dtype=np.int64)) / header.rate_hz
    labels = np.array([_LABELS.get(chr(code), "") for code in range(256)])[records["label"]]
    is_beat = labels != ""
    if not is_beat.any():
        raise RecordingError("it holds no beats.")
    # A time-out record stands for minutes with no beat.
    starts, stops = true_runs(records["label"] == ord("!"))
    limits.check_count(len(starts), limits.MAX_SEGMENTS, "time-outs")
    spans = [
        Span(float(times_s[start - 1]) + 0.5 if start else 0.0, float(times_s[stop - 1]), "unusable")
        for start, stop in zip(starts, stops, strict=True)
    ]
    return file_beats(
        times_s[is_beat],
        warnings,
        resolution_ms=1000 / header.rate_hz,
        label=labels[is_beat],
        labelled=True,
        after_noise=follows_noise(records["label"] == ord("X"), is_beat),
        notes=[span for span in spans if span.start_s < span.stop_s],
    )
