"""Heart rate variability against NeuroKit2, and the cost of the clinical measures for a day.

python -m tests.benchmarks.clinical_peer_and_speed
"""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

import holterview as hv
from holterview.clinical import ClinicalSettings, measure_clinical, median_beat_at, summarise
from holterview.first_pass import detect_marks
from holterview.protocol import Protocol
from holterview.qt.q_onset import measure_q_onsets
from holterview.series import Clock, build_series
from holterview.simulate import Scenario, simulate, write_ishne
from tests.public_data import DATA

PEER_NAMES = {"sdnn_ms": "SDNN", "rmssd_ms": "RMSSD", "pnn50_percent": "pNN50"}


def against_neurokit():
    """The peer is given the same NN intervals, and for LF and HF the same segments and the nearest settings."""
    import neurokit2

    worst = {}
    for path in sorted((DATA / "nsrdb").glob("*.hea"))[::3]:
        recording = hv.open_recording(path)
        marks = detect_marks(recording)
        series, clock = build_series(marks, Protocol()), Clock(recording.start_time, recording.duration_s)
        ours = measure_clinical(recording, marks, clock, Protocol(), ClinicalSettings(), series=series).hrv.values
        valid, segment = ~series.hp.invalid, series.time_s // 300
        times = neurokit2.hrv_time({"RRI": series.hp.measured_ms[valid], "RRI_Time": series.time_s[valid]})
        theirs = {key: times[f"HRV_{name}"][0] for key, name in PEER_NAMES.items()}
        powers = []
        for rows in (segment == each for each in np.unique(segment)):
            filled = series.hp.measured_ms[rows & valid].sum() >= 240_000
            if filled and valid[rows].mean() > 0.95 and not series.hp.broken[rows].any():
                intervals = {"RRI": series.hp.corrected_ms[rows], "RRI_Time": series.time_s[rows]}
                bands = neurokit2.hrv_frequency(intervals, normalize=False, interpolation_rate=4, psd_method="welch")
                powers.append([bands[f"HRV_{name}"][0] for name in ("LF", "HF", "LFHF")])
        theirs |= dict(zip(("lf_ms2", "hf_ms2", "lf_hf"), np.median(powers, axis=0), strict=True))
        for key, value in theirs.items():
            worst[key] = max(worst.get(key, 0), abs(ours[key] / value - 1))
    print("Largest difference from NeuroKit2:", ", ".join(f"{key} {100 * share:.2f} %" for key, share in worst.items()))


def cpu_s(work):
    def once():
        start = time.process_time()
        work()
        return time.process_time() - start

    return min(once() for _ in range(3))


def cost_of_a_day(path):
    recording, settings = hv.open_recording(path), ClinicalSettings()
    marks, clock = detect_marks(recording), Clock(recording.start_time, recording.duration_s)
    series = build_series(marks, Protocol())
    parts = {
        "Finding the beats, for scale": lambda: hv.detect_beats(recording),
        "Q onsets of all beats": lambda: measure_q_onsets(recording.leads[0], marks.beats),
        "Summary and events, after an edit": lambda: summarise(recording, marks, clock, settings),
        "One median beat": lambda: median_beat_at(recording, marks, 40_000, settings),
        "All clinical measures": lambda: measure_clinical(recording, marks, clock, Protocol(), settings, (), series),
    }
    for title, work in parts.items():
        print(f"{title}: {cpu_s(work):.3f} s of CPU", flush=True)
    tracemalloc.start()
    parts["All clinical measures"]()
    print(f"Their peak memory: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
    tracemalloc.stop()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_ishne(Path(folder, "day.ecg"), simulate(Scenario()).recording)
        cost_of_a_day(Path(folder, "day.ecg"))
    against_neurokit()
