"""A whole synthetic day: every epoch on one and two threads, and `analyze` from file to JSON.

    python -m tests.benchmarks.pipeline_speed [FILE]

FILE is an ISHNE file of 24 hours of 12 leads at 180 Hz. If it is absent it is written, and then kept.
"""

import json
import os
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path
from unittest import mock

import psutil

from holterview.analysis import ALL_HOURS, Case, run_analysis
from holterview.analysis.pipeline import plan_case
from holterview.review import Settings
from holterview.simulate import Scenario, simulate, write_ishne

ROUNDS = 7


@cache
def planned_day():
    """With no artefact to break the series, no epoch is spared."""
    simulation = simulate(Scenario(artefacts=False))
    case = Case(simulation.recording, simulation.marks, Settings())
    return case, plan_case(case)


def analysis_s(threads):
    case, plan = planned_day()
    with mock.patch.dict(os.environ, HOLTERVIEW_THREADS=str(threads)):
        start = time.perf_counter()
        run_analysis(case, plan=plan)
        return time.perf_counter() - start


def print_every_epoch():
    case, plan = planned_day()
    surveys = run_analysis(case, plan=plan).surveys
    epochs = len({(name, epoch) for (_, name), survey in surveys.items() for epoch in survey.epochs})
    assert (ALL_HOURS, "QT") in surveys
    # Two processes share no lock, so they show what these two cores can give at most.
    with ProcessPoolExecutor(2, initializer=analysis_s, initargs=[1]) as pool:
        rounds = [(analysis_s(1), analysis_s(2), max(pool.map(analysis_s, [1, 1]))) for _ in range(ROUNDS)]
    one_s, two_s, pair_s = map(min, zip(*rounds, strict=True))
    print(f"| All measures of {epochs} HP and QT epochs, 2 threads | {two_s:.2f} s | under 5 s |")
    print(f"| The same on 1 thread | {one_s:.2f} s, {one_s / two_s:.2f} times as long | 1.7 times |")
    print(f"| The gain of two separate processes on these cores | {2 * one_s / pair_s:.2f} times | |")


def launch(*arguments, home):
    """Run a command of the program, and give its seconds and its peak resident memory in MB."""
    start, peak_bytes = time.perf_counter(), 0
    command = [sys.executable, "-m", "holterview", *map(str, arguments)]
    process = psutil.Popen(command, env=os.environ | {"HOLTERVIEW_HOME": home})
    while process.poll() is None:
        with suppress(psutil.Error):
            peak_bytes = max(peak_bytes, process.memory_info().rss)
        time.sleep(0.01)
    assert process.returncode == 0, f"failed: {' '.join(command)}"
    return time.perf_counter() - start, peak_bytes / 1e6


def print_analyze(path, folder):
    out = Path(folder, "result.json")
    launch("analyze", path, "--json", out, home=folder)
    seconds, peak_mb = launch("analyze", path, "--json", out, home=folder)
    epochs = json.loads(out.read_text(encoding="utf-8"))["epochs"]
    assert all(epochs[period][name] for period in ("DAY", "NIGHT") for name in ("HP", "QT"))
    print(f"| `analyze`, 24 h of 12 leads at 180 Hz, second launch | {seconds:.1f} s | under 12 s |")
    print(f"| Its peak memory, sampled every 10 ms | {peak_mb:.0f} MB | under 1000 MB |")


def main():
    print("| Work on a synthetic day | Measured | Target |\n|---|---|---|")
    print_every_epoch()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(folder, "day.ecg")
        if not path.exists():
            write_ishne(path, simulate(Scenario(leads=12)).recording)
        print_analyze(path, folder)


if __name__ == "__main__":
    main()
