"""The clinical results as plain text, for a terminal."""

import textwrap

from holterview.clinical.result import Clinical
from holterview.clinical.summary import group_events
from holterview.words import text

_WIDTH = 110


def plain_text(clinical: Clinical) -> str:
    summary = clinical.summary
    notes = (text.QT_NOTE, text.LIMITS_NOTE) if clinical.qt is not None and clinical.qt.used.any() else ()
    parts = [
        _lines(text.rhythm_table(summary)),
        _lines(text.events_table(group_events(clinical.events), summary)),
        _lines(text.qt_table(clinical), *notes),
        _lines(text.hrv_table(clinical)),
        _lines(text.variability_table(clinical)),
    ]
    return "".join("\n".join(lines) + "\n\n" for lines in parts)


def _lines(table: text.Table, *more_notes: str) -> list[str]:
    rows = [table.header, *table.rows] if table.header and table.rows else table.rows
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    cells = ("  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    notes = textwrap.wrap(" ".join((*table.notes, *more_notes)), _WIDTH, initial_indent="  ", subsequent_indent="  ")
    return [table.title, *cells, *notes]
