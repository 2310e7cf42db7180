"""Episodes of rhythm, spans of signal quality, the one table of their kinds, and sets of spans."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from holterview.arrays import BoolArray, FloatArray

QualityKind = Literal["gap", "unusable", "excluded"]
Source = Literal["detector", "file", "user"]
Status = Literal["proposed", "confirmed", "rejected"]

VENTRICULAR = "ventricular_tachyarrhythmia"
SURE_CONFIDENCE = 0.8  # an episode under this is doubtful until a person confirms it


class Precedence(IntEnum):
    """Where two kinds overlap and no person has decided, the higher is shown."""

    RHYTHM = 0
    NOISE = 1
    ASYSTOLE = 2
    VENTRICULAR = 3


@dataclass(frozen=True)
class Name:
    """What something is called: by us, in WFDB's rhythm notes, and in EDF+ notes. The first WFDB code is written."""

    title: str
    wfdb: tuple[str, ...] = ()
    edf: tuple[str, ...] = ()


_AS_LABELLED = {"N": "N", "S": "S", "V": "V", "Q": "Q"}


@dataclass(frozen=True, kw_only=True)
class Kind(Name):
    urgency: int  # from 0 to 100, on one scale with the events that are found from beats
    colour: str  # a name of the theme
    precedence: Precedence = Precedence.RHYTHM
    event: str = ""  # its kind among the events, where that has another name
    # What a beat of each label in it counts as. A label that is left out does not count.
    beats_count_as: Mapping[str, str] = field(default_factory=lambda: _AS_LABELLED)
    breaks_epoch: bool = True
    gets_strip: bool = True
    always_possible: bool = False  # its detector cannot be sure enough to name it without "possible"
    subtypes: Mapping[str, Name] = field(default_factory=dict)

    @property
    def dangerous(self) -> bool:
        return self.precedence > Precedence.NOISE


KINDS = {
    VENTRICULAR: Kind(
        "Ventricular tachycardia or fibrillation",
        # WFDB has no note for a rhythm that may be either. `[` and `]` stand for flutter or fibrillation.
        edf=("ventricular tachyarrhythmia", "vt/vf", "vfib/vtach", "vfib/vtac"),
        urgency=100,
        colour="bad",
        precedence=Precedence.VENTRICULAR,
        beats_count_as={"V": "V"},
        subtypes={
            "VT": Name("Ventricular tachycardia", ("(VT",), ("vt", "vtach", "v-tach", "ventricular tachycardia")),
            "torsades": Name("Torsades de pointes", ("(VT",), ("tdp", "torsades", "torsades de pointes")),
            "flutter": Name("Ventricular flutter", ("(VFL",), ("vfl", "ventricular flutter")),
            "VF": Name("Ventricular fibrillation", ("(VF", "(VFIB"), ("vf", "vfib", "ventricular fibrillation")),
        },
    ),
    "asystole": Kind(
        "Asystole or lost signal",
        ("(ASYS",),
        ("asystole",),
        urgency=95,
        colour="bad",
        precedence=Precedence.ASYSTOLE,
        event="still",
        beats_count_as={},
    ),
    "fibrillation": Kind(
        "Atrial fibrillation or flutter",
        ("(AFIB", "(AFL", "(AF"),
        ("afib", "af", "atrial fibrillation", "atrial flutter"),
        urgency=70,
        colour="S",
        always_possible=True,
    ),
    "paced": Kind("Paced", ("(P", "(PM"), ("paced rhythm",), urgency=20, colour="Q"),
    "atrial_rhythm": Kind(
        "Atrial or junctional rhythm",
        ("(NOD",),
        ("atrial rhythm", "ectopic atrial rhythm", "junctional rhythm", "nodal rhythm"),
        urgency=18,
        colour="good",
        beats_count_as=_AS_LABELLED | {"S": "N"},
        breaks_epoch=False,
    ),
    "artefact": Kind(
        "Artefact",
        urgency=6,
        colour="warning",
        precedence=Precedence.NOISE,
        beats_count_as=_AS_LABELLED | {"S": "Q", "V": "Q"},
        gets_strip=False,
    ),
    "unusable": Kind(
        "Unusable signal",
        edf=("lead off", "leads off", "unreadable"),
        urgency=5,
        colour="faint",
        precedence=Precedence.NOISE,
        event="unreadable",
        beats_count_as={},
        gets_strip=False,
    ),
    "excluded": Kind(
        "Excluded", urgency=0, colour="faint", precedence=Precedence.NOISE, beats_count_as={}, gets_strip=False
    ),
    "gap": Kind("Gap", urgency=0, colour="faint", precedence=Precedence.NOISE, beats_count_as={}, gets_strip=False),
}
QUALITY_KINDS: tuple[QualityKind, ...] = ("gap", "unusable", "excluded")
EPISODE_KINDS = tuple(kind for kind in KINDS if kind not in QUALITY_KINDS)


@dataclass(frozen=True, order=True)
class Span:
    """A stretch on the track of signal quality, in seconds from the start."""

    start_s: float
    stop_s: float
    kind: QualityKind

    @property
    def title(self) -> str:
        return KINDS[self.kind].title


@dataclass(frozen=True, order=True)
class Episode:
    """A stretch on the track of rhythm. A rejected one is kept, so that detecting again does not bring it back."""

    start_s: float
    stop_s: float
    kind: str  # one of EPISODE_KINDS
    confidence: float = 1.0  # from 0 to 1
    source: Source = "detector"
    status: Status = "proposed"
    subtype: str = ""  # a key of its kind's subtypes, once a person or the file has named it
    id: int = 0  # 0 until it joins a track

    @property
    def duration_s(self) -> float:
        return self.stop_s - self.start_s

    @property
    def doubtful(self) -> bool:
        return self.confidence < SURE_CONFIDENCE and self.status != "confirmed"

    @property
    def title(self) -> str:
        unchecked = self.source == "detector" and self.status != "confirmed"
        return episode_title(self.kind, self.subtype, self.doubtful or (unchecked and KINDS[self.kind].always_possible))


def episode_title(kind: str, subtype: str = "", possible: bool = False) -> str:
    title = (KINDS[kind].subtypes.get(subtype) or KINDS[kind]).title
    return f"Possible {title[0].lower()}{title[1:]}" if possible else title


class Spans:
    """A set of times, held as spans that are in order and apart. A span holds both of its edges."""

    def __init__(self, bounds_s: Iterable[tuple[float, float]] = ()) -> None:
        """The pairs of start and stop may overlap, and come in any order."""
        self._starts_s: list[float] = []
        self._stops_s: list[float] = []
        for start_s, stop_s in sorted((float(start_s), float(stop_s)) for start_s, stop_s in bounds_s):
            if self._stops_s and start_s <= self._stops_s[-1]:
                self._stops_s[-1] = max(stop_s, self._stops_s[-1])
            elif start_s <= stop_s:
                self._starts_s.append(start_s)
                self._stops_s.append(stop_s)

    @classmethod
    def merged(cls, spans: Iterable[Span | Episode]) -> Self:
        """All the time in these spans or episodes, whatever their kinds."""
        return cls((span.start_s, span.stop_s) for span in spans)

    def __iter__(self) -> Iterator[tuple[float, float]]:
        return zip(self._starts_s, self._stops_s, strict=True)

    def __len__(self) -> int:
        return len(self._starts_s)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Spans) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"Spans({list(self)})"

    def __or__(self, other: "Spans") -> "Spans":
        return Spans([*self, *other])

    @property
    def total_s(self) -> float:
        return sum(stop_s - start_s for start_s, stop_s in self)

    def contains(self, times_s: ArrayLike) -> BoolArray:
        """Flag the times, in any order, that lie in a span or on its edge."""
        begun = np.searchsorted(self._starts_s, times_s, "right")
        return np.asarray(begun > np.searchsorted(self._stops_s, times_s, "left"))

    def overlapping(self, starts_s: ArrayLike, stops_s: ArrayLike) -> BoolArray:
        """Flag the stretches that share some time with a span. To touch its edge is not enough."""
        begun = np.searchsorted(self._starts_s, stops_s, "left")
        return np.asarray(begun > np.searchsorted(self._stops_s, starts_s, "right"))

    def crossing(self, times_s: FloatArray) -> BoolArray:
        """Flag the intervals between rising times, such as those of beats, that overlap a span."""
        return self.overlapping(times_s[:-1], times_s[1:])

    def time_before_s(self, times_s: ArrayLike) -> FloatArray:
        """How much of the set lies before each time."""
        if not self:
            return np.zeros(np.shape(times_s))
        edges_s = np.array(list(self))
        totals_s = np.cumsum(np.diff(edges_s) * [0, 1])
        return np.asarray(np.interp(np.asarray(times_s, dtype=np.float64), edges_s.ravel(), totals_s))

    def minus(self, other: "Spans") -> "Spans":
        return Spans(part for start_s, stop_s in self for part in other.uncovered(start_s, stop_s))

    def uncovered(self, start_s: float, stop_s: float, least_s: float = 0.0) -> list[tuple[float, float]]:
        """The parts of a stretch outside the set. If it is cut at all, only the parts longer than `least_s`."""
        first, stop = bisect_right(self._stops_s, start_s), bisect_left(self._starts_s, stop_s)
        if first >= stop:
            return [(start_s, stop_s)]
        parts = zip([start_s, *self._stops_s[first:stop]], [*self._starts_s[first:stop], stop_s], strict=True)
        return [(from_s, to_s) for from_s, to_s in parts if to_s - from_s > least_s]

    def as_kind(self, kind: QualityKind) -> tuple[Span, ...]:
        return tuple(Span(start_s, stop_s, kind) for start_s, stop_s in self)
