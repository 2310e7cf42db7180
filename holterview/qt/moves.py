"""The marks that a reviewer has moved on a median beat."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

MARK_NAMES = ("q_onset_ms", "t_end_ms", "tangent_end_ms")


@dataclass(frozen=True)
class MovedMarks:
    """Marks placed on the median beat of the strip that holds `time_s`, in ms from its R apex.

    None leaves a mark as it was. Later entries of a review overrule earlier ones.
    """

    time_s: float
    lead: int
    q_onset_ms: float | None = None
    t_end_ms: float | None = None
    tangent_end_ms: float | None = None  # where the tangent meets the baseline
    whole_shape: bool = False  # carried to every median beat of the same shape
    rejected: bool = False  # the reviewer found the QT of this strip unmeasurable
    r_lead: int | None = None  # the lead whose R apexes the times run from

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """Raises ValueError, KeyError or TypeError for anything that `asdict` would not have given."""
        flags = stored["whole_shape"], stored["rejected"]
        lead, r_lead = stored["lead"], stored.get("r_lead")
        if type(lead) is not int or type(r_lead) not in (int, type(None)) or {*map(type, flags)} != {bool}:
            raise ValueError("not a moved mark")
        q_onset_ms, t_end_ms, tangent_end_ms = (None if stored[n] is None else finite(stored[n]) for n in MARK_NAMES)
        return cls(finite(stored["time_s"]), lead, q_onset_ms, t_end_ms, tangent_end_ms, *flags, r_lead)


def finite(value: float) -> float:
    if not math.isfinite(value):
        raise ValueError("not a time")
    return float(value)
