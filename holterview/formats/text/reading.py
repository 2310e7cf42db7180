"""From a table to a Recording."""

from holterview.errors import RecordingError
from holterview.formats import limits
from holterview.formats.files import SourceFile, fingerprint, listed, marks_synthetic
from holterview.formats.options import ImportOptions
from holterview.formats.table import TableFile
from holterview.formats.table.decoding import NotText
from holterview.formats.text.beats import beat_content
from holterview.formats.text.columns import ColumnFinder
from holterview.formats.text.ecg import ecg_content
from holterview.formats.text.names import is_known
from holterview.formats.text.values import Values
from holterview.recording import Recording
from holterview.work import Progress


def open_table(source: SourceFile, options: ImportOptions, head_only: bool) -> TableFile:
    try:
        table = TableFile(source, is_known, options, head_only)
    except NotText as error:
        kind = f"{error}, not" if str(error) else "not"
        raise RecordingError(f"it is {kind} a recording in a known format (ISHNE, WFDB, EDF, BDF, text).") from error
    limits.check_size(source.size, limits.MAX_TEXT_BYTES, "a text file")
    return table


def read_text(source: SourceFile, options: ImportOptions, progress: Progress, head_only: bool) -> Recording:
    table = open_table(source, options, head_only)
    warnings: list[str] = []
    columns = ColumnFinder(table, options, warnings).find()
    values = Values(table, columns, options, warnings, progress)
    content = ecg_content(values) if columns.ecg else beat_content(values)
    if table.stray_lines:
        warnings.append(f"Lines that are no part of the table were skipped: {listed(sorted(table.stray_lines))}.")
    if "qt" in columns.single and "qt_corrected_ms" not in table.layout.header:  # which marks our own export
        warnings.append("QT is used as the file gives it. One from the Q onset is longer than one from the R apex.")
    first_row = [cell for column in table.head.columns for cell in column[:1]]
    return Recording(
        path=source.path,
        format=content.format,
        fingerprint=fingerprint([source]),
        duration_s=content.duration_s,
        leads=content.leads,
        start_time=content.start[0],
        start_date=content.start[1],
        gaps=content.gaps,
        annotations=content.beats,
        synthetic=any(map(marks_synthetic, [*table.preamble, *first_row])),
        warnings=tuple(warnings),
        files=(source.path,),
    )
