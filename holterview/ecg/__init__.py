"""From a signal to Beats: lead quality, QRS complexes, labels and T ends."""

from holterview.ecg.display import beat_shapes_mv, display_filtered_mv
from holterview.ecg.pipeline import adopt_annotations, detect_beats
from holterview.ecg.qrs.given_marks import apex_times

__all__ = ["adopt_annotations", "apex_times", "beat_shapes_mv", "detect_beats", "display_filtered_mv"]
