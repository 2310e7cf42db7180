"""Words that the window, the report and the commands share."""

from dataclasses import dataclass
from typing import SupportsInt

from holterview.protocol import POOLS

RESEARCH_NOTICE = "Research software, not a medical device. It gives no diagnosis or risk score."
SYNTHETIC_NOTICE = "Synthetic recording: made by a simulator, not from a person."
SERIES_TITLES = {"HP": "Heart period (HP)", "QT": "QT, R apex to T end"}
BEAT_SOURCES = {
    "detection": "automatic detection",
    "annotations": "the file's annotations",
    "review": "the saved review",
}
SPAN_TITLES = {
    "gap": "Gap",
    "unusable": "Unusable signal",
    "fibrillation": "Irregular: possible atrial fibrillation",
    "paced": "Paced",
    "excluded": "Excluded",
}


def count_text(count: SupportsInt, noun: str = "beat") -> str:
    return f"{int(count):,} {noun}{'' if count == 1 else 's'}"


def percent_text(share: float, limit: float) -> str:
    """A corrected share, with enough digits that one under the limit never reads as the limit."""
    return next(
        f"{share:.{digits}f} %"
        for digits in (1, 2, 3, 6)
        if (round(share, digits) < limit) == (share < limit) or digits == 6
    )


def duration_text(seconds: float) -> str:
    minutes = round(seconds / 60)
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{minutes} min" if minutes < 60 else f"{minutes // 60} h {minutes % 60:02} min"


@dataclass(frozen=True)
class MeasureText:
    title: str
    unit: str
    decimals: int
    meaning: str

    def number(self, value: float) -> str:
        decimals = 0 if self.unit == "ms²" and value >= 1000 else self.decimals
        return f"{value:.{decimals}f}" if value == value else "–"


CURVES = {
    "rmse": MeasureText(
        "RMSE", "nats", 2, "Refined multiscale entropy: how irregular the series is at each time scale."
    ),
    "rmsse": MeasureText(
        "RMSsE",
        "nats",
        2,
        "Refined multiscale self-entropy: how much of the next value its own past predicts.",
    ),
    "rmsce": MeasureText(
        "RMSCE",
        "nats",
        2,
        "Refined multiscale conditional entropy: how much of the next value its past leaves open.",
    ),
    "mse": MeasureText("MSE", "nats", 2, "Classic multiscale entropy, for comparison with older literature."),
}
POOL_TITLES = {"short": "short (scale 1)", "medium": "medium (scales 2–4)", "long": "long (scales 5–12)"}
_WINDOWED = "the median over short windows of the epoch, as in the 2018 paper."
_NOT_CLINICAL = "QT here starts at the R apex, so clinical QTc limits do not apply."

# Every single value of a result, by its key. Those of QT_ONLY are absent for HP.
VALUES = {
    "mean_ms": MeasureText("Mean", "ms", 1, "The mean over the epoch."),
    "variance_ms2": MeasureText("Variance", "ms²", 1, "The variance over the epoch."),
    "qtc_mean_ms": MeasureText("Mean QTc (Bazett, from R apex)", "ms", 1, _NOT_CLINICAL),
    "window_mean_ms": MeasureText("Windowed mean", "ms", 1, f"The mean: {_WINDOWED}"),
    "window_variance_ms2": MeasureText("Windowed variance", "ms²", 1, f"The variance: {_WINDOWED}"),
    "window_qtc_mean_ms": MeasureText("Windowed QTc (from R apex)", "ms", 1, _NOT_CLINICAL),
    **{
        f"{curve}_{pool}": MeasureText(f"{text.title}, {POOL_TITLES[pool]}", text.unit, 2, text.meaning)
        for curve, text in CURVES.items()
        for pool in POOLS
    },
    "sample_entropy": MeasureText("Sample entropy", "nats", 2, "How irregular the series is from beat to beat."),
    "emd_sample_entropy": MeasureText(
        "Sample entropy after EMD filter",
        "nats",
        2,
        "Sample entropy once the fastest oscillation is taken out.",
    ),
    "emd_frequency_cycles_per_beat": MeasureText(
        "Frequency of the removed mode",
        "cycles/beat",
        3,
        "How fast the oscillation is that the EMD filter removes.",
    ),
    "ci": MeasureText("CI", "", 3, "Complexity index: 0 is fully predictable, 1 is white noise."),
    "ci_lf": MeasureText("CI LF", "", 3, "How irregular the slow (low-frequency) oscillations are; 0 is regular."),
    "ci_hf": MeasureText("CI HF", "", 3, "How irregular the oscillations at breathing rates are; 0 is regular."),
}
QT_ONLY = ("qtc_mean_ms", "window_qtc_mean_ms")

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
        "seed": "Seed of the random draw",
    },
    "Entropy": {
        "pattern_length": "Sample entropy: pattern length, m",
        "tolerance_sd": "Sample entropy: tolerance, r (× SD)",
        "filter_order": "Order of the low-pass filter",
        "min_points": "Fewest points at a scale",
        "bins": "RMSCE and RMSsE: bins",
        "symbol_pattern_length": "RMSCE and RMSsE: pattern length",
        "emd_siftings": "EMD filter: siftings",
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
