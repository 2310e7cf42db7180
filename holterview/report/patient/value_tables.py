"""Every value of the report as tables."""

from collections.abc import Iterator, Sequence
from itertools import product

from holterview.protocol import SCALES
from holterview.report.drawing import FAINT, HEADER, SMALL, Block, Cell, Column, Heading, Style, Table, Text, Together
from holterview.report.figures import SERIES_STYLE, cautions, faint
from holterview.report.findings import MEASURES, Findings, result_of
from holterview.report.pairing import SECOND
from holterview.report.patient.facts import recording_facts, review_text, titled
from holterview.report.values import (
    OVERLAP_KEY,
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
    for name, pair in product(findings.names, findings.first_alone.in_twos()):
        periods = [period for period in pair.periods if result_of(findings.analysis, period, name)]
        columns = {period: own_columns(findings, period, name, quantities(name)) for period in periods}
        if sum(map(len, columns.values())) > _MOST_COLUMNS:
            for period, own in columns.items():
                for at in range(0, len(own), _MOST_COLUMNS):
                    yield _values(pair.within(period), name, {period: own[at : at + _MOST_COLUMNS]})
        elif periods:
            yield _values(pair, name, columns)


def _values(findings: Findings, name: str, columns: dict[str, list[ValueColumn]]) -> Block:
    blocks = [
        Heading(f"All values: {SERIES_TITLES[name]}"),
        *cautions(findings.caveats([name], list(MEASURES))),
        _table(quantities(name), columns),
        *faint(reading_notes(findings, name)),
        _scale_table(findings, name, list(columns)),
    ]
    return Together(blocks, 6)


def _scale_table(findings: Findings, name: str, periods: Sequence[str]) -> Table:
    rows = []
    for key, period in product(CURVES, periods):
        readings = (Reading.of(findings.analysis, period, name, Quantity(key, scale)) for scale in SCALES)
        rows.append([f"{CURVES[key].title}, {period}", *(each.quantity.text(each.value) for each in readings)])
    header = ["Chosen epoch, by scale", *map(str, SCALES)]
    return Table([Column(3.2), *[Column(1, "right")] * len(SCALES)], rows, [header])


def second_recording_sections(findings: Findings) -> Iterator[Block]:
    if findings.other is None:
        return
    case, anonymous = findings.other.case, findings.options.anonymous
    facts = recording_facts(case, anonymous) | {"Review": review_text(case, anonymous)}
    opening: list[Block] = [Heading("Change between two recordings"), titled(SECOND, facts, 0.1)]
    for name, period in product(findings.names, findings.periods):
        if result_of(findings.analysis, period, name) and result_of(findings.other, period, name):
            rows = quantities(name)
            first = [each for each in own_columns(findings, period, name, rows) if not each.ranks]
            table = _table(rows, {period: first + second_columns(findings, period, name, rows)})
            title = Heading(f"{SERIES_TITLES[name]}, {period}: first and second recording", SERIES_STYLE)
            caveats = cautions(findings.within(period).caveats([name], list(MEASURES)))
            notes = faint([OVERLAP_KEY, *findings.within(period).range_notes(name)])
            yield Together([*opening, title, *caveats, table, *notes], 4)
            opening = []
    if opening:
        yield Together([*opening, Text("The two recordings have no period in common.", FAINT)], 4)


def _table(rows: list[Quantity], groups: dict[str, list[ValueColumn]]) -> Table:
    columns = [column for group in groups.values() for column in group]
    periods = [Cell(period, Style(11, period, True), len(group), "centre") for period, group in groups.items()]
    titles = [Cell(column.title, _COLUMN_TITLE) for column in columns]

    def cell(column: ValueColumn, index: int) -> Cell:
        text = column.cells[index]
        return Cell(text, _COLUMN_TITLE if text == UNDEFINED else HEADER if column.strong else _style_of(text))

    body: list[list[Cell | str]] = [
        [row.title, *(cell(column, index) for column in columns)] for index, row in enumerate(rows)
    ]
    spare = [Column(6 - len(columns))] if len(columns) < 6 else []  # keeps a few numbers near their titles
    return Table([Column(4), *[Column(1, "right")] * len(columns), *spare], body, [["", *periods], ["", *titles]])


def _style_of(text: str) -> Style:
    return Style(10) if len(text) > 11 else SMALL
