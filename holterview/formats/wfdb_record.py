"""WFDB records: a header, signal files and annotation files, any of which the user may pick."""

from pathlib import Path

from holterview.errors import RecordingError
from holterview.formats import ishne
from holterview.formats.channels import no_ecg_error
from holterview.formats.files import Folder, SourceFile, fingerprint, folded, listed, marks_synthetic, shown
from holterview.formats.marks import beside_signal, last_mark_s
from holterview.formats.options import NOT_USED, ImportDoubt, ImportOptions
from holterview.formats.wfdb_annotations import RESOLUTION_NOTE, annotated_beats, read_annotations
from holterview.formats.wfdb_header import read_wfdb_header
from holterview.formats.wfdb_leads import WfdbSignals
from holterview.recording import Beats, Recording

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
    marks: SourceFile | None = picked
    if picked.path in files or options.annotator is not None:
        beside = [path for path in folder.with_stem(header_file.path.stem) if path not in files]
        marks = _choose_annotator(beside, bool(signals.leads), options)
    elif not (_annotator(picked.path) in ANNOTATORS or is_annotation_file(picked)):
        raise RecordingError("it is neither a signal file nor an annotation file of the header beside it.")
    rate_hz = header.frame_rate_hz
    if signals.leads:
        asked_for = marks is picked or options.annotator is not None
        beats = _beats_on_signal(marks, signals, rate_hz, asked_for, warnings) if marks else None
        duration_s, digest = signals.duration_s, signals.fingerprint()
        if signals.missing:
            warnings.append(f"Files that the header names are missing, and left out: {len(signals.missing)}.")
    elif marks is not None:
        beats = _read_beats(marks, rate_hz, warnings)
        duration_s, digest = max(header.frames / rate_hz, last_mark_s(beats)), fingerprint([marks], repr(rate_hz))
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
        synthetic=marks_synthetic(header.comments),
        warnings=tuple(warnings),
        files=tuple(dict.fromkeys([*files, marks.path] if marks else files)),
    )


def _beats_on_signal(
    marks: SourceFile, signals: WfdbSignals, rate_hz: float, asked_for: bool, warnings: list[str]
) -> Beats | None:
    try:
        beats = _read_beats(marks, rate_hz, warnings)
    except RecordingError:
        if asked_for:
            raise
        warnings.append("The record's annotation file is damaged or holds no beats, and is not used.")
        return None
    return beside_signal(beats, signals.duration_s, signals.gaps, warnings, asked_for)


def read_lone_annotations(source: SourceFile, options: ImportOptions) -> Recording:
    """Open an annotation file that has no header."""
    notes = read_annotations(source)
    rate_hz = notes.rate_hz or options.rate_hz
    if rate_hz is None:
        cause = "it looks like WFDB annotations, but the header (.hea) that gives their sampling rate is missing."
        raise ImportDoubt(cause, "rate_hz", advice="Put it beside them, or give the rate with --rate.")
    warnings: list[str] = []
    beats = annotated_beats(notes, rate_hz, _annotator(source.path) in _DETECTORS, warnings)
    return Recording(
        path=source.path,
        format="WFDB",
        fingerprint=fingerprint([source]),
        duration_s=last_mark_s(beats),
        annotations=beats,
        synthetic=any(map(marks_synthetic, notes.texts.values())),
        warnings=tuple(warnings),
        files=(source.path,),
    )


def _annotator(path: Path) -> str:
    return path.suffix[1:].lower()


def _read_beats(marks: SourceFile, rate_hz: float, warnings: list[str]) -> Beats:
    return annotated_beats(read_annotations(marks), rate_hz, _annotator(marks.path) in _DETECTORS, warnings)


def _choose_annotator(beside: list[Path], has_signal: bool, options: ImportOptions) -> SourceFile | None:
    if options.annotator == NOT_USED:
        return None
    sources = {_annotator(path): SourceFile.at(path) for path in beside if path.is_file()}
    # An ISHNE export of the same recording shares the extensions .ecg and .ann.
    sources = {name: source for name, source in sources.items() if source.read(0, 8) not in ishne.MAGICS}
    wanted = ANNOTATORS if options.annotator is None else (options.annotator.lower().lstrip("."),)
    if found := next((sources[name] for name in wanted if name in sources), None):
        return found
    if has_signal and options.annotator is None:
        return None
    others = [name for name, source in sources.items() if is_annotation_file(source)]
    if options.annotator is not None:
        cause = f"it has no annotator {shown(options.annotator)}; it has {listed(others) or 'none'}."
        raise ImportDoubt(cause, "annotator", [*others, NOT_USED])
    if len(others) > 1:
        raise ImportDoubt(f"it has several annotation files: {listed(others)}.", "annotator", others)
    return sources[others[0]] if others else None


def _nothing_to_read(signals: WfdbSignals) -> RecordingError:
    if signals.missing:
        return RecordingError(f"its signal file {shown(signals.missing[0], 100)} is missing from its folder.")
    if signals.has_ecg:
        return RecordingError("it holds no samples. If it is the layout of a larger record, open that record.")
    if signals.names:
        return no_ecg_error(signals.names, signals.units)
    return RecordingError("it names no signal, and no annotation file with beats lies beside it.")
