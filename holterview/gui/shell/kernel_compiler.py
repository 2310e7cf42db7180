"""Compiling the kernels ahead of their first use, and saying so while it happens."""

import numpy as np
from numba.core import event
from PySide6.QtCore import QObject, QTimer, Signal

from holterview import clinical, complexity, ecg, qt
from holterview.cohort.library import BUILT_IN, built_in_cohort
from holterview.first_pass import detect_beats
from holterview.gui.state.jobs import JobRunner
from holterview.protocol import CHOICES
from holterview.simulate import Scenario, simulate
from holterview.work import Progress


def compile_kernels(progress: Progress | None = None) -> None:
    """Take a few synthetic minutes through every step, which compiles each kernel or loads it from the cache."""
    progress = progress or Progress()
    recording = simulate(Scenario(hours=0.05)).recording
    beats = detect_beats(recording, progress=progress)
    progress.check()
    complexity.warm_up()
    clinical.warm_up(progress)
    lead, rows = recording.leads[beats.origin.lead or 0], np.arange(10, 30)
    ecg.apex_times(lead, beats.r_s[10:11], marks_s=beats.r_s)
    for method in CHOICES["qt_method"]:
        progress.check()
        qt.measure_rows(lead, beats, rows[:1], method, 0.3)


def _prepare(progress: Progress) -> None:
    compile_kernels(progress)
    # Read later, the cohorts would slow the window just as it draws the first results.
    for name in BUILT_IN:
        progress.check()
        built_in_cohort(name)


class KernelCompiler(QObject):
    compiling = Signal(bool)
    _began = Signal()
    _ended = Signal()

    def __init__(self, jobs: JobRunner, parent: QObject) -> None:
        super().__init__(parent)
        self._jobs = jobs
        self._listener = _Listener(self)
        # Kernels compile one after another, and the note should not blink between them.
        self._lull = QTimer(self, singleShot=True, interval=1500)
        self._lull.timeout.connect(lambda: self.compiling.emit(self._listener.depth > 0))
        self._began.connect(self._show)
        self._ended.connect(self._lull.start)
        self._listening = False

    def start(self) -> None:
        event.register("numba:compile", self._listener)
        self._listening = True
        self._jobs.submit("prepare", _prepare, lambda _: None)

    def stop(self) -> None:
        if self._listening:
            event.unregister("numba:compile", self._listener)
            self._listening = False

    def _show(self) -> None:
        self.compiling.emit(True)


class _Listener(event.Listener):
    def __init__(self, owner: KernelCompiler) -> None:
        self._owner = owner
        self.depth = 0

    def on_start(self, _: object) -> None:
        self.depth += 1
        self._owner._began.emit()

    def on_end(self, _: object) -> None:
        self.depth -= 1
        self._owner._ended.emit()
