"""Renders any block of one lead. A sample depends on its number alone, never on the block asked for."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from holterview.arrays import BoolArray, FloatArray, SignalArray
from holterview.kernels import kernel
from holterview.simulate import waves
from holterview.simulate.artefacts import Artefact
from holterview.simulate.rhythm import Rhythm
from holterview.simulate.scenario import Scenario

_BLOCK_SAMPLES = 1 << 16
_NORMALS = 1 << 16


class _View(NamedTuple):
    """How one lead sees the heart: heights in mV, but T and noise in proportion to the first lead's."""

    p: float
    q: float
    r: float
    s: float
    t: float
    ventricular: float
    noise: float
    sign: int = 1  # of the QRS


# In the order of LEAD_NAMES.
_VIEWS = (
    _View(0.12, 0.09, 1.25, 0.24, 1.0, 1.7, 1.0),
    _View(0.07, 0.07, 1.0, 0.2, 0.75, -1.2, 1.3),
    _View(0.05, 0.2, 0.75, 0.03, -0.4, 1.1, 1.4, -1),
    _View(0.07, 0.05, 0.6, 0.1, 0.6, -0.6, 1.5),
    _View(0.05, 0.04, 0.6, 0.14, 0.35, 1.5, 1.6),
    _View(-0.09, 0.07, 0.9, 0.17, -0.75, -0.7, 1.4, -1),
    _View(0.02, 0.03, 0.3, 0.1, 0.2, -1.1, 1.6),
    _View(0.08, 0.06, 0.9, 0.19, 0.65, 1.6, 1.5),
    _View(0.05, 0.4, 1.1, 0.03, 0.9, 1.3, 1.5, -1),
    _View(0.06, 0.02, 0.8, 0.55, 0.95, 0.9, 1.5),
    _View(0.06, 0.04, 1.15, 0.4, 0.9, -0.9, 1.4),
    _View(0.06, 0.07, 0.85, 0.08, 0.6, -1.1, 1.4),
)


@dataclass(frozen=True)
class _Train:
    """One shape, repeated: each copy has a time, a gain and a stretch."""

    wave: waves.Wave
    mark_s: FloatArray
    gain: FloatArray
    stretch: FloatArray


class LeadSignal:
    """The reader of one synthetic lead."""

    def __init__(self, scenario: Scenario, rhythm: Rhythm, artefacts: list[Artefact], lead: int) -> None:
        self._scenario = scenario
        self._artefacts = artefacts
        self._view = _VIEWS[lead]
        self._trains = _trains(scenario, rhythm, self._view)
        self._fibrillation = [span for span in rhythm.episodes if span.kind == "fibrillation"]
        self._normals = scenario.random(f"lead {lead}").standard_normal(_NORMALS)

    def __call__(self, start: int, stop: int) -> SignalArray:
        signal_mv = np.empty(stop - start, dtype=np.float32)
        for first in range(start, stop, _BLOCK_SAMPLES):
            last = min(first + _BLOCK_SAMPLES, stop)
            signal_mv[first - start : last - start] = self._block(int(first), int(last))
        return signal_mv

    def _block(self, start: int, stop: int) -> FloatArray:
        scenario = self._scenario
        block = self._heart(start, stop)
        self._add_noise(block, start, scenario.wander_mv * 0.9, knots_hz=0.15, stream=1)
        self._add_noise(block, start, scenario.wander_mv * 0.4, knots_hz=0.5, stream=2)
        for artefact in self._artefacts:
            part, first = self._within(block, start, artefact.start_s, artefact.stop_s)
            if not artefact.contact:
                part[:] = 0
            self._add_noise(part, first, artefact.motion_mv, knots_hz=7, stream=3)
            self._add_noise(part, first, artefact.muscle_mv, knots_hz=90, stream=4)
        self._add_noise(block, start, scenario.noise_uv / 1000 * self._view.noise, scenario.rate_hz, stream=5)
        if scenario.hum_mv:
            cycles = np.arange(start, stop) * (scenario.hum_hz / scenario.rate_hz)
            block += scenario.hum_mv * np.sin(2 * np.pi * cycles)
        step_mv = scenario.step_uv / 1000
        return np.rint(block / step_mv) * step_mv if step_mv else block

    def _heart(self, start: int, stop: int) -> FloatArray:
        rate_hz = float(self._scenario.rate_hz)
        block = np.zeros(stop - start)
        for train in self._trains:
            near = slice(*np.searchsorted(train.mark_s, [start / rate_hz - 2, stop / rate_hz + 2]))
            copies = train.mark_s[near], train.gain[near], train.stretch[near]
            table = train.wave.values_mv, train.wave.first_s, waves.TABLE_STEP_S
            _add_waves(block, start, rate_hz, *table, *copies)
        for span in self._fibrillation:
            self._add_noise(*self._within(block, start, span.start_s, span.stop_s), 0.03, 13, stream=6)
        return block

    def _within(self, block: FloatArray, start: int, from_s: float, to_s: float) -> tuple[FloatArray, int]:
        """Give the part of a block between two times, which may be empty, and its first sample's number."""
        first = max(round(from_s * self._scenario.rate_hz), start)
        last = max(round(to_s * self._scenario.rate_hz), first)
        return block[first - start : last - start], first

    def _add_noise(self, block: FloatArray, start: int, size_mv: float, knots_hz: float, stream: int) -> None:
        if size_mv and len(block):
            knots_per_sample = min(knots_hz / self._scenario.rate_hz, 1.0)
            _add_smooth_noise(block, start, knots_per_sample, float(size_mv), self._normals, stream << 40)


def _trains(scenario: Scenario, rhythm: Rhythm, view: _View) -> list[_Train]:
    def train(wave: waves.Wave, rows: BoolArray, gain: FloatArray | float, stretch: FloatArray | float = 1.0) -> _Train:
        ones = np.ones(len(rows))
        return _Train(wave, rhythm.r_s[rows], (gain * ones)[rows], (stretch * ones)[rows])

    def t_train(wave: waves.Wave, rows: BoolArray, gain: float) -> _Train:
        stretch = np.minimum(rhythm.adapted_qt_s[rows] / waves.NOMINAL_QT_S, 1.5)
        return _Train(wave, rhythm.t_end_s[rows], np.full(len(stretch), gain), stretch)

    paced = rhythm.label == "Q"
    wide = paced | (rhythm.label == "V")
    breathing = scenario.qrs_polarity * (1 + 0.05 * rhythm.breath)
    p_gain = view.p * np.where(rhythm.label == "S", -0.6, 1)
    p_stretch = min(scenario.mean_hp_ms / 700, 1) ** 0.6
    trains = [
        train(waves.p_wave(), rhythm.has_p_wave, p_gain, p_stretch),
        train(waves.narrow_qrs(view.q, view.r, view.s), ~wide, view.sign * breathing),
        train(waves.wide_qrs(), wide, view.ventricular * breathing),
        train(waves.pacing_spike(), paced, 1.5),
        t_train(waves.t_wave("inverted", 0.28), wide, scenario.qrs_polarity * view.ventricular),
    ]
    if scenario.has_t_wave:
        t_wave = waves.t_wave(scenario.t_shape, scenario.t_amplitude_mv, scenario.u_amplitude_mv)
        trains.append(t_train(t_wave, ~wide, view.t))
    return trains


@kernel
def _add_waves(
    block: FloatArray,
    start: int,
    rate_hz: float,
    table: FloatArray,
    first_s: float,
    step_s: float,
    mark_s: FloatArray,
    gain: FloatArray,
    stretch: FloatArray,
) -> None:
    for copy in range(len(mark_s)):
        onset = (mark_s[copy] + first_s * stretch[copy]) * rate_hz
        entries_per_sample = 1 / (rate_hz * step_s * stretch[copy])
        for sample in range(max(int(onset) + 1, start), start + len(block)):
            place = (sample - onset) * entries_per_sample
            entry = int(place)
            if entry >= len(table) - 1:
                break
            value = table[entry] + (place - entry) * (table[entry + 1] - table[entry])
            block[sample - start] += gain[copy] * value


@kernel
def _add_smooth_noise(
    block: FloatArray, start: int, knots_per_sample: float, size: float, normals: FloatArray, stream: int
) -> None:
    """Ease from one random knot to the next. With a knot at every sample, the noise is white."""
    knot, here, ahead = -2, 0.0, 0.0
    for index in range(len(block)):
        place = (start + index) * knots_per_sample
        if int(place) != knot:
            here = ahead if int(place) == knot + 1 else normals[_scrambled(stream + int(place))]
            knot = int(place)
            ahead = normals[_scrambled(stream + knot + 1)]
        part = place - knot
        block[index] += size * (here + (ahead - here) * part * part * (3 - 2 * part))


@kernel
def _scrambled(number: int) -> np.uint64:
    """Sixteen random bits for each number, by the SplitMix64 mixer."""
    bits = np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits >> np.uint64(48)
