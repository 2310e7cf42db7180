"""The median beats of groups, with their last limb and its end marked: what both methods start from."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from holterview.arrays import BoolArray, FloatArray
from holterview.qt.each_beat import pooling
from holterview.qt.each_beat.fitting import Templates, make_templates
from holterview.qt.each_beat.groups import Groups
from holterview.qt.each_beat.tracking import continues, follow_limb, steady_reach, steady_tails
from holterview.qt.limbs import USUAL_FRACTION, Limbs, find_limbs, limb_chances
from holterview.qt.medians import MedianBeats
from holterview.qt.q_onset import q_onsets_ms
from holterview.qt.slopes import point_at
from holterview.qt.t_end import WITNESS_CHANCE, Neighbours, favoured, find_t_ends

# Gives where a person has put the T end of each median beat, or NaN, from their limbs and their heart periods in ms.
Placing = Callable[[Limbs, FloatArray], FloatArray]
_SHOULDER_MS = 80.0  # a limb that ends this near to the T end, and runs its way, has only stopped on a shoulder


@dataclass(frozen=True)
class MarkedMedians:
    """One line, or one value, for each group."""

    medians: MedianBeats
    limb: Limbs
    templates: Templates
    marks: FloatArray  # grid points
    joined: BoolArray  # on the same limb as the one before
    pooling: FloatArray  # the weights with which neighbours were pooled


def mark_groups(
    medians: MedianBeats, groups: Groups, neighbours: Neighbours, method: str, fraction: float, placing: Placing | None
) -> MarkedMedians:
    """With `threshold` the marks stay where the slope puts them, since a step between them is one in its series."""
    weights = pooling.likeness(medians, groups, neighbours.rr_ms)
    medians = pooling.pooled(medians, weights)
    ends, limbs = find_t_ends(medians, q_onsets_ms(medians.signal_mv), neighbours.expected_ms), find_limbs(medians)
    by_reading = np.array([limb_chances(limbs, *each) for each in zip(ends.end_ms, ends.rising, strict=True)])
    by_reading *= favoured(ends.end_ms, ends.chance)[..., None]
    placed_ms = placing(limbs, neighbours.rr_ms) if placing else np.full(len(weights), np.nan)
    placed = np.isfinite(placed_ms)
    chances = np.where(placed[:, None], limb_chances(limbs, placed_ms), by_reading.sum(axis=0))
    columns, lines = follow_limb(limbs, chances, medians.qrs_mv, groups.family), np.arange(len(weights))
    limb = limbs.pick(columns)
    joined = continues(limb, groups.family)
    usual_marks, marks = (
        steady_tails(medians, limb, limb.ends(medians.slopes, each), joined) for each in (USUAL_FRACTION, fraction)
    )
    end_ms = ends.end_ms[by_reading[:, lines, columns].argmax(axis=0), lines]  # the reading that lies on that limb
    same_way = (ends.rising[0] > 0.5) == (limb.slope > 0)
    sure = same_way & (ends.chance[0] > WITNESS_CHANCE) & (np.abs(ends.end_ms[0] - limb.end_ms) < _SHOULDER_MS)
    if method == "template":
        marks += steady_reach(point_at(np.where(sure, ends.end_ms[0], end_ms) / 1000) - usual_marks, joined, sure)
    marks = np.where(placed & (columns >= 0), point_at(placed_ms / 1000), marks)
    templates = make_templates(medians.slopes, limb, usual_marks, fraction)
    return MarkedMedians(medians, limb, templates, marks, joined, weights)
