"""The events, beats and T ends that a person should look at."""

from collections.abc import Sequence

import numpy as np

from holterview.arrays import IntArray, SignalArray
from holterview.clinical import Event, Summary
from holterview.clinical.urgency import URGENT_KINDS, most_urgent_first
from holterview.episodes import Spans
from holterview.recording import DOUBTFUL, Beats, Edited, Marks

_BEAT_SETTLED = Edited.ACCEPTED | Edited.RELABELLED | Edited.ADDED | Edited.R_MOVED | Edited.EXCLUDED
_T_END_SETTLED = Edited.ACCEPTED | Edited.RELABELLED | Edited.T_MOVED | Edited.EXCLUDED
# Couplets, single beats and harmless rhythms can be confirmed too, but would bury these.
_WORTH_CONFIRMING = (*URGENT_KINDS, "pause", "fibrillation", "supraventricular_run", "long_interval")


def unconfirmed_events(summary: Summary) -> list[Event]:
    """Those of the whole recording, most urgent first."""
    events = (event for kind in _WORTH_CONFIRMING for event in summary.by_kind[kind])
    return most_urgent_first(event for event in events if event.status != "confirmed")


def open_doubts(beats: Beats) -> tuple[SignalArray, SignalArray]:
    """The doubt about each beat and about its T end, or 0 once a person has settled it.

    Only the T ends of sinus beats enter the QT series, so the others raise no doubt.
    """
    t_end_open = (beats.edited & _T_END_SETTLED == 0) & (beats.label == "N")
    return np.where(beats.edited & _BEAT_SETTLED, 0, beats.doubt), np.where(t_end_open, beats.t_doubt, 0)


def doubtful_rows(marks: Marks, within_s: Sequence[tuple[float, float]] | None = None) -> IntArray:
    """The rows still to be looked at, worst first: in those stretches or everywhere, outside marked spans."""
    beats = marks.beats
    doubt = np.fmax(*open_doubts(beats))
    rows = np.flatnonzero(doubt >= DOUBTFUL)
    rows = rows[~marks.tracks.breaks.contains(beats.r_s[rows])]
    if within_s is not None:
        rows = rows[Spans(within_s).contains(beats.r_s[rows])]
    return rows[np.argsort(-doubt[rows], kind="stable")]
