"""From a signal to Beats: lead quality, QRS complexes, labels and T ends."""

from holterview.ecg.display import beat_shapes_mv, display_filtered_mv
from holterview.ecg.marks import apex_times
from holterview.ecg.pipeline import adopt_annotations, detect_beats

__all__ = ["adopt_annotations", "apex_times", "beat_shapes_mv", "detect_beats", "display_filtered_mv"]
