"""The windows for many recordings at once: group studies, and reference cohorts."""

from holterview.gui.study.cohort_window import CohortWindow
from holterview.gui.study.study_window import StudyWindow

__all__ = ["CohortWindow", "StudyWindow"]
