"""Every value of the report as tables."""

from collections.abc import Iterator, Sequence

from holterview.protocol import SCALES
from holterview.report.drawing import FAINT, HEADER, SMALL, Block, Cell, Column, Heading, Style, Table, Text, Together
from holterview.report.figures import cautions, faint
from holterview.report.findings import MEASURES, Findings, result_of
from holterview.report.pairing import SECOND
from holterview.report.patient.facts import recording_facts, review_text, titled
from holterview.report.values import (
    UNDEFINED,
    Quantity,
    Reading,
    ValueColumn,
    own_columns,
    quantities,
    reading_notes,
    second_columns,
)
from holterview.wording import CURVES, SERIES_TITLES

_MOST_COLUMNS = 10
_COLUMN_TITLE = Style(10, "faint")


def value_sections(findings: Findings) -> Iterator[Block]:
    for name in findings.names:
        rows = quantities(name)
        groups = [(period, own_columns(findings, period, name, rows)) for period in findings.periods]
        side_by_side = sum(len(columns) for _, columns in groups) <= _MOST_COLUMNS
        notes = faint(reading_notes(findings, name))
        caveats = cautions(findings.caveats([name], list(MEASURES)))
        for shown in [groups] if side_by_side else [[group] for group in groups]:
            yield Together([Heading(f"All values: {SERIES_TITLES[name]}"), _table(rows, shown), *notes, *caveats], 4)


def scale_section(findings: Findings) -> Iterator[Block]:
    rows: list[Sequence[Cell | str]] = []
    for name in findings.names:
        rows.append([Cell(SERIES_TITLES[name], HEADER, len(SCALES) + 1)])
        periods = [period for period in findings.periods if result_of(findings.analysis, period, name)]
        for key, period in ((key, period) for key in CURVES for period in periods):
            readings = (Reading.of(findings.analysis, period, name, Quantity(key, scale)) for scale in SCALES)
            rows.append([f"{CURVES[key].title}, {period}", *(each.quantity.text(each.value) for each in readings)])
    if rows:
        table = Table([Column(2.4), *[Column(1, "right")] * len(SCALES)], rows, [["Scale", *map(str, SCALES)]])
        caveats = cautions(findings.caveats(findings.names, list(CURVES)))
        yield Together([Heading("The chosen epochs' curves, by scale (nats)"), table, *caveats], 4)


def second_recording_sections(findings: Findings) -> Iterator[Block]:
    if findings.other is None:
        return
    case, anonymous = findings.other.case, findings.options.anonymous
    facts = recording_facts(case, anonymous) | {"Review": review_text(case, anonymous)}
    opening: list[Block] = [Heading("Change between two recordings"), titled(SECOND, facts, 0.1)]
    key = Text("Where the two ranges overlap, another choice of epochs could reverse the change.", FAINT)
    for name, period in ((name, period) for name in findings.names for period in findings.periods):
        if result_of(findings.analysis, period, name) and result_of(findings.other, period, name):
            rows = quantities(name)
            first = [each for each in own_columns(findings, period, name, rows) if "Percentile" not in each.title]
            table = _table(rows, [(period, first + second_columns(findings, period, name, rows))])
            title = Text(f"{SERIES_TITLES[name]}, {period}: first and second recording", Style(13, bold=True))
            yield Together([*opening, title, table, key, *cautions(findings.caveats([name], list(MEASURES)))], 4)
            opening = []
    if opening:
        yield Together([*opening, Text("The two recordings have no period in common.", FAINT)], 4)


def _table(rows: list[Quantity], groups: list[tuple[str, list[ValueColumn]]]) -> Table:
    columns = [column for _, group in groups for column in group]
    periods = [Cell(period, Style(11, period, True), len(group), "centre") for period, group in groups]
    titles = [Cell(column.title, _COLUMN_TITLE) for column in columns]

    def cell(column: ValueColumn, index: int) -> Cell:
        text = column.cells[index]
        return Cell(text, _COLUMN_TITLE if text == UNDEFINED else HEADER if column.strong else _style_of(text))

    body: list[list[Cell | str]] = [
        [row.title, *(cell(column, index) for column in columns)] for index, row in enumerate(rows)
    ]
    weights = [Column(86 if "ange" in column.title.split()[-1] else 56, "right") for column in columns]
    return Table([Column(200), *weights], body, [["", *periods], ["", *titles]])


def _style_of(text: str) -> Style:
    return Style(10) if len(text) > 11 else SMALL
