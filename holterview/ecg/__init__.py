"""From a signal to Marks: lead quality, QRS complexes, labels, episodes and T ends."""

from holterview.ecg.display import beat_shapes_mv, display_filtered_mv
from holterview.ecg.pipeline import detect_beats, detect_marks, find_marks
from holterview.ecg.qrs.given_marks import apex_times

__all__ = ["apex_times", "beat_shapes_mv", "detect_beats", "detect_marks", "display_filtered_mv", "find_marks"]
