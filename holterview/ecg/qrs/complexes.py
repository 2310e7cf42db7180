"""Which candidates are QRS complexes.

A first network judges each candidate by its own surroundings. Those that it is unsure of go to a second one,
which also sees how the candidate fits the rhythm and whether it looks like the sure beats nearby.
"""

from dataclasses import dataclass

import numpy as np

from holterview.arrays import BoolArray, FloatArray, IntArray, SignalArray
from holterview.ecg.network import log_odds
from holterview.ecg.qrs.candidates import TINY, Candidates, find_candidates
from holterview.ecg.running import running_median
from holterview.ecg.traces import TRACE_HZ, blocks
from holterview.kernels import kernel, reordering_kernel
from holterview.work import Progress, parallel_map

SURE = 6.0  # log odds beyond which the first network's word is final
REFRACTORY_S = 0.2  # no heart beats faster than 300 a minute
REFRACTORY = REFRACTORY_S * TRACE_HZ
EXAMPLES = 24  # sure beats that a candidate is compared with
WINDOW, SHIFTS = 24, 4  # trace samples compared, and tried on either side
LIKENESS_FEATURES = 4
BATCH = 4096
ROUNDS = 2


@dataclass(frozen=True)
class Complexes:
    """Every candidate that is not plainly something else."""

    position: FloatArray
    odds: SignalArray  # log odds of being a beat
    chosen: BoolArray

    @property
    def beats(self) -> FloatArray:
        return self.position[self.chosen]

    def without(self, unwanted: BoolArray) -> "Complexes":
        return Complexes(self.position[~unwanted], self.odds[~unwanted], self.chosen[~unwanted])


def find_complexes(traces: SignalArray, progress: Progress) -> Complexes:
    first, unsure, candidates = first_opinion(traces, progress.part(0, 0.8))
    looks = np.vstack([candidates.features, likeness(traces, first, candidates, progress.part(0.8, 0.9))])
    complexes = first
    for _ in range(ROUNDS):
        odds = first.odds.copy()
        context = rhythm_context(first, complexes, unsure)

        def judge(start: int, context: SignalArray = context, odds: SignalArray = odds) -> None:
            batch = slice(start, start + BATCH)
            odds[unsure[batch]] = log_odds("qrs-second", np.vstack([looks[:, batch], context[:, batch]]))[0]

        parallel_map(judge, range(0, len(unsure), BATCH), progress.silent())
        complexes = with_choice(first.position, odds)
    return complexes


def first_opinion(traces: SignalArray, progress: Progress) -> tuple[Complexes, IntArray, Candidates]:
    """Give the first network's verdict, the rows that it is unsure of, and their description."""

    def judge(block: tuple[int, int]) -> tuple[np.ndarray, ...]:
        found = find_candidates(traces, *block)
        odds = log_odds("qrs-first", found.features)[0]
        kept, unsure = odds > -SURE, np.abs(odds) < SURE
        return found.position[kept], odds[kept], found.features[:, unsure], found.cleaner[unsure]

    parts = parallel_map(judge, blocks(traces.shape[1]), progress)
    position, odds, features, cleaner = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
    unsure = np.flatnonzero(odds < SURE)
    return with_choice(position, odds), unsure, Candidates(position[unsure], features, cleaner)


def with_choice(position: FloatArray, odds: SignalArray) -> Complexes:
    chosen = odds > 0
    _keep_refractory(position, odds, chosen)
    return Complexes(position, odds, chosen)


@kernel
def _keep_refractory(position: FloatArray, odds: SignalArray, chosen: BoolArray) -> None:
    last = -1
    for k in range(len(position)):
        if not chosen[k]:
            continue
        if last >= 0 and position[k] - position[last] < REFRACTORY:
            if odds[k] <= odds[last]:
                chosen[k] = False
                continue
            chosen[last] = False
        last = k


def rhythm_context(first: Complexes, latest: Complexes, rows: IntArray) -> SignalArray:
    """Describe how each of these candidates lies among the other beats chosen so far."""
    far = 10 * TRACE_HZ * np.arange(1, 4)
    position = latest.position[rows]
    if len(rows) == 0:
        return np.empty((15, 0), dtype=np.float32)
    beats = np.concatenate([-far[::-1], latest.beats, latest.position[-1] + far])
    belief = np.tanh(np.pad(latest.odds[latest.chosen], 3) / 4)
    before = np.searchsorted(beats, position - REFRACTORY) - 1
    after = np.searchsorted(beats, position + REFRACTORY)
    periods = np.diff(beats)
    usual = running_median(periods, 8, before)
    unrest = running_median(np.abs(np.diff(periods, append=0)), 8, before)
    since, until = position - beats[before], beats[after] - position
    intervals = (since, until, (since + until) / 2, periods[before - 1], periods[after], 5 * unrest)
    return np.array(
        [
            np.tanh(first.odds[rows] / 4),
            belief[before],
            belief[after],
            *(interval / (interval + usual) for interval in intervals),
            *(interval / (interval + 0.5 * TRACE_HZ) for interval in (since, until, usual)),
            np.minimum(np.abs(since / usual - 1), 0.5),
            np.minimum(np.abs(until / usual - 1), 0.5),
            np.minimum(np.abs((since + until) / usual - 1), 0.5),
        ],
        dtype=np.float32,
    )


def likeness(traces: SignalArray, first: Complexes, unsure: Candidates, progress: Progress) -> SignalArray:
    """Describe how closely each candidate resembles the nearest sure beats, in the cleaner lead first."""
    examples = np.rint(first.position[first.chosen & (first.odds > SURE / 2)]).astype(np.int64)
    centres = np.rint(unsure.position).astype(np.int64)
    nearest = np.searchsorted(examples, centres) - EXAMPLES // 2
    nearest = np.clip(nearest, 0, max(len(examples) - EXAMPLES, 0))
    features = np.zeros((len(centres), 2, LIKENESS_FEATURES), dtype=np.float32)

    def compare(start: int) -> None:
        batch = slice(start, start + BATCH)
        for lead, trace in enumerate(traces):
            scores = np.zeros((len(centres[batch]), EXAMPLES, 2), dtype=np.float32)
            _compare(trace, centres[batch], examples, nearest[batch], scores)
            ranked = np.sort(scores[..., 0])
            size = scores[np.arange(len(scores)), scores[..., 0].argmax(axis=1), 1]
            found = np.column_stack([ranked[:, -1], ranked[:, -4], ranked[:, EXAMPLES // 2], size])
            features[batch][np.arange(len(found)), (unsure.cleaner[batch] != lead).astype(int)] = found

    parallel_map(compare, range(0, len(centres), BATCH), progress)
    return features.reshape(len(centres), 2 * LIKENESS_FEATURES).T


@reordering_kernel
def _compare(trace: SignalArray, centres: IntArray, examples: IntArray, nearest: IntArray, scores: SignalArray) -> None:
    """For each pair, the squared correlation at the best shift, and the candidate's relative size."""
    for k in range(len(centres)):
        for slot in range(min(EXAMPLES, len(examples))):
            centre = examples[nearest[k] + slot]
            if abs(centre - centres[k]) < REFRACTORY:
                continue
            example = np.uint64(centre - WINDOW // 2)
            norm = np.float32(0)
            for i in range(np.uint64(WINDOW)):
                norm += trace[example + i] * trace[example + i]
            for shift in range(-SHIFTS, SHIFTS + 1):
                own = np.uint64(centres[k] + shift - WINDOW // 2)
                product = power = np.float32(0)
                for i in range(np.uint64(WINDOW)):
                    product += trace[own + i] * trace[example + i]
                    power += trace[own + i] * trace[own + i]
                score = (product / (norm + TINY**2)) * (abs(product) / (power + TINY**2))
                if score > scores[k, slot, 0]:
                    scores[k, slot, 0] = score
                    scores[k, slot, 1] = product / (product + norm)
