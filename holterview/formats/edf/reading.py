"""EDF, EDF+ and BDF: each ECG channel at its own rate, with gaps where the file has them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from holterview.arrays import SignalArray
from holterview.errors import RecordingError
from holterview.formats import limits
from holterview.formats.channels import (
    BLOCK_BYTES,
    Piece,
    choose_ecg,
    distinct_names,
    gaps_between,
    int24,
    mv_per_unit,
    no_ecg_error,
    pieced_reader,
    to_mv,
    uncalibrated_warning,
    usable_rates,
)
from holterview.formats.clock import shifted
from holterview.formats.edf.annotations import Run, find_runs, read_edf_beats, read_edf_notes
from holterview.formats.edf.header import EdfChannel, EdfHeader, read_edf_header
from holterview.formats.edf.rr_channel import find_rr_channel, read_rr_beats
from holterview.formats.files import SourceFile, fingerprint
from holterview.formats.marks import beside_signal, last_mark_s
from holterview.formats.options import NOT_USED, ImportOptions
from holterview.formats.rhythm_notes import ending_by
from holterview.recording import Lead, Marks, Recording
from holterview.tracks import Tracks

_NOMINAL_RANGE_MV = 65.536


def read_edf(source: SourceFile, options: ImportOptions) -> Recording:
    warnings: list[str] = []
    header = read_edf_header(source, warnings)
    signals = [channel for channel in header.channels if not channel.holds_annotations]
    names, units = [channel.name for channel in signals], [channel.unit for channel in signals]
    chosen = [signals[index] for index in choose_ecg(names, units, options, warnings)]
    rr_channel = None if chosen else find_rr_channel(signals)
    runs = find_runs(source, header, warnings) if chosen or rr_channel else [Run(0, header.records, 0.0)]
    origin_s = runs[0].start_s
    covered_s = [(run.start_s - origin_s, run.start_s - origin_s + run.count * header.record_s) for run in runs]
    duration_s = covered_s[-1][1]
    limits.check_duration(duration_s)
    gaps = gaps_between(covered_s, duration_s)
    leads = _leads(source, header, chosen, runs, warnings)
    beats, noted = None, Tracks()
    if options.annotator != NOT_USED and len(signals) < len(header.channels):
        beats, noted = read_edf_beats(source, header, origin_s, warnings), read_edf_notes(source, header, origin_s)
    if rr_channel and not beats and header.record_s:
        given = _rr_beats(source, header, rr_channel, runs, warnings)
        beats, gaps = given.beats, given.tracks.quality
    if leads and beats:
        beats, noted = beside_signal(Marks(beats, noted), duration_s, gaps, warnings)
    elif leads:
        beats, noted = None, Tracks(episodes=noted.episodes)
    elif beats:
        duration_s = max(duration_s, last_mark_s(beats))
        limits.check_duration(duration_s)
    elif signals:
        raise no_ecg_error(names, units)
    else:
        raise RecordingError("it has no ECG channel; it holds only annotations, and they are not beats.")
    start_time, start_date = header.start_time, header.start_date
    if start_time is not None:
        start_time, start_date = shifted(start_time, start_date, origin_s)
    return Recording(
        path=source.path,
        format=header.format,
        fingerprint=fingerprint([source]),
        duration_s=duration_s,
        leads=leads,
        start_time=start_time,
        start_date=start_date,
        gaps=gaps,
        annotations=beats,
        noted=ending_by(noted, duration_s),
        subject=header.subject,
        synthetic=header.synthetic,
        warnings=tuple(warnings),
        files=(source.path,),
    )


def _rr_beats(
    source: SourceFile, header: EdfHeader, channel: EdfChannel, runs: Sequence[Run], warnings: list[str]
) -> Marks:
    rate_hz = channel.samples_per_record / header.record_s
    limits.check_count(math.ceil(min(rate_hz, 1e9)), limits.MAX_RATE_HZ, f"samples a second in {channel.name}")
    # Read as if it were in mV, a channel gives its values unscaled.
    values = _lead(source, header, replace(channel, unit="mV"), channel.name, rate_hz, runs)
    if values.step_uv is None:
        raise RecordingError(f"it has no ECG channel, and its channel {channel.name} has no valid calibration.")
    return read_rr_beats(values, values.step_uv / 1000, warnings)


def _leads(
    source: SourceFile, header: EdfHeader, chosen: Sequence[EdfChannel], runs: Sequence[Run], warnings: list[str]
) -> tuple[Lead, ...]:
    if chosen and header.record_s == 0:
        raise RecordingError("its header gives the data records no length, so the sampling rate is unknown.")
    names = distinct_names([channel.name for channel in chosen])
    rates_hz = [round(channel.samples_per_record / header.record_s, 9) for channel in chosen]
    leads = tuple(
        _lead(source, header, chosen[index], names[index], rates_hz[index], runs)
        for index in usable_rates(names, rates_hz, warnings)
    )
    warnings += uncalibrated_warning([lead.name for lead in leads if not lead.calibrated])
    return leads


def _lead(
    source: SourceFile, header: EdfHeader, channel: EdfChannel, name: str, rate_hz: float, runs: Sequence[Run]
) -> Lead:
    calibration = _calibration(channel)
    zero, mv_per_count = calibration or (0.0, _NOMINAL_RANGE_MV / 256**header.sample_bytes)
    per_record, width = channel.samples_per_record, channel.samples_per_record * header.sample_bytes

    def read(first_record: int, start: int, stop: int) -> SignalArray:
        first, last = start // per_record, (stop - 1) // per_record
        offset = header.data_offset + (first_record + first) * header.record_bytes + channel.offset
        data = source.read(offset, (last - first) * header.record_bytes + width)
        own = np.ndarray((last - first + 1, width), np.uint8, data, strides=(header.record_bytes, 1)).ravel()
        counts = int24(own) if header.sample_bytes == 3 else own.view("<i2")
        return to_mv(counts[start - first * per_record : stop - first * per_record], zero, mv_per_count, None)

    block = per_record * max(BLOCK_BYTES // header.record_bytes, 1)
    pieces = [
        Piece(round((run.start_s - runs[0].start_s) * rate_hz), run.count * per_record, partial(read, run.first), block)
        for run in runs
    ]
    step_uv = abs(mv_per_count) * 1000 if calibration else None
    samples = pieces[-1].start + pieces[-1].count
    return Lead(name, rate_hz, samples, pieced_reader(pieces), calibration is not None, step_uv, channel.high_pass_hz)


def _calibration(channel: EdfChannel) -> tuple[float, float] | None:
    """The count that means 0 mV, and the mV in a count."""
    (low, high), (digital_low, digital_high) = channel.physical_range, channel.digital_range
    scale = mv_per_unit(channel.unit)
    if scale is None or digital_low == digital_high:
        return None
    step = (high - low) / (digital_high - digital_low)
    if not (math.isfinite(step) and 1e-12 < abs(step * scale) < 1e6 and abs(digital_low - low / step) < 1e12):
        return None
    return digital_low - low / step, step * scale
