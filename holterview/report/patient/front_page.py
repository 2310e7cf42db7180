"""Page 1, which stands alone."""

from collections.abc import Iterator
from dataclasses import dataclass

from PySide6.QtCore import QRectF

from holterview.report.drawing import (
    FAINT,
    HEADER,
    STRONG,
    TITLE,
    Block,
    Boxed,
    Canvas,
    Cell,
    Chart,
    Column,
    Heading,
    Stack,
    Stroke,
    Style,
    Table,
    Text,
    body_rect,
)
from holterview.report.figures import (
    MAIN_CURVES,
    NO_RESULTS,
    cautions,
    curve_charts,
    curve_grid,
    curve_notes,
    faint,
    synthetic_banner,
)
from holterview.report.findings import Findings
from holterview.report.patient.facts import epoch_table, summary
from holterview.report.values import Quantity, Reading, pooled_quantities, rank_text, ranking_note
from holterview.wording import SERIES_TITLES

_GAP, _SIGNATURE, _MOST_COLUMNS = 7, 36, 10
_QUIET = Style(10, "faint")
_CONTINUED = Style(11, bold=True)
_COMMENT = "Clinician's comment"


@dataclass(frozen=True)
class _SignedPage(Block):
    """The lines to sign on stand at the foot of the page."""

    content: Block

    def height(self, width: float) -> float:
        return self.content.height(width) + _SIGNATURE

    def spare(self, width: float) -> float:
        return 10_000

    def paint(self, canvas: Canvas, rect: QRectF) -> None:
        self.content.paint(canvas, rect.adjusted(0, 0, 0, -_SIGNATURE - 12))
        y = rect.bottom() - 12
        for label, start, stop in (("Clinician", 0, 0.36), ("Signature", 0.39, 0.78), ("Date", 0.81, 1)):
            left = rect.left() + start * rect.width()
            canvas.segment(left, y, rect.left() + stop * rect.width(), y, Stroke("faint", 0.8))
            canvas.text(left, y + 9, label, FAINT)


class _WritingSpace(Chart):
    heights = (0, 110)

    def paint(self, canvas: Canvas, rect: QRectF) -> None:
        """It is left blank, for a comment by hand."""


class _Room:
    """What is left of the page for text of any length. What does not fit goes on to the next."""

    def __init__(self, width: float, height: float) -> None:
        self._width, self._height = width, height
        self.overflow: list[Block] = []

    def take(self, title: str, block: Block | None) -> list[Block]:
        """Each call may use the one line that was set aside for it, besides what is left."""
        room = self._height + _CONTINUED.line_height
        if block is None:
            self._height = room + _GAP
            return []
        if block.height(self._width) > room:
            first, rest = block.split(self._width, self._height - 2) or (None, block)
            self.overflow += [Heading(f"{title}, continued" if first else title), rest]
            pointer = Text("Continued on page 2." if first else f"{title}: see page 2.", _CONTINUED)
            block = Stack([first, pointer], 2) if first else pointer
        self._height = room - block.height(self._width)
        return [block]


def front_page(findings: Findings) -> tuple[Block, list[Block]]:
    """The page, and whatever did not fit on it. The warnings have the first claim on its room."""
    body = body_rect(findings.options.paper)
    width, height = body.width(), body.height() - _SIGNATURE
    head = [Text("Heart period and QT complexity", TITLE), *synthetic_banner(findings), summary(findings)]
    results, notes = _results(findings)
    label, warnings = Heading(_COMMENT, STRONG), findings.warnings()
    fixed = Stack([*head, *results, label], _GAP).height(width) + 3 * (_CONTINUED.line_height + _GAP)
    room = _Room(width, max(height - fixed, 0))
    head += room.take("Warnings", Boxed(Stack(cautions(warnings), 2), "notice", 6) if warnings else None)
    results += room.take("Notes on the bands", notes)
    content: Block = Stack([*head, *results, label, *room.take(_COMMENT, _comment(findings))], _GAP)
    if content.height(width) > height and (parts := content.split(width, height)):  # with very many cohorts
        return _SignedPage(parts[0]), [parts[1], *room.overflow]
    return _SignedPage(content), room.overflow


def _comment(findings: Findings) -> Block:
    comment = findings.analysis.case.settings.comment.strip()
    if comment and findings.options.anonymous:
        return Text("Left out, as free text may identify the patient.", FAINT)
    return Text(comment) if comment else _WritingSpace()


def _results(findings: Findings) -> tuple[list[Block], Block | None]:
    """The plots and tables, and the notes on them."""
    if not findings.periods:
        return [Boxed(Text(NO_RESULTS, STRONG))], None
    shown, *later = findings.in_twos()
    charts = curve_charts(shown, MAIN_CURVES, shown.names, heights=(112, 215))
    ranking = faint([ranking_note(shown, name, first_only=True) for name in shown.names])
    notes = curve_notes(charts, ranked=True)
    notes += [f"The {each.periods[0]} epoch is on later pages." for each in later]
    if findings.other:
        ranking += faint([f"{findings.second_title}. The tables here are of the first; later pages have both."])
    return [epoch_table(findings.analysis), curve_grid(charts), Stack([_pooled_table(shown), *ranking], 3)], next(
        iter(faint(notes)), None
    )


def _pooled_table(findings: Findings) -> Table:
    rows = pooled_quantities(MAIN_CURVES)
    places = [(period, name) for name in findings.names for period in findings.periods]
    with_range = sum(2 + bool(findings.ranking_bands(*place)) for place in places) <= _MOST_COLUMNS
    series_row: list[Cell | str] = [""]
    columns: list[list[Cell]] = []
    for name in findings.names:
        own = [
            each for period in findings.periods for each in _pooled_columns(findings, period, name, rows, with_range)
        ]
        series_row.append(Cell(SERIES_TITLES[name], HEADER, len(own), "centre" if len(own) > 1 else None))
        columns += own
    titles = [Cell("Pooled values (nats)", HEADER), *(Cell(row.title) for row in rows)]
    title_row, *body = zip(titles, *columns, strict=True)
    label_weight = max(0.34 * len(columns), 1)
    return Table([Column(label_weight), *[Column(1, "right")] * len(columns)], body, [series_row, title_row])


def _pooled_columns(
    findings: Findings, period: str, name: str, rows: list[Quantity], with_range: bool
) -> Iterator[list[Cell]]:
    """A period's values, percentiles and ranges, each under its title."""
    readings = [Reading.of(findings.analysis, period, name, row) for row in rows]
    values = [Cell(each.value_text, _QUIET if each.why_undefined else HEADER) for each in readings]
    yield [Cell(period, Style(11, period, True)), *values]
    if bands := findings.ranking_bands(period, name):
        yield [
            Cell("Percentile", _QUIET),
            *(Cell(rank_text(bands[0], each, "epoch")) for each in readings),
        ]
    if with_range and readings[0].epochs > 1:
        yield [Cell("Own\u00a0range", _QUIET), *(Cell(each.range_text, _QUIET) for each in readings)]
