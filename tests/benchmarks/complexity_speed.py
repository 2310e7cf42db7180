"""The measures beside their peers on real HP series, and the first EMD mode against EMD-signal's.

    python -m tests.benchmarks.complexity_speed

Put NUMBA_CPU_NAME=x86-64-v3 NUMBA_CPU_FEATURES= in front to time the code without AVX-512.
"""

import time

import antropy
import neurokit2
import numpy as np
from PyEMD import EMD
from scipy import signal

from holterview import complexity, open_recording
from holterview.analysis import load_case
from holterview.complexity.emd import first_mode
from holterview.protocol import SCALES, Protocol
from holterview.series import build_series
from tests.public_data import DATA

ANNOTATED = ["nsrdb/16265.hea", "nsrdb/16773.hea", "nsrdb/19830.hea"]  # beat times on a grid of 128 Hz
DETECTED = "long/16265-first130min.hea"  # beat times between samples
SIFTINGS = 10  # a fixed number, so that the peer does the same work
END_BEATS = 100


def heart_periods_ms(name, redetect=False):
    case = load_case(open_recording(DATA / name), redetect=redetect)
    hp = build_series(case.marks, Protocol()).hp
    return hp.corrected_ms[~hp.broken]


def antropy_entropy(x):
    return antropy.sample_entropy(x, 2, tolerance=0.15 * x.std(ddof=1))


def neurokit_entropy(x):
    return neurokit2.entropy_sample(x, dimension=2, tolerance=0.15 * x.std(ddof=1))[0]


def scipy_antropy_rmse(x):
    curve = [antropy_entropy(x)]
    for scale in SCALES[1:]:
        sections = signal.butter(6, 0.5 / scale, fs=1, output="sos")
        filtered, _ = signal.sosfilt(sections, x, zi=signal.sosfilt_zi(sections) * x[0])
        curve.append(antropy_entropy(filtered[scale - 1 :: scale].copy()))
    return curve


def our_mode(x):
    return first_mode(x, SIFTINGS)


def peer_mode(x):
    return EMD(FIXE=SIFTINGS).emd(x, max_imf=1)[0]


def timed_ms(function, series):
    """The least CPU time for each series, and the results.

    The series take turns, because a processor learns the branches of one that is repeated.
    """
    function(series[0][:1000])
    best_ms, deadline = np.full(len(series), np.inf), time.process_time() + 1
    while time.process_time() < deadline:
        results = []
        for k, x in enumerate(series):
            start = time.process_time()
            results.append(function(x))
            best_ms[k] = min(best_ms[k], (time.process_time() - start) * 1000)
    return best_ms, results


def compare(work, target, series, ours, peers, same_numbers=True):
    our_ms, our_results = timed_ms(ours, series)
    timings = {name: timed_ms(peer, series) for name, peer in peers.items()}
    name = min(timings, key=lambda name: timings[name][0].sum())
    if same_numbers:
        np.testing.assert_allclose(our_results, timings[name][1], atol=1e-6)
    ratios = np.min([peer_ms for peer_ms, _ in timings.values()], axis=0) / our_ms
    print(
        f"| {work} | {np.median(our_ms):.2f} | {name}, {np.median(timings[name][0]):.0f} "
        f"| {np.median(ratios):.0f} | {ratios.min():.0f} | {target} |",
        flush=True,
    )


def print_mode_agreement(kinds):
    """RMS differences as a share of the mode's SD, and the largest change that they make to the measure."""
    print(f"\n| Mode against EMD-signal's | Inside, % | {END_BEATS} beats at each end, % | Entropy after filter |")
    print("|---|---|---|---|")
    entropy = complexity.sample_entropy
    for kind, series in kinds.items():
        modes = [(x, our_mode(x), peer_mode(x)) for x in series]
        errors = np.array([100 * (ours - peer) / peer.std() for _, ours, peer in modes])
        parts = errors[:, END_BEATS:-END_BEATS], np.hstack([errors[:, :END_BEATS], errors[:, -END_BEATS:]])
        inside, ends = (np.sqrt(np.mean(part**2)) for part in parts)
        change = max(abs(entropy(x - ours) - entropy(x - peer)) for x, ours, peer in modes)
        print(f"| {kind} | {inside:.2g} | {ends:.2g} | {change:.4f} |")


def main():
    days = [heart_periods_ms(name) for name in ANNOTATED]
    on_grid = [day[start : start + 5000] for day in days for start in (20_000, 70_000)]
    between = heart_periods_ms(DETECTED, redetect=True)
    between = [between[:5000], between[-5000:]]
    epochs = on_grid + between
    entropy_peers = {"antropy": antropy_entropy, "NeuroKit2": neurokit_entropy}

    print("| Work | HolterView, ms | Fastest peer, ms | Times faster, median | Worst series | Target |")
    print("|---|---|---|---|---|---|")
    compare("Sample entropy, 5000 beats", 80, epochs, complexity.sample_entropy, entropy_peers)
    long_series = [day[:50_000] for day in days]
    compare("Sample entropy, 50,000 beats", 60, long_series, complexity.sample_entropy, entropy_peers)
    compare("RMSE curve with filters", 50, epochs, complexity.rmse, {"SciPy with antropy": scipy_antropy_rmse})
    compare(f"First EMD mode, {SIFTINGS} siftings", 10, epochs, our_mode, {"EMD-signal": peer_mode}, False)
    all_ms, _ = timed_ms(lambda x: complexity.measure_all(x, x), epochs)
    print(f"| Every measure of one epoch | {np.median(all_ms):.2f} | | | | |")

    rng = np.random.default_rng(0)
    untied = [x + rng.normal(0, 0.01, len(x)) for x in on_grid]
    print_mode_agreement(
        {"R times between samples": between, "On a 128 Hz grid": on_grid, "The same, ties broken by noise": untied}
    )


if __name__ == "__main__":
    main()
