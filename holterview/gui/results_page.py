"""The Results page, kept in step with the analysis."""

from holterview.gui.analyser import Analyser, Results
from holterview.gui.results import ResultsView
from holterview.gui.workspace import Workspace
from holterview.series import Epoch


class ResultsPage(ResultsView):
    def __init__(self, workspace: Workspace, analyser: Analyser) -> None:
        super().__init__(workspace.jobs)
        self._workspace, self._analyser = workspace, analyser
        self._given: Results | None = None
        analyser.changed.connect(self._follow)
        self.cohorts_chosen.connect(lambda: analyser.compare_with(self.cohorts))
        self.epoch_picked.connect(self._choose_epoch)

    def _follow(self) -> None:
        current, stopped = self._analyser.current, self._analyser.stopped
        if current and current is not self._given:
            self.show_results(current.analysis, current.comparison)
        elif not current and self._analyser.last:
            self.show_outdated(f"Out of date. {stopped or 'The results are being worked out again.'}")
        elif not current:
            self.show_empty(stopped or "The results appear here once the beats are found and analysed.")
        self._given = current

    def _choose_epoch(self, period: str, epoch: Epoch) -> None:
        if self._analyser.current:
            self._workspace.choose_epoch(period, epoch, f"Move the {period} epoch")
