"""Words that the window, the report and the commands share."""

from collections.abc import Iterable
from typing import SupportsInt

RESEARCH_NOTICE = "Research software, not a medical device. It gives no diagnosis or risk score."
SYNTHETIC_NOTICE = "Synthetic recording: made by a simulator, not from a person."
SERIES_TITLES = {"HP": "Heart period (HP)", "QT": "QT, R apex to T end"}
BEAT_SOURCES = {
    "detection": "automatic detection",
    "annotations": "the file's annotations",
    "review": "the saved review",
}


def series_titles(qt_method: str | None) -> dict[str, str]:
    """Given the method of the beats' origin. QT that this program did not measure may start anywhere."""
    return SERIES_TITLES if qt_method else SERIES_TITLES | {"QT": "QT, as given in the file"}


def count_text(count: SupportsInt, noun: str = "beat") -> str:
    return f"{int(count):,} {noun}{'' if count == 1 else 's'}"


def listed(parts: Iterable[str]) -> str:
    """As in "a, b and c"."""
    *others, last = [*parts] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def percent_text(share: float, limit: float) -> str:
    """A corrected share, with enough digits that one under the limit never reads as the limit."""
    return next(
        f"{share:.{digits}f} %"
        for digits in (1, 2, 3, 6)
        if (round(share, digits) < limit) == (share < limit) or digits == 6
    )


def share_text(share: float) -> str:
    return "under 1 %" if share < 0.01 else f"{min(100 * share, 100):.0f} %"


def length_text(seconds: float) -> str:
    """The length of an event, which is given more finely than that of a recording."""
    if seconds < 10:
        return f"{seconds:.1f} s"
    minutes, rest_s = divmod(round(seconds), 60)
    return f"{minutes} min {rest_s} s" if seconds >= 90 and minutes < 10 and rest_s else duration_text(seconds)


def duration_text(seconds: float) -> str:
    minutes = round(seconds / 60)
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{minutes} min" if minutes < 60 else f"{minutes // 60} h {minutes % 60:02} min"


# Each setting of the protocol, under its heading.
SETTING_TITLES = {
    "T end and correction": {
        "qt_method": "T-end method",
        "t_end_fraction": "T ends at this share of the steepest slope",
        "max_corrected_percent": "Corrected values must stay under (%)",
        "max_invalid_run": "Most invalid values in a row",
        "spline_guard_values": "Neighbours that bound a correction, each side",
    },
    "Epochs": {
        "day_from": "DAY from",
        "day_to": "DAY to",
        "night_from": "NIGHT from",
        "night_to": "NIGHT to",
        "epoch_beats": "Beats in an epoch",
        "min_epoch_beats": "Fewest beats in a CUSTOM epoch",
        "epoch_step_beats": "Beats between one epoch and the next",
        "atrial_rhythm": "An atrial or junctional rhythm",
        "seed": "Seed of the random draw",
    },
    "Entropy": {
        "pattern_length": "Sample entropy: pattern length, m",
        "tolerance_sd": "Sample entropy: tolerance, r (× SD)",
        "filter_order": "Order of the low-pass filter",
        "min_points": "Fewest points at a scale",
        "bins": "RMSCE and RMSsE: bins",
        "symbol_pattern_length": "RMSCE and RMSsE: pattern length",
        "emd_siftings": "EMD filter: siftings (0: as many as needed)",
    },
    "Complexity index": {
        "window_beats": "Beats in a window",
        "window_overlap_beats": "Overlap of windows (beats)",
        "min_ar_order": "Lowest model order",
        "max_ar_order": "Highest model order",
        "lf_from_hz": "LF band from (Hz)",
        "hf_from_hz": "LF to, and HF from (Hz)",
        "hf_to_hz": "HF band to (Hz)",
        "pole_average": "CI LF and CI HF use",
    },
}
