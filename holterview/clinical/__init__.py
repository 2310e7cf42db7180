"""From beats to the Holter summary, its events, heart rate variability and clinical QT."""

from holterview.clinical.choices import PinnedStrip
from holterview.clinical.event_kinds import EVENT_TITLES, Event
from holterview.clinical.qt import median_beat_at
from holterview.clinical.result import Clinical, measure_clinical, warm_up
from holterview.clinical.settings import ClinicalSettings
from holterview.clinical.summary import Summary, summarise

__all__ = [
    "EVENT_TITLES",
    "Clinical",
    "ClinicalSettings",
    "Event",
    "PinnedStrip",
    "Summary",
    "measure_clinical",
    "median_beat_at",
    "summarise",
    "warm_up",
]
