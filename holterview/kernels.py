"""The one way in which functions are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first call and cache on disk.

    Kernels are serial and release the GIL, because two threads in numba's parallel code can abort on macOS.
    """
    return numba.njit(cache=True, nogil=True, error_model="numpy")(function)


def reordering_kernel(function: Function) -> Function:
    """A kernel whose floating-point sums may be reordered, so that they vectorise. NaN keeps its meaning."""
    return numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})(function)
