"""Make the pictures of docs/guide.md. Needs the public recordings, and a display or xvfb-run."""

import os
import shutil
import tempfile
from pathlib import Path

from PySide6.QtWidgets import QApplication

from holterview.cli.self_test.tour import wait
from holterview.gui.shell.application import share_the_interpreter
from holterview.gui.shell.main_window import MainWindow
from holterview.simulate import demo_path
from tests.benchmarks.release import CHECKOUT
from tests.public_data import DATA


def open_copy(window, record, folder):
    """A copy, so that no review is left among the public recordings."""
    for file in (DATA / record).parent.glob(f"{Path(record).name.partition('-')[0]}*"):
        shutil.copy(file, folder)
    open_file(window, Path(folder, f"{Path(record).name}.hea"))


def open_file(window, path):
    window.opener.open(path)
    wait(window, lambda: window.analyser.current and window.workspace.recording.path == path)
    while window.banners.note.isVisible():
        window.banners.note.button.click()


def take(window, page, name=""):
    window.show_page(page)
    for _ in ("which may start a job", "with what the job has made"):
        wait(window)
        picture = window.grab()
    picture.save(str(CHECKOUT / "docs" / "images" / f"{name or page.lower()}.png"), quality=0)


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["HOLTERVIEW_HOME"] = folder
        share_the_interpreter(QApplication([]))
        window = MainWindow()
        window.resize(1366, 730)
        window.show()
        open_file(window, demo_path())
        take(window, "Review")
        take(window, "Epochs")
        open_copy(window, "long/16265-first130min", folder)
        take(window, "Overview")
        take(window, "Results")
        open_copy(window, "vfdb/424", folder)
        take(window, "Overview", "findings")
        open_copy(window, "mitdb/208", folder)
        window.pages.review.tools.setCurrentIndex(1)
        take(window, "Review", "shapes")
        window.close()


if __name__ == "__main__":
    main()
