"""What a reader must know before acting on a result."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from holterview.analysis.case import Case
from holterview.analysis.result import Analysis, SeriesResult
from holterview.recording import Beats, Edited
from holterview.series import Epoch, Series
from holterview.wording import CURVES, SYNTHETIC_NOTICE, VALUES, count_text

_MOSTLY_NOISE = 0.5


def why_no_qt(case: Case, series: Series, epoch: Epoch) -> str:
    if np.isfinite(series.qt.measured_ms[epoch.rows]).any():
        return ""
    return "no T end could be measured" if case.recording.leads else "the file has no ECG signal and no QT values"


def qt_caveats(result: SeriesResult, measured: Beats) -> tuple[str, ...]:
    caveats = []
    # A slow drift swells the epoch's variance, and would hide noise that rules every scale measured.
    variance_ms2 = np.fmin(result.measures.values["variance_ms2"], result.measures.values["window_variance_ms2"])
    if result.noise_ms**2 > _MOSTLY_NOISE * variance_ms2:
        caveats.append(
            f"QT variation is mostly measurement noise (about {result.noise_ms:.1f} ms, against a local SD of "
            f"{np.sqrt(variance_ms2):.1f} ms), so its complexity says little about the heart."
        )
    by_hand = np.count_nonzero(measured.edited & Edited.T_MOVED)
    if by_hand > len(measured) / 20:
        caveats.append(f"{count_text(by_hand, 'T end')} were set by the reviewer, not by the protocol's method.")
    return tuple(caveats)


def all_warnings(analysis: Analysis) -> tuple[str, ...]:
    return tuple(dict.fromkeys([*input_warnings(analysis.case), *_result_warnings(analysis)]))


def input_warnings(case: Case) -> Iterator[str]:
    if case.recording.synthetic:
        yield SYNTHETIC_NOTICE
    yield from (*case.recording.warnings, *case.beats.origin.warnings, *case.notes)
    if case.settings.day is None and case.clock.days > 1:
        yield f"The recording covers {case.clock.days} days and none was picked, so epochs come from all of them."


def _result_warnings(analysis: Analysis) -> Iterator[str]:
    by_reason = defaultdict(list)
    for period, reason in analysis.missing.items():
        by_reason[reason].append(period)
    for reason, periods in by_reason.items():
        yield f"No {' or '.join(periods)} epoch: {reason}."

    # What holds for several periods is said once.
    by_sentence = defaultdict(list)
    for period, epoch in analysis.epochs.items():
        sentences = [*epoch.caveats, *(f"No {name} result: {why}." for name, why in epoch.missing.items())]
        for name, result in epoch.series.items():
            sentences += [*result.caveats, *_undefined(name, result)]
        for sentence in sentences:
            by_sentence[sentence].append(period)
    for sentence, periods in by_sentence.items():
        yield f"{' and '.join(periods)}: {sentence}"


def _undefined(name: str, result: SeriesResult) -> Iterator[str]:
    titles = defaultdict(list)
    for key, reason in result.measures.undefined.items():
        if key.rpartition("_")[0] not in CURVES:
            titles[reason].append((CURVES | VALUES)[key].title)
    for reason, undefined in titles.items():
        yield f"{', '.join(undefined)} of {name} undefined: {reason}."
