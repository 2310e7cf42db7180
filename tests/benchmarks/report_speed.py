"""How long the PDF takes, and how long the Results page holds the GUI thread.

python -m tests.benchmarks.report_speed
"""

import os
import tempfile
import time
from pathlib import Path

from PySide6.QtWidgets import QApplication, QTabBar

from holterview.analysis import load_case, run_analysis
from holterview.cohort import compare
from holterview.formats import open_recording
from holterview.gui.application import share_the_interpreter
from holterview.gui.jobs import JobRunner
from holterview.gui.results import ResultsView
from holterview.report import ReportOptions, write_report
from holterview.simulate import demo_path
from tests.public_data import DATA

ROUNDS = 3


def timed_s(work, *arguments):
    """On the clock, and on the processor."""
    start, start_cpu = time.perf_counter(), time.thread_time()
    work(*arguments)
    return time.perf_counter() - start, time.thread_time() - start_cpu


def slowest_tab_s(analysis, comparison):
    """New results, and then each other tab, each from the call until it is painted."""
    jobs = JobRunner()
    view = ResultsView(jobs)
    view.resize(1366, 620)
    view.show()
    view.show_results(analysis, comparison)
    while not jobs.idle:
        QApplication.processEvents()
    tabs, times = view.findChild(QTabBar), []

    def step(index):
        tabs.setCurrentIndex(index)
        if index == 0:
            view.show_results(analysis, comparison)
        QApplication.processEvents()
        view.repaint()

    for _ in range(ROUNDS):
        times += [timed_s(step, index) for index in range(tabs.count())]
    view.close()
    return [max(column) for column in zip(*times, strict=True)]


def main():
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    share_the_interpreter(application)
    recordings = {
        "Demo: 24 h, HP and QT": demo_path(),
        "nsrdb 16265: beats only": DATA / "nsrdb" / "16265.hea",
        "mitdb 101: 30 min": DATA / "mitdb" / "101.hea",
    }
    print("| Recording | PDF (s) | PDF, CPU (s) | Size (kB) | Slowest tab (ms) | Slowest tab, CPU (ms) |")
    print("|---|---|---|---|---|---|")
    for title, source in recordings.items():
        analysis = run_analysis(load_case(open_recording(source)))
        comparison = compare(analysis, [])
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "report.pdf")
            pdf_s, pdf_cpu_s = timed_s(write_report, path, analysis, comparison, ReportOptions())
            size_kb = path.stat().st_size / 1000
        tab_s, tab_cpu_s = slowest_tab_s(analysis, comparison)
        print(
            f"| {title} | {pdf_s:.2f} | {pdf_cpu_s:.2f} | {size_kb:.0f} | {1000 * tab_s:.0f} | {1000 * tab_cpu_s:.0f} |"
        )
    application.shutdown()


if __name__ == "__main__":
    main()
