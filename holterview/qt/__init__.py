"""From a signal and its beats to median beats, their marks, and each beat's QT."""

from holterview.qt.each_beat.leads import measure_qt
from holterview.qt.each_beat.measure import carry_t_end, measure_rows, measure_t_ends
from holterview.qt.median_beat import MedianBeat
from holterview.qt.moves import MovedMarks
from holterview.qt.q_onset import measure_q_onsets

__all__ = [
    "MedianBeat",
    "MovedMarks",
    "carry_t_end",
    "measure_q_onsets",
    "measure_qt",
    "measure_rows",
    "measure_t_ends",
]
