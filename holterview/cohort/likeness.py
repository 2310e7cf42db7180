"""What keeps a result and a cohort from being like with like."""

from collections.abc import Iterator

from holterview.analysis import ALL_HOURS, Analysis
from holterview.cohort.model import QT_FROM_FILE, Cohort
from holterview.protocol import CLOCK_SETTINGS
from holterview.recording import BeatOrigin
from holterview.wording import SETTING_TITLES

# These pick among epochs without changing what one measures, or are judged by a rule of their own below.
_NOT_COMPARED = {"seed", "min_epoch_beats", "epoch_step_beats", "epoch_beats", "qt_method", "t_end_fraction"}
_SAME_GRID = 0.95  # so 125 Hz and 128 Hz count as one
_TITLES = {setting: title for titles in SETTING_TITLES.values() for setting, title in titles.items()}


def differences(analysis: Analysis, cohort: Cohort, period: str, cohort_period: str, name: str) -> Iterator[str]:
    """One sentence for each way in which a series of the patient's epoch is unlike the cohort's."""
    own, theirs, epoch = analysis.protocol, cohort.protocol, analysis.epochs[period]
    if cohort.synthetic and not analysis.case.recording.synthetic:
        yield "The cohort holds synthetic recordings."
    if period != "CUSTOM" and cohort_period == ALL_HOURS:
        timed = any(held != ALL_HOURS for held, _ in cohort.populations)
        lack = f"no {period} epochs" if timed else "no DAY or NIGHT epochs"
        yield f"The cohort has {lack}. Its band covers all hours, and compares with a CUSTOM epoch."
    elif period != "CUSTOM" and own.window(period) != theirs.window(period):
        yield f"{period} is {'–'.join(own.window(period))} here and {'–'.join(theirs.window(period))} in the cohort."
    if epoch.epoch.beats != theirs.epoch_beats:
        yield f"The epoch has {epoch.epoch.beats} beats, and the cohort's have {theirs.epoch_beats}."
    if name in epoch.series and epoch.series[name].forced:
        yield "The epoch is over the correction limit or crosses a break, and none of the cohort's does."
    if name == "QT" and name in epoch.series:
        yield from _qt_differences(analysis, cohort)
    their_settings = theirs.to_dict()
    for setting, value in own.to_dict().items():
        if setting not in {*_NOT_COMPARED, *CLOCK_SETTINGS} and value != their_settings[setting]:
            yield f"“{_TITLES[setting]}” is {value} here and {their_settings[setting]} in the cohort."


def qt_method_of(origin: BeatOrigin) -> str:
    return origin.qt_method or QT_FROM_FILE


def qt_method_text(method: str | None) -> str:
    return "taken from the file" if method == QT_FROM_FILE else f"found by the {method} method"


def is_finer(resolution_ms: float, than_ms: float) -> bool:
    return resolution_ms < _SAME_GRID * than_ms


def resolution_note(own_ms: float, cohort_ms: float) -> str:
    if is_finer(own_ms, cohort_ms):
        return f"HP percentiles come from beat times rounded to the cohort's {cohort_ms:.3g} ms grid."
    if is_finer(cohort_ms, own_ms):
        return (
            f"Beat times here lie on a {own_ms:.3g} ms grid, coarser than the cohort's, "
            "which biases the HP percentiles, most of all at scale 1."
        )
    return ""


def _qt_differences(analysis: Analysis, cohort: Cohort) -> Iterator[str]:
    method = qt_method_of(analysis.case.beats.origin)
    own, theirs = analysis.protocol.t_end_fraction, cohort.protocol.t_end_fraction
    if method != cohort.qt_method:
        yield f"T ends were {qt_method_text(method)} here, and {qt_method_text(cohort.qt_method)} in the cohort."
    elif method != QT_FROM_FILE and own != theirs:
        yield f"The T-end slope fraction is {own:g} here and {theirs:g} in the cohort."
