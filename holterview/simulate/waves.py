"""The shapes of single waves, as finely sampled tables with the true mark at time 0."""

from dataclasses import dataclass

import numpy as np

from holterview.arrays import FloatArray

TABLE_STEP_S = 0.0001
NOMINAL_QT_S = 0.34  # the QT at which a T wave has its tabulated width
_T_END_FRACTION = 0.3

# A lobe is a bell: its height, its centre, and its SD before and after the centre, in ms.
Lobe = tuple[float, float, float, float]

_T_LOBES: dict[str, tuple[Lobe, ...]] = {
    "upright": ((1, 0, 54, 34),),
    "inverted": ((-1, 0, 54, 34),),
    "biphasic": ((1, -85, 36, 30), (-0.9, 0, 30, 30)),
    "notched": ((0.95, -85, 36, 26), (1, 0, 26, 30)),
}


@dataclass(frozen=True)
class Wave:
    first_s: float  # the time of the first value, from the mark
    values_mv: FloatArray


def p_wave() -> Wave:
    """Marked at the R apex that follows it."""
    return _bells((0.7, -165, 17, 17), (0.6, -140, 16, 16))


def narrow_qrs(q_mv: float, r_mv: float, s_mv: float) -> Wave:
    return _marked_at_apex(_bells((-q_mv, -26, 7, 7), (r_mv, 0, 11, 10), (-s_mv, 27, 9, 11)))


def wide_qrs() -> Wave:
    return _marked_at_apex(_bells((1, 0, 25, 22), (-0.3, 62, 20, 26)))


def pacing_spike() -> Wave:
    """Marked at the apex of the complex that it starts, and as wide as a recorder's filter leaves it."""
    return _bells((1, -70, 2, 2))


def t_wave(shape: str, amplitude_mv: float, u_amplitude_mv: float = 0.0) -> Wave:
    """Marked where the slope of the T wave's last limb has fallen to 30 % of its largest."""
    lobes = _T_LOBES[shape]
    scale = amplitude_mv / np.abs(_bells(*lobes).values_mv).max()
    scaled = [(scale * height, centre, before, after) for height, centre, before, after in lobes]
    wave = _bells(*scaled, (u_amplitude_mv, 185, 30, 36))
    last_apex = round(-wave.first_s / TABLE_STEP_S)
    slope = np.gradient(wave.values_mv)[last_apex:] * -np.sign(scaled[-1][0])
    steepest = int(np.argmax(slope[: round(0.1 / TABLE_STEP_S)]))
    end = last_apex + steepest + int(np.argmax(slope[steepest:] < _T_END_FRACTION * slope[steepest]))
    return Wave(-(end - 0.5) * TABLE_STEP_S, wave.values_mv)


def _bells(*lobes: Lobe) -> Wave:
    present = [lobe for lobe in lobes if lobe[0]]
    first_ms = min(centre - 4.5 * before for _, centre, before, _ in present)
    last_ms = max(centre + 4.5 * after for _, centre, _, after in present)
    time_ms = np.arange(first_ms, last_ms, 1000 * TABLE_STEP_S)
    values = np.zeros(len(time_ms))
    for height, centre, before, after in present:
        values += height * np.exp(-0.5 * ((time_ms - centre) / np.where(time_ms < centre, before, after)) ** 2)
    return Wave(first_ms / 1000, values)


def _marked_at_apex(wave: Wave) -> Wave:
    """Neighbouring lobes pull the apex off the centre of its own."""
    top = int(np.argmax(wave.values_mv))
    before, at, after = wave.values_mv[top - 1 : top + 2]
    return Wave(-(top + (before - after) / (2 * (before - 2 * at + after))) * TABLE_STEP_S, wave.values_mv)
