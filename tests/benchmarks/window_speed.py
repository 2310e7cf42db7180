"""How quickly the window answers, on a synthetic day of 12 leads at 180 Hz. Needs a display, or xvfb-run."""

import gc
import os
import subprocess
import sys
import tempfile
import threading
import time
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from holterview.gui.application import share_the_interpreter
from holterview.gui.main_window import MainWindow
from holterview.review import edits
from tests.made_up import write_holter

LAUNCH = """
import os, sys
from holterview.gui import start_page
from holterview.cli import main
start_page.StartPage.paintEvent = lambda *_: os._exit(0)
main([])
"""


def run_until(condition):
    loop, timer = QEventLoop(), QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: condition() and loop.quit())
    timer.start()
    loop.exec()


def timed_ms(action, done=lambda: True):
    """From the action until it is done and the window has been painted."""
    began = time.perf_counter()
    action()
    if not done():
        run_until(done)
    QApplication.processEvents()
    return (time.perf_counter() - began) * 1000


class Stalls:
    """The gaps between ticks of a timer on the GUI thread."""

    def __init__(self):
        self.ticks = [time.perf_counter()]
        self.timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(lambda: self.ticks.append(time.perf_counter()))
        self.timer.start()

    def longest_ms(self):
        self.timer.stop()
        return np.diff(self.ticks).max() * 1000


def settle(window):
    run_until(lambda: window.analyser.current and window.jobs.idle)


def spread(times_ms):
    return f"median {np.median(times_ms):.0f} ms, 99th percentile {np.percentile(times_ms, 99):.0f} ms"


def strip_frames_ms(window):
    page, frames_ms = window.review_page, []
    for zoom in (-1, 1):
        for _ in range(14):
            frames_ms.append(timed_ms(partial(page.change_speed, zoom)))
            run_until(lambda: window.jobs.idle)
            frames_ms += [timed_ms(partial(page.strip.turn_page, by)) for by in [0.1] * 8 + [-0.1] * 4]
    page.paper.standard()
    return frames_ms


def tachogram_frames_ms(window):
    shown, frames_ms = window.tachogram.range, []
    for factor in [0.7] * 25 + [1 / 0.7] * 25:
        frames_ms.append(timed_ms(partial(shown.zoom, factor, 40_000)))
        frames_ms += [timed_ms(partial(shown.pan, by * shown.length_s)) for by in (0.1, 0.1, -0.2)]
    return frames_ms


def edit_times_ms(window):
    editor, workspace = window.review_page.editor, window.workspace
    labelled, added = [], []
    for row in range(5000, 45_000, 1000):
        window.focus.go_to_row(row)
        run_until(lambda: not window.jobs.running("plan"))
        r_s = workspace.beats.r_s[row]
        labelled.append(timed_ms(partial(editor.decide, partial(edits.relabel, label="S"))))
        run_until(lambda: not window.jobs.running("plan"))
        editor.decide(edits.delete)
        run_until(lambda: not window.jobs.running("plan"))
        added.append(timed_ms(partial(editor.add, r_s), lambda: not window.jobs.running("edit")))
    return labelled, added


def cancel_ms(window, path):
    times_ms = []
    for wait_s in (0.1, 0.3, 0.6, 0.9):
        window.opener.put_down()
        path.with_name(path.name + ".hvreview").unlink(missing_ok=True)
        window.opener.open(path)
        until = time.perf_counter() + wait_s
        run_until(lambda until=until: time.perf_counter() > until)
        times_ms.append(timed_ms(window.jobs.cancel_shown, lambda: window.jobs.idle))
    window.opener.open(path)
    run_until(lambda: window.jobs.running("analyse") and window.jobs.shown()[1] > 20)
    return max(*times_ms, timed_ms(window.jobs.cancel_shown, lambda: window.jobs.idle))


def growth(window, path):
    readings = []
    for _ in range(12):
        window.opener.open(path)
        settle(window)
        window.opener.put_down()
        run_until(lambda: window.jobs.idle)
        gc.collect()
        readings.append((psutil.Process().memory_info().rss / 1e6, threading.active_count()))
    return f"{readings[-1][0] - readings[1][0]:+.0f} MB, {readings[-1][1] - readings[1][1]:+} threads"


def measure(window, path):
    workspace, page = window.workspace, window.review_page
    stalls = Stalls()
    shown_ms = timed_ms(partial(window.opener.open, path), lambda: workspace.recording)
    yield "First ECG on screen", "1 s", f"{shown_ms:.0f} ms"
    yield "Then until the results", "", f"{timed_ms(lambda: settle(window)) / 1000:.1f} s"
    yield "Pan and zoom, strip, 2 leads", "16 and 50 ms", spread(strip_frames_ms(window))
    page.paper.show_leads(set(range(12)))
    yield "The same, all 12 leads", "16 and 50 ms", spread(strip_frames_ms(window))
    page.paper.show_leads({0, 1})
    yield "Pan and zoom, tachogram", "16 and 50 ms", spread(tachogram_frames_ms(window))
    for name, times_ms in zip(("A label shown", "An added beat shown"), edit_times_ms(window), strict=True):
        yield name, "50 ms", spread(times_ms)
    relabel = partial(page.editor.decide_for, np.arange(80_000, 90_000), partial(edits.relabel, label="S"))
    yield (
        "10,000 beats relabelled and saved",
        "300 ms",
        f"{timed_ms(relabel, lambda: workspace.saver.up_to_date):.0f} ms",
    )
    for step in (*[page.show_next_tool] * 3, *[page.commands["disclosure"].trigger] * 2):
        timed_ms(step, lambda: window.jobs.idle)
    for name in ("Epochs", "Results", "Review"):
        timed_ms(partial(window.show_page, name))
        settle(window)
    yield "Longest stall of the GUI thread in all that", "100 ms", f"{stalls.longest_ms():.0f} ms"
    yield "Cancel, until the work has stopped", "300 ms", f"{cancel_ms(window, path):.0f} ms at worst"
    yield "Growth over ten more recordings", "none", growth(window, path)


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["HOLTERVIEW_HOME"] = folder
        path = Path(folder, "day.ecg")
        write_holter(path, leads=12)
        launches_ms = [timed_ms(partial(subprocess.run, [sys.executable, "-c", LAUNCH], check=True)) for _ in range(6)]
        application, window = QApplication([]), MainWindow()
        share_the_interpreter(application)
        window.resize(1366, 768)
        window.show()
        window.preparing.start()
        run_until(lambda: window.jobs.idle)
        print("| Work | Target | Measured |\n|---|---|---|")
        later_s = np.array(launches_ms[1:]) / 1000
        print(
            f"| Window, five later launches | 2 s | median {np.median(later_s):.1f} s, slowest {later_s.max():.1f} s |"
        )
        for cells in measure(window, path):
            print("| " + " | ".join(cells) + " |", flush=True)
        window.close()


if __name__ == "__main__":
    main()
