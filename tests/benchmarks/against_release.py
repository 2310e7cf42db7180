"""`analyze` on a synthetic day of 12 leads, by this checkout and by the last release in turn."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.benchmarks.release import CHECKOUT, LAST_RELEASE, release_folder, run_python
from tests.benchmarks.tables import print_table

ROUNDS = 5


def seconds(checkout, day):
    """On the clock, and of CPU."""

    def now():
        return np.array([time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])])

    start = now()
    run_python(
        checkout,
        "-m",
        "holterview",
        "analyze",
        day,
        "--json",
        "-",
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    return now() - start


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"HOLTERVIEW_HOME": folder, "PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
        day = Path(sys.argv[1]) if sys.argv[1:] else Path(folder, "day.ecg")
        if not day.exists():
            run_python(release_folder(LAST_RELEASE), "-m", "holterview", "demo", day, "--hours", 24, "--leads", 12)
        rounds = [
            [seconds(checkout, day) for checkout in (CHECKOUT, release_folder(LAST_RELEASE))] for _ in range(ROUNDS + 1)
        ]
    now, before = np.median(rounds[1:], axis=0)  # the first round fills the caches
    rows = [
        [title, f"{a:.1f}", f"{b:.1f}", f"{a / b:.2f}"]
        for title, a, b in zip(("Clock", "CPU"), now, before, strict=True)
    ]
    print_table([f"Median of {ROUNDS}", "Now (s)", "The release (s)", "Ratio"], rows)


if __name__ == "__main__":
    main()
