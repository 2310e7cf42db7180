"""Make a sample of the current review format: a synthetic ECG with every kind of edit, and what it then gives.

Run it once for a new format, and never again: `python tests/samples/make_review.py`. The samples of formats 1 and
2 were made by this script as it stood in releases e988e33 and dfe48ca.
"""

import datetime as dt
import json
import shutil
import tempfile
import zlib
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

import holterview as hv
from holterview.clinical import ClinicalSettings, PinnedStrip
from holterview.episodes import VENTRICULAR
from holterview.first_pass import find_marks
from holterview.formats import DiaryEntry
from holterview.qt import MovedMarks
from holterview.recording import Subject
from holterview.review import Edit, Keeper, Patch, Review, Settings, edits, episode_edits, store
from holterview.review.remeasure import change_marks, with_t_end
from holterview.series import EpochChoice
from holterview.simulate import Scenario, simulate, write_ishne
from holterview.work import Progress

SAMPLES = Path(__file__).parent
ECG = SAMPLES / "synthetic.ecg"
COLUMNS = ("r_s", "t_end_s", "label", "doubt", "t_doubt", "t_amplitude_mv", "qt_noise_ms", "cluster", "edited")


def state(review):
    """What a review holds at one step of its history, in words that every release has."""
    beats, settings = review.beats, review.settings
    return {
        "columns": {name: zlib.crc32(getattr(beats, name).tobytes()) for name in COLUMNS},
        "spans": [[span.start_s, span.stop_s, span.kind] for span in review.tracks.shown],
        "marks": [beats.origin.lead, beats.origin.qt_method],
        "protocol": [settings.protocol.qt_method, settings.protocol.emd_siftings, settings.protocol.seed],
        "text": [settings.subject.name, settings.comment],
        "others": [str(settings.start_time), len(settings.diary), {p: c.start_s for p, c in settings.epochs.items()}],
    }


def every_state(review):
    while review.in_force:
        review = review.undo()
    states = [state(review)]
    while review.undone:
        states.append(state(review := review.redo()))
    return states


def edited(recording):
    protocol, lead = hv.Protocol(), recording.leads[1]
    review = Review.begin(find_marks(recording, 0), Settings(subject=recording.subject))

    def do(edit):
        nonlocal review
        review = review.do(replace(edit, reviewer="sample", made_at="2026-01-01T12:00:00+00:00"))

    def change(**changes):
        do(Edit("Change a setting", settings=replace(review.settings, **changes)))

    do(edits.relabel(review.beats, [40], "V"))
    do(change_marks(recording, review, 1, protocol, Progress())[0])
    r_s, rows = review.beats.r_s, np.arange(200, 230)
    do(edits.accept(review.beats, [7, 8]))
    do(edits.toggle_excluded(review.beats, [60]))
    do(edits.delete(review.beats, [80]))
    do(with_t_end(edits.add(review.beats, r_s[80] + 0.004), review.beats, lead, protocol))
    do(with_t_end(edits.move_r(review.beats, 100, r_s[100] + 0.008), review.beats, lead, protocol))
    do(edits.move_t_end(review.beats, 120, review.beats.t_end_s[120] + 0.01))
    do(edits.set_t_ends(review.beats, np.array([140]), np.nan))
    after_r_s = float(np.nanmedian(review.beats.t_end_s[rows] - r_s[rows]))
    do(edits.set_t_ends(review.beats, rows, r_s[rows] + after_r_s))
    do(episode_edits.exclude(review.marks, 340.0, 355.0))
    do(episode_edits.restore(review.marks, 345.0, 350.0))
    change(start_time=dt.time(9, 30), protocol=replace(protocol, seed=5))
    change(diary=(DiaryEntry(dt.time(23), dt.time(6, 30), "sleep", "naïve 例"),))
    change(epochs={"CUSTOM": EpochChoice(float(r_s[5]), 340, False)})
    subject = Subject("Synthetic sample", "S-1", "2000-01-01", "F")
    beat = review.beats.take(row := np.array([300]))
    do(Edit("Set a Q onset", Patch(row, replace(beat, q_onset_s=beat.r_s - 0.043))))
    change(clinical=ClinicalSettings(pause_s=2.5), pinned=(PinnedStrip(30.0, 36.0, "", 1),))
    change(moved_marks=(MovedMarks(45.0, 1, -42.0, 310.0, 300.0), MovedMarks(75.0, 1, -40.0, whole_shape=True)))
    review = review.with_text(subject=subject, comment="<b>plain</b>")
    review = review.with_caption(review.settings.pinned[0], "naïve 例")
    do(episode_edits.mark(review.marks, 352.0, 358.0, VENTRICULAR, "VT"))
    do(episode_edits.rename(review.marks, review.tracks.episodes[0], VENTRICULAR, "torsades"))
    do(episode_edits.resize(review.marks, review.tracks.episodes[0], 351.0, 356.5))
    do(episode_edits.mark(review.marks, 20.0, 26.0, "atrial_rhythm"))
    do(edits.relabel(review.beats, [160], "S"))
    do(edits.delete(review.beats, [170]))
    return review.undo().undo()


def main():
    if not ECG.exists():
        write_ishne(ECG, simulate(Scenario(hours=0.1, rate_hz=128, leads=2, artefacts=False)).recording)
    with tempfile.TemporaryDirectory() as folder:
        recording = hv.open_recording(shutil.copy(ECG, folder))
        with closing(Keeper(recording, {})) as keeper:
            keeper.save(review := edited(recording))
        given = {"states": every_state(review), "analysis": hv.analyze(recording).to_dict()}
        with (SAMPLES / f"synthetic-{store.FORMAT}.json").open("x", encoding="utf-8") as file:
            json.dump(given, file)
        shutil.copy(keeper.path, SAMPLES / f"synthetic-{store.FORMAT}.hvreview")


if __name__ == "__main__":
    main()
