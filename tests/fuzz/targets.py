"""Each parser as a function of bytes, with valid inputs to start from.

A target may raise HolterViewError. Any other exception, and any result that breaks a promise, is a fault.
"""

import datetime as dt
import json
import sqlite3
import zlib
from contextlib import closing
from pathlib import Path

import numpy as np

from holterview.cohort import read_cohort
from holterview.episodes import VENTRICULAR, Episode, Span
from holterview.formats import open_recording, read_diary, read_manifest, write_wfdb_annotations
from holterview.formats.limits import MAX_DURATION_S
from holterview.formats.text import recorders
from holterview.places import resource_path
from holterview.recording import LABELS, BeatOrigin, Beats
from holterview.review import Review, ReviewFile, Settings, edits
from holterview.review.store import Identity
from tests.formats.writers import (
    aecg,
    aecg_sequences,
    breathing_hp_ms,
    clock_texts,
    edf,
    heart_periods_ms,
    ishne,
    ishne_beats,
    spiky_counts,
    table,
    written,
)
from tests.made_up import marks_of

# Divides one input into the files of a recording.
NEXT_FILE = b"<next>"
# Sends an input to the row of a review that holds its typed text, and not to its last edit.
TYPED_TEXT = b"<typed>"


def check_recording(path):
    recording = open_recording(path)
    assert 0 <= recording.duration_s <= MAX_DURATION_S
    assert recording.leads or len(recording.annotations)
    assert all(warning.isprintable() for warning in recording.warnings)
    assert all(0 <= gap.start_s < gap.stop_s <= recording.duration_s for gap in recording.gaps)
    for lead in recording.leads[:4]:
        for start in (0, lead.samples // 2, lead.samples - 200):
            samples = lead.read_mv(start, start + 300)
            assert samples.shape == (300,) and samples.dtype == np.float32 and not np.isinf(samples).any()
    if (beats := recording.annotations) is not None:
        assert np.all(np.diff(beats.r_s) > 0) and 0 <= beats.r_s[0] <= beats.r_s[-1] <= recording.duration_s
        assert set(beats.label) <= set(LABELS) and not np.any(beats.t_end_s <= beats.r_s)
        assert all(span.start_s < span.stop_s for span in recording.noted.held)


def _recording(*names):
    def target(data, folder):
        parts = data.split(NEXT_FILE, len(names) - 1)
        for index, name in enumerate(names):
            if index < len(parts):
                written(folder / name, parts[index])
            else:
                (folder / name).unlink(missing_ok=True)
        check_recording(folder / names[0])

    return target


def _manifest(data, folder):
    assert all(
        row.subject and row.group and row.file.is_absolute() for row in read_manifest(written(folder / "m.csv", data))
    )


def _diary(data, folder):
    assert read_diary(written(folder / "d.csv", data))


def _cohort(data, folder):
    assert read_cohort(written(folder / "c.hvcohort", data)).n > 0


def _review(data, folder):
    """Either a whole file, or one step's three fields under a valid checksum, which a fuzzer would never find."""
    path = folder / "r.hvreview"
    if data.startswith(b"SQLite"):
        written(path, data)
    else:
        if not (folder / "valid.hvreview").exists():
            _review_seeds(folder)
        written(path, (folder / "valid.hvreview").read_bytes())
        details, removed, added = [*data.removeprefix(TYPED_TEXT).split(NEXT_FILE, 2), b"", b""][:3]
        text = details.decode("latin-1")
        checksum = zlib.crc32(added, zlib.crc32(removed, zlib.crc32(text.encode())))
        with closing(sqlite3.connect(path)) as database, database:
            database.execute("PRAGMA synchronous = OFF")
            number = -1 if data.startswith(TYPED_TEXT) else 1
            database.execute("REPLACE INTO step VALUES (?, ?, ?, ?, ?)", (number, text, removed, added, checksum))
    beats = ReviewFile.open(path).review.beats
    assert np.all(np.diff(beats.r_s) > 0) and set(beats.label) <= set(LABELS)


def _marks():
    r_s = np.arange(1, 9) * 0.8
    beats = Beats.at(r_s, BeatOrigin("detection", 0), list("NNVNSNQN"), r_s + 0.3)
    return marks_of(beats, [Span(2.0, 2.2, "unusable"), Episode(3.0, 5.0, VENTRICULAR, 0.7, subtype="VT")])


def _ishne_seeds(folder):
    marks = ishne_beats(10, [("N", 30), ("V", 120), ("!", 10), ("X", 5), ("N", 150)])
    return [ishne(spiky_counts(2)) + NEXT_FILE + marks, marks]


def _edf_seeds(folder):
    channels = [{"name": "ECG", "counts": spiky_counts(4, 50, 1).reshape(4, -1)}]
    notes = [(0.2, "N"), (1.0, "V"), (1.8, "N"), ("5\x151", "AFIB"), (5.5, "N"), (6.3, "N")]
    rr = {"name": "HRV", "unit": "ms", "counts": np.tile([0, 0, 0, 160], 10).reshape(8, 5)}
    return [edf(channels), edf([rr]), edf(channels, variant="+D", onsets_s=[0, 1, 5, 6], notes=notes, bdf=True)]


def _wfdb_seeds(folder):
    write_wfdb_annotations(folder / "seed.atr", _marks(), 50)
    rest = [spiky_counts(7, 50).tobytes(), (folder / "seed.atr").read_bytes()]
    part = b"s 1 50 100\nr.dat 310 200 10 0 0 0 0 II\n"
    headers = [
        b"r 2 50 350 08:00:00 21/03/2024\nr.dat 16 200(0)/mV 16 0 0 0 0 II\nr.dat 16 200 16 0 0 0 0 V5\n# note\n",
        b"r 2 50\nr.dat 212x2:1+4 0 12 0 0 0 0 ECG\nr.dat 212 200/uV\n",
        b"r 1 50\nr.dat 8\n",
        b"r/3 1 50 350\ns 100\n~ 150\ns 100\n",
        b"r 0 128 0\n",
    ]
    return [NEXT_FILE.join([header, *rest, part]) for header in headers]


def _text_seeds(folder):
    hp_ms, counts = heart_periods_ms(14), spiky_counts(1, 60)
    time_s = np.cumsum(hp_ms) / 1000
    clock = [f"2024-03-21T23:59:{second + 40:06.3f}+01:00" for second in time_s]
    texts = [
        table("# Start time: 21.03.2024 08:30:00\nRR (ms)", hp_ms),
        table("", time_s, hp_ms / 1000, delimiter=" "),
        table("sep=;\nHP;QT", hp_ms / 1000, hp_ms / 3000, delimiter=";").replace(".", ","),
        table("r_s,t_end_s,label,clock,spans", time_s, time_s + 0.3, "NNVNSNQN+NNNNN", clock, ["gap 2.1 2.2"] * 14),
        table('Date,Time,"RR"', ["1/2/2024"] * 14, [text[11:19] for text in clock], ["NA", *hp_ms[1:]]),
        table("Sampling rate: 360 Hz\nSample # Type", np.cumsum(hp_ms // 3), "N" * 14, delimiter=" "),
        table("Title\n\ntime\tII\tV5\ns\tmV\tmV", np.round(np.arange(60) / 60, 3), *counts.T, delimiter="\t"),
        table("fs=200", counts[:, 0]),
        table("Sampling interval: 10 ms\necg0,ecg1,ecg2,ecg3", *spiky_counts(3, 100)[:, 0].reshape(-1, 4).T),
    ]
    return [text.encode() for text in texts] + [texts[0].encode("utf-16")]


def _list_seeds(folder):
    hp_ms = breathing_hp_ms(24)
    time_s = np.cumsum(hp_ms) / 1000
    pairs = [f"{first},{second}" for first, second in hp_ms.reshape(-1, 2)]
    night = clock_texts(time_s - 3600 * (time_s > 9), "%x %I:%M:%S %p", dt.datetime(2025, 10, 26, 2, 59, 51))
    texts = [
        table("time,hr,rr", clock_texts(time_s[1::2], "%H:%M:%S"), [75] * 12, [f'"{pair}"' for pair in pairs]),
        table("t,rr", time_s[1::2], pairs),
        table("rr1,rr2,rr3", *hp_ms.reshape(-1, 3).T),
        " ".join(map(str, hp_ms)),
        table("Recording time: 10:00:00\nRR (1/1024 s)", [*hp_ms, '""', *hp_ms]),
        table("time,rr", (45737.5 + time_s / 86400).round(8), hp_ms),
        table("time,rr", night, hp_ms),
        table("date,rr [s/256]", clock_texts(time_s, "%Y%m%d%H%M%S"), hp_ms * 256 // 1000),
        table("Start time: 14.10.05\nRR_a,RR_b,RR_c", hp_ms[::2], hp_ms[1::2], [65535, 800] * 6),
        table("fs=50\nR peaks", (np.arange(130) % 30 == 5) * 1),
    ]
    return [text.encode() for text in texts]


def _recorder_seeds(folder):
    samples = [path for path in sorted(Path(recorders.__file__).parent.glob("*.*")) if path.suffix != ".py"]
    seeds = [b"".join(path.read_bytes().splitlines(keepends=True)[:45]) for path in samples]
    return [*seeds, *(seed * 2 for seed in seeds if b"ChannelTitle" in seed)]


def _aecg_seeds(folder):
    leads = {"I": [3, -40, 200, 7], "AVR": [0, 1, 2, 3]}
    later = aecg_sequences(leads, head='value="7" unit="s"', increment='value="5" unit="ms"')
    return [aecg(aecg_sequences(leads)).encode(), aecg(aecg_sequences(leads), later, prolog="<!DOCTYPE a>").encode()]


def _manifest_seeds(folder):
    return [
        b'Study\nfile,subject,group,condition,lead,start\na.ecg,1,"A, b",off,II,08:00\n'
        b"sub\\b.edf,2,B,,0,2024-03-21T08:00:00\n",
        "File;Subject;Group\nü.ecg;é;Ö\n".encode("cp1252"),
    ]


def _diary_seeds(folder):
    return [
        b'start,stop,activity,note\n22:30,06:30,sleep,"two\nlines"\n2024-03-21 3:00 PM,2024-03-21 16:00,exercise,\n',
        b"Date;From;To;Activity\n01/02/2024;22.30;7 am;nap\n02/02/2024;9:00;24:00;walk\n",
    ]


def _cohort_seeds(folder):
    stored = json.loads(resource_path("cohorts", "nsr2db.hvcohort").read_bytes())
    return [json.dumps(stored | {"n": 1, "subjects": stored["subjects"][:1]}, separators=(",", ":")).encode()]


def _review_seeds(folder):
    review = Review.begin(_marks(), Settings())
    path = folder / "valid.hvreview"
    ReviewFile.create(path, Identity("0" * 32, 8.0, {}), review.do(edits.relabel(review.beats, [1], "V")))
    with closing(sqlite3.connect(path)) as database:
        rows = database.execute("SELECT details, removed, added FROM step ORDER BY number").fetchall()
    (typed, _, _), (first, _, _), (details, removed, added) = rows
    steps = [NEXT_FILE.join([text.encode(), removed, added]) for text in (details, first)]
    return [path.read_bytes(), TYPED_TEXT + typed.encode(), *steps]


# Each target, and the function that makes its seeds.
TARGETS = {
    "ishne": (_recording("r.ecg", "r.ann"), _ishne_seeds),
    "edf": (_recording("r.edf"), _edf_seeds),
    "wfdb": (_recording("r.hea", "r.dat", "r.atr", "s.hea"), _wfdb_seeds),
    "text": (_recording("r.csv"), _text_seeds),
    "lists": (_recording("r.csv"), _list_seeds),
    "recorders": (_recording("r.txt"), _recorder_seeds),
    "aecg": (_recording("r.xml"), _aecg_seeds),
    "manifest": (_manifest, _manifest_seeds),
    "diary": (_diary, _diary_seeds),
    "cohort": (_cohort, _cohort_seeds),
    "review": (_review, _review_seeds),
}
