"""Every setting that changes a result, as one frozen value."""

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

from holterview.errors import ProtocolError

SCALES = tuple(range(1, 13))
POOLS = {"short": slice(0, 1), "medium": slice(1, 4), "long": slice(4, 12)}
ALL_HOURS = "ALL"  # the period that DAY and NIGHT are parts of

# The values that each setting may take: a closed range, or a set of words.
RANGES: dict[str, tuple[float, float]] = {
    "t_end_fraction": (0.05, 0.9),
    "max_corrected_percent": (0.1, 50),
    "max_invalid_run": (0, 100),
    "spline_guard_values": (1, 100),
    "epoch_beats": (300, 50_000),
    "min_epoch_beats": (100, 50_000),
    "epoch_step_beats": (100, 50_000),
    "seed": (0, 2**63 - 1),
    "pattern_length": (1, 5),
    "tolerance_sd": (0.01, 1),
    "filter_order": (1, 12),
    "min_points": (10, 5000),
    "bins": (2, 16),
    "symbol_pattern_length": (2, 5),
    "window_beats": (100, 5000),
    "window_overlap_beats": (0, 4950),
    "min_ar_order": (1, 30),
    "max_ar_order": (1, 30),
    "lf_from_hz": (0, 2),
    "hf_from_hz": (0, 2),
    "hf_to_hz": (0, 2),
    "emd_siftings": (0, 100),
}
CHOICES = {
    "qt_method": ("template", "threshold"),
    "pole_average": ("position", "modulus"),
    "atrial_rhythm": ("kept", "avoided"),
}
CLOCK_SETTINGS = ("day_from", "day_to", "night_from", "night_to")


@dataclass(frozen=True, kw_only=True)
class Protocol:
    """The settings of an analysis. The defaults are those of the 2014 and 2015 papers, but for the T-end method."""

    qt_method: str = "template"
    t_end_fraction: float = 0.3

    max_corrected_percent: float = 5.0
    max_invalid_run: int = 10
    spline_guard_values: int = 10

    day_from: str = "14:00"
    day_to: str = "18:00"
    night_from: str = "00:00"
    night_to: str = "04:00"
    epoch_beats: int = 5000
    min_epoch_beats: int = 300
    epoch_step_beats: int = 500
    seed: int = 0
    atrial_rhythm: str = "kept"  # in epochs, as the reference cohorts have it

    pattern_length: int = 2
    tolerance_sd: float = 0.15
    filter_order: int = 6
    min_points: int = 100

    bins: int = 6
    symbol_pattern_length: int = 3

    window_beats: int = 300
    window_overlap_beats: int = 100
    min_ar_order: int = 8
    max_ar_order: int = 14
    lf_from_hz: float = 0.04
    hf_from_hz: float = 0.15
    hf_to_hz: float = 0.5
    pole_average: str = "position"  # 1 - |mean(poles)|, or with "modulus" 1 - mean(|poles|)

    emd_siftings: int = 0

    def __post_init__(self) -> None:
        for setting in fields(self):
            _check_setting(setting.name, getattr(self, setting.name), whole=setting.type is int)
        rules = {
            "the shortest CUSTOM epoch must not be longer than a standard one": self.min_epoch_beats
            <= self.epoch_beats,
            "windows must start at least 50 beats apart": self.window_beats - self.window_overlap_beats >= 50,
            "the lowest model order must not exceed the highest": self.min_ar_order <= self.max_ar_order,
            "the LF band must lie below the HF band": self.lf_from_hz < self.hf_from_hz < self.hf_to_hz,
            "the DAY window must not be empty": self.day_from != self.day_to,
            "the NIGHT window must not be empty": self.night_from != self.night_to,
        }
        for rule, holds in rules.items():
            if not holds:
                raise ProtocolError(f"The protocol is not usable: {rule}.")

    @property
    def leads_with_denoised(self) -> bool:
        """Whether noise-corrected values are shown first. With the papers' T-end method, the measured ones are."""
        return self.qt_method != "threshold"

    def window(self, period: str) -> tuple[str, str]:
        """The clock times between which an epoch of DAY or NIGHT must lie."""
        return {"DAY": (self.day_from, self.day_to), "NIGHT": (self.night_from, self.night_to)}[period]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, settings: Mapping[str, Any]) -> Self:
        """Settings that are left out keep their defaults."""
        if unknown := set(settings) - {setting.name for setting in fields(cls)}:
            raise ProtocolError(f"The protocol has an unknown setting: {min(unknown)}.")
        return cls(**settings)


def _check_setting(name: str, value: object, whole: bool) -> None:
    if name in CHOICES:
        allowed, wanted = value in CHOICES[name], " or ".join(CHOICES[name])
    elif name in CLOCK_SETTINGS:
        allowed = isinstance(value, str) and bool(re.fullmatch(r"([01][0-9]|2[0-3]):[0-5][0-9]", value))
        wanted = "a time as HH:MM"
    else:
        low, high = RANGES[name]
        allowed = isinstance(value, int | float) and low <= value <= high and (not whole or type(value) is int)
        wanted = f"a {'whole ' if whole else ''}number from {low} to {high}"
    if not allowed:
        raise ProtocolError(f"{name} must be {wanted}, not {value!r}.")


PAPER_PROTOCOLS = {"2014": Protocol(qt_method="threshold"), "2018": Protocol(qt_method="threshold", day_to="19:00")}
PRESETS = {
    "Recommended": Protocol(),
    "2014 and 2015 papers": PAPER_PROTOCOLS["2014"],
    "2018 paper": PAPER_PROTOCOLS["2018"],
}
