"""What a reader must know before acting on a result. Each caution has a kind, and its text follows from that."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, Self

from holterview.wording import SYNTHETIC_NOTICE


class Kind(StrEnum):
    """These names are in the JSON, so none may change."""

    SYNTHETIC = "synthetic"
    DANGEROUS_RHYTHM = "dangerous_rhythm"
    INPUT = "input"
    CLINICAL = "clinical"
    OTHER_PROTOCOL = "other_protocol"
    SEVERAL_DAYS = "several_days"
    NO_EPOCH = "no_epoch"
    NO_SERIES = "no_series"
    SHORT_EPOCH = "short_epoch"
    LONG_EPOCH = "long_epoch"
    FORCED = "forced"
    OWN_STRETCH = "own_stretch"
    SHORT_STRETCH = "short_stretch"
    NOISE = "noise"
    NOISE_UNKNOWN = "noise_unknown"
    MEASURED_IS_NOISY = "measured_is_noisy"
    MOTION = "motion"
    NEAR_P_WAVE = "near_p_wave"
    T_ENDS_BY_HAND = "t_ends_by_hand"
    UNDEFINED = "undefined"


_NOT_STANDARD = "so its values do not compare with those of standard epochs."
# Each kind's sentence, and the word or two that stand right beside the numbers it concerns.
_WORDS = {
    Kind.SYNTHETIC: (SYNTHETIC_NOTICE, "synthetic"),
    Kind.DANGEROUS_RHYTHM: ("{sentence}", ""),
    Kind.INPUT: ("{sentence}", ""),
    Kind.CLINICAL: ("{sentence}", ""),
    Kind.OTHER_PROTOCOL: (
        "The saved review has another protocol. Its edits were used, with the protocol of the whole table.",
        "",
    ),
    Kind.SEVERAL_DAYS: ("The recording covers {days} days and none was picked, so epochs come from all of them.", ""),
    Kind.NO_EPOCH: ("No {periods} epoch: {reason}.", ""),
    Kind.NO_SERIES: ("No {series} result: {reason}.", ""),
    Kind.SHORT_EPOCH: (
        "The epoch has {beats} beats, shorter than the protocol's {standard}, " + _NOT_STANDARD,
        "short epoch",
    ),
    Kind.LONG_EPOCH: (
        "The epoch has {beats} beats, longer than the protocol's {standard}, " + _NOT_STANDARD,
        "long epoch",
    ),
    Kind.FORCED: ("Analysed by choice although {series} {faults}.{joined}", "forced"),
    Kind.OWN_STRETCH: (
        "In this epoch QT {faults}, so QT comes from the nearest valid stretch: {beats} beats from {start}.",
        "own stretch",
    ),
    Kind.SHORT_STRETCH: ("QT's stretch is shorter than the protocol's {standard} beats, " + _NOT_STANDARD, "short"),
    Kind.NOISE: (
        "{series} has too much measurement noise (about {noise_ms:.1f} ms a beat) for its complexity to be known: "
        "noise-corrected RMSE at the {scales} could lie anywhere from {low:.2f} to {high:.2f}.",
        "too noisy",
    ),
    Kind.NOISE_UNKNOWN: (
        "The measurement noise of these QT values is unknown, so they are not corrected for it. "
        "Noise makes QT look more complex than it is.",
        "noise unknown",
    ),
    Kind.MEASURED_IS_NOISY: (
        "Measurement noise moves the measured values of {series}: RMSE at the {scales} is {measured:.2f} as "
        "measured, and {denoised:.2f} once corrected for noise.",
        "includes noise",
    ),
    Kind.MOTION: (
        "The noise in QT runs on from beat to beat, as when an electrode moves. Such noise is only partly corrected "
        "for, so QT may look more complex than it is.",
        "electrode motion",
    ),
    Kind.NEAR_P_WAVE: (
        "In {percent:.0f} % of the beats the T wave ends close to the next P wave, which can distort QT's changes.",
        "near P wave",
    ),
    Kind.T_ENDS_BY_HAND: ("{t_ends} were set by the reviewer, not by the protocol's method.", "T ends set by hand"),
    Kind.UNDEFINED: ("{titles} of {series} undefined: {reason}.", ""),
}
ABOUT_NOISE = (Kind.NOISE, Kind.NOISE_UNKNOWN, Kind.MEASURED_IS_NOISY, Kind.MOTION)


@dataclass(frozen=True)
class Caution:
    kind: Kind
    facts: tuple[tuple[str, Any], ...] = ()
    periods: tuple[str, ...] = ()  # those that it holds for, where it is listed with the cautions of others

    @classmethod
    def of(cls, kind: Kind, **facts: object) -> Self:
        return cls(kind, tuple(facts.items()))

    def within(self, periods: list[str]) -> Self:
        return replace(self, periods=tuple(periods))

    @property
    def text(self) -> str:
        sentence = _WORDS[self.kind][0].format(**dict(self.facts))
        return f"{' and '.join(self.periods)}: {sentence}" if self.periods else sentence

    @property
    def tag(self) -> str:
        return _WORDS[self.kind][1]
