"""Paced beats: groups whose complexes follow a stimulus.

Digital recorders keep the stimulus as a narrow spike. Tape and low sampling rates smear it into an abrupt start
of a very wide complex, which counts only if the rate is also fixed.
"""

import math
from typing import NamedTuple

import numpy as np

from holterview.arrays import BoolArray, FloatArray, IntArray, SignalArray, true_runs
from holterview.ecg.running import running_median, shifted
from holterview.ecg.shapes import QRS, Groups, group_means, qrs_width
from holterview.ecg.traces import SPIKE_S, to_seconds
from holterview.episodes import Episode
from holterview.recording import Lead

LEAST_BEATS = 12  # of a group
# A group is judged on a few beats from each of a few places. Beats close together cost one read of the file.
SAMPLE_PLACES, SAMPLE_BEATS, ONE_READ_S = 3, 3, 20.0
BEFORE_S = 0.42  # an atrial stimulus can come this long before the complex that it leads to
AFTER_S = 0.24
# A needle's sharpness against its own height, which an R wave's seldom reaches, and against the usual sharpness.
ALL_TIP = 0.62
OVER_NOISE = 20.0
SAME_DISTANCE_S = 0.04
FIXED_RATE = 0.03  # the interquartile range of the mean interval, as a share of it
SHORTEST_FIXED_S = 0.46  # pacemakers seldom go beyond 130 a minute, and an infant's sinus rate is as steady as theirs
FASTEST_PACED_S = 0.3  # and none goes beyond 200
CLEAR_OF_QRS_S = 0.11  # after a beat's centre
PREVAILING_SHARE = 0.3
LEAST_PACED_WIDTH = 0.8  # against the beats known to be paced; conducted beats are narrower
ON_PACE = 0.1  # a change of shape moves a beat's centre by up to this share of the interval
LEAST_SPAN_BEATS, LONGEST_BREAK_BEATS = 8, 10


class Place(NamedTuple):
    """Where a stimulus may lie, from the beat's centre, and how plain it must be there."""

    times_s: tuple[float, float]
    over_sides: float  # its sharpness against that 30 to 50 ms away
    over_complex: float  # and against the height of the complex
    wave_after: float  # the least movement that follows at once, against its own height


BEFORE_THE_COMPLEX = Place((-BEFORE_S, -0.07), 3.5, 0.12, 0.0)
# Here it could be a narrow R wave, so it must be plainer, a wide complex must follow, and the rate must be low.
AT_ITS_START = Place((-0.07, 0.025), 9.0, 0.6, 0.12)


def paced_beats(leads: list[Lead], groups: Groups, ventricular: BoolArray) -> BoolArray:
    """`ventricular` flags the beats that look so. To come on time does not make one of those paced."""
    centre_s = to_seconds(groups.centre)
    periods_s = np.diff(centre_s, prepend=-np.inf)
    paced = np.zeros(len(centre_s), dtype=bool)
    for number in np.flatnonzero(groups.sizes >= LEAST_BEATS):
        members = groups.group == number
        if np.median(periods_s[members]) < FASTEST_PACED_S:
            continue
        times_s = centre_s[members]
        firsts = np.linspace(1, len(times_s) - 1 - SAMPLE_BEATS, SAMPLE_PLACES).astype(int)
        sample_s = times_s[firsts[:, None] + np.arange(SAMPLE_BEATS)]
        paced[members] = any(_follow_stimulus(lead, sample_s, periods_s, members) for lead in leads)
    paced |= _in_groups_at_paced_rate(periods_s, paced, groups)
    return paced | (_at_paced_rate(periods_s, paced) & ~ventricular)


def _in_groups_at_paced_rate(periods_s: FloatArray, paced: BoolArray, groups: Groups) -> BoolArray:
    """Where pacing prevails, another wide shape that keeps its rate is paced too, though no stimulus shows."""
    if paced.mean() < PREVAILING_SHARE:
        return paced
    on_pace = np.abs(periods_s / np.median(periods_s[paced]) - 1) < ON_PACE
    width = qrs_width(groups.shapes[..., QRS].transpose(0, 2, 1)).mean(axis=0)
    wide = width > LEAST_PACED_WIDTH * np.median(width[groups.group[paced]])
    return np.append(wide & (group_means(on_pace, groups.group) > 0.5), False)[groups.group]


def _at_paced_rate(periods_s: FloatArray, paced: BoolArray) -> BoolArray:
    """Flag the beats that keep the time of the paced beats round them, though noise or fusion changed their shape."""
    rows = np.flatnonzero(paced)
    if len(rows) < LEAST_SPAN_BEATS:
        return paced
    after = np.clip(np.searchsorted(rows, every := np.arange(len(paced))), 1, len(rows) - 1)
    between = (every > rows[0]) & (every < rows[-1]) & (rows[after] - rows[after - 1] <= LONGEST_BREAK_BEATS)
    return between & (np.abs(periods_s / running_median(np.minimum(periods_s[rows], 10), 4)[after] - 1) < ON_PACE)


def paced_episodes(r_s: FloatArray, paced: BoolArray) -> list[Episode]:
    """Lone paced beats are corrected like ectopic ones. Only sustained pacing makes an episode."""
    rows = np.flatnonzero(paced)
    starts, stops = true_runs(np.diff(rows) <= LONGEST_BREAK_BEATS)
    return [
        Episode(max(float(r_s[rows[start]]) - 0.15, 0.0), float(r_s[rows[stop]]) + 0.15, "paced")
        for start, stop in zip(starts, stops, strict=True)
        if stop - start + 1 >= LEAST_SPAN_BEATS
    ]


def _has_fixed_rate(periods_s: FloatArray, members: BoolArray) -> bool:
    """Ventricular ectopic beats keep a fixed interval too, but a short one."""
    # Groups can have their centres at different places in the complex, so only intervals within one are exact.
    in_a_row = members & shifted(members, -1)
    if in_a_row.sum() < LEAST_BEATS // 2:
        return False
    own_s = running_median(np.minimum(periods_s[in_a_row], 10), 5)
    low, high = np.percentile(own_s, [25, 75])
    return bool(high - low < FIXED_RATE * low and low > max(0.9 * np.median(periods_s), SHORTEST_FIXED_S))


def _beats_mv(lead: Lead, times_s: FloatArray) -> SignalArray:
    if times_s[-1] - times_s[0] > ONE_READ_S:
        return np.vstack([_beats_mv(lead, each) for each in times_s[:, None]])
    offsets = np.arange(-round(BEFORE_S * lead.rate_hz), round(AFTER_S * lead.rate_hz))
    samples = np.rint(times_s * lead.rate_hz).astype(int)[:, None] + offsets
    return lead.read_mv(int(samples.min()), int(samples.max()) + 1)[samples - samples.min()]


def _follow_stimulus(lead: Lead, times_s: FloatArray, periods_s: FloatArray, members: BoolArray) -> bool:
    beats_mv = np.vstack([_beats_mv(lead, place_s) for place_s in times_s])
    period_s = float(np.sort(periods_s[members])[members.sum() // 4])
    if not np.isfinite(beats_mv).all():
        return False
    gap = math.ceil(SPIKE_S * lead.rate_hz)
    sharpness = np.zeros_like(beats_mv)
    sharpness[:, gap:-gap] = np.abs(beats_mv[:, gap:-gap] - (beats_mv[:, 2 * gap :] + beats_mv[:, : -2 * gap]) / 2)
    # At a fast rate the window reaches back to the beat before, whose narrow complex is no stimulus.
    first = max(round((BEFORE_S + CLEAR_OF_QRS_S - period_s) * lead.rate_hz), 0)
    sharpness[:, :first] = np.median(sharpness)
    places = (BEFORE_THE_COMPLEX, AT_ITS_START) if period_s > SHORTEST_FIXED_S else (BEFORE_THE_COMPLEX,)
    if any(_have_spikes(beats_mv, sharpness, lead.rate_hz, place) for place in places):
        return True
    # A stimulus falls between samples as it pleases, so its neighbours share in it.
    widened = np.maximum(sharpness, np.maximum(shifted(sharpness, -1), shifted(sharpness, 1)))
    usual_sharpness = np.sort(widened, axis=0)[len(beats_mv) // 2]
    beat_mv = np.sort(beats_mv - beats_mv.mean(axis=1, keepdims=True), axis=0)[len(beats_mv) // 2]
    return _starts_abruptly(beat_mv, usual_sharpness, lead.rate_hz) and _has_fixed_rate(periods_s, members)


def _part(values: SignalArray, at: int, from_s: float, to_s: float, rate_hz: float) -> SignalArray:
    first = min(max(at + round(from_s * rate_hz), 0), len(values) - 1)
    return values[first : max(at + round(to_s * rate_hz), first) + 1]


def _have_spikes(beats_mv: SignalArray, sharpness: SignalArray, rate_hz: float, place: Place) -> bool:
    """Most beats have a needle there, at one distance from the complex."""

    def near(values: SignalArray, at: IntArray, from_s: float, to_s: float) -> SignalArray:
        offsets = np.arange(round(from_s * rate_hz), round(to_s * rate_hz) + 1)
        return np.take_along_axis(values, np.clip(at[:, None] + offsets, 0, values.shape[1] - 1), axis=1)

    first, stop = (round((BEFORE_S + time_s) * rate_hz) for time_s in place.times_s)
    at = first + sharpness[:, first:stop].argmax(axis=1)
    tip = sharpness[np.arange(len(at)), at]
    sides = np.hstack([near(sharpness, at, -0.05, -0.028), near(sharpness, at, 0.028, 0.036)]).max(axis=1)
    own_mv = np.ptp(near(beats_mv, at, -0.02, 0.01), axis=1)
    needle = (
        (tip > ALL_TIP * own_mv)
        & (tip > OVER_NOISE * np.median(sharpness, axis=1))
        & (tip > place.over_sides * sides)
        & (tip > place.over_complex * np.ptp(near(beats_mv, at, 0.02, BEFORE_S), axis=1))
        & (np.ptp(near(beats_mv, at, 0.055, 0.13), axis=1) >= place.wave_after * own_mv)
        & (np.abs(at - np.median(at)) < SAME_DISTANCE_S * rate_hz)
    )
    return bool(needle.mean() > 0.5)


def _starts_abruptly(beat_mv: SignalArray, sharpness: SignalArray, rate_hz: float) -> bool:
    """The sharpest point follows a flat stretch, and the complex is still moving fast 90 to 180 ms later."""
    at = int(sharpness.argmax())
    height_mv = np.ptp(beat_mv)
    flat = np.ptp(_part(beat_mv, at, -0.07, -0.025, rate_hz)) < 0.06 * height_mv
    wide = np.ptp(_part(beat_mv, at, 0.09, 0.18, rate_hz)) > 0.3 * height_mv
    # A bundle branch block can look the same, but it follows a P wave, which pacing at a fixed rate does not.
    before_mv = _part(beat_mv, at, -0.24, -0.03, rate_hz)
    p_wave = np.ptp(before_mv - np.linspace(before_mv[0], before_mv[-1], len(before_mv))) > 0.04 * height_mv
    conducted = p_wave and sharpness[at] < 0.2 * height_mv
    return bool(flat and wide and not conducted and sharpness[at] > 2 * _part(sharpness, at, 0.035, 0.2, rate_hz).max())
