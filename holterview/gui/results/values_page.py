"""The table of every value, beside the published ranges."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QSplitter, QTableWidget, QTableWidgetItem

from holterview.gui.controls import STRETCH, plain_tip
from holterview.gui.results.choice import Choice
from holterview.gui.results.pages import NO_SERIES, Page
from holterview.gui.theme import Theme
from holterview.report.drawing import Stack, Text
from holterview.report.figures import SERIES_STYLE, cautions, faint, published_charts, published_figure, published_notes
from holterview.report.findings import MEASURES, Findings, caution_tags, result_of
from holterview.report.values import (
    UNDEFINED,
    Quantity,
    Reading,
    ValueColumn,
    own_columns,
    quantities,
    reading_notes,
    scale_quantities,
    second_columns,
)
from holterview.wording import SERIES_TITLES


class ValuesPage(Page):
    def __init__(self) -> None:
        super().__init__("Notes and published ranges", least_width=290)
        self._series = Choice("values", SERIES_TITLES)
        self._series.changed.connect(self.changed)
        self.table = _table()
        splitter = QSplitter()
        splitter.setChildrenCollapsible(False)
        for index, (part, share) in enumerate(((self.table, 5), (self.plot, 2))):
            splitter.addWidget(part)
            splitter.setStretchFactor(index, share)
        splitter.setSizes([1050, 310])
        self.plot.setMinimumWidth(310)
        self.lay_out([self._series, STRETCH], splitter)

    def draw(self, findings: Findings) -> None:
        self._series.offer(findings.names, NO_SERIES)
        self.table.setVisible(bool(findings.names))
        if not findings.names:
            return self.show_no_results(findings)
        name = self._series.key
        self._fill_table(findings, name)
        charts = [chart for chart in published_charts(findings) if chart.name == name]
        self.figures = {chart.title: partial(published_figure, chart) for chart in charts}
        published = [Text("Beside the published LQT1 family", SERIES_STYLE), *charts, published_notes(charts)]
        caveats = cautions(findings.caveats([name], list(MEASURES)))
        self.plot.set_block(Stack([*caveats, *faint(reading_notes(findings, name)), *published], 6))

    def _fill_table(self, findings: Findings, name: str) -> None:
        rows, table = [*quantities(name), *scale_quantities()], self.table
        columns = [(period, each) for period in findings.periods for each in _columns(findings, period, name, rows)]
        table.clear()
        table.setRowCount(len(rows))
        table.setColumnCount(len(columns))
        for row, quantity in enumerate(rows):
            table.setVerticalHeaderItem(
                row, _item(quantity.title, f"{quantity.title}\n{MEASURES[quantity.key].meaning}")
            )
        for index, (period, column) in enumerate(columns):
            tags = caution_tags(findings.analysis, period, name)
            header = _item(f"{period}{' ⚠' * bool(tags)}\n{column.title}", "\n".join([column.meaning, *tags]))
            header.setForeground(Theme.of(self).colour(period))
            header.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop)
            table.setHorizontalHeaderItem(index, header)
            self._fill_column(index, column)
        self._explain_undefined(findings, name, rows, columns)
        for index, (period, column) in enumerate(columns):
            # Wider before each period's first column, to set the periods apart.
            texts = {*column.cells, *column.title.splitlines(), period}
            width = max(map(table.fontMetrics().horizontalAdvance, texts))
            table.setColumnWidth(index, width + (26 if column.strong else 13))

    def _fill_column(self, index: int, column: ValueColumn) -> None:
        model = QTableWidgetItem()
        font = self.table.font()
        font.setBold(column.strong)
        model.setFont(font)
        model.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        model.setToolTip(plain_tip(column.meaning))
        for row, text in enumerate(column.cells):
            item = QTableWidgetItem(model)
            item.setText(text)
            self.table.setItem(row, index, item)

    def _explain_undefined(
        self, findings: Findings, name: str, rows: list[Quantity], columns: list[tuple[str, ValueColumn]]
    ) -> None:
        for index, (period, column) in enumerate(columns):
            analysis = findings.other if column.second else findings.analysis
            for row in (row for row, text in enumerate(column.cells) if text == UNDEFINED):
                why = Reading.of(analysis, period, name, rows[row]).why_undefined
                if item := self.table.item(row, index):
                    item.setToolTip(plain_tip(f"Undefined: {why}."))


def _columns(findings: Findings, period: str, name: str, rows: list[Quantity]) -> list[ValueColumn]:
    paired = result_of(findings.other, period, name) is not None
    return own_columns(findings, period, name, rows) + (second_columns(findings, period, name, rows) if paired else [])


def _table() -> QTableWidget:
    table = QTableWidget()
    table.setAccessibleName("Every value")
    table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
    table.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
    table.setAlternatingRowColors(True)
    table.setShowGrid(False)
    table.setWordWrap(False)
    table.setTabKeyNavigation(False)
    table.setCornerButtonEnabled(False)
    table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 6)
    table.verticalHeader().setMaximumWidth(table.fontMetrics().horizontalAdvance(Quantity("qtc_mean_ms").title) + 12)
    table.verticalHeader().setTextElideMode(Qt.TextElideMode.ElideRight)
    for header in (table.horizontalHeader(), table.verticalHeader()):
        header.setHighlightSections(False)
    return table


def _item(text: str, tip: str) -> QTableWidgetItem:
    item = QTableWidgetItem(text)
    item.setToolTip(plain_tip(tip))
    return item
