"""Which channels are ECG, and how their samples become a Lead."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from holterview.arrays import SignalArray
from holterview.episodes import Span
from holterview.errors import RecordingError
from holterview.formats.files import listed, shown
from holterview.formats.limits import MAX_LEADS, MAX_RATE_HZ, MIN_RATE_HZ, check_count, check_ecg_rate
from holterview.formats.options import ImportDoubt, ImportOptions

SampleReader = Callable[[int, int], SignalArray]

# A reader takes no more than this from the disk at once, whatever it is asked for.
BLOCK_BYTES = 4 << 20

_MV_PER_UNIT = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "nv": 1e-6}
_SAYS_ECG = re.compile(r"e[ck]g|[эе]кг|心[电電]|ele[ck]tro[ck]ardio")
_SITE = r"(ml|d)?(i|ii|iii)|a?v[rlf]|m?v\d?r?|v?[xyz]|(mcl|ml|cm|cc|cs|cb|d)\d?|es|as|ai|a-[is]|e-s|nasa"
_LEAD_NAME = re.compile(rf"(lead|mod\.?)?[ _]?({_SITE})(-({_SITE}))?\+?|lead[ _]?\w")
_NO_NAME = re.compile(
    r"(record .*, )?(ch|chan|channel|canal|canale|kanal|sig|signal|col|column|voltage|amplitude)?[ _#.-]*\d*"
)
# RSPEC is BIOPAC's module for both breathing and ECG, which names its channels as in "ECG, Y, RSPEC-R".
_OTHER_SIGNAL = re.compile(
    r"e[emo]g|resp|rsp(?!ec)|pleth|ppg|s[ap]o2|acc|gyr|temp|flow|snor|thor|abd|mark|status|event|annot|qual|rate|puls"
    r"|imped|batt|(?<![a-z])(hrv?|rri?|ibi|bpm|abp|art|bp|cvp|pap|eda|gsr|off|time|timestamp|peaks?)(?![a-z])"
    r"|onsets?$|offsets$|_phase|r-wave|^(fp|af|f|fc|ft|c|cp|t|tp|p|po|o)(z|\d\d?)(?![a-z0-9])"
)
# D1 to D3 are also the French and Italian names of leads I to III, and CB1 that of a chest lead.
_ALSO_ON_SCALP = re.compile(r"d\d|cb[12]")
_ON_SCALP = re.compile(r".*eeg.*|(fp|af|f|fc|ft|c|cp|t|tp|p|po|o)(z|\d\d?)([ :-].*)?|[abe-h]\d\d?|d([04-9]|\d\d)")


def mv_per_unit(unit: str) -> float | None:
    """None for anything but a voltage."""
    text = unit.strip().lower().replace("µ", "u").replace("μ", "u")
    for long, short in (("volts", "v"), ("volt", "v"), ("milli", "m"), ("micro", "u"), ("nano", "n")):
        text = text.replace(long, short)
    return _MV_PER_UNIT.get(text)


def names_ecg(name: str, unit: str = "") -> bool:
    """X, V or I is a lead only in volts or with no unit, whereas ECG is one in any unit."""
    text = name.strip().lower()
    if names_other_signal(text):
        return False
    return bool(_SAYS_ECG.search(text) or (_LEAD_NAME.fullmatch(text) and _may_be_voltage(unit)))


def scalp_electrodes(names: Sequence[str]) -> set[int]:
    """The channels that have a lead's name, but stand among the electrodes of an EEG cap."""
    plain = [name.strip().lower() for name in names]
    if not any(map(_ON_SCALP.fullmatch, plain)):
        return set()
    return {index for index, name in enumerate(plain) if _ALSO_ON_SCALP.fullmatch(name)}


def names_other_signal(name: str) -> bool:
    return bool(_OTHER_SIGNAL.search(name.strip().lower()))


def is_unnamed(name: str) -> bool:
    return bool(_NO_NAME.fullmatch(name.strip().lower()))


def _may_be_voltage(unit: str) -> bool:
    return unit.strip().lower() in ("", "adu", "counts") or mv_per_unit(unit) is not None


def find_by_name(names: Sequence[str], wanted: str) -> int | None:
    """Find a column or channel by its name in any letter case, or by its number from 0."""
    text = wanted.strip().casefold()
    plain = [name.strip().casefold() for name in names]
    if text in plain:
        return plain.index(text)
    return int(text) if text.isdecimal() and len(text) < 6 and int(text) < len(names) else None


def choose_ecg(names: Sequence[str], units: Sequence[str], options: ImportOptions, warnings: list[str]) -> list[int]:
    """Give the indexes of the ECG channels, which may be none."""
    if options.ecg:
        chosen = list(dict.fromkeys(_chosen_channel(names, wanted) for wanted in options.ecg))
    else:
        on_scalp = scalp_electrodes(names)
        chosen = [i for i, name in enumerate(names) if names_ecg(name, units[i]) and i not in on_scalp]
    if not chosen:
        chosen = [i for i, name in enumerate(names) if is_unnamed(name) and _may_be_voltage(units[i])]
        if chosen:
            warnings.append("No channel is named as an ECG, so those with only a number for a name are taken as ECG.")
    check_count(len(chosen), MAX_LEADS, "ECG leads")
    return chosen


def _chosen_channel(names: Sequence[str], wanted: str) -> int:
    index = find_by_name(names, wanted)
    if index is None:
        raise ImportDoubt(f"it has no channel {shown(wanted)}; it holds {listed(names)}.", "ecg", names)
    return index


def no_ecg_error(names: Sequence[str], units: Sequence[str]) -> RecordingError:
    """A doubt if some channel might be an ECG under another name, else a refusal."""
    cause = f"it has no ECG channel; it holds {listed(names) or 'no signal'}."
    unknown = [
        name for name, unit in zip(names, units, strict=True) if _may_be_voltage(unit) and not names_other_signal(name)
    ]
    if unknown:
        return ImportDoubt(cause, "ecg", unknown, advice="If one of them is an ECG, name it with --ecg.")
    return RecordingError(cause)


def usable_rates(names: Sequence[str], rates_hz: Sequence[float], warnings: list[str]) -> list[int]:
    """Give the indexes of the leads whose rate an ECG can have. One bad lead must not block the rest."""
    usable = [index for index, rate_hz in enumerate(rates_hz) if MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ]
    if rates_hz and not usable:
        check_ecg_rate(rates_hz[0])
    for index in sorted(set(range(len(names))) - set(usable)):
        warnings.append(f"{names[index]} is left out: its sampling rate is {rates_hz[index]:g} Hz.")
    return usable


def rate_from_period(period_s: float) -> float:
    """A period such as 0.002778 s is that of a whole rate, rounded."""
    rate_hz = 1 / max(period_s, 1e-9)
    return float(round(rate_hz)) if abs(rate_hz - round(rate_hz)) <= 2e-4 * rate_hz else rate_hz


def distinct_names(names: Sequence[str]) -> list[str]:
    """Name the leads that have no name, and number those that share one."""
    plain = [shown(name) or "ECG" for name in names]
    counts = Counter(name.casefold() for name in plain)
    return [name if counts[name.casefold()] == 1 else f"{name} {i}" for i, name in enumerate(plain, 1)]


def uncalibrated_warning(names: Sequence[str]) -> list[str]:
    text = (
        f"The file gives no calibration for {listed(names)}, so its amplitudes are not in mV. "
        "Intervals are not affected."
    )
    return [text] if names else []


def to_mv(counts: NDArray[np.integer], zero: float, mv_per_count: float, invalid: int | None) -> SignalArray:
    # float32 cannot hold a wide count and its offset exactly, and their difference is what matters.
    exact = np.float32 if counts.itemsize <= 2 and zero == np.float32(zero) else np.float64
    values: NDArray[np.floating] = counts.astype(exact)
    values -= zero
    values *= mv_per_count
    if invalid is not None:
        values[counts == invalid] = np.nan
    return values.astype(np.float32, copy=False)


def int24(data: NDArray[np.uint8]) -> NDArray[np.int32]:
    triples = data.reshape(-1, 3)
    wide = np.zeros((len(triples), 4), dtype=np.uint8)
    wide[:, 1:] = triples
    return wide.view("<i4").ravel() >> 8


@dataclass(frozen=True)
class Piece:
    """A run of a lead's samples with no gap. `read` counts from the start of the run."""

    start: int
    count: int
    read: SampleReader
    block: int  # the samples to read at once


def pieced_reader(pieces: Sequence[Piece]) -> SampleReader:
    """Join pieces, which are in order, with NaN between them."""
    starts = [piece.start for piece in pieces]

    def read(start: int, stop: int) -> SignalArray:
        values = np.full(stop - start, np.nan, dtype=np.float32)
        for piece in islice(pieces, max(bisect_right(starts, start) - 1, 0), bisect_right(starts, stop - 1)):
            last = min(stop, piece.start + piece.count)
            for first in range(max(start, piece.start), last, piece.block):
                part = piece.read(first - piece.start, min(first + piece.block, last) - piece.start)
                values[first - start : first - start + len(part)] = part
        return values

    return read


def gaps_between(covered_s: Sequence[tuple[float, float]], duration_s: float) -> tuple[Span, ...]:
    """Give what the stretches, which are in order, leave out of the recording."""
    gaps, reached_s = [], 0.0
    for start_s, stop_s in [*covered_s, (duration_s, duration_s)]:
        if start_s > reached_s + 1e-6:
            gaps.append(Span(reached_s, start_s, "gap"))
        reached_s = max(reached_s, stop_s)
    return tuple(gaps)
