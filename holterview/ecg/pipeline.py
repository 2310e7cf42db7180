"""The automatic pass, in its simplest form: one energy threshold, and labels from timing."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from holterview.arrays import FloatArray
from holterview.ecg.filters import bridged, hum_free_low_pass, low_pass, taper
from holterview.errors import RecordingError
from holterview.recording import BeatOrigin, Beats, Lead, LeadQuality, Recording
from holterview.work import Progress, parallel_map


def detect_beats(
    recording: Recording,
    lead: int | str | None = None,
    qt_method: str = "threshold",
    *,
    t_end_fraction: float = 0.3,
    progress: Progress | None = None,
) -> Beats:
    """Find and label the beats, and measure their T ends."""
    if not recording.leads:
        return adopt_annotations(recording, lead, qt_method, t_end_fraction=t_end_fraction, progress=progress)
    watch = progress or Progress()
    index, quality = _choose(recording, lead)
    chosen = recording.leads[index]
    starts_s = np.arange(0, chosen.samples / chosen.rate_hz, 60.0).tolist()
    found = parallel_map(lambda s: _peaks(chosen, s), starts_s, watch.part(0, 0.5, "Finding beats"))
    r_s = np.unique(apex_times(chosen, np.concatenate([[], *found])))
    origin = BeatOrigin("detection", index, lead_quality=quality)
    beats = _by_timing(Beats.at(r_s, origin, spans=recording.gaps))
    return _with_t_ends(chosen, beats, qt_method, t_end_fraction, watch)


def adopt_annotations(
    recording: Recording,
    lead: int | str | None = None,
    qt_method: str = "threshold",
    *,
    t_end_fraction: float = 0.3,
    progress: Progress | None = None,
) -> Beats:
    """Complete the beats that came with the file."""
    beats = recording.annotations
    if beats is None:
        raise RecordingError("The recording holds no beat annotations.")
    if not beats.origin.labelled:
        beats = _by_timing(beats)
    beats = replace(beats, spans=tuple(sorted({*beats.spans, *recording.gaps})))
    if not recording.leads:
        return beats
    index, quality = _choose(recording, lead)
    r_s, rows = np.unique(apex_times(recording.leads[index], beats.r_s), return_index=True)
    origin = replace(beats.origin, lead=index, lead_quality=quality, resolution_ms=0.0)
    beats = replace(beats.take(rows), r_s=r_s, origin=origin)
    return _with_t_ends(recording.leads[index], beats, qt_method, t_end_fraction, progress or Progress())


def apex_times(
    lead: Lead, times_s: ArrayLike, progress: Progress | None = None, *, marks_s: ArrayLike = ()
) -> FloatArray:
    """Give the apex near each time."""
    apexes_s = np.array(times_s, dtype=np.float64, ndmin=1)
    taps, reach = hum_free_low_pass(40.0, 0.05, lead.rate_hz), round(0.08 * lead.rate_hz)
    for row, time_s in enumerate(apexes_s):
        first, margin = round(time_s * lead.rate_hz) - reach, len(taps) // 2
        wave = np.convolve(lead.read_mv(first - margin, first + 2 * reach + margin), taps, "valid")
        wave = np.abs(wave - (wave[0] + wave[-1]) / 2)
        top = 1 + int(np.argmax(wave[1:-1]))
        bend = 2 * wave[top] - wave[top - 1] - wave[top + 1]
        if bend > 0:
            apexes_s[row] = (first + top + (wave[top + 1] - wave[top - 1]) / (2 * bend)) / lead.rate_hz
    return apexes_s


def _energy(lead: Lead, start_s: float) -> FloatArray:
    raw = bridged(lead.read_mv(round((start_s - 1) * lead.rate_hz), round((start_s + 61) * lead.rate_hz)))
    band = np.convolve(raw - raw[0], low_pass(25, 0.1, lead.rate_hz) - low_pass(7, 0.1, lead.rate_hz), "same")
    return np.convolve(band**2, taper(round(0.15 * lead.rate_hz)), "same")


def _peaks(lead: Lead, start_s: float) -> FloatArray:
    energy, reach = _energy(lead, start_s), round(0.25 * lead.rate_hz)
    rising = np.diff(energy) > 0
    tops = np.flatnonzero(rising[:-1] & ~rising[1:]) + 1
    tops = tops[(tops >= lead.rate_hz) & (tops < 61 * lead.rate_hz)]
    tops = tops[energy[tops] > 0.15 * np.percentile(energy, 97) + 1e-9]
    tops = tops[energy[tops] >= sliding_window_view(energy, 2 * reach + 1)[tops - reach].max(axis=1)]
    return start_s - 1 + tops / lead.rate_hz


def _choose(recording: Recording, wanted: int | str | None) -> tuple[int, tuple[LeadQuality, ...]]:
    quality = []
    for lead in recording.leads:
        noise, peak = np.percentile(_energy(lead, max(recording.duration_s / 2 - 30, 0)), [50, 97]) + 1e-12
        quality.append(LeadQuality(lead.name, float(10 * np.log10(peak / noise)), 100.0))
    best = int(np.argmax([each.signal_to_noise_db for each in quality]))
    return best if wanted is None else recording.lead_index(wanted), tuple(quality)


def _by_timing(beats: Beats) -> Beats:
    label, doubt = beats.label.copy(), beats.doubt.copy()
    if len(beats) > 2:
        periods_s = np.diff(beats.r_s)
        ratio = periods_s / np.median(sliding_window_view(np.pad(periods_s, 4, "edge"), 9), axis=1)
        label[1:][ratio < 0.8] = "S"
        doubt[1:][(ratio < 0.6) | (ratio > 1.6)] = 0.7
    return replace(beats, label=label, doubt=doubt, origin=replace(beats.origin, labelled=True))


def _with_t_ends(lead: Lead, beats: Beats, method: str, fraction: float, progress: Progress) -> Beats:
    from holterview.ecg.twave import measure_t_ends

    return measure_t_ends(lead, beats, method, fraction, progress.part(0.6, 1, "Measuring T ends"))
