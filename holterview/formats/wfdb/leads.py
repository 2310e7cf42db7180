"""The ECG leads of a WFDB record, joined across its segments."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from holterview.arrays import SignalArray
from holterview.episodes import Span
from holterview.errors import RecordingError
from holterview.formats import limits
from holterview.formats.channels import (
    Piece,
    choose_ecg,
    distinct_names,
    gaps_between,
    mv_per_unit,
    pieced_reader,
    to_mv,
    uncalibrated_warning,
    usable_rates,
)
from holterview.formats.files import Folder, SourceFile, cut_short_warning, fingerprint
from holterview.formats.options import ImportOptions
from holterview.formats.wfdb.header import WfdbHeader, WfdbSignal, read_wfdb_header
from holterview.formats.wfdb.signal import SignalFile
from holterview.recording import Lead

_DEFAULT_GAIN = 200.0
_LAYOUT = -1  # in place of the frames of a segment that only lists the signals
_FINGERPRINTED_FILES = 16

# A signal is the same in every segment if its name is, and its place among those of that name.
_Key = tuple[str, int]


@dataclass(frozen=True)
class _Stretch:
    """One signal in one segment."""

    signal: WfdbSignal
    file: SignalFile
    index: int  # among the file's signals
    first_frame: int
    frames: int


class WfdbSignals:
    """What a record's header and signal files hold. There are no leads if the files are missing."""

    def __init__(
        self, source: SourceFile, header: WfdbHeader, folder: Folder, options: ImportOptions, warnings: list[str]
    ) -> None:
        self._folder, self._warnings, self._rate_hz = folder, warnings, header.frame_rate_hz
        self.files: list[Path] = []
        self.missing: list[str] = []
        self._stem = source.path.stem if len({signal.file_name for signal in header.signals}) == 1 else None
        self._sources: dict[Path, SourceFile] = {}
        segments = list(self._segments(header))
        self._renamed = False
        if header.segments and header.segments[0][1] > 0:  # only a record of variable layout begins with no frames
            segments = self._by_position(segments)
        channels: dict[_Key, WfdbSignal] = {}
        for _, _, part in segments:
            for key, signal in _keyed(part):
                channels.setdefault(key, signal)
        limits.check_count(len(channels), limits.MAX_CHANNELS, "channels")
        self.names = [signal.name for signal in channels.values()]
        self.units = [signal.unit for signal in channels.values()]
        keys = list(channels)
        self._stretches: dict[_Key, list[_Stretch]] = {
            keys[index]: [] for index in choose_ecg(self.names, self.units, options, warnings)
        }
        self.has_ecg = bool(self._stretches)
        for first_frame, frames, part in segments:
            self._add_segment(first_frame, frames, part)
        self._stretches = {key: found for key, found in self._stretches.items() if found}
        everything = [stretch for found in self._stretches.values() for stretch in found]
        held = max((stretch.first_frame + stretch.frames for stretch in everything), default=0)
        self._frames = sum(frames for _, frames in header.segments) or held
        self.duration_s = self._frames / self._rate_hz
        limits.check_duration(self.duration_s)
        self.leads = self._leads()
        self.gaps = self._gaps(everything) if self.leads else ()

    def fingerprint(self) -> str:
        """From the signal files and their layout, so that new names, comments and annotators change nothing."""
        sources = list(self._sources.values())
        step = -(-len(sources) // _FINGERPRINTED_FILES)
        facts = f"{self._rate_hz!r} {self._frames} {len(self.names)}"
        # A review made when such signals were joined by name has its marks on other samples.
        return fingerprint(sources[::step], facts + " by position" * self._renamed)

    def _by_position(self, segments: list[tuple[int, int, WfdbHeader]]) -> list[tuple[int, int, WfdbHeader]]:
        """In a fixed layout a signal keeps its place in every segment, and has the name that the first gives it."""
        names = [[signal.name for signal in part.signals] for _, _, part in segments]
        if len(set(map(len, names))) != 1 or all(own == names[0] for own in names):
            return segments
        self._renamed = True
        self._warnings.append(
            "The segments name their signals differently. They are joined by position, as the record's layout states."
        )

        def renamed(part: WfdbHeader) -> WfdbHeader:
            signals = (replace(signal, name=name) for signal, name in zip(part.signals, names[0], strict=True))
            return replace(part, signals=tuple(signals))

        return [(first_frame, frames, renamed(part)) for first_frame, frames, part in segments]

    def _segments(self, header: WfdbHeader) -> Iterator[tuple[int, int, WfdbHeader]]:
        """Give each segment's first frame, its stated frames, and its header."""
        if not header.segments:
            yield 0, header.frames, header
        limits.check_duration(sum(frames for _, frames in header.segments) / self._rate_hz)
        first_frame, read_bytes = 0, 0
        for name, frames in header.segments:
            if name != "~" and (path := self._find(name + ".hea")):
                source = SourceFile.at(path)
                read_bytes += source.size
                limits.check_size(read_bytes, 5 * limits.MAX_HEADER_BYTES, "all segments' headers")
                part = read_wfdb_header(source)
                if part.segments or abs(part.frame_rate_hz / self._rate_hz - 1) > 1e-4:
                    raise RecordingError("one of its segments has another sampling rate, or segments of its own.")
                yield first_frame, frames or _LAYOUT, part
            first_frame += frames

    def _find(self, name: str) -> Path | None:
        path = self._folder.find(name)
        if path is None and self._stem is not None:
            # People rename a record's files and leave the header's text as it was.
            path = self._folder.find(self._stem + Path(name).suffix)
        if path is None:
            self.missing.append(name)
        else:
            self.files.append(path)
        return path

    def _add_segment(self, first_frame: int, stated_frames: int, part: WfdbHeader) -> None:
        by_file: dict[str, list[tuple[_Key, WfdbSignal]]] = {}
        for key, signal in _keyed(part):
            if signal.format != 0 and signal.file_name != "~" and stated_frames != _LAYOUT:
                by_file.setdefault(signal.file_name, []).append((key, signal))
        for name, members in by_file.items():
            if (path := self._find(name)) is None:
                continue
            source = self._sources.setdefault(path, SourceFile.at(path))
            if not any(key in self._stretches for key, _ in members):
                continue
            file = SignalFile(source, [signal for _, signal in members])
            if file.frames < stated_frames:
                self._warnings.append(cut_short_warning(file.frames / self._rate_hz, stated_frames / self._rate_hz))
            for index, (key, signal) in enumerate(members):
                frames = min(file.frames, stated_frames or file.frames)
                if key in self._stretches and frames:
                    self._stretches[key].append(_Stretch(signal, file, index, first_frame, frames))

    def _leads(self) -> tuple[Lead, ...]:
        stretches = list(self._stretches.values())
        names = distinct_names([name for name, _ in self._stretches])
        rates_hz = [self._rate_hz * found[0].signal.samples_per_frame for found in stretches]
        leads = []
        for index in usable_rates(names, rates_hz, self._warnings):
            signals = [stretch.signal for stretch in stretches[index]]
            if len({signal.samples_per_frame for signal in signals}) > 1:
                raise RecordingError(f"the sampling rate of {names[index]} changes between segments.")
            steps_mv = [_mv_per_count(signal) for signal in signals]
            step_uv = 1000 * max(abs(step or 0) for step in steps_mv) if all(steps_mv) else None
            reader = pieced_reader([_piece(stretch) for stretch in stretches[index]])
            samples = self._frames * signals[0].samples_per_frame
            leads.append(Lead(names[index], rates_hz[index], samples, reader, step_uv is not None, step_uv))
        self._warnings += uncalibrated_warning([lead.name for lead in leads if not lead.calibrated])
        return tuple(leads)

    def _gaps(self, stretches: list[_Stretch]) -> tuple[Span, ...]:
        frames = sorted((stretch.first_frame, stretch.first_frame + stretch.frames) for stretch in stretches)
        return gaps_between([(a / self._rate_hz, b / self._rate_hz) for a, b in frames], self.duration_s)


def _keyed(header: WfdbHeader) -> Iterator[tuple[_Key, WfdbSignal]]:
    seen: Counter[str] = Counter()
    for signal in header.signals:
        yield (signal.name, seen[signal.name]), signal
        seen[signal.name] += 1


def _mv_per_count(signal: WfdbSignal) -> float | None:
    scale = mv_per_unit(signal.unit)
    return scale / signal.gain if scale and 1e-9 < abs(signal.gain) < 1e15 else None


def _piece(stretch: _Stretch) -> Piece:
    signal, file, per_frame = stretch.signal, stretch.file, stretch.signal.samples_per_frame
    mv_per_count = _mv_per_count(signal) or 1 / _DEFAULT_GAIN

    def read(start: int, stop: int) -> SignalArray:
        first, last = start // per_frame, -(-stop // per_frame)
        counts = file.counts(stretch.index, first + signal.skew_frames, last + signal.skew_frames)
        wanted = counts[start - first * per_frame : stop - first * per_frame]
        return to_mv(wanted, signal.baseline, mv_per_count, file.invalid_count)

    frames = max(min(stretch.frames, file.frames - signal.skew_frames), 0)
    return Piece(stretch.first_frame * per_frame, frames * per_frame, read, file.block_frames * per_frame)
