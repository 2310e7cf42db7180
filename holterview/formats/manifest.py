"""The manifest of a study or cohort: one recording a row."""

import os
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from holterview.errors import RecordingError
from holterview.formats.clock import from_spreadsheet, parse_start, possible_dates, split_moment
from holterview.formats.files import folded, naming, shown
from holterview.formats.named_table import NamedTable, read_named_table
from holterview.formats.table.cells import kind_of
from holterview.formats.table.decoding import CODE_PAGES

_REQUIRED = ("file", "subject", "group")
_SPELLINGS = {
    "file": "files?|file(name|path)|path|recording",
    "subject": "(subject|patient|participant)(s|id|code)?|id",
    "group": "groups?",
    "condition": "conditions?",
    "lead": "lead|channel",
    "start": "start(time)?",
}


@dataclass(frozen=True)
class ManifestRow:
    file: Path  # absolute
    subject: str
    group: str
    condition: str = ""
    lead: str | None = None  # a name, or a number from 0
    start: str | None = None  # fit for ImportOptions.start


def read_manifest(path: str | os.PathLike[str]) -> list[ManifestRow]:
    """Read a CSV or .xlsx manifest. A recording that it names need not exist.

    Raises RecordingError, whose message names the line.
    """
    path = Path(path).absolute()
    table = read_named_table(path, _SPELLINGS, _REQUIRED)
    rows = _rows(path, table)
    if table.encoding in CODE_PAGES and _lost_names(rows):
        # The code page was a guess. The right one is that in which the files' names exist.
        for encoding in CODE_PAGES:
            with suppress(RecordingError):
                other = _rows(path, read_named_table(path, _SPELLINGS, _REQUIRED, encoding))
                rows = other if _lost_names(other) < _lost_names(rows) else rows
    return rows


def _lost_names(rows: list[ManifestRow]) -> int:
    return sum(not str(row.file).isascii() and not os.path.exists(row.file) for row in rows)  # noqa: PTH110


def _rows(path: Path, table: NamedTable) -> list[ManifestRow]:
    finder, rows = _FileFinder(path.parent), []
    with naming(path):
        for line, cells in table.rows:
            if empty := [column for column in _REQUIRED if not cells[column]]:
                is_footer = (
                    line == table.rows[-1][0] and len(empty) > 1 and not Path(cells["file"]).suffix[1:].isalnum()
                )
                if is_footer and rows and not cells["subject"] and not os.path.exists(finder.find(cells["file"])):  # noqa: PTH110
                    continue
                raise RecordingError(f"line {line} has no {empty[0]}.")
            if len(cells["file"]) > 1000:
                raise RecordingError(f"line {line} has {shown(cells['file'])!r}, which cannot be a file's name.")
            lead = None if kind_of(cells["lead"]) == "empty" else cells["lead"].removesuffix(".0")
            file, start = finder.find(cells["file"]), _start(cells["start"], line)
            rows.append(ManifestRow(file, cells["subject"], cells["group"], cells["condition"], lead, start))
        if not rows:
            raise RecordingError("it lists no recordings.")
    return _one_spelling(_one_spelling(rows, "group"), "condition")


def _start(text: str, line: int) -> str | None:
    if kind_of(text) == "empty":
        return None
    text = from_spreadsheet(text)
    moment = split_moment(text)
    if moment is None or (moment[0] and not possible_dates(moment[0])):
        raise RecordingError(f"line {line} has the start {shown(text)!r}, which is not a time such as 08:30:00.")
    if len(possible_dates(moment[0])) > 1:
        raise RecordingError(
            f"line {line} has the date {shown(moment[0])!r}, which can be read two ways. Write it as YYYY-MM-DD."
        )
    time, date = parse_start(text)
    return f"{date}T{time}" if date else str(time)


def _one_spelling(rows: list[ManifestRow], column: str) -> list[ManifestRow]:
    """Control and control are one group, spelled as it first is."""
    first: dict[str, str] = {}
    names = [first.setdefault(" ".join(getattr(row, column).casefold().split()), getattr(row, column)) for row in rows]
    return [replace(row, **{column: name}) for row, name in zip(rows, names, strict=True)]  # type: ignore[arg-type]


class _FileFinder:
    """Finds files as Windows would, with either slash and in any letter case."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._names_in = cache(_names_in)

    def find(self, text: str) -> Path:
        written = Path(os.path.normpath(self._folder / text.replace("\\", "/")))
        if os.path.exists(written):  # noqa: PTH110 (Path.exists raises for a name that is too long)
            return written.resolve()
        found = Path(written.anchor)
        for part in written.parts[1:]:
            names = self._names_in(found)
            found /= part if part in names.values() else names.get(folded(part), part)
        return found.resolve() if os.path.exists(found) else written  # noqa: PTH110


def _names_in(folder: Path) -> dict[str, str]:
    try:
        return {folded(path.name): path.name for path in folder.iterdir()}
    except (OSError, ValueError):
        return {}
