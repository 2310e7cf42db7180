"""Arrays of coordinates as Qt's polygons, with no Python loop over the points."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtGui import QPolygonF
from shiboken6 import VoidPtr

from holterview.arrays import FloatArray, true_runs


def finite_runs(*columns: ArrayLike) -> Iterator[Sequence[FloatArray]]:
    """Cut the columns wherever one of them is NaN."""
    table = np.array(np.broadcast_arrays(*columns), dtype=np.float64)
    for start, stop in zip(*true_runs(np.logical_and.reduce(np.isfinite(table))), strict=True):
        yield list(table[:, start:stop])


def polygon(xs: FloatArray, ys: FloatArray) -> QPolygonF:
    points = QPolygonF()
    if len(xs):
        points.resize(len(xs))
        pairs = np.frombuffer(VoidPtr(points.data(), 16 * len(xs), True), dtype=np.float64)  # type: ignore[call-overload, call-arg, arg-type]
        pairs[0::2], pairs[1::2] = xs, ys
    return points
