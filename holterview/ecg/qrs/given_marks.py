"""Moving given marks onto the apexes of a lead."""

import numpy as np
from numpy.typing import ArrayLike

from holterview.arrays import FloatArray, SignalArray
from holterview.ecg.qrs.apex import Guide, recentred
from holterview.ecg.qrs.complexes import find_complexes
from holterview.ecg.qrs.locating import locate
from holterview.ecg.shapes import windows_at
from holterview.ecg.traces import make_traces, to_position, to_seconds
from holterview.recording import Lead
from holterview.work import Progress

FEW_MARKS = 16
AROUND_S = 12.0  # the signal on either side of a lone mark from which its neighbours are taken
SAME_BEAT_S = 0.2
FURTHEST_S = 0.12


def apex_times(
    lead: Lead, times_s: ArrayLike, progress: Progress | None = None, *, marks_s: ArrayLike = ()
) -> FloatArray:
    """Give the apex that the detector would choose near each time, or the time itself where there is none.

    For a few times, the deflection is the one on which the existing `marks_s` nearby lie. Without those it is
    chosen from the beats nearby.
    """
    watch = progress or Progress()
    apexes_s = np.array(times_s, dtype=np.float64, ndmin=1)
    rows = np.flatnonzero((apexes_s >= 0) & (apexes_s < lead.samples / lead.rate_hz))
    if len(rows) <= FEW_MARKS:
        known_s = np.asarray(marks_s, dtype=np.float64)
        apexes_s[rows] = [_lone_apex_s(lead, time_s, known_s, watch.silent()) for time_s in apexes_s[rows]]
    else:
        rows = rows[np.argsort(apexes_s[rows], kind="stable")]
        traces = make_traces([lead], watch.part(0, 0.6))
        apexes_s[rows] = _apexes_s(traces, apexes_s[rows], watch.part(0.6, 1))
    return apexes_s


def _apexes_s(traces: SignalArray, times_s: FloatArray, progress: Progress, *guides: Guide) -> FloatArray:
    """The times must be in order, and within the traces."""
    r_s = locate(traces, recentred(traces, to_position(times_s)), progress, guides).r_s
    silent = ~windows_at(traces, to_position(times_s), 4, 9)[0].any(axis=1)
    return np.where(silent | (np.abs(r_s - times_s) > FURTHEST_S), times_s, r_s)


def _lone_apex_s(lead: Lead, time_s: float, marks_s: FloatArray, progress: Progress) -> float:
    # The excerpt starts on a whole second, which for the usual rates lies on the grid of the whole trace.
    first = round(np.floor(time_s - AROUND_S) * lead.rate_hz)
    samples = lead.read_mv(first, first + round((2 * AROUND_S + 1) * lead.rate_hz))
    traces = make_traces([Lead(lead.name, lead.rate_hz, len(samples), lambda a, b: samples[a:b].copy())], progress)
    start_s = first / lead.rate_hz
    distance_s = np.abs(marks_s - time_s)
    others_s = np.sort(marks_s[(distance_s > SAME_BEAT_S) & (distance_s < AROUND_S)]) - start_s
    guides = []
    if len(others_s) >= 3:
        guides = [Guide.marked_on(np.median(windows_at(traces, to_position(others_s))[0], axis=0))]
    else:
        others_s = to_seconds(find_complexes(traces, progress).beats)
        others_s = others_s[np.abs(others_s + start_s - time_s) > SAME_BEAT_S]
    row = int(np.searchsorted(others_s, time_s - start_s))
    return start_s + _apexes_s(traces, np.insert(others_s, row, time_s - start_s), progress, *guides)[row]
