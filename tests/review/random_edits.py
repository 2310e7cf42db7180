"""Every kind of edit at random and, as a program, a reviewer who makes them until killed."""

import datetime as dt
import os
import random
import sys
import zlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from holterview.errors import ReviewError
from holterview.formats import DiaryEntry
from holterview.recording import Subject
from holterview.review import Edit, Keeper, edits, encoding
from holterview.series import EpochChoice


def random_step(review, rng):
    beats, settings = review.beats, review.settings
    row = rng.randrange(len(beats))
    rows, r_s = rng.sample(range(len(beats)), rng.choice([1, 3])), float(beats.r_s[row])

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
        lambda: edits.exclude_span(beats, r_s, r_s + 20),
        lambda: edits.restore_span(beats, r_s, r_s + 200),
        lambda: setting(epochs={"DAY": EpochChoice(r_s, forced=True)}, start_time=dt.time(9, 30)),
        lambda: setting(protocol=replace(settings.protocol, seed=row), day=1),
        lambda: setting(diary=(DiaryEntry(dt.time(23), dt.time(6), "sleep", "'); DROP TABLE step; --"),)),
        lambda: setting(subject=Subject("Синтетический 例"), comment=f"<b>{row}</b>"),
    ]
    chance = rng.random()
    if chance < 0.25:
        return review.undo() if chance < 0.17 else review.redo()
    with suppress(ReviewError):
        return review.do(rng.choice(makers)())
    return review


def digest(review):
    state = (review.settings, review.beats.spans, len(review.edits), len(review.in_force))
    return zlib.crc32(encoding.rows_to_bytes(review.beats), zlib.crc32(repr(state).encode()))


def edit_until_killed(recording, seed):
    """Print each state before saving it, and a confirmation after."""
    keeper, rng = Keeper(recording, {}), random.Random(seed)
    review = keeper.load()
    while True:
        review = random_step(review, rng)
        os.write(1, f"trying {digest(review)}\n".encode())
        keeper.save(review)
        os.write(1, f"saved {digest(review)}\n".encode())


if __name__ == "__main__":
    from holterview.recording import Recording

    edit_until_killed(Recording(Path(sys.argv[1]), "Text", sys.argv[2], float(sys.argv[3])), int(sys.argv[4]))
