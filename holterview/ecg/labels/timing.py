"""What the intervals alone say about each beat."""

from collections.abc import Iterator

import numpy as np

from holterview.arrays import BoolArray, SignalArray
from holterview.ecg.network import log_odds
from holterview.ecg.periods import FAST_S
from holterview.ecg.running import running_mean, running_median, running_quantiles, shifted
from holterview.kernels import kernel

JUMP = 0.2  # a sinus rhythm does not quicken by this much from one beat to the next and stay there
BREATHS_REACH = 24  # beats on either side that hold several breaths
LEAST_UNREST = 0.008  # differences below this are within the error of timing a beat


def ectopy_odds(features: SignalArray) -> SignalArray:
    """The log odds that each beat is ectopic, from its timing features alone."""
    return log_odds("label-timing", features)[0]


def earlier_than_any_breath(logs: SignalArray) -> BoolArray:
    """Flag lone intervals well under the quickest of a deep sinus arrhythmia, where the network is too lenient."""
    quickest = running_quantiles(logs, 2 * BREATHS_REACH, (0.1,))[0]
    return logs < np.minimum(quickest, np.minimum(shifted(logs, -1), shifted(logs, 1))) - JUMP


def timing_features(logs: SignalArray) -> SignalArray:
    """Give a row for each of `timing_feature_names`, and a column for each beat."""
    return np.array([feature for _, feature in _named_features(logs)])


def _named_features(logs: SignalArray) -> Iterator[tuple[str, SignalArray]]:
    """Prematurity is measured against the rhythm's own unrest as well, because the same shortening is ectopy in a
    steady rhythm and breathing in a child's."""
    # The mean of two intervals is steady even in bigeminy.
    near = running_median(np.logaddexp(logs, shifted(logs, -1)) - np.float32(np.log(2)), 4)
    quick, wide, slow = running_quantiles(logs, 48, (0.15, 0.5, 0.85))
    step = logs - shifted(logs, -1)
    rebound = shifted(step, 1)
    calm, unrest, stormy = running_quantiles(np.abs(step), 16, (0.25, 0.5, 0.8)) + np.float32(LEAST_UNREST)
    wide_calm, wide_unrest = running_quantiles(np.abs(step), 64, (0.25, 0.7)) + np.float32(LEAST_UNREST)
    quickening, slowing = np.abs(running_quantiles(step, 128, (0.12, 0.88))) + np.float32(LEAST_UNREST)
    # Negative where a change undoes the one before, as after an ectopic beat, and positive in smooth breathing.
    echoes = running_quantiles(np.sign(step) * np.sign(shifted(step, -1)) * np.abs(step), 128, (0.15, 0.85))
    sinus_before, sinus_after = np.empty_like(logs), np.empty_like(logs)
    _follow_sinus(logs, wide[0], sinus_before)
    _follow_sinus(logs[::-1].copy(), wide[-1], sinus_after)
    changes = {
        **{f"interval[{by}]_against_near": shifted(logs, by) - near for by in range(-3, 5)},
        "against_sinus_before": logs - sinus_before,
        "against_sinus_after": logs - sinus_after[::-1],
        "against_quick_intervals": logs - quick,
        "next_against_slow_intervals": shifted(logs, 1) - slow,
        "step": step,
        "rebound": rebound,
    }
    surprises = {
        "step_over_unrest": step / unrest,
        "rebound_over_unrest": rebound / unrest,
        "earliness_over_unrest": (logs - near) / unrest,
        "earliness_over_wide_calm": (logs - near) / wide_calm,
        "step_over_wide_unrest": step / wide_unrest,
    }
    levels = {"calm": calm, "unrest": unrest, "stormy": stormy, "wide_calm": wide_calm, "wide_unrest": wide_unrest}
    levels |= {"least_echo": echoes[0], "most_echo": echoes[1]}
    beyond_breathing = {"step_over_quickening": step / quickening, "rebound_over_slowing": rebound / slowing}
    # Each kind is squashed into -1 to 1, and reaches half of that at a value which is typical of an ectopic beat.
    for features, half in ((changes, 0.2), (surprises, 5), (levels, 0.05), (beyond_breathing, 2)):
        yield from ((name, _squashed(values, half)) for name, values in features.items())
    yield "usual_interval", _squashed(wide, 1)
    yield "against_tachycardia", _squashed(np.minimum(logs - np.float32(np.log(FAST_S)), 0.5), 0.3)
    # A child's breathing moves every interval, and brings it back to the other side within two or three beats.
    swing = np.clip(logs - near, -2 * stormy, 2 * stormy)
    power = running_mean(swing * swing, BREATHS_REACH) + np.float32(LEAST_UNREST**2)
    for lag in (1, 2, 3):
        yield f"autocorrelation[{lag}]", running_mean(swing * shifted(swing, -lag), BREATHS_REACH) / power


def timing_feature_names() -> list[str]:
    return [name for name, _ in _named_features(np.zeros(2, np.float32))]


def _squashed(values: SignalArray, half: float) -> SignalArray:
    return np.divide(values, np.abs(values) + half, dtype=np.float32)


@kernel
def _follow_sinus(logs: SignalArray, start: np.float32, sinus: SignalArray) -> None:
    """Follow the interval, but hold still after a sudden jump, so that a whole ectopic run stands out."""
    level, fast = float(start), np.log(FAST_S)
    jumped = False
    for i in range(len(logs)):
        sinus[i] = level
        change = logs[i] - level
        sudden = logs[i] < logs[max(i - 1, 0)] - JUMP
        jumped = change < -JUMP and (sudden or (jumped and logs[i] < fast))
        level += change * (0.005 if jumped else 0.5 if change < JUMP else 0.15)
