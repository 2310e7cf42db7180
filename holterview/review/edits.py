"""The edits that a person can make to beats."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from holterview.arrays import IntArray
from holterview.errors import ReviewError
from holterview.recording import Beats, Edited
from holterview.review.history import Edit
from holterview.review.patch import Patch
from holterview.wording import count_text

MIN_BEAT_DISTANCE_S = 0.1
_LONGEST_Q_TO_R_S = 0.2  # no QRS complex begins earlier than this before its apex
_NO_ROWS = np.empty(0, dtype=np.int64)


def flagged(beats: Beats, flag: Edited) -> Beats:
    return replace(beats, edited=beats.edited | np.uint8(flag))


def relabel(beats: Beats, rows: ArrayLike, label: str) -> Edit:
    chosen = _rising(rows)
    changed = replace(beats.take(chosen), label=np.full(len(chosen), label))
    return Edit(f"Label {count_text(len(chosen))} {label}", Patch(chosen, flagged(changed, Edited.RELABELLED)))


def accept(beats: Beats, rows: ArrayLike) -> Edit:
    chosen = _rising(rows)
    return Edit(f"Accept {count_text(len(chosen))}", Patch(chosen, flagged(beats.take(chosen), Edited.ACCEPTED)))


def toggle_excluded(beats: Beats, rows: ArrayLike) -> Edit:
    """Mark beats so that their values are corrected; if all are marked already, take the mark off."""
    chosen = _rising(rows)
    old = beats.take(chosen)
    if (old.edited & Edited.EXCLUDED).all():
        included = replace(old, edited=old.edited & ~np.uint8(Edited.EXCLUDED))
        return Edit(f"Include {count_text(len(chosen))}", Patch(chosen, included))
    return Edit(f"Exclude {count_text(len(chosen))}", Patch(chosen, flagged(old, Edited.EXCLUDED)))


def delete(beats: Beats, rows: ArrayLike) -> Edit:
    chosen = _rising(rows)
    return Edit(f"Delete {count_text(len(chosen))}", Patch(chosen, beats.take(_NO_ROWS)))


def add(beats: Beats, r_s: float) -> Edit:
    """Add a sinus beat with no T end."""
    _require_room(beats.r_s, r_s)
    return Edit("Add a beat", Patch(_NO_ROWS, flagged(Beats.at([r_s], beats.origin), Edited.ADDED)))


def move_r(beats: Beats, row: int, r_s: float) -> Edit:
    """Move an R mark. Its T end stays if it still lies between this beat and the next, and likewise its Q onset."""
    others_s = np.delete(beats.r_s, row)
    _require_room(others_s, r_s)
    chosen = _rising([row])
    next_s = np.append(others_s, np.inf)[np.searchsorted(others_s, r_s)]
    moved = flagged(replace(beats.take(chosen), r_s=np.array([r_s])), Edited.R_MOVED)
    if not r_s < moved.t_end_s[0] < next_s:
        moved = replace(moved, t_end_s=np.array([np.nan]), edited=moved.edited & ~np.uint8(Edited.T_MOVED))
    if not 0 < r_s - moved.q_onset_s[0] < _LONGEST_Q_TO_R_S:
        moved = replace(moved, q_onset_s=np.array([np.nan]))
    return Edit("Move an R mark", Patch(chosen, moved))


def set_t_ends(beats: Beats, rows: IntArray, t_end_s: ArrayLike) -> Edit:
    """Place the T ends of rising `rows`, or with NaN take them away."""
    changed = replace(beats.take(rows), t_end_s=np.full(len(rows), t_end_s, dtype=np.float64))
    verb = "Remove" if np.isnan(changed.t_end_s).all() else "Set"
    return Edit(f"{verb} {count_text(len(rows), 'T end')}", Patch(rows, flagged(changed, Edited.T_MOVED)))


def move_t_end(beats: Beats, row: int, t_end_s: float) -> Edit:
    next_s = beats.r_s[row + 1] if row + 1 < len(beats) else np.inf
    if not beats.r_s[row] < t_end_s < next_s:
        raise ReviewError("A T end must lie between its own R mark and the next.")
    return set_t_ends(beats, _rising([row]), t_end_s)


def _rising(rows: ArrayLike) -> IntArray:
    return np.unique(np.asarray(rows, dtype=np.int64))


def _require_room(others_s: ArrayLike, r_s: float) -> None:
    if (np.abs(np.asarray(others_s) - r_s) < MIN_BEAT_DISTANCE_S).any():
        raise ReviewError("There is a beat there already.")
