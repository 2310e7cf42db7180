"""Stretches without beats in which the heart, or the signal, stands still."""

from dataclasses import dataclass, replace

import numpy as np

from holterview.arrays import FloatArray, SignalArray, true_runs
from holterview.ecg.rhythms.movement import movement_between
from holterview.ecg.waveform import FRAME_S, Verdicts, frame_of, frame_start_s
from holterview.episodes import Episode, Spans
from holterview.recording import Lead

SHORTEST_S = 4.0  # without a beat; bedside monitors sound their alarm of asystole from here
LONGEST_PLAIN_PAUSE_S = 8.0  # up to here a quiet stretch between two beats is a pause, with P waves or without
SHORTEST_STILL_S = 3.0  # what is left of SHORTEST_S behind the T wave
T_WAVE_S = 0.8
P_WAVE_S = 0.3  # before a complex
# Against a complex: the most that is still, and the most that a P wave reaches.
STILL_SHARE = 0.25
P_WAVE_SHARE = 0.4
SURELY_STILL_SHARE = 0.12  # the usual movement of a stretch that is sure; more could be fine fibrillation
PLAIN_COMPLEX_ODDS = 2.0  # a complex that the waveform network sees so plainly is one, however small
P_WAVES_STAND_OUT = 2.2  # their height against that of the quietest fifth of the time; noise is more even
LONGEST_STANDSTILL_S = 180.0  # no heart takes up its rhythm again after a longer one, so that was lost signal
# A living chest always gives some noise, so a line that does not move at all is more likely a lost lead.
# So is one beside unreadable signal.
CONFIDENCE = 0.9
CONFIDENCE_IF_LOST = 0.5
BESIDE_NOISE_S = 1.0
# Such an episode's samples are looked at for this long, clear of its edges, and may jump by this much.
LONGEST_LOOK_S = 10.0
EDGE_S = 0.5
LARGEST_STILL_MV = 0.3


@dataclass(frozen=True)
class Stillness:
    asystole: list[Episode]
    pauses: Spans  # from beat to beat: the short stretches, and the long ones in which only P waves go on

    def episodes(self, noise: Spans) -> list[Episode]:
        """A pause says more than an episode does, but none is listed where a beat beside it is lost in noise."""
        shown = Spans(pause_s for pause_s in self.pauses if not noise.overlapping(*pause_s))
        return [
            replace(each, confidence=CONFIDENCE_IF_LOST)
            if noise.overlapping(each.start_s - BESIDE_NOISE_S, each.stop_s + BESIDE_NOISE_S)
            else each
            for each in self.asystole
            if not shown.overlapping(each.start_s, each.stop_s)
        ]


def find_stillness(
    traces: SignalArray, verdicts: Verdicts, r_s: FloatArray, ventricular: Spans, duration_s: float
) -> Stillness:
    edges_s = np.concatenate([[-T_WAVE_S], r_s, [duration_s + P_WAVE_S]])
    asystole, pauses = [], []
    for gap in np.flatnonzero(np.diff(np.clip(edges_s, 0, duration_s)) >= SHORTEST_S):
        start_s, stop_s = edges_s[gap : gap + 2]
        between_beats = 0 < gap < len(r_s) and not ventricular.overlapping(start_s, stop_s)
        if between_beats and stop_s - start_s >= LONGEST_STANDSTILL_S:
            continue
        first, stop = frame_of(np.array([start_s + T_WAVE_S, stop_s - P_WAVE_S]))
        movement = movement_between(traces, first, stop, r_s)
        if between_beats and _is_pause(movement, stop_s - start_s):
            pauses.append((start_s, stop_s))
        still = (movement < STILL_SHARE) & ~ventricular.contains(frame_start_s(np.arange(first, stop)))
        still &= verdicts.complex[first:stop] < PLAIN_COMPLEX_ODDS
        for begin, end in zip(*true_runs(still), strict=True):
            if (end - begin) * FRAME_S >= SHORTEST_STILL_S:
                confidence = (
                    CONFIDENCE if 0 < np.median(movement[begin:end]) < SURELY_STILL_SHARE else CONFIDENCE_IF_LOST
                )
                from_s, to_s = np.clip(frame_start_s(first + np.array([begin, end])), 0, duration_s).tolist()
                asystole.append(Episode(from_s, to_s, "asystole", confidence))
    return Stillness(asystole, Spans(pauses))


def is_lost_signal(leads: list[Lead], episode: Episode) -> bool:
    """Missing samples, and jumps from one fixed value to another, leave no mark in the traces, only in the leads."""
    if not episode.doubtful:
        return False
    stop_s = min(episode.stop_s - EDGE_S, episode.start_s + LONGEST_LOOK_S)
    parts = [lead.read_mv(int((episode.start_s + EDGE_S) * lead.rate_hz), int(stop_s * lead.rate_hz)) for lead in leads]
    recorded = [part for part in parts if len(part) > 1 and np.isfinite(part).all()]
    jumps = [np.abs(np.diff(part)).max() > LARGEST_STILL_MV for part in recorded]
    return not recorded or any(jumps)


def _is_pause(movement: FloatArray, length_s: float) -> bool:
    quiet, usual, waves, largest = np.percentile(movement, [20, 50, 85, 97])
    if length_s < LONGEST_PLAIN_PAUSE_S:
        return bool(usual > 0 and waves < P_WAVE_SHARE)
    return bool(usual > 0 and largest < P_WAVE_SHARE and waves > P_WAVES_STAND_OUT * quiet)
