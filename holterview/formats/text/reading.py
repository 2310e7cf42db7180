"""From a table to a Recording."""

from holterview.formats.files import SourceFile, fingerprint, listed, marks_synthetic
from holterview.formats.marks import FOREIGN_QT_WARNING
from holterview.formats.options import ImportOptions
from holterview.formats.text.beat_list import beat_content
from holterview.formats.text.columns.finder import ColumnFinder
from holterview.formats.text.columns.values import Values
from holterview.formats.text.ecg_table import ecg_content
from holterview.formats.text.table import open_table
from holterview.recording import Recording
from holterview.tracks import Tracks
from holterview.work import Progress

# Columns that only our own exports of series and of beats have. Their QT runs from the R apex.
_OWN_COLUMNS = ({"qt_corrected_ms"}, {"r_s", "t_end_s", "source", "spans"})


def read_text(source: SourceFile, options: ImportOptions, progress: Progress, head_only: bool) -> Recording:
    table = open_table(source, options, head_only)
    file, export = table.file, table.export
    warnings = list(export.description.warnings if export else ())
    columns = ColumnFinder(table, options, warnings).find()
    values = Values(table, columns, options, warnings, progress)
    content = ecg_content(values) if columns.ecg else beat_content(values)
    if file.stray_lines:
        numbers = f"line{'s' * (len(file.stray_lines) > 1)} {listed(sorted(file.stray_lines))}"
        warnings.append(f"Text that is not part of the table was skipped, in {numbers}.")
    is_own = any(names <= set(file.layout.header) for names in _OWN_COLUMNS)
    if {"qt", "t_end"} & set(columns.single) and not is_own:
        warnings.append(FOREIGN_QT_WARNING)
    first_row = [cell for column in file.head.columns for cell in column[:1]]
    return Recording(
        path=source.path,
        format=export.recorder.name if export else content.format,
        fingerprint=fingerprint([source]),
        duration_s=content.duration_s,
        leads=content.leads,
        start_time=content.start[0],
        start_date=content.start[1],
        gaps=content.gaps,
        annotations=content.marks.beats if content.marks else None,
        noted=content.marks.tracks if content.marks else Tracks(),
        synthetic=any(map(marks_synthetic, [*file.preamble, *first_row])),
        warnings=tuple(warnings),
        files=(source.path,),
    )
