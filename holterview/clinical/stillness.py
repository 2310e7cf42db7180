"""Whether the ECG between two beats is really still, or holds something that could be a missed beat."""

from weakref import WeakKeyDictionary

import numpy as np

from holterview.arrays import FloatArray
from holterview.recording import Beats, Lead, Recording

MOST_LEADS = 3
SWING_S = 0.02  # a QRS complex moves far in this time, and mains hum hardly at all
QRS_REACH_S = 0.1
# Of the swing of the beats on either side. P waves that are not conducted stay under this.
BEAT_SHARE = 0.3
STANDS_OUT = 6.0  # a beat swings this many times further than the signal around it; noise does not
T_WAVE_FROM_S, T_WAVE_TO_S = 0.22, 0.7
MOST_T_WAVE_SHARE = 0.6
BEFORE_NEXT_BEAT_S = 0.25

# An edit changes few pauses, so the signal is read once for each.
_verdicts: WeakKeyDictionary[Recording, dict[tuple[object, ...], bool]] = WeakKeyDictionary()


def is_true_pause(recording: Recording, beats: Beats, start_s: float, stop_s: float) -> bool:
    """Whether some lead is quiet between the beats at these times, and none shows a beat."""
    known, key = _verdicts.setdefault(recording, {}), ("pause", beats.origin.lead, start_s, stop_s)
    if key not in known:
        quiet, beat_seen = zip(*(_judge(lead, start_s, stop_s) for lead in _leads(recording, beats)), strict=True)
        known[key] = any(quiet) and not any(beat_seen)
    return known[key]


def _leads(recording: Recording, beats: Beats) -> list[Lead]:
    """The analysis lead, then the cleanest others."""
    quality = beats.origin.lead_quality
    order = sorted(
        range(len(recording.leads)),
        key=lambda index: (index != beats.origin.lead, -quality[index].signal_to_noise_db if quality else 0),
    )
    return [recording.leads[index] for index in order[:MOST_LEADS]]


def _swings_mv(lead: Lead, start_s: float, stop_s: float) -> tuple[FloatArray, FloatArray]:
    """Give times, and how far the mean of the 20 ms after each lies from that of the 20 ms before."""
    width, first = max(round(SWING_S * lead.rate_hz), 1), round(start_s * lead.rate_hz)
    count = max(round((stop_s - start_s) * lead.rate_hz), 1)
    samples = lead.read_mv(first - width, first + count + width - 1)
    swing = np.abs(np.convolve(samples, np.repeat([1 / width, -1 / width], width), "valid"))
    return start_s + np.arange(count) / lead.rate_hz, swing


def _judge(lead: Lead, start_s: float, stop_s: float) -> tuple[bool, bool]:
    """Give whether this lead is quiet between two beats, and whether it shows a beat there."""
    time_s, swing = _swings_mv(lead, start_s - QRS_REACH_S, stop_s + T_WAVE_TO_S)
    bounds = (np.abs(time_s - start_s) < QRS_REACH_S) | (np.abs(time_s - stop_s) < QRS_REACH_S)
    inside = (time_s > start_s + T_WAVE_FROM_S) & (time_s < stop_s - BEFORE_NEXT_BEAT_S)
    beat = swing[bounds].max()
    if not (beat > 0 and np.isfinite(swing[inside]).all()):
        return False, False
    # The T wave of the beat that ends the pause shows how much of the first beat's own is to be expected.
    t_wave = np.nan_to_num(swing[time_s > stop_s + T_WAVE_FROM_S]).max()
    early_limit = min(BEAT_SHARE * beat + t_wave, MOST_T_WAVE_SHARE * beat)
    over = inside & (swing > np.where(time_s < start_s + T_WAVE_TO_S, early_limit, BEAT_SHARE * beat))
    return not over.any(), bool(swing[over].max(initial=0) > STANDS_OUT * np.median(swing[inside]))
