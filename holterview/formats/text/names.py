"""What a column's name, and the lines above a table, say."""

import datetime as dt
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from holterview.formats.channels import mv_per_unit, names_ecg
from holterview.formats.clock import possible_dates, split_moment

SECONDS_PER_UNIT = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}

_UNIT_WORDS = {
    "s": "s|sec|secs|second|seconds",
    "ms": "ms|msec|msecs|millis|millisecond|milliseconds",
    "us": "us|usec|microseconds",
    "ns": "ns|nanoseconds",
    "min": "min|mins|minutes",
    "h": "h|hours",
    "samples": "sample|samples",
    "mV": "mv|millivolts",
    "uV": "uv|microvolts",
    "V": "v|volts",
    "counts": "adu|adc|counts|raw",
}
_UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split("|")}
_INTERVAL = "(intervall?[soie]?|int|series|values?|data)?"
_ROLES = {
    "rr": rf"{_INTERVAL}(rr|rri|nn|nni|ibi|hp|heartperiods?|interbeat|rtor){_INTERVAL}|intervall?[soie]?",
    "qt": rf"{_INTERVAL}(qt|rt|rte|rtend){_INTERVAL}",
    "t_end": r"t(wave)?(end|off|offset)s?(time)?",
    "beat": r"(ecg)?(r|rpeaks?|rwave|rapex|qrs|peaks?)(times?|position|location|index)?|beattimes?",
    "label": r"(beat)?(labels?|type|annotations?|ann|class|symbol|code)",
    "clock": r"clock(time)?|timeofday|localtime|datetime|uhrzeit|ora|hora|heure",
    "date": r"date|day|datum|fecha",
    "time": r"t|(elapsed|relative|phone|sensor|unix)?time(s|stamps?)?|elapsed|zeit|tempo|temps|tiempo",
    "counter": r"(beat|sample|row)?(n|no|nr|num|number|index|idx)?",
    "spans": r"spans",
}

_RATE = re.compile(
    r"(?:sampl\w{0,4}[ _-]?(?:rate|freq\w{0,6})|sampled at|abtast\w{0,8}|\bfs|^\W{0,4}(?:rate|frequency))"
    r"(?:[\W_]{0,3}hz)?[^\w-]{0,12}([0-9]{1,6}(?:[.,][0-9]{1,12})?) ?(k?)",
    re.I,
)
_START = re.compile(r"(?<![a-z])(start|begin|inizio|inicio|d[ée]but|record(ed|ing[ _](date|time))|hook-?up)", re.I)
_MOMENT = re.compile(r"\d{1,2}:\d\d(:\d\d(\.\d+)?)?(\s?[ap]\.?m\b)?", re.I)
_STATED_UNIT = re.compile(r"\W{0,4}units?\W{1,12}(\w{1,12})\W*", re.I)


@dataclass(frozen=True)
class Name:
    """A column's name, taken apart."""

    role: str | None  # a key of _ROLES, or "ecg"
    unit: str | None
    plain: str  # without the unit


@lru_cache(maxsize=1024)
def parse_name(text: str) -> Name:
    text = unicodedata.normalize("NFKC", text[:100]).strip()
    plain, unit = text, None
    if match := re.fullmatch(
        r"(.*?)\s*[(\[]([^(\[]*)[)\]]|(.+?)(?:[ _,/.-]+(?:in[ _])?|(?<=[a-z])(?=Ms$))([^\W_]+)", text
    ):
        unit = _unit(match[2] or match[4] or "")
        if match[1] is not None or (unit and not re.fullmatch(r"(?i)(lead|ecg) v|[ae]-s", text)):
            plain = match[1] if match[1] is not None else match[3]
    key = re.sub(r"[\W_]", "", plain.casefold())
    if unit is None and (alone := _unit(key)) in (*SECONDS_PER_UNIT, "samples"):
        return Name("counter" if alone == "samples" else None, alone, plain)
    role = next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, key)), None)
    if role == "counter" and not key and text != "#":
        role = None
    if role == "counter" and key.startswith("sample"):
        unit = "samples"
    return Name(role or ("ecg" if names_ecg(plain) else None), unit, plain)


def _unit(word: str) -> str | None:
    return _UNITS.get(word.strip().casefold().replace("μ", "u"))


def is_known(text: str) -> bool:
    return parse_name(text).role is not None


@dataclass(frozen=True)
class Stated:
    """What the titles and comments above a table state."""

    rate_hz: float | None = None
    start_time: dt.time | None = None
    start_date: dt.date | None = None
    ecg_unit: str | None = None


def read_preamble(lines: Sequence[str]) -> Stated:
    """A fact that is stated twice, differently, counts as not stated."""
    lines = [unicodedata.normalize("NFKC", line[:300]) for line in lines[:500]]
    rates_hz = {_rate_hz(*match.groups()) for line in lines if (match := _RATE.search(line))}
    starts = {start for line in lines if (start := _start(line))}
    units = {_unit(match[1]) for line in lines if (match := _STATED_UNIT.fullmatch(line))}
    time, date = starts.pop() if len(starts) == 1 else (None, None)
    unit = units.pop() if len(units) == 1 else None
    rate_hz = rates_hz.pop() if len(rates_hz) == 1 else None
    return Stated(rate_hz or None, time, date, unit if unit and mv_per_unit(unit) else None)


def _rate_hz(number: str, kilo: str) -> float:
    rate_hz = float(number.replace(",", "."))
    return rate_hz * 1000 if kilo or re.fullmatch(r"\d[.,]\d{3}", number) else rate_hz


def _start(line: str) -> tuple[dt.time, dt.date | None] | None:
    word = _START.search(line)
    clock = _MOMENT.search(line, word.end()) if word else None
    if word is None or clock is None or re.search(r"\b(utc|gmt)\b|\dz\b", line, re.I):
        return None
    between = line[word.end() : clock.start()]
    moment = None if re.search(r"end|stop|dur|length|export|for\b", between, re.I) else split_moment(clock[0])
    dates = possible_dates(between.rstrip("Tt"))
    return (moment[1], dates[0] if len(dates) == 1 else None) if moment else None
