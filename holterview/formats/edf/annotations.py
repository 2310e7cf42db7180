"""The annotations of EDF+ and BDF+: when each data record starts, any beats, and notes on the rhythm."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np

from holterview.episodes import KINDS, Episode, Span
from holterview.errors import RecordingError
from holterview.formats import limits
from holterview.formats.edf.header import EdfHeader
from holterview.formats.files import SourceFile
from holterview.formats.marks import beat_label, file_beats, grid_ms
from holterview.formats.rhythm_notes import Named, named_in_edf, named_in_wfdb, noted, without_repeats
from holterview.recording import Beats
from holterview.tracks import Tracks

_NUMBER = rb"\d{1,12}(?:\.\d{0,30})?"
_ENTRY = re.compile(rb"([+-]%b)(?:\x15(%b))?\x14([^\0]*)" % (_NUMBER, _NUMBER))
_UNLABELLED = re.compile(r"(ecg[ _-]?)?(qrs([ _-]complex)?|r([ _-]?(peak|wave|onset))?|(heart ?)?beat)")
# A record that starts this close to the end of the last follows it: time stamps are rounded, and drift.
_SLACK_S = 0.011
_PROBED_RECORDS = 100
_MAX_BEAT_INTERVAL_S = 3.0
_MOMENT_S = 5.0  # given to a dangerous rhythm whose note has no duration, so that it is shown


@dataclass(frozen=True)
class Run:
    """Data records that follow each other with no gap."""

    first: int
    count: int
    start_s: float


def _annotation_bytes(source: SourceFile, header: EdfHeader, records: Iterable[int]) -> Iterator[bytes]:
    channels = [channel for channel in header.channels if channel.holds_annotations]
    with source.opened() as stream:
        for record in records:
            for channel in channels:
                stream.seek(header.data_offset + record * header.record_bytes + channel.offset)
                yield stream.read(channel.samples_per_record * header.sample_bytes)


def find_runs(source: SourceFile, header: EdfHeader, warnings: list[str]) -> list[Run]:
    """Find the gaps by halving, so that a long file with few gaps takes few reads."""

    @cache
    def onset_s(record: int) -> float:
        entry = _ENTRY.match(b"\0".join(_annotation_bytes(source, header, [record])))
        if entry is None:
            raise RecordingError(f"it may have gaps, and data record {record + 1} does not say when it starts.")
        return float(entry[1])

    def split(first: int, last: int) -> None:
        late_s = onset_s(last) - onset_s(first) - (last - first) * header.record_s
        if abs(late_s) <= _SLACK_S:
            return
        if last > first + 1:
            split(first, (first + last) // 2)
            split((first + last) // 2, last)
        elif late_s < -header.record_s / 2:
            raise RecordingError(f"its clock runs backwards at data record {last + 1}.")
        elif late_s > 0:
            run = runs[-1] = replace(runs[-1], count=last - runs[-1].first)
            earliest_s = run.start_s + run.count * header.record_s + _SLACK_S
            runs.append(Run(last, header.records - last, max(onset_s(last), earliest_s)))
            limits.check_count(len(runs) - 1, limits.MAX_SEGMENTS, "gaps or more")

    runs = [Run(0, header.records, 0.0)]
    try:
        runs = [Run(0, header.records, onset_s(0))]
        limits.check_duration(abs(runs[0].start_s))
        limits.check_duration(onset_s(header.records - 1) - runs[0].start_s)
        split(0, header.records - 1)
    except RecordingError:
        if header.format.endswith("+D"):
            raise
        if header.format.endswith("+C"):
            warnings.append("The data records' own times are damaged. They are read as continuous, as stated.")
        return [Run(0, header.records, runs[0].start_s if abs(runs[0].start_s) < 1 else 0.0)]
    return runs


def read_edf_beats(source: SourceFile, header: EdfHeader, origin_s: float, warnings: list[str]) -> Beats | None:
    """Give the beats, if some records spread over the file show that it has any."""
    spread = np.linspace(0, header.records - 1, _PROBED_RECORDS).astype(int).tolist()
    probed = sorted({*range(min(header.records, _PROBED_RECORDS)), *spread})
    if not any(_beat_kind(text) is not None for _, _, text in _entries(source, header, probed)):
        return None
    times_s, kinds = [], []
    for onset_s, _, text in _entries(source, header, range(header.records)):
        if (kind := _beat_kind(text)) is not None:
            times_s.append(onset_s - origin_s)
            kinds.append(kind)
            limits.check_count(len(kinds), limits.MAX_BEATS, "beats or more")
    intervals_s = np.diff(np.unique(times_s))
    if len(intervals_s) == 0 or np.median(intervals_s) > _MAX_BEAT_INTERVAL_S:  # sleep stages share N and R
        return None
    labels = [kind or "N" for kind in kinds]
    resolution_ms = grid_ms(intervals_s * 1000)
    return file_beats(np.array(times_s), warnings, resolution_ms=resolution_ms, label=labels, labelled=any(kinds)).beats


def read_edf_notes(source: SourceFile, header: EdfHeader, origin_s: float) -> Tracks:
    """Give the rhythms and the noise that are noted. A WFDB code with no duration lasts until the next."""
    notes: list[Span | Episode] = []
    changes: dict[float, Named | None] = {}
    for onset_s, duration_s, raw in _entries(source, header, range(header.records)):
        start_s, text = onset_s - origin_s, raw.decode("latin-1").partition("@@")[0]
        if text.startswith("(") and text[1:2].isupper() and not duration_s:
            changes[max(start_s, 0.0)] = named_in_wfdb(text)
        elif named := named_in_edf(text) or named_in_wfdb(text):
            stop_s = start_s + (duration_s or (_MOMENT_S if KINDS[named[0]].dangerous else 0.0))
            notes += [noted(max(start_s, 0.0), stop_s, *named)] if stop_s > max(start_s, 0.0) else []
        limits.check_count(len(notes) + len(changes), limits.MAX_SEGMENTS, "notes on the rhythm or more")
    edges_s = [*sorted(changes), math.inf]
    notes += [noted(start_s, stop_s, *named) for start_s, stop_s in pairwise(edges_s) if (named := changes[start_s])]
    return Tracks.of(without_repeats(notes))


def _entries(source: SourceFile, header: EdfHeader, records: Iterable[int]) -> Iterator[tuple[float, float, bytes]]:
    for raw in _annotation_bytes(source, header, records):
        if raw.count(b"\x14") == 2 and b"\x14\x14" in raw:  # as most records: only its own time
            continue
        for onset, duration, texts in _ENTRY.findall(raw.rstrip(b"\0")):
            for text in texts.split(b"\x14"):
                if text:
                    yield float(onset), float(duration or 0), text[:80]


@lru_cache(maxsize=256)
def _beat_kind(raw: bytes) -> str | None:
    """A label, "" for a beat that has none, or None for anything but a beat."""
    text = raw.decode("latin-1").partition("@@")[0].strip()
    return "" if _UNLABELLED.fullmatch(text.lower()) else beat_label(text)
