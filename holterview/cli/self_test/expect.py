"""Checks that, unlike `assert`, no interpreter option can turn off."""

import numpy as np
from numpy.typing import ArrayLike

from holterview.errors import HolterViewError


def expect(holds: object, otherwise: str) -> None:
    if not holds:
        raise HolterViewError(otherwise)


def expect_close(what: str, found: ArrayLike, wanted: ArrayLike, tolerance: float) -> None:
    """NaN is close to nothing."""
    found, wanted = np.asarray(found, dtype=float), np.asarray(wanted, dtype=float)
    expect(found.size and wanted.shape in ((), found.shape), f"{what}: {found.size} values, not {wanted.size}.")
    error = np.abs(found - wanted).max()
    expect(error <= tolerance, f"{what}: off by {error:.3g}, where {tolerance:g} is allowed.")
