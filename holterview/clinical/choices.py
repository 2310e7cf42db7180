"""The strips that a reviewer pins for the report."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from holterview.qt.moves import finite


@dataclass(frozen=True)
class PinnedStrip:
    """A stretch of ECG that the report prints."""

    start_s: float
    stop_s: float
    caption: str = ""
    lead: int | None = None  # None for the analysis lead

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """Raises ValueError, KeyError or TypeError for anything that `asdict` would not have given."""
        if not isinstance(stored["caption"], str) or type(stored["lead"]) not in (int, type(None)):
            raise ValueError("not a pinned strip")
        return cls(finite(stored["start_s"]), finite(stored["stop_s"]), stored["caption"], stored["lead"])
