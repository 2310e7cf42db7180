"""From beats to the Holter summary, its events, heart rate variability and clinical QT."""

from holterview.clinical.choices import MovedMarks, PinnedStrip
from holterview.clinical.event_kinds import EVENT_TITLES, Event
from holterview.clinical.median_beat import MedianBeat, median_beat_at, without_moved_marks
from holterview.clinical.result import Clinical, measure_clinical, warm_up
from holterview.clinical.settings import ClinicalSettings
from holterview.clinical.summary import Summary, summarise

__all__ = [
    "EVENT_TITLES",
    "Clinical",
    "ClinicalSettings",
    "Event",
    "MedianBeat",
    "MovedMarks",
    "PinnedStrip",
    "Summary",
    "measure_clinical",
    "median_beat_at",
    "summarise",
    "warm_up",
    "without_moved_marks",
]
