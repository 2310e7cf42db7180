"""WFDB records: a header, signal files and annotation files, any of which the user may pick."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from holterview.episodes import Episode
from holterview.errors import RecordingError
from holterview.formats import limits
from holterview.formats.channels import no_ecg_error
from holterview.formats.files import Folder, SourceFile, fingerprint, folded, listed, marks_synthetic, shown
from holterview.formats.ishne import reading as ishne
from holterview.formats.marks import FOREIGN_QT_WARNING, beside_signal, last_mark_s
from holterview.formats.options import NOT_USED, ImportDoubt, ImportOptions
from holterview.formats.rhythm_notes import ending_by
from holterview.formats.wfdb.annotations import (
    RESOLUTION_NOTE,
    Annotations,
    NoBeats,
    annotated_beats,
    noted_spans,
    read_annotations,
)
from holterview.formats.wfdb.header import read_wfdb_header
from holterview.formats.wfdb.leads import WfdbSignals
from holterview.recording import Beats, Marks, Recording
from holterview.tracks import Tracks
from holterview.wording import count_text

# The annotators that are used without being asked for, best first. Detectors call every beat N.
_REVIEWED = ("atr", "ecg", "ari", "ann")
_DETECTORS = ("qrsc", "qrs", "gqrs", "xqrs", "wqrs", "sqrs")
ANNOTATORS = _REVIEWED + _DETECTORS

_MAX_HEADERS_SEARCHED = 2000


def find_header(source: SourceFile) -> Path | None:
    """Find the header of a signal or annotation file: that of the same name, else one that names the file."""
    picked, folder = source.path, Folder(source.path.parent)
    if same_name := folder.find(picked.stem.replace("\\", "_") + ".hea"):
        return same_name
    for path in folder.with_suffix(".hea")[:_MAX_HEADERS_SEARCHED]:
        try:
            if any(
                folded(signal.file_name) == folded(picked.name)
                for signal in read_wfdb_header(SourceFile.at(path)).signals
            ):
                return path
        except RecordingError:
            continue
    return None


def is_annotation_file(source: SourceFile) -> bool:
    """The format has no signature, but it ends in a zero word and most of its codes are defined."""
    head = source.read(0, 4096)
    if RESOLUTION_NOTE.encode() in head[:40]:
        return True
    codes = [byte >> 2 for byte in head[1::2]]
    return (
        source.size % 2 == 0
        and source.read(max(source.size - 2, 0), 2) == b"\0\0"
        and sum(1 <= code <= 41 for code in codes) >= 0.25 * len(codes) > 0
    )


def read_wfdb(header_file: SourceFile, picked: SourceFile, options: ImportOptions) -> Recording:
    header = read_wfdb_header(header_file)
    folder, warnings = Folder(header_file.path.parent), list(header.warnings)
    signals = WfdbSignals(header_file, header, folder, options, warnings)
    files = [header_file.path, *signals.files]
    same_name = [] if options.annotator == NOT_USED else folder.with_stem(header_file.path.stem)
    beside = _annotation_files([path for path in same_name if path not in files])
    asked_for = picked.path not in files or options.annotator is not None
    if picked.path in files or options.annotator is not None:
        candidates = _choose_annotators(beside, bool(signals.leads), options)
    elif _annotator(picked.path) in ANNOTATORS or is_annotation_file(picked):
        candidates = [picked, *(beside[name] for name in ANNOTATORS if name in beside and beside[name] != picked)]
    else:
        raise RecordingError("it is neither a signal file nor an annotation file of the header beside it.")
    rate_hz = header.frame_rate_hz
    if signals.leads:
        beats, noted, used = _marks_on_signal(candidates, signals, rate_hz, asked_for, warnings)
        duration_s, digest = signals.duration_s, signals.fingerprint()
        if signals.missing:
            warnings.append(f"The folder lacks {count_text(len(signals.missing), 'file')} that the header names.")
    elif candidates:
        marks, used = _first_beats(candidates, rate_hz, warnings)
        beats, noted = marks.beats, marks.tracks
        duration_s, digest = max(header.frames / rate_hz, last_mark_s(beats)), fingerprint(used[-1:], repr(rate_hz))
        warnings += _foreign_qt_warning(beats)
        if signals.missing:
            warnings.append("The record's signal file is missing, so only its beats are read.")
    else:
        raise _nothing_to_read(signals)
    return Recording(
        path=header_file.path,
        format="WFDB",
        fingerprint=digest,
        duration_s=duration_s,
        leads=signals.leads,
        start_time=header.start_time,
        start_date=header.start_date,
        gaps=signals.gaps,
        annotations=beats,
        noted=ending_by(noted, duration_s),
        age_years=header.age_years,
        synthetic=marks_synthetic(header.comments),
        warnings=tuple(warnings),
        files=tuple(dict.fromkeys([*files, *(source.path for source in used)])),
    )


def _marks_on_signal(
    candidates: list[SourceFile], signals: WfdbSignals, rate_hz: float, asked_for: bool, warnings: list[str]
) -> tuple[Beats | None, Tracks, list[SourceFile]]:
    if not candidates:
        return None, Tracks(), []
    try:
        marks, used = _first_beats(candidates, rate_hz, warnings)
    except RecordingError as fault:
        if isinstance(fault, NoBeats) and (rhythms := _rhythms_alone(candidates, rate_hz)) is not None:
            return None, rhythms, candidates
        if asked_for:
            raise
        warnings.append("The record's annotation file is damaged or holds no beats, and is not used.")
        return None, Tracks(), candidates
    return *beside_signal(marks, signals.duration_s, signals.gaps, warnings, asked_for), used


def _rhythms_alone(beatless: list[SourceFile], rate_hz: float) -> Tracks | None:
    """The episodes of files that hold no beats, or None if they mark none."""
    notes = (each for source in beatless for each in noted_spans(read_annotations(source), rate_hz))
    episodes = [each for each in notes if isinstance(each, Episode)]
    return Tracks.of(episodes) if episodes else None


def _first_beats(candidates: list[SourceFile], rate_hz: float, warnings: list[str]) -> tuple[Marks, list[SourceFile]]:
    """Read the first file that holds beats, with the rhythm notes of those before it. Give these files too."""
    passed: list[Annotations] = []
    for source in candidates:
        notes = read_annotations(source)
        try:
            marks = annotated_beats(notes, rate_hz, _annotator(source.path) in _DETECTORS, warnings)
            break
        except NoBeats:
            if source is candidates[-1]:
                raise
            passed.append(notes)
    if passed:
        warnings.append(f"The {candidates[0].path.suffix} file holds no beats, so they come from {source.path.suffix}.")
    tracks = marks.tracks.plus_unknown(each for notes in passed for each in noted_spans(notes, rate_hz))
    return replace(marks, tracks=tracks), candidates[: len(passed) + 1]


def _foreign_qt_warning(beats: Beats) -> list[str]:
    """Without a signal, the file's T ends are all there is."""
    return [FOREIGN_QT_WARNING] if np.isfinite(beats.t_end_s).any() else []


def read_lone_annotations(source: SourceFile, options: ImportOptions) -> Recording:
    """Open an annotation file that has no header."""
    notes = read_annotations(source)
    rate_hz = notes.rate_hz or options.rate_hz
    if rate_hz is None:
        cause = "it looks like WFDB annotations, but the header (.hea) that gives their sampling rate is missing."
        raise ImportDoubt(cause, "rate_hz", advice="Put it beside them, or give the rate with --rate.")
    warnings: list[str] = []
    marks = annotated_beats(notes, rate_hz, _annotator(source.path) in _DETECTORS, warnings)
    beats, ends_s = marks.beats, [each.stop_s for each in marks.tracks.episodes if math.isfinite(each.stop_s)]
    duration_s = max([last_mark_s(beats), *ends_s])
    limits.check_duration(duration_s)
    return Recording(
        path=source.path,
        format="WFDB",
        fingerprint=fingerprint([source]),
        duration_s=duration_s,
        annotations=beats,
        noted=ending_by(marks.tracks, duration_s),
        synthetic=any(map(marks_synthetic, notes.texts.values())),
        warnings=(*warnings, *_foreign_qt_warning(beats)),
        files=(source.path,),
    )


def _annotator(path: Path) -> str:
    return path.suffix[1:].lower()


def _annotation_files(paths: list[Path]) -> dict[str, SourceFile]:
    sources = {_annotator(path): SourceFile.at(path) for path in paths if path.is_file()}
    # An ISHNE export of the same recording shares the extensions .ecg and .ann.
    return {name: source for name, source in sources.items() if source.read(0, 8) not in ishne.MAGICS}


def _choose_annotators(sources: dict[str, SourceFile], has_signal: bool, options: ImportOptions) -> list[SourceFile]:
    """The files in which to look for beats, best first."""
    if options.annotator == NOT_USED:
        return []
    wanted = ANNOTATORS if options.annotator is None else (options.annotator.lower().lstrip("."),)
    if found := [sources[name] for name in wanted if name in sources]:
        return found
    if has_signal and options.annotator is None:
        return []
    others = [name for name, source in sources.items() if is_annotation_file(source)]
    if options.annotator is not None:
        cause = f"it has no annotator {shown(options.annotator)}; it has {listed(others) or 'none'}."
        raise ImportDoubt(cause, "annotator", [*others, NOT_USED])
    if len(others) > 1:
        raise ImportDoubt(f"it has several annotation files: {listed(others)}.", "annotator", others)
    return [sources[name] for name in others]


def _nothing_to_read(signals: WfdbSignals) -> RecordingError:
    if signals.missing:
        return RecordingError(f"its signal file {shown(signals.missing[0], 100)} is missing from its folder.")
    if signals.has_ecg:
        return RecordingError("it holds no samples. If it is the layout of a larger record, open that record.")
    if signals.names:
        return no_ecg_error(signals.names, signals.units)
    return RecordingError("it names no signal, and no annotation file with beats lies beside it.")
