"""An atrial or junctional rhythm: another P wave or none, at an ordinary rate.

It is common in the young, and is no run of ectopic beats.
"""

import numpy as np

from holterview.arrays import BoolArray, FloatArray, SignalArray, true_runs
from holterview.ecg.periods import FAST_S, LONGEST_S, log_periods
from holterview.ecg.running import running_median, running_quantiles
from holterview.episodes import Episode

# Shares of the usual P wave: in the core of such a rhythm, and at its edges.
GONE_P = 0.25
FADED_P = 0.55
LEAST_BEATS = 5
# As the rate rises, the T or U wave moves onto the P wave. So an interval must reach this share of the usual one.
LEAST_INTERVAL_SHARE = 0.9
USUAL_REACH = 256  # beats on either side


def atrial_rhythm_episodes(r_s: FloatArray, p_presence: SignalArray, conducted: BoolArray) -> list[Episode]:
    """`conducted` flags the beats that came from above the ventricles, and lie in no other episode."""
    logs = log_periods(r_s)
    shortest = np.maximum(
        running_quantiles(logs, USUAL_REACH, (0.5,))[0] + np.log(LEAST_INTERVAL_SHARE), np.log(FAST_S)
    )
    slow = running_median(logs, 2) > shortest
    unbroken = np.diff(r_s, prepend=r_s[0]) < LONGEST_S
    gone_before = np.concatenate([[0], np.cumsum(p_presence < GONE_P)])
    starts, stops = true_runs(conducted & slow & unbroken & (p_presence < FADED_P))
    sure = gone_before[stops] - gone_before[starts] >= LEAST_BEATS
    pairs_s = zip(r_s[starts[sure]].tolist(), r_s[stops[sure] - 1].tolist(), strict=True)
    return [Episode(start_s, stop_s, "atrial_rhythm") for start_s, stop_s in pairs_s]
