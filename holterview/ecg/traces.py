"""Traces: the slope of each lead on one common grid, free of hum, pacing spikes and missing samples.

Beats are found and compared on traces. A slope needs no baseline, and where the signal is missing it is 0.
"""

import math

import numpy as np

from holterview.arrays import SignalArray
from holterview.ecg.filters import hum_free_low_pass, smoothed
from holterview.kernels import kernel
from holterview.recording import Lead
from holterview.work import Progress, parallel_map

TRACE_HZ = 125.0
# Zeros before and after a trace, so that no window round a beat needs a bounds check.
PAD = 256
# Work is shared out in blocks of this many trace samples. Any multiple of PAD gives the same result.
BLOCK = 1024 * PAD

CUTOFF_HZ, REACH_S = 36.0, 0.05
SPIKE_S = 0.005
# A signal that stays at one value for this long has hit a rail or lost its lead.
STUCK_S = 0.4


def to_position(time_s: np.ndarray) -> np.ndarray:
    return time_s * TRACE_HZ + PAD


def to_seconds(position: np.ndarray) -> np.ndarray:
    return (position - PAD) / TRACE_HZ


def blocks(length: int) -> list[tuple[int, int]]:
    return [(start, min(start + BLOCK, length)) for start in range(0, length, BLOCK)]


def make_traces(leads: list[Lead], progress: Progress, duration_s: float = 0.0) -> SignalArray:
    """Give one row a lead, as long as the first lead or `duration_s` if that is longer, plus the padding."""
    length = PAD * (math.ceil(max(duration_s, leads[0].samples / leads[0].rate_hz) * TRACE_HZ / PAD) + 2)
    traces = np.empty((len(leads), length), dtype=np.float32)

    def fill(block: tuple[int, int]) -> None:
        for lead, trace in zip(leads, traces, strict=True):
            _fill_trace(lead, block[0] - PAD, trace[block[0] : block[1]])

    parallel_map(fill, blocks(length), progress)
    return traces


def _without_spikes(raw: SignalArray, rate_hz: float) -> SignalArray:
    """Bridge deflections that are too narrow to come from the heart."""
    smooth = raw.copy()
    _bridge_spikes(raw, math.ceil(SPIKE_S * rate_hz), np.float32(3), smooth)
    if 160 <= rate_hz <= 1 / SPIKE_S:
        # Here a spike can fall on two samples, which is nearly as wide as an R wave, so the test is stricter.
        _bridge_spikes(smooth.copy(), 2, np.float32(6), smooth)
    return smooth


def _fill_trace(lead: Lead, start: int, trace: SignalArray) -> None:
    step = lead.rate_hz / TRACE_HZ
    margin = round((STUCK_S + 4 * REACH_S) * lead.rate_hz) + 4
    first = math.floor(start * step) - margin
    raw = lead.read_mv(first, math.ceil((start + len(trace)) * step) + margin)
    slope = np.empty(len(raw) - 1, dtype=np.float32)
    _slopes(_without_spikes(raw, lead.rate_hz), round(STUCK_S * lead.rate_hz), slope)
    taps = hum_free_low_pass(CUTOFF_HZ, REACH_S, lead.rate_hz) * np.float32(step)
    _resample(smoothed(slope, taps), first + len(taps) // 2, start, step, trace)


@kernel
def _bridge_spikes(raw: SignalArray, gap: int, ratio: np.float32, smooth: SignalArray) -> None:
    """A spike stands `ratio` times higher than all the movement on its flanks, which hum too must not mimic."""
    a, b, c, middle = raw, raw[gap:], raw[2 * gap :], raw[3 * gap :]
    d, e, f = raw[4 * gap :], raw[5 * gap :], raw[6 * gap :]
    found = np.empty(len(f), dtype=np.bool_)
    for i in range(len(f)):
        level = (c[i] + d[i]) * np.float32(0.5)
        flanks = abs(a[i] - b[i]) + abs(b[i] - c[i]) + abs(c[i] - d[i]) + abs(d[i] - e[i]) + abs(e[i] - f[i])
        found[i] = abs(middle[i] - level) > ratio * flanks
    # The samples beside the tip belong to the spike too.
    for at in np.flatnonzero(found):
        for k in range(1, 2 * gap):
            smooth[at + 2 * gap + k] = c[at] + (d[at] - c[at]) * k / (2 * gap)


@kernel
def _slopes(samples: SignalArray, stuck: int, slope: SignalArray) -> None:
    """Differences, with 0 for missing samples and for the jumps into and out of a stuck stretch."""
    later = samples[1:]
    for i in range(len(slope)):
        change = later[i] - samples[i]
        slope[i] = change if abs(change) < np.float32(1e15) else np.float32(0)
    still = 0
    for i in range(len(slope)):
        moving = slope[i] != 0
        if still >= stuck and moving:
            slope[i] = 0
            slope[max(i - still - 1, 0)] = 0
        still = (still + 1) * (not moving)


@kernel
def _resample(slope: SignalArray, first: int, start: int, step: float, trace: SignalArray) -> None:
    """Cubic interpolation. `slope[0]` lies half a sample after the lead's sample `first`; `trace` is whole PADs."""
    # In three loops over short stretches, since only the one that gathers the samples cannot be vectorised.
    at, t = np.empty(PAD, dtype=np.int32), np.empty(PAD, dtype=np.float32)
    a, b, c, d = np.empty_like(t), np.empty_like(t), np.empty_like(t), np.empty_like(t)
    for done in range(0, len(trace), PAD):
        for i in range(PAD):
            position = (float(start + done) + np.int32(i)) * step - 0.5
            whole = np.floor(position)
            at[i], t[i] = whole - (first + 1), position - whole
        for i in range(PAD):
            k = np.uint64(np.uint32(at[i]))
            a[i], b[i], c[i], d[i] = slope[k], slope[k + np.uint64(1)], slope[k + np.uint64(2)], slope[k + np.uint64(3)]
        part = trace[done:]
        for i in range(PAD):
            part[i] = cubic(a[i], b[i], c[i], d[i], t[i])


@kernel
def cubic(a: np.float32, b: np.float32, c: np.float32, d: np.float32, t: np.float32) -> np.float32:
    """The cubic through four evenly spaced values, a share `t` of the way from `b` to `c`."""
    one = np.float32(1)
    bend = (one + one - t) * (a - b - b + c) + (one + t) * (b - c - c + d)
    return b + t * (c - b - (one - t) * bend * np.float32(1 / 6))
