"""Exporting from the window. Results are exported only once they are up to date."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from holterview.analysis import Analysis, Case
from holterview.analysis.pipeline import plan_case
from holterview.analysis.tables import results_csv, series_csv
from holterview.api import Result
from holterview.formats.export import beats_csv, write_wfdb_annotations
from holterview.gui.results import ExportDialog
from holterview.gui.state.analyser import Analyser, Results
from holterview.gui.state.workspace import Workspace
from holterview.output import require_not_input, write_csv, write_text
from holterview.places import browsing_folder
from holterview.report import ReportOptions

_CSV, _CSV_WITH_PATIENT = "CSV table (*.csv)", "CSV table that names the patient (*.csv)"


class Exporter:
    def __init__(self, workspace: Workspace, analyser: Analyser, window: QWidget) -> None:
        self._workspace, self._analyser, self._window = workspace, analyser, window

    def pdf(self, other: Analysis | None, options: ReportOptions) -> None:
        def offer(results: Results) -> None:
            dialog = ExportDialog(
                self._workspace.jobs, results.analysis, results.comparison, other, self._window, options
            )
            dialog.comment_changed.connect(lambda text: self._workspace.set_text(comment=text))
            dialog.exported.connect(self.confirm)
            dialog.finished.connect(dialog.deleteLater)
            dialog.open()

        self._analyser.when_current(offer)

    def results_csv(self) -> None:
        def offer(results: Results) -> None:
            def write(path: Path, with_patient: bool = False) -> None:
                write_csv(path, results_csv(results.analysis, with_patient))

            self._write(" results.csv", {_CSV: write, _CSV_WITH_PATIENT: partial(write, with_patient=True)})

        self._analyser.when_current(offer)

    def results_json(self) -> None:
        def offer(results: Results) -> None:
            def write(path: Path) -> None:
                write_text(path, json.dumps(Result(results.analysis, results.comparison).to_dict(), indent=2))

            self._write(" results.json", {"JSON (*.json)": write})

        self._analyser.when_current(offer)

    def beats_csv(self) -> None:
        if case := self._workspace.case:
            self._write(" beats.csv", {_CSV: lambda path: write_csv(path, beats_csv(case.marks, case.timed_recording))})

    def beats_wfdb(self) -> None:
        if case := self._workspace.case:
            self._write(".hvw", {"WFDB annotations (*)": partial(_write_annotations, case)})

    def series_csv(self) -> None:
        if case := self._workspace.case:
            self._write(" series.csv", {_CSV: lambda path: write_csv(path, series_csv(case, plan_case(case).series))})

    def _write(self, ending: str, writers: dict[str, Callable[[Path], object]]) -> None:
        """`writers` has one for each kind of file that the dialog offers."""
        recording = self._workspace.recording
        if recording is None:
            return
        suggested = browsing_folder(recording.path) / (recording.path.stem + ending)
        name, kind = QFileDialog.getSaveFileName(self._window, "Export", str(suggested), ";;".join(writers))
        write = writers.get(kind) or next(iter(writers.values()))

        def work(_: object) -> Path:
            require_not_input(Path(name), recording.files)
            write(Path(name))
            return Path(name)

        if name:
            self._workspace.jobs.submit(f"export {name}", work, self.confirm, title="Exporting")

    def confirm(self, path: Path) -> None:
        self._workspace.hinted.emit(f"Exported to {path}")


def _write_annotations(case: Case, path: Path) -> None:
    origin = case.beats.origin
    lead = None if origin.lead is None else case.recording.leads[next(iter(origin.qt_leads), origin.lead)]
    write_wfdb_annotations(path, case.marks, _annotation_rate_hz(case), case.recording.synthetic, lead)


def _annotation_rate_hz(case: Case) -> float:
    """The signal's own rate, which other programs expect of a record's annotations."""
    origin = case.beats.origin
    if origin.lead is not None:
        return case.recording.leads[origin.lead].rate_hz
    return 1000 / origin.resolution_ms if origin.resolution_ms else 1000.0
