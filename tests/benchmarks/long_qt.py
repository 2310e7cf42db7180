"""QT where it is long, and under hum and motion: python -m tests.benchmarks.long_qt [PART ...] [--tuning].

The parts are hearts, real, hum, high_pass, motion and epochs. Without --tuning, they use the people who were set aside.
"""

import sys
from dataclasses import replace

import numpy as np
from scipy.signal import butter, resample_poly, sosfilt

import holterview as hv
from tests.benchmarks.noisy_hearts import with_motion
from tests.benchmarks.tables import figures, print_table
from tests.public_data import DATA
from tools import qt_references
from tools.examples import match, recording_of
from tools.manifest import read_manifest
from tools.training import long_qt

TUNING = "--tuning" in sys.argv
ROLE = "training" if TUNING else "testing"
LONG_QTC_MS = 480
FAR_SHORT_MS = -35
HEARTS = 256
CUT_OFF_S = 0.3  # a beat this near either end of the signal is only partly there
RMSE_KEYS = ("rmse_short", "rmse_medium", "rmse_long")
RESTING_TUNED_ON = ("fantasia/f1o01", "fantasia/f1o03", "edb/e0103")
RESTING_SET_ASIDE = ("fantasia/f1o05", "fantasia/f1y10", "edb/e1304")


def analysed(recording):
    """Under a fingerprint that no saved review has."""
    return hv.analyze(replace(recording, fingerprint="benchmark")).to_dict()


def clinical_qt(recording):
    return analysed(recording)["clinical_qt"]


def number(value):
    return np.nan if value is None else value


def percent(flags):
    return f"{100 * np.mean(flags):.0f} %"


def by_qtc(qtc_ms):
    return {f"QTc under {LONG_QTC_MS} ms": qtc_ms < LONG_QTC_MS, f"From {LONG_QTC_MS} ms": qtc_ms >= LONG_QTC_MS}


def references(database):
    return [each for each in qt_references.references(DATA, database) if each.set_aside != TUNING]


def with_signals(recording, change):
    """`change` takes a lead's samples, its sampling rate and its number."""
    leads = []
    for index, lead in enumerate(recording.leads):
        signal_mv = change(lead.read_mv(0, lead.samples), lead.rate_hz, index).astype(np.float32)
        leads.append(replace(lead, reader=lambda start, stop, mv=signal_mv: mv[start:stop].copy()))
    return replace(recording, leads=tuple(leads))


def heart_outcome(heart):
    """Whether the beats are right, the errors of clinical and beat-to-beat QT in ms, and whether QT is doubtful."""
    recording, true_s = heart.example.recording, heart.example.r_s
    beats, qt = hv.detect_beats(recording), clinical_qt(recording)
    true, found = match(true_s, beats.r_s)
    unmatched_s = np.append(np.delete(true_s, true), np.delete(beats.r_s, found))
    right = not ((unmatched_s > CUT_OFF_S) & (unmatched_s < recording.duration_s - CUT_OFF_S)).any()
    true_ms = 1000 * np.median(heart.t_end_s - heart.q_onset_s[recording.lead_index(qt["lead"])])
    apart_s = beats.t_end_s[found] - heart.t_end_s[true]
    each_ms = 1000 * np.nanmean(apart_s) if np.isfinite(apart_s).sum() > len(true_s) / 2 else np.nan
    return right, number(qt["qt_ms"]) - true_ms, each_ms, qt["doubtful"]


def hearts():
    made = list(long_qt.hearts(DATA, ROLE, HEARTS, seed=1))
    right, error_ms, each_ms, doubtful = np.array([heart_outcome(heart) for heart in made], float).T
    kinds = np.array([heart.kind for heart in made])
    groups = by_qtc(np.array([heart.qtc_ms for heart in made])) | {kind: kinds == kind for kind in long_qt.KINDS}
    rows = [
        [
            title,
            f"{right[chosen].sum():.0f} of {chosen.sum()}",
            f"{np.nanmean(error_ms[chosen]):+.1f}",
            percent(np.abs(error_ms[chosen]) <= 30),
            percent(doubtful[chosen]),
            percent((error_ms < FAR_SHORT_MS)[chosen] & (doubtful[chosen] == 0)),
            percent(np.abs(each_ms[chosen]) <= 40),
            percent(np.isnan(each_ms[chosen])),
        ]
        for title, chosen in (groups | {"All": np.ones(len(made), bool)}).items()
    ]
    clinical = ["Bias (ms)", "Within 30 ms", "Doubtful", "Over 35 ms short, not doubtful"]
    print_table(["Synthetic hearts", "All beats right", *clinical, "Beat-to-beat within 40 ms", "None"], rows)


def real():
    """chapman's reference is a machine's QT over all leads, so it is compared with the global QT."""
    outcomes = []
    for database in ("ecgrdvq", "chapman"):
        for reference in references(database):
            qt = clinical_qt(reference.open())
            error_ms = number(qt.get("global_qt_ms") or qt["qt_ms"]) - reference.qt_ms
            outcomes.append((database == "chapman", reference.qtc_bazett_ms, error_ms, qt["doubtful"]))
    chapman, qtc_ms, error_ms, doubtful = np.array(outcomes, float).T
    rows = []
    for name, within in {"ecgrdvq": chapman == 0, "chapman": chapman == 1, "Both": chapman >= 0}.items():
        for title, chosen in by_qtc(qtc_ms).items():
            errors_ms, doubts = error_ms[chosen & within], doubtful[chosen & within] > 0
            sizes = [f"{np.nanmedian(errors_ms):+.1f}", f"{np.sqrt(np.nanmean(errors_ms**2)):.1f}"]
            counts = [np.sum((errors_ms < FAR_SHORT_MS) & ~doubts), doubts.sum()]
            rows.append([name, title, f"{np.isfinite(errors_ms).sum()} of {len(errors_ms)}", *sizes, *counts])
    titles = ["Measured", "Median error (ms)", "RMS", "Over 35 ms short, not doubtful", "Doubtful"]
    print_table(["Real ECGs", "", *titles], rows)


def hum():
    """The mains is up to 0.1 Hz off. One lead is used, so that the choice of lead plays no part."""
    random, outcomes = np.random.default_rng(0), []
    for index, reference in enumerate([*references("ecgrdvq"), *references("chapman")[:60]]):
        recording = reference.open()
        lead = recording.leads[min(1, len(recording.leads) - 1)]
        rate_hz, mains_hz = (100, 128, 180, 250, 500)[index % 5], (50, 60)[index % 2] + random.uniform(-0.1, 0.1)
        clean_mv = resample_poly(lead.read_mv(0, lead.samples), rate_hz, round(lead.rate_hz), padtype="line")
        hum_mv = 0.2 * np.sin(2 * np.pi * (mains_hz * np.arange(len(clean_mv)) / rate_hz + random.random()))
        clean, hummed = (clinical_qt(recording_of([mv], rate_hz))["qt_ms"] for mv in (clean_mv, clean_mv + hum_mv))
        if clean is not None:
            outcomes.append((reference.qtc_bazett_ms, abs(number(hummed) - clean)))
    qtc_ms, change_ms = np.array(outcomes).T
    rows = [
        [
            title,
            chosen.sum(),
            np.isnan(change_ms[chosen]).sum(),
            figures(np.nanpercentile(change_ms[chosen], [50, 95, 100]), 1),
        ]
        for title, chosen in by_qtc(qtc_ms).items()
    ]
    print_table(["0.2 mV of hum", "ECGs", "QT lost", "Change of QT (ms): median, 95th centile, largest"], rows)


def high_pass():
    """Causal filters that no header states, on lead II."""
    recordings = [reference.open() for reference in [*references("ecgrdvq"), *references("chapman")[:60]]]
    recordings = [replace(each, leads=each.leads[1:2] or each.leads) for each in recordings]
    plain_ms, rows = np.array([number(clinical_qt(each)["qt_ms"]) for each in recordings]), []
    for order, cutoff_hz in ((1, 0.05), (1, 0.5), (1, 1.0), (2, 0.5), (2, 1.0)):

        def filtered(mv, rate_hz, _, order=order, cutoff_hz=cutoff_hz):
            return sosfilt(butter(order, cutoff_hz, "highpass", fs=rate_hz, output="sos"), mv - np.median(mv))

        results = [analysed(with_signals(each, filtered)) for each in recordings]
        warned = np.array([any("high-pass" in warning for warning in each["warnings"]) for each in results])
        doubtful = np.array([each["clinical_qt"]["doubtful"] for each in results])
        far = np.abs([number(each["clinical_qt"]["qt_ms"]) for each in results] - plain_ms) > -FAR_SHORT_MS
        rows.append([f"{cutoff_hz:g} Hz, order {order}", warned.sum(), far.sum(), np.sum(far & ~warned & ~doubtful)])
    print_table([f"High-pass, {len(recordings)} ECGs", "Warned of", "QT moves over 35 ms", "And nothing is said"], rows)


def healthy_recordings():
    return {record.record: record.role for record in read_manifest("nsrdb-130min")}


def open_healthy(name):
    return replace(hv.open_recording(DATA / "nsrdb-130min" / f"{name}.hea"), annotations=None, start_time=None)


def epoch_qt(recording):
    epoch = analysed(recording)["epochs"].get("CUSTOM")
    return epoch and epoch["QT"] and {"beats": epoch["beats"]} | epoch["QT"]


def motion():
    """Real hours in one lead, with either channel of nstdb's electrode motion at an SD of 30 µV."""
    names = [f"nsrdb-130min/{name}" for name, role in healthy_recordings().items() if (role == "testing") != TUNING]
    rows = []
    for name in [*(RESTING_TUNED_ON if TUNING else RESTING_SET_ASIDE), *names]:
        recording = _one_epoch(hv.open_recording(DATA / f"{name}.hea"))
        before = epoch_qt(recording)
        for channel in (0, 1) if before else ():
            after = epoch_qt(with_motion(recording, DATA / "nstdb" / "em", channel))
            if after and abs(before["beats"] - after["beats"]) < 0.05 * before["beats"]:
                change = [number(after["denoised"][key]) - number(before["denoised"][key]) for key in RMSE_KEYS]
                rows.append([*change, bool({"noise", "motion"} & set(after["warning_kinds"]))])
    change, warned = np.abs(np.array(rows)[:, :3]), np.array(rows)[:, 3] > 0
    sizes = figures(np.nanmedian(change, axis=0)), figures(np.nanmax(change[~warned], axis=0))
    titles = ["Epochs under motion", "Warned of", "Median change of corrected RMSE", "Largest unwarned"]
    print_table(titles, [[len(rows), warned.sum(), *sizes]])


def _one_epoch(recording):
    """The first lead, cut to under 5000 beats so that the same epoch is taken with and without the noise."""
    lead, stop_s = recording.leads[0], hv.detect_beats(recording).r_s[:4990][-1]
    return recording_of([lead.read_mv(0, int(stop_s * lead.rate_hz))], lead.rate_hz)


def epochs():
    found = {name: (epoch_qt(open_healthy(name)) or {"beats": 0})["beats"] for name in healthy_recordings()}
    aside = [name for name, role in healthy_recordings().items() if role == "testing"]
    print(f"A QT epoch of 5000 beats: {sum(beats == 5000 for beats in found.values())} of {len(found)} people,")
    print(f"and {sum(found[name] == 5000 for name in aside)} of the {len(aside)} set aside.")
    print("The others:", {name: beats for name, beats in found.items() if beats < 5000}, "\n")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (hearts, real, hum, high_pass, motion, epochs)}
    for name in [name for name in sys.argv[1:] if name != "--tuning"] or parts:
        parts[name]()
