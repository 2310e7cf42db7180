"""Every kind of edit and of typed text, at random."""

import datetime as dt
import zlib
from contextlib import suppress
from dataclasses import replace

import numpy as np

from holterview.clinical import PinnedStrip
from holterview.episodes import EPISODE_KINDS, Span
from holterview.errors import ReviewError
from holterview.formats import DiaryEntry
from holterview.qt import MovedMarks
from holterview.recording import Subject
from holterview.review import Edit, edits, encoding, episode_edits
from holterview.series import EpochChoice


def random_step(review, rng):
    beats, settings = review.beats, review.settings
    row = rng.randrange(len(beats))
    rows, r_s = rng.sample(range(len(beats)), rng.choice([1, 3])), float(beats.r_s[row])

    held = rng.choice(review.tracks.held or [Span(0, 1, "excluded")])

    def setting(**changes):
        return Edit("Change a setting", settings=replace(settings, **changes))

    makers = [
        lambda: edits.relabel(beats, rows, rng.choice("NSVQ")),
        lambda: edits.relabel(beats, range(row), "S"),
        lambda: edits.accept(beats, rows),
        lambda: edits.toggle_excluded(beats, rows),
        lambda: edits.delete(beats, rows),
        lambda: edits.add(beats, r_s + rng.random()),
        lambda: edits.move_r(beats, row, r_s + rng.uniform(-1, 1)),
        lambda: edits.move_t_end(beats, row, r_s + rng.random()),
        lambda: edits.set_t_ends(beats, np.unique(rows), np.nan),
        lambda: episode_edits.exclude(review.marks, r_s, r_s + 20),
        lambda: episode_edits.restore(review.marks, r_s, r_s + 200),
        lambda: episode_edits.mark(review.marks, r_s, r_s + 30 * rng.random(), rng.choice(EPISODE_KINDS)),
        lambda: episode_edits.rename(review.marks, held, rng.choice((*EPISODE_KINDS, "excluded"))),
        lambda: episode_edits.resize(review.marks, held, held.start_s + rng.uniform(0, 5), held.stop_s + 3),
        lambda: setting(epochs={"DAY": EpochChoice(r_s, forced=True)}, start_time=dt.time(9, 30)),
        lambda: setting(protocol=replace(settings.protocol, seed=row), day=1),
        lambda: setting(diary=(DiaryEntry(dt.time(23), dt.time(6), "sleep", "'); DROP TABLE step; --"),)),
        lambda: setting(pinned=(*settings.pinned[-2:], PinnedStrip(r_s, r_s + 6))),
        lambda: setting(moved_marks=(*settings.moved_marks, MovedMarks(r_s, 0, t_end_ms=300.0 + row % 50))),
    ]
    chance = rng.random()
    if chance < 0.25:
        return review.undo() if chance < 0.17 else review.redo()
    if chance < 0.35:
        return review.with_text(subject=Subject(f"Синтетический 例 {row}"), comment=f"<b>{row}</b>")
    if chance < 0.4 and settings.pinned:
        return review.with_caption(rng.choice(settings.pinned), f"caption {row}")
    with suppress(ReviewError):
        return review.do(rng.choice(makers)())
    return review


def digest(review):
    state = (review.settings, review.tracks, len(review.edits), len(review.in_force))
    return zlib.crc32(encoding.rows_to_bytes(review.beats), zlib.crc32(repr(state).encode()))
