"""What the intervals alone say about each beat."""

import numpy as np

from holterview.arrays import FloatArray, SignalArray
from holterview.ecg.network import log_odds
from holterview.ecg.running import running_median, running_quantiles, shifted
from holterview.kernels import kernel

LONGEST_S = 3.0
FAST_S = 0.6  # a run of intervals longer than this is no tachycardia
JUMP = 0.2  # a sinus rhythm does not quicken by this much from one beat to the next and stay there
LEAST_UNREST = 0.008  # differences below this are within the error of timing a beat


def log_periods(r_s: FloatArray) -> SignalArray:
    """The logarithm of the interval before each beat. Where there is none, or a gap, the usual one stands in."""
    periods_s = np.diff(r_s, prepend=-np.inf)
    known = periods_s < LONGEST_S
    if not known.any():
        return np.zeros(len(r_s), dtype=np.float32)
    logs = np.log(np.maximum(periods_s, 0.1)).astype(np.float32)
    unknown = np.flatnonzero(~known)
    logs[unknown] = running_median(logs[known], 4, np.minimum(np.cumsum(known)[unknown], known.sum() - 1))
    return logs


def ectopy_odds(features: SignalArray) -> SignalArray:
    """The log odds that each beat is ectopic, from its timing features alone."""
    return log_odds("label-timing", features)[0]


def timing_features(logs: SignalArray) -> SignalArray:
    """Give one column a beat. Prematurity is measured against the rhythm's own unrest as well, because the
    same shortening is ectopy in a steady rhythm and breathing in a young sleeper's."""
    # The mean of two intervals is steady even in bigeminy.
    near = running_median(np.logaddexp(logs, shifted(logs, -1)) - np.float32(np.log(2)), 4)
    wide = running_quantiles(logs, 48, (0.5,))[0]
    step = logs - shifted(logs, -1)
    calm, unrest, stormy = running_quantiles(np.abs(step), 16, (0.25, 0.5, 0.8)) + np.float32(LEAST_UNREST)
    wide_calm, wide_unrest = running_quantiles(np.abs(step), 64, (0.25, 0.7)) + np.float32(LEAST_UNREST)
    sinus_before, sinus_after = np.empty_like(logs), np.empty_like(logs)
    _follow_sinus(logs, wide[0], sinus_before)
    _follow_sinus(logs[::-1].copy(), wide[-1], sinus_after)
    rebound = shifted(step, 1)
    changes = [
        *(shifted(logs, by) - near for by in range(-3, 5)),
        *(logs - level for level in (sinus_before, sinus_after[::-1])),
        step,
        rebound,
    ]
    surprises = [step / unrest, rebound / unrest, (logs - near) / unrest, (logs - near) / wide_calm, step / wide_unrest]
    return np.array(
        [
            *(_squashed(change, 0.2) for change in changes),
            *(_squashed(surprise, 5) for surprise in surprises),
            *(_squashed(level, 0.05) for level in (calm, unrest, stormy, wide_calm, wide_unrest)),
            _squashed(wide, 1),
            _squashed(np.minimum(logs - np.float32(np.log(FAST_S)), 0.5), 0.3),
            *_breathing(step),
        ]
    )


def _breathing(step: SignalArray) -> list[SignalArray]:
    """How far a beat's change goes beyond this person's usual quickening, and how smooth the changes are."""
    quickening, slowing = running_quantiles(step, 128, (0.12, 0.88))
    echo = running_quantiles(np.sign(step) * np.sign(shifted(step, -1)) * np.abs(step), 128, (0.15, 0.85))
    return [
        _squashed(step / (np.abs(quickening) + np.float32(LEAST_UNREST)), 2),
        _squashed(shifted(step, 1) / (np.abs(slowing) + np.float32(LEAST_UNREST)), 2),
        *_squashed(echo, 0.05),
    ]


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
