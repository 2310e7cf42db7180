"""Each subject's numbers, by group, condition and period."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from holterview.analysis.tables import ResultRow
from holterview.arrays import FloatArray
from holterview.cohort.model import Basis
from holterview.formats import ManifestRow
from holterview.protocol import SCALES
from holterview.series import PERIODS
from holterview.wording import CURVES, VALUES

SCALE_MEASURES = {curve: tuple(f"{curve}_{scale}" for scale in SCALES) for curve in CURVES}
MEASURES = (*VALUES, *(measure for measures in SCALE_MEASURES.values() for measure in measures))
_COLUMNS = {measure: index for index, measure in enumerate(MEASURES)}


class Cell(NamedTuple):
    group: str
    condition: str
    period: str


class Variable(NamedTuple):
    """One measure of one series in one cell."""

    cell: Cell
    series: str
    measure: str


class Observations:
    def __init__(self, rows: Sequence[ManifestRow], basis: Basis) -> None:
        self.basis = basis
        self._groups, self._conditions = [row.group for row in rows], [row.condition for row in rows]
        self._numbers: dict[tuple[Cell, str], dict[str, FloatArray]] = {}

    def add(self, row: ManifestRow, results: Iterable[ResultRow]) -> None:
        for result in results:
            value = result.value if self.basis == "epoch" else result.every_epoch_median
            if result.measure in _COLUMNS and np.isfinite(value):
                subjects = self._numbers.setdefault((Cell(row.group, row.condition, result.period), result.series), {})
                if row.subject not in subjects:
                    subjects[row.subject] = np.full(len(MEASURES), np.nan)
                subjects[row.subject][_COLUMNS[result.measure]] = value

    def cells(self, series: str) -> list[Cell]:
        """Groups and conditions keep the order in which the manifest first names them."""
        groups, conditions = self._groups, self._conditions
        return sorted(
            (cell for cell, name in self._numbers if name == series),
            key=lambda cell: (groups.index(cell.group), conditions.index(cell.condition), PERIODS.index(cell.period)),
        )

    def subjects(self, cells: Sequence[Cell], series: str) -> set[str]:
        """Those who are in all of these cells."""
        return set.intersection(*(set(self._numbers.get((cell, series), ())) for cell in cells))

    def complete(self, variables: Sequence[Variable]) -> FloatArray:
        """One column a variable, and one row for each subject who has them all."""
        columns = [
            {subject: numbers[_COLUMNS[measure]] for subject, numbers in self._numbers.get((cell, series), {}).items()}
            for cell, series, measure in variables
        ]
        rows = [[column.get(subject, np.nan) for column in columns] for subject in columns[0]]
        table = np.array(rows, dtype=np.float64).reshape(-1, len(variables))
        return table[~np.isnan(table).any(axis=1)]
