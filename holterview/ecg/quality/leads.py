"""How good each lead is, judged on excerpts spread over the whole recording, and which leads to use."""

from dataclasses import dataclass

import numpy as np

from holterview.arrays import FloatArray, SignalArray
from holterview.ecg.qrs.complexes import find_complexes
from holterview.ecg.shapes import BEFORE, QRS, windows_at
from holterview.ecg.traces import TRACE_HZ, make_traces, to_seconds
from holterview.recording import Lead, LeadQuality
from holterview.work import Progress, parallel_map

EXCERPTS, EXCERPT_S, SEAM_S = 72, 10.0, 0.5
LEAST_RATE_HZ = 50.0
# Beyond this a lead is as clean as any use needs; below USABLE_DB its beats cannot be timed.
BEST_DB, USABLE_DB = 45.0, 14.0
# QT needs a T wave, so one below this share of the QRS complex counts against its lead, by up to FLAT_T_DB.
GOOD_T_SHARE, FLAT_T_DB = 0.2, 15.0
LEAST_HELPFUL_PERCENT = 20.0


@dataclass(frozen=True)
class Survey:
    quality: tuple[LeadQuality, ...]
    t_share: tuple[float, ...]  # the height of each lead's T wave against its QRS complex

    def best(self) -> int:
        t_db = np.clip(20 * np.log10(np.array(self.t_share) / GOOD_T_SHARE + 1e-9), -FLAT_T_DB, 0)
        usable = np.array([lead.usable_percent for lead in self.quality])
        # Time lost counts on top of its low decibels, since no T wave makes up for it.
        score = np.array([lead.signal_to_noise_db for lead in self.quality]) + t_db + usable / 2
        # Rounding lets the first of two equal leads win, whatever their units.
        return int(np.argmax(score.round(2)))

    def with_helper(self, chosen: int) -> list[int]:
        """Give the analysis lead, then the cleanest other lead if it can help to find and label beats."""
        others = [
            index
            for index, lead in enumerate(self.quality)
            if index != chosen and lead.usable_percent >= LEAST_HELPFUL_PERCENT
        ]
        others.sort(key=lambda index: -round(self.quality[index].signal_to_noise_db, 2))
        return [chosen, *others[:1]]


def survey_leads(leads: tuple[Lead, ...], progress: Progress) -> Survey:
    quality, t_share = zip(*parallel_map(lambda lead: _judge(lead, progress.silent()), leads, progress), strict=True)
    return Survey(quality, t_share)


def _judge(lead: Lead, progress: Progress) -> tuple[LeadQuality, float]:
    nothing = LeadQuality(lead.name, 0.0, 0.0), 0.0
    if lead.rate_hz < LEAST_RATE_HZ:
        return nothing
    sample = _excerpts(lead, progress)
    traces = make_traces([sample], progress)
    position = find_complexes(traces, progress).beats
    if len(position) < 3:
        return nothing
    waves = np.cumsum(windows_at(traces, _lined_up(traces, position))[0], axis=1)
    count = max(round(sample.samples / sample.rate_hz / EXCERPT_S), 1)
    excerpt = np.minimum(to_seconds(position) // EXCERPT_S, count - 1)
    each_db = _signal_to_noise_db(waves)
    parts_db = np.split(each_db, np.searchsorted(excerpt, np.arange(1, count)))
    levels_db = np.array([part.mean() if len(part) >= 3 else 0.0 for part in parts_db])
    t_mv, qrs_mv = _wave_heights_mv(waves, float(np.median(np.diff(position))))
    quality = LeadQuality(lead.name, float(levels_db.mean()), float(100 * np.mean(levels_db >= USABLE_DB)), t_mv)
    return quality, abs(t_mv) / qrs_mv


def _excerpts(lead: Lead, progress: Progress) -> Lead:
    """A short lead made of excerpts, with missing samples at the seams so that the jumps are no beats."""
    length = round(EXCERPT_S * lead.rate_hz)
    if lead.samples <= EXCERPTS * length:
        return lead
    samples = np.full((EXCERPTS, length), np.nan, dtype=np.float32)
    kept = length - round(SEAM_S * lead.rate_hz)
    for row, start in zip(samples, np.linspace(0, lead.samples - kept, EXCERPTS).astype(int).tolist(), strict=True):
        progress.check()
        row[:kept] = lead.read_mv(start, start + kept)
    return Lead(lead.name, lead.rate_hz, samples.size, lambda start, stop: samples.ravel()[start:stop].copy())


def _lined_up(traces: SignalArray, position: FloatArray) -> FloatArray:
    energy = windows_at(traces, position, 10, 21)[0] ** 2
    return position + (energy * np.arange(-10, 11)).sum(axis=1) / (energy.sum(axis=1) + 1e-30)


def _signal_to_noise_db(waves: SignalArray) -> SignalArray:
    """The height of each QRS complex against the RMS of what differs, outside it, from a like beat before."""
    outside = np.r_[BEFORE - 26 : BEFORE - 10, BEFORE + 12 : BEFORE + 36]
    time = ((outside - outside.mean()) / np.linalg.norm(outside - outside.mean())).astype(np.float32)
    level = waves[:, outside] - waves[:, outside].mean(axis=1, keepdims=True)
    level -= (level * time).sum(axis=1, keepdims=True) * time
    noise = np.min([(level - np.roll(level, by, axis=0)).std(axis=1) for by in (1, 2)], axis=0) / np.sqrt(2)
    height = np.minimum(np.ptp(waves[:, QRS], axis=1), 1.5 * np.median(np.ptp(waves[:, QRS], axis=1)))
    return np.clip(20 * np.log10((height + 1e-18) / (noise + 1e-18)), 0, BEST_DB)


def _wave_heights_mv(waves: SignalArray, period: float) -> tuple[float, float]:
    """Give the signed height of the median beat's T wave, and the full height of its QRS complex."""
    median = np.median(waves - waves[:, BEFORE - 14 : BEFORE - 8].mean(axis=1, keepdims=True), axis=0)
    first = BEFORE + round(0.12 * TRACE_HZ)
    t_wave = median[first : max(BEFORE + round(0.62 * period), first + 4)]
    # A raised ST segment is no T wave, so the height counts only as far as the signal moves.
    top = t_wave[np.abs(t_wave).argmax()]
    return float(np.sign(top) * min(abs(top), 1.5 * np.ptp(t_wave))), float(np.ptp(median[QRS])) + 1e-18
