"""Page 1, which stands alone."""

from dataclasses import dataclass

from PySide6.QtCore import QRectF

from holterview.cohort import percentile_text
from holterview.protocol import POOLS
from holterview.report.charts.curves import CurveChart
from holterview.report.drawing import (
    FAINT,
    HEADER,
    SMALL,
    STRONG,
    TITLE,
    Block,
    Boxed,
    Canvas,
    Cell,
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
    curve_grid,
    curve_notes,
    faint,
    synthetic_banner,
)
from holterview.report.findings import Findings, result_of
from holterview.report.pairing import SECOND
from holterview.report.patient.facts import epoch_table, summary
from holterview.report.values import Quantity, Reading, ranking_note
from holterview.wording import SERIES_TITLES

_GAP = 7
_CONTINUED = Text("Continued on page 2.", Style(11, bold=True))
_COMMENT_LEFT_OUT = "The comment is left out, as free text may identify the patient."


@dataclass(frozen=True)
class _Signature(Block):
    """A line to sign on, at the foot of whatever room is left for a comment by hand."""

    def height(self, width: float) -> float:
        return 36

    def paint(self, canvas: Canvas, rect: QRectF) -> None:
        y = rect.bottom() - 15
        for label, start, stop in (("Clinician", 0, 0.36), ("Signature", 0.39, 0.78), ("Date", 0.81, 1)):
            left = rect.left() + start * rect.width()
            canvas.segment(left, y, rect.left() + stop * rect.width(), y, Stroke("faint", 0.8))
            canvas.text(left, y + 9, label, FAINT)


@dataclass(frozen=True)
class _SignedPage(Block):
    content: Block

    def height(self, width: float) -> float:
        return self.content.height(width) + _Signature().height(width)

    def spare(self, width: float) -> float:
        return 10_000

    def paint(self, canvas: Canvas, rect: QRectF) -> None:
        self.content.paint(canvas, rect.adjusted(0, 0, 0, -_Signature().height(rect.width()) - 12))
        _Signature().paint(canvas, rect)


def front_page(findings: Findings) -> tuple[Block, list[Block]]:
    """The page, and whatever did not fit on it. The warnings have the first claim on its room."""
    body = body_rect(findings.options.paper)
    width = body.width()
    head = [Text("Heart period and QT complexity", TITLE), *synthetic_banner(findings), summary(findings)]
    results, notes = _results(findings)
    room = body.height() - _SignedPage(Stack([*head, *results], _GAP)).height(width)
    parts = {
        "Warnings": Boxed(Stack(cautions(findings.warnings()), 2), "notice", 6) if findings.warnings() else None,
        "Clinician's comment": Stack([Heading("Clinician's comment", STRONG), *_comment(findings)], 2),
        "Notes on the bands": Stack(notes) if notes else None,
    }
    kept: dict[str, list[Block]] = {title: [] for title in parts}
    overflow: list[Block] = []
    wanted = [(title, block) for title, block in parts.items() if block]
    for index, (title, block) in enumerate(wanted):
        later = sum(min(other.height(width), 52) + _GAP for _, other in wanted[index + 1 :])
        kept[title], rest = _fitted(block, title, width, room - later - _GAP)
        room -= Stack(kept[title], _GAP).height(width) + _GAP
        overflow += [Heading(f"{title}, continued from page 1"), rest] if rest else []
    warnings, comment, band_notes = kept.values()
    return _SignedPage(Stack([*head, *warnings, *results, *band_notes, *comment], _GAP)), overflow


def _fitted(block: Block, title: str, width: float, room: float) -> tuple[list[Block], Block | None]:
    if block.height(width) <= room:
        return [block], None
    if parts := block.split(width, room - _CONTINUED.height(width) - _GAP):
        return [parts[0], _CONTINUED], parts[1]
    return [Text(f"{title}: see page 2.", _CONTINUED.style)], block


def _comment(findings: Findings) -> list[Block]:
    comment = findings.analysis.case.settings.comment.strip()
    if comment and findings.options.anonymous:
        return [Text(_COMMENT_LEFT_OUT, FAINT)]
    return [Text(comment)] if comment else []


def _results(findings: Findings) -> tuple[list[Block], list[Block]]:
    """The plots and tables, and the notes on them."""
    if not findings.periods:
        return [Boxed(Text(NO_RESULTS, STRONG))], []
    heights = (128, 215) if len(findings.names) > 1 else (170, 300)
    charts = [CurveChart(findings, key, name, heights=heights) for name in findings.names for key in MAIN_CURVES]
    notes = [ranking_note(findings, name, first_only=True) for name in findings.names] + curve_notes(charts)
    if findings.other:
        notes.append(f"The table is of the first recording. The {SECOND.lower()}'s values are on later pages.")
    return [epoch_table(findings.analysis), curve_grid(charts), _pooled_table(findings)], faint(notes)


def _pooled_table(findings: Findings) -> Table:
    rows = [Quantity(f"{curve}_{pool}") for curve in MAIN_CURVES for pool in POOLS]
    body: list[list[Cell | str]] = [[row.title] for row in rows]
    series_row: list[Cell | str] = ["Pooled values (nats)"]
    title_row: list[Cell | str] = [""]
    columns = [Column(175)]
    for name in findings.names:
        own = [part for period in findings.periods for part in _pooled_columns(findings, period, name, rows)]
        series_row.append(Cell(SERIES_TITLES[name], HEADER, len(own), "centre"))
        for weight, title, cells in own:
            columns.append(Column(weight, "right"))
            title_row.append(title)
            for line, cell in zip(body, cells, strict=True):
                line.append(cell)
    return Table(columns, body, [series_row, title_row])


def _pooled_columns(
    findings: Findings, period: str, name: str, rows: list[Quantity]
) -> list[tuple[float, Cell, list[Cell]]]:
    """The weight, title and cells of a period's value, percentile and, where there is room, range."""
    readings = [Reading.of(findings.analysis, period, name, row) for row in rows]
    values = [Cell(each.value_text, FAINT if each.why_undefined else HEADER) for each in readings]
    columns = [
        (72.0 if any(each.why_undefined for each in readings) else 62.0, Cell(period, Style(11, period, True)), values)
    ]
    if result_of(findings.analysis, period, name) is None:
        return columns
    if bands := findings.ranking_bands(period, name):
        ranks = [Cell(percentile_text(bands[0].percentile(row.key)), SMALL) for row in rows]
        columns.append((66, Cell("Percentile", FAINT), ranks))
    ranked = sum(bool(findings.ranking_bands(each, series)) for each in findings.periods for series in findings.names)
    if readings[0].epochs > 1 and 2 * len(findings.periods) * len(findings.names) + ranked <= 10:
        columns.append((72, Cell("Range", FAINT), [Cell(each.range_text, FAINT) for each in readings]))
    return columns
