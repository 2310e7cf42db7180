"""From a signal to Marks: lead quality, QRS complexes, labels and episodes."""

from holterview.ecg.display import beat_shapes_mv, display_filtered_mv
from holterview.ecg.qrs.given_marks import apex_times

__all__ = ["apex_times", "beat_shapes_mv", "display_filtered_mv"]
