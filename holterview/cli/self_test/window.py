"""Drives the real window: open, edit, look at each page, close, and open again."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtWidgets import QApplication, QMessageBox

from holterview.cli.self_test.expect import expect
from holterview.gui.application import share_the_interpreter
from holterview.gui.main_window import MainWindow
from holterview.gui.menus import PAGES
from holterview.review import edits

_PATIENCE_S = 600  # a slow computer may have every kernel to compile
_EDITED_BEAT = 100


def review_in_window(path: Path) -> None:
    share_the_interpreter(QApplication.instance() or QApplication(["holterview"]))
    with _window_on(path) as window:
        edited = window.workspace.apply(lambda review: edits.relabel(review.beats, [_EDITED_BEAT], "Q"))
        expect(edited, "The window refused an edit.")
        for page in PAGES:
            window.show_page(page)
            _wait(window, lambda: window.analyser.current)
            expect(not window.grab().isNull(), f"The {page} page cannot be drawn.")
    with _window_on(path) as window:
        beats = window.workspace.beats
        expect(beats is not None and beats.label[_EDITED_BEAT] == "Q", "The reopened review has lost its edit.")


@contextmanager
def _window_on(path: Path) -> Iterator[MainWindow]:
    """Qt prints an error in a slot or in painting and goes on, so those are gathered and raised here."""
    faults: list[BaseException] = []
    usual_hook, sys.excepthook = sys.excepthook, lambda kind, error, trace: faults.append(error)
    window = MainWindow()
    window.jobs.failed.connect(faults.append)
    try:
        window.show()
        window.opener.open(path)
        window.preparing.start()
        _wait(window, lambda: window.analyser.current)
        yield window
    finally:
        window.close()
        sys.excepthook = usual_hook
        if faults:
            raise faults[0]


def _wait(window: MainWindow, done: Callable[[], object]) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    while True:
        QApplication.processEvents()
        complaints = [box.text() for box in window.findChildren(QMessageBox) if box.isVisible()]
        expect(not complaints and not window.analyser.stopped, " ".join([*complaints, window.analyser.stopped]))
        if done() and window.jobs.idle:
            return
        expect(time.monotonic() < deadline, "The window did not finish its work.")
        time.sleep(0.01)
