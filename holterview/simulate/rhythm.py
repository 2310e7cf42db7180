"""When the synthetic heart beats, and when each T wave ends."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from holterview.arrays import BoolArray, FloatArray
from holterview.episodes import Episode
from holterview.simulate.scenario import MORNING, Scenario

_FIRST_BEAT_S = 0.6
_SHORTEST_HP_S = 0.24
_QT_EXPONENT = 0.4
_QT_MEMORY_BEATS = 50


@dataclass(frozen=True)
class Rhythm:
    """One row a beat."""

    r_s: FloatArray
    t_end_s: FloatArray
    label: NDArray[np.str_]
    adapted_qt_s: FloatArray  # QT without its own variation, which sets the T wave's width
    breath: FloatArray  # -1 to 1
    has_p_wave: BoolArray
    episodes: tuple[Episode, ...]


def make_rhythm(scenario: Scenario) -> Rhythm:
    hp_s, breath = _sinus_periods(scenario)
    label = np.full(len(hp_s), "N")
    fibrillating = _fibrillate(scenario, hp_s)
    paced = _middle_beats(scenario, hp_s, scenario.pacing)
    hp_s[paced], label[paced] = scenario.mean_hp_ms / 1000, "Q"
    _add_ectopics(scenario, hp_s, label, sinus=~(fibrillating | paced))

    r_s = _beat_times(hp_s)
    adapted_qt_s = _adapted_qt_s(scenario, hp_s) * np.where(np.isin(label, ["V", "Q"]), 1.08, 1)
    t_end_s = r_s + adapted_qt_s + _own_qt_variation_s(scenario, len(r_s))
    whole = slice(np.searchsorted(np.maximum.accumulate(t_end_s), scenario.duration_s - 0.05))
    return Rhythm(
        r_s=r_s[whole],
        t_end_s=t_end_s[whole],
        label=label[whole],
        adapted_qt_s=adapted_qt_s[whole],
        breath=breath[whole],
        has_p_wave=(np.isin(label, ["N", "S"]) & ~fibrillating)[whole],
        episodes=(
            *_episode(r_s[whole][(fibrillating & ~paced)[whole]], "fibrillation"),
            *_episode(r_s[whole][paced[whole]], "paced"),
        ),
    )


def _sinus_periods(scenario: Scenario) -> tuple[FloatArray, FloatArray]:
    """Give the HP before each beat and the state of breathing, for more beats than will fit."""
    random = scenario.random("sinus")
    awake_s = scenario.mean_hp_ms / 1000
    grid_s = np.arange(0, 1.5 * scenario.duration_s + 600, 10.0)
    asleep_on_grid = _asleep(scenario, grid_s)
    level_on_grid_s = awake_s * (1 + 0.24 * min(scenario.hp_variation, 1.5) * asleep_on_grid)
    beats_so_far = np.cumsum(10 / level_on_grid_s)
    beat = np.arange(int(beats_so_far[-1]))
    asleep = np.interp(beat, beats_so_far, asleep_on_grid)
    level_s = np.interp(beat, beats_so_far, level_on_grid_s)

    breathing_hz = 0.27 - 0.04 * asleep + 0.03 * _pink(random, len(beat), 0.002, 0.1)
    breath = np.sin(2 * np.pi * np.cumsum(breathing_hz * level_s))
    swing = (
        (0.014 + 0.02 * asleep) * breath * (1 + 0.3 * _pink(random, len(beat), 0.005, 0.1))
        + (0.022 - 0.003 * asleep) * _pink(random, len(beat), 0.04, 0.12)
        + (0.06 - 0.01 * asleep) * _pink(random, len(beat), 0.0002, 0.04)
        + (0.005 + 0.005 * asleep) * random.standard_normal(len(beat))
    )
    # Fast rhythms vary less, even in proportion.
    size = scenario.hp_variation * min(awake_s / 0.75, 1)
    return np.maximum(level_s * np.exp(size * swing), _SHORTEST_HP_S), breath


def _asleep(scenario: Scenario, time_s: FloatArray) -> FloatArray:
    """Rise smoothly from 0 to 1 at about 23:00, and fall at about 06:30."""
    start = scenario.start_time or MORNING
    hours_from_noon = (start.hour + start.minute / 60 + time_s / 3600 - 12) % 24
    return (np.tanh((hours_from_noon - 11) / 0.5) - np.tanh((hours_from_noon - 18.5) / 0.4)) / 2


def _pink(random: np.random.Generator, count: int, low: float, high: float) -> FloatArray:
    """Noise of unit SD whose power falls as 1/f between two frequencies, in cycles a beat."""
    size = 1 << (count - 1).bit_length()
    frequency = np.fft.rfftfreq(size)
    band = np.flatnonzero((frequency >= low) & (frequency <= high))
    spectrum = np.zeros(len(frequency), dtype=complex)
    spectrum[band] = np.exp(2j * np.pi * random.random(len(band))) / np.sqrt(frequency[band])
    noise = np.fft.irfft(spectrum)
    return noise[:count] / noise.std()


def _beat_times(hp_s: FloatArray) -> FloatArray:
    return _FIRST_BEAT_S + np.cumsum(hp_s) - hp_s[0]


def _middle_beats(scenario: Scenario, hp_s: FloatArray, share: float) -> BoolArray:
    if share == 1:
        return np.ones(len(hp_s), dtype=bool)
    return np.abs(_beat_times(hp_s) / scenario.duration_s - 0.5) < share / 2


def _fibrillate(scenario: Scenario, hp_s: FloatArray) -> BoolArray:
    """Make the middle beats irregularly irregular, in place, and flag them."""
    chosen = _middle_beats(scenario, hp_s, scenario.fibrillation)
    factor = 0.5 + scenario.random("fibrillation").gamma(5, 0.1, np.count_nonzero(chosen))
    hp_s[chosen] = np.maximum(scenario.mean_hp_ms / 1000 * factor, _SHORTEST_HP_S)
    return chosen


def _add_ectopics(scenario: Scenario, hp_s: FloatArray, label: NDArray[np.str_], sinus: BoolArray) -> None:
    """Bring single beats forward, in place. A full compensatory pause follows V; S resets the sinus node."""
    random = scenario.random("ectopics")
    places = np.arange(8, np.searchsorted(_beat_times(hp_s), scenario.duration_s) - 5, 4)
    count = min(round(scenario.ectopics_per_hour * scenario.hours), len(places))
    rows = random.choice(places, count, replace=False)
    rows = rows[sinus[rows]]
    ventricular = np.arange(len(rows)) < round(scenario.ventricular_share * len(rows))
    coupling_s = np.maximum(hp_s[rows] * random.uniform(0.62, 0.74, len(rows)), _SHORTEST_HP_S)
    hp_s[rows + 1] += (hp_s[rows] - coupling_s) * np.where(ventricular, 1, 0.3)
    hp_s[rows] = coupling_s
    label[rows] = np.where(ventricular, "V", "S")


def _adapted_qt_s(scenario: Scenario, hp_s: FloatArray) -> FloatArray:
    """QT follows the last HP a little, and the last minute or so of them mostly."""
    mean_hp_s = scenario.mean_hp_ms / 1000
    weights = np.exp(-np.arange(4 * _QT_MEMORY_BEATS) / _QT_MEMORY_BEATS)
    history_s = np.pad(hp_s, (len(weights) - 1, 0), constant_values=hp_s[:20].mean())
    felt_hp_s = 0.15 * hp_s + 0.85 * np.convolve(history_s, weights / weights.sum(), mode="valid")
    at_mean_s = scenario.qt_ms / 1000 if scenario.qt_ms else 0.37 * mean_hp_s**_QT_EXPONENT
    return at_mean_s * (felt_hp_s / mean_hp_s) ** _QT_EXPONENT


def _own_qt_variation_s(scenario: Scenario, count: int) -> FloatArray:
    random = scenario.random("qt")
    white_ms = scenario.qt_variation_ms * random.standard_normal(count)
    return (white_ms + scenario.qt_drift_ms * _pink(random, count, 0.001, 0.1)) / 1000


def _episode(r_s: FloatArray, kind: str) -> tuple[Episode, ...]:
    return (Episode(float(r_s[0]) - 0.1, float(r_s[-1]) + 0.1, kind, source="file"),) if len(r_s) else ()
