"""Time and memory to read long recordings, and to refuse absurd ones. Each case runs in a process of its own.

Needs about 2.2 GB of free space in the temporary folder, and Linux or macOS for the memory cap.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from holterview import RecordingError, open_recording
from tests.formats.writers import edf, heart_periods_ms, ishne_header, spiky_counts, table, written
from tests.public_data import DATA

CAP_BYTES = 10**9


def repeated(path, head, part, times):
    with path.open("wb") as file:
        file.write(head)
        for _ in range(times):
            file.write(part)
    return path


def sparse(path, head, size):
    with written(path, head).open("r+b") as file:
        file.truncate(size)
    return path


def write_ishne(folder, days, rate_hz=200, leads=3):
    head = ishne_header(samples=days * 86400 * rate_hz, leads=range(5, 5 + leads), rate_hz=rate_hz)
    return repeated(folder / "a.ecg", head, spiky_counts(120, rate_hz, leads).tobytes(), days * 720)


def write_edf(folder, days):
    channels = [{"name": "ECG", "counts": lead.reshape(120, 200)} for lead in spiky_counts(120, leads=3).T]
    content = edf(channels, stated=days * 86400)
    return repeated(folder / "a.edf", content[:1024], content[1024:], days * 720)


def write_wfdb(folder, days):
    repeated(folder / "a.dat", b"", np.random.default_rng(0).bytes(120 * 200 * 9 // 2), days * 720)
    return written(folder / "a.hea", "a 3 200\n" + "a.dat 212 200 12 0 0 0 0 ECG\n" * 3)


def write_intervals(folder, days):
    return repeated(folder / "a.txt", b"", table("", heart_periods_ms(93_000)).encode(), days)


def write_ecg_table(folder, hours):
    part = table("", *(spiky_counts(120, leads=3).T / 200)).encode()
    return repeated(folder / "a.csv", b"# Sampling rate: 200 Hz\nI,II,V5\n", part, hours * 30)


def with_header_field(offset, text):
    content = edf([{"name": "ECG", "counts": np.zeros((2, 200))}])
    return content[:offset] + text + content[offset + len(text) :]


READS = {
    "ISHNE, 3 leads, 200 Hz, 1 day": lambda folder: write_ishne(folder, 1),
    "ISHNE, 10 days": lambda folder: write_ishne(folder, 10),
    "ISHNE, 12 leads, 1 kHz, 1 day": lambda folder: write_ishne(folder, 1, 1000, 12),
    "EDF, 3 leads, 200 Hz, 1 day": lambda folder: write_edf(folder, 1),
    "EDF, 10 days": lambda folder: write_edf(folder, 10),
    "WFDB 212, 3 leads, 200 Hz, 1 day": lambda folder: write_wfdb(folder, 1),
    "WFDB 212, 10 days": lambda folder: write_wfdb(folder, 10),
    "RR list, 1 day": lambda folder: write_intervals(folder, 1),
    "RR list, 10 days": lambda folder: write_intervals(folder, 10),
    "CSV, 3 leads, 200 Hz, 1 hour": lambda folder: write_ecg_table(folder, 1),
    "CSV, 10 hours": lambda folder: write_ecg_table(folder, 10),
}
REFUSALS = {
    "ISHNE of 40 days": lambda folder: sparse(folder / "a.ecg", ishne_header(), 40 * 86400 * 800),
    "ISHNE at 30 kHz": lambda folder: sparse(folder / "a.ecg", ishne_header(rate_hz=30_000), 10**6),
    "EDF that claims 9,999 channels": lambda folder: written(folder / "a.edf", with_header_field(252, b"9999")),
    "EDF with 200 MB records": lambda folder: written(folder / "a.edf", with_header_field(472, b"99999999")),
    "WFDB that claims 10¹⁵ samples": lambda folder: written(folder / "a.hea", f"a 1 200 {10**15}\na.dat 16\n"),
    "WFDB that claims 10⁹ segments": lambda folder: written(folder / "a.hea", f"a/{10**9} 1 200\n"),
    "Text of 5 GB": lambda folder: sparse(folder / "a.txt", "800\n" * 100_000, 5 * 10**9),
    "One line of 100 MB": lambda folder: repeated(folder / "a.txt", b"", b"800," * 250_000, 100),
    "RR list of 40 days": lambda folder: write_intervals(folder, 40),
    "RR list of 50 million rows": lambda folder: repeated(folder / "a.txt", b"", b"800\n" * 10**6, 50),
}


def measure(path):
    """Runs in the child, under the cap."""
    resource.setrlimit(resource.RLIMIT_DATA, (CAP_BYTES, CAP_BYTES))
    began = time.perf_counter()
    try:
        recording = open_recording(path)
    except RecordingError as error:
        found = {"cause": str(error).partition(": ")[2], "open_s": time.perf_counter() - began}
    else:
        found = {"open_s": time.perf_counter() - began}
        for lead in recording.leads[:1]:
            view, block = round(10 * lead.rate_hz), round(600 * lead.rate_hz)
            found["view_s"] = read_s(lead, range(0, lead.samples, lead.samples // 100), view) / 100
            found["lead_s"] = read_s(lead, range(0, lead.samples, block), block)
    print(json.dumps(found | {"peak_mb": peak_mb()}))


def read_s(lead, starts, count):
    began = time.perf_counter()
    for start in starts:
        lead.read_mv(start, start + count)
    return time.perf_counter() - began


def peak_mb():
    """On Linux, getrusage counts the parent's memory too."""
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 1e3


def in_child(write):
    with tempfile.TemporaryDirectory() as folder:
        path = write(Path(folder))
        command = [sys.executable, "-m", "tests.benchmarks.reading_scale", path]
        found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        return found | {"size_mb": sum(file.stat().st_size for file in Path(folder).iterdir()) / 1e6}


def compare_annotations():
    import wfdb

    paths = [*sorted(DATA.glob("nsrdb/*.atr")), *sorted(DATA.glob("*2db/*.ecg"))]
    ours, theirs = [], []
    for index, path in enumerate(paths):
        began = time.perf_counter()
        open_recording(path)
        ours.append(time.perf_counter() - began)
        if index % 10 == 0:
            wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
            theirs.append((time.perf_counter() - began) / ours[-1] - 1)
    if paths:
        print(f"\n{len(paths)} day-long annotation files open in {sum(ours):.1f} s.", end=" ")
        print(f"On every tenth, wfdb.rdann takes a median of {np.median(theirs):.0f} times as long.")


def main():
    print("| Recording | Size (MB) | Open (s) | 10 s view (ms) | One whole lead (s) | Peak memory (MB) |")
    print("|---|---|---|---|---|---|")
    for name, write in READS.items():
        found = in_child(write)
        signal = f"{1000 * found['view_s']:.2f} | {found['lead_s']:.2f}" if "view_s" in found else "– | –"
        opening = found.get("cause") or f"{found['open_s']:.3f}"
        print(f"| {name} | {found['size_mb']:.1f} | {opening} | {signal} | {found['peak_mb']:.0f} |", flush=True)
    print("\n| Input | Refused in (s) | Peak memory (MB) | Cause given |\n|---|---|---|---|")
    for name, write in REFUSALS.items():
        found = in_child(write)
        print(f"| {name} | {found['open_s']:.3f} | {found['peak_mb']:.0f} | {found.get('cause', 'NOT REFUSED')} |")
    compare_annotations()


if __name__ == "__main__":
    measure(sys.argv[1]) if sys.argv[1:] else main()
