"""Multiscale complexity of heart period and QT series from Holter ECG recordings.

The names in ``__all__`` are the public interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from holterview.errors import HolterViewError, RecordingError
from holterview.version import VERSION

if TYPE_CHECKING:
    from holterview.api import analyze
    from holterview.complexity import emd_filter, msc, mse, rmsce, rmse, rmsse, sample_entropy
    from holterview.first_pass import detect_beats
    from holterview.formats import open_recording
    from holterview.protocol import Protocol

__version__ = VERSION
__all__ = [
    "HolterViewError",
    "Protocol",
    "RecordingError",
    "analyze",
    "detect_beats",
    "emd_filter",
    "msc",
    "mse",
    "open_recording",
    "rmsce",
    "rmse",
    "rmsse",
    "sample_entropy",
]

# Imported on first use, so that the window appears before numba and SciPy have loaded.
_HOMES = {"analyze": "api", "detect_beats": "first_pass", "open_recording": "formats", "Protocol": "protocol"}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'holterview' has no attribute {name!r}")
    return getattr(import_module(f"holterview.{_HOMES.get(name, 'complexity')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
