"""Keeping the results in step with the review."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import QObject, QTimer, Signal

from holterview.analysis import Analysis, MeasureCache, run_analysis
from holterview.cohort import Cohort, Comparison, compare
from holterview.gui.state.workspace import Workspace
from holterview.gui.widgets.messages import error_text
from holterview.review import Review
from holterview.work import Progress

# Edits come in bursts, and each would otherwise start an analysis only to have it thrown away.
_PAUSE_MS = 600
_FIRST_PAUSE_MS = 250  # in which the series are built and drawn


@dataclass(frozen=True, eq=False)
class Results:
    review: Review
    cohorts: tuple[Cohort, ...]
    analysis: Analysis
    comparison: Comparison


class Analyser(QObject):
    changed = Signal()

    def __init__(self, workspace: Workspace, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.last: Results | None = None
        self.stopped = ""  # why no analysis is on its way
        self._workspace = workspace
        self._cohorts: tuple[Cohort, ...] = ()
        self._cache = MeasureCache()
        self._waiting: Callable[[Results], object] | None = None
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self.run)
        workspace.opened.connect(self._forget)
        workspace.edited.connect(self._outdate)

    @property
    def current(self) -> Results | None:
        """The results, unless they are out of date."""
        last = self.last
        return last if last and last.review is self._workspace.review and last.cohorts is self._cohorts else None

    def compare_with(self, cohorts: Sequence[Cohort]) -> None:
        self._cohorts = tuple(cohorts)
        self.run()

    def when_current(self, use: Callable[[Results], object]) -> None:
        """Hand over results that are up to date: now, or once they are."""
        if results := self.current:
            use(results)
        else:
            self._waiting = use
            self.run()

    def run(self) -> None:
        self._pause.stop()
        workspace, cohorts, cache = self._workspace, self._cohorts, self._cache
        review, case = workspace.review, workspace.case
        if review is None or case is None:
            return
        plan = workspace.plan if workspace.planned_review is review else None

        def work(progress: Progress) -> Results:
            analysis = run_analysis(case, progress, cache, plan)
            return Results(review, cohorts, analysis, compare(analysis, cohorts))

        self.stopped = ""
        workspace.jobs.submit(
            "analyse",
            work,
            self._finish,
            title="Analysing",
            on_error=lambda error: self._stop(error_text(error)),
            on_cancelled=lambda: self._stop("The analysis was cancelled. Press Analyse to run it."),
        )
        self.changed.emit()

    def _outdate(self) -> None:
        last, review, case = self.last, self._workspace.review, self._workspace.case
        if last and review and case and review is not last.review and _only_text_differs(last.review, review):
            self.last = replace(last, review=review, analysis=replace(last.analysis, case=case))
            self.changed.emit()
        if self.current:
            return
        self._workspace.jobs.drop("analyse")
        self.stopped = ""
        self._pause.start(_PAUSE_MS if self.last else _FIRST_PAUSE_MS)
        self.changed.emit()

    def _finish(self, results: Results) -> None:
        self.last = results
        self.changed.emit()
        waiting, self._waiting = self._waiting, None
        if waiting:
            self.when_current(waiting)

    def _stop(self, reason: str) -> None:
        self.stopped, self._waiting = reason, None
        self._workspace.hinted.emit(reason)
        self.changed.emit()

    def _forget(self) -> None:
        self._pause.stop()
        self.last, self.stopped, self._waiting, self._cache = None, "", None, MeasureCache()
        self.changed.emit()


def _only_text_differs(one: Review, other: Review) -> bool:
    """Typed text changes no number, so the results need not be worked out again."""
    return one.marks is other.marks and one.edits is other.edits and one.reversals is other.reversals
