"""Recording, Beats and Marks: the values that everything passes along."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import IntFlag
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from holterview.arrays import BoolArray, FloatArray, IntArray, SignalArray
from holterview.episodes import KINDS, Span
from holterview.errors import RecordingError
from holterview.tracks import Tracks

LABELS = {"N": "Sinus", "S": "Supraventricular", "V": "Ventricular or fusion", "Q": "Paced or unknown"}

BeatSource = Literal["detection", "annotations", "review"]


@dataclass(frozen=True)
class Lead:
    """One ECG channel. Sample i lies i / rate_hz seconds from the start, across gaps too."""

    name: str
    rate_hz: float
    samples: int
    # Gives the samples from `start` up to `stop`, both within range, in mV. Safe on any thread.
    reader: Callable[[int, int], SignalArray] = field(repr=False, compare=False)
    calibrated: bool = True
    step_uv: float | None = None
    high_pass_hz: float | None = None  # the cut-off of the recorder's filter, where the file states it

    def read_mv(self, start: int, stop: int) -> SignalArray:
        """Give a new array of `stop - start` samples: NaN in gaps, where invalid, and outside the recording.

        Raises RecordingError if the file can no longer be read.
        """
        first, last = max(start, 0), min(stop, self.samples)
        if (first, last) == (start, stop) and first < last:
            return self.reader(first, last)
        padded = np.full(max(stop - start, 0), np.nan, dtype=np.float32)
        if first < last:
            padded[first - start : last - start] = self.reader(first, last)
        return padded


@dataclass(frozen=True)
class Subject:
    """Who was recorded, as free text. Never logged."""

    name: str = ""
    identifier: str = ""
    birth_date: str = ""
    sex: str = ""


@dataclass(frozen=True)
class LeadQuality:
    """Why a lead was, or was not, chosen."""

    name: str
    signal_to_noise_db: float
    usable_percent: float
    t_amplitude_mv: float = float("nan")


class Edited(IntFlag):
    """What a person did to a beat. Saved reviews hold these numbers."""

    R_MOVED = 1
    T_MOVED = 2
    RELABELLED = 4
    ADDED = 8
    ACCEPTED = 16
    EXCLUDED = 32


LABEL_CHECKED = Edited.RELABELLED | Edited.ACCEPTED | Edited.ADDED


@dataclass(frozen=True)
class BeatOrigin:
    """How a set of beats came about."""

    source: BeatSource
    lead: int | None = None  # None without a signal
    qt_method: str | None = None  # None unless this program measured the T ends
    t_end_fraction: float | None = None
    resolution_ms: float = 0.0  # the grid that the R times lie on; 0 when placed between samples
    labelled: bool = True  # False for a file's beats that still have to be labelled
    lead_quality: tuple[LeadQuality, ...] = ()  # one for each lead, or none
    warnings: tuple[str, ...] = ()
    qt_leads: tuple[int, ...] = ()  # T ends were measured from these, and are marked on the first; none means `lead`
    lead_asked: bool = False  # the user named the lead, so QT must come from it alone


# Each column of Beats, with its type and the value that stands for "not known". Saved reviews hold these names,
# and one that lacks a column opens with that value in it.
BEAT_COLUMNS: dict[str, tuple[DTypeLike, float | str]] = {
    "r_s": (np.float64, np.nan),
    "q_onset_s": (np.float64, np.nan),
    "t_end_s": (np.float64, np.nan),
    "label": ("U1", "N"),
    "doubt": (np.float32, 0),
    "t_doubt": (np.float32, 0),
    "t_amplitude_mv": (np.float32, np.nan),
    "qt_noise_ms": (np.float32, np.nan),
    "qt_noise_correlation": (np.float32, np.nan),
    "after_block": (np.bool_, False),
    "cluster": (np.int32, -1),
    "edited": (np.uint8, 0),
}


@dataclass(frozen=True, eq=False)
class Beats:
    """One row a beat, in strictly rising order of time. The arrays are never changed in place."""

    r_s: FloatArray
    q_onset_s: FloatArray  # NaN for no Q onset
    t_end_s: FloatArray  # NaN for no T end
    label: NDArray[np.str_]  # a key of LABELS
    doubt: SignalArray  # 0 to 1, about the beat and its label; from DOUBTFUL up, a person should look
    t_doubt: SignalArray  # likewise, about the T end
    t_amplitude_mv: SignalArray  # signed; NaN where not measured
    qt_noise_ms: SignalArray  # the estimated SD of the T end's measurement error; NaN where not measured
    qt_noise_correlation: SignalArray  # of that error with its neighbours'; NaN where not measured
    after_block: BoolArray  # an early P wave was not conducted before it, so the interval that it ends is not NN
    cluster: NDArray[np.int32]  # beats of one shape share a number, 0 the commonest; -1 for none
    edited: NDArray[np.uint8]  # Edited flags
    origin: BeatOrigin

    @classmethod
    def at(
        cls,
        r_s: ArrayLike,
        origin: BeatOrigin,
        label: ArrayLike = "N",
        t_end_s: ArrayLike = np.nan,
        **others: ArrayLike,
    ) -> Self:
        """Make beats of which no more than this is known. `others` are further columns, by name."""
        known = {"r_s": r_s, "label": label, "t_end_s": t_end_s, **others}
        columns: dict[str, Any] = {
            name: np.full(np.size(r_s), known.pop(name, blank), dtype=kind)
            for name, (kind, blank) in BEAT_COLUMNS.items()
        }
        if known:
            raise TypeError(f"Beats have no column {min(known)}")
        return cls(**columns, origin=origin)

    def __len__(self) -> int:
        return len(self.r_s)

    def take(self, rows: IntArray | BoolArray | slice) -> Self:
        return replace(self, **{name: getattr(self, name)[rows] for name in BEAT_COLUMNS})

    def nearest(self, time_s: ArrayLike) -> IntArray:
        """Give the row of the beat nearest to each time. There must be a beat."""
        time_s = np.asarray(time_s, dtype=np.float64)
        after = np.minimum(np.searchsorted(self.r_s, time_s), len(self) - 1)
        before = np.maximum(after - 1, 0)
        return np.where(np.abs(self.r_s[before] - time_s) <= np.abs(self.r_s[after] - time_s), before, after)


DOUBTFUL = 0.5


@dataclass(frozen=True, eq=False)
class Marks:
    """All that is marked on a recording: its beats, and beside them the tracks of signal quality and rhythm."""

    beats: Beats
    tracks: Tracks = field(default_factory=Tracks)

    @cached_property
    def counted_label(self) -> NDArray[np.str_]:
        """What each beat counts as, given the episode that it lies in, or "" if it does not count.

        A doubtful episode changes no label. Nor does a detected one change a label that a person or a file gave.
        """
        beats = self.beats
        label = np.where(self.tracks.unanalysed.contains(beats.r_s), "", beats.label)
        for episode in self.tracks.shown_episodes:
            counts_as = KINDS[episode.kind].beats_count_as
            changes = {old: counts_as.get(old, "") for old in LABELS if counts_as.get(old) != old}
            if episode.doubtful or not changes:
                continue
            rows = slice(
                np.searchsorted(beats.r_s, episode.start_s), np.searchsorted(beats.r_s, episode.stop_s, "right")
            )
            from_file = beats.origin.source == "annotations" and episode.source == "detector"
            given = (beats.edited[rows] & LABEL_CHECKED != 0) | from_file
            for old, new in changes.items():
                label[rows][(label[rows] == old) & (~given | (episode.status == "confirmed") | (new == ""))] = new
        return label

    @cached_property
    def as_counted(self) -> Beats:
        """Every beat, under the label that it counts as."""
        return replace(self.beats, label=np.where(self.counted_label == "", self.beats.label, self.counted_label))


@dataclass(frozen=True, eq=False)
class Recording:
    """A file's leads, clock and any beats that came with it. Holds no open file."""

    path: Path  # the header or main file, whichever of its files the user picked
    format: str
    fingerprint: str  # from the content alone, the same in every release: saved reviews rely on it
    duration_s: float
    leads: tuple[Lead, ...] = ()
    start_time: dt.time | None = None  # local clock time of second 0
    start_date: dt.date | None = None
    gaps: tuple[Span, ...] = ()
    annotations: Beats | None = None
    noted: Tracks = field(default_factory=Tracks)  # the rhythms, and the beats' spans of noise, that the file marks
    subject: Subject = Subject()
    synthetic: bool = False
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()  # every file that is read, so that no output replaces one
    age_years: float | None = None  # as the file states it, where it gives no date of birth

    @property
    def own_marks(self) -> Marks | None:
        """The beats that came with the file, if any did, and its notes."""
        return None if self.annotations is None else Marks(self.annotations, self.noted)

    def lead_index(self, wanted: int | str) -> int:
        """Find a lead by its name in any letter case, or by its number from 0."""
        text = str(wanted).strip().casefold()
        names = [lead.name.casefold() for lead in self.leads]
        if isinstance(wanted, str) and text in names:
            return names.index(text)
        if text.isdecimal() and int(text) < len(names):
            return int(text)
        held = ", ".join(f"{index} ({lead.name})" for index, lead in enumerate(self.leads))
        raise RecordingError(f"There is no lead {wanted}: the recording holds {held or 'no ECG signal'}.")
