"""Speed and memory of the automatic pass: `python -m tests.benchmarks.detection_speed`.

The day is a real one in all but length: three hours of six mitdb records, resampled to 180 Hz and repeated.
"""

import os
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from dataclasses import replace
from unittest import mock

import numpy as np
import psutil

from holterview.ecg import apex_times, display_filtered_mv, traces
from holterview.ecg.qrs.complexes import find_complexes
from holterview.first_pass import detect_beats
from holterview.recording import Lead
from holterview.work import Progress, thread_count
from tests.ecg.examples import differing_columns, read_example, recording_of
from tests.public_data import DATA

RATE_HZ = 180
RECORDS = ("101", "112", "115", "116", "122", "209")


def three_hours():
    from scipy.signal import resample_poly

    parts = [resample_poly(read_example(DATA / "mitdb" / name).signals[:, :648_000], 1, 2, axis=1) for name in RECORDS]
    return np.hstack(parts).astype(np.float32)


def repeated(signals, days, leads):
    """A long recording that takes no more memory than `signals`, as a mapped file would."""
    samples = round(days * 86_400 * RATE_HZ)

    def lead(index):
        signal = np.tile(signals[index % 2], 2)

        def read(start, stop):
            first = start % signals.shape[1]
            return signal[first : first + stop - start].copy()

        return Lead(str(index), RATE_HZ, samples, read)

    return replace(recording_of(signals, RATE_HZ), duration_s=samples / RATE_HZ, leads=tuple(map(lead, range(leads))))


def seconds(work, repeats=3):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def neurokit_s_per_beat(signal):
    import neurokit2

    def run():
        clean = neurokit2.ecg_clean(signal, RATE_HZ)
        peaks = neurokit2.ecg_peaks(clean, RATE_HZ)[1]
        neurokit2.ecg_delineate(clean, peaks, RATE_HZ, method="dwt")
        return len(peaks["ECG_R_Peaks"])

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return seconds(run, 2) / run()


def print_peak_memory():
    """Run in a process of its own, which holds little but the pass."""
    recording, process = repeated(np.load(sys.argv[2]), 1, 12), psutil.Process()
    work = threading.Thread(target=detect_beats, args=(recording,))
    work.start()
    peak = 0
    while work.is_alive():
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.005)
    print(peak / 1e6)


def peak_memory_mb(signals):
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := f"{folder}/signals.npy", signals)
        return float(subprocess.check_output([sys.executable, "-m", __spec__.name, "--memory", path]))


def sameness_rows(signals):
    recording = recording_of(signals, RATE_HZ)
    usual = detect_beats(recording)
    changes = {
        "Blocks of 76 s, not 17 min": mock.patch.object(traces, "BLOCK", 37 * traces.PAD),
        "One thread": mock.patch.dict(os.environ, HOLTERVIEW_THREADS="1"),
        "Seven threads": mock.patch.dict(os.environ, HOLTERVIEW_THREADS="7"),
    }
    for name, change in changes.items():
        with change:
            yield (
                name,
                "no change",
                ", ".join(differing_columns(usual, detect_beats(recording))) or "identical to the bit",
            )


def speed_rows(signals):
    import sleepecg

    day = repeated(signals, 1, 1)
    lead, beats = day.leads[0], detect_beats(day)
    whole = np.tile(signals[0], 8).astype(np.float64)
    peer_s = seconds(lambda: sleepecg.detect_heartbeats(whole, RATE_HZ))

    def find():
        find_complexes(traces.make_traces([lead], Progress()), Progress())

    qrs_s, pass_s = seconds(find), seconds(lambda: detect_beats(day))
    with mock.patch.dict(os.environ, HOLTERVIEW_THREADS="1"):
        serial_s = seconds(find)
    figure = f"{qrs_s / peer_s:.2f} ({qrs_s:.2f} s against {peer_s:.2f} s; {serial_s / peer_s:.2f} on one thread)"
    yield "QRS detection, 24 h, time against sleepecg", "1.5 or less", figure
    per_beat_s = neurokit_s_per_beat(whole[: 600 * RATE_HZ])
    figure = f"{per_beat_s * len(beats) / pass_s:.0f} ({pass_s:.2f} s against {1000 * per_beat_s:.1f} ms a beat)"
    yield "Whole pass, 24 h, one lead, times faster than NeuroKit2", "200 or more", figure
    yield "Whole pass, 24 h, 12 leads", "", f"{seconds(lambda: detect_beats(repeated(signals, 1, 12)), 1):.2f} s"
    yield (
        "Ten days against one",
        "12 or less",
        f"{seconds(lambda: detect_beats(repeated(signals, 10, 1)), 2) / pass_s:.1f}",
    )
    yield (
        "Placing one dragged mark",
        "",
        f"{1000 * seconds(lambda: apex_times(lead, [5000.0], marks_s=beats.r_s), 20):.1f} ms",
    )
    yield (
        "Filtering 10 s for display",
        "",
        f"{1000 * seconds(lambda: display_filtered_mv(lead, 9000, 10_800), 20):.2f} ms",
    )


def main():
    signals = three_hours()
    rows = [*speed_rows(signals), ("Peak memory, 24 h, 12 leads", "under 1000 MB", f"{peak_memory_mb(signals):.0f} MB")]
    print(f"| Measure, 180 Hz, {thread_count()} threads | Target | Result |\n|---|---|---|")
    for row in [*rows, *sameness_rows(signals)]:
        print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    print_peak_memory() if "--memory" in sys.argv else main()
